/* The constant matrices of the gathers, in the forms that the kernels want.
 *
 * A record holds what the stages gave for one row of a gather: at a face point, at a node, or for
 * one direction at a node. An element's records are numbered by the gather whose transpose will sum
 * them:
 *
 *     Q                 node * dim + d
 *     the nodes         node
 *     the own trace     the points of the operator's own face rules, face by face, which are zero
 *                       where a face has another rule; then those of rules agreed with a neighbour
 *
 * Such a set of records is a plane. A sliced Jacobian has one plane for each slice of the first
 * operand, and then for each of the second. Plans live in the arena that they were built in. */
#ifndef ASSEMBLY_ENGINE_PLAN_H
#define ASSEMBLY_ENGINE_PLAN_H

#include "assembly/engine/stage.h"
#include "geometry/grid.h"
#include "kernels/dense_block.h"

/* One gather B, from the nodes of an element type. Its rows are point * directions + d. */
typedef struct {
    int point_count;
    int directions; /* dim for Q, else 1 */
    int first_record;
    SparseMatrix entries;       /* B */
    SparseMatrix rows_of_node;  /* its plain transpose */
    TiledMatrix matrix;         /* B */
    TiledMatrix transposed;     /* B^T; on a face, the lift -I^T W */
    PanelRecipe recipe;         /* `transposed` again, for the panel of a block */
    PanelRecipe *point_recipes; /* on a face: its columns, one by one */
} GatherPlan;

enum {
    MAX_BLOCK_SIZE = 1 << 14, /* rows; such a block takes 2 GiB */
    END_OF_RECORDS = GATHER_OWN_TRACE + 1
};

/* For one element type. */
typedef struct {
    int node_count;
    GatherPlan gathers[GATHER_NODES + 1];  /* Q and the nodes */
    int first_records[END_OF_RECORDS + 1]; /* of each gather, and last their number */
    int own_faces[MAX_FACES + 1];          /* the first record of each face */
    int common_faces[MAX_FACES + 1];
    bool has_common_rules; /* whether any element of the type has such a face */

    /* Fused kernels, which stand in for all stages of the residual that are tested by Q or on the
     * own face rules. The first gives the residual: [Q_d^T, -I_f^T W_f]. The others give the
     * diagonal block by the first operands: one of them does, unless the block is too large. */
    TiledMatrix residual;
    PanelRecipe *panels; /* [node] */
    DenseRecipe *dense;
} ElementPlan;

/* Fills a plan for each of the grid's element types, and one for each of its face operators. */
Status plans_build(Arena *arena, const Grid *grid, int variables, ElementPlan *element_plans,
                   GatherPlan *face_plans, Error *error);

#endif
