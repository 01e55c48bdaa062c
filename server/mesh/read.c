/* Tells a mesh file's format from its first words, and hands it to that format's reader. */
#include <string.h>

#include "mesh/gmsh.h"
#include "mesh/su2.h"

typedef struct {
    const char *start; /* of the first word, letter case aside */
    Status (*read)(MeshBuilder *builder, const char *name, Text file, Error *error);
    const char *refusal; /* what the file is, if there is no reader */
} Format;

static const Format formats[] = {
    {"$", gmsh_read, NULL},
    {"NDIME", su2_read, NULL},
    {"NPOIN", su2_read, NULL},
    {"NELEM", su2_read, NULL},
    {"NMARK", su2_read, NULL},
    {"NZONE", su2_read, NULL},
    {"IZONE", su2_read, NULL},
    {"//", NULL, "a Gmsh geometry, which gmsh -2 or gmsh -3 makes a mesh of"},
    {"Point(", NULL, "a Gmsh geometry, which gmsh -2 or gmsh -3 makes a mesh of"},
    {"SetFactory(", NULL, "a Gmsh geometry, which gmsh -2 or gmsh -3 makes a mesh of"},
    {"(", NULL, "a Fluent mesh"},
    {"\x89HDF", NULL, "an HDF5 file"},
    {"\x1f\x8b", NULL, "compressed with gzip"},
    {"PK\x03", NULL, "a zip archive"},
};

static Status read_file(MeshBuilder *builder, const char *name, Text file, Error *error)
{
    if (text_decode(builder->scratch, file, &file, error) != STATUS_OK) {
        error_locate(error, "%.200s", name);
        return error->status;
    }
    Scanner scanner = scan_start(file);
    Text word = scan_word(&scanner);
    while (word.length > 0 && word.data[0] == '%') { /* SU2's comments */
        scan_line(&scanner);
        word = scan_word(&scanner);
    }
    if (word.length == 0) {
        return FAIL(error, STATUS_BAD_CASE, "%.200s is empty", name);
    }
    for (const Format *format = formats; format < formats + COUNT_OF(formats); format++) {
        const size_t length = strlen(format->start);
        if (word.length < length || !word_is((Text){word.data, length}, format->start)) {
            continue;
        }
        if (format->read) {
            return format->read(builder, name, file, error);
        }
        return FAIL(error, STATUS_BAD_CASE,
                    "%.200s is %s; only Gmsh's .msh and SU2's text format are supported", name,
                    format->refusal);
    }
    return FAIL(error, STATUS_BAD_CASE,
                "%.200s is not a Gmsh or SU2 mesh: it starts with '%.*s', and not with $MeshFormat "
                "or NDIME=",
                name, shown_length(word), word.data);
}

Status mesh_read(Arena *arena, const char *name, Text file, Mesh *mesh, Error *error)
{
    Arena scratch = {0};
    *mesh = (Mesh){0};
    MeshBuilder builder = {.arena = arena, .scratch = &scratch, .mesh = mesh};
    const Status status = read_file(&builder, name, file, error);
    arena_release(&scratch);
    return status;
}
