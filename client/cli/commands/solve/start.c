#include "client/cli/commands/solve/start.h"

#include <inttypes.h>
#include <math.h>

#include "client/cli/commands/solve/display.h"
#include "client/cli/formats/npy.h"
#include "client/cli/session/terms.h"

static const char *const PART_NAMES[PART_COUNT] = {"u", "q", "w"};

int64_t part_count(const sbpjac_solver *solver, Part part)
{
    return sbpjac_solver_field_count(solver, PART_NAMES[part]);
}

Path part_path(const char *solution, Part part)
{
    char insert[8];
    snprintf(insert, sizeof insert, ".%s", PART_NAMES[part]);
    return path_insert(solution, part == PART_U ? "" : insert);
}

Status adopt_from_solver(Session *session, const sbpjac_solver *solver, sbpjac_status status)
{
    if (status == SBPJAC_OK || status == SBPJAC_NO_DAEMON) {
        return session_adopt(session, status);
    }
    return FAIL_AT(&session->error, (Status)status, sbpjac_solver_element(solver), "%s",
                   sbpjac_solver_message(solver));
}

static Status read_part(Session *session, const char *path, Part part, int64_t count,
                        double *values)
{
    const int64_t width = count / sbpjac_problem_nodes(session->problem);
    const int64_t last_axis = part == PART_Q ? sbpjac_problem_dim(session->problem) : width;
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
        return read_part(session, session->options->u, PART_U, dofs, u);
    }
    TRY(require_initial(session));
    return session_adopt(session, sbpjac_point_initial(session->point, u, dofs));
}

static Status read_field(Session *session, sbpjac_solver *solver, const char *path, Part part)
{
    const int64_t count = part_count(solver, part);
    double *values;
    ALLOCATE(session, values, count);
    TRY(read_part(session, path, part, count, values));
    return adopt_from_solver(session, solver,
                             sbpjac_solver_set_field(solver, PART_NAMES[part], values, count));
}

/* From the file of its flag, or else from the one beside --u. */
static Status load_field(Session *session, sbpjac_solver *solver, const char *named, Part part)
{
    const char *solution = session->options->u;
    const char *name = PART_NAMES[part];
    if (part_count(solver, part) == 0) {
        return named ? FAIL(&session->error, STATUS_BAD_REQUEST,
                            "--%s is given, but the model advances no %s in time", name, name)
                     : STATUS_OK;
    }
    if (named || !solution) {
        return named ? read_field(session, solver, named, part) : STATUS_OK;
    }
    const Path beside = part_path(solution, part);
    if (!path_is_file(beside.text)) {
        display_note("there is no %s, so %s starts at its default", beside.text, name);
        return STATUS_OK;
    }
    if (!session->options->quiet) {
        display_note("%s starts from %s", name, beside.text);
    }
    return read_field(session, solver, beside.text, part);
}

Status start_load(Session *session, sbpjac_solver *solver, double *u)
{
    const Options *options = session->options;
    CALL(session, sbpjac_point_set_t(session->point, options->t));
    TRY(load_u(session, u));
    if (!options_step_in_time(options)) {
        return STATUS_OK;
    }
    TRY(load_field(session, solver, options->q, PART_Q));
    return load_field(session, solver, options->w, PART_W);
}
