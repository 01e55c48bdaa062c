#include <math.h>
#include <string.h>

#include "base/sort.h"
#include "mesh/cell.h"
#include "mesh/formats/gmsh_reader.h"

/* A coordinate counts as constant if it varies by less than this part of the mesh's size. */
static const double FLATNESS = 1e-9;

Status gmsh_reserve_nodes(GmshReader *reader, int64_t count, Error *error)
{
    if (count >= NO_POINT) {
        return FAIL(error, STATUS_TOO_LARGE, "a mesh can have at most %d nodes", NO_POINT - 1);
    }
    TRY(ALLOCATE(reader->builder->scratch, reader->nodes.ids, count, error));
    return ALLOCATE(reader->builder->scratch, reader->nodes.xyz, MAX_DIM * count, error);
}

Status gmsh_read_node_id(GmshReader *reader, Error *error)
{
    GmshNodes *nodes = &reader->nodes;
    int64_t id = 0;
    TRY(builder_step(reader->builder, error));
    TRY(scan_integer(&reader->scanner, reader->id_bytes, &id, error));
    if (id < 0) {
        return FAIL(error, STATUS_BAD_CASE, "a node cannot have the id %lld", (long long)id);
    }
    nodes->ids[nodes->id_count] = (GmshNodeId){id, nodes->id_count};
    nodes->id_count++;
    return STATUS_OK;
}

Status gmsh_read_coordinates(GmshReader *reader, int parameter_count, Error *error)
{
    GmshNodes *nodes = &reader->nodes;
    const long long id = nodes->ids[nodes->count].id;
    double *xyz = nodes->xyz + (int64_t)MAX_DIM * nodes->count++;
    TRY(builder_step(reader->builder, error));
    for (int d = 0; d < MAX_DIM; d++) {
        if (d > 0 && scan_is_cut_short(&reader->scanner, MAX_DIM - d + parameter_count)) {
            return FAIL(error, STATUS_BAD_CASE, "the line is cut short: node %lld has no %c", id,
                        "xyz"[d]);
        }
        TRY(scan_real(&reader->scanner, &xyz[d], error));
        if (!isfinite(xyz[d])) {
            return FAIL(error, STATUS_BAD_CASE, "node %lld has %c = %g", id, "xyz"[d], xyz[d]);
        }
    }
    return gmsh_skip_reals(reader, parameter_count, error);
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(((const GmshNodeId *)a)->id, ((const GmshNodeId *)b)->id);
}

static bool ids_ascend(const GmshNodes *nodes)
{
    int32_t at = 1;
    while (at < nodes->id_count && nodes->ids[at].id > nodes->ids[at - 1].id) {
        at++;
    }
    return at == nodes->id_count;
}

/* A node may be defined again at the same position. Its first point is the one that is used. */
static Status drop_repeated_ids(GmshNodes *nodes, Error *error)
{
    GmshNodeId *kept = nodes->ids;
    for (const GmshNodeId *next = kept + 1; next < nodes->ids + nodes->id_count; next++) {
        const double *here = nodes->xyz + (int64_t)MAX_DIM * kept->point;
        const double *there = nodes->xyz + (int64_t)MAX_DIM * next->point;
        if (next->id != kept->id) {
            *++kept = *next;
        } else if (here[0] != there[0] || here[1] != there[1] || here[2] != there[2]) {
            return FAIL(error, STATUS_BAD_CASE,
                        "this section defines node %lld twice, at %s and at %s",
                        (long long)kept->id, position_of(MAX_DIM, here).text,
                        position_of(MAX_DIM, there).text);
        } else if (next->point < kept->point) {
            *kept = *next;
        }
    }
    nodes->id_count = (int32_t)(kept + 1 - nodes->ids);
    return STATUS_OK;
}

Status gmsh_index_nodes(GmshReader *reader, Error *error)
{
    enum {
        MAX_IDS_PER_NODE = 8 /* with more gaps than this, ids are searched for */
    };
    GmshNodes *nodes = &reader->nodes;
    if (nodes->id_count == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file has no nodes; was the geometry meshed?");
    }
    if (!ids_ascend(nodes)) {
        SORT(nodes->ids, nodes->id_count, compare_ids);
        TRY(drop_repeated_ids(nodes, error));
    }
    const int64_t span = nodes->ids[nodes->id_count - 1].id - nodes->ids[0].id;
    if (span / MAX_IDS_PER_NODE < nodes->id_count) {
        TRY(ALLOCATE(reader->builder->scratch, nodes->point_of_id, span + 1, error));
        for (int32_t i = 0; i < nodes->id_count; i++) {
            nodes->point_of_id[nodes->ids[i].id - nodes->ids[0].id] = nodes->ids[i].point + 1;
        }
    }
    return STATUS_OK;
}

int32_t gmsh_find_point(const GmshNodes *nodes, int64_t id)
{
    if (id < nodes->ids[0].id || id > nodes->ids[nodes->id_count - 1].id) {
        return -1;
    }
    if (nodes->point_of_id) {
        return nodes->point_of_id[id - nodes->ids[0].id] - 1;
    }
    const GmshNodeId key = {.id = id};
    const GmshNodeId *found = SEARCH(&key, nodes->ids, nodes->id_count, compare_ids);
    return found ? found->point : -1;
}

Status gmsh_read_point(GmshReader *reader, int32_t *point, Error *error)
{
    int64_t id = 0;
    TRY(scan_integer(&reader->scanner, reader->id_bytes, &id, error));
    *point = gmsh_find_point(&reader->nodes, id);
    if (*point < 0) {
        return FAIL(error, STATUS_BAD_CASE, "an element uses node %lld, which the file lacks",
                    (long long)id);
    }
    return STATUS_OK;
}

static const double *cell_point_xyz(const GmshReader *reader, int64_t index)
{
    return reader->nodes.xyz + (int64_t)MAX_DIM * reader->builder->mesh->cell_points[index];
}

/* Only the cells' points count: a file may hold others, such as the centres of arcs. */
static Status check_flatness(const GmshReader *reader, Error *error)
{
    static const char *const advice[MAX_DIM] = {
        [1] = "its lines are a curve, and not parallel to the x axis",
        [2] = "its cells are a surface in space, and not in a plane of constant z"};
    const int dim = reader->builder->mesh->dim;
    const double *first = cell_point_xyz(reader, 0);
    const double *farthest = first;
    double size = 0;
    double depth = 0;
    for (int64_t i = 0; i < reader->builder->cell_point_count; i++) {
        const double *xyz = cell_point_xyz(reader, i);
        for (int d = 0; d < MAX_DIM; d++) {
            const double distance = fabs(xyz[d] - first[d]);
            size = distance > size ? distance : size;
            if (d >= dim && distance > depth) {
                depth = distance;
                farthest = xyz;
            }
        }
    }
    if (depth > FLATNESS * size) {
        return FAIL(error, STATUS_BAD_CASE,
                    "%s: they reach from %s to %s. For a %dD mesh, run gmsh -%d with the %s in a "
                    "physical group",
                    advice[dim], position_of(MAX_DIM, first).text,
                    position_of(MAX_DIM, farthest).text, dim + 1, dim + 1,
                    dim == 1 ? "surfaces" : "volumes");
    }
    return STATUS_OK;
}

Status gmsh_store_points(GmshReader *reader, Error *error)
{
    Mesh *mesh = reader->builder->mesh;
    GmshNodes *nodes = &reader->nodes;
    TRY(mesh->dim < MAX_DIM ? check_flatness(reader, error) : STATUS_OK);
    TRY(builder_make_points(reader->builder, nodes->count, error));
    for (int64_t point = 0; point < nodes->count; point++) {
        memcpy(mesh->points + point * mesh->dim, nodes->xyz + point * MAX_DIM,
               mesh->dim * sizeof *mesh->points);
    }
    arena_free(reader->builder->scratch, nodes->xyz);
    arena_free(reader->builder->scratch, nodes->ids);
    arena_free(reader->builder->scratch, nodes->point_of_id);
    *nodes = (GmshNodes){0};
    return STATUS_OK;
}
