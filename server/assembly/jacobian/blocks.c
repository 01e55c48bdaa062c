/* Writes the blocks of a request, in its order and precision, inverted if it says so. */
#include "assembly/jacobian/blocks.h"

#include <string.h>

#include "assembly/engine/state_check.h"
#include "assembly/engine/sweep.h"
#include "assembly/jacobian/probing.h"
#include "assembly/jacobian/writer.h"
#include "base/stop.h"
#include "linear/dense/inverse.h"

/* How many panels of the block at hand make a chunk. */
static int chunk_panels(const Block *block)
{
    return block_is_indivisible(block) ? block->panel_count : 1 + CHUNK_VALUES / block->panel_size;
}

static void write_in_chunks(Writer *writer, int32_t row, int32_t column)
{
    Block *block = &writer->block;
    block_start(block, row, column, 0);
    const int step = chunk_panels(block);
    for (int q = 0; q < block->panel_count; q += step) {
        const int count = MIN(step, block->panel_count - q);
        block_write_panels(block, q, count,
                           output_claim(&writer->output, (size_t)count * block->panel_size));
        output_flush(&writer->output);
    }
}

static void write_directly(Writer *writer)
{
    for (int32_t e = writer->batch.first; e < writer->batch.end; e++) {
        batch_prefetch_after(&writer->batch, e);
        const BlockColumns columns =
            block_columns(writer->assembler->stencil, writer->request->part, &e);
        for (int c = 0; c < columns.count; c++) {
            write_in_chunks(writer, e, columns.elements[c]);
        }
    }
}

/* Makes an element's column-major blocks in the output's buffer. */
static Status compute_row(Writer *writer, int32_t row, Error *error)
{
    const BlockColumns columns =
        block_columns(writer->assembler->stencil, writer->request->part, &row);
    const size_t count = (size_t)(start_of_row(writer, row + 1) - start_of_row(writer, row));
    double *values = output_claim(&writer->output, count);
    if (writer->job->probed) {
        memcpy(values, writer->job->probed + start_of_row(writer, row), count * sizeof(double));
        return STATUS_OK;
    }
    if (has_derived_fields(writer->assembler)) {
        return chain_write_row(&writer->chain, row, columns, values, error);
    }
    Block *block = &writer->block;
    for (int c = 0; c < columns.count; c++) {
        block_start(block, row, columns.elements[c], 0);
        block_write_panels(block, 0, block->panel_count, values);
        values += (size_t)block->panel_count * block->panel_size;
    }
    return STATUS_OK;
}

/* Returns the place after the element's blocks. */
static double *transpose_row(const Writer *writer, int32_t row, double *values)
{
    const BlockColumns columns =
        block_columns(writer->assembler->stencil, writer->request->part, &row);
    const int height = block_size(writer->assembler, row);
    for (int c = 0; c < columns.count; c++) {
        const int width = block_size(writer->assembler, columns.elements[c]);
        memcpy(writer->spare, values, (size_t)height * width * sizeof(double));
        for (int i = 0; i < height; i++) {
            for (int j = 0; j < width; j++) {
                *values++ = writer->spare[j * height + i];
            }
        }
    }
    return values;
}

/* Makes the rows of a few elements, and inverts or transposes them while they are still in cache.
 */
static Status write_buffered_rows(Writer *writer, int32_t first, int count, Error *error)
{
    double *values = output_claim(&writer->output, 0);
    for (int32_t e = first; e < first + count; e++) {
        TRY(compute_row(writer, e, error));
    }
    if (writer->request->inverse) {
        const bool is_final = !writer->request->row_major && !writer->request->single_precision;
        double *inverses = is_final ? output_hand_over(&writer->output) : values;
        const int inverted =
            invert_blocks_into(writer->job->evaluation.isa, block_size(writer->assembler, first),
                               count, values, inverses, writer->spare);
        if (inverted < count) {
            TRY(stop_check(error));
            return FAIL_AT(error, STATUS_SINGULAR, first + inverted,
                           "the diagonal block of element %d is singular", first + inverted);
        }
    }
    for (int32_t e = first; e < first + count && writer->request->row_major; e++) {
        values = transpose_row(writer, e, values);
    }
    output_flush(&writer->output);
    return STATUS_OK;
}

/* Makes only the panels that some row reads. */
static void compress_in_chunks(Writer *writer, int index, double *rows)
{
    Block *block = &writer->block;
    const int step = chunk_panels(block);
    for (int first = 0, end = 0; first < block->panel_count; first = MAX(end, first + 1)) {
        const int most = MIN(first + step, block->panel_count);
        end = block->is_diagonal ? most : compressor_reach(&writer->compressor, index, first, most);
        block_write_panels(block, first, end - first, writer->spare);
        compress_panels(&writer->compressor, index, first, end - first, writer->spare, rows);
    }
}

static Status write_compressed_row(Writer *writer, int32_t row, Error *error)
{
    const BlockColumns columns = block_columns(writer->assembler->stencil, PART_ALL, &row);
    double *rows = output_claim(&writer->output, compressor_start(&writer->compressor, row));
    if (can_write_in_chunks(writer)) {
        batch_prefetch_after(&writer->batch, row);
        for (int c = 0; c < columns.count; c++) {
            block_start(&writer->block, row, columns.elements[c], 0);
            compress_in_chunks(writer, c, rows);
        }
    } else if (writer->job->probed) {
        const double *blocks = writer->job->probed + start_of_row(writer, row);
        compress_blocks(&writer->compressor, columns.count, blocks, rows);
    } else {
        TRY(chain_write_row(&writer->chain, row, columns, writer->spare, error));
        compress_blocks(&writer->compressor, columns.count, writer->spare, rows);
    }
    output_flush(&writer->output);
    return STATUS_OK;
}

/* Blocks of one size are inverted several at a time, with one in each vector lane. */
static int count_buffered_rows(const Writer *writer, int32_t first)
{
    const int size = block_size(writer->assembler, first);
    const int most = writer->request->inverse ? inverse_batch_count(size) : 1;
    int count = 1;
    while (count < most && first + count < writer->batch.end &&
           block_size(writer->assembler, first + count) == size) {
        count++;
    }
    return count;
}

static Status write_range(Writer *writer, int32_t first, int32_t end, Error *error)
{
    const Batch *batch = &writer->batch;
    for (; first < end; first = batch->end) {
        TRY(batch_evaluate(&writer->batch, first, end, error));
        if (writer->request->sparsity) {
            for (int32_t e = first; e < batch->end; e++) {
                TRY(write_compressed_row(writer, e, error));
            }
            continue;
        }
        if (can_write_in_chunks(writer)) {
            write_directly(writer);
            continue;
        }
        for (int32_t e = first, count = 0; e < batch->end; e += count) {
            count = count_buffered_rows(writer, e);
            TRY(write_buffered_rows(writer, e, count, error));
        }
    }
    return STATUS_OK;
}

static Status blocks_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                              Error *error)
{
    Writer writer;
    writer_prepare(&writer, context, first, scratch);
    const Status status = write_range(&writer, first, end, error);
    output_close(&writer.output);
    if (status == STATUS_OK && writer.output.has_overflowed) {
        return FAIL(error, STATUS_BAD_REQUEST, "dtype: a value is too large for f4; ask for f8");
    }
    return status;
}

Method method_in_use(const Assembler *assembler, const Point *point, Method requested)
{
    const Scheme *scheme = assembler->scheme;
    for (const Sweep *sweep = scheme->sweeps; sweep < residual_sweep(scheme); sweep++) {
        if (requested == METHOD_ANALYTIC && is_vertex_mean(sweep) && !frozen_output(sweep, point)) {
            return METHOD_TANGENT;
        }
    }
    return requested;
}

static Status write_blocks(const Assembler *assembler, Team *team, Point point, BlocksJob *job,
                           Error *error)
{
    SCOPED Arena arena = {0};
    const BlockRequest *request = job->request;
    const bool is_probed = method_in_use(assembler, &point, request->method) != METHOD_ANALYTIC;
    Region region = {.rows = {.first = request->first, .end = request->first + request->count}};
    if (is_probed || (has_derived_fields(assembler) && !point.fields)) {
        TRY(find_region(&arena, assembler, request->first, request->count, &region, error));
    }
    TRY(complete_point(assembler, team, region.needed, &point, error));
    Sweep sweep = *residual_sweep(assembler->scheme);
    if (is_probed) {
        TRY(probe_blocks(&arena, assembler, team, &point, &region, request, &job->probed, error));
        sweep = (Sweep){0}; /* with no stages, the batches only step through the elements */
    } else {
        chain_evaluations(assembler, team->isa, &point, job->chain);
    }
    const bool needs_neighbours = request->part == PART_ALL ||
                                  assembler->stencil->has_self_neighbours ||
                                  assembler->scheme->derives_across_faces;
    job->evaluation = sweep_evaluation(assembler, team->isa, &point, &sweep,
                                       needs_neighbours ? MODE_SLICED_JACOBIAN : MODE_OWN_JACOBIAN,
                                       (NodeTable){0});
    return team_share(team, blocks_of_range, job, region.rows, assembler->batch_elements, error);
}

Status assemble_blocks(const Assembler *assembler, Team *team, const Point *point,
                       const BlockRequest *request, void *values, Error *error)
{
    TRY(check_block_size(assembler, error));
    BlocksJob job = {.request = request, .values = values};
    const Status status = write_blocks(assembler, team, *point, &job, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
