/* Setting a point's inputs, and describing them, by the table in proto/inputs.h. */
#include "client/lib/api/objects.h"
#include "client/lib/handles/point.h"
#include "client/lib/handles/report.h"

/* Only arrays are checked here, and none needs a wave speed: the daemon checks the numbers. */
static PointSizes sizes_of(const sbpjac_problem *problem)
{
    const sbpjac_report *fields = sbpjac_report_find(problem->description, "fields");
    const bool has_viscosity = sbpjac_report_number(sbpjac_report_find(fields, "viscosity")) == 1;
    const bool has_q = sbpjac_report_number(sbpjac_report_find(fields, "q")) == 1;
    const int64_t w_components = sbpjac_report_count(sbpjac_report_find(fields, "w"));
    return (PointSizes){
        .elements = problem->sizes.elements,
        .nodes = problem->sizes.nodes,
        .variables = problem->sizes.variables,
        .dim = problem->dim,
        .w_components = w_components,
        .lacks = {[NEEDS_VISCOSITY] = !has_viscosity,
                  [NEEDS_GRADIENT] = !has_q,
                  [NEEDS_CONSTRAINT] = w_components == 0},
    };
}

/* All zero if the problem takes no array for this input. */
static PointExtent extent_of(const sbpjac_problem *problem, const PointInput *input)
{
    const PointSizes sizes = sizes_of(problem);
    return point_input_takes_array(input) && !sizes.lacks[input->needs]
               ? point_extent(input->shape, &sizes)
               : (PointExtent){0};
}

/* Every change starts here, since it outdates the daemon's state. */
static Status begin_change(sbpjac_point *point)
{
    REQUIRE_HANDLE(point);
    point_release_state(point);
    return STATUS_OK;
}

static Status set_number(sbpjac_point *point, PointInputId id, double number)
{
    TRY(begin_change(point));
    owned_array_clear(&point->inputs[id].array);
    point->inputs[id].number = number;
    return STATUS_OK;
}

/* NULL and 0 return the input to its default. */
static Status set_array(sbpjac_point *point, PointInputId id, const double *values, int64_t count)
{
    TRY(begin_change(point));
    const PointInput *input = &POINT_INPUT_TABLE[id];
    TRY(point_copy_array(point, &point->inputs[id].array, input->noun ? input->noun : input->name,
                         extent_of(point->problem, input).count, values, count));
    point->inputs[id].number = input->initial;
    return STATUS_OK;
}

/* As set_array, but it refuses NULL, and then names the caller's `argument`. */
static Status set_required_array(sbpjac_point *point, PointInputId id, const char *argument,
                                 const double *values, int64_t count)
{
    TRY(begin_change(point));
    return values ? set_array(point, id, values, count)
                  : FAIL(&point->problem->client->error, STATUS_BAD_REQUEST,
                         "the argument '%s' is NULL", argument);
}

/* Finds the input that is to be given an array, or else a number. */
static Status find_input(sbpjac_point *point, const char *name, bool is_array, PointInputId *id)
{
    REQUIRE_HANDLE(point);
    Error *error = &point->problem->client->error;
    REQUIRE(name, error);
    *id = point_input_find(name);
    if (*id == POINT_INPUT_COUNT) {
        return FAIL(error, STATUS_BAD_REQUEST, "a point has no input '%.80s'", name);
    }
    const PointInput *input = &POINT_INPUT_TABLE[*id];
    if (!(is_array ? point_input_takes_array(input) : point_input_takes_number(input))) {
        return FAIL(error, STATUS_BAD_REQUEST, "the input '%s' takes no %s", name,
                    is_array ? "array" : "number");
    }
    return STATUS_OK;
}

sbpjac_status sbpjac_point_set_number(sbpjac_point *point, const char *name, double number)
{
    PointInputId id = 0;
    TRY(find_input(point, name, false, &id));
    return set_number(point, id, number);
}

sbpjac_status sbpjac_point_set_array(sbpjac_point *point, const char *name, const double *values,
                                     int64_t count)
{
    PointInputId id = 0;
    TRY(find_input(point, name, true, &id));
    if (POINT_INPUT_TABLE[id].rules & RULE_REQUIRED) {
        return set_required_array(point, id, "values", values, count);
    }
    return set_array(point, id, values, count);
}

sbpjac_status sbpjac_point_set_parameter(sbpjac_point *point, const char *name,
                                         const double *values, int64_t count)
{
    TRY(begin_change(point));
    return point_set_parameter(point, name, values, count);
}

/* ---- The description of the inputs */

static const char *const KIND_NAMES[] = {
    [TAKES_FLAG] = "flag",
    [TAKES_NUMBER] = "number",
    [TAKES_ARRAY] = "array",
    [TAKES_NUMBER_OR_ARRAY] = "number_or_array",
    [TAKES_PARAMETERS] = "parameters",
};

/* The memory of one input's map. */
typedef struct {
    msgpack_object_kv entries[3];
    msgpack_object lengths[POINT_INPUT_MAX_RANK];
} Description;

static msgpack_object describe(const sbpjac_problem *problem, const PointInput *input,
                               Description *room)
{
    uint32_t count = 0;
    room->entries[count++] =
        (msgpack_object_kv){text_object("kind"), text_object(KIND_NAMES[input->kind])};
    if (point_input_takes_number(input)) {
        const msgpack_object initial = {MSGPACK_OBJECT_FLOAT64, {.f64 = input->initial}};
        room->entries[count++] = (msgpack_object_kv){text_object("default"), initial};
    }
    const PointExtent extent = extent_of(problem, input);
    for (int axis = 0; axis < extent.rank; axis++) {
        room->lengths[axis] = count_object(extent.lengths[axis]);
    }
    if (extent.rank > 0) {
        const msgpack_object shape = list_object(room->lengths, (uint32_t)extent.rank);
        room->entries[count++] = (msgpack_object_kv){text_object("shape"), shape};
    }
    return map_object(room->entries, count);
}

sbpjac_status sbpjac_problem_inputs(sbpjac_problem *problem, sbpjac_report **report)
{
    TRY(report_prepare_handle(sbpjac_problem_client(problem), report));
    Description descriptions[POINT_INPUT_COUNT];
    msgpack_object_kv inputs[POINT_INPUT_COUNT];
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        const PointInput *input = &POINT_INPUT_TABLE[id];
        inputs[id].key = text_object(input->name);
        inputs[id].val = describe(problem, input, &descriptions[id]);
    }
    return report_from_map(problem->client, &(msgpack_object_map){POINT_INPUT_COUNT, inputs},
                           report);
}

/* ---- The setters of single inputs. A new input needs none. */

sbpjac_status sbpjac_point_set_u(sbpjac_point *point, const double *u, int64_t count)
{
    return set_required_array(point, POINT_INPUT_U, "u", u, count);
}

sbpjac_status sbpjac_point_set_t(sbpjac_point *point, double t)
{
    return set_number(point, POINT_INPUT_T, t);
}

sbpjac_status sbpjac_point_set_alpha(sbpjac_point *point, double alpha)
{
    return set_number(point, POINT_INPUT_ALPHA, alpha);
}

sbpjac_status sbpjac_point_set_homotopy(sbpjac_point *point, double homotopy)
{
    return set_number(point, POINT_INPUT_HOMOTOPY, homotopy);
}

sbpjac_status sbpjac_point_set_shift(sbpjac_point *point, double shift)
{
    return set_number(point, POINT_INPUT_SHIFT, shift);
}

sbpjac_status sbpjac_point_set_element_shifts(sbpjac_point *point, const double *shifts,
                                              int64_t count)
{
    return set_required_array(point, POINT_INPUT_SHIFT, "shifts", shifts, count);
}

sbpjac_status sbpjac_point_set_offset(sbpjac_point *point, const double *offset, int64_t count)
{
    return set_array(point, POINT_INPUT_OFFSET, offset, count);
}

sbpjac_status sbpjac_point_set_mass_inverse(sbpjac_point *point, int mass_inverse)
{
    return set_number(point, POINT_INPUT_MASS_INVERSE, mass_inverse);
}

sbpjac_status sbpjac_point_set_viscosity(sbpjac_point *point, const double *viscosity,
                                         int64_t count)
{
    return set_array(point, POINT_INPUT_VISCOSITY, viscosity, count);
}

sbpjac_status sbpjac_point_set_q_shift(sbpjac_point *point, double q_shift)
{
    return set_number(point, POINT_INPUT_Q_SHIFT, q_shift);
}

sbpjac_status sbpjac_point_set_q_offset(sbpjac_point *point, const double *q_offset, int64_t count)
{
    return set_array(point, POINT_INPUT_Q_OFFSET, q_offset, count);
}

sbpjac_status sbpjac_point_set_w_shift(sbpjac_point *point, double w_shift)
{
    return set_number(point, POINT_INPUT_W_SHIFT, w_shift);
}

sbpjac_status sbpjac_point_set_w_offset(sbpjac_point *point, const double *w_offset, int64_t count)
{
    return set_array(point, POINT_INPUT_W_OFFSET, w_offset, count);
}
