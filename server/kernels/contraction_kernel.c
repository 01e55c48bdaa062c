#include "kernels/contraction.h"

#include "kernels/vector.h"

/* Up to this many variables, each count has its own copy of a kernel, with its loops unrolled. */
enum {
    UNROLLED_VARIABLES = 5,
    STRIP_WIDTH = 2 * LANES,
    STRIP_VECTORS = 3, /* enough for a strip, and for the unrolled widths on two lanes */
    RECORD_VECTORS = (UNROLLED_VARIABLES * UNROLLED_VARIABLES + LANES - 1) / LANES
};

INLINE int at_most_lanes(int count)
{
    return count < LANES ? count : LANES;
}

INLINE int vectors_for(int width)
{
    return (width + LANES - 1) / LANES;
}

/* A strip of the product: the same few values of every record. */
typedef struct {
    const int *columns;
    const double *values;
    const double *from;
    ptrdiff_t from_stride;
    double *to;
    ptrdiff_t to_stride;
} Strip;

INLINE void multiply_tile(const int rows, const int vectors, int width, int column_count,
                          Strip *strip)
{
    Vector sums[MAX_TILE_ROWS][STRIP_VECTORS] = {0};
    for (int c = 0; c < column_count; c++) {
        const double *record = strip->from + strip->columns[c] * strip->from_stride;
        UNROLL
        for (int v = 0; v < vectors; v++) {
            const Vector x = vector_load_part(record + v * LANES, at_most_lanes(width - v * LANES));
            UNROLL
            for (int r = 0; r < rows; r++) {
                sums[r][v] += strip->values[r] * x;
            }
        }
        strip->values += rows;
    }
    strip->columns += column_count;
    UNROLL
    for (int r = 0; r < rows; r++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            vector_store_part(strip->to + v * LANES, sums[r][v], at_most_lanes(width - v * LANES));
        }
        strip->to += strip->to_stride;
    }
}

INLINE void multiply_strip(const int vectors, int width, const TiledMatrix *matrix, Strip strip)
{
    const Tile *const end = matrix->tiles + matrix->tile_count;
    for (const Tile *tile = matrix->tiles; tile < end; tile++) {
        if (tile->row_count == 1) {
            multiply_tile(1, vectors, width, tile->column_count, &strip);
        } else if (tile->row_count == MAX_TILE_ROWS) {
            multiply_tile(MAX_TILE_ROWS, vectors, width, tile->column_count, &strip);
        } else if (tile->row_count == 2) {
            multiply_tile(2, vectors, width, tile->column_count, &strip);
        } else {
            multiply_tile(3, vectors, width, tile->column_count, &strip);
        }
    }
}

static void multiply_any_width(const TiledMatrix *matrix, int width, Strip strip)
{
    while (width > 0) {
        const int taken = width >= STRIP_WIDTH ? STRIP_WIDTH : at_most_lanes(width);
        if (taken == STRIP_WIDTH) {
            multiply_strip(2, STRIP_WIDTH, matrix, strip);
        } else {
            multiply_strip(1, taken, matrix, strip);
        }
        strip.from += taken;
        strip.to += taken;
        width -= taken;
    }
}

static void multiply(const TiledMatrix *matrix, int width, const double *from, int from_stride,
                     double *to, int to_stride)
{
    const Strip strip = {matrix->columns, matrix->values, from, from_stride, to, to_stride};
    if (width == 4) {
        multiply_strip(vectors_for(4), 4, matrix, strip);
    } else if (width == 5) {
        multiply_strip(vectors_for(5), 5, matrix, strip);
    } else {
        multiply_any_width(matrix, width, strip);
    }
}

static void scale(int stride, double factor, const double *from, double *to)
{
    for (int i = 0; i < stride; i += LANES) {
        vector_store(to + i, factor * vector_load(from + i));
    }
}

/* Spreads the columns of a record that is held in registers, `spacing` values apart. */
INLINE void store_columns(const int variables, const Vector *record, double *to, ptrdiff_t spacing)
{
    UNROLL
    for (int j = 0; j < variables; j++) {
        const int begin = j * variables;
        const int end = begin + variables;
        UNROLL
        for (int v = begin / LANES; v < vectors_for(end); v++) {
            const int from = begin > v * LANES ? begin : v * LANES;
            const int lane = from - v * LANES;
            const Vector part = lane ? vector_rotate(record[v], lane) : record[v];
            const int count = at_most_lanes(end - v * LANES) - lane;
            vector_store_part(to + j * spacing + (from - begin), part, count);
        }
    }
}

INLINE void write_unrolled_panel(const int variables, PanelRecipe recipe, PanelInputs inputs,
                                 double *panel)
{
    const int vectors = vectors_for(variables * variables);
    const ptrdiff_t stride = record_stride(variables * variables);
    for (int r = 0; r < recipe.row_count; r++) {
        const PanelRow row = recipe.rows[r];
        Vector sum[RECORD_VECTORS];
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sum[v] = vector_load(inputs.sums + row.sum * stride + v * LANES);
        }
        for (int t = 0; t < row.term_count; t++) {
            const double *record = inputs.records + *recipe.indices++ * stride;
            const double weight = *recipe.weights++;
            UNROLL
            for (int v = 0; v < vectors; v++) {
                sum[v] += weight * vector_load(record + v * LANES);
            }
        }
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sum[v] *= inputs.row_scales[row.node];
        }
        store_columns(variables, sum, panel + row.node * variables, inputs.node_count * variables);
    }
}

/* With many variables a record does not fit in registers, and each column is summed by itself. */
static void write_wide_panel(PanelRecipe recipe, PanelInputs inputs, double *panel)
{
    const int variables = inputs.variables;
    const ptrdiff_t stride = record_stride(variables * variables);
    for (int r = 0; r < recipe.row_count; r++) {
        const PanelRow row = recipe.rows[r];
        for (int j = 0; j < variables; j++) {
            double *column = panel + (j * inputs.node_count + row.node) * variables;
            for (int i = 0; i < variables; i += LANES) {
                const int count = at_most_lanes(variables - i);
                const int entry = j * variables + i;
                Vector sum = vector_load_part(inputs.sums + row.sum * stride + entry, count);
                for (int t = 0; t < row.term_count; t++) {
                    const double *record = inputs.records + recipe.indices[t] * stride;
                    sum += recipe.weights[t] * vector_load_part(record + entry, count);
                }
                vector_store_part(column + i, sum * inputs.row_scales[row.node], count);
            }
        }
        recipe.indices += row.term_count;
        recipe.weights += row.term_count;
    }
}

static void write_panel(const PanelRecipe *recipe, const PanelInputs *inputs, double *panel)
{
    if (recipe->row_count < inputs->node_count) {
        const int count = inputs->variables * inputs->node_count * inputs->variables;
        memset(panel, 0, (size_t)count * sizeof(double));
    }
    switch (inputs->variables) {
    case 1:
        write_unrolled_panel(1, *recipe, *inputs, panel);
        break;
    case 2:
        write_unrolled_panel(2, *recipe, *inputs, panel);
        break;
    case 3:
        write_unrolled_panel(3, *recipe, *inputs, panel);
        break;
    case 4:
        write_unrolled_panel(4, *recipe, *inputs, panel);
        break;
    case UNROLLED_VARIABLES:
        write_unrolled_panel(UNROLLED_VARIABLES, *recipe, *inputs, panel);
        break;
    default:
        write_wide_panel(*recipe, *inputs, panel);
    }
}

const ContractionKernels ISA_NAME(contraction_kernels) = {multiply, scale, write_panel};
