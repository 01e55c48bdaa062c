/* residual and blocks: from the flags' point to .npy files and a summary. */
#include <math.h>

#include "client/cli/commands/commands.h"
#include "client/cli/formats/npy.h"
#include "client/cli/session/layout.h"
#include "client/cli/session/terms.h"

void print_timing(Printer *printer, Timing timing)
{
    print_open(printer, "seconds", '{', true);
    print_number(printer, "daemon", timing.daemon);
    print_number(printer, "client", timing.client);
    print_close(printer, '}');
}

static void print_residual(const Session *session, const double *residual, Timing timing)
{
    const int64_t dofs = sbpjac_problem_owned_dofs(session->problem);
    double norm = 0;
    double largest = 0;
    for (int64_t i = 0; i < dofs; i++) {
        norm = hypot(norm, residual[i]);
        largest = fmax(largest, fabs(residual[i]));
    }
    Printer printer = print_begin(session->options->json, true);
    print_number(&printer, "dofs", (double)sbpjac_problem_dofs(session->problem));
    if (dofs < sbpjac_problem_dofs(session->problem)) {
        print_number(&printer, "owned_dofs", (double)dofs);
    }
    print_number(&printer, "norm", norm);
    print_number(&printer, "max", isnan(norm) ? norm : largest);
    print_timing(&printer, timing);
    print_text(&printer, "output", session->options->output);
    print_end(&printer);
}

Status run_residual(Session *session)
{
    const sbpjac_problem *problem = session->problem;
    const int64_t dofs = sbpjac_problem_owned_dofs(problem);
    OutputFile *output = &session->output;
    Error *error = &session->error;
    double *u = NULL;
    double *residual = NULL;
    TRY(terms_apply(session, &u));
    TRY(output_open(output, session->options->output, error));
    ALLOCATE(session, residual, dofs);

    Timing timing = {0};
    TIMED_CALL(session, &timing, sbpjac_point_residual(session->point, residual, dofs));

    TRY(npy_write_header(output, "f8", sbpjac_problem_owned_nodes(problem),
                         sbpjac_problem_variables(problem), error));
    TRY(output_write(output, residual, (size_t)dofs * sizeof *residual, error));
    TRY(output_commit(output, error));
    print_residual(session, residual, timing);
    return STATUS_OK;
}

static Status write_pattern(Session *session, const Layout *layout)
{
    TRY(output_open(&session->pattern, session->options->pattern, &session->error));
    TRY(npy_write_header(&session->pattern, "i8", layout->blocks, 5, &session->error));
    for (int64_t b = 0; b < layout->blocks; b++) {
        const int64_t entry[5] = {
            layout->rows[b],
            layout->cols[b],
            layout->offsets[b],
            layout_unknowns(layout, layout->rows[b]),
            layout_unknowns(layout, layout->cols[b]),
        };
        TRY(output_write(&session->pattern, entry, sizeof entry, &session->error));
    }
    return STATUS_OK;
}

typedef struct {
    Timing timing;
    int64_t evaluations;
} Work;

static Status write_values(Session *session, int flags, const Layout *layout, size_t value_size,
                           Work *work)
{
    const bool single = value_size == sizeof(float);
    sbpjac_point *point = session->point;
    OutputFile *output = &session->output;
    Error *error = &session->error;
    void *values = session_share(session, layout->capacity, value_size);
    if (!values) {
        return error->status;
    }
    TRY(output_open(output, session->options->output, error));
    TRY(npy_write_header(output, single ? "f4" : "f8", layout->offsets[layout->blocks], 0, error));
    TIMED_CALL(session, &work->timing, sbpjac_point_linearize(point));
    for (Range range = {0}; layout_next_range(layout, &range);) {
        const int64_t first = range.first;
        const int64_t count = range.count;
        TIMED_CALL(session, &work->timing,
                   single ? sbpjac_point_blocks_f4(point, flags, first, count, values, range.values)
                          : sbpjac_point_blocks(point, flags, first, count, values, range.values));
        work->evaluations += sbpjac_point_evaluations(point);
        TRY(output_write(output, values, (size_t)range.values * value_size, error));
    }
    return STATUS_OK;
}

Status choose_method(Session *session)
{
    const Options *options = session->options;
    for (int method = 0; sbpjac_method_name(method); method++) {
        if (option_is(options->method, sbpjac_method_name(method))) {
            CALL(session, sbpjac_point_set_method(session->point, method));
        }
    }
    const int order = option_is(options->difference_order, "2") ? 2 : 1;
    const double step = isnan(options->step) ? 0 : options->step;
    return session_adopt(session, sbpjac_point_set_differences(session->point, order, step));
}

Status run_blocks(Session *session)
{
    const Options *options = session->options;
    const int flags = (option_is(options->part, "all") ? SBPJAC_BLOCKS_ALL : 0) |
                      (options->inverse ? SBPJAC_BLOCKS_INVERSE : 0) |
                      (option_is(options->order, "row") ? SBPJAC_BLOCKS_ROW_MAJOR : 0);
    const size_t value_size = option_is(options->dtype, "f4") ? sizeof(float) : sizeof(double);
    const int64_t rest = sbpjac_problem_owned(session->problem) - options->first;
    const int64_t count = options->count >= 0 ? options->count : rest > 0 ? rest : 0;
    double *u = NULL;
    Layout layout;
    Work work = {0};
    TRY(terms_apply(session, &u));
    TRY(choose_method(session));
    TRY(layout_fetch(session, flags, options->first, count, &layout));
    TRY(write_pattern(session, &layout));
    TRY(write_values(session, flags, &layout, value_size, &work));
    TRY(output_commit(&session->output, &session->error));
    TRY(output_commit(&session->pattern, &session->error));

    const double values = (double)layout.offsets[layout.blocks];
    Printer printer = print_begin(options->json, true);
    print_number(&printer, "blocks", (double)layout.blocks);
    print_number(&printer, "values", values);
    print_number(&printer, "bytes", values * (double)value_size);
    print_text(&printer, "method", sbpjac_method_name(sbpjac_point_method_used(session->point)));
    if (work.evaluations > 0) {
        print_number(&printer, "evaluations", (double)work.evaluations);
    }
    print_timing(&printer, work.timing);
    print_text(&printer, "output", options->output);
    print_end(&printer);
    return STATUS_OK;
}
