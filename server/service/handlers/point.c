#include "service/handlers/point.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "service/handlers/arrays.h"

const char *const point_keys[POINT_KEY_COUNT] = {
    "problem", "state",        "u",          "t",         "alpha",   "shift",
    "offset",  "mass_inverse", "parameters", "viscosity", "q_shift", "q_offset",
    "w_shift", "w_offset",     "homotopy",
};

enum {
    KEY_OF_STATE = 1,
    FIRST_KEY_OF_U = 2 /* those from here on do not go with a state */
};

static const double LARGEST_TERM = 1e100;

/* `meaning` says why there must be `count` values. */
static Status read_array(Call *call, Field field, int64_t count, const char *meaning,
                         double *values, Error *error)
{
    WireArray array;
    TRY(call_array(call, field, &array, error));
    if (array.count != (size_t)count) {
        return FIELD_FAIL(&field, error, "expected %" PRId64 " values (%s), but found %zu", count,
                          meaning, array.count);
    }
    wire_array_to_doubles(&array, values);
    return STATUS_OK;
}

static Status check_finite(Field field, const double *values, int64_t count, Error *error)
{
    for (int64_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return FIELD_FAIL(&field, error, "value %" PRId64 " is not finite", i);
        }
    }
    return STATUS_OK;
}

Status check_magnitudes(Field field, const double *values, int64_t count, Error *error)
{
    TRY(check_finite(field, values, count, error));
    for (int64_t i = 0; i < count; i++) {
        if (fabs(values[i]) > LARGEST_TERM) {
            return FIELD_FAIL(&field, error, "%g is beyond the limit of %g", values[i],
                              LARGEST_TERM);
        }
    }
    return STATUS_OK;
}

static Status read_term(Field field, double *value, Error *error)
{
    TRY(field_number(field, value, error));
    return check_magnitudes(field, value, 1, error);
}

/* A copy, since the data in a message is not aligned, and that in a buffer may change. */
static Status copy_array(Call *call, Field field, int64_t count, const char *meaning,
                         const double **values, Error *error)
{
    double *copy = NULL;
    TRY(BORROW(call, copy, count, error));
    *values = copy;
    return read_array(call, field, count, meaning, copy, error);
}

/* Leaves `values` alone if the field is absent. */
static Status read_array_term(Call *call, Field field, int64_t count, const char *meaning,
                              const double **values, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    TRY(copy_array(call, field, count, meaning, values, error));
    return check_magnitudes(field, *values, count, error);
}

/* Of a term that only rows read, the ghosts' values may be left out. They become zero either way.
 */
static Status read_row_term(Call *call, Field field, int64_t owned, int64_t count,
                            const char *meaning, const double **values, Error *error)
{
    if (!field.value || owned == count) {
        return read_array_term(call, field, count, meaning, values, error);
    }
    WireArray array;
    double *copy = NULL;
    TRY(call_array(call, field, &array, error));
    if (array.count != (size_t)owned && array.count != (size_t)count) {
        return FIELD_FAIL(&field, error,
                          "expected %" PRId64 " values (%s), or %" PRId64
                          " with the ghosts, but found %zu",
                          owned, meaning, count, array.count);
    }
    TRY(BORROW(call, copy, count, error));
    wire_array_to_doubles(&array, copy);
    memset(copy + owned, 0, (size_t)(count - owned) * sizeof *copy);
    *values = copy;
    return check_magnitudes(field, copy, owned, error);
}

static bool is_array(Field field)
{
    return field.value &&
           (field.value->type == MSGPACK_OBJECT_MAP || field.value->type == MSGPACK_OBJECT_ARRAY);
}

static Status read_shift(Call *call, const Problem *problem, Point *point, Error *error)
{
    const Field shift = call_field(call, "shift");
    if (!is_array(shift)) {
        return read_term(shift, &point->shift, error);
    }
    const Grid *grid = &problem->grid;
    return read_row_term(call, shift, grid->owned_count, grid->element_count, "one per element",
                         &point->element_shifts, error);
}

static Status read_homotopy(Field field, const Physics *physics, double *homotopy, Error *error)
{
    TRY(read_term(field, homotopy, error));
    if (*homotopy != 0 && !physics->homotopy.speeds) {
        return FIELD_FAIL(&field, error,
                          "the model has no wave_speed(u, n), which it is made from");
    }
    return STATUS_OK;
}

Status read_vector(Call *call, const char *key, const Problem *problem, const double **values,
                   Error *error)
{
    const Field field = call_field(call, key);
    TRY(field_require(field, error));
    return read_array_term(call, field, problem_dofs(problem), "nodes times variables", values,
                           error);
}

Status read_row_vector(Call *call, const char *key, const Problem *problem, const double **values,
                       Error *error)
{
    const Field field = call_field(call, key);
    TRY(field_require(field, error));
    return read_row_term(call, field, problem_owned_dofs(problem), problem_dofs(problem),
                         "nodes times variables", values, error);
}

static Status read_vectors(Call *call, const Problem *problem, Point *point, Error *error)
{
    static const char meaning[] = "nodes times variables";
    const int64_t dofs = problem_dofs(problem);
    const Field u = call_field(call, "u");
    if (!u.value) {
        return FIELD_FAIL(&u, error, "is missing; a point needs either u or state");
    }
    TRY(copy_array(call, u, dofs, meaning, &point->u, error));
    return read_row_term(call, call_field(call, "offset"), problem_owned_dofs(problem), dofs,
                         meaning, &point->offset, error);
}

/* A shift of zero is the default, which a solver may well send for every model. */
static bool is_given(Field term)
{
    double number = 1;
    Error ignored;
    return term.value && (field_number(term, &number, &ignored) != STATUS_OK || number != 0);
}

static Status check_terms_have_fields(const Call *call, const DerivedFields *derived, Error *error)
{
    const struct {
        const char *key;
        int field_count;
        const char *field;
    } terms[] = {
        {"viscosity", derived->v_count, "artificial viscosity"},
        {"q_shift", derived->q_count, "gradient q"},
        {"q_offset", derived->q_count, "gradient q"},
        {"w_shift", derived->w_count, "constraint, and so no w"},
        {"w_offset", derived->w_count, "constraint, and so no w"},
    };
    for (int i = 0; i < COUNT_OF(terms); i++) {
        const Field term = call_field(call, terms[i].key);
        if (is_given(term) && terms[i].field_count == 0) {
            return FIELD_FAIL(&term, error, "the model has no %s", terms[i].field);
        }
    }
    return STATUS_OK;
}

static Status read_q_shift(Field field, double *q_shift, Error *error)
{
    TRY(read_term(field, q_shift, error));
    if (*q_shift != 0 && fabs(*q_shift) < 1 / LARGEST_TERM) {
        return FIELD_FAIL(&field, error, "q is divided by it, so it must be 0 or at least %g",
                          1 / LARGEST_TERM);
    }
    return STATUS_OK;
}

static Status read_field_terms(Call *call, const Problem *problem, Point *point, Error *error)
{
    const DerivedFields *derived = &problem->physics.derived;
    const int64_t nodes = grid_node_count(&problem->grid);
    TRY(check_terms_have_fields(call, derived, error));
    TRY(read_array_term(call, call_field(call, "viscosity"), nodes, "one per node",
                        &point->viscosity, error));
    TRY(read_q_shift(call_field(call, "q_shift"), &point->q_shift, error));
    TRY(read_array_term(call, call_field(call, "q_offset"), nodes * derived->q_count,
                        "nodes times variables times dim", &point->q_offset, error));
    TRY(read_term(call_field(call, "w_shift"), &point->w_shift, error));
    return read_array_term(call, call_field(call, "w_offset"), nodes * derived->w_count,
                           "nodes times the components of w", &point->w_offset, error);
}

static Status read_parameter(Call *call, Field field, const Parameter *parameter, double *values,
                             Error *error)
{
    if (!field.value || (parameter->count == 1 && !is_array(field))) {
        return field_number(field, values, error);
    }
    if (!is_array(field)) {
        return FIELD_FAIL(&field, error, "expected a list of %d numbers", parameter->count);
    }
    TRY(read_array(call, field, parameter->count, "as in the case", values, error));
    return check_finite(field, values, parameter->count, error);
}

static Status read_parameters(Call *call, const Physics *physics, Point *point, Error *error)
{
    enum {
        MAX_ENTRIES = 1024
    };
    const Field map = call_field(call, "parameters");
    int count = 0;
    TRY(field_map(map, MAX_ENTRIES, &count, error));
    if (count == 0) {
        return STATUS_OK;
    }
    double *values = NULL;
    TRY(BORROW(call, values, physics->parameter_value_count, error));
    for (int i = 0; i < physics->parameter_value_count; i++) {
        values[i] = physics->parameter_values[i];
    }
    for (int i = 0; i < count; i++) {
        char name[FIELD_NAME_SIZE];
        const Field entry = field_entry(map, i, name);
        const Parameter *parameter = NULL;
        TRY(physics_find_parameter(physics, name, &parameter, error));
        TRY(read_parameter(call, entry, parameter, values + parameter->first, error));
    }
    point->parameters = values;
    return STATUS_OK;
}

Status point_read_formula_terms(Call *call, const Problem *problem, Point *point, Error *error)
{
    *point = (Point){.alpha = 1};
    TRY(field_number(call_field(call, "t"), &point->t, error));
    return read_parameters(call, &problem->physics, point, error);
}

static Status read_state(Call *call, OpenProblem **open, Point *point, Error *error)
{
    for (int i = FIRST_KEY_OF_U; i < POINT_KEY_COUNT; i++) {
        const Field field = call_field(call, point_keys[i]);
        if (field.value) {
            return FIELD_FAIL(&field, error, "does not go with state, which holds u and its terms");
        }
    }
    State *state = NULL;
    TRY(call_state(call, &state, error));
    *open = state->owner;
    if (call_field(call, "problem").value) {
        TRY(call_problem(call, open, error));
    }
    if (*open != state->owner) {
        return FAIL(error, STATUS_BAD_REQUEST, "state: '%s' belongs to another problem", state->id);
    }
    *point = state->point;
    return STATUS_OK;
}

Status point_read(Call *call, OpenProblem **open, Point *point, Error *error)
{
    if (call_field(call, "state").value) {
        return read_state(call, open, point, error);
    }
    TRY(call_problem(call, open, error));
    const Problem *problem = (*open)->problem;
    TRY(point_read_formula_terms(call, problem, point, error));
    TRY(read_term(call_field(call, "alpha"), &point->alpha, error));
    TRY(field_boolean(call_field(call, "mass_inverse"), &point->mass_inverse, error));
    TRY(read_homotopy(call_field(call, "homotopy"), &problem->physics, &point->homotopy, error));
    TRY(read_shift(call, problem, point, error));
    TRY(read_field_terms(call, problem, point, error));
    return read_vectors(call, problem, point, error);
}

Status point_derive(Call *call, const Problem *problem, Point *point, Error *error)
{
    const Physics *physics = &problem->physics;
    if (!point->fields && physics->field_count > physics->variable_count) {
        double *fields = NULL;
        TRY(BORROW(call, fields, grid_node_count(&problem->grid) * physics->field_count, error));
        TRY(derive_fields(problem->assembler, call->team, point, fields, error));
        point->fields = fields;
    }
    return STATUS_OK;
}

Status point_read_derived(Call *call, OpenProblem **open, Point *point, Error *error)
{
    TRY(point_read(call, open, point, error));
    if (call_field(call, "state").value) {
        return STATUS_OK; /* both were done when it was made */
    }
    const Problem *problem = (*open)->problem;
    TRY(point_derive(call, problem, point, error));
    return check_state(problem->assembler, call->team, point, error);
}

/* Replaces an array, if there is one, with a copy. */
static Status copy_term(Call *call, const double **values, int64_t count, Error *error)
{
    if (*values) {
        double *copy = NULL;
        TRY(BORROW(call, copy, count, error));
        *values = memcpy(copy, *values, (size_t)count * sizeof *copy);
    }
    return STATUS_OK;
}

Status point_copy_arrays(Call *call, const Problem *problem, Point *point, Error *error)
{
    const Physics *physics = &problem->physics;
    const int64_t nodes = grid_node_count(&problem->grid);
    TRY(copy_term(call, &point->u, problem_dofs(problem), error));
    TRY(copy_term(call, &point->offset, problem_dofs(problem), error));
    TRY(copy_term(call, &point->element_shifts, problem->grid.element_count, error));
    TRY(copy_term(call, &point->viscosity, nodes, error));
    TRY(copy_term(call, &point->q_offset, nodes * physics->derived.q_count, error));
    TRY(copy_term(call, &point->w_offset, nodes * physics->derived.w_count, error));
    TRY(copy_term(call, &point->fields, nodes * physics->field_count, error));
    return copy_term(call, &point->parameters, physics->parameter_value_count, error);
}

bool point_is_given(const Call *call)
{
    for (int i = KEY_OF_STATE; i < POINT_KEY_COUNT; i++) {
        if (call_field(call, point_keys[i]).value) {
            return true;
        }
    }
    return false;
}
