/* J^T w, which is the gradient of w . F(u), without forming a block.
 *
 * Its derivative by the fields of element K needs only K's own records, because the neighbour L
 * has the same face flux with the other sign:
 *
 *     by_fields[q] = sum_d (Q_d w)[q] dg_d[q] + w[q] M ds[q]
 *                  - sum_faces sum_k I_K[k,q] B[k] (I_K w - I_L w)[k] df*[k]
 *
 * So here too each element writes its own rows and no others. */
#include <math.h>
#include <string.h>

#include "assembly/engine/sweep.h"
#include "assembly/stages/homotopy.h"

typedef struct {
    Evaluation fluxes;
    const double *weights; /* w, over M if the point says so */
    double *by_fields;
    double *result;
} TransposedJob;

typedef struct {
    Batch batch;
    double *along_axes; /* [node][d][variable]: Q_d w */
    double *jumps;      /* [point][variable] */
    double *across;     /* [point][variable]: I_L w */
    double *by_trace;   /* [point][field] */
} Work;

static void pull_nodes(const TransposedJob *job, const Work *work, int32_t element, double *by_own)
{
    const Batch *batch = &work->batch;
    const Assembler *assembler = job->fluxes.assembler;
    const int dim = assembler->grid->dim;
    const int variables = assembler->physics->variable_count;
    const double *weights = job->weights + assembler->grid->node_offsets[element] * variables;
    batch->kernels->multiply(&batch->plan->gradient, variables, weights, variables,
                             work->along_axes, variables);
    for (int node = 0; node < batch->plan->node_count; node++) {
        double *by_node = by_own + node * job->fluxes.field_count;
        for (int record = node * dim; record < (node + 1) * dim; record++) {
            batch_pull_back(batch, element, record, work->along_axes + record * variables, by_node);
        }
        if (job->fluxes.source) {
            batch_pull_back(batch, element, batch->plan->sources + node, weights + node * variables,
                            by_node);
        }
    }
}

static void pull_face(const TransposedJob *job, const Work *work, int32_t element,
                      const GridFace *face, double *by_own)
{
    static const double one = 1;
    const Batch *batch = &work->batch;
    const Assembler *assembler = job->fluxes.assembler;
    const FacePlan *plan = &assembler->face_plans[face->face_operator];
    const int variables = assembler->physics->variable_count;
    const int count = job->fluxes.field_count;
    const int *permutation = assembler->grid->permutations[face->permutation];
    const bool is_interior = face->neighbour != NO_NEIGHBOUR;
    batch_interpolate(batch, job->weights, variables, element, face->face_operator, work->jumps);
    if (is_interior) {
        batch_interpolate(batch, job->weights, variables, face->neighbour,
                          face->neighbour_face_operator, work->across);
    }
    memset(work->by_trace, 0, (size_t)plan->point_count * count * sizeof(double));
    for (int k = 0; k < plan->point_count; k++) {
        double *jump = work->jumps + k * variables;
        for (int i = 0; i < variables && is_interior; i++) {
            jump[i] -= work->across[permutation[k] * variables + i];
        }
        batch_pull_back(batch, element, plan->first_record + k, jump, work->by_trace + k * count);
    }
    batch->kernels->add_product(&plan->lift, &one, 0, count, work->by_trace, by_own);
}

/* A ghost has no weights, so only its faces with owned elements count. */
static void pull_element(const TransposedJob *job, const Work *work, int32_t element)
{
    const Grid *grid = job->fluxes.assembler->grid;
    const size_t count = job->fluxes.field_count;
    const bool is_owned = element < grid->owned_count;
    double *by_own = job->by_fields + grid->node_offsets[element] * count;
    memset(by_own, 0, work->batch.plan->node_count * count * sizeof(double));
    if (is_owned) {
        pull_nodes(job, work, element, by_own);
    }
    for (const GridFace *face = first_face(grid, element); face < end_of_faces(grid, element);
         face++) {
        if (is_owned || (face->neighbour != NO_NEIGHBOUR && face->neighbour < grid->owned_count)) {
            pull_face(job, work, element, face, by_own);
        }
    }
}

/* The model may fail on the records that a ghost does not use, so only the outcome is judged. */
static Status check_ghost(const TransposedJob *job, int32_t element, Error *error)
{
    const int64_t *nodes = job->fluxes.assembler->grid->node_offsets + element;
    const int count = job->fluxes.field_count;
    for (int64_t i = nodes[0] * count; i < nodes[1] * count; i++) {
        if (!isfinite(job->by_fields[i])) {
            return FAIL_AT(
                error, STATUS_BAD_STATE, element,
                "element %d: the derivative of the flux on one of its faces is not finite",
                element);
        }
    }
    return STATUS_OK;
}

static Status pull_fluxes(const void *context, Scratch *scratch, int32_t first, int32_t end,
                          Error *error)
{
    const TransposedJob *job = context;
    const Assembler *assembler = job->fluxes.assembler;
    const Grid *grid = assembler->grid;
    const size_t variables = assembler->physics->variable_count;
    const size_t count = job->fluxes.field_count;
    Work work;
    batch_prepare(&work.batch, &job->fluxes, scratch);
    work.along_axes = scratch_take(scratch, variables * assembler->max_nodes * grid->dim);
    work.jumps = scratch_take(scratch, variables * assembler->max_face_points);
    work.across = scratch_take(scratch, variables * assembler->max_face_points);
    work.by_trace = scratch_take(scratch, count * assembler->max_face_points);
    for (; first < end; first = work.batch.end) {
        bool is_suspect = false;
        if (first < grid->owned_count) {
            TRY(batch_evaluate(&work.batch, first, MIN(end, grid->owned_count), error));
        } else {
            is_suspect = batch_run(&work.batch, first, end) != NULL;
        }
        for (int32_t e = first; e < work.batch.end; e++) {
            pull_element(job, &work, e);
            TRY(is_suspect ? check_ghost(job, e, error) : STATUS_OK);
        }
    }
    return STATUS_OK;
}

/* The homotopy's K and the shift, which are their own transposes. */
static Status add_symmetric_terms(const void *context, Scratch *scratch, int32_t first, int32_t end,
                                  Error *error)
{
    const TransposedJob *job = context;
    const Assembler *assembler = job->fluxes.assembler;
    Point point = *job->fluxes.point;
    point.mass_inverse = false; /* it is in the weights */
    Dissipation dissipation;
    dissipation_prepare(&dissipation, &job->fluxes, scratch);
    (void)error;
    for (int32_t e = first; e < end; e++) {
        const int64_t start = assembler->grid->node_offsets[e] * assembler->physics->variable_count;
        if (point.homotopy != 0 && e < assembler->grid->owned_count) {
            dissipation_reach(&dissipation, e, end);
            dissipation_subtract(&dissipation, e, job->weights + start, job->result + start);
        }
        apply_point_terms(assembler, &point, job->weights, NULL, e, job->result);
    }
    return STATUS_OK;
}

static Status divide_by_mass(const Assembler *assembler, Team *team, const double **weights,
                             Error *error)
{
    const int64_t nodes = grid_node_count(assembler->grid);
    const int variables = assembler->physics->variable_count;
    double *divided = NULL;
    TRY(team_buffer(team, BUFFER_WEIGHTS, (size_t)nodes * variables, &divided, error));
    for (int64_t node = 0; node < nodes; node++) {
        for (int64_t i = node * variables; i < (node + 1) * variables; i++) {
            divided[i] = (*weights)[i] / assembler->grid->mass[node];
        }
    }
    *weights = divided;
    return STATUS_OK;
}

static Status multiply(const Assembler *assembler, Team *team, Point point, TransposedJob job,
                       Error *error)
{
    const Elements all = whole_region(assembler).halo;
    TRY(complete_point(assembler, team, all, &point, error));
    job.fluxes = flux_evaluation(assembler, team, &point, FORM_BY_OWN);
    if (point.mass_inverse) {
        TRY(divide_by_mass(assembler, team, &job.weights, error));
    }
    job.by_fields = job.result;
    if (has_derived_fields(assembler)) {
        TRY(field_buffer(assembler, team, BUFFER_FIELD_CHANGES, &job.by_fields, error));
    }
    TRY(team_share(team, pull_fluxes, &job, all, assembler->batch_elements, error));
    TRY(pull_back_fields(assembler, team, &point, job.by_fields, job.result, error));
    return team_share(team, add_symmetric_terms, &job, all, assembler->batch_elements, error);
}

Status assemble_transposed(const Assembler *assembler, Team *team, const Point *point,
                           const double *weights, double *result, Error *error)
{
    TransposedJob job = {.weights = weights};
    job.result = result;
    const Status status = multiply(assembler, team, *point, job, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
