/* What an assembler holds. Only the assembly code includes this. */
#ifndef ASSEMBLY_ENGINE_TABLES_H
#define ASSEMBLY_ENGINE_TABLES_H

#include <sys/param.h>

#include "assembly/engine/plan.h"
#include "assembly/engine/vertex_mean.h"
#include "assembly/jacobian/blocks.h"
#include "mesh/cell.h"

struct Assembler {
    const Grid *grid;
    const Physics *physics;
    const int *patch_conditions;
    ElementPlan *element_plans; /* one for each of the grid's element types */
    FacePlan *face_plans;       /* one for each of the grid's face operators */

    int max_nodes;       /* of an element */
    int max_face_points; /* of a face */
    int batch_elements;  /* how many the model sees at a time */
    bool has_self_neighbours;
    int32_t complete_count; /* the elements before the first whose q lacks a neighbour */

    const Smoothing *smoothing; /* or NULL */
    double *element_sizes;      /* h, if the model reads it: [element] */
    double *face_sizes;         /* likewise, for each of the grid's faces */

    /* The stencil: an element's rows have blocks in the columns from columns[block_offsets[e]] on.
     */
    int32_t *columns;
    int64_t *block_offsets;             /* [owned + 1] */
    int64_t *value_offsets[PART_COUNT]; /* [owned + 1]: the values before an element's rows */
    int64_t max_row_values[PART_COUNT];
};

/* Each fills its part of an assembler. */
Status find_stencil(Arena *arena, Assembler *assembler, Error *error);
Status lay_out_blocks(Arena *arena, Assembler *assembler, Error *error);
Status measure_sizes(Arena *arena, Assembler *assembler, Error *error);

/* Fails with too_large if blocks would have more than MAX_BLOCK_SIZE rows. */
Status check_block_size(const Assembler *assembler, Error *error);

/* The columns of an element's blocks, ascending. */
typedef struct {
    int count;
    const int32_t *elements;
} Columns;

/* For the diagonal part, the result points to `element`. */
static inline Columns block_columns(const Assembler *assembler, Part part, const int32_t *element)
{
    const int64_t *offsets = assembler->block_offsets + *element;
    return part == PART_ALL
               ? (Columns){(int)(offsets[1] - offsets[0]), assembler->columns + offsets[0]}
               : (Columns){1, element};
}

/* The rows or columns that an element has in a block. */
static inline int block_size(const Assembler *assembler, int32_t element)
{
    const int64_t *nodes = assembler->grid->node_offsets + element;
    return (int)(nodes[1] - nodes[0]) * assembler->physics->variable_count;
}

/* Some rows, and the elements whose fields they need. */
typedef struct {
    Elements rows;
    Elements halo; /* the rows too */
} Region;

/* All rows, with all elements as their halo. */
Region whole_region(const Assembler *assembler);

/* Leaves out the outermost ghosts. They only lend their u to others' gradients. Their own q is
 * wrong, so the model need not be defined there, and must not be judged by it. */
Elements without_outermost(const Assembler *assembler, Elements elements);

/* The halo's list, if it has one, goes in the arena. */
Status find_region(Arena *arena, const Assembler *assembler, int32_t first, int32_t count,
                   Region *region, Error *error);

/* Writes the region's rows of F, or of J direction. The point must have its fields. */
Status assemble_rows(const Assembler *assembler, Team *team, const Point *point,
                     const Region *region, const double *direction, double *result, Error *error);

/* Turns an element's rows of `residual` from R into alpha R + M (shift u + offsets), or that over
 * M. `offsets` may be NULL. */
void apply_point_terms(const Assembler *assembler, const Point *point, const double *u,
                       const double *offsets, int32_t element, double *residual);

/* A failure may have come from a neighbour's state. This names the element at fault, if there is
 * one, and otherwise passes the status on. */
Status blame_lowest_element(const Assembler *assembler, Team *team, const Point *point,
                            Status status, Error *error);

static inline bool has_derived_fields(const Assembler *assembler)
{
    return assembler->physics->field_count > assembler->physics->variable_count;
}

static inline const ElementPlan *element_plan(const Assembler *assembler, int32_t element)
{
    return &assembler->element_plans[assembler->grid->element_types[element]];
}

static inline const GridFace *first_face(const Grid *grid, int32_t element)
{
    return &grid->faces[grid->face_offsets[element]];
}

static inline const GridFace *end_of_faces(const Grid *grid, int32_t element)
{
    return first_face(grid, element + 1);
}

static inline const GridFace *other_side(const Grid *grid, const GridFace *face)
{
    const int index = grid->face_operators[face->neighbour_face_operator].on_rule.face;
    return first_face(grid, face->neighbour) + index;
}

/* FACE_LEFT or FACE_RIGHT, for a face that has a neighbour. */
static inline int side_of(const GridFace *face)
{
    return face->is_left ? FACE_LEFT : FACE_RIGHT;
}

static inline bool is_on_common_rule(const Grid *grid, const GridFace *face)
{
    return !grid->face_operators[face->face_operator].is_own;
}

static inline double element_shift(const Point *point, int32_t element)
{
    return point->element_shifts ? point->element_shifts[element] : point->shift;
}

#endif
