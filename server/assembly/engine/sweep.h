/* The stages that derive q, w and v from u, and their changes from a change of u. Each works on
 * some elements, and leaves the others' values as they are. */
#ifndef ASSEMBLY_ENGINE_SWEEP_H
#define ASSEMBLY_ENGINE_SWEEP_H

#include "assembly/engine/evaluation.h"

/* Gives the point its fields, unless it has them. They may then lie in the team's buffer. */
Status complete_point(const Assembler *assembler, Team *team, Elements elements, Point *point,
                      Error *error);

/* Gives the changes of all fields along a direction of u. They may lie in the team's buffer. */
Status derive_changes(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                      const double *direction, const double **changes, Error *error);

/* The transpose of that, on all elements: from the derivative of a number by the fields, which it
 * overwrites, to that by u. The point must have its fields. With no derived fields the two arrays
 * may be the same. */
Status pull_back_fields(const Assembler *assembler, Team *team, const Point *point,
                        double *by_fields, double *by_u, Error *error);

/* Room for [node][field] in one of the team's buffers. */
Status field_buffer(const Assembler *assembler, Team *team, BufferId id, double **buffer,
                    Error *error);

/* Writes u and q into fields[node][field]; or, if there is a direction, their changes along it. */
Status write_gradient(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                      const double *direction, double *fields, Error *error);

/* Writes w into the point's own fields, which must hold u and q. */
Status solve_constraint(const Assembler *assembler, Team *team, const Point *point,
                        Elements elements, double *fields, Error *error);

/* Writes the results of an evaluation at the nodes to values[node * stride]. */
Status write_at_nodes(const Evaluation *evaluation, Team *team, Elements elements, double *values,
                      int stride, Error *error);

static inline double gradient_divisor(const Point *point)
{
    return point->q_shift == 0 ? 1 : point->q_shift;
}

#endif
