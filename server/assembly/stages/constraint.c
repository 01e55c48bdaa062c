/* Newton's method for w at each node. A node stops by its own steps alone, so its w does not depend
 * on the batch that it is in. */
#include <math.h>
#include <string.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"

enum {
    MAX_STEPS = 60
};

/* The error after a step is about the square of that step. */
static const double LAST_STEP = 1e-10;

/* A w of zero has no size of its own, and settles once its steps are round-off in u. */
static const double ROUND_OFF = 1e-15;

/* Where u is tiny too, the constraint's constants set the round-off, as in exp(w) - 1 - u. Their
 * size is not known, so only the last step is judged as if u were at least this large. */
static const double SIZE_OF_CONSTANTS = 10;

typedef struct {
    Evaluation steps;
    double *fields;
} ConstraintJob;

/* A node's record of its search: whether it has settled, and then its last step. */
enum {
    HAS_SETTLED,
    STEP
};

/* Moves w, and returns whether it has settled. A step that has led to where the constraint is not
 * finite is taken half back. */
static bool take_step(const Physics *physics, const double *step, double least_u, double *fields,
                      double *last_step)
{
    const int count = physics->derived.w_count;
    double *w = fields + physics->variable_count + physics->derived.q_count;
    bool is_finite = true;
    for (int i = 0; i < count; i++) {
        is_finite &= isfinite(w[i] + step[i]) != 0;
    }
    double largest_u = least_u;
    for (int i = 0; i < physics->variable_count; i++) {
        largest_u = MAX(largest_u, fabs(fields[i]));
    }
    bool has_settled = is_finite;
    for (int i = 0; i < count; i++) {
        last_step[i] = is_finite ? step[i] : last_step[i] / 2;
        w[i] += is_finite ? last_step[i] : -last_step[i];
        has_settled &= fabs(step[i]) <= LAST_STEP * fabs(w[i]) + ROUND_OFF * largest_u;
    }
    return has_settled;
}

/* Takes one step at each node that needs it. Returns the first that needs another, or -1. */
static int64_t step_batch(const ConstraintJob *job, const Batch *batch, double least_u,
                          double *searches)
{
    const Grid *grid = job->steps.assembler->grid;
    const Physics *physics = job->steps.assembler->physics;
    int64_t unsettled = -1;
    for (int32_t e = batch->first; e < batch->end; e++) {
        for (int p = 0; p < batch->plan->node_count; p++) {
            const int64_t node = grid->node_offsets[e] + p;
            if (searches[HAS_SETTLED] == 0) {
                searches[HAS_SETTLED] =
                    take_step(physics, batch_record(batch, e, p * grid->dim), least_u,
                              job->fields + node * physics->field_count, searches + STEP);
            }
            unsettled = unsettled < 0 && searches[HAS_SETTLED] == 0 ? node : unsettled;
            searches += STEP + physics->derived.w_count;
        }
    }
    return unsettled;
}

static Status fail_at_node(const Batch *batch, int64_t node, Error *error)
{
    const Grid *grid = batch->evaluation->assembler->grid;
    const int64_t in_batch = node - grid->node_offsets[batch->first];
    const int32_t element = batch->first + (int32_t)(in_batch / batch->plan->node_count);
    return FAIL_AT(error, STATUS_BAD_STATE, element,
                   "element %d, at %s: Newton's method for w did not converge in %d steps", element,
                   position_of(grid->dim, grid->coordinates + node * grid->dim).text, MAX_STEPS);
}

static Status solve_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                          Error *error)
{
    const ConstraintJob *job = context;
    const Assembler *assembler = job->steps.assembler;
    const size_t nodes = (size_t)assembler->batch_elements * assembler->max_nodes;
    const size_t search_count = nodes * (STEP + assembler->physics->derived.w_count);
    Batch batch;
    batch_prepare(&batch, &job->steps, scratch);
    double *searches = scratch_take(scratch, search_count);
    for (; first < end; first = batch.end) {
        memset(searches, 0, search_count * sizeof(double));
        int64_t unsettled = 0;
        for (int step = 0; step < MAX_STEPS && unsettled >= 0; step++) {
            batch_run(&batch, first, end);
            const double least_u = step == MAX_STEPS - 1 ? SIZE_OF_CONSTANTS : 0;
            unsettled = step_batch(job, &batch, least_u, searches);
        }
        if (unsettled >= 0) {
            return fail_at_node(&batch, unsettled, error);
        }
    }
    return STATUS_OK;
}

Status solve_constraint(const Assembler *assembler, Team *team, const Point *point,
                        Elements elements, double *fields, Error *error)
{
    const Program *step = assembler->physics->derived.w_step;
    ConstraintJob job = {.steps = node_evaluation(assembler, team, point, step, "w")};
    job.fields = fields;
    return team_share(team, solve_range, &job, elements, assembler->batch_elements, error);
}
