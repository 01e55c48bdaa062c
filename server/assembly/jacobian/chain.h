/* The blocks of one element's rows, for a scheme with derived fields.
 *
 * The residual of element K reads the fields of K and of its neighbours. For each such element N,
 * block.h gives the derivative of K's rows by N's fields. The chain rule then runs through the
 * sweeps in reverse, on whole columns of K's rows at a time. For each stage of N,
 *
 *     by_x += B_i^T (df / d operand i)^T B by_output
 *
 * where f's Jacobian is taken point by point. On a face, the factor -W of the lift B^T is applied
 * with the operand's lift instead. That is the same, since W is diagonal and equal on both sides.
 * With a gradient, a neighbour's trace leads on to the
 * neighbours of neighbours. It also brings the neighbours' q, w and v into the diagonal block.
 *
 * The products run on the tiled kernel, which skips the zeros of tensor elements. On the dense
 * matrices of Omega elements it is as fast as dgemm. */
#ifndef ASSEMBLY_JACOBIAN_CHAIN_H
#define ASSEMBLY_JACOBIAN_CHAIN_H

#include "assembly/jacobian/block.h"
#include "assembly/pattern/stencil.h"

/* Gives the packed Jacobian of each stage that derives a field, as far as the point does not freeze
 * that. The evaluations are numbered like the scheme's stages. */
void chain_evaluations(const Assembler *assembler, Isa isa, const Point *point,
                       Evaluation *evaluations);

/* The arrays hold derivatives of K's rows, in panels. */
typedef struct {
    Block *block;
    const Assembler *assembler;
    const ContractionKernels *kernels;
    const Evaluation *evaluations;
    Scratch batch_room; /* which the stages' batches take in turn */
    Batch batch;
    bool has_jacobian;  /* whether the batch holds that of the stage at hand */
    double *by_fields;  /* [slice][node] */
    double *by_results; /* [slice][row of B]: by a stage's f */
    double *by_operand; /* [row of B_i]: by one slice of an operand */

    int32_t row; /* the row element at hand */
    int height;  /* of its blocks */
    int panel_size;
    BlockColumns columns;
    double *values;
} Chain;

void chain_prepare(Chain *chain, const Evaluation *evaluations, Block *block, Scratch *scratch);

/* Writes the column-major blocks in these columns. The block's batch must hold the row element. */
Status chain_write_row(Chain *chain, int32_t row, BlockColumns columns, double *values,
                       Error *error);

#endif
