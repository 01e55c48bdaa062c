#include "assembly/jacobian/output.h"

#include <string.h>

enum {
    LINE_COUNT = CACHE_LINE / sizeof(double),
    SMALLEST_FLUSH = 48 * LINE_COUNT /* fewer values are not worth the call */
};

Output output_open(Isa isa, Route route, bool single_precision, void *values, int64_t first,
                   size_t count, Scratch *scratch)
{
    const size_t size = single_precision ? sizeof(float) : sizeof(double);
    char *next = (char *)values + (size_t)first * size;
    return (Output){
        .route = route,
        .kernels = transfer_kernels(isa),
        .single_precision = single_precision,
        .next = next,
        .buffer = route == ROUTE_IN_PLACE
                      ? (double *)next
                      : scratch_take(scratch, SMALLEST_FLUSH + count + LINE_COUNT),
    };
}

static void store_plainly(Output *output, size_t count)
{
    if (output->single_precision) {
        output->has_overflowed |=
            !output->kernels->narrow(count, output->buffer, (float *)output->next);
        output->next += count * sizeof(float);
    } else if (count > 0) {
        memcpy(output->next, output->buffer, count * sizeof(double));
        output->next += count * sizeof(double);
    }
}

void output_flush(Output *output)
{
    if (output->route == ROUTE_IN_PLACE || output->held < SMALLEST_FLUSH) {
        return;
    }
    if (output->route == ROUTE_COPIED) {
        store_plainly(output, output->held);
        output->held = 0;
        return;
    }
    const size_t before_line = -(uintptr_t)output->next % CACHE_LINE / sizeof(double);
    const size_t lines = (output->held - before_line) / LINE_COUNT;
    const size_t sent = before_line + lines * LINE_COUNT;
    store_plainly(output, before_line);
    output->kernels->stream(lines, output->buffer + before_line, (double *)output->next);
    output->next += lines * CACHE_LINE;
    output->held -= sent;
    memcpy(output->buffer, output->buffer + sent, CACHE_LINE);
}

void output_close(Output *output)
{
    if (output->route != ROUTE_IN_PLACE) {
        store_plainly(output, output->held);
    }
    output->kernels->end_streaming();
}
