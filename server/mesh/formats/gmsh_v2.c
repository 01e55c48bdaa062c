/* Version 2 of Gmsh's format, where each element carries its own physical group. */
#include <stdlib.h>

#include "mesh/formats/gmsh_reader.h"

/* Counts are text in a binary file too. */
static Status read_count(Scanner *scanner, const char *things, int64_t *count, Error *error)
{
    TRY(scan_text_integer(scanner, count, error));
    TRY(scan_line_end(scanner, error));
    return scan_check_count(scanner, *count, 8, things, error);
}

/* The entity that a node lies on, and where on it. */
static Status skip_parameters(GmshReader *reader, Error *error)
{
    int32_t dim = 0;
    int32_t entity = 0;
    TRY(gmsh_scan_int(reader, &dim, error));
    TRY(gmsh_scan_int(reader, &entity, error));
    return gmsh_skip_reals(reader, dim < MAX_DIM ? dim : 0, error);
}

Status gmsh_v2_nodes(GmshReader *reader, bool are_parametric, Error *error)
{
    int64_t count = 0;
    TRY(read_count(&reader->scanner, "nodes", &count, error));
    TRY(gmsh_reserve_nodes(reader, count, error));
    for (int64_t i = 0; i < count; i++) {
        TRY(gmsh_read_node_id(reader, error));
        TRY(gmsh_read_coordinates(reader, 0, error));
        TRY(are_parametric ? skip_parameters(reader, error) : STATUS_OK);
        TRY(reader->scanner.is_binary ? STATUS_OK : scan_line_end(&reader->scanner, error));
    }
    return STATUS_OK;
}

static Status read_type(GmshReader *reader, Error *error)
{
    int64_t type = 0;
    TRY(scan_integer(&reader->scanner, GMSH_INT, &type, error));
    return gmsh_set_type(reader, type, error);
}

/* Only the faces that the file lists tell which points lie on an entity of the boundary. */
static Status note_face(GmshReader *reader, int32_t entity, Error *error)
{
    const Shape *shape = &shapes[reader->type.shape];
    if (reader->is_surveying || shape->dim != reader->builder->mesh->dim - 1) {
        return STATUS_OK;
    }
    for (int i = 0; i < shape->vertex_count; i++) {
        const GmshMember vertex = {
            .dim = shape->dim, .tag = entity, .first_point = reader->listed[i], .point_count = 1};
        TRY(gmsh_add_member(reader, vertex, error));
    }
    return STATUS_OK;
}

/* The first tag is the physical group, or 0 for none. The others are the entity and partitions. */
static Status read_tags_and_nodes(GmshReader *reader, int64_t tag_count, Error *error)
{
    int32_t group = 0;
    int32_t entity = 0;
    TRY(scan_check_count(&reader->scanner, tag_count, 2, "tags", error));
    for (int64_t i = 0; i < tag_count; i++) {
        int32_t tag = 0;
        TRY(gmsh_scan_int(reader, &tag, error));
        group = i == 0 ? abs(tag) : group;
        entity = i == 1 ? tag : entity;
    }
    TRY(gmsh_read_element(reader, &group, group != 0, error));
    return entity != 0 ? note_face(reader, entity, error) : STATUS_OK;
}

static Status read_text_element(GmshReader *reader, Error *error)
{
    int64_t id = 0;
    int64_t tag_count = 0;
    TRY(scan_text_integer(&reader->scanner, &id, error));
    TRY(read_type(reader, error));
    TRY(scan_text_integer(&reader->scanner, &tag_count, error));
    return read_tags_and_nodes(reader, tag_count, error);
}

/* A binary file gives the type and the number of tags once for a run of elements. */
static Status read_binary_run(GmshReader *reader, int64_t most, int64_t *count, Error *error)
{
    int64_t tag_count = 0;
    TRY(read_type(reader, error));
    TRY(scan_integer(&reader->scanner, GMSH_INT, count, error));
    if (*count < 0 || *count > most) {
        return FAIL(error, STATUS_BAD_CASE, "a run of %lld elements, where only %lld are left",
                    (long long)*count, (long long)most);
    }
    TRY(scan_integer(&reader->scanner, GMSH_INT, &tag_count, error));
    for (int64_t i = 0; i < *count; i++) {
        TRY(scan_skip_bytes(&reader->scanner, GMSH_INT, error));
        TRY(read_tags_and_nodes(reader, tag_count, error));
    }
    return STATUS_OK;
}

Status gmsh_v2_elements(GmshReader *reader, Error *error)
{
    int64_t left = 0;
    TRY(read_count(&reader->scanner, "elements", &left, error));
    while (left > 0) {
        int64_t count = 1;
        TRY(reader->scanner.is_binary ? read_binary_run(reader, left, &count, error)
                                      : read_text_element(reader, error));
        left -= count;
    }
    return STATUS_OK;
}
