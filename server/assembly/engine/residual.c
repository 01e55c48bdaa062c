#include "assembly/engine/residual.h"

#include "assembly/engine/batch.h"
#include "assembly/engine/state_check.h"
#include "assembly/engine/sweep.h"

/* result = alpha result + M (shift x + offsets), and M^-1 of that if the point says so */
typedef struct {
    const Assembler *assembler;
    const Point *point;
    const double *x;
    const double *offsets; /* or NULL */
    double *result;
} PointTerms;

static void apply_point_terms(const PointTerms *terms, int32_t element)
{
    const Point *point = terms->point;
    const Grid *grid = terms->assembler->grid;
    const int variables = terms->assembler->physics->variable_count;
    const double shift = element_shift(point, element);
    if (point->alpha == 1 && shift == 0 && !terms->offsets && !point->mass_inverse) {
        return;
    }
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        const double scale = point->mass_inverse ? point->alpha / grid->mass[node] : point->alpha;
        const double mass = point->mass_inverse ? 1 : grid->mass[node];
        for (int64_t i = node * variables; i < (node + 1) * variables; i++) {
            const double offset = terms->offsets ? terms->offsets[i] : 0;
            terms->result[i] = scale * terms->result[i] + mass * (shift * terms->x[i] + offset);
        }
    }
}

typedef struct {
    Evaluation evaluation;
    PointTerms terms;
} ResidualJob;

static Status residual_of_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                                Error *error)
{
    const ResidualJob *job = context;
    const Assembler *assembler = job->evaluation.assembler;
    const int64_t *nodes = assembler->grid->node_offsets;
    const int variables = assembler->physics->variable_count;
    double *residual = job->terms.result;
    Batch batch;
    batch_prepare(&batch, &job->evaluation, scratch);
    const Products products =
        products_start(&batch.gathered, variables, batch.runner.stride, variables);
    for (; first < end; first = batch.end) {
        TRY(batch_evaluate(&batch, first, end, error));
        for (int32_t e = first; e < batch.end; e++) {
            products_add(&products, assembler->grid->element_types[e],
                         &element_plan(assembler, e)->residual, batch_record(&batch, e, 0, 0),
                         residual + nodes[e] * variables);
        }
        products_finish(&products);
        for (int32_t e = first; e < batch.end; e++) {
            batch_prefetch_after(&batch, e);
            batch_add_records(&batch, e, SUM_UNFUSED, residual + nodes[e] * variables, variables);
            apply_point_terms(&job->terms, e);
        }
    }
    return STATUS_OK;
}

Status assemble_rows(const Assembler *assembler, Team *team, const Point *point,
                     const Region *region, const double *du, double *result, Error *error)
{
    const Sweep *sweep = residual_sweep(assembler->scheme);
    NodeTable changes = leading_columns(assembler, NULL, NULL, sweep->width);
    ResidualJob job = {.terms = {assembler, point, .x = point->u, .offsets = point->offset}};
    if (du) {
        TRY(derive_changes(assembler, team, point, region->needed, du, &changes.values, error));
        job.terms = (PointTerms){assembler, point, .x = du};
    }
    const Mode mode = du ? MODE_TANGENT : MODE_VALUE;
    job.evaluation = sweep_evaluation(assembler, team->isa, point, sweep, mode, changes);
    job.terms.result = result;
    return team_share(team, residual_of_range, &job, region->rows, assembler->batch_elements,
                      error);
}

static Status assemble_all_rows(const Assembler *assembler, Team *team, const Point *point,
                                const double *du, double *result, Error *error)
{
    const Region region = whole_region(assembler);
    Point complete = *point;
    Status status = complete_point(assembler, team, region.needed, &complete, error);
    if (status == STATUS_OK) {
        status = assemble_rows(assembler, team, &complete, &region, du, result, error);
    }
    return blame_lowest_element(assembler, team, point, status, error);
}

Status derive_fields(const Assembler *assembler, Team *team, const Point *point, double *fields,
                     Error *error)
{
    const Status status =
        write_fields(assembler, team, point, all_elements(assembler), fields, error);
    return blame_lowest_element(assembler, team, point, status, error);
}

Status assemble_residual(const Assembler *assembler, Team *team, const Point *point,
                         double *residual, Error *error)
{
    return assemble_all_rows(assembler, team, point, NULL, residual, error);
}

Status assemble_tangent(const Assembler *assembler, Team *team, const Point *point,
                        const double *du, double *tangent, Error *error)
{
    return assemble_all_rows(assembler, team, point, du, tangent, error);
}

static Status point_terms_of_range(const void *context, Scratch *scratch, int32_t first,
                                   int32_t end, Error *error)
{
    (void)scratch;
    (void)error;
    for (int32_t e = first; e < end; e++) {
        apply_point_terms(context, e);
    }
    return STATUS_OK;
}

/* The sweeps in reverse, and then the point's terms, which are their own transposes. */
static Status run_backwards(const Assembler *assembler, Team *team, Point point,
                            const double *weights, double *result, Error *error)
{
    const Elements all = all_elements(assembler);
    const int variables = assembler->physics->variable_count;
    NodeTable seeds = {weights, variables, variables};
    TRY(complete_point(assembler, team, all, &point, error));
    if (point.mass_inverse) {
        double *divided = NULL;
        const size_t count = (size_t)grid_node_count(assembler->grid) * variables;
        TRY(team_buffer(team, BUFFER_WEIGHTS, count, &divided, error));
        TRY(copy_columns(assembler, team, all, COPY_OVER_MASS, seeds, divided, variables, error));
        seeds.values = divided;
        point.mass_inverse = false;
    }
    Sums by_fields = {.values = result, .stride = assembler->scheme->field_count};
    if (has_derived_fields(assembler)) {
        TRY(field_buffer(assembler, team, BUFFER_FIELD_CHANGES, &by_fields.values, error));
    }
    Evaluation evaluation = sweep_evaluation(
        assembler, team->isa, &point, residual_sweep(assembler->scheme), MODE_ADJOINT, seeds);
    evaluation.seeded_count = assembler->grid->owned_count;
    TRY(run_sweep(&evaluation, team, all, by_fields, error));
    TRY(pull_back_fields(assembler, team, &point, by_fields.values, result, error));
    const PointTerms terms = {assembler, &point, .x = seeds.values, .result = result};
    return team_share(team, point_terms_of_range, &terms, all, assembler->batch_elements, error);
}

Status assemble_transposed(const Assembler *assembler, Team *team, const Point *point,
                           const double *weights, double *result, Error *error)
{
    const Status status = run_backwards(assembler, team, *point, weights, result, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
