#include "client/cli/commands/solve/start.h"

#include <inttypes.h>
#include <math.h>

#include "client/cli/commands/solve/display.h"
#include "client/cli/formats/npy.h"
#include "client/cli/session/terms.h"

int64_t count_of_field(const sbpjac_solver *solver, Field field)
{
    return sbpjac_solver_field_count(solver, FIELD_NAMES[field]);
}

Path path_of_field(const char *solution, Field field)
{
    char insert[8];
    snprintf(insert, sizeof insert, ".%s", FIELD_NAMES[field]);
    return path_insert(solution, field == FIELD_U ? "" : insert);
}

Status adopt_from_solver(Session *session, const sbpjac_solver *solver, sbpjac_status status)
{
    if (status == SBPJAC_OK || status == SBPJAC_NO_DAEMON) {
        return session_adopt(session, status);
    }
    return FAIL_AT(&session->error, (Status)status, sbpjac_solver_element(solver), "%s",
                   sbpjac_solver_message(solver));
}

static Status read_field(Session *session, const char *path, Field field, int64_t count,
                         double *values)
{
    const int64_t width = count / sbpjac_problem_nodes(session->problem);
    const int64_t last_axis = field == FIELD_Q ? sbpjac_problem_dim(session->problem) : width;
    TRY(npy_read(path, count / last_axis, last_axis, values, &session->error));
    for (int64_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return FAIL(&session->error, STATUS_BAD_STATE, "%s: node %" PRId64 " is not finite",
                        path, i / width);
        }
    }
    return STATUS_OK;
}

static Status load_u(Session *session, double *u)
{
    const int64_t dofs = sbpjac_problem_dofs(session->problem);
    if (session->options->u) {
        return read_field(session, session->options->u, FIELD_U, dofs, u);
    }
    TRY(require_initial(session));
    return session_adopt(session, sbpjac_point_initial(session->point, u, dofs));
}

static Status start_from_file(Session *session, sbpjac_solver *solver, const char *path,
                              Field field)
{
    const int64_t count = count_of_field(solver, field);
    double *values;
    ALLOCATE(session, values, count);
    TRY(read_field(session, path, field, count, values));
    return adopt_from_solver(session, solver,
                             sbpjac_solver_set_field(solver, FIELD_NAMES[field], values, count));
}

/* From the file of its flag, or else from the one beside --u. */
static Status load_field(Session *session, sbpjac_solver *solver, const char *named, Field field)
{
    const char *solution = session->options->u;
    const char *name = FIELD_NAMES[field];
    if (count_of_field(solver, field) == 0) {
        return named ? FAIL(&session->error, STATUS_BAD_REQUEST,
                            "--%s is given, but the model advances no %s in time", name, name)
                     : STATUS_OK;
    }
    if (named || !solution) {
        return named ? start_from_file(session, solver, named, field) : STATUS_OK;
    }
    const Path beside = path_of_field(solution, field);
    if (!path_is_file(beside.text)) {
        display_note("there is no %s, so %s starts at its default", beside.text, name);
        return STATUS_OK;
    }
    if (!session->options->quiet) {
        display_note("%s starts from %s", name, beside.text);
    }
    return start_from_file(session, solver, beside.text, field);
}

Status start_load(Session *session, sbpjac_solver *solver, double *u)
{
    const Options *options = session->options;
    CALL(session, sbpjac_point_set_t(session->point, options->t));
    TRY(load_u(session, u));
    if (!options_step_in_time(options)) {
        return STATUS_OK;
    }
    TRY(load_field(session, solver, options->q, FIELD_Q));
    return load_field(session, solver, options->w, FIELD_W);
}
