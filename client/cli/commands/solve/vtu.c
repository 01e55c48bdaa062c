/* The file is a row of chunks, each a range of elements that is fetched, written as one <Piece> of
 * VTK's, and forgotten. */
#include "client/cli/commands/solve/vtu.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/cli/formats/vtk_order.h"
#include "client/cli/formats/vtk_xml.h"

enum {
    POINTS_PER_CHUNK = 1 << 17,
    HIGHEST_DEGREE = 31,
    SPACE = 3, /* the components of VTK's points and vectors */
    NAME_SIZE = 256,
    MOST_ARRAYS = 512 /* more than a model can have */
};

/* All that one chunk owns. */
typedef struct {
    sbpjac_report *samples;
    int64_t cell_count;
    int64_t point_count;
    int64_t *shapes; /* [cell] */
    double *table;   /* the array that is being written */
    int name_count;
    char (*names)[NAME_SIZE];             /* of its arrays so far */
    int64_t *orders[CELL_SHAPE_COUNT][2]; /* by whether the element is mirrored; made on demand */
} Chunk;

typedef struct {
    Session *session;
    sbpjac_point *point;
    int dim;
    int degree;
    VtkXml xml;
    Chunk chunk;
} Writer;

static void chunk_release(Chunk *chunk)
{
    sbpjac_report_destroy(chunk->samples);
    free(chunk->shapes);
    free(chunk->table);
    free(chunk->names);
    for (int shape = 0; shape < CELL_SHAPE_COUNT; shape++) {
        free(chunk->orders[shape][false]);
        free(chunk->orders[shape][true]);
    }
    *chunk = (Chunk){0};
}

static Status fail_without_memory(Writer *writer)
{
    return FAIL(&writer->session->error, (Status)SBPJAC_NO_MEMORY, "there is no memory to write %s",
                writer->xml.file.name);
}

static Status fail_on_samples(Writer *writer, const char *key)
{
    return FAIL(&writer->session->error, (Status)SBPJAC_BAD_REPLY,
                "the daemon's samples have a wrong '%s'", key);
}

static Lattice lattice_of(const Writer *writer, int64_t cell)
{
    return (Lattice){(CellShape)writer->chunk.shapes[cell], writer->degree};
}

static Status fetch_chunk(Writer *writer, int64_t first, int64_t count)
{
    Session *session = writer->session;
    Chunk *chunk = &writer->chunk;
    CALL(session,
         sbpjac_point_sample(writer->point, writer->degree, first, count, &chunk->samples));
    chunk->cell_count = count;
    chunk->shapes = calloc((size_t)count, sizeof *chunk->shapes);
    chunk->names = calloc(MOST_ARRAYS, sizeof *chunk->names);
    if (!chunk->shapes || !chunk->names) {
        return fail_without_memory(writer);
    }
    CALL(session, sbpjac_report_read_integers(chunk->samples, "shapes", chunk->shapes, count));
    for (int64_t cell = 0; cell < count; cell++) {
        const bool is_known = chunk->shapes[cell] >= 0 && chunk->shapes[cell] < CELL_SHAPE_COUNT;
        if (!is_known || lattice_dim(lattice_of(writer, cell)) != writer->dim) {
            return fail_on_samples(writer, "shapes");
        }
        chunk->point_count += lattice_point_count(lattice_of(writer, cell));
    }
    return STATUS_OK;
}

/* Makes an array of the samples the chunk's table[point][width]. A width of 0 learns its own. */
static Status read_table(Writer *writer, const sbpjac_report *map, const char *key, int64_t *width)
{
    Chunk *chunk = &writer->chunk;
    const int64_t count = sbpjac_report_count(sbpjac_report_find(map, key));
    if (*width == 0) {
        *width = count / MAX(chunk->point_count, 1);
    }
    if (count == 0 || count != *width * chunk->point_count) {
        return fail_on_samples(writer, key);
    }
    free(chunk->table);
    chunk->table = calloc((size_t)count, sizeof *chunk->table);
    if (!chunk->table) {
        return fail_without_memory(writer);
    }
    return session_adopt(writer->session, sbpjac_report_read(map, key, chunk->table, count));
}

/* Some columns of the chunk's table. */
typedef struct {
    int64_t width; /* of the table */
    int64_t first;
    int64_t count;
} Columns;

/* Zeros make up any components that the columns lack. */
static void write_columns(Writer *writer, const char *name, Columns columns, int64_t components)
{
    static const double zeros[SPACE];
    const Chunk *chunk = &writer->chunk;
    VtkXml *xml = &writer->xml;
    vtk_begin_array(xml,
                    (VtkArray){name, "Float64", sizeof(double), components, chunk->point_count});
    for (int64_t point = 0; point < chunk->point_count; point++) {
        const double *values = chunk->table + point * columns.width + columns.first;
        vtk_put(xml, values, (size_t)columns.count * sizeof(double));
        vtk_put(xml, zeros, (size_t)(components - columns.count) * sizeof(double));
    }
    vtk_end_array(xml);
}

static bool is_taken(const Chunk *chunk, const char *name)
{
    for (int i = 0; i < chunk->name_count; i++) {
        if (strcmp(chunk->names[i], name) == 0) {
            return true;
        }
    }
    return false;
}

/* VTK keeps one array for each name, so a name that is taken gets a number. */
static Status write_field(Writer *writer, const char *stem, size_t stem_length, Columns columns)
{
    Chunk *chunk = &writer->chunk;
    if (chunk->name_count == MOST_ARRAYS) {
        return fail_on_samples(writer, "outputs");
    }
    char *name = chunk->names[chunk->name_count];
    const int length = (int)MIN(stem_length, NAME_SIZE / 2);
    snprintf(name, NAME_SIZE, "%.*s", length, stem);
    for (int number = 2; is_taken(chunk, name); number++) {
        snprintf(name + length, NAME_SIZE / 2, " (%d)", number);
    }
    chunk->name_count++;
    const bool is_vector = writer->dim > 1 && columns.count == writer->dim;
    write_columns(writer, name, columns, is_vector ? SPACE : columns.count);
    return STATUS_OK;
}

static const char *name_at(const sbpjac_report *names, int64_t index)
{
    const char *name = sbpjac_report_text(sbpjac_report_item(names, index));
    return name ? name : "";
}

/* The length of the stem, if the names from `first` on are STEM_x, STEM_y and so on; or else 0. */
static size_t vector_stem(const sbpjac_report *names, int64_t first, int dim)
{
    const char *stem = name_at(names, first);
    const char *underscore = strrchr(stem, '_');
    const size_t length = underscore && dim > 1 ? (size_t)(underscore - stem) : 0;
    for (int d = 0; d < dim; d++) {
        const char *name = name_at(names, first + d);
        const char ending[] = {'_', (char)('x' + d), '\0'};
        if (strncmp(name, stem, length) != 0 || strcmp(name + length, ending) != 0) {
            return 0;
        }
    }
    return length;
}

/* An array whose columns have these names. */
static Status write_named_columns(Writer *writer, const char *key, const sbpjac_report *names)
{
    Columns columns = {.width = sbpjac_report_count(names)};
    if (columns.width > 0) {
        TRY(read_table(writer, writer->chunk.samples, key, &columns.width));
    }
    for (; columns.first < columns.width; columns.first += columns.count) {
        const char *name = name_at(names, columns.first);
        const size_t stem = vector_stem(names, columns.first, writer->dim);
        columns.count = stem > 0 ? writer->dim : 1;
        TRY(write_field(writer, name, stem > 0 ? stem : strlen(name), columns));
    }
    return STATUS_OK;
}

static Status write_whole_array(Writer *writer, const sbpjac_report *map, const char *key)
{
    int64_t width = 0;
    TRY(read_table(writer, map, key, &width));
    return write_field(writer, key, strlen(key), (Columns){width, 0, width});
}

static Status write_point_data(Writer *writer)
{
    const sbpjac_report *description = sbpjac_problem_description(writer->session->problem);
    const sbpjac_report *fields = sbpjac_report_find(description, "fields");
    const sbpjac_report *samples = writer->chunk.samples;
    const sbpjac_report *outputs = sbpjac_report_find(samples, "outputs");
    vtk_markup(&writer->xml, "<PointData>\n");
    TRY(write_named_columns(writer, "u", sbpjac_report_find(description, "variables")));
    TRY(write_named_columns(writer, "w", sbpjac_report_find(fields, "w")));
    for (int64_t i = 0; sbpjac_report_key(sbpjac_report_item(outputs, i)); i++) {
        TRY(write_whole_array(writer, outputs, sbpjac_report_key(sbpjac_report_item(outputs, i))));
    }
    if (sbpjac_report_find(samples, "viscosity")) {
        TRY(write_whole_array(writer, samples, "viscosity"));
    }
    vtk_markup(&writer->xml, "</PointData>\n");
    return STATUS_OK;
}

/* NULL if there is no memory. */
static const int64_t *point_order(Chunk *chunk, Lattice lattice, bool is_mirrored)
{
    int64_t **order = &chunk->orders[lattice.shape][is_mirrored];
    if (!*order) {
        *order = calloc((size_t)lattice_point_count(lattice), sizeof **order);
        if (*order) {
            vtk_point_order(lattice, is_mirrored, *order);
        }
    }
    return *order;
}

/* The chunk's table must be the coordinates. */
static Status write_connectivity(Writer *writer)
{
    Chunk *chunk = &writer->chunk;
    VtkXml *xml = &writer->xml;
    vtk_begin_array(xml,
                    (VtkArray){"connectivity", "Int32", sizeof(int32_t), 1, chunk->point_count});
    for (int64_t cell = 0, first = 0; cell < chunk->cell_count; cell++) {
        const Lattice lattice = lattice_of(writer, cell);
        const bool is_mirrored = lattice_is_mirrored(lattice, chunk->table + first * writer->dim);
        const int64_t *order = point_order(chunk, lattice, is_mirrored);
        if (!order) {
            return fail_without_memory(writer);
        }
        const int count = lattice_point_count(lattice);
        for (int k = 0; k < count; k++) {
            vtk_put(xml, &(int32_t){(int32_t)(first + order[k])}, sizeof(int32_t));
        }
        first += count;
    }
    vtk_end_array(xml);
    return STATUS_OK;
}

static Status write_geometry(Writer *writer)
{
    const Chunk *chunk = &writer->chunk;
    VtkXml *xml = &writer->xml;
    int64_t dim = writer->dim;
    TRY(read_table(writer, chunk->samples, "coordinates", &dim));
    vtk_markup(xml, "<Points>\n");
    write_columns(writer, "Points", (Columns){dim, 0, dim}, SPACE);
    vtk_markup(xml, "</Points>\n<Cells>\n");
    TRY(write_connectivity(writer));

    vtk_begin_array(xml, (VtkArray){"offsets", "Int32", sizeof(int32_t), 1, chunk->cell_count});
    int32_t end = 0;
    for (int64_t cell = 0; cell < chunk->cell_count; cell++) {
        end += lattice_point_count(lattice_of(writer, cell));
        vtk_put(xml, &end, sizeof end);
    }
    vtk_end_array(xml);

    vtk_begin_array(xml, (VtkArray){"types", "UInt8", sizeof(uint8_t), 1, chunk->cell_count});
    for (int64_t cell = 0; cell < chunk->cell_count; cell++) {
        vtk_put(xml, &(uint8_t){vtk_cell_type(lattice_of(writer, cell).shape)}, sizeof(uint8_t));
    }
    vtk_end_array(xml);
    vtk_markup(xml, "</Cells>\n");
    return STATUS_OK;
}

static Status write_chunk(Writer *writer, int64_t first, int64_t count)
{
    chunk_release(&writer->chunk);
    TRY(fetch_chunk(writer, first, count));
    vtk_markup(&writer->xml,
               "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n",
               writer->chunk.point_count, count);
    TRY(write_geometry(writer));
    TRY(write_point_data(writer));
    vtk_markup(&writer->xml, "</Piece>\n");
    return writer->xml.status;
}

/* Only hexes need version 2.2, which some readers refuse. */
static void write_heading(Writer *writer, double time)
{
    const sbpjac_report *description = sbpjac_problem_description(writer->session->problem);
    const bool has_hexes = sbpjac_report_find(sbpjac_report_find(description, "shapes"), "hex");
    VtkXml *xml = &writer->xml;
    vtk_markup(xml,
               "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"%s\" "
               "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
               has_hexes ? "2.2" : "1.0");
    vtk_markup(xml, "<UnstructuredGrid>\n<FieldData>\n");
    vtk_begin_array(xml, (VtkArray){"TimeValue", "Float64", sizeof time, 1, 1});
    vtk_put(xml, &time, sizeof time);
    vtk_end_array(xml);
    vtk_markup(xml, "</FieldData>\n");
}

/* A request for no elements tells the degree that suits the problem. */
static Status learn_degree(Writer *writer)
{
    Session *session = writer->session;
    CALL(session, sbpjac_point_sample(writer->point, 0, 0, 0, &writer->chunk.samples));
    const double degree = sbpjac_report_number(sbpjac_report_find(writer->chunk.samples, "degree"));
    const int64_t dim = sbpjac_problem_dim(session->problem);
    if (!(degree >= 1 && degree <= HIGHEST_DEGREE) || dim < 1 || dim > SPACE) {
        return fail_on_samples(writer, "degree");
    }
    writer->degree = (int)degree;
    writer->dim = (int)dim;
    return STATUS_OK;
}

static Status write_file(Writer *writer, double time, const char *path)
{
    Session *session = writer->session;
    TRY(output_open(&writer->xml.file, path, &session->error));
    /* A state saves sending u for each page. An unphysical point gets none, but has a picture. */
    const sbpjac_status held = sbpjac_point_linearize(writer->point);
    CALL(session, held == SBPJAC_BAD_STATE ? SBPJAC_OK : held);
    TRY(learn_degree(writer));
    write_heading(writer, time);

    int64_t per_chunk = POINTS_PER_CHUNK;
    for (int d = 0; d < writer->dim; d++) {
        per_chunk /= writer->degree + 1;
    }
    const int64_t elements = sbpjac_problem_elements(session->problem);
    for (int64_t first = 0; first < elements; first += per_chunk) {
        TRY(write_chunk(writer, first, MIN(per_chunk, elements - first)));
    }
    vtk_markup(&writer->xml, "</UnstructuredGrid>\n</VTKFile>\n");
    TRY(writer->xml.status);
    return output_commit(&writer->xml.file, &session->error);
}

Status vtu_write(Session *session, sbpjac_point *point, double time, const char *path)
{
    Writer writer = {.session = session, .point = point, .xml.error = &session->error};
    const Status status = write_file(&writer, time, path);
    chunk_release(&writer.chunk);
    output_discard(&writer.xml.file);
    return status;
}
