/* The scales on which u and F are judged, found with no knowledge of the model or its units.
 *
 * As in SUNDIALS, each unknown is weighed against a size of its own, which here is its variable's
 * range. A row of F is weighed against its response to changes of that size,
 *
 *     scale of row i = sum_j |J_ij| scale of unknown j,
 *
 * so that F_i over its scale is a share of a range, in any units and in an element of any size. The
 * sum is estimated for each element and pair of variables, from products with scattered vectors. */
#include <float.h>
#include <math.h>

#include "client/solvers/solver.h"

static const double UPDATE_TOLERANCE = 1e-7;
static const double LAST_BITS = 16 * DBL_EPSILON;
static const double NEGLIGIBLE = 1e-24;  /* of its peak, for one that decays in time */
static const double FLATTENED = 1e-3;    /* of its peak range, for one that becomes uniform */
static const double DRIVEN_SHARE = 0.01; /* of the change that a driver alone would force */

static const double FAR_SLOWER = 1e-5;
static const double CANCELLED =
    1e-14; /* a sum of rows over their norm, if only round-off is left */

static const double LARGEST_WEIGHT = 1e100;
static const double IDLE_WEIGHT = 1e-30; /* of a row that nothing moves yet */

enum {
    SAMPLES = 8,        /* of a response, at least, in each element */
    QUICK_STAGE = 3,    /* iterations, within which J hardly changes */
    RESPONSES_LIFE = 30 /* iterates of such stages */
};

static int64_t count_probes(const Solver *solver)
{
    int64_t fewest = SAMPLES;
    for (int64_t e = 0; e < solver->elements; e++) {
        const int64_t nodes = solver->element_starts[e + 1] - solver->element_starts[e];
        fewest = nodes < fewest ? nodes : fewest;
    }
    return (SAMPLES + fewest - 1) / fewest;
}

double update_tolerance(const Solver *solver)
{
    return fmax(solver->tolerance, UPDATE_TOLERANCE);
}

/* The errors of time steps add up, so a stage is judged by its own change. */
static void measure_range(Solver *solver, int64_t v)
{
    Variable *variable = &solver->scales.variables[v];
    const double *u = solver->current.u;
    double lowest = u[v];
    double highest = u[v];
    double change = 0;
    for (int64_t i = v; i < solver->dofs; i += solver->variables) {
        const double moved = fabs(u[i] - solver->first_guess[i]);
        lowest = u[i] < lowest ? u[i] : lowest;
        highest = u[i] > highest ? u[i] : highest;
        change = moved > change ? moved : change;
    }
    const double tolerance = update_tolerance(solver);
    variable->range = highest - lowest;
    variable->magnitude = fmax(highest, -lowest);
    variable->peak_range = fmax(variable->peak_range, variable->range);
    variable->peak_magnitude = fmax(variable->peak_magnitude, variable->magnitude);
    const double vanished = solver->iteration.shift > 0 ? NEGLIGIBLE * variable->peak_magnitude : 0;
    const double floor = LAST_BITS * variable->magnitude + vanished;
    const double span =
        solver->iteration.shift > 0 ? fmin(change, variable->magnitude) : variable->range;
    variable->allowed = tolerance * span + floor + NEAR_UNDERFLOW;
    variable->scale =
        fmax(fmax(variable->range, span), FLATTENED * variable->peak_range) + floor / tolerance;
}

static Status probe_responses(Solver *solver, int64_t column, int64_t probe, int64_t probes)
{
    const int64_t variables = solver->variables;
    double *v = solver->direction;
    for (int64_t node = 0; node < solver->nodes; node++) {
        for (int64_t k = 0; k < variables; k++) {
            v[node * variables + k] = k == column ? scattered(probe * solver->nodes + node) : 0;
        }
    }
    CALL(solver,
         sbpjac_point_apply(solver->point, 0, v, solver->dofs, solver->trial.f, solver->dofs));
    for (int64_t e = 0; e < solver->elements; e++) {
        for (int64_t row = 0; row < variables; row++) {
            double *mean = &solver->scales.responses[(e * variables + row) * variables + column];
            const double sample = element_rms(solver, solver->trial.f, row, e);
            *mean = (probe > 0 ? *mean : 0) + sample / (double)probes;
        }
    }
    for (int64_t row = 0; row < variables; row++) {
        double total = 0;
        for (int64_t i = row; i < solver->dofs; i += variables) {
            total += solver->trial.f[i];
        }
        solver->scales.variables[row].total_responds |=
            fabs(total) > CANCELLED * variable_norm(solver, solver->trial.f, row);
    }
    return STATUS_OK;
}

bool scales_show_conservation(const Solver *solver)
{
    for (int64_t v = 0; v < solver->variables; v++) {
        if (!solver->scales.variables[v].total_responds) {
            return true;
        }
    }
    return false;
}

static const double *responses_of(const Solver *solver, int64_t element, int64_t row)
{
    return solver->scales.responses + (element * solver->variables + row) * solver->variables;
}

static double row_scale(const Solver *solver, int64_t element, int64_t row)
{
    const double *responses = responses_of(solver, element, row);
    double sum = 0;
    for (int64_t column = 0; column < solver->variables; column++) {
        sum += responses[column] * solver->scales.variables[column].scale;
    }
    return sum;
}

static double mean_mass(const Solver *solver, int64_t element)
{
    const int64_t *starts = solver->element_starts + element;
    return vector_norm(solver->mass + starts[0], starts[1] - starts[0]) /
           sqrt((double)(starts[1] - starts[0]));
}

/* Diffusion is the slowest way across: its rate falls with the square of the distance. In a thin
 * domain, the elements are thinner than their size says. */
double scales_slow_rate(const Solver *solver)
{
    double slowest = INFINITY;
    for (int64_t e = 0; e < solver->elements; e++) {
        const double share = fmin(element_size(solver, e) / solver->length, 1);
        for (int64_t v = 0; v < solver->variables; v++) {
            const double rate = responses_of(solver, e, v)[v] / mean_mass(solver, e);
            slowest = rate > 0 ? fmin(slowest, rate * share * share) : slowest;
        }
    }
    return isfinite(slowest) ? FAR_SLOWER * solver->thickness * slowest : 0;
}

/* The product of two variables' responses to each other has no units but those of time. */
double scales_rate(const Solver *solver, int64_t element)
{
    double largest = 0;
    for (int64_t a = 0; a < solver->variables; a++) {
        for (int64_t b = 0; b <= a; b++) {
            largest = fmax(largest, sqrt(responses_of(solver, element, a)[b]) *
                                        sqrt(responses_of(solver, element, b)[a]));
        }
    }
    return largest / mean_mass(solver, element);
}

/* A uniform start has no range, but its residual tells how far it is about to move. */
static void expect_changes(Solver *solver)
{
    double *changes = solver->direction;
    for (int64_t v = 0; v < solver->variables; v++) {
        changes[v] = 0;
        for (int64_t e = 0; e < solver->elements; e++) {
            const double own = responses_of(solver, e, v)[v];
            const double excess =
                element_rms(solver, solver->current.f, v, e) - row_scale(solver, e, v);
            changes[v] = own > 0 && excess > changes[v] * own ? excess / own : changes[v];
        }
    }
    for (int64_t v = 0; v < solver->variables; v++) {
        solver->scales.variables[v].scale += changes[v];
    }
}

/* A variable that another drives is about to move too, however little there is of it yet. Gives
 * whether any scale grew by much. Pairs that mostly drive each other would grow without end. */
static bool scale_driven_variables(Solver *solver)
{
    Variable *variables = solver->scales.variables;
    bool has_grown = false;
    for (int64_t e = 0; e < solver->elements; e++) {
        for (int64_t v = 0; v < solver->variables; v++) {
            const double *own = responses_of(solver, e, v);
            for (int64_t driver = 0; driver < solver->variables && own[v] > 0; driver++) {
                const double *other = responses_of(solver, e, driver);
                const double gain = own[driver] / own[v];
                const double driven = DRIVEN_SHARE * gain * variables[driver].scale;
                if (driven > 2 * variables[v].scale && gain * other[v] <= other[driver]) {
                    variables[v].scale = driven;
                    has_grown = true;
                }
            }
        }
    }
    return has_grown;
}

double scales_weight(const Solver *solver, double scale)
{
    return scale > 0 ? fmin(solver->scales.largest_row / scale, LARGEST_WEIGHT) : IDLE_WEIGHT;
}

static void weigh_rows(Solver *solver)
{
    Scales *scales = &solver->scales;
    const int64_t variables = solver->variables;
    scales->largest_row = NEAR_UNDERFLOW;
    for (int64_t i = 0; i < solver->elements * variables; i++) {
        scales->largest_row =
            fmax(scales->largest_row, row_scale(solver, i / variables, i % variables));
    }
    scales->worst = -1;
    for (int64_t e = 0; e < solver->elements; e++) {
        for (int64_t v = 0; v < variables; v++) {
            const double scale = row_scale(solver, e, v);
            const double weight = scales_weight(solver, scale);
            for (int64_t n = solver->element_starts[e]; n < solver->element_starts[e + 1]; n++) {
                scales->weights[n * variables + v] = weight;
            }
            const double residual = element_rms(solver, solver->current.f, v, e);
            const double share = residual > NEAR_UNDERFLOW ? residual / fmax(scale, residual) : 0;
            if (share > scales->worst) {
                scales->worst = share;
                scales->worst_element = e;
                scales->worst_variable = v;
            }
        }
    }
    solver->current.weighted_norm = weighted_norm(solver, solver->current.f);
}

/* A momentum at rest has no size of its own, but has the round-off of the pressure. Only a time
 * step, whose shift holds each variable in place, can be sure that no less is attainable. */
static void measure_coupling(Solver *solver, int64_t v)
{
    Scales *scales = &solver->scales;
    double all = 0;
    double own = 0;
    for (int64_t e = 0; e < solver->elements; e++) {
        const double *responses = responses_of(solver, e, v);
        const double weight = scales->weights[solver->element_starts[e] * solver->variables + v];
        own += weight * responses[v];
        for (int64_t column = 0; column < solver->variables; column++) {
            all += weight * responses[column] * scales->variables[column].magnitude;
        }
    }
    Variable *variable = &scales->variables[v];
    variable->coupled_magnitude = own > 0 ? all / own : INFINITY;
    if (solver->iteration.shift > 0 && own > 0) {
        variable->allowed = fmax(variable->allowed, LAST_BITS * variable->coupled_magnitude);
    }
}

/* An equation that happens to start in balance is judged as if it had started like the others. */
static void measure_residual(Solver *solver, int64_t v)
{
    Variable *variable = &solver->scales.variables[v];
    double rows = 0;
    for (int64_t e = 0; e < solver->elements; e++) {
        rows = hypot(rows, row_scale(solver, e, v));
    }
    variable->equation_scale = rows * sqrt((double)solver->nodes / (double)solver->elements);
    const double like_others =
        solver->current.weighted_norm * rows / sqrt((double)solver->elements);
    variable->residual = variable_norm(solver, solver->current.f, v);
    variable->reference = fmax(variable->reference, fmax(variable->residual, like_others));
}

/* Time steps are many and alike, so their stages share the responses for a while. */
static Status measure_responses(Solver *solver, int64_t probes)
{
    Scales *scales = &solver->scales;
    const Iteration *iteration = &solver->iteration;
    const bool is_alike = fabs(iteration->shift - scales->responses_shift) < 0.1 * iteration->shift;
    if (is_alike && iteration->iterations < QUICK_STAGE &&
        ++scales->responses_age < RESPONSES_LIFE) {
        return STATUS_OK;
    }
    scales->responses_shift = iteration->shift;
    scales->responses_age = 0;
    for (int64_t v = 0; v < solver->variables; v++) {
        for (int64_t probe = 0; probe < probes; probe++) {
            TRY(probe_responses(solver, v, probe, probes));
        }
    }
    return STATUS_OK;
}

Status scales_measure(Solver *solver)
{
    const int64_t probes = count_probes(solver);
    TRY(measure_responses(solver, probes));
    for (int64_t v = 0; v < solver->variables; v++) {
        measure_range(solver, v);
    }
    expect_changes(solver);
    for (int64_t link = 0; link < solver->variables && scale_driven_variables(solver); link++) {
    }
    weigh_rows(solver);
    for (int64_t v = 0; v < solver->variables; v++) {
        measure_coupling(solver, v);
        measure_residual(solver, v);
    }
    solver->current.merit = merit_of(solver, solver->current.f);
    return noise_measure(solver);
}
