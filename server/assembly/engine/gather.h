/* Applies the gathers that an evaluation needs, to a few consecutive elements. */
#ifndef ASSEMBLY_ENGINE_GATHER_H
#define ASSEMBLY_ENGINE_GATHER_H

#include "assembly/engine/evaluation.h"

/* A product by a narrow operand leaves too few sums in flight. So it waits for another by the same
 * matrix, from whichever element of the batch, and the two are done together. */
typedef struct {
    const TiledMatrix *matrix; /* NULL if none waits */
    const double *from;
    double *to;
} WaitingProduct;

typedef struct {
    const ContractionKernels *kernels;
    int width;
    int from_stride;
    int to_stride;
    int matrix_count;
    WaitingProduct *waiting; /* [matrix] */
} Products;

/* to[r * to_stride + i] = sum_c matrix[r, c] from[c * from_stride + i], now or by products_finish.
 * `index` tells the matrices apart. */
static inline void products_add(const Products *products, int index, const TiledMatrix *matrix,
                                const double *from, double *to)
{
    WaitingProduct *waiting = &products->waiting[index];
    if (!waiting->matrix) {
        *waiting = (WaitingProduct){matrix, from, to};
        return;
    }
    products->kernels->multiply_two(matrix, products->width,
                                    (const double *[]){waiting->from, from}, products->from_stride,
                                    (double *[]){waiting->to, to}, products->to_stride);
    waiting->matrix = NULL;
}

void products_finish(const Products *products);

typedef struct {
    const Evaluation *evaluation;
    WaitingProduct *waiting; /* [face operator]; none waits between calls */
    int64_t first_point;     /* the grid's face point that the traces start at */

    /* [table][face][side][point][column], where the neighbour's side has its own order of points.
     */
    double *traces;
    ptrdiff_t to_seeds; /* from one table's traces to the other's */
    int trace_stride;
    double *Q_products[TABLE_COUNT]; /* [node][d][column] */
} Gathered;

void gathered_prepare(Gathered *gathered, const Evaluation *evaluation, Scratch *scratch);

/* Starts products of `width` columns. Their matrices are told apart by face operator or by element
 * type, of which there are fewer. */
Products products_start(const Gathered *gathered, int width, int from_stride, int to_stride);

/* For the elements first <= e < end; or, if `only` is not NULL, for that face of the first. */
void gather_operands(Gathered *gathered, int32_t first, int32_t end, const GridFace *only);

/* The columns that Q gathers: all of an adjoint's seeds, or else the state. */
static inline int Q_operand_width(const Evaluation *evaluation, TableId table)
{
    return table == TABLE_SEEDS && evaluation->mode == MODE_ADJOINT
               ? evaluation->tables[table].width
               : evaluation->assembler->physics->variable_count;
}

/* The fields on the own side of a face. */
static inline double *gathered_trace(const Gathered *gathered, const GridFace *face)
{
    return gathered->traces +
           2 * (face->first_point - gathered->first_point) * gathered->trace_stride;
}

#endif
