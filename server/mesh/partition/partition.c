#include "mesh/partition/partition.h"

#include "base/hash.h"
#include "mesh/cell.h"
#include "mesh/partition/graph_partition.h"

static bool lists(const int32_t *first, const int32_t *end, int32_t cell)
{
    while (first < end && *first != cell) {
        first++;
    }
    return first < end;
}

/* Across periodic sides a cell may meet itself, or another one twice. METIS allows neither. */
static Status build_adjacency(Arena *arena, const Mesh *mesh, Adjacency *graph, Error *error)
{
    graph->count = mesh->cell_count;
    TRY(ALLOCATE(arena, graph->offsets, mesh->cell_count + 1, error));
    TRY(ALLOCATE(arena, graph->neighbours, mesh->face_count, error));
    int32_t *end = graph->neighbours;
    for (CellFace at = {0}; at.cell < mesh->cell_count; at.cell++) {
        const int32_t *first = end;
        for (at.face = 0; at.face < cell_shape(mesh, at.cell)->face_count; at.face++) {
            const int32_t other = cell_face(mesh, at)->neighbour;
            if (other != NO_NEIGHBOUR && other != at.cell && !lists(first, end, other)) {
                *end++ = other;
            }
        }
        graph->offsets[at.cell + 1] = (int32_t)(end - graph->neighbours);
    }
    return STATUS_OK;
}

static Status count_cells(Arena *arena, const Partition *partition, int32_t **sizes, Error *error)
{
    TRY(ALLOCATE(arena, *sizes, partition->parts, error));
    for (int32_t cell = 0; cell < partition->whole_count; cell++) {
        (*sizes)[partition->owners[cell]]++;
    }
    return STATUS_OK;
}

/* METIS leaves parts empty when there are few cells for each. */
static void fill_empty_parts(int32_t parts, int32_t *sizes, int32_t *owners)
{
    int32_t cell = 0;
    for (int32_t part = 0; part < parts; part++) {
        if (sizes[part] > 0) {
            continue;
        }
        while (sizes[owners[cell]] < 2) {
            cell++;
        }
        sizes[owners[cell]]--;
        owners[cell] = part;
        sizes[part] = 1;
    }
}

static Status choose_owners(Arena *arena, Arena *scratch, Mesh *mesh, Error *error)
{
    int32_t *owners = NULL;
    TRY(ALLOCATE(arena, owners, mesh->cell_count, error));
    mesh->partition.owners = owners;
    if (mesh->partition.parts == 1) {
        return STATUS_OK;
    }
    Adjacency graph;
    int32_t *sizes = NULL;
    TRY(build_adjacency(scratch, mesh, &graph, error));
    TRY(graph_partition(&graph, mesh->partition.parts, owners, error));
    TRY(count_cells(scratch, &mesh->partition, &sizes, error));
    fill_empty_parts(mesh->partition.parts, sizes, owners);
    return STATUS_OK;
}

static Status check_owners(Arena *scratch, const Partition *partition, Error *error)
{
    int32_t *sizes = NULL;
    TRY(count_cells(scratch, partition, &sizes, error));
    for (int32_t part = 0; part < partition->parts; part++) {
        if (sizes[part] == 0) {
            return FAIL(
                error, STATUS_BAD_CASE,
                "part %d of %d owns no element; owners count from 0, and each part needs one", part,
                partition->parts);
        }
    }
    return STATUS_OK;
}

/* Coordinates count as floats, since another processor may round those of a box otherwise. */
static uint64_t identify(const Mesh *mesh)
{
    uint64_t hash = HASH_START;
    for (int64_t i = 0; i < (int64_t)mesh->point_count * mesh->dim; i++) {
        const float coordinate = (float)mesh->points[i];
        hash = hash_bytes(hash, &coordinate, sizeof coordinate);
    }
    for (int64_t f = 0; f < mesh->face_count; f++) {
        hash = hash_bytes(hash, &mesh->faces[f].neighbour, sizeof(int32_t));
        hash = hash_bytes(hash, &mesh->faces[f].patch, sizeof(int32_t));
    }
    return hash_bytes(hash, mesh->partition.owners, mesh->cell_count * sizeof(int32_t));
}

Status mesh_partition(Arena *arena, Mesh *mesh, int32_t parts, const int32_t *owners, Error *error)
{
    mesh->partition =
        (Partition){.parts = parts, .whole_count = mesh->cell_count, .owners = owners};
    SCOPED Arena scratch = {0};
    TRY(owners ? check_owners(&scratch, &mesh->partition, error)
               : choose_owners(arena, &scratch, mesh, error));
    mesh->partition.id = identify(mesh);
    return STATUS_OK;
}
