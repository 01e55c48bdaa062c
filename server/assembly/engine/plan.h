/* The constant matrices that turn an element's records into its residual and its blocks.
 *
 * An element's records are numbered in this order:
 *
 *     node * dim + d          g_d at the nodes
 *     sources + node          M s, if there is a source
 *     own_faces[f] + k        f* on the operator's own face rules; zero if the face has another
 *     common_faces[f] + k     f* on a rule that was agreed with the neighbour
 *
 * Such a set of records is a plane. A derivative has one plane for each of its square pieces by the
 * element's own fields, and then as many by the neighbours'. Plans live in the arena they were
 * built in. */
#ifndef ASSEMBLY_ENGINE_PLAN_H
#define ASSEMBLY_ENGINE_PLAN_H

#include "geometry/grid.h"
#include "kernels/dense_block.h"

/* For one of the grid's face operators. */
typedef struct {
    int point_count;
    int first_record;
    TiledMatrix interpolation;   /* I */
    SparseMatrix points_of_node; /* I^T */
    TiledMatrix lift;            /* -I^T B */
    PanelRecipe *lift_recipes;   /* the lift of point k alone, and last that of all points */
} FacePlan;

/* For one element type. */
typedef struct {
    int node_count;
    int sources;
    int own_faces[MAX_FACES + 1];
    int common_faces[MAX_FACES + 1];
    int face_span;
    int record_count;       /* of a plane */
    TiledMatrix residual;   /* [Q_d^T, 1, -I_f^T B_f] on the own face rules */
    TiledMatrix gradient;   /* row node * dim + d is that row of Q_d */
    TiledMatrix divergence; /* its transpose */

    /* The diagonal block on the own face rules, in one of two forms; in neither if it is too large.
     * The source's derivative is left to the caller. */
    PanelRecipe *panels; /* [node] */
    DenseRecipe *dense;
} ElementPlan;

enum {
    MAX_BLOCK_SIZE = 1 << 14 /* rows; such a block takes 2 GiB */
};

typedef struct {
    int variables;
    bool has_source;
} PlanNeeds;

Status element_plan_build(Arena *arena, const Grid *grid, int type, const PlanNeeds *needs,
                          ElementPlan *plan, Error *error);

Status face_plan_build(Arena *arena, const GridFaceOperator *face, const ElementPlan *element,
                       FacePlan *plan, Error *error);

#endif
