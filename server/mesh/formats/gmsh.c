/* Gmsh's meshes: their sections, and what all versions have in common. */
#include <math.h>
#include <string.h>

#include "mesh/formats/gmsh_reader.h"
#include "mesh/formats/readers.h"
#include "mesh/topology/connect.h"

enum {
    ANY_DIM = -1 /* of a name */
};

static const char HOW_TO_CONVERT[] = "convert it with: gmsh OLD.msh -save -format msh41 -o NEW.msh";

/* A binary file shows its byte order by the number 1. */
static Status read_byte_order(Scanner *scanner, Error *error)
{
    int64_t one = 0;
    scanner->is_binary = true;
    TRY(scan_integer(scanner, GMSH_INT, &one, error));
    scanner->swaps_bytes = one == 1 << 24;
    if (one != 1 && !scanner->swaps_bytes) {
        return FAIL(error, STATUS_BAD_CASE, "the header says binary, but what follows is not");
    }
    return STATUS_OK;
}

static Status read_format(GmshReader *reader, Error *error)
{
    Scanner *scanner = &reader->scanner;
    double version = 0;
    int64_t is_binary = 0;
    int64_t size = 0;
    TRY(scan_real(scanner, &version, error));
    TRY(scan_text_integer(scanner, &is_binary, error));
    TRY(scan_text_integer(scanner, &size, error));
    TRY(scan_line_end(scanner, error));
    if (version >= 2 && version < 3) {
        reader->version = 22;
    } else if (version == 4 || fabs(version - 4.1) < 1e-6) { /* also in single precision */
        reader->version = version == 4 ? 40 : 41;
    } else {
        return FAIL(error, STATUS_BAD_CASE, "version %g of Gmsh's format is not supported; %s",
                    version, HOW_TO_CONVERT);
    }
    if (!is_binary) {
        return STATUS_OK;
    }
    if (size != 8 && (size != 4 || reader->version != 41)) {
        return FAIL(error, STATUS_BAD_CASE, "a data size of %lld is not supported",
                    (long long)size);
    }
    reader->size_bytes = reader->version == 22 ? GMSH_INT : (int)size;
    reader->id_bytes = reader->version == 41 ? (int)size : GMSH_INT;
    return read_byte_order(scanner, error);
}

/* Version 2.0 gives no dimension. */
static Status read_name(GmshReader *reader, GmshName *name, Error *error)
{
    name->dim = ANY_DIM;
    TRY(gmsh_scan_int(reader, &name->tag, error));
    if (scan_is_at_number(&reader->scanner) || reader->version != 22) {
        name->dim = name->tag;
        TRY(gmsh_scan_int(reader, &name->tag, error));
    }
    name->name = scan_line(&reader->scanner);
    const Text text = name->name;
    if (text.length > 0 && text.data[0] == '"') {
        const char *end = memrchr(text.data + 1, '"', text.length - 1);
        if (!end) {
            return FAIL(error, STATUS_BAD_CASE, "the name does not end with a quotation mark");
        }
        name->name = (Text){text.data + 1, (size_t)(end - text.data - 1)};
    }
    return STATUS_OK;
}

/* This section is text in a binary file too. */
static Status read_names(GmshReader *reader, Error *error)
{
    Scanner *scanner = &reader->scanner;
    const bool is_binary = scanner->is_binary;
    int64_t count = 0;
    scanner->is_binary = false;
    TRY(scan_text_integer(scanner, &count, error));
    TRY(scan_is_at_number(scanner) ? STATUS_OK : scan_line_end(scanner, error));
    TRY(scan_check_count(scanner, count, 4, "names", error));
    for (int64_t i = 0; i < count; i++) {
        TRY(GROW(reader->builder->scratch, reader->names, reader->name_count + 1, error));
        TRY(read_name(reader, &reader->names[reader->name_count++], error));
    }
    scanner->is_binary = is_binary;
    return STATUS_OK;
}

static Status read_nodes(GmshReader *reader, bool are_parametric, Error *error)
{
    if (reader->nodes.xyz) {
        return FAIL(error, STATUS_BAD_CASE, "a second section of nodes is not supported; %s",
                    HOW_TO_CONVERT);
    }
    const size_t start = reader->scanner.mark;
    TRY(reader->version == 22 ? gmsh_v2_nodes(reader, are_parametric, error)
                              : gmsh_v4_nodes(reader, error));
    reader->scanner.mark = start;
    return gmsh_index_nodes(reader, error);
}

static Status read_elements(GmshReader *reader, Error *error)
{
    if (!reader->nodes.xyz) {
        return FAIL(error, STATUS_BAD_CASE, "there is no $Nodes section before $Elements");
    }
    if (reader->builder->mesh->dim > 0) {
        return FAIL(error, STATUS_BAD_CASE, "a second section of elements is not supported; %s",
                    HOW_TO_CONVERT);
    }
    Status (*read_all)(GmshReader *, Error *) =
        reader->version == 22 ? gmsh_v2_elements : gmsh_v4_elements;
    const Scanner start = reader->scanner;
    reader->is_surveying = true;
    TRY(read_all(reader, error));
    reader->scanner = start;
    TRY(gmsh_finish_survey(reader, error));
    reader->is_surveying = false;
    TRY(read_all(reader, error));
    arena_free(reader->builder->scratch, reader->cell_hashes);
    return STATUS_OK;
}

static Status read_entities(GmshReader *reader, bool are_partitioned, Error *error)
{
    if (reader->builder->mesh->dim > 0) {
        return FAIL(error, STATUS_BAD_CASE, "entities must come before $Elements");
    }
    if (are_partitioned && reader->version == 40 && reader->scanner.is_binary) {
        return FAIL(error, STATUS_BAD_CASE,
                    "partitions are not supported in binary files of version 4.0; save the mesh "
                    "as text, or in version 4.1");
    }
    return gmsh_v4_entities(reader, are_partitioned, error);
}

/* Whether a word is "$EndX", for the section "$X". */
static bool ends_section(Text word, const char *section)
{
    return word.length > 4 && word_is((Text){word.data, 4}, "$End") &&
           word_is((Text){word.data + 4, word.length - 4}, section + 1);
}

static Status skip_section(Scanner *scanner, const char *section, Error *error)
{
    const size_t start = scanner->mark;
    for (Text word = scan_word(scanner); word.length > 0; word = scan_word(scanner)) {
        if (ends_section(word, section)) {
            return STATUS_OK;
        }
    }
    scanner->mark = start;
    return FAIL(error, STATUS_BAD_CASE, "the file is cut short: %s has no end", section);
}

static Status end_section(Scanner *scanner, const char *section, Error *error)
{
    const Text word = scan_word(scanner);
    if (word.length == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file is cut short: %s has no end", section);
    }
    if (!ends_section(word, section)) {
        return FAIL(error, STATUS_BAD_CASE, "expected $End%s, but found '%.*s'; is a count wrong?",
                    section + 1, quoted_length(word), word.data);
    }
    return STATUS_OK;
}

static Status note_periodic(GmshReader *reader, Error *error)
{
    if (reader->periodic.next > 0) {
        return FAIL(error, STATUS_BAD_CASE, "a second $Periodic section is not supported");
    }
    reader->periodic = reader->scanner;
    return skip_section(&reader->scanner, "$Periodic", error);
}

/* `word` starts a section, or else a line of text between sections, which is passed over. */
static Status read_section(GmshReader *reader, Text word, Error *error)
{
    char section[64] = {0};
    TRY(builder_step(reader->builder, error));
    if (word.data[0] != '$') {
        scan_line(&reader->scanner);
        return STATUS_OK;
    }
    if (word.length >= sizeof section) {
        return FAIL(error, STATUS_BAD_CASE, "expected a section such as $Nodes, but found '%.*s'",
                    quoted_length(word), word.data);
    }
    memcpy(section, word.data, word.length);
    scan_line(&reader->scanner);
    const bool is_parametric = word_is(word, "$ParametricNodes");
    const bool is_partitioned = word_is(word, "$PartitionedEntities");
    if (reader->version == 0 && word_is(word, "$MeshFormat")) {
        TRY(read_format(reader, error));
    } else if (word_is(word, "$NOD")) {
        return FAIL(error, STATUS_BAD_CASE, "version 1 of Gmsh's format is not supported; %s",
                    HOW_TO_CONVERT);
    } else if (word.length >= 4 && word_is((Text){word.data, 4}, "$End")) {
        return FAIL(error, STATUS_BAD_CASE, "%s has no $%s before it", section, section + 4);
    } else if (reader->version == 0 && !word_is(word, "$Comments")) {
        return FAIL(error, STATUS_BAD_CASE, "expected $MeshFormat, but found %s", section);
    } else if (word_is(word, "$PhysicalNames")) {
        TRY(read_names(reader, error));
    } else if (reader->version >= 40 && (word_is(word, "$Entities") || is_partitioned)) {
        TRY(read_entities(reader, is_partitioned, error));
    } else if (word_is(word, "$Nodes") || is_parametric) {
        TRY(read_nodes(reader, is_parametric, error));
    } else if (word_is(word, "$Elements")) {
        TRY(read_elements(reader, error));
    } else if (word_is(word, "$Periodic")) {
        return note_periodic(reader, error);
    } else {
        return skip_section(&reader->scanner, section, error);
    }
    return end_section(&reader->scanner, section, error);
}

static Status read_sections(GmshReader *reader, Error *error)
{
    Scanner *scanner = &reader->scanner;
    for (Text word = scan_word(scanner); word.length > 0; word = scan_word(scanner)) {
        TRY(read_section(reader, word, error));
    }
    if (reader->builder->mesh->dim == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file ends with no $Elements section");
    }
    if (reader->periodic.next == 0) {
        return STATUS_OK;
    }
    *scanner = reader->periodic;
    TRY(gmsh_periodic(reader, error));
    return end_section(scanner, "$Periodic", error);
}

static Status finish(GmshReader *reader, Error *error)
{
    TRY(gmsh_store_points(reader, error));
    /* A tag may mean another group in each dimension, and only those of the boundary are named. */
    for (int64_t i = 0; i < reader->name_count; i++) {
        const GmshName *name = &reader->names[i];
        if (name->dim == reader->builder->mesh->dim - 1 || name->dim == ANY_DIM) {
            TRY(builder_name_tag(reader->builder, name->tag, name->name, error));
        }
    }
    return connect_mesh(reader->builder, error);
}

Status gmsh_read(MeshBuilder *builder, const char *name, Text file, Error *error)
{
    GmshReader reader = {.builder = builder, .scanner = scan_start(file)};
    TRY(scan_locate(read_sections(&reader, error), &reader.scanner, name, error));
    return locate_failure(finish(&reader, error), name, error);
}

/* Skips the nodes unparsed, which take longest to read. */
static Status find_elements(GmshReader *reader, Error *error)
{
    static const char END[] = "$EndNodes";
    Scanner *scanner = &reader->scanner;
    for (Text word = scan_word(scanner); word.length > 0; word = scan_word(scanner)) {
        if (word_is(word, "$Elements") && reader->version > 0) {
            return scan_line_end(scanner, error);
        }
        const char *end =
            word_is(word, "$Nodes")
                ? memmem(word.data, scanner->file.length - scanner->mark, END, strlen(END))
                : NULL;
        if (end) {
            scanner->next = (size_t)(end - scanner->file.data) + strlen(END);
        } else {
            TRY(read_section(reader, word, error));
        }
    }
    return FAIL(error, STATUS_BAD_CASE, "the file ends with no $Elements section");
}

Status gmsh_count(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error)
{
    GmshReader reader = {.builder = builder, .scanner = scan_start(file), .is_surveying = true};
    TRY(find_elements(&reader, error));
    reader.survey.counts_distinct = true;
    if (reader.version == 22) {
        /* Its repeats may lie far apart. With a bit for each byte, few hashes collide. */
        reader.survey.seen_bytes = file.length / 8 + 1;
        TRY(ALLOCATE(builder->scratch, reader.survey.seen, reader.survey.seen_bytes, error));
    }
    TRY(reader.version == 22 ? gmsh_v2_elements(&reader, error) : gmsh_v4_elements(&reader, error));
    int dim = MAX_DIM;
    while (dim > 1 && reader.survey.cells[dim] == 0) {
        dim--;
    }
    for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
        cells[shape] = shapes[shape].dim == dim ? reader.survey.distinct[shape] : 0;
    }
    return STATUS_OK;
}
