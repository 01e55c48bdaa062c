/* Interpolation from the nodes of a batch's elements, and their neighbours, to the faces. */
#include <string.h>

#include "assembly/engine/batch.h"

void batch_interpolate(const Batch *batch, const double *values, int width, int32_t element,
                       int face_operator, double *trace)
{
    const Assembler *assembler = batch->evaluation->assembler;
    batch->kernels->multiply(&assembler->face_plans[face_operator].interpolation, width,
                             values + assembler->grid->node_offsets[element] * width, width, trace,
                             width);
}

static void start_pairing(const Batch *batch)
{
    const int operators = batch->evaluation->assembler->grid->face_operator_count;
    memset(batch->waiting, 0, operators * sizeof(Interpolation));
}

/* Waits for another interpolation by the same operator, and then does both. */
static void pair_up(const Batch *batch, int face_operator, const double *from, double *to)
{
    Interpolation *waiting = &batch->waiting[face_operator];
    if (!waiting->to) {
        waiting->from = from;
        waiting->to = to;
        return;
    }
    const int count = batch->evaluation->field_count;
    batch->kernels->multiply_two(
        &batch->evaluation->assembler->face_plans[face_operator].interpolation, count,
        (const double *[]){waiting->from, from}, count, (double *[]){waiting->to, to}, count);
    waiting->to = NULL;
}

static void finish_unpaired(const Batch *batch)
{
    const Assembler *assembler = batch->evaluation->assembler;
    const int count = batch->evaluation->field_count;
    for (int i = 0; i < assembler->grid->face_operator_count; i++) {
        const Interpolation waiting = batch->waiting[i];
        if (waiting.to) {
            batch->kernels->multiply(&assembler->face_plans[i].interpolation, count, waiting.from,
                                     count, waiting.to, count);
        }
    }
}

/* Gives the place after the traces of both sides. */
static double *write_sides(const Batch *batch, const double *values, int32_t element,
                           const GridFace *face, double *trace)
{
    const Evaluation *evaluation = batch->evaluation;
    const int64_t *nodes = evaluation->assembler->grid->node_offsets;
    const ptrdiff_t count = evaluation->field_count;
    const ptrdiff_t size =
        evaluation->assembler->face_plans[face->face_operator].point_count * count;
    pair_up(batch, face->face_operator, values + nodes[element] * count, trace);
    if (face->neighbour != NO_NEIGHBOUR && evaluation->face_fluxes) {
        pair_up(batch, face->neighbour_face_operator, values + nodes[face->neighbour] * count,
                trace + size);
    }
    return trace + 2 * size;
}

static double *write_face(const Batch *batch, int32_t element, const GridFace *face, double *trace)
{
    const Evaluation *evaluation = batch->evaluation;
    trace = write_sides(batch, evaluation->fields, element, face, trace);
    return evaluation->changes ? write_sides(batch, evaluation->changes, element, face, trace)
                               : trace;
}

void batch_write_traces(const Batch *batch)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    start_pairing(batch);
    double *trace = batch->traces;
    for (int32_t e = batch->first; e < batch->end; e++) {
        const GridFace *end = end_of_faces(grid, e);
        for (const GridFace *face = first_face(grid, e); face < end; face++) {
            trace = write_face(batch, e, face, trace);
        }
    }
    finish_unpaired(batch);
}

void batch_write_face_traces(const Batch *batch, int32_t element, const GridFace *face)
{
    start_pairing(batch);
    write_face(batch, element, face, batch->traces);
    finish_unpaired(batch);
}
