#include "assembly/jacobian/writer.h"

#include "linear/dense/inverse.h"

/* In values. */
typedef struct {
    size_t held; /* by the output, from one flush to the next */
    size_t spare;
} Room;

/* What the blocks of one element type need. */
static Room room_for_type(const Writer *writer, const ElementPlan *plan)
{
    const int variables = writer->assembler->physics->variable_count;
    const int size = plan->node_count * variables;
    const size_t block = (size_t)size * size;
    Room room = {.spare = writer->request->row_major ? block : 0};
    if (can_write_in_chunks(writer)) {
        room.held = MAX(CHUNK_VALUES + (size_t)size * variables, plan->dense ? block : 0);
    } else if (writer->request->inverse) {
        room.held = inverse_batch_count(size) * block;
        room.spare = MAX(room.spare, inverse_scratch_count(size));
    } else {
        room.held = (size_t)writer->assembler->stencil->max_row_values[writer->request->part];
    }
    return room;
}

static Room measure_room(const Writer *writer)
{
    Room room = {0};
    for (int type = 0; type < writer->assembler->grid->type_count; type++) {
        const Room need = room_for_type(writer, &writer->assembler->element_plans[type]);
        room = (Room){MAX(room.held, need.held), MAX(room.spare, need.spare)};
    }
    /* The blocks of a matrix are made aside, and the output holds their compressed rows. */
    const Sparsity *sparsity = writer->request->sparsity;
    return sparsity ? (Room){(size_t)sparsity->max_row_values, room.held} : room;
}

/* Among the values of the result. */
static int64_t start_in_result(const Writer *writer, int32_t row)
{
    const Sparsity *sparsity = writer->request->sparsity;
    return sparsity ? sparsity->value_offsets[row] - sparsity->value_offsets[writer->request->first]
                    : start_of_row(writer, row);
}

static Route choose_route(const Writer *writer)
{
    const BlockRequest *request = writer->request;
    if (request->single_precision) {
        return ROUTE_COPIED;
    }
    if (can_write_in_chunks(writer) && !request->sparsity) {
        return ROUTE_IN_PLACE;
    }
    const int64_t values = start_in_result(writer, request->first + request->count);
    return values <= CACHED_VALUES ? ROUTE_COPIED : ROUTE_STREAMED;
}

void writer_prepare(Writer *writer, const BlocksJob *job, int32_t first, Scratch *scratch)
{
    const Assembler *assembler = job->evaluation.assembler;
    const BlockRequest *request = job->request;
    writer->job = job;
    writer->assembler = assembler;
    writer->request = request;
    batch_prepare(&writer->batch, &job->evaluation, scratch);
    block_prepare(&writer->block, &writer->batch, scratch);
    if (has_derived_fields(assembler) && !job->probed) {
        chain_prepare(&writer->chain, job->chain, &writer->block, scratch);
    }
    if (request->sparsity) {
        compressor_prepare(&writer->compressor, assembler, request->sparsity, scratch);
    }
    const Room room = measure_room(writer);
    const Route route = choose_route(writer);
    /* Each chunk prefetches the next. */
    writer->block.lookahead = route == ROUTE_IN_PLACE ? (ptrdiff_t)room.held : 0;
    writer->output = output_open(job->evaluation.isa, route, request->single_precision, job->values,
                                 start_in_result(writer, first), room.held, scratch);
    writer->spare = scratch_take(scratch, room.spare);
}
