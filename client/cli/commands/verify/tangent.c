/* The analytic blocks against those of the tangent method, which differentiates the residual's own
 * steps one column at a time and shares none of the blocks' algebra. */
#include <math.h>

#include "client/cli/commands/verify/verification.h"

enum {
    /* Probing is slow, so a Jacobian with more values than this is only sampled. */
    WHOLE_VALUES = 1 << 20,
    SAMPLES_PER_PLACE = 8
};

static void add_to_sample(Verification *check, Range range)
{
    check->sample[check->sample_ranges++] = range;
    check->sample_elements += range.count;
}

/* Evenly spread over the place's elements, from a random start. */
static void sample_place(Verification *check, Place place)
{
    int64_t population = 0;
    for (int64_t element = 0; element < check->elements; element++) {
        population += check->places[element] == place;
    }
    int64_t credit = (int64_t)(draw_uniform(check) * (double)population);
    for (int64_t element = 0; element < check->elements; element++) {
        if (check->places[element] != place) {
            continue;
        }
        credit += population < SAMPLES_PER_PLACE ? population : SAMPLES_PER_PLACE;
        if (credit >= population) {
            credit -= population;
            add_to_sample(check, layout_element_range(&check->all, element));
        }
    }
}

Status choose_sample(Verification *check)
{
    const Layout *layout = &check->all;
    ALLOCATE(check->session, check->sample, check->elements);
    if (layout->offsets[layout->blocks] <= WHOLE_VALUES) {
        for (Range range = {0}; layout_next_range(layout, &range);) {
            add_to_sample(check, range);
        }
    } else {
        sample_place(check, PLACE_BOUNDARY);
        sample_place(check, PLACE_INTERIOR);
    }
    return STATUS_OK;
}

/* The column test, (J - J_tangent) v for a v within one element. Its terms are summed as squares,
 * so that no two errors can cancel. */
static void compare_block(Verification *check, int64_t row, int64_t col, const double *block,
                          const double *twin)
{
    const Layout *layout = &check->all;
    const int64_t height = layout_unknowns(layout, row);
    const double *v = check->direction + layout->starts[col];
    const double *usual = check->response.usual + layout->starts[row];
    for (int64_t i = 0; i < height; i++) {
        double squares = 0;
        for (int64_t j = 0; j < layout_unknowns(layout, col); j++) {
            const double term = (block[i + j * height] - twin[i + j * height]) * v[j];
            squares += term * term;
        }
        const double error = relative_error(sqrt(squares), usual[i]);
        note_error(check, CHECK_TANGENT, error, row, i % check->variables);
    }
}

Status compare_with_tangent(Verification *check)
{
    Session *session = check->session;
    const Layout *layout = &check->all;
    for (int64_t s = 0; s < check->sample_ranges; s++) {
        const Range range = check->sample[s];
        CALL(session, sbpjac_point_set_method(session->point, SBPJAC_METHOD_TANGENT));
        TRY(fetch_range(check, SBPJAC_BLOCKS_ALL, range, check->blocks[1], &(Timing){0}));
        CALL(session, sbpjac_point_set_method(session->point, SBPJAC_METHOD_ANALYTIC));
        TRY(fetch_range(check, SBPJAC_BLOCKS_ALL, range, check->blocks[0], &(Timing){0}));
        for (int64_t b = range.first_block; b < range.end_block; b++) {
            const int64_t start = layout_start_in_range(layout, range, b);
            compare_block(check, layout->rows[b], layout->cols[b], check->blocks[0] + start,
                          check->blocks[1] + start);
        }
    }
    return STATUS_OK;
}
