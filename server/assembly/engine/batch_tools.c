/* What the users of a batch do beside running it. */
#include "assembly/engine/batch.h"

/* D_d = H^-1 Q_d */
void batch_differentiate(const Batch *batch, int32_t element, int width, const double *values,
                         double *slopes)
{
    const Operator *sbp = grid_operator(batch->evaluation->assembler->grid, element);
    const int count = sbp->dim * width;
    batch->kernels->multiply(&batch->plan->gradient, width, values, width, slopes, width);
    for (int node = 0; node < sbp->node_count; node++) {
        double *at_node = slopes + node * count;
        batch->kernels->scale(count, 1 / sbp->cubature.weights[node], at_node, at_node);
    }
}

void batch_pull_back(const Batch *batch, int32_t element, int record, const double *weights,
                     double *by_fields)
{
    const int variables = batch->evaluation->assembler->physics->variable_count;
    for (int piece = 0; piece < batch->evaluation->pieces; piece++) {
        const double *column = batch_piece(batch, element, record, piece);
        const int end = MIN((piece + 1) * variables, batch->evaluation->field_count);
        for (int j = piece * variables; j < end; j++, column += variables) {
            double sum = 0;
            for (int i = 0; i < variables; i++) {
                sum += weights[i] * column[i];
            }
            by_fields[j] += sum;
        }
    }
}

static void prefetch(const void *from, const void *to)
{
    for (const char *line = from; line < (const char *)to; line += CACHE_LINE) {
        __builtin_prefetch(line);
    }
}

static void prefetch_state(const Batch *batch, int32_t element)
{
    const int64_t *nodes = batch->evaluation->assembler->grid->node_offsets + element;
    const int count = batch->evaluation->field_count;
    const double *fields = batch->evaluation->fields;
    const double *changes = batch->evaluation->changes;
    prefetch(fields + nodes[0] * count, fields + nodes[1] * count);
    if (changes) {
        prefetch(changes + nodes[0] * count, changes + nodes[1] * count);
    }
}

void batch_prefetch_after(const Batch *batch, int32_t element)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const int elements = batch->evaluation->assembler->batch_elements;
    if (element >= grid->element_count - elements - 1) {
        return;
    }
    const int32_t later = element + elements;
    const int64_t *nodes = grid->node_offsets + later;
    const int metrics = grid->dim * grid->dim;
    const GridFace *faces = first_face(grid, later);
    const GridFace *end = end_of_faces(grid, later);
    prefetch_state(batch, later);
    prefetch(grid->metrics + nodes[0] * metrics, grid->metrics + nodes[1] * metrics);
    prefetch(grid->normals + faces->first_point * grid->dim,
             grid->normals + end->first_point * grid->dim);
    for (const GridFace *face = faces; face < end; face++) {
        if (face->neighbour > later + elements) {
            prefetch_state(batch, face->neighbour);
        }
    }
}
