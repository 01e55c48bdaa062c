/* A case's `mesh`: a file, a box or an inline mesh, and its periodic pairs. */
#include <stdio.h>

#include "case/sections.h"
#include "mesh/formats/read.h"
#include "mesh/topology/periodic_sides.h"

enum {
    MAX_PERIODIC_PAIRS = 64
};

Status case_find_file(Arena *arena, Field file, Field files, const char **name, Text *contents,
                      Error *error)
{
    TRY(field_string(file, arena, name, error));
    const Field sent = field_get(files, *name);
    if (!sent.value) {
        return FIELD_FAIL(&file, error,
                          "the request's files lack '%.200s'; the daemon opens no paths, so send "
                          "the file's bytes under that name",
                          *name);
    }
    return field_bytes(sent, contents, error);
}

Status case_read_shape(Field field, ShapeId *shape, Error *error)
{
    const char *names[SHAPE_COUNT];
    for (int i = 0; i < SHAPE_COUNT; i++) {
        names[i] = shapes[i].name;
    }
    int choice = 0;
    TRY(field_require(field, error));
    TRY(field_choice(field, names + SHAPE_LINE, SHAPE_COUNT - SHAPE_LINE, &choice, error));
    *shape = (ShapeId)(SHAPE_LINE + choice);
    return STATUS_OK;
}

Status case_per_direction(Field field, int dim, Field directions[MAX_DIM], Error *error)
{
    if (!field_is_list(field)) {
        for (int d = 0; d < dim; d++) {
            directions[d] = field;
        }
        return STATUS_OK;
    }
    int count = 0;
    TRY(field_list(field, INT32_MAX, &count, error));
    if (count != dim) {
        char what[80];
        snprintf(what, sizeof what, "one number, or a list of %d with one for each direction", dim);
        return field_expected(field, what, error);
    }
    for (int d = 0; d < dim; d++) {
        directions[d] = field_item(field, (size_t)d);
        TRY(field_require(directions[d], error));
    }
    return STATUS_OK;
}

Status case_read_box(Field field, Box *box, Error *error)
{
    static const char *const keys[] = {"element", "cells", "lower", "upper"};
    TRY(field_check_keys(field, keys, COUNT_OF(keys), error));
    *box = (Box){.cells = {1, 1, 1}, .lower = {0, 0, 0}, .upper = {1, 1, 1}};
    TRY(case_read_shape(field_get(field, "element"), &box->shape, error));
    TRY(field_require(field_get(field, "cells"), error));

    const int dim = shapes[box->shape].dim;
    Field cells[MAX_DIM] = {0};
    Field lower[MAX_DIM] = {0};
    Field upper[MAX_DIM] = {0};
    TRY(case_per_direction(field_get(field, "cells"), dim, cells, error));
    TRY(case_per_direction(field_get(field, "lower"), dim, lower, error));
    TRY(case_per_direction(field_get(field, "upper"), dim, upper, error));
    for (int d = 0; d < dim; d++) {
        TRY(field_integer(cells[d], 1, INT32_MAX, &box->cells[d], error));
        TRY(field_number(lower[d], &box->lower[d], error));
        TRY(field_number(upper[d], &box->upper[d], error));
        if (box->upper[d] <= box->lower[d]) {
            return FIELD_FAIL(&upper[d], error, "%g must be above the lower bound, %g",
                              box->upper[d], box->lower[d]);
        }
    }
    return STATUS_OK;
}

static bool has_faces(const Mesh *mesh, int group)
{
    for (int i = 0; i < mesh->patch_count; i++) {
        if (mesh->patches[i].face_count > 0 && patch_is_in_group(&mesh->patches[i], group)) {
            return true;
        }
    }
    return false;
}

static Status check_piece_is_joined(bool is_joined, Field field, Error *error)
{
    return is_joined ? STATUS_OK
                     : FIELD_FAIL(&field, error,
                                  "the piece was cut from a mesh where this was not joined; "
                                  "partition the case again");
}

static Status join_pair(Field pair, Mesh *mesh, Error *error)
{
    if (!field_is_list(pair) || pair.value->via.array.size != 2) {
        return field_expected(pair, "a pair of boundaries, as in periodic: [[left, right]]", error);
    }
    int groups[2];
    for (size_t side = 0; side < 2; side++) {
        const Field boundary = field_item(pair, side);
        char name[FIELD_NAME_SIZE] = "";
        TRY(field_require(boundary, error));
        TRY(field_name(boundary, name, error));
        TRY(locate_failure(mesh_find_group(mesh, name, &groups[side], error), boundary.place,
                           error));
    }
    if (groups[0] == groups[1]) {
        return FIELD_FAIL(&pair, error, "'%s' cannot be paired with itself",
                          mesh->group_names[groups[0]]);
    }
    if (mesh_is_piece(mesh)) {
        return check_piece_is_joined(!has_faces(mesh, groups[0]) && !has_faces(mesh, groups[1]),
                                     pair, error);
    }
    return locate_failure(mesh_join_periodic(mesh, groups[0], groups[1], error), pair.place, error);
}

static Status join_periodic(Field periodic, Mesh *mesh, Error *error)
{
    if (field_is_text(periodic)) {
        static const char *const sources[] = {"file"};
        int source = 0;
        TRY(field_choice(periodic, sources, COUNT_OF(sources), &source, error));
        if (mesh_is_piece(mesh)) {
            return check_piece_is_joined(mesh->are_links_joined, periodic, error);
        }
        mesh->are_links_joined = true;
        return locate_failure(mesh_join_links(mesh, error), periodic.place, error);
    }
    int pair_count = 0;
    TRY(field_list(periodic, MAX_PERIODIC_PAIRS, &pair_count, error));
    for (int i = 0; i < pair_count; i++) {
        TRY(join_pair(field_item(periodic, (size_t)i), mesh, error));
    }
    return STATUS_OK;
}

Status case_read_mesh(Arena *arena, Field section, Field files, Mesh *mesh, Error *error)
{
    static const char *const keys[] = {"file",  "box",        "vertices",
                                       "cells", "boundaries", "periodic"};
    TRY(field_require(section, error));
    TRY(field_check_keys(section, keys, COUNT_OF(keys), error));
    const Field file = field_get(section, "file");
    const Field box = field_get(section, "box");
    const Field vertices = field_get(section, "vertices");
    if ((file.value != NULL) + (box.value != NULL) + (vertices.value != NULL) != 1) {
        return FIELD_FAIL(&section, error, "give exactly one of file, box and vertices");
    }
    if (vertices.value) {
        TRY(case_read_inline_mesh(arena, section, mesh, error));
    } else if (field_get(section, "cells").value || field_get(section, "boundaries").value) {
        return FIELD_FAIL(&section, error,
                          "cells and boundaries belong here only with vertices; a box's cells go "
                          "under box, and conditions under the case's own boundaries");
    } else if (box.value) {
        Box chosen;
        TRY(case_read_box(box, &chosen, error));
        TRY(locate_failure(mesh_box(arena, &chosen, mesh, error), box.place, error));
    } else {
        const char *name = NULL;
        Text contents = {0};
        TRY(case_find_file(arena, file, files, &name, &contents, error));
        TRY(locate_failure(mesh_read(arena, name, contents, mesh, error), file.place, error));
    }
    return join_periodic(field_get(section, "periodic"), mesh, error);
}
