#include "assembly/engine/plan.h"

#include "assembly/engine/dense_plan.h"
#include "assembly/engine/triplets.h"

typedef struct {
    Arena *arena;
    const Grid *grid;
    int variables;
    TripletList list; /* its arena is temporary */
    Error *error;
} Planner;

/* Column `row` of a gather's transpose, times `scale`, as the weights of one record. */
static void add_column(TripletList *list, const SparseMatrix *gather, int row, double scale,
                       int record)
{
    for (int i = gather->starts[row]; i < gather->starts[row + 1]; i++) {
        triplets_add(list, gather->columns[i], record, gather->values[i] * scale);
    }
}

/* All the columns. `weights` are those of a face's rule, or NULL. */
static void add_transposed(TripletList *list, const SparseMatrix *gather, const double *weights,
                           int first_record)
{
    for (int row = 0; row < gather->row_count; row++) {
        add_column(list, gather, row, weights ? -weights[row] : 1, first_record + row);
    }
}

/* Completes a plan that has its entries, and their transpose. */
static Status plan_gather(Planner *planner, const double *weights, GatherPlan *plan)
{
    const SparseMatrix *entries = &plan->entries;
    Arena *arena = planner->arena;
    TripletList *list = &planner->list;
    plan->point_count = entries->row_count / plan->directions;
    TRY(tiled_from_sparse(arena, entries, &plan->matrix, planner->error));
    add_transposed(list, entries, weights, 0);
    TRY(triplets_to_matrix(list, entries->column_count, arena, &plan->transposed));
    add_transposed(list, entries, weights, 0);
    return triplets_to_recipe(list, arena, &plan->recipe);
}

static Status plan_face(Planner *planner, const GridFaceOperator *face, const ElementPlan *element,
                        GatherPlan *plan)
{
    const FaceOperator *on_rule = &face->on_rule;
    const int *first_records = face->is_own ? element->own_faces : element->common_faces;
    *plan = (GatherPlan){.directions = 1, first_records[on_rule->face], on_rule->interpolation};
    TRY(sparse_transpose(planner->arena, &plan->entries, &plan->rows_of_node, planner->error));
    TRY(plan_gather(planner, on_rule->rule.weights, plan));
    TRY(ALLOCATE(planner->arena, plan->point_recipes, plan->point_count, planner->error));
    for (int k = 0; k < plan->point_count; k++) {
        add_column(&planner->list, &plan->entries, k, -on_rule->rule.weights[k], k);
        TRY(triplets_to_recipe(&planner->list, planner->arena, &plan->point_recipes[k]));
    }
    return STATUS_OK;
}

static Status plan_volume_gather(Planner *planner, const Operator *sbp, Gather gather,
                                 ElementPlan *element)
{
    GatherPlan *plan = &element->gathers[gather];
    plan->directions = gather == GATHER_Q ? sbp->dim : 1;
    plan->first_record = element->first_records[gather];
    const int rows = sbp->node_count * plan->directions;
    for (int row = 0; row < rows; row++) {
        if (gather == GATHER_Q) {
            add_column(&planner->list, &sbp->Q[row % sbp->dim], row / sbp->dim, 1, row);
        } else {
            triplets_add(&planner->list, row, row, 1);
        }
    }
    TRY(triplets_to_sparse(&planner->list, sbp->node_count, rows, planner->arena,
                           &plan->rows_of_node));
    TRY(sparse_transpose(planner->arena, &plan->rows_of_node, &plan->entries, planner->error));
    return plan_gather(planner, NULL, plan);
}

static void lay_out_records(const Grid *grid, int type, ElementPlan *plan)
{
    const Operator *sbp = grid->types[type].sbp;
    int common_points = 0;
    for (int i = 0; i < grid->face_operator_count; i++) {
        const GridFaceOperator *face = &grid->face_operators[i];
        if (face->type == type && !face->is_own && face->on_rule.rule.count > common_points) {
            common_points = face->on_rule.rule.count;
        }
    }
    const int faces = shapes[sbp->shape].face_count;
    plan->node_count = sbp->node_count;
    plan->has_common_rules = common_points > 0;
    plan->first_records[GATHER_NODES] = sbp->node_count * sbp->dim;
    plan->first_records[GATHER_OWN_TRACE] = plan->own_faces[0] = sbp->node_count * (sbp->dim + 1);
    for (int f = 0; f < faces; f++) {
        plan->own_faces[f + 1] = plan->own_faces[f] + sbp->faces[f].rule.count;
    }
    for (int f = 0; f <= faces; f++) {
        plan->common_faces[f] = plan->own_faces[faces] + f * common_points;
    }
    plan->first_records[END_OF_RECORDS] = plan->common_faces[faces];
}

/* Row p of the panel of node q has Q_d[q,p] for each d, and -I[k,p] W[k] I[k,q] for each point k
 * of a face that q reaches. */
static Status plan_panels(Planner *planner, const Operator *sbp, ElementPlan *plan)
{
    TripletList *list = &planner->list;
    const int faces = shapes[sbp->shape].face_count;
    SparseMatrix points_of_node[MAX_FACES];
    for (int f = 0; f < faces; f++) {
        TRY(sparse_transpose(list->arena, &sbp->faces[f].interpolation, &points_of_node[f],
                             planner->error));
    }
    TRY(ALLOCATE(planner->arena, plan->panels, sbp->node_count, planner->error));
    for (int q = 0; q < sbp->node_count; q++) {
        for (int d = 0; d < sbp->dim; d++) {
            add_column(list, &sbp->Q[d], q, 1, q * sbp->dim + d);
        }
        for (int f = 0; f < faces; f++) {
            const SparseMatrix *points = &points_of_node[f];
            for (int j = points->starts[q]; j < points->starts[q + 1]; j++) {
                const int k = points->columns[j];
                add_column(list, &sbp->faces[f].interpolation, k,
                           -sbp->faces[f].rule.weights[k] * points->values[j],
                           plan->own_faces[f] + k);
            }
        }
        TRY(triplets_to_recipe(list, planner->arena, &plan->panels[q]));
    }
    return STATUS_OK;
}

static Status plan_element(Planner *planner, int type, ElementPlan *plan)
{
    const Operator *sbp = planner->grid->types[type].sbp;
    lay_out_records(planner->grid, type, plan);
    TRY(plan_volume_gather(planner, sbp, GATHER_Q, plan));
    TRY(plan_volume_gather(planner, sbp, GATHER_NODES, plan));
    add_transposed(&planner->list, &plan->gathers[GATHER_Q].entries, NULL, 0);
    for (int f = 0; f < shapes[sbp->shape].face_count; f++) {
        add_transposed(&planner->list, &sbp->faces[f].interpolation, sbp->faces[f].rule.weights,
                       plan->own_faces[f]);
    }
    TRY(triplets_to_matrix(&planner->list, sbp->node_count, planner->arena, &plan->residual));
    if (sbp->node_count * planner->variables > MAX_BLOCK_SIZE) {
        return STATUS_OK;
    }
    if (planner->variables > UNROLLED_VARIABLES || !face_points_reach_all_nodes(sbp)) {
        return plan_panels(planner, sbp, plan);
    }
    TRY(ALLOCATE(planner->arena, plan->dense, 1, planner->error));
    return dense_recipe_build(planner->arena, planner->list.arena, sbp, plan->own_faces[0],
                              plan->dense, planner->error);
}

Status plans_build(Arena *arena, const Grid *grid, int variables, ElementPlan *element_plans,
                   GatherPlan *face_plans, Error *error)
{
    SCOPED Arena temporary = {0};
    Planner planner = {arena, grid, variables, {&temporary, .error = error}, error};
    for (int type = 0; type < grid->type_count; type++) {
        TRY(plan_element(&planner, type, &element_plans[type]));
    }
    for (int i = 0; i < grid->face_operator_count; i++) {
        const GridFaceOperator *face = &grid->face_operators[i];
        TRY(plan_face(&planner, face, &element_plans[face->type], &face_plans[i]));
    }
    return STATUS_OK;
}
