/* The public calls: settings, checks of arguments, and the way into and out of a solve. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/solvers/solver.h"

static const char *const SCHEME_NAMES[SCHEME_COUNT] = {"dirk", "bdf2", "euler"};

static const double DEFAULT_TOLERANCE = 1e-10;

static const sbpjac_progress NO_PROGRESS = {
    .residual = NAN, .relative_residual = NAN, .ended_by = "", .method = ""};

enum {
    LINEAR_ITERATIONS = 400 /* in one solve, whose best iterate then serves */
};

/* Without a solver there is nowhere to leave a message. */
#define REQUIRE_SOLVER(solver)                                                                     \
    do {                                                                                           \
        if (!(solver)) {                                                                           \
            return SBPJAC_BAD_REQUEST;                                                             \
        }                                                                                          \
    } while (0)

static void lay_out_fields(Solver *solver)
{
    const sbpjac_report *fields =
        sbpjac_report_find(sbpjac_problem_description(solver->problem), "fields");
    const bool is_wave = sbpjac_report_number(sbpjac_report_find(fields, "wave")) == 1;
    const int64_t widths[FIELD_COUNT] = {
        solver->variables,
        is_wave ? solver->variables * sbpjac_problem_dim(solver->problem) : 0,
        sbpjac_report_count(sbpjac_report_find(fields, "w")),
    };
    for (Field field = FIELD_U; field < FIELD_COUNT; field++) {
        solver->field_starts[field + 1] =
            solver->field_starts[field] + solver->nodes * widths[field];
    }
}

sbpjac_status sbpjac_solver_create(sbpjac_point *point, sbpjac_solver **solver)
{
    REQUIRE_SOLVER(solver);
    *solver = NULL;
    sbpjac_problem *problem = sbpjac_point_problem(point);
    if (!problem) {
        return SBPJAC_BAD_REQUEST;
    }
    Solver *made = malloc(sizeof *made);
    if (!made) {
        return SBPJAC_NO_MEMORY;
    }
    *made = (Solver){
        .client = sbpjac_problem_client(problem),
        .problem = problem,
        .point = point,
        .error = {.element = NO_ELEMENT},
        .tolerance = DEFAULT_TOLERANCE,
        .elements = sbpjac_problem_elements(problem),
        .nodes = sbpjac_problem_nodes(problem),
        .variables = sbpjac_problem_variables(problem),
        .dofs = sbpjac_problem_dofs(problem),
        .progress = NO_PROGRESS,
        .scales = {.largest_row = 1},
    };
    lay_out_fields(made);
    *solver = made;
    return SBPJAC_OK;
}

void sbpjac_solver_destroy(sbpjac_solver *solver)
{
    if (solver) {
        work_space_release(solver);
        free(solver);
    }
}

const char *sbpjac_solver_message(const sbpjac_solver *solver)
{
    return solver ? solver->error.message : "there is no solver";
}

int64_t sbpjac_solver_element(const sbpjac_solver *solver)
{
    return solver ? solver->error.element : NO_ELEMENT;
}

const sbpjac_progress *sbpjac_solver_progress(const sbpjac_solver *solver)
{
    return solver ? &solver->progress : &NO_PROGRESS;
}

/* Gives `count` if the name is not among them. */
static int find_name(const char *name, const char *const *names, int count)
{
    int index = 0;
    while (index < count && !(name && strcmp(name, names[index]) == 0)) {
        index++;
    }
    return index;
}

sbpjac_status sbpjac_solver_set_method(sbpjac_solver *solver, const char *method)
{
    REQUIRE_SOLVER(solver);
    const int index = find_name(method, METHOD_NAMES, METHOD_COUNT);
    if (index == METHOD_COUNT) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "there is no method '%s': use auto, newton, pseudo-time or homotopy",
                    method ? method : "");
    }
    solver->method = (Method)index;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_solver_set_scheme(sbpjac_solver *solver, const char *scheme)
{
    REQUIRE_SOLVER(solver);
    const int index = find_name(scheme, SCHEME_NAMES, SCHEME_COUNT);
    if (index == SCHEME_COUNT) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "there is no scheme '%s': use dirk, bdf2 or euler", scheme ? scheme : "");
    }
    solver->scheme = (Scheme)index;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_solver_set_tolerance(sbpjac_solver *solver, double tolerance)
{
    REQUIRE_SOLVER(solver);
    if (!(tolerance > 0 && tolerance < 1)) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "the tolerance must be between 0 and 1, not %g", tolerance);
    }
    solver->tolerance = tolerance;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_solver_set_max_iterations(sbpjac_solver *solver, int64_t count)
{
    REQUIRE_SOLVER(solver);
    if (count < 0) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "the limit on iterations must be positive or 0, not %" PRId64, count);
    }
    solver->max_iterations = count;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_solver_set_monitor(sbpjac_solver *solver, sbpjac_monitor monitor,
                                        void *context)
{
    REQUIRE_SOLVER(solver);
    solver->monitor = monitor;
    solver->context = context;
    return SBPJAC_OK;
}

int64_t sbpjac_solver_field_count(const sbpjac_solver *solver, const char *name)
{
    const int field = find_name(name, FIELD_NAMES, FIELD_COUNT);
    return solver && field < FIELD_COUNT ? field_count(solver, (Field)field) : 0;
}

/* Checks a caller's values, and copies them to the solution. */
static Status take_field(Solver *solver, Field field, const double *values, int64_t count)
{
    const char *name = FIELD_NAMES[field];
    if (sbpjac_problem_owned(solver->problem) < solver->elements) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "a part with ghosts cannot be solved alone: solve across the parts with PETSc");
    }
    if (!values || count != field_count(solver, field)) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "%s has %" PRId64 " values, but the problem needs %" PRId64, name,
                    values ? count : 0, field_count(solver, field));
    }
    for (int64_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return FAIL(&solver->error, STATUS_BAD_STATE, "%s is not finite at node %" PRId64, name,
                        i / (count / solver->nodes));
        }
    }
    TRY(work_space_prepare(solver));
    vector_copy(solver->solution.values + solver->field_starts[field], values, count);
    return STATUS_OK;
}

sbpjac_status sbpjac_solver_set_field(sbpjac_solver *solver, const char *name, const double *values,
                                      int64_t count)
{
    REQUIRE_SOLVER(solver);
    const Field field = (Field)find_name(name, FIELD_NAMES, FIELD_COUNT);
    if (field == FIELD_U || sbpjac_solver_field_count(solver, name) == 0) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST, "the model advances no field '%s' in time",
                    name ? name : "");
    }
    TRY(take_field(solver, field, values, count));
    solver->has_w = solver->has_w || field == FIELD_W;
    return SBPJAC_OK;
}

static Status begin_solve(Solver *solver, const double *u, int64_t count)
{
    solver->progress = NO_PROGRESS;
    TRY(take_field(solver, FIELD_U, u, count));
    for (int64_t v = 0; v < solver->variables; v++) {
        solver->scales.variables[v].peak_magnitude = 0;
    }
    solver->scales.responses_shift = 0;
    solver->needs_doubles = false;
    return solver_adopt(solver, sbpjac_point_set_solve_limits(solver->point, 0, LINEAR_ITERATIONS));
}

/* None of this needs the daemon, which may be gone. */
static Status end_solve(Solver *solver, Status status, double *u)
{
    const Error failure = solver->error;
    if (solver->progress.u) {
        vector_copy(u, solver->solution.values, solver->dofs);
        snapshot_show(solver, &solver->solution);
        solver->has_w = true;
        TRY(snapshot_place(solver, &solver->solution));
    }
    CALL(solver, sbpjac_point_set_u(solver->point, u, solver->dofs));
    TRY(set_plain_terms(solver, 1));
    CALL(solver, sbpjac_point_set_solve_limits(solver->point, 0, 0));
    CALL(solver, sbpjac_point_set_solve_weights(solver->point, NULL, 0));
    solver->error = status == STATUS_OK ? (Error){.element = NO_ELEMENT} : failure;
    return status;
}

sbpjac_status sbpjac_solver_steady(sbpjac_solver *solver, double *u, int64_t count)
{
    REQUIRE_SOLVER(solver);
    TRY(begin_solve(solver, u, count));
    return end_solve(solver, steady_solve(solver), u);
}

sbpjac_status sbpjac_solver_advance(sbpjac_solver *solver, double t, double final_time, double dt,
                                    double *u, int64_t count)
{
    REQUIRE_SOLVER(solver);
    solver->progress = NO_PROGRESS;
    if (!isfinite(t) || !isfinite(final_time) || final_time < t) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "the times must be finite and in order, not from %g to %g", t, final_time);
    }
    if (!isfinite(dt) || dt <= DBL_EPSILON * fmax(fabs(t), fabs(final_time))) {
        return FAIL(&solver->error, STATUS_BAD_REQUEST,
                    "dt must be positive and large enough to change the time, not %g", dt);
    }
    TRY(begin_solve(solver, u, count));
    return end_solve(solver, stepping_advance(solver, t, final_time, dt), u);
}
