/* Writes the blocks of a request, in its order and precision, inverted if it says so. */
#include <string.h>

#include "assembly/block.h"
#include "assembly/output.h"
#include "linear/inverse.h"

/* A block leaves in pieces of about this size, which stay in the first-level cache. */
enum {
    PIECE_VALUES = 768
};

typedef struct {
    Evaluation evaluation;
    const BlockRequest *request;
    void *values;
} BlocksJob;

typedef struct {
    const BlockRequest *request;
    Batch batch;
    Block block;
    Output output;
    double *spare; /* scratch to invert in, or a block to transpose from */
} Writer;

static int block_size(const Assembler *assembler, int node_count)
{
    return node_count * assembler->physics->variable_count;
}

static void transpose(const Writer *writer, int rows, int columns, double *values)
{
    memcpy(writer->spare, values, (size_t)rows * columns * sizeof(double));
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < columns; j++) {
            values[i * columns + j] = writer->spare[j * rows + i];
        }
    }
}

/* Makes a whole column-major block in the output's buffer. */
static double *hold_block(Writer *writer, int32_t row, int32_t column)
{
    Block *block = &writer->block;
    block_start(block, row, column);
    double *values = output_claim(&writer->output, (size_t)block->panel_count * block->panel_size);
    block_write_panels(block, 0, block->panel_count, values);
    return values;
}

static void send_block(Writer *writer, int32_t row, int32_t column)
{
    const Assembler *assembler = writer->batch.evaluation->assembler;
    Block *block = &writer->block;
    if (writer->request->row_major) {
        double *values = hold_block(writer, row, column);
        transpose(writer, block_size(assembler, writer->batch.plan->node_count),
                  block_size(assembler, block->panel_count), values);
        output_send(&writer->output);
        return;
    }
    block_start(block, row, column);
    const int step =
        block_is_indivisible(block) ? block->panel_count : 1 + PIECE_VALUES / block->panel_size;
    for (int q = 0; q < block->panel_count; q += step) {
        const int count = MIN(step, block->panel_count - q);
        block_write_panels(block, q, count,
                           output_claim(&writer->output, (size_t)count * block->panel_size));
        output_send(&writer->output);
    }
}

static void send_blocks(Writer *writer)
{
    const Grid *grid = writer->batch.evaluation->assembler->grid;
    for (int32_t e = writer->batch.first; e < writer->batch.end; e++) {
        batch_prefetch_after(&writer->batch, e);
        int32_t columns[MAX_FACES + 1];
        const int count = block_columns(grid, writer->request->part, e, columns);
        for (int c = 0; c < count; c++) {
            send_block(writer, e, columns[c]);
        }
    }
}

/* Inverts a few blocks at a time, while they are still in cache. */
static Status send_inverses(Writer *writer, Error *error)
{
    const Batch *batch = &writer->batch;
    const int size = block_size(batch->evaluation->assembler, batch->plan->node_count);
    const int together = inverse_batch_count(size);
    for (int32_t first = batch->first; first < batch->end; first += together) {
        const int count = MIN(together, batch->end - first);
        double *blocks = hold_block(writer, first, first);
        for (int32_t e = first + 1; e < first + count; e++) {
            hold_block(writer, e, e);
        }
        const int inverted =
            invert_blocks(batch->evaluation->isa, size, count, blocks, writer->spare);
        if (inverted < count) {
            return FAIL_AT(error, STATUS_SINGULAR, first + inverted,
                           "the diagonal block of element %d is singular", first + inverted);
        }
        for (int b = 0; b < count && writer->request->row_major; b++) {
            transpose(writer, size, size, blocks + (size_t)b * size * size);
        }
        output_send(&writer->output);
    }
    return STATUS_OK;
}

static void prepare_writer(Writer *writer, const BlocksJob *job, int32_t first, Scratch *scratch)
{
    const Assembler *assembler = job->evaluation.assembler;
    const BlockRequest *request = job->request;
    size_t held = PIECE_VALUES + (size_t)assembler->max_nodes * job->evaluation.width;
    size_t spare = 0;
    for (int shape = 0; shape < SHAPE_COUNT; shape++) {
        const int size = block_size(assembler, assembler->element_plans[shape].node_count);
        const size_t values = (size_t)size * size;
        if (request->row_major || assembler->element_plans[shape].dense) {
            held = MAX(held, values);
        }
        if (request->row_major) {
            spare = MAX(spare, values);
        }
        if (request->inverse && size > 0) {
            held = MAX(held, inverse_batch_count(size) * values);
            spare = MAX(spare, inverse_scratch_count(size));
        }
    }
    const int64_t *offsets = assembler->value_offsets[request->part];
    writer->request = request;
    batch_prepare(&writer->batch, &job->evaluation, scratch);
    block_prepare(&writer->block, &writer->batch, scratch);
    writer->output = output_open(job->evaluation.isa, request->single_precision, job->values,
                                 offsets[first] - offsets[request->first], held, scratch);
    writer->spare = scratch_take(scratch, spare);
}

static Status send_range(Writer *writer, int32_t first, int32_t end, Error *error)
{
    for (; first < end; first = writer->batch.end) {
        TRY(batch_evaluate(&writer->batch, first, end, error));
        if (writer->request->inverse) {
            TRY(send_inverses(writer, error));
        } else {
            send_blocks(writer);
        }
    }
    return STATUS_OK;
}

static Status blocks_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                              Error *error)
{
    Writer writer;
    prepare_writer(&writer, context, first, scratch);
    const Status status = send_range(&writer, first, end, error);
    output_close(&writer.output);
    if (status == STATUS_OK && writer.output.has_overflowed) {
        return FAIL(error, STATUS_BAD_REQUEST, "dtype: a value is too large for f4; ask for f8");
    }
    return status;
}

Status assemble_blocks(const Assembler *assembler, Team *team, const Point *point,
                       const BlockRequest *request, void *values, Error *error)
{
    const int size = block_size(assembler, assembler->max_nodes);
    if (size > MAX_BLOCK_SIZE) {
        return FAIL(error, STATUS_TOO_LARGE, "a block would have %d rows, and the limit is %d",
                    size, MAX_BLOCK_SIZE);
    }
    const bool needs_neighbours = request->part == PART_ALL || assembler->has_self_neighbours;
    const Form form = needs_neighbours ? FORM_BY_BOTH : FORM_BY_OWN;
    const BlocksJob job = {flux_evaluation(assembler, team, point, form), request, values};
    const Status status =
        team_share(team, blocks_of_range, &job, request->first, request->first + request->count,
                   assembler->batch_elements, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
