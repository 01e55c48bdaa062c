/* A file is lines of "KEYWORD= value", some of which are followed by that many lines of numbers.
 * Sections come in any order, with other text between them, so a first pass finds them. */
#include <math.h>
#include <string.h>

#include "mesh/formats/readers.h"
#include "mesh/formats/scanner.h"
#include "mesh/topology/connect.h"

typedef enum {
    SECTION_DIMENSION,
    SECTION_POINTS,
    SECTION_CELLS,
    SECTION_MARKERS, /* the only one that may be left out */
    SECTION_COUNT
} Section;

static const char *const keywords[SECTION_COUNT] = {"NDIME", "NPOIN", "NELEM", "NMARK"};

/* VTK's numbers. */
static const int shape_types[SHAPE_COUNT] = {[SHAPE_POINT] = 1, [SHAPE_LINE] = 3, [SHAPE_TRI] = 5,
                                             [SHAPE_QUAD] = 9,  [SHAPE_TET] = 10, [SHAPE_HEX] = 12};
enum {
    TYPE_PRISM = 13,
    TYPE_PYRAMID = 14
};

/* A position in the file. Copy it to return there later. */
typedef struct {
    Scanner rest; /* the lines after the current one */
    Scanner line; /* starts after the keyword's '=', and ends before any comment */
    Text keyword; /* empty on a line of numbers, or of other text */
} Cursor;

/* Moves to the next line that is neither blank nor a comment. False at the end of the file. */
static bool next_line(Cursor *at)
{
    while (at->rest.next < at->rest.file.length) {
        const Text text = scan_line(&at->rest);
        const char *comment = memchr(text.data, '%', text.length);
        const size_t length = comment ? (size_t)(comment - text.data) : text.length;
        if (length == 0) {
            continue;
        }
        const size_t start = (size_t)(text.data - at->rest.file.data);
        const char *equals = memchr(text.data, '=', length);
        at->line = at->rest;
        at->line.next = start;
        at->line.mark = start;
        at->keyword = (Text){"", 0};
        if (equals && !scan_is_at_number(&at->line)) {
            at->line.file.length = start + (size_t)(equals - text.data);
            at->keyword = scan_line(&at->line);
            at->line.next = at->line.file.length + 1;
        }
        at->line.file.length = start + length;
        return true;
    }
    return false;
}

static Status expect_more(Cursor *at, const char *what, Error *error)
{
    if (scan_is_at_line_end(&at->line)) {
        return FAIL(error, STATUS_BAD_CASE, "the line is cut short: it ends where %s is due", what);
    }
    return STATUS_OK;
}

static Status read_integer(Cursor *at, const char *what, int64_t *value, Error *error)
{
    TRY(expect_more(at, what, error));
    return scan_text_integer(&at->line, value, error);
}

/* Reads a keyword's count, and checks that just that many lines of numbers follow. */
static Status read_count(Cursor *at, const char *things, int64_t *count, Error *error)
{
    TRY(read_integer(at, "a count", count, error));
    int64_t lines = 0;
    for (Cursor ahead = *at; next_line(&ahead) && ahead.keyword.length == 0;) {
        if (scan_is_at_number(&ahead.line)) {
            lines++;
        } else if (lines < *count) {
            *at = ahead;
            const Text word = scan_word(&at->line);
            return FAIL(error, STATUS_BAD_CASE,
                        "expected a number after %lld of the %lld %s, but found '%.*s'",
                        (long long)lines, (long long)*count, things, quoted_length(word),
                        word.data);
        }
    }
    if (lines != *count) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the count is %lld %s, but %lld follow; the count is wrong, or the file is cut "
                    "short",
                    (long long)*count, things, (long long)lines);
    }
    return STATUS_OK;
}

static Status check_zone_count(Cursor *at, Error *error)
{
    int64_t zones = 0;
    TRY(read_integer(at, "a count", &zones, error));
    if (zones != 1) {
        return FAIL(error, STATUS_BAD_CASE,
                    "NZONE is %lld, and multi-zone meshes are not supported; save each zone in a "
                    "file of its own",
                    (long long)zones);
    }
    return STATUS_OK;
}

/* Other keywords, such as those of FFD boxes, say nothing about the mesh. */
static Status survey(Cursor *at, MeshBuilder *builder, Cursor sections[SECTION_COUNT], Error *error)
{
    while (next_line(at)) {
        TRY(builder_step(builder, error));
        TRY(word_is(at->keyword, "NZONE") ? check_zone_count(at, error) : STATUS_OK);
        for (int section = 0; section < SECTION_COUNT; section++) {
            if (!word_is(at->keyword, keywords[section])) {
                continue;
            }
            if (sections[section].keyword.length > 0) {
                return FAIL(error, STATUS_BAD_CASE,
                            "%s comes twice, and multi-zone meshes are not supported",
                            keywords[section]);
            }
            sections[section] = *at;
        }
    }
    for (int section = 0; section < SECTION_MARKERS; section++) {
        if (sections[section].keyword.length == 0) {
            return FAIL(error, STATUS_BAD_CASE, "the file ends with no %s=; is it cut short?",
                        keywords[section]);
        }
    }
    return STATUS_OK;
}

static Status read_dimension(Cursor *at, Mesh *mesh, Error *error)
{
    int64_t dim = 0;
    TRY(read_integer(at, "the dimension", &dim, error));
    if (dim != 2 && dim != 3) {
        return FAIL(error, STATUS_BAD_CASE, "NDIME must be 2 or 3, not %lld", (long long)dim);
    }
    mesh->dim = (int)dim;
    return STATUS_OK;
}

/* Like SU2, we number points by their order, and pass over what follows their coordinates. */
static Status read_points(Cursor *at, MeshBuilder *builder, Error *error)
{
    Mesh *mesh = builder->mesh;
    int64_t count = 0;
    TRY(read_count(at, "points", &count, error));
    TRY(builder_make_points(builder, count, error));
    for (int64_t point = 0; point < count && next_line(at); point++) {
        TRY(builder_step(builder, error));
        double *x = mesh->points + point * mesh->dim;
        for (int d = 0; d < mesh->dim; d++) {
            TRY(expect_more(at, "a coordinate", error));
            TRY(scan_real(&at->line, &x[d], error));
            if (!isfinite(x[d])) {
                return FAIL(error, STATUS_BAD_CASE, "point %lld has the coordinate %g",
                            (long long)point, x[d]);
            }
        }
    }
    return STATUS_OK;
}

/* Names both, if the section has both. `at` is on the first such line. */
static Status refuse_shapes(const Cursor *at, int64_t first_type, Error *error)
{
    const char *names = first_type == TYPE_PRISM ? "prisms" : "pyramids";
    for (Cursor ahead = *at; next_line(&ahead) && ahead.keyword.length == 0;) {
        if (word_is(scan_word(&ahead.line), first_type == TYPE_PRISM ? "14" : "13")) {
            names = "prisms and pyramids";
        }
    }
    return builder_refuse_shapes(names, error);
}

static Status read_shape(Cursor *at, int dim, ShapeId *shape, Error *error)
{
    int64_t type = 0;
    TRY(read_integer(at, "an element's type", &type, error));
    if (type == TYPE_PRISM || type == TYPE_PYRAMID) {
        return refuse_shapes(at, type, error);
    }
    *shape = SHAPE_POINT;
    while (*shape < SHAPE_COUNT && shape_types[*shape] != type) {
        ++*shape;
    }
    if (*shape == SHAPE_COUNT) {
        return FAIL(error, STATUS_BAD_CASE,
                    "elements of type %lld are not supported; if the mesh is curved, save it in "
                    "Gmsh's format",
                    (long long)type);
    }
    if (shapes[*shape].dim != dim) {
        return FAIL(error, STATUS_BAD_CASE,
                    "found a %s, where NDIME calls for an element of dimension %d; surfaces in "
                    "space are not supported",
                    shapes[*shape].name, dim);
    }
    return STATUS_OK;
}

/* A line may end with an index. More numbers are the nodes of a curved element, which Gmsh writes
 * under the straight one's type. */
static Status end_element(Cursor *at, ShapeId shape, Error *error)
{
    if (scan_is_at_number(&at->line)) {
        scan_word(&at->line);
    }
    if (scan_is_at_number(&at->line)) {
        return FAIL(error, STATUS_BAD_CASE,
                    "this %s has more than its %d vertices and an index; if the mesh is curved, "
                    "save it in Gmsh's format",
                    shapes[shape].name, shapes[shape].vertex_count);
    }
    return STATUS_OK;
}

static Status read_element(Cursor *at, const Mesh *mesh, int dim, ShapeId *shape,
                           int32_t vertices[MAX_VERTICES], Error *error)
{
    TRY(read_shape(at, dim, shape, error));
    for (int i = 0; i < shapes[*shape].vertex_count; i++) {
        int64_t point = 0;
        TRY(read_integer(at, "a vertex", &point, error));
        if (point < 0 || point >= mesh->point_count) {
            return FAIL(error, STATUS_BAD_CASE,
                        "an element uses point %lld, which the file lacks: its %d points are "
                        "numbered from 0",
                        (long long)point, mesh->point_count);
        }
        vertices[i] = (int32_t)point;
    }
    return end_element(at, *shape, error);
}

static Status read_cells(Cursor *at, MeshBuilder *builder, Error *error)
{
    const Mesh *mesh = builder->mesh;
    int64_t count = 0;
    TRY(read_count(at, "elements", &count, error));
    TRY(builder_reserve(builder, count, count * (mesh->dim + 1), error));
    for (int64_t i = 0; i < count && next_line(at); i++) {
        ShapeId shape = SHAPE_POINT;
        int32_t vertices[MAX_VERTICES];
        TRY(builder_step(builder, error));
        TRY(read_element(at, mesh, mesh->dim, &shape, vertices, error));
        TRY(builder_add_straight_cell(builder, shape, vertices, error));
    }
    return STATUS_OK;
}

/* SU2 knows a marker's two lines by their place, so files spell their keywords in several ways.
 * `start` is how the part after MARKER starts. */
static bool is_marker_keyword(Text keyword, const char *start)
{
    size_t at = strlen("MARKER");
    if (keyword.length <= at || !word_is((Text){keyword.data, at}, "MARKER")) {
        return false;
    }
    at += strchr("_- ", keyword.data[at]) != NULL;
    return keyword.length - at >= strlen(start) &&
           word_is((Text){keyword.data + at, strlen(start)}, start);
}

/* Each marker has a tag of its own. The builder merges those of the same name. */
static Status read_marker(Cursor *at, MeshBuilder *builder, Error *error)
{
    const Mesh *mesh = builder->mesh;
    const int32_t tag = builder->name_count;
    TRY(expect_more(at, "the marker's name", error));
    const Text name = scan_line(&at->line);
    if (word_is(name, "SEND_RECEIVE")) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the marker SEND_RECEIVE lists halo points, which SU2 before version 7 added "
                    "to partitioned and periodic meshes; use the mesh that this one was made from");
    }
    TRY(builder_name_tag(builder, tag, name, error));
    if (!next_line(at) || !is_marker_keyword(at->keyword, "ELEM")) {
        return FAIL(error, STATUS_BAD_CASE, "expected MARKER_ELEMS= after MARKER_TAG=");
    }
    int64_t count = 0;
    TRY(read_count(at, "faces", &count, error));
    for (int64_t i = 0; i < count && next_line(at); i++) {
        ShapeId shape = SHAPE_POINT;
        int32_t vertices[MAX_VERTICES];
        TRY(read_element(at, mesh, mesh->dim - 1, &shape, vertices, error));
        TRY(builder_tag_face(builder, vertices, shapes[shape].vertex_count, tag, error));
    }
    return STATUS_OK;
}

static Status read_markers(Cursor *at, MeshBuilder *builder, Error *error)
{
    while (next_line(at)) {
        TRY(builder_step(builder, error));
        if (is_marker_keyword(at->keyword, "ELEM")) {
            return FAIL(error, STATUS_BAD_CASE, "expected MARKER_TAG= before MARKER_ELEMS=");
        }
        TRY(is_marker_keyword(at->keyword, "TAG") ? read_marker(at, builder, error) : STATUS_OK);
    }
    return STATUS_OK;
}

static Status check_marker_count(Cursor *at, int32_t found, Error *error)
{
    int64_t count = 0;
    TRY(read_integer(at, "a count", &count, error));
    if (count != found) {
        return FAIL(error, STATUS_BAD_CASE,
                    "NMARK is %lld, but the file has %d markers; the count is wrong, or the file "
                    "is cut short",
                    (long long)count, found);
    }
    return STATUS_OK;
}

/* A failure leaves `at` on the line at fault. */
static Status read_sections(Cursor *at, MeshBuilder *builder, Error *error)
{
    const Cursor start = *at;
    Cursor sections[SECTION_COUNT] = {0};
    TRY(survey(at, builder, sections, error));
    *at = sections[SECTION_DIMENSION];
    TRY(read_dimension(at, builder->mesh, error));
    *at = sections[SECTION_POINTS];
    TRY(read_points(at, builder, error));
    *at = sections[SECTION_CELLS];
    TRY(read_cells(at, builder, error));
    *at = start;
    TRY(read_markers(at, builder, error));
    if (sections[SECTION_MARKERS].keyword.length == 0) {
        return STATUS_OK;
    }
    *at = sections[SECTION_MARKERS];
    return check_marker_count(at, builder->name_count, error);
}

Status su2_read(MeshBuilder *builder, const char *name, Text file, Error *error)
{
    Cursor at = {.rest = scan_start(file)};
    TRY(scan_locate(read_sections(&at, builder, error), &at.line, name, error));
    return locate_failure(connect_mesh(builder, error), name, error);
}

Status su2_count(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error)
{
    Cursor at = {.rest = scan_start(file)};
    while (next_line(&at) && !word_is(at.keyword, keywords[SECTION_CELLS])) {
        TRY(builder_step(builder, error));
    }
    while (next_line(&at) && at.keyword.length == 0 && scan_is_at_number(&at.line)) {
        int64_t type = 0;
        TRY(builder_step(builder, error));
        TRY(scan_text_integer(&at.line, &type, error));
        for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
            cells[shape] += shapes[shape].dim > 1 && shape_types[shape] == type;
        }
    }
    return STATUS_OK;
}
