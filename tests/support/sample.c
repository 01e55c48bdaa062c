#include "tests/support/sample.h"

#include <string.h>
#include <sys/param.h>

#include "geometry/grid_build.h"
#include "tests/support/numbers.h"

enum {
    CONDITION_STATE,
    CONDITION_WALL,
    CONDITION_COUNT
};

double sample_uniform_value(int variable, int variables)
{
    if (variable == 0) {
        return 1;
    }
    return variable == variables - 1 ? 2.5 : 0.4 / variable;
}

static Status build_physics(const SampleRecipe *recipe, Sample *sample, Error *error)
{
    const int *degrees = recipe->choice.degrees;
    const Setting parameter = {recipe->switched_on, "parameter", 1, &(Formula){.number = 1}};
    PhysicsSettings settings = {
        .name = recipe->model ? recipe->model : "euler",
        .text = {recipe->text, recipe->text ? strlen(recipe->text) : 0},
        .dim = sample->grid.dim,
        .flux = recipe->flux,
        .parameter_count = recipe->switched_on ? 1 : 0,
        .parameters = &parameter,
        .degree = MAX(degrees[0], MAX(degrees[1], degrees[2])),
        .alternating = recipe->alternating,
        .interpret = recipe->interpret,
    };
    /* The state on the boundaries needs the number of variables, which only the model knows. */
    TRY(physics_build(&sample->arena, &settings, &sample->physics, error));
    const int variables = sample->physics.variable_count;

    Formula state[MAX_VARIABLES];
    Formula source[MAX_VARIABLES];
    for (int i = 0; i < variables; i++) {
        state[i] = (Formula){.number = sample_uniform_value(i, variables)};
        source[i] = (Formula){.text = recipe->source};
    }
    const Setting outer = {"state", "state", variables, state};
    const BoundaryCondition conditions[CONDITION_COUNT] = {
        [CONDITION_STATE] = {"outside", "state", 1, &outer},
        [CONDITION_WALL] = {"wall", recipe->wall, 0, NULL},
    };
    settings.conditions = conditions;
    settings.condition_count = recipe->wall ? 2 : 1;
    settings.source = (Setting){"source", "source", recipe->source ? variables : 0, source};
    return physics_build(&sample->arena, &settings, &sample->physics, error);
}

static Status make_states(Sample *sample, uint64_t seed, Error *error)
{
    const int variables = sample->physics.variable_count;
    sample->dofs = grid_node_count(&sample->grid) * variables;
    TRY(ALLOCATE(&sample->arena, sample->uniform, sample->dofs, error));
    TRY(ALLOCATE(&sample->arena, sample->u, sample->dofs, error));
    for (int64_t i = 0; i < sample->dofs; i++) {
        sample->uniform[i] = sample_uniform_value((int)(i % variables), variables);
        sample->u[i] = sample->uniform[i] * (1 + 0.05 * random_signed(&seed));
    }
    return STATUS_OK;
}

Status sample_build(const SampleRecipe *recipe, Sample *sample, Error *error)
{
    *sample = (Sample){0};
    Arena *arena = &sample->arena;
    Mesh *mesh = &sample->mesh;
    TRY(warped_mesh_build(arena, &recipe->mesh, mesh, error));
    TRY(grid_build(arena, mesh, &recipe->choice, &sample->grid, error));
    TRY(build_physics(recipe, sample, error));

    int *conditions = NULL;
    TRY(ALLOCATE(arena, conditions, mesh->patch_count, error));
    for (int patch = 0; patch < mesh->patch_count; patch++) {
        conditions[patch] = recipe->wall && patch % 2 ? CONDITION_WALL : CONDITION_STATE;
    }
    const Scheme *scheme = NULL;
    TRY(scheme_build(arena, &sample->physics, NULL, recipe->smoothing, &scheme, error));
    TRY(assembler_build(arena, mesh, &sample->grid, scheme, conditions, &sample->assembler, error));
    sample->plain = (PlainProblem){&sample->grid, &sample->physics, conditions, ISA_PORTABLE};
    return make_states(sample, recipe->mesh.seed, error);
}

Status sample_list_blocks(Sample *sample, const BlockRequest *request, BlockList *blocks,
                          Error *error)
{
    const BlockExtent extent = measure_blocks(sample->assembler, request, INT64_MAX);
    blocks->count = extent.blocks;
    TRY(ALLOCATE(&sample->arena, blocks->rows, extent.blocks, error));
    TRY(ALLOCATE(&sample->arena, blocks->columns, extent.blocks, error));
    TRY(ALLOCATE(&sample->arena, blocks->offsets, extent.blocks + 1, error));
    TRY(ALLOCATE(&sample->arena, blocks->values, extent.values, error));
    list_blocks(sample->assembler, request, blocks->rows, blocks->columns, blocks->offsets);
    return STATUS_OK;
}
