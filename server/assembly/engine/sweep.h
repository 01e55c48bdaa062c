/* The sweeps that derive fields from u, forwards and in reverse. Going forwards, each works on some
 * elements, and leaves the others' values as they are. */
#ifndef ASSEMBLY_ENGINE_SWEEP_H
#define ASSEMBLY_ENGINE_SWEEP_H

#include "assembly/engine/evaluation.h"

/* Where a sweep's sums go: values[node * stride + i]. */
typedef struct {
    double *values;
    int stride;
    bool adds; /* to what is there */
    bool divides_by_mass;
} Sums;

/* Runs an evaluation on some elements, and sums B^T f. Fails with bad_state and the element where
 * the model does; or with bad_case, if the program is a formula of the position alone. */
Status run_sweep(const Evaluation *evaluation, Team *team, Elements elements, Sums sums,
                 Error *error);

/* Writes fields[node][column]. */
Status write_fields(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                    double *fields, Error *error);

/* Gives the point its fields, unless it has them. They may then lie in the team's buffer. */
Status complete_point(const Assembler *assembler, Team *team, Elements elements, Point *point,
                      Error *error);

/* Gives the changes of all fields along a change du of u. They may lie in the team's buffer. The
 * point must have its fields, here and below. */
Status derive_changes(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                      const double *du, const double **changes, Error *error);

/* The transpose of that, on all elements: from the derivative of a number by the fields, which it
 * overwrites, to that by u. With no derived fields the two arrays may be the same. */
Status pull_back_fields(const Assembler *assembler, Team *team, const Point *point,
                        double *by_fields, double *by_u, Error *error);

typedef enum {
    COPY_PLAIN,
    COPY_OVER_MASS, /* divides by the mass on the way */
    COPY_INTO_ZEROS /* clears the other columns of each row */
} Copying;

/* Copies a table's columns to to[node * stride + i]. */
Status copy_columns(const Assembler *assembler, Team *team, Elements elements, Copying how,
                    NodeTable from, double *to, int stride, Error *error);

/* Room for [node][column] in one of the team's buffers. */
Status field_buffer(const Assembler *assembler, Team *team, BufferId id, double **buffer,
                    Error *error);

/* Leaves out the outermost ghosts. */
Elements without_outermost(const Assembler *assembler, Elements elements);

#endif
