#include "tests/unit/mesh/mesh_checks.h"

#include <stdio.h>

#include "mesh/formats/read.h"
#include "mesh/topology/periodic_sides.h"
#include "tests/unit/check.h"

double *lattice_point(const Mesh *mesh, int32_t cell, const int steps[MAX_DIM])
{
    const MeshCell *layout = &mesh->cells[cell];
    const int index = lattice_index(layout->shape, layout->order, steps);
    return mesh->points + (int64_t)mesh->cell_points[layout->first_point + index] * mesh->dim;
}

/* The point of a face at which its vertex corners[i] has the weight weights[i]. */
static const double *weighted_point(const Mesh *mesh, int32_t cell, int face,
                                    const uint8_t *corners, const double *weights)
{
    const Shape *shape = &shapes[mesh->cells[cell].shape];
    int steps[MAX_DIM] = {0};
    for (int d = 0; d < mesh->dim; d++) {
        double xi = 0;
        for (int i = 0; i < shape_face_vertex_count(shape, face); i++) {
            xi += weights[i] * shape->vertices[shape->face_vertices[face][corners[i]]][d];
        }
        steps[d] = (int)lround((xi + 1) / 2 * mesh->cells[cell].order);
    }
    return lattice_point(mesh, cell, steps);
}

static void assert_faces_coincide(const Mesh *mesh, int32_t cell, int face)
{
    static const uint8_t own_corners[MAX_FACE_VERTICES] = {0, 1, 2, 3};
    const MeshCell *layout = &mesh->cells[cell];
    const MeshFace *link = &mesh->faces[layout->first_face + face];
    const ShapeId face_shape = shapes[layout->shape].face_shapes[face];
    double shift[MAX_DIM] = {0};
    int steps[MAX_DIM] = {0};
    do {
        const double xi[2] = {2.0 * steps[0] / layout->order - 1,
                              2.0 * steps[1] / layout->order - 1};
        double weights[MAX_VERTICES] = {0};
        shape_vertex_weights(face_shape, xi, weights);
        const double *here = weighted_point(mesh, cell, face, own_corners, weights);
        const double *there =
            weighted_point(mesh, link->neighbour, link->neighbour_face, link->corners, weights);
        for (int d = 0; d < mesh->dim; d++) {
            if (steps[0] + steps[1] == 0) {
                shift[d] = there[d] - here[d];
            }
            ASSERT_CLOSE(there[d] - here[d], shift[d],
                         2e-15 * (1 + fabs(shift[d]) + fabs(here[d])));
        }
    } while (lattice_advance(face_shape, layout->order, steps));
}

void assert_connected(const Mesh *mesh)
{
    int64_t uncounted = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        for (int face = 0; face < shapes[mesh->cells[cell].shape].face_count; face++) {
            const MeshFace *link = &mesh->faces[mesh->cells[cell].first_face + face];
            if (link->neighbour == NO_NEIGHBOUR) {
                assert_true(link->patch >= 0 && link->patch < mesh->patch_count);
                uncounted++;
                continue;
            }
            const MeshFace *back =
                &mesh->faces[mesh->cells[link->neighbour].first_face + link->neighbour_face];
            assert_int_equal(link->patch, NO_PATCH);
            assert_int_equal(back->neighbour, cell);
            assert_int_equal(back->neighbour_face, face);
            assert_faces_coincide(mesh, cell, face);
        }
    }
    for (int patch = 0; patch < mesh->patch_count; patch++) {
        uncounted -= mesh->patches[patch].face_count;
    }
    assert_int_equal(uncounted, 0);
}

int64_t faces_in_group(const Mesh *mesh, const char *name)
{
    int64_t count = 0;
    for (int64_t face = 0; face < mesh->face_count; face++) {
        if (mesh->faces[face].patch == NO_PATCH) {
            continue;
        }
        const MeshPatch *patch = &mesh->patches[mesh->faces[face].patch];
        count += !name && patch->group_count == 0;
        for (int i = 0; name && i < patch->group_count; i++) {
            count += strcmp(mesh->group_names[patch->groups[i]], name) == 0;
        }
    }
    return count;
}

int32_t cells_of_shape(const Mesh *mesh, ShapeId shape)
{
    int32_t count = 0;
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        count += mesh->cells[cell].shape == shape;
    }
    return count;
}

Status join_by_name(Mesh *mesh, const char *name, const char *other, Error *error)
{
    int groups[2] = {0};
    TRY(mesh_find_group(mesh, name, &groups[0], error));
    TRY(mesh_find_group(mesh, other, &groups[1], error));
    return mesh_join_periodic(mesh, groups[0], groups[1], error);
}

Text load_file(Arena *arena, const char *folder, const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = must_open(path, "rb");
    fseek(file, 0, SEEK_END);
    const size_t length = (size_t)ftell(file);
    fseek(file, 0, SEEK_SET);
    char *data = NULL;
    Error error;
    ASSERT_OK(ALLOCATE(arena, data, length, &error), error);
    assert_int_equal(fread(data, 1, length, file), length);
    fclose(file);
    return (Text){data, length};
}

Mesh read_good_mesh(Arena *arena, Text file)
{
    Mesh mesh;
    Error error;
    ASSERT_OK(mesh_read(arena, "test.msh", file, &mesh, &error), error);
    int64_t counted[SHAPE_COUNT];
    if (mesh_count_cells(file, counted)) {
        for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
            assert_true(counted[shape] <= cells_of_shape(&mesh, shape));
        }
    }
    assert_connected(&mesh);
    return mesh;
}
