/* A mesh file, through to a grid. The formats' fuzzers differ in their seeds and dictionaries. */
#include "geometry/grid.h"
#include "geometry/grid_build.h"
#include "mesh/formats/read.h"
#include "mesh/partition/extract.h"
#include "mesh/topology/periodic_sides.h"
#include "tests/fuzz/fuzz.h"

/* What the grid relies on without looking. */
static void check_mesh(const Mesh *mesh)
{
    for (int32_t c = 0; c < mesh->cell_count; c++) {
        const MeshCell *cell = &mesh->cells[c];
        for (int f = 0; f < shapes[cell->shape].face_count; f++) {
            const MeshFace *face = &mesh->faces[cell->first_face + f];
            if (face->neighbour == NO_NEIGHBOUR) {
                INSIST(face->patch >= 0 && face->patch < mesh->patch_count);
                continue;
            }
            INSIST(face->patch == NO_PATCH);
            const int64_t across = mesh->cells[face->neighbour].first_face + face->neighbour_face;
            INSIST(mesh->faces[across].neighbour == c && mesh->faces[across].neighbour_face == f);
        }
    }
}

/* By the file's links if it has some, or else a pair of groups with telling names. */
static Status join_sides(Mesh *mesh, Error *error)
{
    if (mesh->link_count > 0) {
        return mesh_join_links(mesh, error);
    }
    int left = 0;
    int right = 0;
    const bool has_pair = mesh_find_group(mesh, "left", &left, error) == STATUS_OK &&
                          mesh_find_group(mesh, "right", &right, error) == STATUS_OK;
    return has_pair ? mesh_join_periodic(mesh, left, right, error) : STATUS_OK;
}

/* A quick count that is too high would have a mesh refused that fits. */
static void check_counts(const Mesh *mesh, int64_t counted[SHAPE_COUNT])
{
    for (int32_t c = 0; c < mesh->cell_count; c++) {
        counted[mesh->cells[c].shape]--;
    }
    for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
        INSIST(counted[shape] <= 0);
    }
}

static Status cut_part(Arena *arena, const Mesh *piece, Mesh *part, Error *error)
{
    PartExtractor *extractor = NULL;
    TRY(extractor_create(arena, piece, (Halo){{LAYER_FACES, LAYER_VERTICES}}, &extractor, error));
    return extract_part(extractor, arena, piece->partition.index, part, error);
}

static Status build_grid(Arena *arena, Text file, Error *error)
{
    Mesh mesh;
    int64_t counted[SHAPE_COUNT];
    const bool is_counted = mesh_count_cells(file, counted);
    TRY(mesh_read(arena, "input", file, &mesh, error));
    if (is_counted) {
        check_counts(&mesh, counted);
    }
    check_mesh(&mesh);
    Mesh kept = mesh;
    TRY(mesh_is_piece(&mesh) ? cut_part(arena, &mesh, &kept, error) : join_sides(&kept, error));
    check_mesh(&kept);
    Grid grid;
    return grid_build(arena, &kept, &(OperatorChoice){.degrees = {1, 1, 1}}, &grid, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memory_set_limit(FUZZ_MEMORY_LIMIT);
    Arena arena = {0};
    Error error;
    fuzz_note_status(build_grid(&arena, (Text){(const char *)data, size}, &error), &error);
    arena_release(&arena);
    INSIST(memory_in_use() == 0);
    return 0;
}
