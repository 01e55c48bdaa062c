#include "assembly/engine/sweep.h"

#include <math.h>
#include <string.h>

#include "assembly/engine/batch.h"

enum {
    COPY_GRAIN = 256
};

typedef struct {
    const Evaluation *evaluation;
    Sums sums;
} SweepJob;

/* A value at a node alone needs no physical state, so it is judged by being finite. */
static Status check_values(const Batch *batch, int32_t element, const char *name, Error *error)
{
    const Evaluation *evaluation = batch->evaluation;
    const Grid *grid = evaluation->assembler->grid;
    for (int p = 0; p < element_plan(evaluation->assembler, element)->node_count; p++) {
        const double *values = batch_node_record(batch, element, 0, p);
        int i = 0;
        while (i < evaluation->width && isfinite(values[i])) {
            i++;
        }
        if (i == evaluation->width) {
            continue;
        }
        const int64_t node = grid->node_offsets[element] + p;
        const Position position = position_of(grid->dim, grid->coordinates + node * grid->dim);
        if (evaluation->tables[TABLE_FIELDS].width == 0) {
            return FAIL_AT(error, STATUS_BAD_CASE, element,
                           "the formula for %s is not finite at %s, in element %d",
                           evaluation->assembler->physics->variable_names[i], position.text,
                           element);
        }
        return FAIL_AT(error, STATUS_BAD_STATE, element, "element %d, at %s: %s%s is not finite",
                       element, position.text, evaluation_subject(evaluation), name);
    }
    return STATUS_OK;
}

static Status run_batch(Batch *batch, int32_t first, int32_t end, Error *error)
{
    const Evaluation *evaluation = batch->evaluation;
    if (evaluation->written != bit(GATHER_NODES) || evaluation->mode == MODE_ADJOINT) {
        return batch_evaluate(batch, first, end, error);
    }
    const char *failed = batch_run(batch, first, end);
    for (int32_t e = first; failed && e < batch->end; e++) {
        TRY(check_values(batch, e, failed, error));
    }
    return STATUS_OK;
}

static Status sweep_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                          Error *error)
{
    const SweepJob *job = context;
    const Grid *grid = job->evaluation->assembler->grid;
    const int width = job->evaluation->width;
    const Sums sums = job->sums;
    Batch batch;
    batch_prepare(&batch, job->evaluation, scratch);
    for (; first < end; first = batch.end) {
        TRY(run_batch(&batch, first, end, error));
        for (int32_t e = first; e < batch.end; e++) {
            const int64_t *nodes = grid->node_offsets + e;
            for (int64_t node = nodes[0]; node < nodes[1] && !sums.adds; node++) {
                memset(sums.values + node * sums.stride, 0, width * sizeof(double));
            }
            batch_add_records(&batch, e, SUM_ALL, sums.values + nodes[0] * sums.stride,
                              sums.stride);
            for (int64_t node = nodes[0]; node < nodes[1] && sums.divides_by_mass; node++) {
                double *values = sums.values + node * sums.stride;
                batch.kernels->scale(width, 1 / grid->mass[node], values, values);
            }
        }
    }
    return STATUS_OK;
}

Status run_sweep(const Evaluation *evaluation, Team *team, Elements elements, Sums sums,
                 Error *error)
{
    return team_share(team, sweep_range, &(SweepJob){evaluation, sums}, elements,
                      evaluation->assembler->batch_elements, error);
}

typedef struct {
    const Grid *grid;
    const ContractionKernels *kernels;
    Copying how;
    NodeTable from;
    double *to;
    int stride;
} CopyJob;

static Status copy_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                         Error *error)
{
    const CopyJob *job = context;
    const Grid *grid = job->grid;
    (void)scratch;
    (void)error;
    const int64_t *nodes = grid->node_offsets;
    if (job->how == COPY_INTO_ZEROS) {
        memset(job->to + nodes[first] * job->stride, 0,
               (size_t)(nodes[end] - nodes[first]) * job->stride * sizeof(double));
    }
    for (int64_t node = nodes[first]; node < nodes[end]; node++) {
        job->kernels->scale(job->from.width, job->how == COPY_OVER_MASS ? 1 / grid->mass[node] : 1,
                            job->from.values + node * job->from.stride,
                            job->to + node * job->stride);
    }
    return STATUS_OK;
}

Status copy_columns(const Assembler *assembler, Team *team, Elements elements, Copying how,
                    NodeTable from, double *to, int stride, Error *error)
{
    CopyJob job = {assembler->grid, contraction_kernels(team->isa), how, from, .stride = stride};
    job.to = to;
    return team_share(team, copy_range, &job, elements, COPY_GRAIN, error);
}

Elements without_outermost(const Assembler *assembler, Elements elements)
{
    for (; elements.end > elements.first; elements.end--) {
        const int32_t last = elements.end - 1;
        if ((elements.list ? elements.list[last] : last) < assembler->complete_count) {
            break;
        }
    }
    return elements;
}

/* A sweep that reads derived fields leaves its output zero in the outermost ghosts. */
static Elements elements_of(const Assembler *assembler, const Sweep *sweep, Elements elements)
{
    const bool reads_derived = sweep->width > assembler->physics->variable_count;
    return reads_derived ? without_outermost(assembler, elements) : elements;
}

/* In MODE_VALUE, x is u and the table gets the fields. In MODE_TANGENT, they are their changes. */
static Status run_forwards(const Assembler *assembler, Team *team, const Point *point,
                           Elements elements, Mode mode, const double *x, double *table,
                           Error *error)
{
    const Scheme *scheme = assembler->scheme;
    const int stride = scheme->field_count;
    const NodeTable state = leading_columns(assembler, x, NULL, scheme->physics->variable_count);
    TRY(copy_columns(assembler, team, elements, COPY_INTO_ZEROS, state, table, stride, error));
    for (const Sweep *sweep = scheme->sweeps; sweep < residual_sweep(scheme); sweep++) {
        const int count = sweep->output.count;
        const NodeTable frozen = {frozen_output(sweep, point), count, count};
        double *output = table + sweep->output.first;
        if (frozen.values && mode == MODE_VALUE) {
            TRY(copy_columns(assembler, team, elements, COPY_PLAIN, frozen, output, stride, error));
        }
        for (int i = 0; i < count && !frozen.values && is_vertex_mean(sweep); i++) {
            TRY(vertex_mean_apply(&assembler->vertex_mean, team, elements, output + i, stride,
                                  error));
        }
        if (frozen.values || is_vertex_mean(sweep)) {
            continue;
        }
        const NodeTable seeds = leading_columns(assembler, x, table, sweep->width);
        const Evaluation evaluation =
            sweep_evaluation(assembler, team->isa, point, sweep, mode, seeds);
        const Elements reached = elements_of(assembler, sweep, elements);
        const Sums sums = {output, stride, .adds = true,
                           .divides_by_mass = sweep->output.is_over_mass};
        TRY(sweep->stages->solve && mode == MODE_VALUE
                ? sweep->stages->solve(&evaluation, team, reached, table, error)
                : run_sweep(&evaluation, team, reached, sums, error));
    }
    return STATUS_OK;
}

Status field_buffer(const Assembler *assembler, Team *team, BufferId id, double **buffer,
                    Error *error)
{
    const size_t nodes = (size_t)grid_node_count(assembler->grid);
    return team_buffer(team, id, nodes * assembler->scheme->field_count, buffer, error);
}

Status write_fields(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                    double *fields, Error *error)
{
    Point complete = *point;
    complete.fields = fields;
    return run_forwards(assembler, team, &complete, elements, MODE_VALUE, point->u, fields, error);
}

Status complete_point(const Assembler *assembler, Team *team, Elements elements, Point *point,
                      Error *error)
{
    if (!has_derived_fields(assembler)) {
        point->fields = point->u;
    } else if (!point->fields) {
        double *fields = NULL;
        TRY(field_buffer(assembler, team, BUFFER_FIELDS, &fields, error));
        TRY(write_fields(assembler, team, point, elements, fields, error));
        point->fields = fields;
    }
    return STATUS_OK;
}

Status derive_changes(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                      const double *du, const double **changes, Error *error)
{
    *changes = du;
    if (!has_derived_fields(assembler)) {
        return STATUS_OK;
    }
    double *buffer = NULL;
    TRY(field_buffer(assembler, team, BUFFER_FIELD_CHANGES, &buffer, error));
    *changes = buffer;
    return run_forwards(assembler, team, point, elements, MODE_TANGENT, du, buffer, error);
}

/* Adds what goes through a sweep's output to the derivatives by its inputs. */
static Status pull_back_sweep(const Assembler *assembler, Team *team, const Point *point,
                              const Sweep *sweep, double *by_fields, Error *error)
{
    const Elements all = all_elements(assembler);
    const int stride = assembler->scheme->field_count;
    double *by_output = by_fields + sweep->output.first;
    const NodeTable seeds = {by_output, stride, sweep->output.count};
    if (is_vertex_mean(sweep)) {
        for (int i = 0; i < seeds.width; i++) {
            TRY(vertex_mean_transpose(&assembler->vertex_mean, team, by_output + i, stride, error));
        }
        return STATUS_OK;
    }
    if (sweep->output.is_over_mass) {
        TRY(copy_columns(assembler, team, all, COPY_OVER_MASS, seeds, by_output, stride, error));
    }
    const Evaluation evaluation =
        sweep_evaluation(assembler, team->isa, point, sweep, MODE_ADJOINT, seeds);
    return run_sweep(&evaluation, team, elements_of(assembler, sweep, all),
                     (Sums){by_fields, stride, .adds = true}, error);
}

Status pull_back_fields(const Assembler *assembler, Team *team, const Point *point,
                        double *by_fields, double *by_u, Error *error)
{
    const Scheme *scheme = assembler->scheme;
    for (int s = scheme->derived_count - 1; s >= 0; s--) {
        if (!frozen_output(&scheme->sweeps[s], point)) {
            TRY(pull_back_sweep(assembler, team, point, &scheme->sweeps[s], by_fields, error));
        }
    }
    const NodeTable by_state = {by_fields, scheme->field_count, scheme->physics->variable_count};
    return by_fields == by_u ? STATUS_OK
                             : copy_columns(assembler, team, all_elements(assembler), COPY_PLAIN,
                                            by_state, by_u, by_state.width, error);
}
