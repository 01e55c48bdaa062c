/* The readers of a case's sections, which problem.c puts together.
 *
 * Each checks its own keys, and starts a message with the place at fault. What it gives lives in
 * the arena that it is handed, or borrows from the request. */
#ifndef CASE_SECTIONS_H
#define CASE_SECTIONS_H

#include "case/fields.h"
#include "geometry/element_type.h"
#include "mesh/formats/box.h"
#include "model/physics/physics.h"

/* The name in a `file` field, and the bytes that the request's files hold under it. */
Status case_find_file(Arena *arena, Field file, Field files, const char **name, Text *contents,
                      Error *error);

/* Fails with too_large if the case's mesh is a large box or file that cannot fit in memory, before
 * the long work of making or reading it. For a mesh that is to be partitioned, it counts only the
 * mesh itself. */
Status estimate_check_mesh(Field root, Field files, bool is_partitioned, size_t share,
                           Error *error);

/* Reads `mesh`, and joins its periodic pairs. */
Status case_read_mesh(Arena *arena, Field section, Field files, Mesh *mesh, Error *error);

/* Reads `partition`, and leaves it in the mesh's partition. A piece has its own, which the section
 * must agree with. */
Status case_read_partition(Arena *arena, Field section, Field files, Mesh *mesh, Error *error);

/* Partitions a whole mesh into `parts`, by the owners of `partition` if it has any. */
Status case_partition_mesh(Arena *arena, Field section, Field parts, Field files, Mesh *mesh,
                           Error *error);

/* Reads the `box` of `mesh`, and builds nothing. */
Status case_read_box(Field field, Box *box, Error *error);

/* Reads the `vertices`, `cells` and `boundaries` of `mesh`. */
Status case_read_inline_mesh(Arena *arena, Field section, Mesh *mesh, Error *error);

/* The shape that a required field names. */
Status case_read_shape(Field field, ShapeId *shape, Error *error);

/* Spreads a single value over `dim` directions, or takes a list of one for each. */
Status case_per_direction(Field field, int dim, Field directions[MAX_DIM], Error *error);

/* The operator that `operator` chooses for one shape. */
Status case_build_shape_operator(Arena *arena, Field section, ShapeId shape, Operator *sbp,
                                 Error *error);

/* What `operator` means for one mesh. */
typedef struct {
    OperatorChoice choice;
    ElementTypeTable table;
    double *element_bytes; /* [type]: an estimate of what the problem keeps for one element */
} CaseOperators;

/* Reads `operator`, and checks that the operator of each element type can be built. */
Status case_read_operator(Arena *arena, Field section, const Mesh *mesh, CaseOperators *operators,
                          Error *error);

/* Warns of a choice in `operator` that is for shapes which the mesh lacks. */
Status case_warn_of_operator(const Mesh *mesh, const CaseOperators *operators, Field section,
                             Arena *arena, Warnings *warnings, Error *error);

/* Reads `model` into the settings, all but its `smoothing`. */
Status case_read_model(Arena *arena, Field section, Field files, PhysicsSettings *settings,
                       Error *error);

/* A number, a formula or a list of them. `name` must outlive the setting. */
Status case_read_setting(Arena *arena, Field field, const char *name, Setting *setting,
                         Error *error);

/* A map of settings, but for the key `except`, which may be NULL. */
Status case_read_settings(Arena *arena, Field map, const char *except, int *count,
                          const Setting **settings, Error *error);

/* Warns of a parameter or a boundary's argument whose value has run into its key. The case's
 * `model` and its `boundaries`, with so many conditions, must have been read. */
Status case_warn_of_settings(Field root, int condition_count, Arena *arena, Warnings *warnings,
                             Error *error);

#endif
