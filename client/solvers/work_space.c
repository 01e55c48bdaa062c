/* The solver's arrays. They lie in one buffer, so that no vector crosses a local socket. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "client/solvers/solver.h"

Status solver_adopt(Solver *solver, sbpjac_status status)
{
    if (status != SBPJAC_OK) {
        error_set(&solver->error, (Status)status, sbpjac_client_element(solver->client), "%s",
                  sbpjac_client_message(solver->client));
    }
    return (Status)status;
}

static Status make_arrays(Solver *solver)
{
    const int64_t dofs = solver->dofs;
    const int64_t fields = solver->field_starts[FIELD_COUNT];
    const struct {
        double **place;
        int64_t count;
    } arrays[] = {
        {&solver->solution.values, fields},
        {&solver->solution.offset, fields},
        {&solver->stage.values, fields},
        {&solver->stage.offset, fields},
        {&solver->current.u, dofs},
        {&solver->current.f, dofs},
        {&solver->trial.u, dofs},
        {&solver->trial.f, dofs},
        {&solver->direction, dofs},
        {&solver->first_guess, dofs},
        {&solver->milestone_f, dofs},
        {&solver->spare, dofs},
        {&solver->scales.weights, dofs},
        {&solver->scales.responses, solver->elements * solver->variables * solver->variables},
        {&solver->mass, solver->nodes},
        {&solver->positions, solver->nodes * sbpjac_problem_dim(solver->problem)},
    };
    const size_t array_count = sizeof arrays / sizeof *arrays;
    int64_t total = 0;
    for (size_t i = 0; i < array_count; i++) {
        total += arrays[i].count;
    }
    CALL(solver, sbpjac_buffer_create(solver->client, total * (int64_t)sizeof(double),
                                      &solver->work_space));
    double *next = sbpjac_buffer_data(solver->work_space);
    for (size_t i = 0; i < array_count; i++) {
        *arrays[i].place = next;
        next += arrays[i].count;
    }
    solver->element_starts = calloc((size_t)solver->elements + 1, sizeof(int64_t));
    solver->scales.variables = calloc((size_t)solver->variables, sizeof(Variable));
    if (!solver->element_starts || !solver->scales.variables) {
        return FAIL(&solver->error, (Status)SBPJAC_NO_MEMORY, "the solver is out of memory");
    }
    return STATUS_OK;
}

/* Gives the length of the interval that they had. */
static double map_to_unit_interval(double *values, int64_t count, int64_t stride)
{
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (int64_t i = 0; i < count; i++) {
        lowest = fmin(lowest, values[i * stride]);
        highest = fmax(highest, values[i * stride]);
    }
    for (int64_t i = 0; i < count; i++) {
        values[i * stride] = (values[i * stride] - lowest) / fmax(highest - lowest, DBL_MIN);
    }
    return highest - lowest;
}

static Status read_mesh(Solver *solver, const sbpjac_report *mesh)
{
    const int64_t dim = sbpjac_problem_dim(solver->problem);
    int64_t *starts = solver->element_starts;
    CALL(solver, sbpjac_report_read(mesh, "mass", solver->mass, solver->nodes));
    CALL(solver, sbpjac_report_read(mesh, "coordinates", solver->positions, solver->nodes * dim));
    CALL(solver, sbpjac_report_read_integers(mesh, "node_offsets", starts, solver->elements + 1));
    bool is_ordered = starts[0] == 0 && starts[solver->elements] == solver->nodes;
    for (int64_t e = 0; e < solver->elements; e++) {
        is_ordered = is_ordered && starts[e] < starts[e + 1];
    }
    if (!is_ordered) {
        return FAIL(&solver->error, (Status)SBPJAC_BAD_REPLY,
                    "the daemon's 'node_offsets' do not divide the nodes among the elements");
    }
    double length = 0;
    for (int64_t d = 0; d < dim; d++) {
        length = fmax(length, map_to_unit_interval(solver->positions + d, solver->nodes, dim));
    }
    const double volume = sbpjac_report_number(
        sbpjac_report_find(sbpjac_problem_description(solver->problem), "volume"));
    solver->length = length;
    solver->thickness = fmin(volume / pow(length, (double)dim), 1);
    return STATUS_OK;
}

Status work_space_prepare(Solver *solver)
{
    if (solver->work_space) {
        return STATUS_OK;
    }
    sbpjac_report *mesh = NULL;
    Status status = make_arrays(solver);
    if (status == STATUS_OK) {
        status = solver_adopt(solver, sbpjac_problem_mesh(solver->problem, &mesh));
    }
    if (status == STATUS_OK) {
        status = read_mesh(solver, mesh);
    }
    sbpjac_report_destroy(mesh);
    if (status != STATUS_OK) {
        work_space_release(solver);
    }
    return status;
}

void work_space_release(Solver *solver)
{
    sbpjac_buffer_destroy(solver->work_space);
    free(solver->element_starts);
    free(solver->scales.variables);
    solver->work_space = NULL;
    solver->element_starts = NULL;
    solver->scales.variables = NULL;
}

double element_size(const Solver *solver, int64_t element)
{
    double volume = 0;
    for (int64_t node = solver->element_starts[element]; node < solver->element_starts[element + 1];
         node++) {
        volume += solver->mass[node];
    }
    return pow(volume, 1 / (double)sbpjac_problem_dim(solver->problem));
}
