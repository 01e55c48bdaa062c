/* What is done with the blocks, a range of elements at a time: the product J v, the comparison of
 * the diagonal blocks with their twins among all blocks, and the check of the inverses. */
#include <math.h>
#include <string.h>

#include "client/cli/commands/verify/verification.h"

Status hold_point(Verification *check, Timing *timing)
{
    Session *session = check->session;
    CALL(session, sbpjac_point_set_u(session->point, check->u, check->dofs));
    TIMED_CALL(session, timing, sbpjac_point_linearize(session->point));
    return STATUS_OK;
}

Status fetch_range(Verification *check, int flags, Range range, double *blocks, Timing *timing)
{
    TIMED_CALL(check->session, timing,
               sbpjac_point_blocks(check->session->point, flags, range.first, range.count, blocks,
                                   range.values));
    return STATUS_OK;
}

/* product_i += sum_j J_ij v_j, and usual_i += sum_j (J_ij v_j)^2. */
static void multiply_block(Verification *check, int64_t row, int64_t col, const double *block)
{
    const Layout *layout = &check->all;
    const int64_t height = layout_unknowns(layout, row);
    const double *v = check->direction + layout->starts[col];
    double *product = check->response.product + layout->starts[row];
    double *usual = check->response.usual + layout->starts[row];
    for (int64_t j = 0; j < layout_unknowns(layout, col); j++) {
        for (int64_t i = 0; i < height; i++) {
            const double term = block[i + j * height] * v[j];
            product[i] += term;
            usual[i] += term * term;
        }
    }
}

/* Turns the sums of squares into one size for each variable of the element. */
static void finish_usual_sizes(Verification *check, int64_t element)
{
    double *usual = check->response.usual + check->all.starts[element];
    const int64_t n = layout_unknowns(&check->all, element);
    for (int64_t variable = 0; variable < check->variables; variable++) {
        double largest = 0;
        for (int64_t i = variable; i < n; i += check->variables) {
            largest = fmax(largest, usual[i]);
        }
        for (int64_t i = variable; i < n; i += check->variables) {
            usual[i] = sqrt(largest);
        }
    }
}

/* Compares a diagonal block with its twin, and takes its rate for the inverses. */
static void compare_diagonal(Verification *check, int64_t element, const double *block,
                             const double *twin)
{
    const int64_t start = check->all.starts[element];
    const int64_t n = layout_unknowns(&check->all, element);
    const double *scale = check->scale + start;
    double *fastest = &check->response.rates[element];
    for (int64_t i = 0; i < n; i++) {
        double difference = 0;
        double sum = 0;
        for (int64_t j = 0; j < n; j++) {
            difference += fabs(block[i + j * n] - twin[i + j * n]) * scale[j];
            sum += fabs(block[i + j * n]) * scale[j];
        }
        const double error = relative_error(difference, check->response.usual[start + i]);
        note_error(check, CHECK_DIAGONAL, error, element, i % check->variables);
        const double rate = sum / (scale[i] * check->mass[(start + i) / check->variables]);
        *fastest = fmax(*fastest, isfinite(rate) ? rate : 0);
    }
}

static void use_range(Verification *check, Range range, const double *all, const double *diagonal)
{
    const Layout *layout = &check->all;
    for (int64_t b = range.first_block; b < range.end_block; b++) {
        multiply_block(check, layout->rows[b], layout->cols[b],
                       all + layout_start_in_range(layout, range, b));
    }
    for (int64_t b = range.first_block; b < range.end_block; b++) {
        const int64_t element = layout->rows[b];
        if (layout->cols[b] == element) {
            finish_usual_sizes(check, element);
            compare_diagonal(check, element, diagonal,
                             all + layout_start_in_range(layout, range, b));
            diagonal += layout->offsets[b + 1] - layout->offsets[b];
        }
    }
}

Status multiply_blocks(Verification *check)
{
    Outcome *outcome = check->outcome;
    double *all = check->blocks[0];
    double *diagonal = check->blocks[1];
    memset(check->response.product, 0, (size_t)check->dofs * sizeof(double));
    memset(check->response.usual, 0, (size_t)check->dofs * sizeof(double));
    memset(check->response.rates, 0, (size_t)check->elements * sizeof(double));

    TRY(hold_point(check, &outcome->all_time));
    outcome->diagonal_time = outcome->all_time;
    for (Range range = {0}; layout_next_range(&check->all, &range);) {
        if (range.first == 0 && outcome == &check->outcomes[SWITCH_PLAIN]) {
            /* Untimed: a daemon's first pages also pay for the memory that it then reuses. */
            TRY(fetch_range(check, SBPJAC_BLOCKS_ALL, range, all, &(Timing){0}));
        }
        TRY(fetch_range(check, SBPJAC_BLOCKS_ALL, range, all, &outcome->all_time));
        outcome->used_tangent =
            sbpjac_point_method_used(check->session->point) == SBPJAC_METHOD_TANGENT;
        TRY(fetch_range(check, SBPJAC_BLOCKS_DIAGONAL, range, diagonal, &outcome->diagonal_time));
        use_range(check, range, all, diagonal);
    }
    return STATUS_OK;
}

/* The entries of B X - I, with the unknowns divided by their scales. */
static void check_inverse(Verification *check, int64_t element, const double *block,
                          const double *inverse)
{
    const int64_t n = layout_unknowns(&check->diagonal, element);
    const double *scale = check->scale + check->diagonal.starts[element];
    double *restrict column = check->trial;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i < n; i++) {
            column[i] = i == j ? -1 : 0;
        }
        for (int64_t k = 0; k < n; k++) {
            for (int64_t i = 0; i < n; i++) {
                column[i] += block[i + k * n] * inverse[k + j * n];
            }
        }
        for (int64_t i = 0; i < n; i++) {
            const double error = fabs(column[i]) * scale[j] / scale[i];
            note_error(check, CHECK_INVERSES, error, element, i % check->variables);
        }
    }
}

/* J itself may well be singular, so the blocks are those of an implicit Euler step, M / dt - J. */
static Status set_implicit_step(Verification *check)
{
    Session *session = check->session;
    const double *rates = check->base_response.rates;
    double *shifts = NULL;
    ALLOCATE(session, shifts, check->elements);
    for (int64_t element = 0; element < check->elements; element++) {
        shifts[element] = rates[element] > 0 ? rates[element] / STEP_LENGTH : 1;
    }
    CALL(session, sbpjac_point_set_alpha(session->point, -1));
    CALL(session, sbpjac_point_set_element_shifts(session->point, shifts, check->elements));
    return hold_point(check, &check->outcome->inverse_time);
}

Status check_inverses(Verification *check)
{
    const Layout *layout = &check->diagonal;
    double *blocks = check->blocks[0];
    double *inverses = check->blocks[1];
    TRY(set_implicit_step(check));
    for (Range range = {0}; layout_next_range(layout, &range);) {
        TRY(fetch_range(check, SBPJAC_BLOCKS_DIAGONAL, range, blocks, &(Timing){0}));
        TRY(fetch_range(check, SBPJAC_BLOCKS_INVERSE, range, inverses,
                        &check->outcome->inverse_time));
        for (int64_t b = range.first_block; b < range.end_block; b++) {
            const int64_t start = layout_start_in_range(layout, range, b);
            check_inverse(check, layout->rows[b], blocks + start, inverses + start);
        }
    }
    return STATUS_OK;
}
