#include <stdio.h>
#include <string.h>

#include "mesh/gmsh.h"

Status gmsh_set_type(GmshReader *reader, int64_t number, Error *error)
{
    GmshType *type = &reader->type;
    if (number == type->number && type->node_count > 0) {
        return STATUS_OK;
    }
    if (!gmsh_find_type(number, type)) {
        return FAIL(error, STATUS_BAD_CASE, "elements of type %lld are not supported",
                    (long long)number);
    }
    return STATUS_OK;
}

static Status refuse_short_line(const GmshReader *reader, Error *error)
{
    return FAIL(error, STATUS_BAD_CASE,
                "the line is cut short: an element of type %lld needs %d nodes",
                (long long)reader->type.number, reader->type.node_count);
}

/* Whatever passes here is long enough for its nodes, so the survey's totals can be trusted. */
Status gmsh_skip_element(GmshReader *reader, Error *error)
{
    const size_t node_count = (size_t)reader->type.node_count;
    if (reader->scanner.is_binary) {
        return scan_skip_bytes(&reader->scanner, node_count * (size_t)reader->id_bytes, error);
    }
    const bool is_long_enough = scan_line(&reader->scanner).length + 1 >= 2 * node_count;
    return is_long_enough ? STATUS_OK : refuse_short_line(reader, error);
}

/* Skips an element, and counts it unless an earlier one may have had the same vertices. */
static Status count_if_new(GmshReader *reader, Error *error)
{
    static const uint64_t MIXER = UINT64_C(0x9e3779b97f4a7c15); /* 2^64 over the golden ratio */
    const GmshType *type = &reader->type;
    GmshSurvey *survey = &reader->survey;
    uint64_t hash = 0;
    for (int i = 0; i < type->node_count; i++) {
        int64_t id = 0;
        TRY(scan_integer(&reader->scanner, reader->id_bytes, &id, error));
        hash = i < shapes[type->shape].vertex_count ? (hash + (uint64_t)id) * MIXER : hash;
    }
    uint8_t *byte = &survey->seen[(hash >> 32) % survey->seen_bytes];
    const uint8_t bit = (uint8_t)(1U << (hash >> 29 & 7));
    survey->distinct[type->shape] += !(*byte & bit);
    *byte |= bit;
    return reader->scanner.is_binary ? STATUS_OK : scan_line_end(&reader->scanner, error);
}

static Status survey_element(GmshReader *reader, Error *error)
{
    const GmshType *type = &reader->type;
    GmshSurvey *survey = &reader->survey;
    if (!type->unsupported) {
        survey->cells[shapes[type->shape].dim]++;
        survey->points[shapes[type->shape].dim] += lattice_size(type->shape, type->order);
        if (survey->seen) {
            return count_if_new(reader, error);
        }
        survey->distinct[type->shape]++;
    } else if (!strstr(survey->unsupported, type->unsupported)) {
        const size_t used = strlen(survey->unsupported);
        snprintf(survey->unsupported + used, sizeof survey->unsupported - used, "%s%s",
                 used ? " and " : "", type->unsupported);
        survey->first_unsupported = used ? survey->first_unsupported : reader->scanner.mark;
    }
    return gmsh_skip_element(reader, error);
}

Status gmsh_finish_survey(GmshReader *reader, Error *error)
{
    const GmshSurvey *survey = &reader->survey;
    MeshBuilder *builder = reader->builder;
    if (survey->unsupported[0]) {
        reader->scanner.mark = survey->first_unsupported;
        return builder_refuse_shapes(survey->unsupported, error);
    }
    int dim = MAX_DIM;
    while (dim > 0 && survey->cells[dim] == 0) {
        dim--;
    }
    if (dim == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the mesh has no cells");
    }
    builder->mesh->dim = dim;
    TRY(builder_reserve(builder, survey->cells[dim], survey->points[dim], error));
    if (reader->version == 22) {
        TRY(ALLOCATE(builder->scratch, reader->last_cell_at, reader->nodes.count, error));
        TRY(ALLOCATE(builder->scratch, reader->cell_before, survey->cells[dim], error));
    }
    return STATUS_OK;
}

/* Version 2 lists a cell once for each physical group. Looks for an earlier listing among the last
 * cells with the same first point, and otherwise notes this one. Points that were added to complete
 * a cell are not compared. */
static bool is_listed_again(GmshReader *reader, const int32_t *points)
{
    enum {
        LOOKED_AT = 64 /* more than meet at a point, unless the mesh has a fan */
    };
    const Mesh *mesh = reader->builder->mesh;
    const GmshType *type = &reader->type;
    int32_t link = reader->last_cell_at[points[0]];
    for (int looked = 0; link > 0 && looked < LOOKED_AT; looked++) {
        const MeshCell *cell = &mesh->cells[link - 1];
        const int32_t *earlier = mesh->cell_points + cell->first_point;
        bool is_same = cell->shape == type->shape && cell->order == type->order;
        for (int i = 0; is_same && i < type->node_count; i++) {
            is_same = earlier[reader->places[i]] == points[reader->places[i]];
        }
        if (is_same) {
            return true;
        }
        link = reader->cell_before[link - 1];
    }
    reader->cell_before[mesh->cell_count] = reader->last_cell_at[points[0]];
    reader->last_cell_at[points[0]] = mesh->cell_count + 1;
    return false;
}

/* The weight of a vertex or an edge's middle, at `steps`, in the centre of a face or of the cell:
 *
 *     centre = (2 sum of the edges' middles - (m - 1) sum of the vertices) / 2^m
 *
 * over the face or cell, which has m directions. This keeps the incomplete element's map. */
static double weight_in_centre(const int centre[MAX_DIM], const int steps[MAX_DIM])
{
    int m = 0;
    int middles = 0;
    for (int d = 0; d < MAX_DIM; d++) {
        if (centre[d] != 1 && steps[d] != centre[d]) {
            return 0;
        }
        m += centre[d] == 1;
        middles += steps[d] == 1;
    }
    return middles > 1 ? 0 : (middles == 1 ? 2.0 : 1.0 - m) / (1 << m);
}

/* Adds the centres that a quad of 8 nodes or a hex of 20 lacks. */
static Status complete_cell(GmshReader *reader, int32_t *points, Error *error)
{
    const ShapeId shape = reader->type.shape;
    GmshNodes *nodes = &reader->nodes;
    for (int node = reader->type.node_count; node < lattice_size(shape, 2); node++) {
        if (nodes->count == NO_POINT - 1) {
            return FAIL(error, STATUS_TOO_LARGE, "the mesh has too many nodes");
        }
        TRY(GROW(reader->builder->scratch, nodes->xyz, MAX_DIM * (nodes->count + 1LL), error));
        const int place = reader->places[node];
        const int centre[MAX_DIM] = {place % 3, place / 3 % 3, place / 9};
        double *xyz = nodes->xyz + (int64_t)MAX_DIM * nodes->count;
        for (int i = 0; i < reader->type.node_count; i++) {
            const int known = reader->places[i];
            const int steps[MAX_DIM] = {known % 3, known / 3 % 3, known / 9};
            const double weight = weight_in_centre(centre, steps);
            for (int d = 0; d < MAX_DIM; d++) {
                xyz[d] += weight * nodes->xyz[(int64_t)MAX_DIM * points[known] + d];
            }
        }
        points[place] = nodes->count++;
    }
    return STATUS_OK;
}

static Status add_cell(GmshReader *reader, Error *error)
{
    const GmshType *type = &reader->type;
    if (reader->type_of_places != type->number) {
        reader->type_of_places = type->number;
        gmsh_node_places(type->shape, type->order, reader->places);
    }
    int32_t points[GMSH_MAX_NODES];
    points[0] = reader->listed[0];
    for (int i = 1; i < type->node_count; i++) {
        points[reader->places[i]] = reader->listed[i];
    }
    if (reader->last_cell_at && is_listed_again(reader, points)) {
        return STATUS_OK;
    }
    TRY(type->order == 2 ? complete_cell(reader, points, error) : STATUS_OK);
    return builder_add_cell(reader->builder, type->shape, type->order, points, error);
}

static Status read_node_list(GmshReader *reader, Error *error)
{
    Scanner *scanner = &reader->scanner;
    for (int i = 0; i < reader->type.node_count; i++) {
        if (!scanner->is_binary && scan_is_at_line_end(scanner)) {
            return refuse_short_line(reader, error);
        }
        TRY(gmsh_read_point(reader, &reader->listed[i], error));
    }
    return scanner->is_binary ? STATUS_OK : scan_line_end(scanner, error);
}

Status gmsh_read_element(GmshReader *reader, const int32_t *groups, int64_t group_count,
                         Error *error)
{
    TRY(builder_step(reader->builder, error));
    if (reader->is_surveying) {
        return survey_element(reader, error);
    }
    const Shape *shape = &shapes[reader->type.shape];
    const int dim = reader->builder->mesh->dim;
    TRY(read_node_list(reader, error));
    for (int64_t i = 0; shape->dim == dim - 1 && i < group_count; i++) {
        TRY(builder_tag_face(reader->builder, reader->listed, shape->vertex_count, groups[i],
                             error));
    }
    return shape->dim == dim ? add_cell(reader, error) : STATUS_OK;
}
