/* The stages of assembly/engine/sweep.c in reverse: from the derivative of one number by all fields
 * to its derivative by u. With s = by_q / (q_shift M), the transpose of the gradient is
 *
 *     by_u += sum_d Q_d^T (m_d . s) + sum_faces I^T B ((j_own + j_other) du-hat - j_own)
 *
 * where j = n . I s on each side of a face, and both sides have the same u-hat. */
#include <string.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"

typedef struct {
    Evaluation closure;
    Evaluation traces;
    double *by_fields;
    double *by_u;
} PullJob;

/* Adds what goes through w and v to a node's derivatives by u and q. */
static void pull_closure(const PullJob *job, const double *closure, double *by_node)
{
    const Physics *physics = job->closure.assembler->physics;
    const int sources = physics->variable_count + physics->derived.q_count;
    const int results = physics->field_count - sources;
    const int varying = job->closure.point->viscosity ? physics->derived.w_count : results;
    for (int j = 0; j < sources; j++) {
        for (int a = 0; a < varying; a++) {
            by_node[j] += closure[j * results + a] * by_node[sources + a];
        }
    }
}

/* Leaves s in the place of by_q. */
static Status pull_at_nodes(const void *context, Scratch *scratch, int32_t first, int32_t end,
                            Error *error)
{
    const PullJob *job = context;
    const Grid *grid = job->closure.assembler->grid;
    const Physics *physics = job->closure.assembler->physics;
    const double divisor = gradient_divisor(job->closure.point);
    Batch batch;
    batch_prepare(&batch, &job->closure, scratch);
    for (; first < end; first = batch.end) {
        TRY(batch_evaluate(&batch, first, end, error));
        for (int32_t e = first; e < batch.end; e++) {
            for (int p = 0; p < batch.plan->node_count; p++) {
                const int64_t node = grid->node_offsets[e] + p;
                double *by_node = job->by_fields + node * physics->field_count;
                double *by_q = by_node + physics->variable_count;
                pull_closure(job, batch_record(&batch, e, p * grid->dim), by_node);
                batch.kernels->scale(physics->derived.q_count, 1 / (divisor * grid->mass[node]),
                                     by_q, by_q);
            }
        }
    }
    return STATUS_OK;
}

typedef struct {
    Batch batch;
    double *by_axes;  /* [node][d][variable]: m_d . s */
    double *own;      /* [point][field]: I by_fields */
    double *other;    /* likewise */
    double *by_trace; /* [point][variable] */
} Work;

/* along[variable] = sum_c direction[c] s[c][variable], from the s among one point's fields */
static void project(const Assembler *assembler, const double *direction, const double *by_point,
                    double *along)
{
    const int variables = assembler->physics->variable_count;
    const double *s = by_point + variables;
    for (int i = 0; i < variables; i++) {
        along[i] = 0;
        for (int c = 0; c < assembler->grid->dim; c++) {
            along[i] += direction[c] * s[c * variables + i];
        }
    }
}

static void pull_volume(const PullJob *job, const Work *work, int32_t element, double *by_u)
{
    static const double one = 1;
    const Assembler *assembler = job->traces.assembler;
    const int dim = assembler->grid->dim;
    const int variables = assembler->physics->variable_count;
    for (int p = 0; p < work->batch.plan->node_count; p++) {
        const int64_t node = assembler->grid->node_offsets[element] + p;
        for (int d = 0; d < dim; d++) {
            project(assembler, assembler->grid->metrics + (node * dim + d) * dim,
                    job->by_fields + node * assembler->physics->field_count,
                    work->by_axes + (p * dim + d) * variables);
        }
    }
    work->batch.kernels->add_product(&work->batch.plan->divergence, &one, 0, variables,
                                     work->by_axes, by_u);
}

static void pull_face(const PullJob *job, const Work *work, int32_t element, const GridFace *face,
                      double *by_u)
{
    static const double minus_one = -1; /* the plan's lift is -I^T B */
    const Batch *batch = &work->batch;
    const Assembler *assembler = job->traces.assembler;
    const Grid *grid = assembler->grid;
    const FacePlan *plan = &assembler->face_plans[face->face_operator];
    const int variables = assembler->physics->variable_count;
    const int count = assembler->physics->field_count;
    const bool is_interior = face->neighbour != NO_NEIGHBOUR;
    batch_interpolate(batch, job->by_fields, count, element, face->face_operator, work->own);
    if (is_interior) {
        batch_interpolate(batch, job->by_fields, count, face->neighbour,
                          face->neighbour_face_operator, work->other);
    }
    for (int k = 0; k < plan->point_count; k++) {
        const double *normal = grid->normals + (face->first_point + k) * grid->dim;
        double *by_trace = work->by_trace + k * variables;
        double by_u_hat[MAX_VARIABLES];
        project(assembler, normal, work->own + k * count, by_trace);
        if (is_interior) {
            const int there = grid->permutations[face->permutation][k];
            project(assembler, normal, work->other + there * count, by_u_hat);
        }
        for (int i = 0; i < variables; i++) {
            by_u_hat[i] = by_trace[i] - (is_interior ? by_u_hat[i] : 0);
            by_trace[i] = -by_trace[i];
        }
        batch_pull_back(batch, element, plan->first_record + k, by_u_hat, by_trace);
    }
    batch->kernels->add_product(&plan->lift, &minus_one, 0, variables, work->by_trace, by_u);
}

static void copy_by_u(const PullJob *job, int32_t first, int32_t end)
{
    const Physics *physics = job->traces.assembler->physics;
    const int64_t *nodes = job->traces.assembler->grid->node_offsets;
    for (int64_t node = nodes[first]; node < nodes[end]; node++) {
        memcpy(job->by_u + node * physics->variable_count,
               job->by_fields + node * physics->field_count,
               physics->variable_count * sizeof(double));
    }
}

static Status pull_gradient(const void *context, Scratch *scratch, int32_t first, int32_t end,
                            Error *error)
{
    const PullJob *job = context;
    const Assembler *assembler = job->traces.assembler;
    const Grid *grid = assembler->grid;
    const Physics *physics = assembler->physics;
    const size_t points = assembler->max_face_points;
    copy_by_u(job, first, end);
    if (physics->derived.q_count == 0) {
        return STATUS_OK;
    }
    Work work;
    batch_prepare(&work.batch, &job->traces, scratch);
    work.by_axes = scratch_take(scratch, (size_t)assembler->max_nodes * physics->derived.q_count);
    work.own = scratch_take(scratch, points * physics->field_count);
    work.other = scratch_take(scratch, points * physics->field_count);
    work.by_trace = scratch_take(scratch, points * physics->variable_count);
    for (; first < end; first = work.batch.end) {
        TRY(batch_evaluate(&work.batch, first, end, error));
        for (int32_t e = first; e < work.batch.end; e++) {
            double *by_u = job->by_u + grid->node_offsets[e] * physics->variable_count;
            pull_volume(job, &work, e, by_u);
            for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
                pull_face(job, &work, e, face, by_u);
            }
        }
    }
    return STATUS_OK;
}

Status pull_back_fields(const Assembler *assembler, Team *team, const Point *point,
                        double *by_fields, double *by_u, Error *error)
{
    if (by_fields == by_u) {
        return STATUS_OK;
    }
    const Elements all = whole_region(assembler).halo;
    const int count = assembler->physics->field_count;
    PullJob job = {
        .closure = closure_evaluation(assembler, team, point),
        .traces = trace_evaluation(assembler, team, point, FORM_BY_OWN),
        .by_fields = by_fields,
    };
    job.by_u = by_u;
    if (assembler->smoothing && !point->viscosity) {
        TRY(smoothing_transpose(assembler->smoothing, team, by_fields + count - 1, count, error));
    }
    TRY(team_share(team, pull_at_nodes, &job, without_outermost(assembler, all),
                   assembler->batch_elements, error));
    return team_share(team, pull_gradient, &job, all, assembler->batch_elements, error);
}
