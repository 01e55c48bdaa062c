#include "case/problem.h"

#include <string.h>
#include <sys/param.h>

#include "base/hash.h"
#include "base/stop.h"
#include "case/estimate.h"
#include "case/sections.h"
#include "geometry/grid_build.h"
#include "mesh/partition/extract.h"

static Status read_name(Field field, Problem *problem, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    char name[FIELD_NAME_SIZE] = "";
    TRY(field_name(field, name, error));
    return arena_copy_string(&problem->arena, name, &problem->name, error);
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

static uint64_t hash_model(const PhysicsSettings *settings)
{
    return settings->text.data ? hash_bytes(HASH_START, settings->text.data, settings->text.length)
                               : hash_bytes(HASH_START, settings->name, strlen(settings->name));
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

static Status copy_indices(Arena *arena, const int32_t **indices, int32_t count, Error *error)
{
    int32_t *copy = NULL;
    TRY(ALLOCATE(arena, copy, count, error));
    *indices = memcpy(copy, *indices, count * sizeof *copy);
    return STATUS_OK;
}

/* Gives the part of a partitioned mesh with the ghosts that the problem's physics needs, and any
 * other mesh as it is. */
static Status select_part(Arena *scratch, const Mesh *source, Problem *problem, Mesh *kept,
                          Error *error)
{
    *kept = *source;
    if (source->partition.parts == 0) {
        return STATUS_OK;
    }
    const Halo halo = halo_of_scheme(problem->scheme);
    PartExtractor *extractor = NULL;
    TRY(extractor_create(scratch, source, halo, &extractor, error));
    TRY(extract_part(extractor, scratch, source->partition.index, kept, error));
    problem->partition = kept->partition;
    TRY(copy_indices(&problem->arena, &problem->partition.owners, kept->cell_count, error));
    return copy_indices(&problem->arena, &problem->partition.numbers, kept->cell_count, error);
}

/* The operators are those of the mesh's source, if it has one. */
static Status check_memory(const Mesh *mesh, const CaseOperators *operators, size_t share,
                           Error *error)
{
    double bytes = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t source_cell = mesh->source ? mesh->source_cells[cell] : cell;
        bytes += operators->element_bytes[operators->table.cell_types[source_cell]];
    }
    return estimate_check(bytes, 0, share, error);
}

static Status build_grid_and_assembler(const Mesh *mesh, const OperatorChoice *choice,
                                       const int *patch_conditions, Problem *problem, Error *error)
{
    TRY(stop_check(error));
    TRY(grid_build(&problem->arena, mesh, choice, &problem->grid, error));
    TRY(stop_check(error));
    return assembler_build(&problem->arena, mesh, &problem->grid, problem->scheme, patch_conditions,
                           &problem->assembler, error);
}

/* The grid comes last because it takes longest, so that a mistake in the case is reported without
 * that wait. */
static Status build_problem(Field root, Field files, size_t share, Problem *problem, Error *error)
{
    SCOPED Arena scratch = {0};
    Arena *arena = &problem->arena;
    Mesh mesh = {0};
    CaseOperators operators;
    PhysicsSettings settings = {.warnings = &problem->warnings};
    int *patch_conditions = NULL;
    const Field partition = field_get(root, "partition");

    TRY(read_name(field_get(root, "name"), problem, error));
    TRY(read_physics(&scratch, root, files, &settings, error));
    TRY(estimate_check_mesh(root, files, partition.value != NULL, share, error));
    TRY(stop_check(error));
    TRY(case_read_mesh(&scratch, field_get(root, "mesh"), files, &mesh, error));
    TRY(stop_check(error));
    TRY(case_read_operator(&scratch, field_get(root, "operator"), &mesh, &operators, error));
    TRY(case_warn_of_operator(&mesh, &operators, field_get(root, "operator"), arena,
                              &problem->warnings, error));
    TRY(ALLOCATE(arena, patch_conditions, mesh.patch_count, error));
    TRY(case_read_boundaries(&scratch, field_get(root, "boundaries"), &mesh, &settings,
                             patch_conditions, error));
    TRY(case_warn_of_settings(root, settings.condition_count, arena, &problem->warnings, error));

    settings.dim = mesh.dim;
    const int *degrees = operators.choice.degrees; /* those past dim repeat the first */
    settings.degree = MAX(degrees[0], MAX(degrees[1], degrees[2]));
    TRY(physics_build(arena, &settings, &problem->physics, error));
    problem->model_hash = hash_model(&settings);
    TRY(read_smoothing(field_get(field_get(root, "model"), "smoothing"), problem, error));
    TRY(scheme_build(arena, &problem->physics, NULL, problem->smoothing, &problem->scheme, error));

    Mesh kept;
    TRY(case_read_partition(&scratch, partition, files, &mesh, error));
    TRY(select_part(&scratch, &mesh, problem, &kept, error));
    problem->patch_count = kept.patch_count;
    TRY(case_list_boundaries(arena, &kept, patch_conditions, problem->physics.settings.conditions,
                             &problem->boundary_count, &problem->boundaries, error));
    TRY(check_memory(&kept, &operators, share, error));
    const Status status =
        build_grid_and_assembler(&kept, &operators.choice, patch_conditions, problem, error);
    if (status != STATUS_OK) {
        problem_name_element(problem, error);
    }
    return status;
}

static Status check_top_level(Field root, Field files, Error *error)
{
    static const char *const keys[] = {"name",    "mesh",   "operator", "model",    "boundaries",
                                       "initial", "source", "exact",    "partition"};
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
    TRY(check_top_level(root, sent, error));

    Arena arena = {0};
    Problem *opened = NULL;
    TRY(ALLOCATE(&arena, opened, 1, error));
    opened->arena = arena;

    const Status status = build_problem(root, sent, share, opened, error);
    if (status != STATUS_OK) {
        problem_close(opened);
        return status;
    }
    *problem = opened;
    return STATUS_OK;
}

void problem_name_element(const Problem *problem, Error *error)
{
    const Partition *partition = &problem->partition;
    if (partition->parts > 0 && error->element != NO_ELEMENT) {
        const Error plain = *error;
        error_set(error, plain.status, plain.element,
                  "%s (element %lld of part %d is element %d of the whole mesh)", plain.message,
                  (long long)plain.element, partition->index, partition->numbers[plain.element]);
    }
}

Status case_partition(Arena *arena, const msgpack_object *case_map, const msgpack_object *files,
                      Field parts, Mesh *mesh, Error *error)
{
    const Field root = field_root(case_map, "", STATUS_BAD_CASE);
    const Field sent = field_root(files, "files", STATUS_BAD_REQUEST);
    TRY(check_top_level(root, sent, error));
    const Field section = field_get(root, "mesh");
    const Field partition = field_get(root, "partition");
    const Field own_parts = field_get(partition, "parts");
    TRY(estimate_check_mesh(root, sent, true, SIZE_MAX, error));
    TRY(case_read_mesh(arena, section, sent, mesh, error));
    if (mesh_is_piece(mesh)) {
        return FIELD_FAIL(&section, error, "this is a piece already; only a whole mesh is divided");
    }
    return case_partition_mesh(
        arena, partition, !parts.value && own_parts.value ? own_parts : parts, sent, mesh, error);
}

void problem_close(Problem *problem)
{
    if (problem) {
        arena_release(&problem->arena);
    }
}

Status case_build_operator(Arena *arena, const msgpack_object *element,
                           const msgpack_object *operator_map, Operator *sbp, Error *error)
{
    const Field section = field_root(operator_map, "operator", STATUS_BAD_CASE);
    ShapeId shape = SHAPE_LINE;
    TRY(case_read_shape(field_root(element, "element", STATUS_BAD_CASE), &shape, error));
    return case_build_shape_operator(arena, section, shape, sbp, error);
}
