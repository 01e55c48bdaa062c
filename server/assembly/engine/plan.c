#include "assembly/engine/plan.h"

#include "assembly/engine/dense_plan.h"
#include "assembly/engine/triplets.h"

typedef struct {
    Arena *arena;
    const Operator *sbp;
    const PlanNeeds *needs;
    SparseMatrix points_of_node[MAX_FACES];
    TripletList terms;
} Builder;

/* -I[k, p] B[k] scale, for each node p that point k reaches. */
static void add_lift(TripletList *terms, const FaceOperator *face, int k, double scale, int record)
{
    const SparseMatrix *interpolation = &face->interpolation;
    for (int i = interpolation->starts[k]; i < interpolation->starts[k + 1]; i++) {
        const double weight = -interpolation->values[i] * face->rule.weights[k] * scale;
        triplets_add(terms, interpolation->columns[i], record, weight);
    }
}

static void add_whole_lift(TripletList *terms, const FaceOperator *face, int first_record)
{
    for (int k = 0; k < face->rule.count; k++) {
        add_lift(terms, face, k, 1, first_record + k);
    }
}

/* Q_d[q, p], for each node p that the flux at node q reaches. */
static void add_volume_terms(TripletList *terms, const Operator *sbp, int q)
{
    for (int d = 0; d < sbp->dim; d++) {
        const SparseMatrix *Q = &sbp->Q[d];
        for (int i = Q->starts[q]; i < Q->starts[q + 1]; i++) {
            triplets_add(terms, Q->columns[i], q * sbp->dim + d, Q->values[i]);
        }
    }
}

static void lay_out_records(const Grid *grid, int type, bool has_source, ElementPlan *plan)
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
    plan->sources = sbp->node_count * sbp->dim;
    plan->own_faces[0] = plan->sources + (has_source ? sbp->node_count : 0);
    for (int f = 0; f < faces; f++) {
        plan->own_faces[f + 1] = plan->own_faces[f] + sbp->faces[f].rule.count;
    }
    for (int f = 0; f <= faces; f++) {
        plan->common_faces[f] = plan->own_faces[faces] + f * common_points;
    }
    plan->face_span = plan->common_faces[faces] - plan->own_faces[0];
    plan->record_count = plan->common_faces[faces];
}

static Status plan_residual(Builder *builder, ElementPlan *plan)
{
    const Operator *sbp = builder->sbp;
    for (int q = 0; q < sbp->node_count; q++) {
        add_volume_terms(&builder->terms, sbp, q);
        if (builder->needs->has_source) {
            triplets_add(&builder->terms, q, plan->sources + q, 1);
        }
    }
    for (int f = 0; f < shapes[sbp->shape].face_count; f++) {
        add_whole_lift(&builder->terms, &sbp->faces[f], plan->own_faces[f]);
    }
    return triplets_to_matrix(&builder->terms, sbp->node_count, builder->arena, &plan->residual);
}

static Status plan_gradient(Builder *builder, ElementPlan *plan)
{
    const Operator *sbp = builder->sbp;
    TripletList *terms = &builder->terms;
    for (int q = 0; q < sbp->node_count; q++) {
        add_volume_terms(terms, sbp, q);
    }
    triplets_transpose(terms);
    TRY(triplets_to_matrix(terms, sbp->node_count * sbp->dim, builder->arena, &plan->gradient));
    for (int q = 0; q < sbp->node_count; q++) {
        add_volume_terms(terms, sbp, q);
    }
    return triplets_to_matrix(terms, sbp->node_count, builder->arena, &plan->divergence);
}

/* -I[k, p] B[k] I[k, q], for the points k of face f that node q reaches. */
static void add_face_terms(Builder *builder, const ElementPlan *plan, int f, int q)
{
    const SparseMatrix *points = &builder->points_of_node[f];
    for (int j = points->starts[q]; j < points->starts[q + 1]; j++) {
        const int k = points->columns[j];
        add_lift(&builder->terms, &builder->sbp->faces[f], k, points->values[j],
                 plan->own_faces[f] + k);
    }
}

static Status plan_panels(Builder *builder, ElementPlan *plan, Error *error)
{
    const Operator *sbp = builder->sbp;
    const int faces = shapes[sbp->shape].face_count;
    for (int f = 0; f < faces; f++) {
        TRY(sparse_transpose(builder->terms.arena, &sbp->faces[f].interpolation,
                             &builder->points_of_node[f], error));
    }
    TRY(ALLOCATE(builder->arena, plan->panels, sbp->node_count, error));
    for (int q = 0; q < sbp->node_count; q++) {
        add_volume_terms(&builder->terms, sbp, q);
        for (int f = 0; f < faces; f++) {
            add_face_terms(builder, plan, f, q);
        }
        TRY(triplets_to_recipe(&builder->terms, builder->arena, &plan->panels[q]));
    }
    return STATUS_OK;
}

static Status plan_dense_block(Builder *builder, ElementPlan *plan, Error *error)
{
    TRY(ALLOCATE(builder->arena, plan->dense, 1, error));
    return dense_recipe_build(builder->arena, builder->terms.arena, builder->sbp,
                              plan->own_faces[0], plan->dense, error);
}

Status element_plan_build(Arena *arena, const Grid *grid, int type, const PlanNeeds *needs,
                          ElementPlan *plan, Error *error)
{
    Arena temporary = {0};
    Builder builder = {arena, grid->types[type].sbp, needs, .terms = {&temporary, .error = error}};
    *plan = (ElementPlan){0};
    lay_out_records(grid, type, needs->has_source, plan);
    Status status = plan_residual(&builder, plan);
    if (status == STATUS_OK) {
        status = plan_gradient(&builder, plan);
    }
    if (status == STATUS_OK && plan->node_count * needs->variables <= MAX_BLOCK_SIZE) {
        const bool is_dense =
            needs->variables <= UNROLLED_VARIABLES && face_points_reach_all_nodes(builder.sbp);
        status = (is_dense ? plan_dense_block : plan_panels)(&builder, plan, error);
    }
    arena_release(&temporary);
    return status;
}

static Status plan_lifts(Arena *arena, const FaceOperator *face, TripletList *terms, FacePlan *plan)
{
    const int points = face->rule.count;
    TRY(ALLOCATE(arena, plan->lift_recipes, points + 1, terms->error));
    for (int k = 0; k < points; k++) {
        add_lift(terms, face, k, 1, k);
        TRY(triplets_to_recipe(terms, arena, &plan->lift_recipes[k]));
    }
    add_whole_lift(terms, face, 0);
    TRY(triplets_to_recipe(terms, arena, &plan->lift_recipes[points]));
    add_whole_lift(terms, face, 0);
    return triplets_to_matrix(terms, face->interpolation.column_count, arena, &plan->lift);
}

Status face_plan_build(Arena *arena, const GridFaceOperator *face, const ElementPlan *element,
                       FacePlan *plan, Error *error)
{
    const FaceOperator *on_rule = &face->on_rule;
    plan->point_count = on_rule->rule.count;
    plan->first_record = (face->is_own ? element->own_faces : element->common_faces)[on_rule->face];
    TRY(tiled_from_sparse(arena, &on_rule->interpolation, &plan->interpolation, error));
    TRY(sparse_transpose(arena, &on_rule->interpolation, &plan->points_of_node, error));

    Arena temporary = {0};
    TripletList terms = {.arena = &temporary, .error = error};
    const Status status = plan_lifts(arena, on_rule, &terms, plan);
    arena_release(&temporary);
    return status;
}
