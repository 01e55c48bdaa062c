#include "outputs/integral.h"

#include <math.h>
#include <string.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"
#include "model/physics/integrand.h"
#include "outputs/sensitivity.h"

typedef enum {
    PASS_VALUE,
    PASS_CHANGE,
    PASS_GRADIENT
} Pass;

typedef struct {
    Arena *arena;
    const Assembler *assembler;
    Team *team;
    Point point; /* with its fields */
    const IntegralRequest *request;
    int integrand_count;
    const Integrand *integrands;
    const double *changes; /* of the fields, by the parameter */
} Integration;

/* One program, at all nodes or on the chosen faces that have one condition. */
typedef struct {
    Evaluation evaluation;
    const bool *patches;
    int condition;
    bool by_node; /* whether the sums are [node][column of the fields], and not [element][result] */
    double *sums;
} IntegralJob;

/* Adds the weighted results at a point that the node, or else the element, takes part in. */
static void add_results(const IntegralJob *job, int32_t element, int node, double weight,
                        const double *results)
{
    const int width = job->evaluation.width;
    const int stride = job->by_node ? job->evaluation.assembler->scheme->field_count : width;
    const int64_t *nodes = job->evaluation.assembler->grid->node_offsets;
    double *sums = job->sums + (job->by_node ? nodes[element] + node : element) * stride;
    for (int i = 0; i < width; i++) {
        sums[i] += weight * results[i];
    }
}

static Status sum_over_nodes(const void *context, Scratch *scratch, int32_t first, int32_t end,
                             Error *error)
{
    const IntegralJob *job = context;
    const Grid *grid = job->evaluation.assembler->grid;
    Batch batch;
    batch_prepare(&batch, &job->evaluation, scratch);
    for (; first < end; first = batch.end) {
        TRY(batch_evaluate(&batch, first, end, error));
        for (int32_t e = first; e < batch.end; e++) {
            const double *mass = grid->mass + grid->node_offsets[e];
            for (int p = 0; p < element_plan(job->evaluation.assembler, e)->node_count; p++) {
                add_results(job, e, p, mass[p], batch_node_record(&batch, e, 0, p));
            }
        }
    }
    return STATUS_OK;
}

static Status sum_over_face(const IntegralJob *job, Batch *batch, int32_t element,
                            const GridFace *face, Error *error)
{
    const Assembler *assembler = job->evaluation.assembler;
    const Grid *grid = assembler->grid;
    if (!batch_run_face(batch, element, face)) {
        const double *position = grid->face_coordinates + face->first_point * grid->dim;
        return FAIL_AT(error, STATUS_BAD_STATE, element, "element %d, near %s: %s is not finite",
                       element, position_of(grid->dim, position).text,
                       job->evaluation.stages[0]->name);
    }
    const GatherPlan *plan = &assembler->face_plans[face->face_operator];
    const FaceOperator *on_rule = grid_face_operator(grid, face);
    const SparseMatrix *interpolation = &on_rule->interpolation;
    for (int k = 0; k < plan->point_count; k++) {
        const double *results = batch_record(batch, element, 0, plan->first_record + k);
        const double weight = on_rule->rule.weights[k];
        if (!job->by_node) {
            add_results(job, element, 0, weight, results);
            continue;
        }
        for (int t = interpolation->starts[k]; t < interpolation->starts[k + 1]; t++) {
            add_results(job, element, interpolation->columns[t], weight * interpolation->values[t],
                        results);
        }
    }
    return STATUS_OK;
}

static bool is_chosen(const bool *patches, const GridFace *face)
{
    return face->neighbour == NO_NEIGHBOUR && patches[face->patch];
}

static Status sum_over_faces(const void *context, Scratch *scratch, int32_t first, int32_t end,
                             Error *error)
{
    const IntegralJob *job = context;
    const Assembler *assembler = job->evaluation.assembler;
    const Grid *grid = assembler->grid;
    Batch batch;
    batch_prepare(&batch, &job->evaluation, scratch);
    for (int32_t e = first; e < end; e++) {
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            if (is_chosen(job->patches, face) &&
                assembler->patch_conditions[face->patch] == job->condition) {
                TRY(sum_over_face(job, &batch, e, face, error));
            }
        }
    }
    return STATUS_OK;
}

/* Adds to the sums of each element or, in a pass for one component's gradient, of each node. */
static Status run_pass(const Integration *integration, Pass pass, int component, double *sums,
                       Error *error)
{
    const Assembler *assembler = integration->assembler;
    const bool *patches = integration->request->patches;
    for (int c = 0; c < integration->integrand_count; c++) {
        const Integrand *integrand = &integration->integrands[c];
        if (!integrand->value) {
            continue;
        }
        const Program *program = pass == PASS_VALUE    ? integrand->value
                                 : pass == PASS_CHANGE ? integrand->change
                                                       : integrand->by_fields[component];
        IntegralJob job = {.patches = patches, .condition = c, .by_node = pass == PASS_GRADIENT};
        job.sums = sums;
        const Stage stage =
            PROGRAM_STAGE(pass == PASS_VALUE ? "the output" : "the output's derivative",
                          patches ? GATHER_OWN_TRACE : GATHER_NODES, program);
        job.evaluation = program_evaluation(assembler, integration->team->isa, &integration->point,
                                            &stage, 1, assembler->physics->field_count,
                                            pass == PASS_CHANGE ? integration->changes : NULL);
        TRY(team_share(integration->team, patches ? sum_over_faces : sum_over_nodes, &job,
                       whole_region(assembler).rows, assembler->batch_elements, error));
    }
    return STATUS_OK;
}

/* By halves, so that round-off grows only with the logarithm of the count. */
static double sum_pairwise(const double *values, int64_t count, int stride)
{
    const int64_t half = count / 2;
    return count == 1 ? values[0]
                      : sum_pairwise(values, half, stride) +
                            sum_pairwise(values + half * stride, count - half, stride);
}

static Status find_totals(const Integration *integration, Pass pass, double *totals, Error *error)
{
    const Quantity *output = integration->request->output;
    const int64_t elements = integration->assembler->grid->owned_count;
    double *sums = NULL;
    TRY(ALLOCATE(integration->arena, sums, elements * output->count, error));
    TRY(run_pass(integration, pass, 0, sums, error));
    for (int i = 0; i < output->count; i++) {
        totals[i] = sum_pairwise(sums + i, elements, output->count);
        if (!isfinite(totals[i])) {
            return FAIL(error, STATUS_BAD_STATE, "the integral of '%s' overflows", output->name);
        }
    }
    return STATUS_OK;
}

static Status find_partial(Integration *integration, double *partial, Error *error)
{
    const Assembler *assembler = integration->assembler;
    VariedAssembler varied;
    TRY(assembler_vary(integration->arena, assembler, integration->request->variation, &varied,
                       error));
    TRY(derive_changes(varied.assembler, integration->team, &integration->point,
                       all_elements(assembler), varied.zero, &integration->changes, error));
    return find_totals(integration, PASS_CHANGE, partial, error);
}

static Status find_gradient(const Integration *integration, double *gradient, Error *error)
{
    const Assembler *assembler = integration->assembler;
    const size_t nodes = (size_t)grid_node_count(assembler->grid);
    const size_t count = nodes * assembler->scheme->field_count;
    double *by_fields = NULL;
    TRY(ALLOCATE(integration->arena, by_fields, count, error));
    for (int i = 0; i < integration->request->output->count; i++) {
        memset(by_fields, 0, count * sizeof(double));
        TRY(run_pass(integration, PASS_GRADIENT, i, by_fields, error));
        TRY(pull_back_fields(assembler, integration->team, &integration->point, by_fields,
                             gradient + i * nodes * assembler->physics->variable_count, error));
    }
    return STATUS_OK;
}

static Status build_programs(Integration *integration, bool with_gradient, Error *error)
{
    const Assembler *assembler = integration->assembler;
    const Grid *grid = assembler->grid;
    const IntegralRequest *request = integration->request;
    bool *conditions = NULL;
    integration->integrand_count = 1;
    if (request->patches) {
        integration->integrand_count = assembler->physics->settings.condition_count;
        TRY(ALLOCATE(integration->arena, conditions, integration->integrand_count, error));
        const GridFace *end = first_face(grid, grid->owned_count);
        for (const GridFace *face = grid->faces; face < end; face++) {
            if (is_chosen(request->patches, face)) {
                conditions[assembler->patch_conditions[face->patch]] = true;
            }
        }
    }
    const IntegrandRequest wanted = {request->output, conditions, with_gradient,
                                     request->variation};
    return integrands_build(integration->arena, assembler->physics, &wanted,
                            &integration->integrands, error);
}

Status integrate_output(Arena *arena, const Assembler *assembler, Team *team, const Point *point,
                        const IntegralRequest *request, const Integral *integral, Error *error)
{
    Integration integration = {arena, assembler, team, *point, .request = request};
    TRY(build_programs(&integration, integral->gradient != NULL, error));
    TRY(complete_point(assembler, team, all_elements(assembler), &integration.point, error));
    TRY(find_totals(&integration, PASS_VALUE, integral->value, error));
    if (request->variation) {
        TRY(find_partial(&integration, integral->partial, error));
    }
    return integral->gradient ? find_gradient(&integration, integral->gradient, error) : STATUS_OK;
}
