/* Turns the case in a request into a checked problem that is ready to assemble.
 */
#ifndef CASE_PROBLEM_H
#define CASE_PROBLEM_H

#include <msgpack.h>

#include "assembly/assembler.h"
#include "case/boundary_section.h"

/* Never changes once it is open. Its arena owns all of it. */
typedef struct {
    Arena arena;
    const char *name;    /* or NULL */
    Partition partition; /* of the grid's elements */
    Grid grid;
    Physics physics;
    uint64_t model_hash; /* of its text, or of a built-in one's name */
    bool smoothing;      /* of the artificial viscosity */
    const Scheme *scheme;
    const Assembler *assembler;
    int patch_count;
    int boundary_count;
    BoundaryGroup *boundaries; /* those that periodic pairs leave, and "untagged" if need be */
    Warnings warnings;
} Problem;

/* `files` maps names to contents, and may be NULL. Nothing is kept of either map, and no path is
 * ever opened. A fault of the case fails with bad_case and the key, line, name or element. */
Status problem_open(const msgpack_object *case_map, const msgpack_object *files, Problem **problem,
                    Error *error);

/* As problem_open, but fails with too_large, before the grid is built, if the problem is certain to
 * keep more than `share` bytes. */
Status problem_open_within(const msgpack_object *case_map, const msgpack_object *files,
                           size_t share, Problem **problem, Error *error);

/* To a failure at an element of a part, adds that element's number in the whole mesh. */
void problem_name_element(const Problem *problem, Error *error);

/* Reads a case's whole mesh and partitions it. `parts` may be absent if the case has its own. */
Status case_partition(Arena *arena, const msgpack_object *case_map, const msgpack_object *files,
                      Field parts, Mesh *mesh, Error *error);

/* Frees the problem. NULL is allowed. */
void problem_close(Problem *problem);

/* Builds the operator that a shape's name and a case's `operator` map describe. */
Status case_build_operator(Arena *arena, const msgpack_object *element,
                           const msgpack_object *operator_map, Operator *sbp, Error *error);

static inline int64_t problem_dofs(const Problem *problem)
{
    return grid_node_count(&problem->grid) * problem->physics.variable_count;
}

static inline int64_t problem_owned_dofs(const Problem *problem)
{
    return grid_owned_nodes(&problem->grid) * problem->physics.variable_count;
}

#endif
