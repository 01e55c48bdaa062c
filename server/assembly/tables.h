/* What an assembler holds. Only the assembly code includes this. */
#ifndef ASSEMBLY_TABLES_H
#define ASSEMBLY_TABLES_H

#include <sys/param.h>

#include "assembly/blocks.h"
#include "assembly/plan.h"
#include "mesh/cell.h"

struct Assembler {
    const Grid *grid;
    const Physics *physics;
    const int *patch_conditions;
    ElementPlan element_plans[SHAPE_COUNT];
    FacePlan *face_plans; /* one for each of the grid's face operators */

    int max_nodes;       /* of an element */
    int max_face_points; /* of a face */
    int batch_elements;  /* how many the model sees at a time */
    bool has_self_neighbours;

    /* [element + 1]: the blocks and the values that come before an element's rows. */
    int64_t *block_offsets; /* for PART_ALL */
    int64_t *value_offsets[PART_COUNT];
};

/* Fills the offsets. */
Status lay_out_blocks(Arena *arena, Assembler *assembler, Error *error);

/* The columns of an element's blocks, ascending. Returns their number, at most MAX_FACES + 1. */
int block_columns(const Grid *grid, Part part, int32_t element, int32_t *columns);

/* A failure may have come from a neighbour's state. This names the element at fault, if there is
 * one, and otherwise passes the status on. */
Status blame_lowest_element(const Assembler *assembler, Team *team, const Point *point,
                            Status status, Error *error);

static inline const ElementPlan *element_plan(const Assembler *assembler, int32_t element)
{
    return &assembler->element_plans[assembler->grid->element_shapes[element]];
}

static inline const GridFace *first_face(const Grid *grid, int32_t element)
{
    return &grid->faces[grid->face_offsets[element]];
}

static inline const GridFace *end_of_faces(const Grid *grid, int32_t element)
{
    return first_face(grid, element + 1);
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
