/* F, J v and J^T w, with no blocks.
 *
 * Each element computes its own rows and no others, so the results have the same bits for any
 * number of threads and any range of elements. Ghost elements have columns and no rows. So F and
 * J v cover the owned elements, and all other vectors cover all.
 *
 * A state that breaks the model's requirements, or gives a value that is not finite, fails with
 * bad_state. That names the lowest element whose own nodes or traces are at fault. */
#ifndef ASSEMBLY_ENGINE_RESIDUAL_H
#define ASSEMBLY_ENGINE_RESIDUAL_H

#include "assembly/engine/point.h"
#include "assembly/engine/team.h"

/* Writes fields[node][column], in the order of the scheme. A constraint that Newton's method cannot
 * solve fails with bad_state. */
Status derive_fields(const Assembler *assembler, Team *team, const Point *point, double *fields,
                     Error *error);

/* Writes F(u). */
Status assemble_residual(const Assembler *assembler, Team *team, const Point *point,
                         double *residual, Error *error);

/* Writes J du. */
Status assemble_tangent(const Assembler *assembler, Team *team, const Point *point,
                        const double *du, double *tangent, Error *error);

/* Writes J^T weights, which is the gradient of weights . F(u). The weights of ghosts must be zero.
 */
Status assemble_transposed(const Assembler *assembler, Team *team, const Point *point,
                           const double *weights, double *result, Error *error);

/* Writes the region's rows of F, or of J du unless du is NULL. The point must have its fields.
 * A failure may name an element whose neighbour is at fault. */
Status assemble_rows(const Assembler *assembler, Team *team, const Point *point,
                     const Region *region, const double *du, double *result, Error *error);

#endif
