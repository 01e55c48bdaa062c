#include "kernels/contraction.h"

#include "kernels/prefetch.h"
#include "kernels/record_vector.h"

enum {
    NARROW_VECTORS = 2,
    WIDE_VECTORS = VECTOR_REGISTERS / 2 / MAX_TILE_ROWS, /* whose sums fill half the registers */
    STRIP_VECTORS = 4 /* enough for both, and for the unrolled widths on two lanes */
};

/* A strip of the product: the same few values of every record, for one operand or two. */
typedef struct {
    const int *columns;
    const double *values;
    const double *from[2];
    ptrdiff_t from_stride;
    double *to[2];
    ptrdiff_t to_stride;
} Strip;

/* What a copy of the loops is specialised to. */
typedef struct {
    bool adds;
    int operands;
    int vectors; /* of each operand */
} Variant;

INLINE void multiply_tile(const Variant variant, const int rows, int width, int column_count,
                          Strip *strip)
{
    const int across = variant.operands * variant.vectors;
    Vector sums[MAX_TILE_ROWS][STRIP_VECTORS];
    UNROLL
    for (int i = 0; i < rows * across; i++) {
        sums[i / across][i % across] = (Vector){0};
    }
#pragma GCC unroll 2
    for (int c = 0; c < column_count; c++) {
        const ptrdiff_t record = strip->columns[c] * strip->from_stride;
        UNROLL
        for (int a = 0; a < across; a++) {
            const int first = a % variant.vectors * LANES;
            const Vector x = vector_load_part(strip->from[a / variant.vectors] + record + first,
                                              at_most_lanes(width - first));
            UNROLL
            for (int r = 0; r < rows; r++) {
                sums[r][a] += strip->values[r] * x;
            }
        }
        strip->values += rows;
    }
    strip->columns += column_count;
    UNROLL
    for (int r = 0; r < rows; r++) {
        UNROLL
        for (int a = 0; a < across; a++) {
            const int first = a % variant.vectors * LANES;
            const int count = at_most_lanes(width - first);
            double *to = strip->to[a / variant.vectors] + first;
            const Vector sum = variant.adds ? vector_load_part(to, count) + sums[r][a] : sums[r][a];
            vector_store_part(to, sum, count);
        }
        UNROLL
        for (int operand = 0; operand < variant.operands; operand++) {
            strip->to[operand] += strip->to_stride;
        }
    }
}

INLINE void multiply_strip(const Variant variant, int width, const TiledMatrix *matrix, Strip strip)
{
    const Tile *const end = matrix->tiles + matrix->tile_count;
    for (const Tile *tile = matrix->tiles; tile < end; tile++) {
        if (tile->row_count == 1) {
            multiply_tile(variant, 1, width, tile->column_count, &strip);
        } else if (tile->row_count == MAX_TILE_ROWS) {
            multiply_tile(variant, MAX_TILE_ROWS, width, tile->column_count, &strip);
        } else if (tile->row_count == 2) {
            multiply_tile(variant, 2, width, tile->column_count, &strip);
        } else {
            multiply_tile(variant, 3, width, tile->column_count, &strip);
        }
    }
}

INLINE void multiply_in_strips(const bool adds, const int vectors, const TiledMatrix *matrix,
                               int width, Strip strip)
{
    while (width > 0) {
        const int taken = width >= vectors * LANES ? vectors * LANES : at_most_lanes(width);
        if (taken == vectors * LANES) {
            multiply_strip((Variant){adds, 1, vectors}, vectors * LANES, matrix, strip);
        } else {
            multiply_strip((Variant){adds, 1, 1}, taken, matrix, strip);
        }
        strip.from[0] += taken;
        strip.to[0] += taken;
        width -= taken;
    }
}

static void multiply(const TiledMatrix *matrix, int width, const double *from, int from_stride,
                     double *to, int to_stride)
{
    const Strip strip = {matrix->columns, matrix->values, {from}, from_stride, {to}, to_stride};
    if (width == 4) {
        multiply_strip((Variant){false, 1, vectors_for(4)}, 4, matrix, strip);
    } else if (width == 5) {
        multiply_strip((Variant){false, 1, vectors_for(5)}, 5, matrix, strip);
    } else if (width >= WIDE_VECTORS * LANES) {
        multiply_in_strips(false, WIDE_VECTORS, matrix, width, strip);
    } else {
        multiply_in_strips(false, NARROW_VECTORS, matrix, width, strip);
    }
}

static void multiply_two(const TiledMatrix *matrix, int width, const double *const from[2],
                         int from_stride, double *const to[2], int to_stride)
{
    const Strip strip = {matrix->columns, matrix->values, {from[0], from[1]},
                         from_stride,     {to[0], to[1]}, to_stride};
    const Variant variant = {false, 2, 1};
    if (width > LANES) {
        multiply(matrix, width, from[0], from_stride, to[0], to_stride);
        multiply(matrix, width, from[1], from_stride, to[1], to_stride);
    } else if (width == 4) {
        multiply_strip(variant, 4, matrix, strip);
    } else {
        multiply_strip(variant, width, matrix, strip);
    }
}

static void add_product(const TiledMatrix *matrix, int width, const double *from, int from_stride,
                        double *to, int to_stride)
{
    const Strip strip = {matrix->columns, matrix->values, {from}, from_stride, {to}, to_stride};
    multiply_in_strips(true, WIDE_VECTORS, matrix, width, strip);
}

/* to[i] = factor * from[i], plus to[i] if it adds, for i < count */
INLINE void scale_into(const bool adds, int count, double factor, const double *from, double *to)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES) {
        const Vector term = factor * vector_load(from + i);
        vector_store(to + i, adds ? vector_load(to + i) + term : term);
    }
    if (i < count) {
        const Vector term = factor * vector_load_part(from + i, count - i);
        vector_store_part(to + i, adds ? vector_load_part(to + i, count - i) + term : term,
                          count - i);
    }
}

static void add_scaled(int count, double factor, const double *from, double *to)
{
    scale_into(true, count, factor, from, to);
}

static void scale(int count, double factor, const double *from, double *to)
{
    scale_into(false, count, factor, from, to);
}

/* Writes the recipe's next rows, as long as they have this many terms, and moves past them. */
INLINE void write_rows(const int variables, int term_count, PanelRecipe *recipe, BlockInputs inputs,
                       double *panel, PrefetchSchedule *schedule, int lines)
{
    const ptrdiff_t stride = record_stride(variables * variables);
    const ptrdiff_t spacing = (ptrdiff_t)inputs.node_count * variables;
    for (; recipe->rows->term_count == term_count; recipe->rows++) {
        const ptrdiff_t node = recipe->rows->node;
        prefetch_steps(schedule, lines);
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
    PrefetchSchedule schedule = {(const char *)(panel + inputs.lookahead), CACHE_LINE};
    const int bytes = variables * variables * inputs.node_count * (int)sizeof(double);
    const int lines = inputs.lookahead ? 1 + (bytes - 1) / (CACHE_LINE * recipe.row_count) : 0;
    /* Most rows of a tensor element have a volume term, and on Gauss nodes two face terms too. */
    write_rows(variables, 1, &recipe, inputs, panel, &schedule, lines);
    write_rows(variables, 3, &recipe, inputs, panel, &schedule, lines);
    while (recipe.rows->term_count != END_OF_ROWS) {
        write_rows(variables, recipe.rows->term_count, &recipe, inputs, panel, &schedule, lines);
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
    if (recipe->row_count == 0) {
        return;
    }
    if (inputs->variables > UNROLLED_VARIABLES) {
        write_wide_panel(*recipe, *inputs, panel);
    } else {
        WITH_CONSTANT(inputs->variables, write_unrolled_panel, *recipe, *inputs, panel)
    }
}

const ContractionKernels ISA_NAME(contraction_kernels) = {multiply,   multiply_two, add_product,
                                                          add_scaled, scale,        write_panel};
