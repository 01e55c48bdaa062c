/* The blocks of one element's rows, for a model with derived fields.
 *
 * The residual of element K reads the fields of K and of its neighbours. For each such element N,
 * the chain rule runs backwards, on whole columns of K's rows at a time:
 *
 *     dR_K / d(u, q, w, v)_N      from assembly/jacobian/block.h
 *     w and v go to u and q       by the model's closure, node by node
 *     q goes to u_N and u-hat     by the transpose of the gradient, which is a divergence
 *     u-hat goes to u             on both sides of each of N's faces
 *
 * The last step reaches neighbours of neighbours. It also brings the neighbours' q, w and v into
 * the diagonal block.
 *
 * The products run on the tiled kernel, which skips the zeros of tensor elements. On the dense
 * matrices of Omega elements it is as fast as dgemm. */
#ifndef ASSEMBLY_JACOBIAN_CHAIN_H
#define ASSEMBLY_JACOBIAN_CHAIN_H

#include "assembly/jacobian/block.h"

/* Where the derivatives of u-hat, w and v come from. */
typedef struct {
    Evaluation traces;
    Evaluation closure;
} ChainEvaluations;

ChainEvaluations chain_evaluations(const Assembler *assembler, const Team *team,
                                   const Point *point);

/* The arrays hold derivatives of K's rows, in panels. */
typedef struct {
    Block *block;
    const Assembler *assembler;
    const ContractionKernels *kernels;
    Batch traces;
    Batch closure;
    double *by_fields; /* [piece][node] */
    double *by_axes;   /* [node][d]: by Q_d u */
    double *by_jumps;  /* [point]: by u-hat - I u, over the point's weight */
    double *by_trace;  /* [point]: by one side's I u, likewise */

    int32_t row; /* the element at hand */
    int rows;
    int panel_size;
    Columns columns;
    double *values;
} Chain;

void chain_prepare(Chain *chain, const ChainEvaluations *evaluations, Block *block,
                   Scratch *scratch);

/* Writes the column-major blocks in these columns. The block's batch must hold the row element. */
Status chain_write_row(Chain *chain, int32_t row, Columns columns, double *values, Error *error);

#endif
