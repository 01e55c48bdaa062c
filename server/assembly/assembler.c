#include "assembly/engine/tables.h"

/* A batch of elements should have about this many nodes and face points: enough to fill the model's
 * vectors, and few enough that their records stay in cache. */
enum {
    POINTS_PER_BATCH = 256,
    MAX_BATCH_ELEMENTS = 64
};

static int choose_batch_elements(int points_per_element)
{
    int elements = 1;
    while (elements < MAX_BATCH_ELEMENTS && 2 * elements * points_per_element <= POINTS_PER_BATCH) {
        elements *= 2;
    }
    return elements;
}

static Status build_plans(Arena *arena, Assembler *assembler, Error *error)
{
    const Grid *grid = assembler->grid;
    const Physics *physics = assembler->physics;
    const PlanNeeds needs = {
        .variables = physics->variable_count,
        .has_source = physics->source.forms[FORM_VALUE] != NULL,
    };
    int max_points = 1;
    TRY(ALLOCATE(arena, assembler->element_plans, grid->type_count, error));
    for (int type = 0; type < grid->type_count; type++) {
        ElementPlan *plan = &assembler->element_plans[type];
        TRY(element_plan_build(arena, grid, type, &needs, plan, error));
        assembler->max_nodes = MAX(assembler->max_nodes, plan->node_count);
        max_points = MAX(max_points, plan->node_count + plan->face_span);
    }
    assembler->batch_elements = choose_batch_elements(max_points);

    TRY(ALLOCATE(arena, assembler->face_plans, grid->face_operator_count, error));
    for (int i = 0; i < grid->face_operator_count; i++) {
        const GridFaceOperator *face = &grid->face_operators[i];
        FacePlan *plan = &assembler->face_plans[i];
        TRY(face_plan_build(arena, face, &assembler->element_plans[face->type], plan, error));
        assembler->max_face_points = MAX(assembler->max_face_points, plan->point_count);
    }
    return STATUS_OK;
}

static bool has_self_neighbours(const Grid *grid)
{
    for (int32_t e = 0; e < grid->owned_count; e++) {
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            if (face->neighbour == e) {
                return true;
            }
        }
    }
    return false;
}

Status assembler_build(Arena *arena, const Grid *grid, const Physics *physics,
                       const int *patch_conditions, const Mesh *smoothing,
                       const Assembler **assembler, Error *error)
{
    Assembler *built = NULL;
    TRY(ALLOCATE(arena, built, 1, error));
    built->grid = grid;
    built->physics = physics;
    built->patch_conditions = patch_conditions;
    built->has_self_neighbours = has_self_neighbours(grid);
    TRY(build_plans(arena, built, error));
    if (smoothing && physics->derived.v_count > 0) {
        TRY(smoothing_build(arena, smoothing, grid, &built->smoothing, error));
    }
    if (physics->reads_size) {
        TRY(measure_sizes(arena, built, error));
    }
    TRY(find_stencil(arena, built, error));
    TRY(lay_out_blocks(arena, built, error));
    *assembler = built;
    return STATUS_OK;
}
