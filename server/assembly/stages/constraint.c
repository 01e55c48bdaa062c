/* The auxiliary variables w, which solve the model's constraint c(u, q, w, dw/dt) = 0 at each node.
 *
 * Newton's method starts from the model's guess. A node stops by its own steps alone, so its w does
 * not depend on the batch that it is in. */
#include <math.h>
#include <string.h>

#include "assembly/engine/batch.h"
#include "assembly/engine/sweep.h"
#include "assembly/stages/term.h"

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
    const Evaluation *steps;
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

typedef struct {
    int32_t element;
    int64_t node; /* -1 if there is none */
} Unsettled;

/* Takes one step at each node that needs it. Returns the first that needs another. */
static Unsettled step_batch(const ConstraintJob *job, const Batch *batch, double least_u,
                            double *searches)
{
    const Assembler *assembler = job->steps->assembler;
    const Physics *physics = assembler->physics;
    Unsettled unsettled = {.node = -1};
    for (int32_t e = batch->first; e < batch->end; e++) {
        for (int p = 0; p < element_plan(assembler, e)->node_count; p++) {
            const int64_t node = assembler->grid->node_offsets[e] + p;
            if (searches[HAS_SETTLED] == 0) {
                searches[HAS_SETTLED] =
                    take_step(physics, batch_node_record(batch, e, 0, p), least_u,
                              job->fields + node * assembler->scheme->field_count, searches + STEP);
            }
            if (unsettled.node < 0 && searches[HAS_SETTLED] == 0) {
                unsettled = (Unsettled){e, node};
            }
            searches += STEP + physics->derived.w_count;
        }
    }
    return unsettled;
}

static Status solve_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                          Error *error)
{
    const ConstraintJob *job = context;
    const Assembler *assembler = job->steps->assembler;
    const size_t nodes = (size_t)assembler->batch_elements * assembler->max_nodes;
    const size_t search_count = nodes * (STEP + assembler->physics->derived.w_count);
    Batch batch;
    batch_prepare(&batch, job->steps, scratch);
    double *searches = scratch_take(scratch, search_count);
    for (; first < end; first = batch.end) {
        memset(searches, 0, search_count * sizeof(double));
        Unsettled unsettled = {0};
        for (int step = 0; step < MAX_STEPS && unsettled.node >= 0; step++) {
            batch_run(&batch, first, end);
            const double least_u = step == MAX_STEPS - 1 ? SIZE_OF_CONSTANTS : 0;
            unsettled = step_batch(job, &batch, least_u, searches);
        }
        if (unsettled.node >= 0) {
            const Grid *grid = assembler->grid;
            const double *position = grid->coordinates + unsettled.node * grid->dim;
            return FAIL_AT(error, STATUS_BAD_STATE, unsettled.element,
                           "element %d, at %s: Newton's method for w did not converge in %d steps",
                           unsettled.element, position_of(grid->dim, position).text, MAX_STEPS);
        }
    }
    return STATUS_OK;
}

static Status solve(const Evaluation *steps, Team *team, Elements elements, double *fields,
                    Error *error)
{
    const Assembler *assembler = steps->assembler;
    const Scheme *scheme = assembler->scheme;
    const int first_w = scheme->named[FIELD_AUXILIARY].first;
    const Stage stage =
        PROGRAM_STAGE("the guess for w", GATHER_NODES, assembler->physics->derived.w_guess);
    const Evaluation guess =
        program_evaluation(assembler, team->isa, steps->point, &stage, 1, first_w, NULL);
    TRY(run_sweep(&guess, team, elements, (Sums){fields + first_w, .stride = scheme->field_count},
                  error));
    return team_share(team, solve_range, &(ConstraintJob){steps, fields}, elements,
                      assembler->batch_elements, error);
}

static Rate rate_of_w(const Point *point)
{
    return (Rate){point->w_shift, point->w_offset};
}

static Status add(Scheme *scheme, Builder *model)
{
    const Stage stage = {
        .name = "w",
        .output = FIELD_AUXILIARY,
        .test = GATHER_NODES,
        .operands = {GATHER_NODES},
        .last_input = FIELD_AUXILIARY,
        .functions = &scheme->physics->derived.constraint,
        .function_count = 1,
        .rate = rate_of_w,
        .solve = solve,
    };
    return scheme->named[FIELD_AUXILIARY].count > 0 ? add_stage(scheme, model, stage) : STATUS_OK;
}

const SchemeTerm constraint_term = {add};
