/* A solution at each element's equally spaced points, for pictures.
 *
 * The fields are resampled from the nodes, and the model's outputs are computed from them. In an
 * element where that fails, as when the density is negative at a corner, the outputs are computed
 * at the nodes and resampled too. */
#ifndef OUTPUTS_SAMPLING_H
#define OUTPUTS_SAMPLING_H

#include "assembly/assembler.h"

enum {
    MAX_SAMPLE_DEGREE = MAX_TENSOR_DEGREE
};

/* The caller's room for the elements first <= e < first + count. An element's points are the
 * lattice of this degree, in lattice order. */
typedef struct {
    int degree;
    int32_t first;
    int32_t count;
    const int64_t *point_offsets; /* [count + 1], from 0 */
    double *coordinates;          /* [point][dim] */
    double *fields;               /* [point][field], in the order of model/physics/physics.h */
    double *outputs;              /* [point][component of the model's outputs] */
} Samples;

/* The lowest degree whose lattice determines both the solution and the shape of every element. */
int natural_sample_degree(const Grid *grid);

/* The point must have its fields, if the model derives any. It need not be physical, so an output
 * may be NaN; a u that is not finite fails with bad_state. The arena takes the work arrays. */
Status sample_elements(Arena *arena, const Assembler *assembler, Team *team, const Point *point,
                       const Samples *samples, Error *error);

#endif
