#include <stdio.h>
#include <string.h>

#include "mesh/cell.h"
#include "mesh/formats/piece.h"

typedef struct {
    char *bytes; /* NULL while it only measures */
    size_t length;
} Output;

static void put(Output *output, const void *data, size_t length)
{
    if (output->bytes && length > 0) {
        memcpy(output->bytes + output->length, data, length);
    }
    output->length += length;
}

static void put_integer(Output *output, int64_t value)
{
    put(output, &(int32_t){(int32_t)value}, sizeof(int32_t));
}

static void put_heading(Output *output, const Mesh *part)
{
    char line[32];
    put(output, line, (size_t)snprintf(line, sizeof line, PIECE_WORD " %d\n", PIECE_VERSION));
    put(output, &part->partition.id, sizeof part->partition.id);
    put_integer(output, part->partition.whole_count);
    put_integer(output, part->partition.parts);
    put_integer(output, part->partition.index);
    put_integer(output, part->dim);
    put_integer(output, part->are_links_joined);
}

static void put_boundaries(Output *output, const Mesh *part)
{
    put_integer(output, part->group_count);
    for (int group = 0; group < part->group_count; group++) {
        const size_t length = strlen(part->group_names[group]);
        put_integer(output, (int64_t)length);
        put(output, part->group_names[group], length);
    }
    put_integer(output, part->patch_count);
    for (const MeshPatch *patch = part->patches; patch < part->patches + part->patch_count;
         patch++) {
        put_integer(output, patch->face_count);
        put_integer(output, patch->group_count);
        put(output, patch->groups, patch->group_count * sizeof(int32_t));
    }
}

static void put_cell(Output *output, const Mesh *part, int32_t index)
{
    const MeshCell *cell = &part->cells[index];
    put_integer(output, part->partition.numbers[index]);
    put_integer(output, part->partition.owners[index]);
    put_integer(output, shapes[cell->shape].vertex_count);
    put_integer(output, cell->order);
    put(output, part->cell_points + cell->first_point,
        lattice_size(cell->shape, cell->order) * sizeof(int32_t));
}

static void put_face(Output *output, const Mesh *part, CellFace at)
{
    const MeshFace *face = cell_face(part, at);
    int joint = face->neighbour_face;
    for (int i = 0; i < shapes[cell_face_shape(part, at)].vertex_count; i++) {
        joint |= face->corners[i] << (JOINT_FACE_BITS + i * JOINT_CORNER_BITS);
    }
    put_integer(output, face->neighbour);
    put_integer(output, face->neighbour == NO_NEIGHBOUR ? face->patch : joint);
}

size_t piece_write(const Mesh *part, char *bytes)
{
    Output output = {.bytes = bytes};
    put_heading(&output, part);
    put_boundaries(&output, part);
    put_integer(&output, part->point_count);
    put(&output, part->points, (size_t)part->point_count * part->dim * sizeof(double));
    put_integer(&output, part->cell_count);
    for (int32_t cell = 0; cell < part->cell_count; cell++) {
        put_cell(&output, part, cell);
    }
    for (CellFace at = {0}; at.cell < part->cell_count; at = cell_face_next(part, at)) {
        put_face(&output, part, at);
    }
    return output.length;
}
