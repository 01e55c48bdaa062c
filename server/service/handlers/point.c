#include "service/handlers/point.h"

#include <inttypes.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "service/handlers/arrays.h"

#define KEY(id, name, ...) #name,
const char *const point_keys[POINT_KEY_COUNT] = {"problem", "state", POINT_INPUTS(KEY)};

/* Each input is the member of Point that has its name. */
#define MEMBER(id, name, ...) offsetof(Point, name),
static const size_t MEMBER_OFFSETS[POINT_INPUT_COUNT] = {POINT_INPUTS(MEMBER)};

static const double LARGEST_TERM = 1e100;

/* `meaning` says why there must be `count` values. */
static Status convert_array(Field field, const WireArray *array, int64_t count, const char *meaning,
                            double *values, Error *error)
{
    if (array->count != (size_t)count) {
        return FIELD_FAIL(&field, error, "expected %" PRId64 " values (%s), but found %zu", count,
                          meaning, array->count);
    }
    wire_array_to_doubles(array, values);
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

static void *member_of(Point *point, PointInputId id)
{
    return (char *)point + MEMBER_OFFSETS[id];
}

/* The shift, which may be a number too, has a second member for its array. */
static const double **array_of(Point *point, PointInputId id)
{
    return id == POINT_INPUT_SHIFT ? &point->element_shifts : member_of(point, id);
}

static PointSizes sizes_of(const Problem *problem, bool is_owned_only)
{
    const Grid *grid = &problem->grid;
    const Physics *physics = &problem->physics;
    return (PointSizes){
        .elements = is_owned_only ? grid->owned_count : grid->element_count,
        .nodes = is_owned_only ? grid_owned_nodes(grid) : grid_node_count(grid),
        .variables = physics->variable_count,
        .dim = grid->dim,
        .w_components = physics->derived.w_count,
        .lacks = {[NEEDS_VISCOSITY] = physics->derived.v_count == 0,
                  [NEEDS_GRADIENT] = physics->derived.q_count == 0,
                  [NEEDS_CONSTRAINT] = physics->derived.w_count == 0,
                  [NEEDS_WAVE_SPEED] = !physics->has_wave_speed},
    };
}

/* Gives a copy, since the data in a message is not aligned, and that in a buffer may change. Under
 * RULE_GHOSTS_UNUSED, the ghosts' values become zero, whether they were given or not. */
static Status copy_array(Call *call, Field field, const Problem *problem, PointInputShape shape,
                         int rules, const double **values, Error *error)
{
    const PointSizes all_sizes = sizes_of(problem, false);
    const PointSizes used_sizes = sizes_of(problem, rules & RULE_GHOSTS_UNUSED);
    const PointExtent all = point_extent(shape, &all_sizes);
    const int64_t used = point_extent(shape, &used_sizes).count;
    WireArray array;
    TRY(call_array(call, field, &array, error));
    if (used < all.count && array.count != (size_t)used && array.count != (size_t)all.count) {
        return FIELD_FAIL(&field, error,
                          "expected %" PRId64 " values (%s), or %" PRId64
                          " with the ghosts, but found %zu",
                          used, all.meaning, all.count, array.count);
    }
    double *copy = NULL;
    TRY(BORROW(call, copy, all.count, error));
    const int64_t count = array.count == (size_t)used ? used : all.count;
    TRY(convert_array(field, &array, count, all.meaning, copy, error));
    memset(copy + used, 0, (size_t)(all.count - used) * sizeof *copy);
    *values = copy;
    return rules & RULE_BOUNDED ? check_magnitudes(field, copy, used, error) : STATUS_OK;
}

static bool is_array(Field field)
{
    return field.value &&
           (field.value->type == MSGPACK_OBJECT_MAP || field.value->type == MSGPACK_OBJECT_ARRAY);
}

Status read_vector(Call *call, const char *key, const Problem *problem, bool is_like_residual,
                   const double **values, Error *error)
{
    const Field field = call_field(call, key);
    TRY(field_require(field, error));
    const int rules = RULE_BOUNDED | (is_like_residual ? RULE_GHOSTS_UNUSED : 0);
    return copy_array(call, field, problem, ONE_PER_UNKNOWN, rules, values, error);
}

static Status read_number(Field field, const PointInput *input, double *number, Error *error)
{
    TRY(field_number(field, number, error));
    TRY(input->rules & RULE_BOUNDED ? check_magnitudes(field, number, 1, error) : STATUS_OK);
    if (input->divides && *number != 0 && fabs(*number) < 1 / LARGEST_TERM) {
        return FIELD_FAIL(&field, error, "%s is divided by it, so it must be 0 or at least %g",
                          input->divides, 1 / LARGEST_TERM);
    }
    return STATUS_OK;
}

/* The number 0 is a default, which a solver may well send for every model. */
static bool is_zero(Field field)
{
    double number = 1;
    Error ignored;
    return field_number(field, &number, &ignored) == STATUS_OK && number == 0;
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
    WireArray array;
    TRY(call_array(call, field, &array, error));
    TRY(convert_array(field, &array, parameter->count, "as in the case", values, error));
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
    memcpy(values, physics->parameter_values, physics->parameter_value_count * sizeof *values);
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

/* Sets the input's member of the point: to its default, if the request does not give it. */
static Status read_input(Call *call, const Problem *problem, PointInputId id, Point *point,
                         Error *error)
{
    const PointInput *input = &POINT_INPUT_TABLE[id];
    const Field field = call_field(call, input->name);
    if (!field.value && input->rules & RULE_REQUIRED) {
        return FIELD_FAIL(&field, error, "is missing; a point needs either u or state");
    }
    if (field.value && sizes_of(problem, false).lacks[input->needs] && !is_zero(field)) {
        return FIELD_FAIL(&field, error, "the model has no %s", point_need_name(input->needs));
    }
    if (input->kind == TAKES_PARAMETERS) {
        return read_parameters(call, &problem->physics, point, error);
    }
    if (input->kind == TAKES_FLAG) {
        *(bool *)member_of(point, id) = input->initial != 0;
        return field_boolean(field, member_of(point, id), error);
    }
    if (input->kind == TAKES_ARRAY || (point_input_takes_array(input) && is_array(field))) {
        return field.value ? copy_array(call, field, problem, input->shape, input->rules,
                                        array_of(point, id), error)
                           : STATUS_OK;
    }
    *(double *)member_of(point, id) = input->initial;
    return read_number(field, input, member_of(point, id), error);
}

Status point_read_formula_terms(Call *call, const Problem *problem, Point *point, Error *error)
{
    *point = (Point){.alpha = 1};
    TRY(read_input(call, problem, POINT_INPUT_T, point, error));
    return read_input(call, problem, POINT_INPUT_PARAMETERS, point, error);
}

static Status read_state(Call *call, const Problem **problem, Point *point, Error *error)
{
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        const Field field = call_field(call, POINT_INPUT_TABLE[id].name);
        if (field.value) {
            return FIELD_FAIL(&field, error, "does not go with state, which holds u and its terms");
        }
    }
    TRY(call_state(call, error));
    const State *state = call->state.state;
    *problem = state->owner->problem;
    if (call_field(call, "problem").value) {
        TRY(call_problem(call, problem, error));
    }
    if (*problem != state->owner->problem) {
        return FAIL(error, STATUS_BAD_REQUEST, "state: '%s' belongs to another problem", state->id);
    }
    *point = state->point;
    return STATUS_OK;
}

Status point_read(Call *call, const Problem **problem, Point *point, Error *error)
{
    if (call_field(call, "state").value) {
        return read_state(call, problem, point, error);
    }
    TRY(call_problem(call, problem, error));
    *point = (Point){0};
    for (PointInputId id = POINT_INPUT_U + 1; id < POINT_INPUT_COUNT; id++) {
        TRY(read_input(call, *problem, id, point, error));
    }
    /* A fault in a term is reported before one in u. */
    return read_input(call, *problem, POINT_INPUT_U, point, error);
}

Status point_derive(Call *call, const Problem *problem, Point *point, Error *error)
{
    const Physics *physics = &problem->physics;
    if (!point->fields && problem->scheme->field_count > physics->variable_count) {
        double *fields = NULL;
        TRY(BORROW(call, fields, grid_node_count(&problem->grid) * problem->scheme->field_count,
                   error));
        TRY(derive_fields(problem->assembler, call->team, point, fields, error));
        point->fields = fields;
    }
    return STATUS_OK;
}

Status point_read_derived(Call *call, const Problem **problem, Point *point, Error *error)
{
    TRY(point_read(call, problem, point, error));
    if (call_field(call, "state").value) {
        return STATUS_OK; /* both were done when it was made */
    }
    TRY(point_derive(call, *problem, point, error));
    return check_state((*problem)->assembler, call->team, point, error);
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
    const PointSizes sizes = sizes_of(problem, false);
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        const PointInput *input = &POINT_INPUT_TABLE[id];
        if (point_input_takes_array(input)) {
            TRY(copy_term(call, array_of(point, id), point_extent(input->shape, &sizes).count,
                          error));
        }
    }
    TRY(copy_term(call, &point->fields, sizes.nodes * problem->scheme->field_count, error));
    return copy_term(call, &point->parameters, problem->physics.parameter_value_count, error);
}

bool point_is_given(const Call *call)
{
    bool is_given = call_field(call, "state").value;
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        is_given = is_given || call_field(call, POINT_INPUT_TABLE[id].name).value;
    }
    return is_given;
}
