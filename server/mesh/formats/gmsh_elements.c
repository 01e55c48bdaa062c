#include <stdio.h>
#include <string.h>

#include "mesh/formats/gmsh_reader.h"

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

static Status expect_node(GmshReader *reader, int node, Error *error)
{
    if (scan_is_cut_short(&reader->scanner, reader->type.node_count - node)) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the line is cut short: an element of type %lld needs %d nodes",
                    (long long)reader->type.number, reader->type.node_count);
    }
    return STATUS_OK;
}

/* A cell's hash is the sum of these over its nodes, which is the same in either orientation. The
 * mixing function is that of SplitMix64, by Steele, Lea and Flood. */
static uint64_t hash_of_node(int64_t node)
{
    uint64_t bits = (uint64_t)node + UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

/* Whatever passes here has all its nodes, so the survey's totals can be trusted. */
static Status hash_node_list(GmshReader *reader, uint64_t *hash, Error *error)
{
    for (int i = 0; i < reader->type.node_count; i++) {
        int64_t id = 0;
        TRY(expect_node(reader, i, error));
        TRY(scan_integer(&reader->scanner, reader->id_bytes, &id, error));
        *hash += hash_of_node(id);
    }
    return reader->scanner.is_binary ? STATUS_OK : scan_line_end(&reader->scanner, error);
}

Status gmsh_skip_element(GmshReader *reader, Error *error)
{
    if (reader->scanner.is_binary) {
        const size_t bytes = (size_t)reader->type.node_count * (size_t)reader->id_bytes;
        return scan_skip_bytes(&reader->scanner, bytes, error);
    }
    uint64_t hash = 0;
    return hash_node_list(reader, &hash, error);
}

/* Skips an element, and counts it unless an earlier one may have had the same nodes. */
static Status count_if_new(GmshReader *reader, Error *error)
{
    GmshSurvey *survey = &reader->survey;
    uint64_t hash = 0;
    TRY(hash_node_list(reader, &hash, error));
    bool is_new = hash != survey->last_hash;
    survey->last_hash = hash;
    if (survey->seen) {
        uint8_t *byte = &survey->seen[(hash >> 3) % survey->seen_bytes];
        const uint8_t bit = (uint8_t)(1U << (hash & 7));
        is_new = !(*byte & bit);
        *byte |= bit;
    }
    survey->distinct[reader->type.shape] += is_new;
    return STATUS_OK;
}

static Status survey_element(GmshReader *reader, Error *error)
{
    const GmshType *type = &reader->type;
    GmshSurvey *survey = &reader->survey;
    if (!type->unsupported) {
        survey->cells[shapes[type->shape].dim]++;
        survey->points[shapes[type->shape].dim] += lattice_size(type->shape, type->order);
        if (survey->counts_distinct) {
            return count_if_new(reader, error);
        }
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
    reader->slot_count = reader->version == 22 ? 2 * survey->cells[dim] : 1;
    return ALLOCATE(builder->scratch, reader->cell_hashes, reader->slot_count, error);
}

/* Version 2 lists a cell once for each physical group, and reversed where the group has it with a
 * minus sign. A file that was converted to version 4 keeps the repeats, one after another. Looks
 * for a cell of the same type with the same nodes, and otherwise notes this one. */
static bool is_listed_again(GmshReader *reader)
{
    enum {
        MAX_PROBES = 256 /* bounds the work; a table that is half full needs far fewer */
    };
    uint64_t hash = (uint64_t)reader->type.number;
    for (int i = 0; i < reader->type.node_count; i++) {
        hash += hash_of_node(reader->listed[i]);
    }
    if (reader->version != 22) {
        const bool repeats_the_last = reader->cell_hashes[0] == hash;
        reader->cell_hashes[0] = hash;
        return repeats_the_last;
    }
    int64_t slot = (int64_t)(hash % (uint64_t)reader->slot_count);
    for (int probes = 0; probes < MAX_PROBES; probes++) {
        if (reader->cell_hashes[slot] == 0) {
            reader->cell_hashes[slot] = hash;
            return false;
        }
        if (reader->cell_hashes[slot] == hash) {
            return true;
        }
        slot = slot + 1 < reader->slot_count ? slot + 1 : 0;
    }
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
    TRY(type->order == 2 ? complete_cell(reader, points, error) : STATUS_OK);
    return builder_add_cell(reader->builder, type->shape, type->order, points, error);
}

/* The survey has checked the lines. */
static Status read_node_list(GmshReader *reader, Error *error)
{
    Scanner *scanner = &reader->scanner;
    for (int i = 0; i < reader->type.node_count; i++) {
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
    return shape->dim == dim && !is_listed_again(reader) ? add_cell(reader, error) : STATUS_OK;
}
