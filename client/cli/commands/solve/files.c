#include "client/cli/commands/solve/files.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/commands/solve/history.h"
#include "client/cli/commands/solve/start.h"
#include "client/cli/commands/solve/vtu.h"
#include "client/cli/formats/npy.h"

static const char SERIES_HEAD[] = "<?xml version=\"1.0\"?>\n"
                                  "<VTKFile type=\"Collection\" version=\"0.1\">\n"
                                  "<Collection>\n";
static const char SERIES_ENTRY[] = "<DataSet timestep=\"";
static const char SERIES_TAIL[] = "</Collection>\n</VTKFile>\n";

/* A pipe is left alone, since its reader would take this for the end. */
static Status check_writable(const char *path, Error *error)
{
    OutputFile file = {0};
    const Status status = path_is_stream(path) ? STATUS_OK : output_open(&file, path, error);
    output_discard(&file);
    return status;
}

static Status plan_target(Target *target, const char *name, bool in_place, Error *error)
{
    if (!name) {
        return STATUS_OK;
    }
    target->name = name;
    target->unfinished = path_insert(name, !in_place && path_is_file(name) ? ".partial" : "");
    TRY(check_writable(name, error));
    return check_writable(target->unfinished.text, error);
}

static const char *place_of(const Target *target, bool finished)
{
    return finished ? target->name : target->unfinished.text;
}

/* Whether this run has written a partial file, which the finished one makes needless. */
static bool leaves_partial(const Target *target, bool finished)
{
    return finished && target->written && strcmp(target->written, target->name) != 0;
}

/* A device or a pipe has no place beside it for q and w. */
static bool is_saved(const Files *files, Field field, const char *solution)
{
    return field == FIELD_U ||
           (count_of_field(files->solver, field) > 0 && !path_is_stream(solution));
}

static Status plan_solution(Files *files)
{
    const char *name = files->session->options->output;
    Error *error = &files->session->error;
    TRY(plan_target(&files->solution, name, false, error));
    for (Field field = FIELD_Q; name && field < FIELD_COUNT; field++) {
        if (is_saved(files, field, name)) {
            TRY(check_writable(path_of_field(name, field).text, error));
            TRY(check_writable(path_of_field(files->solution.unfinished.text, field).text, error));
        }
    }
    return STATUS_OK;
}

static Status resume(Files *files, Journal *journal, const char *name, const char *prefix)
{
    const Options *options = files->session->options;
    const bool restarts = options_step_in_time(options) && options->u && options->t != 0;
    return restarts && path_is_file(name)
               ? journal_resume(journal, name, prefix, options->t, &files->session->error)
               : STATUS_OK;
}

static Status plan_history(Files *files, const Measures *measures)
{
    const Options *options = files->session->options;
    Error *error = &files->session->error;
    if (!options->history) {
        return STATUS_OK;
    }
    TRY(journal_open(&files->rows, error));
    history_write_head(files->rows.stream, options_step_in_time(options), measures);
    TRY(resume(files, &files->rows, options->history, ""));
    return plan_target(&files->history, options->history, files->rows.kept > 0, error);
}

static Path next_frame(const Files *files)
{
    char ending[32];
    snprintf(ending, sizeof ending, "_%06" PRId64 ".vtu", files->frames);
    return path_with_ending(files->picture.name, ending);
}

static Status plan_pictures(Files *files)
{
    const char *name = files->session->options->vtu;
    Error *error = &files->session->error;
    const bool is_series = path_has_extension(name, ".pvd");
    TRY(plan_target(&files->picture, name, is_series, error));
    if (!is_series) {
        return STATUS_OK;
    }
    TRY(journal_open(&files->series, error));
    fputs(SERIES_HEAD, files->series.stream);
    TRY(resume(files, &files->series, name, SERIES_ENTRY));
    files->frames = files->series.kept;
    return check_writable(next_frame(files).text, error);
}

Status files_open(Session *session, const sbpjac_solver *solver, const Measures *measures,
                  Files *files)
{
    files->session = session;
    files->solver = solver;
    signal(SIGXFSZ, SIG_IGN); /* a limit on the size of files fails one write, and ends no solve */
    TRY(plan_solution(files));
    TRY(plan_history(files, measures));
    return plan_pictures(files);
}

void files_close(Files *files)
{
    journal_close(&files->rows);
    journal_close(&files->series);
}

static Status draft_field(const Files *files, Field field, const char *path, OutputFile *file)
{
    const sbpjac_problem *problem = files->session->problem;
    const sbpjac_progress *solution = sbpjac_solver_progress(files->solver);
    const double *const values[FIELD_COUNT] = {solution->u, solution->q, solution->w};
    Error *error = &files->session->error;
    const int64_t nodes = sbpjac_problem_nodes(problem);
    const int64_t count = count_of_field(files->solver, field);
    const NpyShape q_shape = {
        3, {nodes, sbpjac_problem_variables(problem), sbpjac_problem_dim(problem)}};
    const NpyHeader header =
        npy_header("f8", field == FIELD_Q ? q_shape : (NpyShape){2, {nodes, count / nodes}});
    TRY(output_open(file, path, error));
    TRY(output_write(file, &header, sizeof header, error));
    TRY(output_write(file, values[field], (size_t)count * sizeof(double), error));
    return output_flush(file, error);
}

/* All fields are on the disk before the first replaces its file, so a full disk mixes no times. */
static Status write_fields(Files *files, const char *name, double t)
{
    Path paths[FIELD_COUNT];
    OutputFile drafts[FIELD_COUNT] = {0};
    Status status = STATUS_OK;
    for (Field field = FIELD_U; field < FIELD_COUNT && status == STATUS_OK; field++) {
        paths[field] = path_of_field(name, field);
        if (is_saved(files, field, name)) {
            status = draft_field(files, field, paths[field].text, &drafts[field]);
        }
    }
    for (Field field = FIELD_U; field < FIELD_COUNT; field++) {
        status =
            status == STATUS_OK ? output_commit(&drafts[field], &files->session->error) : status;
        output_discard(&drafts[field]);
    }
    files->saved_time = status == STATUS_OK ? t : files->saved_time;
    return status;
}

Status files_save_solution(Files *files, double t, bool finished)
{
    Target *target = &files->solution;
    if (!target->name) {
        return STATUS_OK;
    }
    TRY(write_fields(files, place_of(target, finished), t));
    for (Field field = FIELD_U; field < FIELD_COUNT && leaves_partial(target, finished); field++) {
        if (count_of_field(files->solver, field) > 0) {
            unlink(path_of_field(target->written, field).text);
        }
    }
    target->written = place_of(target, finished);
    return STATUS_OK;
}

static bool rescue_to(Files *files, const char *place, double t)
{
    char folder[PATH_MAX / 2];
    snprintf(folder, sizeof folder, "%s/sbpjac-rescued-XXXXXX", place);
    if (!mkdtemp(folder)) {
        return false;
    }
    snprintf(files->rescued.text, sizeof files->rescued.text, "%s/u.npy", folder);
    if (write_fields(files, files->rescued.text, t) != STATUS_OK) {
        rmdir(folder);
        return false;
    }
    files->solution.written = files->rescued.text;
    return true;
}

Status files_rescue(Files *files, double t)
{
    const char *const places[] = {".", getenv("TMPDIR"), "/var/tmp", "/tmp"};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        if (places[i] && *places[i] && rescue_to(files, places[i], t)) {
            return STATUS_OK;
        }
    }
    return FAIL(&files->session->error, STATUS_BAD_REQUEST,
                "neither the current folder nor a temporary one can take the solution");
}

Status files_save_history(Files *files, bool finished)
{
    Target *target = &files->history;
    if (!target->name) {
        return STATUS_OK;
    }
    TRY(journal_save(&files->rows, place_of(target, finished), "", &files->session->error));
    if (leaves_partial(target, finished)) {
        unlink(target->written);
    }
    target->written = place_of(target, finished);
    return STATUS_OK;
}

static void list_frame(FILE *stream, double t, const char *path)
{
    fprintf(stream, "%s%s\" file=\"", SERIES_ENTRY, digits_of(t).text);
    for (const char *letter = path_without_folder(path); *letter; letter++) {
        fprintf(stream, strchr("&<>\"\t\r\n", *letter) ? "&#%d;" : "%c", *letter);
    }
    fputs("\"/>\n", stream);
}

Status files_draw(Files *files, double t, bool finished)
{
    Session *session = files->session;
    Target *target = &files->picture;
    if (!target->name) {
        return STATUS_OK;
    }
    if (files->series.stream) {
        const Path frame = next_frame(files);
        TRY(vtu_write(session, session->point, t, frame.text));
        files->frames++;
        list_frame(files->series.stream, t, frame.text);
        TRY(journal_save(&files->series, target->name, SERIES_TAIL, &session->error));
    } else {
        TRY(vtu_write(session, session->point, t, place_of(target, finished)));
    }
    target->written = place_of(target, finished);
    return STATUS_OK;
}
