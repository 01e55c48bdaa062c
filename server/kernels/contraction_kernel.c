#include "kernels/contraction.h"

#include "kernels/record_vector.h"

enum {
    NARROW_VECTORS = 2,
    WIDE_VECTORS = VECTOR_REGISTERS / 2 / MAX_TILE_ROWS, /* whose sums fill half the registers */
    STRIP_VECTORS = 4 /* enough for both, and for the unrolled widths on two lanes */
};

/* A strip of the product: the same few values of every record. */
typedef struct {
    const int *columns;
    const double *values;
    const double *from;
    ptrdiff_t from_stride;
    double *to;
    ptrdiff_t to_stride;
    const double *weights; /* of the rows, if the product is added; else NULL */
    ptrdiff_t weight_stride;
} Strip;

INLINE void multiply_tile(const bool adds, const int rows, const int vectors, int width,
                          int column_count, Strip *strip)
{
    Vector sums[MAX_TILE_ROWS][STRIP_VECTORS];
    UNROLL
    for (int i = 0; i < rows * vectors; i++) {
        sums[i / vectors][i % vectors] = (Vector){0};
    }
#pragma GCC unroll 2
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
            const int count = at_most_lanes(width - v * LANES);
            double *to = strip->to + v * LANES;
            const Vector sum =
                adds ? vector_load_part(to, count) + *strip->weights * sums[r][v] : sums[r][v];
            vector_store_part(to, sum, count);
        }
        if (adds) {
            strip->weights += strip->weight_stride;
        }
        strip->to += strip->to_stride;
    }
}

INLINE void multiply_strip(const bool adds, const int vectors, int width, const TiledMatrix *matrix,
                           Strip strip)
{
    const Tile *const end = matrix->tiles + matrix->tile_count;
    for (const Tile *tile = matrix->tiles; tile < end; tile++) {
        if (tile->row_count == 1) {
            multiply_tile(adds, 1, vectors, width, tile->column_count, &strip);
        } else if (tile->row_count == MAX_TILE_ROWS) {
            multiply_tile(adds, MAX_TILE_ROWS, vectors, width, tile->column_count, &strip);
        } else if (tile->row_count == 2) {
            multiply_tile(adds, 2, vectors, width, tile->column_count, &strip);
        } else {
            multiply_tile(adds, 3, vectors, width, tile->column_count, &strip);
        }
    }
}

INLINE void multiply_in_strips(const bool adds, const int vectors, const TiledMatrix *matrix,
                               int width, Strip strip)
{
    while (width > 0) {
        const int taken = width >= vectors * LANES ? vectors * LANES : at_most_lanes(width);
        if (taken == vectors * LANES) {
            multiply_strip(adds, vectors, vectors * LANES, matrix, strip);
        } else {
            multiply_strip(adds, 1, taken, matrix, strip);
        }
        strip.from += taken;
        strip.to += taken;
        width -= taken;
    }
}

static void multiply(const TiledMatrix *matrix, int width, const double *from, int from_stride,
                     double *to, int to_stride)
{
    const Strip strip = {matrix->columns,       matrix->values, from, from_stride, to,
                         .to_stride = to_stride};
    if (width == 4) {
        multiply_strip(false, vectors_for(4), 4, matrix, strip);
    } else if (width == 5) {
        multiply_strip(false, vectors_for(5), 5, matrix, strip);
    } else {
        multiply_in_strips(false, NARROW_VECTORS, matrix, width, strip);
    }
}

static void add_product(const TiledMatrix *matrix, const double *weights, int weight_stride,
                        int width, const double *from, double *to)
{
    const Strip strip = {matrix->columns, matrix->values, from,         width, to,
                         width,           weights,        weight_stride};
    multiply_in_strips(true, WIDE_VECTORS, matrix, width, strip);
}

static void add_scaled(int count, double factor, const double *from, double *to)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES) {
        vector_store(to + i, vector_load(to + i) + factor * vector_load(from + i));
    }
    if (i < count) {
        const Vector term = vector_load_part(from + i, count - i);
        vector_store_part(to + i, vector_load_part(to + i, count - i) + factor * term, count - i);
    }
}

static void scale(int count, double factor, const double *from, double *to)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES) {
        vector_store(to + i, factor * vector_load(from + i));
    }
    if (i < count) {
        vector_store_part(to + i, factor * vector_load_part(from + i, count - i), count - i);
    }
}

/* Writes the recipe's next rows, as long as they have this many terms, and moves past them. */
INLINE void write_rows(const int variables, int term_count, PanelRecipe *recipe, BlockInputs inputs,
                       double *panel)
{
    const ptrdiff_t stride = record_stride(variables * variables);
    const ptrdiff_t spacing = (ptrdiff_t)inputs.node_count * variables;
    for (; recipe->rows->term_count == term_count; recipe->rows++) {
        const ptrdiff_t node = recipe->rows->node;
        Record sum;
        clear_record(variables, &sum);
#pragma GCC unroll 3
        for (int t = 0; t < term_count; t++) {
            add_record(variables, &sum, recipe->weights[t],
                       inputs.records + recipe->indices[t] * stride, &sum);
        }
        store_columns(variables, inputs.row_scales[node], &sum, panel + node * variables, spacing);
        recipe->indices += term_count;
        recipe->weights += term_count;
    }
}

INLINE void write_unrolled_panel(const int variables, PanelRecipe recipe, BlockInputs inputs,
                                 double *panel)
{
    /* Most rows of a tensor element have a volume term, and on Gauss nodes two face terms too. */
    write_rows(variables, 1, &recipe, inputs, panel);
    write_rows(variables, 3, &recipe, inputs, panel);
    while (recipe.rows->term_count != END_OF_ROWS) {
        write_rows(variables, recipe.rows->term_count, &recipe, inputs, panel);
    }
}

/* With many variables a record does not fit in registers, and each column is summed by itself. */
static void write_wide_panel(PanelRecipe recipe, BlockInputs inputs, double *panel)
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
                Vector sum = {0};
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

static void write_panel(const PanelRecipe *recipe, const BlockInputs *inputs, double *panel)
{
    if (recipe->row_count < inputs->node_count) {
        const int count = inputs->variables * inputs->node_count * inputs->variables;
        memset(panel, 0, (size_t)count * sizeof(double));
    }
    if (inputs->variables > UNROLLED_VARIABLES) {
        write_wide_panel(*recipe, *inputs, panel);
    } else {
        WITH_CONSTANT(inputs->variables, write_unrolled_panel, *recipe, *inputs, panel)
    }
}

const ContractionKernels ISA_NAME(contraction_kernels) = {multiply, add_product, add_scaled, scale,
                                                          write_panel};
