#include "assembly/assembler.h"

#include "assembly/engine/tables.h"
#include "assembly/pattern/stencil.h"

/* A batch of elements should have about this many nodes and face points: enough to fill the model's
 * vectors, and few enough that their records stay in cache. */
enum {
    POINTS_PER_BATCH = 256,
    MAX_BATCH_ELEMENTS = 64
};

static Status build_plans(Arena *arena, Assembler *assembler, Error *error)
{
    const Grid *grid = assembler->grid;
    TRY(ALLOCATE(arena, assembler->element_plans, grid->type_count, error));
    TRY(ALLOCATE(arena, assembler->face_plans, grid->face_operator_count, error));
    TRY(plans_build(arena, grid, assembler->physics->variable_count, assembler->element_plans,
                    assembler->face_plans, error));
    for (int i = 0; i < grid->face_operator_count; i++) {
        assembler->max_face_points =
            MAX(assembler->max_face_points, assembler->face_plans[i].point_count);
    }
    assembler->batch_elements = MAX_BATCH_ELEMENTS;
    for (int type = 0; type < grid->type_count; type++) {
        const ElementPlan *plan = &assembler->element_plans[type];
        const int records = plan->first_records[END_OF_RECORDS];
        const int face_span = records - plan->first_records[GATHER_OWN_TRACE];
        assembler->max_nodes = MAX(assembler->max_nodes, plan->node_count);
        assembler->max_records = MAX(assembler->max_records, records);
        assembler->max_face_span = MAX(assembler->max_face_span, face_span);
        while (assembler->batch_elements > 1 &&
               assembler->batch_elements * (plan->node_count + face_span) > POINTS_PER_BATCH) {
            assembler->batch_elements /= 2;
        }
    }
    return STATUS_OK;
}

Status assembler_build(Arena *arena, const Mesh *mesh, const Grid *grid, const Scheme *scheme,
                       const int *patch_conditions, const Assembler **assembler, Error *error)
{
    Assembler *built = NULL;
    TRY(ALLOCATE(arena, built, 1, error));
    *built = (Assembler){grid, scheme, scheme->physics, patch_conditions,
                         .complete_count = count_complete_elements(scheme, grid)};
    TRY(build_plans(arena, built, error));
    if (scheme->averaged) {
        TRY(vertex_mean_build(arena, mesh, grid, &built->vertex_mean, error));
    }
    if (scheme->reads_size) {
        TRY(measure_sizes(arena, grid, &built->sizes, error));
    }
    *assembler = built;
    return stencil_build(arena, built, &built->stencil, error);
}
