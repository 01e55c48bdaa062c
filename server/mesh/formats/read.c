#include "mesh/formats/read.h"

#include <stdio.h>
#include <string.h>

#include "mesh/formats/piece.h"
#include "mesh/formats/readers.h"
#include "mesh/formats/scanner.h"

typedef struct {
    const char *start;   /* of a line, letter case aside */
    const char *refusal; /* what the file is, if it cannot be read */
    Status (*read)(MeshBuilder *builder, const char *name, Text file, Error *error);
    Status (*count)(MeshBuilder *builder, Text file, ShapeCounts cells, Error *error);
} Format;

static const Format formats[] = {
    {"$MeshFormat", .read = gmsh_read, .count = gmsh_count},
    {"$Comments", .read = gmsh_read, .count = gmsh_count},
    {"$NOD", .read = gmsh_read, .count = gmsh_count},
    {PIECE_WORD, .read = piece_read}, /* it is read about as fast as it is counted */
    {"NDIME", .read = su2_read, .count = su2_count},
    {"//", .refusal = "a Gmsh geometry, which gmsh -2 or gmsh -3 makes a mesh of"},
    {"Point(", .refusal = "a Gmsh geometry, which gmsh -2 or gmsh -3 makes a mesh of"},
    {"SetFactory(", .refusal = "a Gmsh geometry, which gmsh -2 or gmsh -3 makes a mesh of"},
    {"(", .refusal = "a Fluent mesh"},
    {"\x89HDF", .refusal = "an HDF5 file"},
    {"\x1f\x8b", .refusal = "compressed with gzip"},
    {"PK\x03", .refusal = "a zip archive"},
};

static const Format *find_format(Text line)
{
    for (const Format *format = formats; format < formats + COUNT_OF(formats); format++) {
        const size_t length = strlen(format->start);
        if (line.length >= length && word_is((Text){line.data, length}, format->start)) {
            return format;
        }
    }
    return NULL;
}

/* Passes over a title or comments, but not over binary data. NULL if no line tells. */
static const Format *search_lines(Scanner scanner)
{
    while (scanner.next < scanner.file.length) {
        const Text line = scan_line(&scanner);
        const Format *format = find_format(line);
        if (format && format->read) {
            return format;
        }
        if (memchr(line.data, '\0', line.length) && line.data[0] != '%') {
            break;
        }
    }
    return NULL;
}

/* Also decodes the file, if it is not in UTF-8. */
static Status find_reader(Arena *scratch, const char *name, Text *file, const Format **reader,
                          Error *error)
{
    TRY(locate_failure(text_decode(scratch, *file, file, error), name, error));
    Scanner scanner = scan_start(*file);
    *reader = search_lines(scanner);
    if (*reader) {
        return STATUS_OK;
    }
    const Text word = scan_word(&scanner);
    if (word.length == 0) {
        return FAIL(error, STATUS_BAD_CASE, "%s is empty", name);
    }
    const Format *format = find_format(word);
    if (format) {
        return FAIL(error, STATUS_BAD_CASE,
                    "%s is %s; only Gmsh's .msh and SU2's text format are supported", name,
                    format->refusal);
    }
    return FAIL(error, STATUS_BAD_CASE,
                "%s is not a Gmsh or SU2 mesh: it starts with '%.*s', and has no line "
                "$MeshFormat or NDIME=",
                name, quoted_length(word), word.data);
}

Status mesh_read(Arena *arena, const char *name, Text file, Mesh *mesh, Error *error)
{
    SCOPED Arena scratch = {0};
    *mesh = (Mesh){0};
    MeshBuilder builder = {.arena = arena, .scratch = &scratch, .mesh = mesh};
    const Format *reader = NULL;
    char short_name[201]; /* so that a long one leaves room for the rest of a message */
    snprintf(short_name, sizeof short_name, "%s", name);
    const Status status = find_reader(&scratch, short_name, &file, &reader, error);
    return reader ? reader->read(&builder, short_name, file, error) : status;
}

bool mesh_count_cells(Text file, ShapeCounts cells)
{
    SCOPED Arena scratch = {0};
    Mesh unused = {0};
    MeshBuilder builder = {.arena = &scratch, .scratch = &scratch, .mesh = &unused};
    const Format *reader = NULL;
    Error ignored;
    memset(cells, 0, sizeof(ShapeCounts));
    find_reader(&scratch, "", &file, &reader, &ignored);
    return reader && reader->count && reader->count(&builder, file, cells, &ignored) == STATUS_OK;
}
