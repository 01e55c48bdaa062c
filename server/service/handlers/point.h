/* The point of a request: `u` with its terms, or a state. Its arrays last as long as the call. */
#ifndef SERVICE_HANDLERS_POINT_H
#define SERVICE_HANDLERS_POINT_H

#include "proto/inputs.h"
#include "service/handlers/call.h"

enum {
    POINT_KEY_COUNT = 2 + POINT_INPUT_COUNT /* `problem`, `state` and the inputs */
};

extern const char *const point_keys[POINT_KEY_COUNT];

/* Checks types and lengths, and that the terms are finite. Whether `u` is a good state is for the
 * assembler to say. */
Status point_read(Call *call, const Problem **problem, Point *point, Error *error);

/* Gives the point the fields that the model derives, unless it has them. */
Status point_derive(Call *call, const Problem *problem, Point *point, Error *error);

/* As point_read, but also derives the model's fields, if it has any, and checks the whole state. */
Status point_read_derived(Call *call, const Problem **problem, Point *point, Error *error);

/* Moves a state's point to arrays that the call has borrowed, as those of any other point are. */
Status point_copy_arrays(Call *call, const Problem *problem, Point *point, Error *error);

/* Whether the request has any key of a point, `problem` apart. */
bool point_is_given(const Call *call);

/* Reads only what a case's formulas depend on: `t` and `parameters`. */
Status point_read_formula_terms(Call *call, const Problem *problem, Point *point, Error *error);

/* Reads a vector like u, such as the v of a product, or else one like the residual, which gets room
 * for the ghosts and zeros there. It must be there, and finite. */
Status read_vector(Call *call, const char *key, const Problem *problem, bool is_like_residual,
                   const double **values, Error *error);

/* The layouts of a vector like u, and of one like F. */
static inline ArrayLayout column_layout(const Problem *problem)
{
    return ARRAY_LAYOUT(DTYPE_F8, grid_node_count(&problem->grid), problem->physics.variable_count);
}

static inline ArrayLayout row_layout(const Problem *problem)
{
    return ARRAY_LAYOUT(DTYPE_F8, grid_owned_nodes(&problem->grid),
                        problem->physics.variable_count);
}

/* Refuses values that are not finite, or so large that a result would overflow unnoticed. */
Status check_magnitudes(Field field, const double *values, int64_t count, Error *error);

#endif
