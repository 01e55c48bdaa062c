#include "mesh/partition/extract.h"

#include <string.h>

#include "base/sort.h"
#include "mesh/cell.h"
#include "mesh/topology/corners.h"

enum {
    NONE = -1
};

typedef struct {
    int32_t number; /* in the whole mesh; the key that they are sorted by */
    int32_t cell;   /* in the source */
} KeptCell;

struct PartExtractor {
    const Mesh *source;
    Halo halo;
    Corners corners;
    int32_t *first_owned; /* [part]: a cell, or NONE */
    int32_t *next_owned;  /* [cell]: another of its part, or NONE */

    /* Of the current part. Between parts, the indices are all NONE and no vertex is visited. */
    int32_t kept_count;
    KeptCell *kept;
    int32_t *cell_indices;  /* [cell of the source]: its index in the part */
    int32_t *point_indices; /* [point of the source]: its index in the part */
    bool *is_visited;       /* [corner] */
};

/* The widest stencil takes three layers. Where the orders of maps are lowered unevenly, a cell's
 * shape also depends on the cells around its edges. */
Halo halo_of_pieces(const Mesh *whole)
{
    bool is_uneven = false;
    for (int32_t c = 0; c < whole->cell_count && !is_uneven; c++) {
        const int order = whole->cells[c].order;
        is_uneven =
            order != whole->cells[0].order || (order > 1 && !cell_shape(whole, c)->is_simplex);
    }
    return (Halo){
        {LAYER_FACES, LAYER_VERTICES, LAYER_FACES, is_uneven ? LAYER_VERTICES : LAYER_NONE}};
}

static bool has_vertex_layer(Halo halo)
{
    bool found = false;
    for (int i = 0; i < MAX_LAYERS; i++) {
        found = found || halo.layers[i] == LAYER_VERTICES;
    }
    return found;
}

static Status allocate_none(Arena *arena, int32_t count, int32_t **indices, Error *error)
{
    TRY(ALLOCATE(arena, *indices, count, error));
    for (int32_t i = 0; i < count; i++) {
        (*indices)[i] = NONE;
    }
    return STATUS_OK;
}

Status extractor_create(Arena *arena, const Mesh *source, Halo halo, PartExtractor **extractor,
                        Error *error)
{
    PartExtractor *made = NULL;
    TRY(ALLOCATE(arena, made, 1, error));
    *made = (PartExtractor){source, .halo = halo};
    if (has_vertex_layer(halo)) {
        TRY(corners_find(arena, source, &made->corners, error));
        TRY(ALLOCATE(arena, made->is_visited, made->corners.count, error));
    }
    TRY(ALLOCATE(arena, made->kept, source->cell_count, error));
    TRY(ALLOCATE(arena, made->next_owned, source->cell_count, error));
    TRY(allocate_none(arena, source->partition.parts, &made->first_owned, error));
    TRY(allocate_none(arena, source->cell_count, &made->cell_indices, error));
    TRY(allocate_none(arena, source->point_count, &made->point_indices, error));
    for (int32_t cell = source->cell_count - 1; cell >= 0; cell--) {
        int32_t *first = &made->first_owned[source->partition.owners[cell]];
        made->next_owned[cell] = *first;
        *first = cell;
    }
    *extractor = made;
    return STATUS_OK;
}

static void keep(PartExtractor *extractor, int32_t cell)
{
    if (cell != NO_NEIGHBOUR && extractor->cell_indices[cell] == NONE) {
        extractor->cell_indices[cell] = extractor->kept_count;
        extractor->kept[extractor->kept_count++] =
            (KeptCell){partition_cell_number(&extractor->source->partition, cell), cell};
    }
}

static void keep_around(PartExtractor *extractor, int32_t cell, Layer layer)
{
    const Shape *shape = cell_shape(extractor->source, cell);
    for (int face = 0; layer == LAYER_FACES && face < shape->face_count; face++) {
        keep(extractor, cell_face(extractor->source, (CellFace){cell, face})->neighbour);
    }
    for (int vertex = 0; layer == LAYER_VERTICES && vertex < shape->vertex_count; vertex++) {
        bool *is_visited =
            &extractor->is_visited[corners_vertex(&extractor->corners, cell, vertex)];
        const VertexCells around = corners_cells(&extractor->corners, cell, vertex);
        for (int64_t k = 0; k < around.count && !*is_visited; k++) {
            keep(extractor, around.elements[k]);
        }
        *is_visited = true;
    }
}

static void sort_from(PartExtractor *extractor, int32_t first)
{
    qsort(extractor->kept + first, extractor->kept_count - first, sizeof(KeptCell), compare_int32);
    for (int32_t local = first; local < extractor->kept_count; local++) {
        extractor->cell_indices[extractor->kept[local].cell] = local;
    }
}

/* Gives the number of owned cells. */
static int32_t choose_cells(PartExtractor *extractor, int32_t index)
{
    extractor->kept_count = 0;
    for (int32_t cell = extractor->first_owned[index]; cell != NONE;
         cell = extractor->next_owned[cell]) {
        keep(extractor, cell);
    }
    sort_from(extractor, 0);
    const int32_t owned = extractor->kept_count;
    for (int i = 0; i < MAX_LAYERS && extractor->halo.layers[i] != LAYER_NONE; i++) {
        const int32_t inner = extractor->kept_count;
        for (int32_t local = 0; local < inner; local++) {
            keep_around(extractor, extractor->kept[local].cell, extractor->halo.layers[i]);
        }
        sort_from(extractor, inner);
    }
    return owned;
}

static Status copy_cells(const PartExtractor *extractor, Arena *arena, Mesh *part, Error *error)
{
    int32_t *source_cells = NULL;
    int32_t *numbers = NULL;
    int32_t *owners = NULL;
    TRY(ALLOCATE(arena, part->cells, part->cell_count, error));
    TRY(ALLOCATE(arena, source_cells, part->cell_count, error));
    TRY(ALLOCATE(arena, numbers, part->cell_count, error));
    TRY(ALLOCATE(arena, owners, part->cell_count, error));
    int64_t cell_points = 0;
    for (int32_t local = 0; local < part->cell_count; local++) {
        const KeptCell kept = extractor->kept[local];
        const MeshCell cell = extractor->source->cells[kept.cell];
        part->cells[local] = (MeshCell){cell_points, part->face_count, cell.shape, cell.order};
        cell_points += lattice_size(cell.shape, cell.order);
        part->face_count += shapes[cell.shape].face_count;
        source_cells[local] = kept.cell;
        numbers[local] = kept.number;
        owners[local] = extractor->source->partition.owners[kept.cell];
    }
    part->source_cells = source_cells;
    part->partition.numbers = numbers;
    part->partition.owners = owners;
    return ALLOCATE(arena, part->cell_points, cell_points, error);
}

static Status copy_points(PartExtractor *extractor, Arena *arena, int32_t local, Mesh *part,
                          Error *error)
{
    const Mesh *source = extractor->source;
    const MeshCell *cell = &source->cells[extractor->kept[local].cell];
    const int count = lattice_size(cell->shape, cell->order);
    TRY(GROW(arena, part->points, ((int64_t)part->point_count + count) * part->dim, error));
    for (int j = 0; j < count; j++) {
        const int32_t point = source->cell_points[cell->first_point + j];
        if (extractor->point_indices[point] == NONE) {
            memcpy(part->points + (int64_t)part->point_count * part->dim, mesh_point(source, point),
                   part->dim * sizeof(double));
            extractor->point_indices[point] = part->point_count++;
        }
        part->cell_points[part->cells[local].first_point + j] = extractor->point_indices[point];
    }
    return STATUS_OK;
}

static void copy_faces(const PartExtractor *extractor, int32_t local, Mesh *part)
{
    for (int f = 0; f < cell_shape(part, local)->face_count; f++) {
        MeshFace *face = cell_face(part, (CellFace){local, f});
        *face = *cell_face(extractor->source, (CellFace){extractor->kept[local].cell, f});
        if (face->neighbour == NO_NEIGHBOUR) {
            continue;
        }
        face->neighbour = extractor->cell_indices[face->neighbour];
        if (face->neighbour == NONE) {
            face->neighbour = local;
            face->neighbour_face = (uint8_t)f;
            memcpy(face->corners, SAME_CORNERS, sizeof face->corners);
        }
    }
}

static void reset_cell(PartExtractor *extractor, int32_t index)
{
    const MeshCell *cell = &extractor->source->cells[index];
    const int count = lattice_size(cell->shape, cell->order);
    extractor->cell_indices[index] = NONE;
    for (int j = 0; j < count; j++) {
        extractor->point_indices[extractor->source->cell_points[cell->first_point + j]] = NONE;
    }
    for (int vertex = 0; extractor->is_visited && vertex < shapes[cell->shape].vertex_count;
         vertex++) {
        extractor->is_visited[corners_vertex(&extractor->corners, index, vertex)] = false;
    }
}

Status extract_part(PartExtractor *extractor, Arena *arena, int32_t index, Mesh *part, Error *error)
{
    const Mesh *source = extractor->source;
    const int32_t owned = choose_cells(extractor, index);
    *part = (Mesh){
        .dim = source->dim,
        .cell_count = extractor->kept_count,
        .ghost_count = extractor->kept_count - owned,
        .group_count = source->group_count,
        .group_names = source->group_names,
        .patch_count = source->patch_count,
        .patches = source->patches,
        .are_links_joined = source->are_links_joined,
        .partition = source->partition,
        .source = source,
    };
    part->partition.index = index;
    TRY(copy_cells(extractor, arena, part, error));
    TRY(ALLOCATE(arena, part->faces, part->face_count, error));
    for (int32_t local = 0; local < part->cell_count; local++) {
        TRY(copy_points(extractor, arena, local, part, error));
        copy_faces(extractor, local, part);
    }
    for (int32_t local = 0; local < part->cell_count; local++) {
        reset_cell(extractor, extractor->kept[local].cell);
    }
    return STATUS_OK;
}
