/* The operations precondition and solve. */
#include <inttypes.h>
#include <math.h>
#include <sys/param.h>

#include "assembly/jacobian/system.h"
#include "linear/preconditioners/kinds.h"
#include "service/handlers/arrays.h"
#include "service/handlers/handlers.h"
#include "service/handlers/point.h"

enum {
    DEFAULT_ITERATIONS = 1000,
    MAX_ITERATIONS = 10000,
    DEFAULT_RESTART = 200,
    MAX_RESTART = 1000,
    SHORT_RESTART = 10 /* refines a direct solve, and is the least that a default is cut to */
};

static const double DEFAULT_RTOL = 1e-8;
static const double SMALLEST_WEIGHT = 1e-100;

static const char *const orderings[ORDERING_COUNT] = {
    [ORDERING_MESH] = "mesh", [ORDERING_MDF] = "mdf"};

/* What both operations read and need. Must not be moved once it is read. */
typedef struct {
    const Problem *problem;
    Point point;
    JacobianSystem jacobian; /* at that point */
    const double *vector;    /* v or b */
    const double *weights;   /* of the rows in a solve, or NULL */
} LinearTask;

static Status read_task(Call *call, const char *vector_key, LinearTask *task, Error *error)
{
    *task = (LinearTask){.jacobian = {.team = call->team, .point = &task->point}};
    TRY(field_boolean(call_field(call, "transpose"), &task->jacobian.transpose, error));
    TRY(point_read_derived(call, &task->problem, &task->point, error));
    task->jacobian.assembler = task->problem->assembler;
    return read_vector(call, vector_key, task->problem, true, &task->vector, error);
}

/* `options` comes with the operation's default kind and ordering. */
static Status read_options(const Call *call, PreconditionerOptions *options, Error *error)
{
    const char *names[MAX_PRECONDITIONER_KINDS];
    int count = 0;
    for (; preconditioner_kinds[count]; count++) {
        names[count] = preconditioner_kinds[count]->name;
    }
    const Field ordering_field = call_field(call, "ordering");
    int row = -1;
    int ordering = options->ordering;
    TRY(field_choice(call_field(call, "kind"), names, count, &row, error));
    TRY(field_choice(ordering_field, orderings, ORDERING_COUNT, &ordering, error));
    TRY(field_either(call_field(call, "dtype"), "f8", "f4", &options->single_precision, error));
    options->kind = row < 0 ? options->kind : preconditioner_kinds[row];
    if (!options->kind->takes_ordering && ordering_field.value) {
        return FIELD_FAIL(&ordering_field, error, "goes only with kind: ilu");
    }
    options->ordering = options->kind->takes_ordering ? (Ordering)ordering : ORDERING_MESH;
    return STATUS_OK;
}

/* A state keeps its preconditioners. That of any other point ends with the call. */
static Status get_preconditioner(Call *call, PreconditionerOptions options, LinearTask *task,
                                 Error *error)
{
    const MatrixSource source = jacobian_matrix_source(&task->jacobian);
    State *state = call->state.state;
    if (state && !preconditioner_cache_find(&state->preconditioners, options)) {
        const size_t bytes = options.kind->bytes(&source, options).storage;
        TRY(store_check_growth(&call->service->store, state, bytes, error));
    }
    return preconditioner_cache_get(state ? &state->preconditioners : &call->preconditioners,
                                    &call->service->pool, &source, options,
                                    &task->jacobian.preconditioner, error);
}

/* Pivots that each have an inverse can still multiply up to an overflow. */
static Status check_result(const Problem *problem, const double *result, Error *error)
{
    int32_t element = 0;
    for (int64_t i = 0; i < problem_owned_dofs(problem); i++) {
        if (!isfinite(result[i])) {
            while (problem->grid.node_offsets[element + 1] * problem->physics.variable_count <= i) {
                element++;
            }
            return FAIL_AT(error, STATUS_SINGULAR, element,
                           "the factors are nearly singular: the result overflows in element %d",
                           element);
        }
    }
    return STATUS_OK;
}

Status serve_precondition(Call *call, Error *error)
{
    PreconditionerOptions options = {&jacobi_kind, .ordering = ORDERING_MESH};
    LinearTask task;
    TRY(read_options(call, &options, error));
    TRY(read_task(call, "v", &task, error));
    TRY(get_preconditioner(call, options, &task, error));
    void *result = NULL;
    TRY(call_result(call, "result", row_layout(task.problem), &result, error));
    TRY(jacobian_precondition(&task.jacobian, task.vector, result, error));
    return check_result(task.problem, result, error);
}

static bool is_solved_directly(const Call *call, const Problem *problem)
{
    return problem->grid.dim == 1 && !call_field(call, "kind").value &&
           !call_field(call, "ordering").value && !call_field(call, "dtype").value;
}

/* A long basis converges best, but it should not take more than a quarter of the memory limit. Of
 * what is free beside the factors, it leaves a quarter for the products and the reply. */
static int default_restart(const Call *call, const LinearSystem *system)
{
    const size_t spare = memory_free() + pool_idle_bytes(&call->service->pool);
    const size_t affordable = MIN(memory_limit(), 3 * spare) / 4 / sizeof(double);
    int restart = system->is_direct ? SHORT_RESTART : DEFAULT_RESTART;
    while (restart > SHORT_RESTART && gmres_workspace_count(system->size, restart) > affordable) {
        restart--;
    }
    return restart;
}

/* A restart that is left out is 0. */
static Status read_limits(const Call *call, GmresLimits *limits, Error *error)
{
    const Field rtol = call_field(call, "rtol");
    *limits = (GmresLimits){.rtol = DEFAULT_RTOL, .max_iterations = DEFAULT_ITERATIONS};
    TRY(field_number(rtol, &limits->rtol, error));
    if (limits->rtol <= 0 || limits->rtol >= 1) {
        return FIELD_FAIL(&rtol, error, "expected a number above 0 and below 1, but found %g",
                          limits->rtol);
    }
    TRY(field_int(call_field(call, "restart"), 1, MAX_RESTART, &limits->restart, error));
    return field_int(call_field(call, "max_iterations"), 1, MAX_ITERATIONS, &limits->max_iterations,
                     error);
}

static Status read_weights(Call *call, LinearTask *task, Error *error)
{
    const Field field = call_field(call, "weights");
    if (!field.value) {
        return STATUS_OK;
    }
    TRY(read_vector(call, "weights", task->problem, false, &task->weights, error));
    for (int64_t i = 0; i < problem_dofs(task->problem); i++) {
        if (task->weights[i] < SMALLEST_WEIGHT) {
            return FIELD_FAIL(&field, error, "value %" PRId64 " is %g, but must be at least %g", i,
                              task->weights[i], SMALLEST_WEIGHT);
        }
    }
    return STATUS_OK;
}

static Status run_gmres(Call *call, LinearTask *task, GmresLimits limits, double *x,
                        GmresOutcome *outcome, Error *error)
{
    LinearSystem system = jacobian_linear_system(&task->jacobian);
    system.weights = task->weights;
    if (limits.restart == 0) {
        limits.restart = default_restart(call, &system);
    }
    limits.restart = (int)MIN(limits.restart, MIN(limits.max_iterations, system.size));
    double *workspace = NULL;
    TRY(BORROW(call, workspace, (int64_t)gmres_workspace_count(system.size, limits.restart),
               error));
    TRY(gmres_solve(&system, limits, task->vector, x, workspace, outcome, error));
    return check_result(task->problem, x, error);
}

Status serve_solve(Call *call, Error *error)
{
    PreconditionerOptions options = {&ilu_kind, .ordering = ORDERING_MDF};
    LinearTask task;
    GmresLimits limits;
    bool best_effort = false;
    TRY(read_options(call, &options, error));
    TRY(field_boolean(call_field(call, "best_effort"), &best_effort, error));
    TRY(read_task(call, "b", &task, error));
    if (problem_owned_dofs(task.problem) < problem_dofs(task.problem)) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "a part with ghosts has no square Jacobian to solve with; solve across the "
                    "parts, with apply and precondition");
    }
    if (is_solved_directly(call, task.problem)) {
        options = (PreconditionerOptions){.kind = &direct_kind};
    }
    TRY(read_limits(call, &limits, error));
    TRY(read_weights(call, &task, error));
    options.row_weights = task.jacobian.transpose ? NULL : task.weights;
    TRY(get_preconditioner(call, options, &task, error));

    double *x = NULL;
    GmresOutcome outcome;
    TRY(BORROW(call, x, problem_dofs(task.problem), error));
    TRY(run_gmres(call, &task, limits, x, &outcome, error));
    const bool converged = outcome.end == GMRES_CONVERGED;
    reply_boolean(call->reply, "converged", converged);
    if (!converged) {
        error_set(
            error, STATUS_NOT_CONVERGED, NO_ELEMENT,
            "the linear solve %s at a relative residual of %.3e after %d iterations, and rtol "
            "is %g",
            outcome.end == GMRES_STALLED ? "stalled" : "reached max_iterations",
            outcome.relative_residual, outcome.iterations, limits.rtol);
        if (!best_effort) {
            return STATUS_NOT_CONVERGED;
        }
        reply_text(call->reply, "message", error->message);
    }
    reply_text(call->reply, "solver",
               options.kind->is_exact ? task.jacobian.preconditioner->method : "gmres");
    reply_integer(call->reply, "iterations", outcome.iterations);
    reply_number(call->reply, "relative_residual", outcome.relative_residual);
    return call_computed_result(call, "result", row_layout(task.problem), x, error);
}
