/* What an assembler holds. Only the assembly and the outputs include this. */
#ifndef ASSEMBLY_ENGINE_TABLES_H
#define ASSEMBLY_ENGINE_TABLES_H

#include <sys/param.h>

#include "assembly/engine/plan.h"
#include "assembly/engine/stage.h"
#include "assembly/engine/vertex_mean.h"
#include "geometry/sizes.h"
#include "mesh/cell.h"

struct Assembler {
    const Grid *grid;
    const Scheme *scheme;
    const Physics *physics; /* the scheme's */
    const int *patch_conditions;
    ElementPlan *element_plans; /* one for each of the grid's element types */
    GatherPlan *face_plans;     /* one for each of the grid's face operators */

    int max_nodes;       /* of an element */
    int max_records;     /* of an element, in one plane */
    int max_face_span;   /* the face points of an element */
    int max_face_points; /* of a face */
    int batch_elements;  /* how many the model sees at a time */

    /* The elements before the outermost ghosts. Those only lend their u to others' gradients. Their
     * own q is wrong, so the model need not be defined there, and must not be judged by it. */
    int32_t complete_count;

    VertexMean vertex_mean;        /* if a stage gathers it */
    Sizes sizes;                   /* if a program reads them */
    const struct Stencil *stencil; /* see assembly/pattern/stencil.h */
};

/* The rows or columns that an element has in a block. */
static inline int block_size(const Assembler *assembler, int32_t element)
{
    const int64_t *nodes = assembler->grid->node_offsets + element;
    return (int)(nodes[1] - nodes[0]) * assembler->physics->variable_count;
}

/* The ghosts too. */
static inline Elements all_elements(const Assembler *assembler)
{
    return (Elements){.end = assembler->grid->element_count};
}

static inline Region whole_region(const Assembler *assembler)
{
    return (Region){.rows = {.end = assembler->grid->owned_count}, all_elements(assembler)};
}

static inline bool has_derived_fields(const Assembler *assembler)
{
    return assembler->scheme->field_count > assembler->physics->variable_count;
}

static inline const ElementPlan *element_plan(const Assembler *assembler, int32_t element)
{
    return &assembler->element_plans[assembler->grid->element_types[element]];
}

/* FACE_LEFT, FACE_RIGHT or FACE_BOUNDARY. No face, which stands for the nodes, counts as left. */
static inline int side_of(const GridFace *face)
{
    if (face && face->neighbour == NO_NEIGHBOUR) {
        return FACE_BOUNDARY;
    }
    return !face || face->is_left ? FACE_LEFT : FACE_RIGHT;
}

/* A stage's f on a face, or at the nodes if that is NULL. Gives NULL where the stage has none. */
static inline const PointFunction *stage_function(const Assembler *assembler, const Stage *stage,
                                                  const GridFace *face)
{
    int index = stage->function_count > 1 ? side_of(face) : 0;
    index += index == FACE_BOUNDARY ? assembler->patch_conditions[face->patch] : 0;
    return index < stage->function_count ? &stage->functions[index] : NULL;
}

/* The plan of a gather from an element's own nodes: to one of its faces, or with NULL within it. */
static inline const GatherPlan *own_plan(const Assembler *assembler, Gather gather, int32_t element,
                                         const GridFace *face)
{
    return face ? &assembler->face_plans[face->face_operator]
                : &element_plan(assembler, element)->gathers[gather];
}

/* A gather as it acts for one element: at its nodes, or on one of its faces. */
typedef struct {
    const GatherPlan *plan; /* NULL if it gathers nothing there */
    int32_t element;        /* whose nodes it reads */
    const int *order;       /* the plan's point for each point there; NULL if they are the same */
} Restriction;

static inline Restriction restriction_of(const Assembler *assembler, Gather gather, int32_t element,
                                         const GridFace *face)
{
    if (gather == GATHER_NONE ||
        (gather == GATHER_NEIGHBOUR_TRACE && side_of(face) == FACE_BOUNDARY)) {
        return (Restriction){0};
    }
    if (!face || gather == GATHER_OWN_TRACE) {
        return (Restriction){own_plan(assembler, gather, element, face), element, NULL};
    }
    return (Restriction){&assembler->face_plans[face->neighbour_face_operator], face->neighbour,
                         assembler->grid->permutations[face->permutation]};
}

#endif
