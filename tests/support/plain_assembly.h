/* The plain twin of the assembly: loops that read like the formulas, with dense reference matrices.
 *
 * It visits each face once and adds to both elements, and makes a face's blocks in two steps: the
 * flux is expanded to the nodes, and then interpolated in reverse. It shares the grid and the model
 * with the fast path, and nothing else. */
#ifndef TESTS_SUPPORT_PLAIN_ASSEMBLY_H
#define TESTS_SUPPORT_PLAIN_ASSEMBLY_H

#include "assembly/assembler.h"

typedef struct {
    const Grid *grid;
    const Physics *physics;
    const int *patch_conditions;
    Isa isa; /* for the model */
} PlainProblem;

/* Column-major blocks, sorted by row and then column. Blocks that are not listed are left out. */
typedef struct {
    int64_t count;
    int64_t *rows;
    int64_t *columns;
    int64_t *offsets;
    double *values;
} BlockList;

/* Writes F(u) unless `residual` is NULL, and the values of J unless `blocks` is. */
Status plain_assemble(const PlainProblem *problem, const Point *point, double *residual,
                      const BlockList *blocks, Error *error);

/* result = J v */
void multiply_blocks(const PlainProblem *problem, const BlockList *blocks, const double *v,
                     double *result);

#endif
