/* Values on their way to the caller's array, by one of three routes. */
#ifndef ASSEMBLY_JACOBIAN_OUTPUT_H
#define ASSEMBLY_JACOBIAN_OUTPUT_H

#include "assembly/engine/team.h"
#include "kernels/transfer.h"

typedef enum {
    /* Made in a small buffer that stays in cache, and streamed from there in whole cache lines. So
     * each line of the result is written once and never read, but the core waits meanwhile. */
    ROUTE_STREAMED,
    /* Copied from that buffer, for floats and for a result that should stay in cache. */
    ROUTE_COPIED,
    /* Made where they belong. Each line is read first, which prefetching can hide behind enough
     * arithmetic. Only for doubles that are claimed once and not moved. */
    ROUTE_IN_PLACE
} Route;

typedef struct {
    Route route;
    const TransferKernels *kernels;
    bool single_precision;
    bool has_overflowed; /* a value was too large for a float */
    char *next;          /* in the caller's array */
    double *buffer;
    size_t held;
} Output;

/* Takes room for `count` values between one output_flush and the next. They will go to `values`, an
 * array of floats or doubles, from the index `first` on. */
Output output_open(Isa isa, Route route, bool single_precision, void *values, int64_t first,
                   size_t count, Scratch *scratch);

/* Where to make the next `count` values. They stay there until output_flush. */
static inline double *output_claim(Output *output, size_t count)
{
    double *claimed = output->buffer + output->held;
    output->held += count;
    return claimed;
}

/* May keep a few values back, until they fill a line. */
void output_flush(Output *output);

/* Lets go of all the values that are held, and gives their place in an array of doubles, for the
 * caller to fill. They can still be read until the next claim. */
static inline double *output_hand_over(Output *output)
{
    double *place = (double *)output->next;
    output->next += output->held * sizeof(double);
    output->held = 0;
    return place;
}

/* Writes out all that is left. */
void output_close(Output *output);

#endif
