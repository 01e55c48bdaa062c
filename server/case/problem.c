#include "case/problem.h"

#include <string.h>

#include "base/stop.h"
#include "case/estimate.h"
#include "case/sections.h"

static Status read_name(Field field, Problem *problem, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    char name[FIELD_NAME_SIZE] = "";
    TRY(field_name(field, name, error));
    problem->name = arena_copy_text(&problem->arena, name, strlen(name), error);
    return problem->name ? STATUS_OK : STATUS_TOO_LARGE;
}

/* All of the physics that can be read without the mesh. */
static Status read_physics(Arena *arena, Field root, Field files, PhysicsSettings *settings,
                           Error *error)
{
    TRY(case_read_model(arena, field_get(root, "model"), files, settings, error));
    TRY(case_read_setting(arena, field_get(root, "initial"), "initial", &settings->initial, error));
    TRY(case_read_setting(arena, field_get(root, "source"), "source", &settings->source, error));
    return case_read_setting(arena, field_get(root, "exact"), "exact", &settings->exact, error);
}

static int highest_degree(const OperatorChoice *choice, int dim)
{
    int highest = 0;
    for (int d = 0; d < dim; d++) {
        highest = choice->degrees[d] > highest ? choice->degrees[d] : highest;
    }
    return highest;
}

/* Needs the problem's physics. */
static Status read_smoothing(Field field, Problem *problem, Error *error)
{
    TRY(field_boolean(field, &problem->smoothing, error));
    if (problem->smoothing && problem->physics.derived.v_count == 0) {
        return FIELD_FAIL(&field, error, "the model has no artificial viscosity to smooth");
    }
    return STATUS_OK;
}

/* The mesh and the settings live in `scratch`, which the caller releases. The grid
 * comes last because it takes longest, so that a slip in the case is reported without that wait. */
static Status build_problem(Arena *scratch, Field root, Field files, size_t share, Problem *problem,
                            Error *error)
{
    Arena *arena = &problem->arena;
    Mesh mesh = {0};
    OperatorChoice choice;
    PhysicsSettings settings = {0};
    int *patch_conditions = NULL;
    double bytes = 0;

    TRY(read_name(field_get(root, "name"), problem, error));
    TRY(read_physics(scratch, root, files, &settings, error));
    TRY(estimate_check_mesh(root, files, share, error));
    TRY(stop_check(error));
    TRY(case_read_mesh(scratch, field_get(root, "mesh"), files, &mesh, error));
    TRY(stop_check(error));
    TRY(case_read_operator(scratch, field_get(root, "operator"), &mesh, &choice, &bytes, error));
    TRY(ALLOCATE(arena, patch_conditions, mesh.patch_count, error));
    TRY(case_read_boundaries(scratch, field_get(root, "boundaries"), &mesh, &settings,
                             patch_conditions, error));

    settings.dim = mesh.dim;
    settings.degree = highest_degree(&choice, mesh.dim);
    TRY(physics_build(arena, &settings, &problem->physics, error));
    TRY(case_list_boundaries(&mesh, patch_conditions, problem, error));
    TRY(read_smoothing(field_get(field_get(root, "model"), "smoothing"), problem, error));
    TRY(estimate_check(bytes, 0, share, error));
    TRY(stop_check(error));
    TRY(grid_build(arena, &mesh, &choice, &problem->grid, error));
    TRY(stop_check(error));
    return assembler_build(arena, &problem->grid, &problem->physics, patch_conditions,
                           problem->smoothing ? &mesh : NULL, &problem->assembler, error);
}

static Status check_outline(Field root, Field files, Error *error)
{
    static const char *const keys[] = {"name",       "mesh",    "operator", "model",
                                       "boundaries", "initial", "source",   "exact"};
    if (!field_is_map(root)) {
        return field_expected(field_root(root.value, "case", root.failure), "a map", error);
    }
    if (files.value && !field_is_map(files)) {
        return field_expected(files, "a map from names to bytes", error);
    }
    return field_check_keys(root, keys, COUNT_OF(keys), error);
}

Status problem_open(const msgpack_object *case_map, const msgpack_object *files, Problem **problem,
                    Error *error)
{
    return problem_open_within(case_map, files, SIZE_MAX, problem, error);
}

Status problem_open_within(const msgpack_object *case_map, const msgpack_object *files,
                           size_t share, Problem **problem, Error *error)
{
    const Field root = field_root(case_map, "", STATUS_BAD_CASE);
    const Field sent = field_root(files, "files", STATUS_BAD_REQUEST);
    *problem = NULL;
    TRY(check_outline(root, sent, error));

    Arena arena = {0};
    Problem *opened = NULL;
    TRY(ALLOCATE(&arena, opened, 1, error));
    opened->arena = arena;

    Arena scratch = {0};
    const Status status = build_problem(&scratch, root, sent, share, opened, error);
    arena_release(&scratch);
    if (status != STATUS_OK) {
        problem_close(opened);
        return status;
    }
    *problem = opened;
    return STATUS_OK;
}

void problem_close(Problem *problem)
{
    if (problem) {
        /* The problem lies in its own arena. */
        Arena arena = problem->arena;
        arena_release(&arena);
    }
}
