/* What is done with the blocks, a range of elements at a time: the product J v, the comparison of
 * the diagonal blocks with their twins among all blocks, and the check of the inverses. */
#include <math.h>
#include <string.h>

#include "client/cli/verify/verification.h"

double relative_error(double difference, double size)
{
    const double error = difference == 0 ? 0 : fabs(difference) / size;
    return isnan(error) ? INFINITY : error;
}

void finding_note(Finding *finding, double error, int64_t element, int64_t variable)
{
    if (!(error <= finding->error)) {
        finding->error = isnan(error) ? INFINITY : error;
        finding->element = element;
        finding->variable = variable;
    }
}

/* Room for any range, touched so that no page fault is timed. */
static Status allocate_blocks(Verification *check, const Layout *layout, double **blocks)
{
    ALLOCATE(check->session, *blocks, layout->capacity);
    memset(*blocks, 0xff, (size_t)layout->capacity * sizeof **blocks);
    return STATUS_OK;
}

/* Gives the time that it takes to send the point, which is part of the cost of any blocks. */
static Status hold_point(Verification *check, Timing *timing)
{
    Session *session = check->session;
    CALL(session, sbpjac_point_set_u(session->point, check->u, check->dofs));
    TIMED_CALL(session, timing, sbpjac_point_linearize(session->point));
    return STATUS_OK;
}

static Status fetch(Verification *check, int flags, Range range, double *blocks, Timing *timing)
{
    TIMED_CALL(check->session, timing,
               sbpjac_point_blocks(check->session->point, flags, range.first, range.count, blocks,
                                   range.values));
    return STATUS_OK;
}

static const double *block_in_range(const Layout *layout, Range range, const double *blocks,
                                    int64_t b)
{
    return blocks + (layout->offsets[b] - layout->offsets[range.first_block]);
}

/* product_i += sum_j J_ij v_j, and usual_i += sum_j (J_ij v_j)^2. */
static void multiply_block(Verification *check, int64_t row, int64_t col, const double *block)
{
    const Layout *layout = &check->all;
    const int64_t height = layout_unknowns(layout, row);
    const double *v = check->direction + layout->starts[col];
    double *product = check->product + layout->starts[row];
    double *usual = check->usual + layout->starts[row];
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
    double *usual = check->usual + check->all.starts[element];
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
                             const double *twin, const double *mass)
{
    const int64_t start = check->all.starts[element];
    const int64_t n = layout_unknowns(&check->all, element);
    const double *scale = check->scale + start;
    for (int64_t i = 0; i < n; i++) {
        double difference = 0;
        double sum = 0;
        for (int64_t j = 0; j < n; j++) {
            difference += fabs(block[i + j * n] - twin[i + j * n]) * scale[j];
            sum += fabs(block[i + j * n]) * scale[j];
        }
        const double error = relative_error(difference, check->usual[start + i]);
        finding_note(&check->diagonals, error, element, i % check->variables);
        const double rate = sum / (scale[i] * mass[(start + i) / check->variables]);
        check->rates[element] = fmax(check->rates[element], isfinite(rate) ? rate : 0);
    }
}

static void use_range(Verification *check, Range range, const double *all, const double *diagonal,
                      const double *mass)
{
    const Layout *layout = &check->all;
    for (int64_t b = range.first_block; b < range.end_block; b++) {
        multiply_block(check, layout->rows[b], layout->cols[b],
                       block_in_range(layout, range, all, b));
    }
    for (int64_t b = range.first_block; b < range.end_block; b++) {
        const int64_t element = layout->rows[b];
        if (layout->cols[b] == element) {
            finish_usual_sizes(check, element);
            compare_diagonal(check, element, diagonal, block_in_range(layout, range, all, b), mass);
            diagonal += layout->offsets[b + 1] - layout->offsets[b];
        }
    }
}

Status multiply_blocks(Verification *check)
{
    Session *session = check->session;
    const int64_t nodes = check->dofs / check->variables;
    double *mass = NULL;
    double *all = NULL;
    double *diagonal = NULL;
    ALLOCATE(session, mass, nodes);
    CALL(session, sbpjac_report_read(session->mesh, "mass", mass, nodes));
    TRY(allocate_blocks(check, &check->all, &all));
    TRY(allocate_blocks(check, &check->all, &diagonal));
    draw_pattern(check, check->direction);
    for (int64_t i = 0; i < check->dofs; i++) {
        check->direction[i] *= check->scale[i];
        check->product[i] = 0;
    }

    TRY(hold_point(check, &check->all_time));
    check->diagonal_time = check->all_time;
    for (Range range = {0}; layout_next_range(&check->all, &range);) {
        if (range.first == 0) {
            /* Untimed: a daemon's first pages also pay for the memory that it then reuses. */
            TRY(fetch(check, SBPJAC_BLOCKS_ALL, range, all, &(Timing){0}));
        }
        TRY(fetch(check, SBPJAC_BLOCKS_ALL, range, all, &check->all_time));
        TRY(fetch(check, SBPJAC_BLOCKS_DIAGONAL, range, diagonal, &check->diagonal_time));
        use_range(check, range, all, diagonal, mass);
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
            finding_note(&check->inverses, error, element, i % check->variables);
        }
    }
}

/* J itself may well be singular, so the blocks are those of an implicit Euler step, M / dt - J. */
static Status set_implicit_step(Verification *check)
{
    Session *session = check->session;
    double *shifts = NULL;
    ALLOCATE(session, shifts, check->elements);
    for (int64_t element = 0; element < check->elements; element++) {
        shifts[element] = check->rates[element] > 0 ? check->rates[element] / STEP_LENGTH : 1;
    }
    CALL(session, sbpjac_point_set_alpha(session->point, -1));
    CALL(session, sbpjac_point_set_element_shifts(session->point, shifts, check->elements));
    return hold_point(check, &check->inverse_time);
}

Status check_inverses(Verification *check)
{
    const Layout *layout = &check->diagonal;
    double *blocks = NULL;
    double *inverses = NULL;
    TRY(allocate_blocks(check, layout, &blocks));
    TRY(allocate_blocks(check, layout, &inverses));
    TRY(set_implicit_step(check));
    for (Range range = {0}; layout_next_range(layout, &range);) {
        TRY(fetch(check, SBPJAC_BLOCKS_DIAGONAL, range, blocks, &(Timing){0}));
        TRY(fetch(check, SBPJAC_BLOCKS_INVERSE, range, inverses, &check->inverse_time));
        for (int64_t b = range.first_block; b < range.end_block; b++) {
            check_inverse(check, layout->rows[b], block_in_range(layout, range, blocks, b),
                          block_in_range(layout, range, inverses, b));
        }
    }
    return STATUS_OK;
}
