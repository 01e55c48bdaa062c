/* matrix: from the flags' point to a Matrix Market file, or from the pattern to a picture. */
#include <inttypes.h>
#include <sys/param.h>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/pattern_picture.h"
#include "client/cli/session/terms.h"

/* A slice has at most this many entries, unless it is one element's rows. */
static const int64_t SLICE_ENTRIES = 1 << 20;

/* The rows of some consecutive elements. The arrays belong to the session. */
typedef struct {
    int64_t first;
    int64_t count;
    int64_t first_row;
    int64_t rows;
    int64_t entries;
    int64_t capacity;
    int64_t *indptr;
    int64_t *indices;
    double *values;
} Slice;

typedef struct {
    Session *session;
    int64_t nonzeros;
    Slice slice;
    PatternPicture picture;
    Timing timing;
    int64_t evaluations;
} Job;

typedef Status TakeSlice(Job *job);

static Status fail_misfit(Session *session)
{
    return FAIL(&session->error, (Status)SBPJAC_BAD_REPLY,
                "the daemon's rows do not add up to its matrix");
}

/* Moves on to the next elements, and makes room for their rows. */
static Status advance(Session *session, Slice *slice)
{
    const int64_t elements = sbpjac_problem_owned(session->problem);
    slice->first += slice->count;
    slice->first_row += slice->rows;
    slice->count = elements - slice->first;
    for (;;) {
        CALL(session, sbpjac_problem_matrix_sizes(session->problem, slice->first, slice->count,
                                                  &slice->rows, &slice->entries));
        if (slice->entries <= SLICE_ENTRIES || slice->count == 1) {
            break;
        }
        slice->count = MAX(1, slice->count / (slice->entries / SLICE_ENTRIES + 1));
    }
    if (slice->rows > sbpjac_problem_owned_dofs(session->problem) - slice->first_row) {
        return fail_misfit(session);
    }
    if (slice->entries > slice->capacity) {
        slice->capacity = MAX(2 * slice->capacity, slice->entries);
        ALLOCATE(session, slice->indptr, slice->capacity + 1); /* no row is empty */
        ALLOCATE(session, slice->indices, slice->capacity);
        ALLOCATE(session, slice->values, slice->capacity);
    }
    return STATUS_OK;
}

static Status for_each_slice(Job *job, TakeSlice *take)
{
    Session *session = job->session;
    Slice *slice = &job->slice;
    int64_t entries = 0;
    while (slice->first + slice->count < sbpjac_problem_owned(session->problem)) {
        TRY(advance(session, slice));
        TIMED_CALL(session, &job->timing,
                   sbpjac_problem_matrix_pattern(session->problem, slice->first, slice->count,
                                                 slice->indptr, slice->capacity + 1, slice->indices,
                                                 slice->capacity));
        TRY(take(job));
        TRY(output_check(&session->output, &session->error));
        entries += slice->entries;
    }
    return entries == job->nonzeros ? STATUS_OK : fail_misfit(session);
}

static Status write_slice(Job *job)
{
    Session *session = job->session;
    const Slice *slice = &job->slice;
    FILE *stream = session->output.stream;
    TIMED_CALL(session, &job->timing,
               sbpjac_point_matrix(session->point, slice->first, slice->count, slice->values,
                                   slice->capacity));
    job->evaluations += sbpjac_point_evaluations(session->point);
    for (int64_t r = 0; stream && r < slice->rows; r++) {
        for (int64_t i = slice->indptr[r]; i < slice->indptr[r + 1]; i++) {
            fprintf(stream, "%" PRId64 " %" PRId64 " %.17g\n", slice->first_row + r + 1,
                    slice->indices[i] + 1, slice->values[i]);
        }
    }
    return STATUS_OK;
}

static Status write_matrix_market(Job *job)
{
    Session *session = job->session;
    const int64_t rows = sbpjac_problem_owned_dofs(session->problem);
    const int64_t columns = sbpjac_problem_dofs(session->problem);
    double *u = NULL;
    TRY(terms_apply(session, &u));
    TRY(choose_method(session));
    TIMED_CALL(session, &job->timing, sbpjac_point_linearize(session->point));
    TRY(output_open(&session->output, session->options->output, &session->error));
    if (session->output.stream) {
        fputs("%%MatrixMarket matrix coordinate real general\n", session->output.stream);
        fprintf(session->output.stream, "%" PRId64 " %" PRId64 " %" PRId64 "\n", rows, columns,
                job->nonzeros);
    }
    return for_each_slice(job, write_slice);
}

static Status draw_slice(Job *job)
{
    const Slice *slice = &job->slice;
    for (int64_t r = 0; r < slice->rows; r++) {
        pattern_picture_add(&job->picture, slice->first_row + r, slice->indices + slice->indptr[r],
                            slice->indptr[r + 1] - slice->indptr[r]);
    }
    return STATUS_OK;
}

static Status draw_pattern(Job *job)
{
    Session *session = job->session;
    const Options *options = session->options;
    TRY(pattern_picture_start(session, &job->picture));
    TRY(output_open(&session->output, options->output, &session->error));
    TRY(for_each_slice(job, draw_slice));
    pattern_picture_write(&job->picture, options->case_path ? options->case_path : options->problem,
                          session->output.stream);
    return output_check(&session->output, &session->error);
}

static void print_summary(const Job *job)
{
    const Session *session = job->session;
    const sbpjac_report *sizes =
        sbpjac_report_find(sbpjac_problem_description(session->problem), "block_sizes");
    const double in_blocks =
        sbpjac_report_number(sbpjac_report_find(sbpjac_report_find(sizes, "all"), "values"));
    const char *method = sbpjac_method_name(sbpjac_point_method_used(session->point));
    Printer printer = print_begin(session->options->json, true);
    print_number(&printer, "rows", (double)sbpjac_problem_owned_dofs(session->problem));
    print_number(&printer, "columns", (double)sbpjac_problem_dofs(session->problem));
    print_number(&printer, "nonzeros", (double)job->nonzeros);
    print_number(&printer, "fill", (double)job->nonzeros / in_blocks);
    if (method) {
        print_text(&printer, "method", method);
    }
    if (job->evaluations > 0) {
        print_number(&printer, "evaluations", (double)job->evaluations);
    }
    print_timing(&printer, job->timing);
    print_text(&printer, "output", session->options->output);
    print_end(&printer);
}

Status run_matrix(Session *session)
{
    sbpjac_problem *problem = session->problem;
    Job job = {.session = session};
    TIMED_CALL(session, &job.timing,
               sbpjac_problem_matrix_sizes(problem, 0, sbpjac_problem_owned(problem), NULL,
                                           &job.nonzeros));
    TRY(options_want_picture(session->options) ? draw_pattern(&job) : write_matrix_market(&job));
    TRY(output_commit(&session->output, &session->error));
    print_summary(&job);
    return STATUS_OK;
}
