#include "mesh/topology/corners.h"

#include "mesh/cell.h"

static int64_t find_vertex(int64_t *vertices, int64_t corner)
{
    while (vertices[corner] != corner) {
        vertices[corner] = vertices[vertices[corner]];
        corner = vertices[corner];
    }
    return corner;
}

/* Goes by faces and not by the mesh's points, which differ across a periodic pair. */
static void join_corners(const Mesh *mesh, int32_t cell, Corners *corners)
{
    const Shape *shape = cell_shape(mesh, cell);
    const int64_t per_cell = corners->per_cell;
    for (int f = 0; f < shape->face_count; f++) {
        const MeshFace *face = cell_face(mesh, (CellFace){cell, f});
        if (face->neighbour == NO_NEIGHBOUR) {
            continue;
        }
        const int *others = cell_shape(mesh, face->neighbour)->face_vertices[face->neighbour_face];
        for (int i = 0; i < shape_face_vertex_count(shape, f); i++) {
            const int64_t here = cell * per_cell + shape->face_vertices[f][i];
            const int64_t there = face->neighbour * per_cell + others[face->corners[i]];
            const int64_t vertex = find_vertex(corners->vertices, there);
            corners->vertices[find_vertex(corners->vertices, here)] = vertex;
        }
    }
}

static void list_cells(Corners *corners)
{
    int64_t *vertices = corners->vertices;
    int64_t *offsets = corners->offsets;
    for (int64_t corner = 0; corner < corners->count; corner++) {
        vertices[corner] = find_vertex(vertices, corner);
        offsets[vertices[corner]]++;
    }
    for (int64_t corner = 0; corner < corners->count; corner++) {
        offsets[corner + 1] += offsets[corner];
    }
    for (int64_t corner = corners->count - 1; corner >= 0; corner--) {
        corners->cells[--offsets[vertices[corner]]] = (int32_t)(corner / corners->per_cell);
    }
}

Status corners_find(Arena *arena, const Mesh *mesh, Corners *corners, Error *error)
{
    corners->per_cell = 1 << mesh->dim;
    corners->count = (int64_t)mesh->cell_count * corners->per_cell;
    TRY(ALLOCATE(arena, corners->vertices, corners->count, error));
    TRY(ALLOCATE(arena, corners->offsets, corners->count + 1, error));
    TRY(ALLOCATE(arena, corners->cells, corners->count, error));
    for (int64_t corner = 0; corner < corners->count; corner++) {
        corners->vertices[corner] = corner;
    }
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        join_corners(mesh, cell, corners);
    }
    list_cells(corners);
    return STATUS_OK;
}
