/* The LDG gradient in strong form, which is zero for a uniform state on any mesh:
 *
 *     M q_c = sum_d m_dc Q_d u + sum_f I_f^T B n_c (u-hat - I_f u)
 *
 * It is linear in u and u-hat, so the same sums give its change. */
#include <string.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"

typedef struct {
    Evaluation traces;
    const double *values; /* u, or its change */
    const double *offsets;
    double *fields;
} GradientJob;

typedef struct {
    Batch batch;
    double *along_axes; /* [node][d][variable]: Q_d u */
    double *sums;       /* [node][c][variable]: M q_c */
    double *trace;      /* [point][variable] */
    double *jumps;      /* [point][c][variable] */
} Work;

static void sum_volume_term(const GradientJob *job, Work *work, int32_t element)
{
    const Grid *grid = job->traces.assembler->grid;
    const int dim = grid->dim;
    const int variables = job->traces.field_count;
    const int64_t first = grid->node_offsets[element];
    const ElementPlan *plan = work->batch.plan;
    work->batch.kernels->multiply(&plan->gradient, variables, job->values + first * variables,
                                  variables, work->along_axes, variables);
    for (int node = 0; node < plan->node_count; node++) {
        const double *metrics = grid->metrics + (first + node) * dim * dim;
        const double *along = work->along_axes + node * dim * variables;
        for (int c = 0; c < dim; c++) {
            for (int i = 0; i < variables; i++) {
                double sum = 0;
                for (int d = 0; d < dim; d++) {
                    sum += metrics[d * dim + c] * along[d * variables + i];
                }
                work->sums[(node * dim + c) * variables + i] = sum;
            }
        }
    }
}

static void add_face_term(const GradientJob *job, Work *work, int32_t element, const GridFace *face)
{
    static const double minus_one = -1; /* the plan's lift is -I^T B */
    const Assembler *assembler = job->traces.assembler;
    const FacePlan *plan = &assembler->face_plans[face->face_operator];
    const int dim = assembler->grid->dim;
    const int variables = job->traces.field_count;
    batch_interpolate(&work->batch, job->values, variables, element, face->face_operator,
                      work->trace);
    for (int k = 0; k < plan->point_count; k++) {
        const double *normal = assembler->grid->normals + (face->first_point + k) * dim;
        const double *u_hat = batch_record(&work->batch, element, plan->first_record + k);
        for (int i = 0; i < variables; i++) {
            const double jump = u_hat[i] - work->trace[k * variables + i];
            for (int c = 0; c < dim; c++) {
                work->jumps[(k * dim + c) * variables + i] = normal[c] * jump;
            }
        }
    }
    work->batch.kernels->add_product(&plan->lift, &minus_one, 0, dim * variables, work->jumps,
                                     work->sums);
}

/* q = (sums / M - q_offset) / q_shift */
static void store_gradient(const GradientJob *job, const Work *work, int32_t element)
{
    const Assembler *assembler = job->traces.assembler;
    const Grid *grid = assembler->grid;
    const int dim = grid->dim;
    const int variables = job->traces.field_count;
    const int count = dim * variables;
    const double scale = 1 / gradient_divisor(job->traces.point);
    for (int p = 0; p < work->batch.plan->node_count; p++) {
        const int64_t node = grid->node_offsets[element] + p;
        double *q = job->fields + node * assembler->physics->field_count + variables;
        work->batch.kernels->scale(count, scale / grid->mass[node], work->sums + p * count, q);
        for (int i = 0; i < count && job->offsets; i++) {
            q[i % dim * variables + i / dim] -= scale * job->offsets[node * count + i];
        }
    }
}

static void copy_states(const GradientJob *job, int32_t first, int32_t end)
{
    const Assembler *assembler = job->traces.assembler;
    const int64_t *nodes = assembler->grid->node_offsets;
    const int variables = job->traces.field_count;
    for (int64_t node = nodes[first]; node < nodes[end]; node++) {
        memcpy(job->fields + node * assembler->physics->field_count, job->values + node * variables,
               variables * sizeof(double));
    }
}

static Status gradient_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                                Error *error)
{
    const GradientJob *job = context;
    const Assembler *assembler = job->traces.assembler;
    const Grid *grid = assembler->grid;
    const size_t count = assembler->physics->derived.q_count;
    if (count == 0) {
        copy_states(job, first, end);
        return STATUS_OK;
    }
    Work work;
    batch_prepare(&work.batch, &job->traces, scratch);
    work.along_axes = scratch_take(scratch, assembler->max_nodes * count);
    work.sums = scratch_take(scratch, assembler->max_nodes * count);
    work.trace = scratch_take(scratch, assembler->max_face_points * count);
    work.jumps = scratch_take(scratch, assembler->max_face_points * count);
    for (; first < end; first = work.batch.end) {
        TRY(batch_evaluate(&work.batch, first, end, error));
        copy_states(job, first, work.batch.end);
        for (int32_t e = first; e < work.batch.end; e++) {
            sum_volume_term(job, &work, e);
            for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
                add_face_term(job, &work, e, face);
            }
            store_gradient(job, &work, e);
        }
    }
    return STATUS_OK;
}

Status write_gradient(const Assembler *assembler, Team *team, const Point *point, Elements elements,
                      const double *direction, double *fields, Error *error)
{
    GradientJob job = {
        .traces = trace_evaluation(assembler, team, point, direction ? FORM_TANGENT : FORM_VALUE),
        .values = direction ? direction : point->u,
        .offsets = direction ? NULL : point->q_offset,
    };
    job.traces.changes = direction;
    job.fields = fields;
    return team_share(team, gradient_of_range, &job, elements, assembler->batch_elements, error);
}
