/* precondition and solve. */
#include <inttypes.h>
#include <math.h>
#include <sys/param.h>

#include "service/handlers/arrays.h"
#include "service/handlers/operations.h"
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

static const char *const kinds[] = {[FACTORS_JACOBI] = "jacobi", [FACTORS_ILU] = "ilu"};
static const char *const orderings[ORDERING_COUNT] = {
    [ORDERING_MESH] = "mesh", [ORDERING_MDF] = "mdf"};

/* What both operations read and need. */
typedef struct {
    const Problem *problem;
    Point point;
    const double *vector;
    const double *weights; /* of the rows in a solve, or NULL */
    bool transpose;
    const Factors *factors;
    FactorList own_factors; /* of a point that is no state */
} Task;

static Status read_task(Call *call, const char *vector_key, Task *task, Error *error)
{
    OpenProblem *open = NULL;
    TRY(field_boolean(call_field(call, "transpose"), &task->transpose, error));
    TRY(point_read_derived(call, &open, &task->point, error));
    task->problem = open->problem;
    return read_row_vector(call, vector_key, task->problem, &task->vector, error);
}

/* `request` comes with the operation's defaults. */
static Status read_factor_request(const Call *call, FactorRequest *request, Error *error)
{
    static const char *const dtypes[] = {"f8", "f4"};
    const Field ordering_field = call_field(call, "ordering");
    int kind = request->kind;
    int ordering = request->ordering;
    int dtype = request->single_precision;
    TRY(field_choice(call_field(call, "kind"), kinds, COUNT_OF(kinds), &kind, error));
    TRY(field_choice(ordering_field, orderings, ORDERING_COUNT, &ordering, error));
    TRY(field_choice(call_field(call, "dtype"), dtypes, COUNT_OF(dtypes), &dtype, error));
    if (kind != FACTORS_ILU && ordering_field.value) {
        return FIELD_FAIL(&ordering_field, error, "goes only with kind: ilu");
    }
    *request = (FactorRequest){.kind = (FactorKind)kind,
                               .ordering = kind == FACTORS_ILU ? (Ordering)ordering : ORDERING_MESH,
                               .single_precision = dtype == 1};
    return STATUS_OK;
}

static Status find_factors(Call *call, FactorRequest request, Task *task, Error *error)
{
    State *state = NULL;
    if (call_field(call, "state").value) {
        TRY(call_state(call, &state, error));
    }
    if (state && !factor_list_find(&state->factors, request)) {
        const size_t bytes = factors_measure(task->problem->assembler, request).storage;
        TRY(store_check_growth(&call->service->store, state, bytes, error));
    }
    return factor_list_get(state ? &state->factors : &task->own_factors, &call->service->pool,
                           task->problem->assembler, call->team, &task->point, request,
                           &task->factors, error);
}

/* Pivots that each have an inverse can still multiply up to an overflow. */
static Status check_result(const Task *task, const double *result, Error *error)
{
    const BlockMatrix *matrix = &task->factors->matrix;
    int32_t element = 0;
    for (int64_t i = 0; i < problem_owned_dofs(task->problem); i++) {
        if (!isfinite(result[i])) {
            while (first_unknown(matrix, element + 1) <= i) {
                element++;
            }
            return FAIL_AT(error, STATUS_SINGULAR, element,
                           "the factors are nearly singular: the result overflows in element %d",
                           element);
        }
    }
    return STATUS_OK;
}

static Status precondition(Call *call, Task *task, Error *error)
{
    FactorRequest request = {.kind = FACTORS_JACOBI, .ordering = ORDERING_MESH};
    TRY(read_factor_request(call, &request, error));
    TRY(read_task(call, "v", task, error));
    TRY(find_factors(call, request, task, error));
    void *result = NULL;
    TRY(call_result(call, "result", row_layout(task->problem), &result, error));
    TRY(factors_apply(task->factors, call->team, task->transpose, task->vector, result, error));
    return check_result(task, result, error);
}

static bool is_solved_directly(const Call *call, const Problem *problem)
{
    return problem->grid.dim == 1 && !call_field(call, "kind").value &&
           !call_field(call, "ordering").value && !call_field(call, "dtype").value;
}

/* A long basis converges best, but it should not take more than a quarter of the memory limit. Of
 * what is free beside the factors, it leaves a quarter for the products and the reply. */
static int default_restart(const Call *call, int64_t dofs, FactorKind kind)
{
    const size_t spare = memory_free() + pool_idle_bytes(&call->service->pool);
    const size_t affordable = MIN(memory_limit(), 3 * spare) / 4 / sizeof(double);
    int restart = kind == FACTORS_DIRECT ? SHORT_RESTART : DEFAULT_RESTART;
    while (restart > SHORT_RESTART && gmres_workspace_count(dofs, restart) > affordable) {
        restart--;
    }
    return restart;
}

/* A restart that is left out is 0. */
static Status read_limits(const Call *call, GmresLimits *limits, Error *error)
{
    const Field rtol = call_field(call, "rtol");
    limits->rtol = DEFAULT_RTOL;
    TRY(field_number(rtol, &limits->rtol, error));
    if (limits->rtol <= 0 || limits->rtol >= 1) {
        return FIELD_FAIL(&rtol, error, "expected a number above 0 and below 1, but found %g",
                          limits->rtol);
    }
    int64_t restart = 0;
    int64_t iterations = DEFAULT_ITERATIONS;
    TRY(field_integer(call_field(call, "restart"), 1, MAX_RESTART, &restart, error));
    TRY(field_integer(call_field(call, "max_iterations"), 1, MAX_ITERATIONS, &iterations, error));
    limits->max_iterations = (int)iterations;
    limits->restart = (int)restart;
    return STATUS_OK;
}

static Status read_weights(Call *call, Task *task, Error *error)
{
    const Field field = call_field(call, "weights");
    if (!field.value) {
        return STATUS_OK;
    }
    TRY(read_vector(call, "weights", task->problem, &task->weights, error));
    for (int64_t i = 0; i < problem_dofs(task->problem); i++) {
        if (task->weights[i] < SMALLEST_WEIGHT) {
            return FIELD_FAIL(&field, error, "value %" PRId64 " is %g, but must be at least %g", i,
                              task->weights[i], SMALLEST_WEIGHT);
        }
    }
    return STATUS_OK;
}

static const char *solver_name(const Factors *factors)
{
    if (factors->request.kind != FACTORS_DIRECT) {
        return "gmres";
    }
    return factors->band ? "band" : "thomas";
}

static Status check_outcome(const GmresOutcome *outcome, double rtol, Error *error)
{
    if (outcome->end == GMRES_CONVERGED) {
        return STATUS_OK;
    }
    return FAIL(error, STATUS_NOT_CONVERGED,
                "the linear solve %s at a relative residual of %.3e after %d iterations, and rtol "
                "is %g",
                outcome->end == GMRES_STALLED ? "stalled" : "reached max_iterations",
                outcome->relative_residual, outcome->iterations, rtol);
}

static Status run_gmres(Call *call, const Task *task, GmresLimits limits, double *x,
                        GmresOutcome *outcome, Error *error)
{
    JacobianSystem jacobian = {task->problem->assembler, call->team, &task->point, task->factors,
                               task->transpose};
    LinearSystem system = jacobian_system(&jacobian);
    system.weights = task->weights;
    if (limits.restart == 0) {
        limits.restart = default_restart(call, system.size, task->factors->request.kind);
    }
    limits.restart = (int)MIN(limits.restart, MIN(limits.max_iterations, system.size));
    double *workspace = NULL;
    TRY(BORROW(call, workspace, (int64_t)gmres_workspace_count(system.size, limits.restart),
               error));
    TRY(gmres_solve(&system, limits, task->vector, x, workspace, outcome, error));
    return check_result(task, x, error);
}

static Status solve(Call *call, Task *task, Error *error)
{
    FactorRequest request = {.kind = FACTORS_ILU, .ordering = ORDERING_MDF};
    GmresLimits limits;
    bool best_effort = false;
    TRY(read_factor_request(call, &request, error));
    TRY(field_boolean(call_field(call, "best_effort"), &best_effort, error));
    TRY(read_task(call, "b", task, error));
    if (problem_owned_dofs(task->problem) < problem_dofs(task->problem)) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "a part with ghosts has no square Jacobian to solve with; solve across the "
                    "parts, with apply and precondition");
    }
    if (is_solved_directly(call, task->problem)) {
        request = (FactorRequest){.kind = FACTORS_DIRECT};
    }
    TRY(read_limits(call, &limits, error));
    TRY(read_weights(call, task, error));
    request.row_weights = task->transpose ? NULL : task->weights;
    TRY(find_factors(call, request, task, error));

    double *x = NULL;
    GmresOutcome outcome;
    TRY(BORROW(call, x, problem_dofs(task->problem), error));
    TRY(run_gmres(call, task, limits, x, &outcome, error));
    const bool converged = check_outcome(&outcome, limits.rtol, error) == STATUS_OK;
    if (!converged && !best_effort) {
        return error->status;
    }
    reply_boolean(call->reply, "converged", converged);
    if (!converged) {
        reply_text(call->reply, "message", error->message);
    }
    reply_text(call->reply, "solver", solver_name(task->factors));
    reply_integer(call->reply, "iterations", outcome.iterations);
    reply_number(call->reply, "relative_residual", outcome.relative_residual);
    return call_ready_result(call, "result", row_layout(task->problem), x, error);
}

static Status serve_task(Call *call, Status (*serve)(Call *, Task *, Error *), Error *error)
{
    Task task = {0};
    const Status status = serve(call, &task, error);
    factor_list_release(&task.own_factors);
    return status;
}

Status serve_precondition(Call *call, Error *error)
{
    return serve_task(call, precondition, error);
}

Status serve_solve(Call *call, Error *error)
{
    return serve_task(call, solve, error);
}
