#include "tests/support/plain_assembly.h"

#include <string.h>

typedef struct {
    const PlainProblem *problem;
    const Grid *grid;
    const Point *point;
    int variables;
    double *residual;
    const BlockList *blocks;

    double *(*Q)[MAX_DIM];   /* [type][d][node][node] */
    double **interpolations; /* [face operator][point][node] */
    double *inputs;
    double *outputs;
    double *scratch;
    double *traces[2];
    double *results;  /* [point][output] */
    double *expanded; /* [q][k][j][i] */
} Twin;

/* An element as one of its faces sees it. Points are in the order of the left side. */
typedef struct {
    int32_t element;
    int node_count;
    const double *interpolation;
    const int *points; /* NULL on the left */
    double sign;       /* of the flux in its residual */
} Side;

static double interpolation_weight(const Side *side, int k, int node)
{
    return side->interpolation[(side->points ? side->points[k] : k) * side->node_count + node];
}

/* Fills twin->results from inputs[input][point][value]. */
static void run_model(const Twin *twin, const Program *program, int points,
                      const double *const inputs[INPUT_COUNT])
{
    const int dim = twin->grid->dim;
    const int widths[INPUT_COUNT] = {
        twin->variables, twin->variables, dim, dim * dim, dim, [INPUT_MASS] = 1};
    const double *parameters = twin->point->parameters;
    for (int first = 0; first < points; first += BATCH_POINTS) {
        const int count = points - first < BATCH_POINTS ? points - first : BATCH_POINTS;
        const ProgramCall call = {
            .points = (count + MAX_LANES - 1) / MAX_LANES * MAX_LANES,
            .t = twin->point->t,
            .parameters = parameters ? parameters : twin->problem->physics->parameter_values,
            .inputs = twin->inputs,
            .outputs = twin->outputs,
            .scratch = twin->scratch,
        };
        for (int input = 0; input < INPUT_COUNT; input++) {
            const int row = program->input_rows[input];
            for (int r = 0; r < program->input_widths[input] && inputs[input]; r++) {
                for (int k = 0; k < call.points; k++) {
                    twin->inputs[(row + r) * BATCH_POINTS + k] =
                        inputs[input][(first + k % count) * widths[input] + r];
                }
            }
        }
        program_run(program, twin->problem->isa, &call);
        for (int k = 0; k < count; k++) {
            for (int r = 0; r < program->output_count; r++) {
                twin->results[(first + k) * program->output_count + r] =
                    twin->outputs[r * BATCH_POINTS + k];
            }
        }
    }
}

static double *find_block(const BlockList *blocks, int32_t row, int32_t column)
{
    int64_t low = 0;
    int64_t high = blocks->count;
    while (low < high) {
        const int64_t b = (low + high) / 2;
        if (blocks->rows[b] == row && blocks->columns[b] == column) {
            return blocks->values + blocks->offsets[b];
        }
        if (blocks->rows[b] < row || (blocks->rows[b] == row && blocks->columns[b] < column)) {
            low = b + 1;
        } else {
            high = b;
        }
    }
    return NULL;
}

/* block[(p,i),(q,j)] += weight * derivative[i,j] */
static void add_derivative(int variables, int row_nodes, int p, int q, double weight,
                           const double *derivative, double *block)
{
    for (int j = 0; j < variables; j++) {
        for (int i = 0; i < variables; i++) {
            block[((q * variables + j) * row_nodes + p) * variables + i] +=
                weight * derivative[j * variables + i];
        }
    }
}

/* R[p] += weight * value, or J[p,q] += weight * derivative */
static void add_at_node(const Twin *twin, int32_t element, int p, int q, double weight,
                        const double *result, double *block)
{
    const int nodes = grid_operator(twin->grid, element)->node_count;
    if (block) {
        add_derivative(twin->variables, nodes, p, q, weight, result, block);
        return;
    }
    for (int i = 0; i < twin->variables; i++) {
        twin->residual[(twin->grid->node_offsets[element] + p) * twin->variables + i] +=
            weight * result[i];
    }
}

/* Q_d^T g_d + M s, to the block if there is one and else to the residual. */
static void add_volume_terms(const Twin *twin, int32_t element, double *block)
{
    const Grid *grid = twin->grid;
    const Physics *physics = twin->problem->physics;
    const int dim = grid->dim;
    const int nodes = grid_operator(grid, element)->node_count;
    const int64_t first = grid->node_offsets[element];
    const Form form = block ? FORM_BY_OWN : FORM_VALUE;
    const int width = block ? twin->variables * twin->variables : twin->variables;
    const double *const inputs[INPUT_COUNT] = {
        [INPUT_U] = twin->point->u + first * twin->variables,
        [INPUT_METRICS] = grid->metrics + first * dim * dim,
        [INPUT_POSITION] = grid->coordinates + first * dim,
        [INPUT_MASS] = grid->mass + first,
    };
    run_model(twin, physics->volume_flux.forms[form], nodes, inputs);
    for (int d = 0; d < dim; d++) {
        const double *Q = twin->Q[grid->element_types[element]][d];
        for (int q = 0; q < nodes; q++) {
            for (int p = 0; p < nodes; p++) {
                add_at_node(twin, element, p, q, Q[q * nodes + p],
                            twin->results + (q * dim + d) * width, block);
            }
        }
    }
    if (physics->source.forms[form]) {
        run_model(twin, physics->source.forms[form], nodes, inputs);
        for (int p = 0; p < nodes; p++) {
            add_at_node(twin, element, p, p, 1, twin->results + p * width, block);
        }
    }
}

static void interpolate(const Twin *twin, const Side *side, int points, double *trace)
{
    const int variables = twin->variables;
    const double *u = twin->point->u + twin->grid->node_offsets[side->element] * variables;
    memset(trace, 0, sizeof(double) * points * variables);
    for (int k = 0; k < points; k++) {
        for (int q = 0; q < side->node_count; q++) {
            for (int i = 0; i < variables; i++) {
                trace[k * variables + i] += interpolation_weight(side, k, q) * u[q * variables + i];
            }
        }
    }
}

/* Step one: expanded[q][k] = df*[k] I[k,q], with df* the derivative by this side. */
static void expand_flux(const Twin *twin, const Side *side, int points, const double *derivatives,
                        int spacing)
{
    const int width = twin->variables * twin->variables;
    for (int q = 0; q < side->node_count; q++) {
        for (int k = 0; k < points; k++) {
            const double weight = interpolation_weight(side, k, q);
            for (int ij = 0; ij < width; ij++) {
                twin->expanded[(q * points + k) * width + ij] =
                    derivatives[k * spacing + ij] * weight;
            }
        }
    }
}

/* Step two: J[p,q] += sign * I[k,p] W[k] expanded[q][k] */
static void interpolate_in_reverse(const Twin *twin, const Side *row, const Side *column,
                                   const Rule *rule)
{
    const int width = twin->variables * twin->variables;
    double *block = find_block(twin->blocks, row->element, column->element);
    for (int q = 0; q < column->node_count && block; q++) {
        for (int p = 0; p < row->node_count; p++) {
            for (int k = 0; k < rule->count; k++) {
                const double weight =
                    row->sign * interpolation_weight(row, k, p) * rule->weights[k];
                add_derivative(twin->variables, row->node_count, p, q, weight,
                               twin->expanded + (q * rule->count + k) * width, block);
            }
        }
    }
}

/* R[p] += sign * I[k,p] W[k] f*[k] */
static void integrate_flux(const Twin *twin, const Side *side, const Rule *rule)
{
    for (int p = 0; p < side->node_count; p++) {
        for (int k = 0; k < rule->count; k++) {
            const double weight = side->sign * interpolation_weight(side, k, p) * rule->weights[k];
            add_at_node(twin, side->element, p, p, weight, twin->results + k * twin->variables,
                        NULL);
        }
    }
}

/* `face` is a boundary, or the left side of an interior face. */
static void add_face_terms(const Twin *twin, int32_t element, const GridFace *face)
{
    const Grid *grid = twin->grid;
    const Rule *rule = &grid->face_operators[face->face_operator].on_rule.rule;
    const bool is_interior = face->neighbour != NO_NEIGHBOUR;
    const int side_count = is_interior ? 2 : 1;
    const int function =
        is_interior ? FACE_LEFT : FACE_BOUNDARY + twin->problem->patch_conditions[face->patch];
    const PointFunction *flux = &twin->problem->physics->face_fluxes[function];
    Side sides[2] = {{element, grid_operator(grid, element)->node_count,
                      twin->interpolations[face->face_operator], NULL, -1}};
    if (is_interior) {
        sides[1] = (Side){face->neighbour, grid_operator(grid, face->neighbour)->node_count,
                          twin->interpolations[face->neighbour_face_operator],
                          grid->permutations[face->permutation], 1};
    }
    for (int s = 0; s < side_count; s++) {
        interpolate(twin, &sides[s], rule->count, twin->traces[s]);
    }
    const double *const inputs[INPUT_COUNT] = {
        [INPUT_U] = twin->traces[0],
        [INPUT_U_OTHER] = twin->traces[1],
        [INPUT_NORMAL] = grid->normals + face->first_point * grid->dim,
        [INPUT_POSITION] = grid->face_coordinates + face->first_point * grid->dim,
    };
    if (twin->residual) {
        run_model(twin, flux->forms[FORM_VALUE], rule->count, inputs);
        for (int s = 0; s < side_count; s++) {
            integrate_flux(twin, &sides[s], rule);
        }
    }
    if (twin->blocks) {
        const int width = twin->variables * twin->variables;
        run_model(twin, flux->forms[is_interior ? FORM_BY_BOTH : FORM_BY_OWN], rule->count, inputs);
        for (int column = 0; column < side_count; column++) {
            expand_flux(twin, &sides[column], rule->count, twin->results + column * width,
                        side_count * width);
            for (int row = 0; row < side_count; row++) {
                interpolate_in_reverse(twin, &sides[row], &sides[column], rule);
            }
        }
    }
}

/* Turns r, from R, into its value in F; or the same for their derivatives. */
static double with_terms(const Twin *twin, int32_t element, int64_t unknown, double r, double u,
                         double offset)
{
    const Point *point = twin->point;
    const double mass = twin->grid->mass[unknown / twin->variables];
    const double shift = point->element_shifts ? point->element_shifts[element] : point->shift;
    const double f = point->alpha * r + mass * (shift * u + offset);
    return point->mass_inverse ? f / mass : f;
}

static void apply_terms(const Twin *twin)
{
    const Point *point = twin->point;
    const int64_t *nodes = twin->grid->node_offsets;
    for (int32_t e = 0; e < twin->grid->element_count && twin->residual; e++) {
        for (int64_t i = nodes[e] * twin->variables; i < nodes[e + 1] * twin->variables; i++) {
            const double offset = point->offset ? point->offset[i] : 0;
            twin->residual[i] = with_terms(twin, e, i, twin->residual[i], point->u[i], offset);
        }
    }
    const BlockList *blocks = twin->blocks;
    const bool has_terms =
        point->alpha != 1 || point->shift != 0 || point->element_shifts || point->mass_inverse;
    for (int64_t b = 0; has_terms && blocks && b < blocks->count; b++) {
        const int32_t e = (int32_t)blocks->rows[b];
        const int64_t rows = (nodes[e + 1] - nodes[e]) * twin->variables;
        double *block = blocks->values + blocks->offsets[b];
        for (int64_t i = 0; i < blocks->offsets[b + 1] - blocks->offsets[b]; i++) {
            const bool on_diagonal = blocks->columns[b] == e && i % rows == i / rows;
            const int64_t unknown = nodes[e] * twin->variables + i % rows;
            block[i] = with_terms(twin, e, unknown, block[i], on_diagonal, 0);
        }
    }
}

static Status make_dense(Arena *arena, const SparseMatrix *sparse, double **dense, Error *error)
{
    TRY(ALLOCATE(arena, *dense, sparse->row_count * sparse->column_count, error));
    sparse_to_dense(sparse, *dense);
    return STATUS_OK;
}

static size_t largest_scratch(const PointFunction *function, size_t largest)
{
    for (int form = 0; form < FORM_COUNT; form++) {
        const Program *program = function->forms[form];
        largest = program && program->scratch_count > largest ? program->scratch_count : largest;
    }
    return largest;
}

static Status prepare(Arena *arena, Twin *twin, Error *error)
{
    const Grid *grid = twin->grid;
    const Physics *physics = twin->problem->physics;
    TRY(ALLOCATE(arena, twin->Q, grid->type_count, error));
    for (int type = 0; type < grid->type_count; type++) {
        for (int d = 0; d < grid->dim; d++) {
            TRY(make_dense(arena, &grid->types[type].sbp->Q[d], &twin->Q[type][d], error));
        }
    }
    int entries = 0;
    TRY(ALLOCATE(arena, twin->interpolations, grid->face_operator_count, error));
    for (int i = 0; i < grid->face_operator_count; i++) {
        const SparseMatrix *interpolation = &grid->face_operators[i].on_rule.interpolation;
        const int size = interpolation->row_count * interpolation->column_count;
        entries = size > entries ? size : entries;
        TRY(make_dense(arena, interpolation, &twin->interpolations[i], error));
    }
    size_t scratch = largest_scratch(&physics->source, largest_scratch(&physics->volume_flux, 0));
    for (int function = 0; function < physics->face_flux_count; function++) {
        scratch = largest_scratch(&physics->face_fluxes[function], scratch);
    }
    const int variables = twin->variables;
    const int outputs = MAX_DIM * variables * variables;
    TRY(ALLOCATE(arena, twin->scratch, scratch, error));
    TRY(ALLOCATE(arena, twin->inputs, (2 * variables + 5 * MAX_DIM) * BATCH_POINTS, error));
    TRY(ALLOCATE(arena, twin->outputs, outputs * BATCH_POINTS, error));
    TRY(ALLOCATE(arena, twin->traces[0], entries * variables, error));
    TRY(ALLOCATE(arena, twin->traces[1], entries * variables, error));
    TRY(ALLOCATE(arena, twin->results, entries * outputs, error));
    return ALLOCATE(arena, twin->expanded, entries * variables * variables, error);
}

static void assemble(const Twin *twin)
{
    const Grid *grid = twin->grid;
    if (twin->residual) {
        memset(twin->residual, 0, sizeof(double) * grid_node_count(grid) * twin->variables);
    }
    if (twin->blocks) {
        memset(twin->blocks->values, 0,
               sizeof(double) * twin->blocks->offsets[twin->blocks->count]);
    }
    for (int32_t e = 0; e < grid->element_count; e++) {
        if (twin->residual) {
            add_volume_terms(twin, e, NULL);
        }
        double *block = twin->blocks ? find_block(twin->blocks, e, e) : NULL;
        if (block) {
            add_volume_terms(twin, e, block);
        }
        for (int64_t f = grid->face_offsets[e]; f < grid->face_offsets[e + 1]; f++) {
            if (grid->faces[f].is_left) {
                add_face_terms(twin, e, &grid->faces[f]);
            }
        }
    }
    apply_terms(twin);
}

Status plain_assemble(const PlainProblem *problem, const Point *point, double *residual,
                      const BlockList *blocks, Error *error)
{
    Arena arena = {0};
    Twin twin = {problem, problem->grid, point, problem->physics->variable_count, .blocks = blocks};
    twin.residual = residual;
    const Status status = prepare(&arena, &twin, error);
    if (status == STATUS_OK) {
        assemble(&twin);
    }
    arena_release(&arena);
    return status;
}

void multiply_blocks(const PlainProblem *problem, const BlockList *blocks, const double *v,
                     double *result)
{
    const int64_t *nodes = problem->grid->node_offsets;
    const int variables = problem->physics->variable_count;
    memset(result, 0, sizeof(double) * grid_node_count(problem->grid) * variables);
    for (int64_t b = 0; b < blocks->count; b++) {
        const int64_t row = blocks->rows[b];
        const int64_t column = blocks->columns[b];
        const double *value = blocks->values + blocks->offsets[b];
        for (int64_t j = nodes[column] * variables; j < nodes[column + 1] * variables; j++) {
            for (int64_t i = nodes[row] * variables; i < nodes[row + 1] * variables; i++) {
                result[i] += *value++ * v[j];
            }
        }
    }
}
