/* Vectors, and the norms in which they are measured. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "client/solvers/solver.h"

void vector_copy(double *to, const double *from, int64_t count)
{
    memmove(to, from, (size_t)count * sizeof *to);
}

/* Its size is from 0.48 to 1.44, so that no sample is small by chance. */
double scattered(int64_t index)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U; /* 2^64 over the golden ratio */
    uint64_t bits = ((uint64_t)index + 1) * golden;
    bits = (bits ^ (bits >> 32)) * golden;
    const double size = 0.48 + 0.96 * (double)(bits >> 32 & 0xffff) / 0xffff;
    return bits >> 63 ? size : -size;
}

static double strided_norm(const double *v, int64_t count, int64_t stride)
{
    double largest = DBL_MIN;
    for (int64_t i = 0; i < count; i++) {
        largest = fabs(v[i * stride]) > largest ? fabs(v[i * stride]) : largest;
    }
    const double inverse = 1 / largest;
    double sum = 0;
    for (int64_t i = 0; i < count; i++) {
        sum += (v[i * stride] * inverse) * (v[i * stride] * inverse);
    }
    return largest * sqrt(sum);
}

double vector_norm(const double *v, int64_t count)
{
    return strided_norm(v, count, 1);
}

double weighted_norm(const Solver *solver, const double *f)
{
    const Scales *scales = &solver->scales;
    double sum = 0;
    for (int64_t i = 0; i < solver->dofs; i++) {
        const double share = f[i] / scales->largest_row * scales->weights[i];
        sum += share * share;
    }
    return sqrt(sum);
}

double variable_magnitude(const Solver *solver, const double *v, int64_t variable)
{
    double largest = 0;
    for (int64_t i = variable; i < solver->dofs; i += solver->variables) {
        largest = fabs(v[i]) > largest ? fabs(v[i]) : largest;
    }
    return largest;
}

double variable_norm(const Solver *solver, const double *v, int64_t variable)
{
    return strided_norm(v + variable, solver->nodes, solver->variables);
}

double variable_merit(const Solver *solver, const double *f, int64_t variable)
{
    const double scale = solver->scales.variables[variable].equation_scale;
    return scale > 0 ? variable_norm(solver, f, variable) / scale : 0;
}

double merit_of(const Solver *solver, const double *f)
{
    double merit = 0;
    for (int64_t v = 0; v < solver->variables; v++) {
        merit = hypot(merit, variable_merit(solver, f, v));
    }
    return merit;
}

Status guess_evaluate(Solver *solver, Guess *guess)
{
    CALL(solver, sbpjac_point_set_u(solver->point, guess->u, solver->dofs));
    CALL(solver, sbpjac_point_residual(solver->point, guess->f, solver->dofs));
    guess->norm = vector_norm(guess->f, solver->dofs);
    guess->merit = merit_of(solver, guess->f);
    guess->weighted_norm = weighted_norm(solver, guess->f);
    if (!isfinite(guess->norm)) {
        return FAIL(&solver->error, STATUS_BAD_STATE, "the residual is not finite");
    }
    return STATUS_OK;
}

Status evaluate_along(Solver *solver, double length)
{
    for (int64_t i = 0; i < solver->dofs; i++) {
        solver->trial.u[i] = solver->current.u[i] + length * solver->direction[i];
    }
    return guess_evaluate(solver, &solver->trial);
}

double element_rms(const Solver *solver, const double *v, int64_t variable, int64_t element)
{
    const int64_t first = solver->element_starts[element];
    const int64_t nodes = solver->element_starts[element + 1] - first;
    const int64_t stride = solver->variables;
    return strided_norm(v + first * stride + variable, nodes, stride) / sqrt((double)nodes);
}
