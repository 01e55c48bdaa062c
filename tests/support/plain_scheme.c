#include "tests/support/plain_scheme.h"

#include <math.h>
#include <string.h>

#include "mesh/topology/corners.h"
#include "tests/support/model_formulas.h"
#include "tests/support/plain_grid.h"
#include "tests/support/plain_model.h"

enum {
    MAX_W = 8,
    MAX_FIELD_COUNT = (1 + MAX_DIM) * MAX_VARIABLES + MAX_W + 1,
    MAX_NEWTON_STEPS = 50
};

/* Newton's method leaves an error of about the square of its last step. */
static const double LAST_NEWTON_STEP = 1e-12;

/* A stage's `form` is FORM_VALUE to work on the values, or FORM_TANGENT to work on the changes. */
struct PlainScheme {
    const Grid *grid;
    const Physics *physics;
    const int *patch_conditions;
    PlainGrid plain;
    PlainModel model;
    ModelFormulas formulas;
    Point point;

    int dim;
    int variables;
    int64_t node_count;
    int first_w; /* among the fields of a node */
    int first_v;
    double *values;  /* [node][field] */
    double *changes; /* [node][field] */

    bool is_smoothed;
    Corners corners;
    double *element_means; /* [element] */
};

/* The fields of both sides at one point of a face. */
typedef struct {
    double values[2][MAX_FIELD_COUNT];
    double changes[2][MAX_FIELD_COUNT];
} Traces;

static double *fields_at(const PlainScheme *scheme, Form form, int64_t node)
{
    double *fields = form == FORM_VALUE ? scheme->values : scheme->changes;
    return fields + node * scheme->physics->field_count;
}

static PlainInputs node_inputs(const PlainScheme *scheme, const PlainElement *element, int64_t node)
{
    static const double NO_OFFSET[MAX_W];
    static const double UNIT_MASS = 1; /* the twin weighs the source itself */
    const Point *point = &scheme->point;
    const int w_count = scheme->physics->derived.w_count;
    return (PlainInputs){{
        [INPUT_U] = fields_at(scheme, FORM_VALUE, node),
        [INPUT_DU] = fields_at(scheme, FORM_TANGENT, node),
        [INPUT_METRICS] = scheme->grid->metrics + node * scheme->dim * scheme->dim,
        [INPUT_POSITION] = scheme->grid->coordinates + node * scheme->dim,
        [INPUT_SIZE] = &element->size,
        [INPUT_MASS] = &UNIT_MASS,
        [INPUT_SHIFT] = &point->w_shift,
        [INPUT_OFFSET] = point->w_offset ? point->w_offset + node * w_count : NO_OFFSET,
    }};
}

/* result = (matrix fields)[row], for the first `count` fields of an element's nodes */
static void apply_row(const PlainScheme *scheme, Form form, const PlainElement *element,
                      const double *matrix, int row, int count, double *result)
{
    memset(result, 0, count * sizeof(double));
    for (int p = 0; p < element->node_count; p++) {
        const double *fields = fields_at(scheme, form, element->first_node + p);
        for (int i = 0; i < count; i++) {
            result[i] += matrix[row * element->node_count + p] * fields[i];
        }
    }
}

/* Interpolates the fields to point k of a face. The inputs point into `traces`. */
static PlainInputs face_inputs(const PlainScheme *scheme, const PlainFace *face, int k,
                               Traces *traces)
{
    const int count = scheme->physics->field_count;
    for (int s = 0; s < face->side_count; s++) {
        const PlainElement *element = face->sides[s].element;
        const double *interpolation = face->sides[s].interpolation;
        apply_row(scheme, FORM_VALUE, element, interpolation, k, count, traces->values[s]);
        apply_row(scheme, FORM_TANGENT, element, interpolation, k, count, traces->changes[s]);
    }
    return (PlainInputs){{
        [INPUT_U] = traces->values[0],
        [INPUT_U_OTHER] = traces->values[1],
        [INPUT_DU] = traces->changes[0],
        [INPUT_DU_OTHER] = traces->changes[1],
        [INPUT_NORMAL] = face->normals + k * scheme->dim,
        [INPUT_POSITION] = face->positions + k * scheme->dim,
        [INPUT_SIZE] = &face->size,
    }};
}

/* The index of a face's flux and trace among the model's. */
static int face_kind(const PlainScheme *scheme, const PlainFace *face)
{
    return face->side_count == 2 ? FACE_LEFT
                                 : FACE_BOUNDARY + scheme->patch_conditions[face->patch];
}

/* q[node][c][i] += weight * vector[c] * values[i] */
static void add_to_q(const PlainScheme *scheme, Form form, int64_t node, double weight,
                     const double *vector, const double *values)
{
    double *q = fields_at(scheme, form, node) + scheme->variables;
    for (int c = 0; c < scheme->dim; c++) {
        for (int i = 0; i < scheme->variables; i++) {
            q[c * scheme->variables + i] += weight * vector[c] * values[i];
        }
    }
}

/* M grad u += sum_d m_d Q_d u */
static void add_volume_gradient(const PlainScheme *scheme, Form form, const PlainElement *element)
{
    const int dim = scheme->dim;
    for (int p = 0; p < element->node_count; p++) {
        const int64_t node = element->first_node + p;
        for (int d = 0; d < dim; d++) {
            double Q_u[MAX_VARIABLES];
            apply_row(scheme, form, element, element->Q[d], p, scheme->variables, Q_u);
            add_to_q(scheme, form, node, 1, scheme->grid->metrics + (node * dim + d) * dim, Q_u);
        }
    }
}

/* M grad u += I_f^T W n (u-hat - I_f u), on each side, for point k of a face */
static Status lift_jumps(PlainScheme *scheme, Form form, const PlainFace *face, int k, Error *error)
{
    const PointFunction *trace = &scheme->formulas.traces[face_kind(scheme, face)];
    Traces traces;
    const PlainInputs inputs = face_inputs(scheme, face, k, &traces);
    double u_hat[MAX_VARIABLES];
    TRY(plain_model_run(&scheme->model, trace->forms[form], &inputs, u_hat, error));
    for (int s = 0; s < face->side_count; s++) {
        const PlainSide *side = &face->sides[s];
        const int nodes = side->element->node_count;
        const double *u = form == FORM_VALUE ? traces.values[s] : traces.changes[s];
        double jump[MAX_VARIABLES];
        for (int i = 0; i < scheme->variables; i++) {
            jump[i] = u_hat[i] - u[i];
        }
        for (int p = 0; p < nodes; p++) {
            const double weight = side->interpolation[k * nodes + p] * face->weights[k];
            add_to_q(scheme, form, side->element->first_node + p, side->sign * weight,
                     inputs.of[INPUT_NORMAL], jump);
        }
    }
    return STATUS_OK;
}

/* From M grad u, to the q for which grad u = q_shift q + q_offset. */
static void solve_for_q(const PlainScheme *scheme, Form form, int64_t node)
{
    const int variables = scheme->variables;
    const double shift = scheme->point.q_shift == 0 ? 1 : scheme->point.q_shift;
    const double *offsets = form == FORM_VALUE ? scheme->point.q_offset : NULL;
    double *q = fields_at(scheme, form, node) + variables;
    for (int c = 0; c < scheme->dim; c++) {
        for (int i = 0; i < variables; i++) {
            const double gradient = q[c * variables + i] / scheme->grid->mass[node];
            const double offset = offsets ? offsets[(node * variables + i) * scheme->dim + c] : 0;
            q[c * variables + i] = (gradient - offset) / shift;
        }
    }
}

/* The gradient of the local discontinuous Galerkin method, in strong form. q starts as zero. */
static Status derive_q(PlainScheme *scheme, Form form, Error *error)
{
    const PlainGrid *plain = &scheme->plain;
    for (int32_t e = 0; e < plain->element_count; e++) {
        add_volume_gradient(scheme, form, &plain->elements[e]);
    }
    for (int64_t f = 0; f < plain->face_count; f++) {
        for (int k = 0; k < plain->faces[f].point_count; k++) {
            TRY(lift_jumps(scheme, form, &plain->faces[f], k, error));
        }
    }
    for (int64_t node = 0; node < scheme->node_count; node++) {
        solve_for_q(scheme, form, node);
    }
    return STATUS_OK;
}

/* Newton's method from the model's guess, with whole steps. `w` is a part of the inputs. */
static Status solve_for_w(PlainScheme *scheme, const PlainInputs *inputs, double *w, Error *error)
{
    const DerivedFields *derived = &scheme->physics->derived;
    TRY(plain_model_run(&scheme->model, derived->w_guess, inputs, w, error));
    for (int count = 0; count < MAX_NEWTON_STEPS; count++) {
        double step[MAX_W];
        TRY(plain_model_run(&scheme->model, derived->constraint.forms[FORM_VALUE], inputs, step,
                            error));
        bool has_converged = true;
        for (int a = 0; a < derived->w_count; a++) {
            w[a] += step[a];
            has_converged &= fabs(step[a]) <= LAST_NEWTON_STEP * (1 + fabs(w[a]));
        }
        if (has_converged) {
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_BAD_STATE, "the plain twin found no root of the constraint");
}

/* w and then v at a node, from its u and q. */
static Status derive_w_and_v(PlainScheme *scheme, Form form, const PlainElement *element,
                             int64_t node, Error *error)
{
    const DerivedFields *derived = &scheme->physics->derived;
    const PlainInputs inputs = node_inputs(scheme, element, node);
    double *w = fields_at(scheme, form, node) + scheme->first_w;
    if (derived->w_count > 0 && form == FORM_TANGENT) {
        TRY(plain_model_run(&scheme->model, derived->constraint.forms[form], &inputs, w, error));
    } else if (derived->w_count > 0) {
        TRY(solve_for_w(scheme, &inputs, w, error));
    }
    if (derived->v_count > 0) {
        double *v = fields_at(scheme, form, node) + scheme->first_v;
        TRY(plain_model_run(&scheme->model, derived->viscosity.forms[form], &inputs, v, error));
    }
    return STATUS_OK;
}

/* The mean of the means of the elements around one vertex of an element. */
static double vertex_mean(const PlainScheme *scheme, int32_t element, int vertex)
{
    const int64_t wanted = corners_vertex(&scheme->corners, element, vertex);
    double sum = 0;
    int count = 0;
    for (int32_t e = 0; e < scheme->plain.element_count; e++) {
        for (int i = 0; i < shapes[scheme->plain.elements[e].sbp->shape].vertex_count; i++) {
            if (corners_vertex(&scheme->corners, e, i) == wanted) {
                sum += scheme->element_means[e];
                count++;
            }
        }
    }
    return sum / count;
}

/* Replaces v by the interpolant of its means at the vertices. */
static void smooth_v(PlainScheme *scheme, Form form)
{
    for (int32_t e = 0; e < scheme->plain.element_count; e++) {
        const PlainElement *element = &scheme->plain.elements[e];
        double integral = 0;
        for (int p = 0; p < element->node_count; p++) {
            const int64_t node = element->first_node + p;
            integral += scheme->grid->mass[node] * fields_at(scheme, form, node)[scheme->first_v];
        }
        scheme->element_means[e] = integral / element->volume;
    }
    for (int32_t e = 0; e < scheme->plain.element_count; e++) {
        const PlainElement *element = &scheme->plain.elements[e];
        const Operator *sbp = element->sbp;
        for (int p = 0; p < element->node_count; p++) {
            double weights[MAX_VERTICES];
            shape_vertex_weights(sbp->shape, sbp->cubature.points + p * scheme->dim, weights);
            double v = 0;
            for (int vertex = 0; vertex < shapes[sbp->shape].vertex_count; vertex++) {
                v += weights[vertex] * vertex_mean(scheme, e, vertex);
            }
            fields_at(scheme, form, element->first_node + p)[scheme->first_v] = v;
        }
    }
}

/* Replaces v by the point's values, which do not change with u. */
static void freeze_v(PlainScheme *scheme, Form form)
{
    for (int64_t node = 0; node < scheme->node_count; node++) {
        fields_at(scheme, form, node)[scheme->first_v] =
            form == FORM_VALUE ? scheme->point.viscosity[node] : 0;
    }
}

/* All fields, in the order u, q, w, v. */
static Status derive_all(PlainScheme *scheme, Form form, const double *u, Error *error)
{
    const DerivedFields *derived = &scheme->physics->derived;
    for (int64_t node = 0; node < scheme->node_count; node++) {
        double *fields = fields_at(scheme, form, node);
        memset(fields, 0, scheme->physics->field_count * sizeof(double));
        memcpy(fields, u + node * scheme->variables, scheme->variables * sizeof(double));
    }
    if (derived->q_count > 0) {
        TRY(derive_q(scheme, form, error));
    }
    const bool has_w_or_v = derived->w_count + derived->v_count > 0;
    for (int32_t e = 0; has_w_or_v && e < scheme->plain.element_count; e++) {
        const PlainElement *element = &scheme->plain.elements[e];
        for (int p = 0; p < element->node_count; p++) {
            TRY(derive_w_and_v(scheme, form, element, element->first_node + p, error));
        }
    }
    if (derived->v_count > 0 && scheme->point.viscosity) {
        freeze_v(scheme, form);
    } else if (derived->v_count > 0 && scheme->is_smoothed) {
        smooth_v(scheme, form);
    }
    return STATUS_OK;
}

/* result[p][i] += weight * matrix[row][p] * values[i], for each node p of an element */
static void add_transposed_row(const PlainScheme *scheme, const PlainElement *element,
                               const double *matrix, int row, double weight, const double *values,
                               double *result)
{
    for (int p = 0; p < element->node_count; p++) {
        for (int i = 0; i < scheme->variables; i++) {
            result[(element->first_node + p) * scheme->variables + i] +=
                weight * matrix[row * element->node_count + p] * values[i];
        }
    }
}

/* result += weight * sum_d Q_d^T g_d, for the part of g_d that `flux` gives at node p */
static Status add_volume_flux(PlainScheme *scheme, const Program *flux, const PlainInputs *inputs,
                              const PlainElement *element, int p, double weight, double *result,
                              Error *error)
{
    double g[MAX_DIM * MAX_VARIABLES];
    TRY(plain_model_run(&scheme->model, flux, inputs, g, error));
    for (int d = 0; d < scheme->dim; d++) {
        add_transposed_row(scheme, element, element->Q[d], p, weight, g + d * scheme->variables,
                           result);
    }
    return STATUS_OK;
}

/* result += (1 - homotopy) (sum_d Q_d^T g_d + M s), for g_d and s at node p */
static Status add_flux_and_source(PlainScheme *scheme, Form form, const PlainElement *element,
                                  int p, double *result, Error *error)
{
    const Physics *physics = scheme->physics;
    const int64_t node = element->first_node + p;
    const double weight = 1 - scheme->point.homotopy;
    const PlainInputs inputs = node_inputs(scheme, element, node);
    TRY(add_volume_flux(scheme, physics->volume_flux.forms[form], &inputs, element, p, weight,
                        result, error));
    if (physics->source.forms[form]) {
        double s[MAX_VARIABLES];
        TRY(plain_model_run(&scheme->model, physics->source.forms[form], &inputs, s, error));
        for (int i = 0; i < scheme->variables; i++) {
            result[node * scheme->variables + i] += weight * scheme->grid->mass[node] * s[i];
        }
    }
    return STATUS_OK;
}

/* product = speed * factors[0]; or its change, where factors[1] is that of factors[0] */
static Status multiply_by_speed(PlainScheme *scheme, Form form, const PointFunction *speed,
                                const PlainInputs *inputs, double factors[2][MAX_VARIABLES],
                                double *product, Error *error)
{
    double value[MAX_VARIABLES];
    double change[MAX_VARIABLES];
    TRY(plain_model_run(&scheme->model, speed->forms[FORM_VALUE], inputs, value, error));
    TRY(plain_model_run(&scheme->model, speed->forms[form], inputs, change, error));
    for (int i = 0; i < scheme->variables; i++) {
        product[i] = form == FORM_VALUE ? value[i] * factors[0][i]
                                        : change[i] * factors[0][i] + value[i] * factors[1][i];
    }
    return STATUS_OK;
}

/* result -= homotopy * sum_d Q_d^T (speed(u, m_d) D_d u), for that flux at node p */
static Status add_dissipation(PlainScheme *scheme, Form form, const PlainElement *element, int p,
                              double *result, Error *error)
{
    PlainInputs inputs = node_inputs(scheme, element, element->first_node + p);
    for (int d = 0; d < scheme->dim; d++) {
        double slopes[2][MAX_VARIABLES];
        double flux[MAX_VARIABLES];
        inputs.of[INPUT_NORMAL] = inputs.of[INPUT_METRICS] + d * scheme->dim;
        apply_row(scheme, FORM_VALUE, element, element->D[d], p, scheme->variables, slopes[0]);
        apply_row(scheme, FORM_TANGENT, element, element->D[d], p, scheme->variables, slopes[1]);
        TRY(multiply_by_speed(scheme, form, &scheme->formulas.speed, &inputs, slopes, flux, error));
        add_transposed_row(scheme, element, element->Q[d], p, -scheme->point.homotopy, flux,
                           result);
    }
    return STATUS_OK;
}

/* result -= weight * I_f^T W f* on the left side of a face, and the opposite on the right */
static Status add_face_flux(PlainScheme *scheme, const Program *flux, const PlainFace *face,
                            double weight, double *result, Error *error)
{
    for (int k = 0; k < face->point_count; k++) {
        Traces traces;
        const PlainInputs inputs = face_inputs(scheme, face, k, &traces);
        double f_star[MAX_VARIABLES];
        TRY(plain_model_run(&scheme->model, flux, &inputs, f_star, error));
        for (int s = 0; s < face->side_count; s++) {
            const PlainSide *side = &face->sides[s];
            add_transposed_row(scheme, side->element, side->interpolation, k,
                               -weight * side->sign * face->weights[k], f_star, result);
        }
    }
    return STATUS_OK;
}

/* The same for the flux speed(mean, n) (left - right) / 2, with the weight `homotopy` */
static Status add_face_dissipation(PlainScheme *scheme, Form form, const PlainFace *face,
                                   double *result, Error *error)
{
    for (int k = 0; k < face->point_count; k++) {
        Traces traces;
        const PlainInputs inputs = face_inputs(scheme, face, k, &traces);
        double jumps[2][MAX_VARIABLES];
        for (int i = 0; i < scheme->variables; i++) {
            jumps[0][i] = (traces.values[0][i] - traces.values[1][i]) / 2;
            jumps[1][i] = (traces.changes[0][i] - traces.changes[1][i]) / 2;
        }
        double flux[MAX_VARIABLES];
        TRY(multiply_by_speed(scheme, form, &scheme->formulas.mean_speed, &inputs, jumps, flux,
                              error));
        for (int s = 0; s < face->side_count; s++) {
            const PlainSide *side = &face->sides[s];
            add_transposed_row(scheme, side->element, side->interpolation, k,
                               -scheme->point.homotopy * side->sign * face->weights[k], flux,
                               result);
        }
    }
    return STATUS_OK;
}

/* result = (1 - homotopy) R + homotopy G */
static Status sum_fluxes(PlainScheme *scheme, Form form, double *result, Error *error)
{
    const Physics *physics = scheme->physics;
    const PlainGrid *plain = &scheme->plain;
    const double homotopy = scheme->point.homotopy;
    memset(result, 0, scheme->node_count * scheme->variables * sizeof(double));
    for (int32_t e = 0; e < plain->element_count; e++) {
        for (int p = 0; p < plain->elements[e].node_count; p++) {
            TRY(add_flux_and_source(scheme, form, &plain->elements[e], p, result, error));
            if (homotopy != 0) {
                TRY(add_dissipation(scheme, form, &plain->elements[e], p, result, error));
            }
        }
    }
    for (int64_t f = 0; f < plain->face_count; f++) {
        const PlainFace *face = &plain->faces[f];
        const Program *flux = physics->face_fluxes[face_kind(scheme, face)].forms[form];
        TRY(add_face_flux(scheme, flux, face, 1 - homotopy, result, error));
        if (homotopy != 0 && face->side_count == 2) {
            TRY(add_face_dissipation(scheme, form, face, result, error));
        }
    }
    return STATUS_OK;
}

/* result = alpha result + M (shift u + offset), and then M^-1 of that if the point asks for it */
static void apply_terms(const PlainScheme *scheme, Form form, const double *u, double *result)
{
    const Point *point = &scheme->point;
    const int64_t *nodes = scheme->grid->node_offsets;
    for (int32_t e = 0; e < scheme->plain.element_count; e++) {
        const double shift = point->element_shifts ? point->element_shifts[e] : point->shift;
        for (int64_t i = nodes[e] * scheme->variables; i < nodes[e + 1] * scheme->variables; i++) {
            const double mass = scheme->grid->mass[i / scheme->variables];
            const double offset = form == FORM_VALUE && point->offset ? point->offset[i] : 0;
            result[i] = point->alpha * result[i] + mass * (shift * u[i] + offset);
            result[i] /= point->mass_inverse ? mass : 1;
        }
    }
}

/* From u to F(u), or from a change of u to the change of F. */
static Status run_stages(PlainScheme *scheme, Form form, const double *u, double *result,
                         Error *error)
{
    TRY(derive_all(scheme, form, u, error));
    TRY(sum_fluxes(scheme, form, result, error));
    apply_terms(scheme, form, u, result);
    return STATUS_OK;
}

Status plain_scheme_residual(PlainScheme *scheme, const Point *point, double *residual,
                             Error *error)
{
    scheme->point = *point;
    scheme->model.t = point->t;
    scheme->model.parameters =
        point->parameters ? point->parameters : scheme->physics->parameter_values;
    return run_stages(scheme, FORM_VALUE, point->u, residual, error);
}

const double *plain_scheme_fields(const PlainScheme *scheme)
{
    return scheme->values;
}

Status plain_scheme_tangent(PlainScheme *scheme, const double *direction, double *tangent,
                            Error *error)
{
    return run_stages(scheme, FORM_TANGENT, direction, tangent, error);
}

Status plain_scheme_build(Arena *arena, const PlainProblem *problem, const Mesh *smoothing,
                          PlainScheme **scheme, Error *error)
{
    const Grid *grid = problem->grid;
    const Physics *physics = problem->physics;
    PlainScheme *built = NULL;
    TRY(ALLOCATE(arena, built, 1, error));
    *built = (PlainScheme){
        .grid = grid,
        .physics = physics,
        .patch_conditions = problem->patch_conditions,
        .model = {.arena = arena, .isa = problem->isa},
        .dim = grid->dim,
        .variables = physics->variable_count,
        .node_count = grid_node_count(grid),
        .first_w = physics->variable_count + physics->derived.q_count,
        .first_v = physics->field_count - physics->derived.v_count,
        .is_smoothed = smoothing != NULL,
    };
    TRY(model_formulas_build(arena, physics, &built->formulas, error));
    TRY(plain_grid_build(arena, grid, &built->plain, error));
    TRY(ALLOCATE(arena, built->values, built->node_count * physics->field_count, error));
    TRY(ALLOCATE(arena, built->changes, built->node_count * physics->field_count, error));
    if (smoothing) {
        TRY(corners_find(arena, smoothing, &built->corners, error));
        TRY(ALLOCATE(arena, built->element_means, grid->element_count, error));
    }
    *scheme = built;
    return STATUS_OK;
}
