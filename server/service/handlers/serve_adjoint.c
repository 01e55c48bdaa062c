/* The operations sensitivity and output. */
#include <string.h>

#include "model/physics/integrand.h"
#include "outputs/integral.h"
#include "outputs/sensitivity.h"
#include "service/handlers/arrays.h"
#include "service/handlers/handlers.h"
#include "service/handlers/point.h"

enum {
    MAX_BOUNDARIES = 4096 /* in one request */
};

static Status read_variation(const Call *call, const Physics *physics, Variation *variation,
                             Error *error)
{
    const Field component = call_field(call, "component");
    char name[FIELD_NAME_SIZE];
    TRY(call_name(call, "parameter", name, error));
    TRY(physics_find_variation(physics, name, variation, error));
    const int length = physics->parameters[variation->parameter].length;
    if (length > 1 && !component.value) {
        return FIELD_FAIL(&component, error, "is missing; the parameter '%s' has %d", name, length);
    }
    return field_int(component, 0, length - 1, &variation->component, error);
}

Status serve_sensitivity(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    Variation variation;
    TRY(point_read(call, &problem, &point, error));
    TRY(read_variation(call, &problem->physics, &variation, error));
    void *result = NULL;
    TRY(call_result(call, "result", row_layout(problem), &result, error));
    return assemble_sensitivity(&call->arena, problem->assembler, call->team, &point, &variation,
                                result, error);
}

static Status choose_boundary(Field field, const Problem *problem, bool *patches, Error *error)
{
    char name[FIELD_NAME_SIZE];
    TRY(field_require(field, error));
    TRY(field_name(field, name, error));
    const BoundaryGroup *end = problem->boundaries + problem->boundary_count;
    for (const BoundaryGroup *boundary = problem->boundaries; boundary < end; boundary++) {
        if (strcmp(boundary->name, name) == 0) {
            for (int i = 0; i < boundary->patch_count; i++) {
                patches[boundary->patches[i]] = true;
            }
            return STATUS_OK;
        }
    }
    NameHint hint = {.unknown = name};
    for (const BoundaryGroup *boundary = problem->boundaries; boundary < end; boundary++) {
        name_hint_add(&hint, boundary->name);
    }
    return FIELD_FAIL(&field, error, "the mesh has no boundary '%s'; %s", name,
                      name_hint_text(&hint));
}

static Status read_boundaries(Call *call, const Problem *problem, IntegralRequest *request,
                              Error *error)
{
    const Field list = call_field(call, "boundaries");
    if (!list.value) {
        return request->output->needs_boundary
                   ? FIELD_FAIL(&list, error, "is missing; '%s' exists only on boundaries",
                                request->output->name)
                   : STATUS_OK;
    }
    int count = 0;
    TRY(field_list(list, MAX_BOUNDARIES, &count, error));
    if (count == 0) {
        return FIELD_FAIL(&list, error, "the list is empty; leave it out for the volume");
    }
    bool *patches = NULL;
    TRY(ALLOCATE(&call->arena, patches, problem->patch_count, error));
    request->patches = patches;
    for (int i = 0; i < count; i++) {
        TRY(choose_boundary(field_item(list, (size_t)i), problem, patches, error));
    }
    return STATUS_OK;
}

/* If the request names a parameter, this fills `variation` and points the request to it. */
static Status read_integral(Call *call, const Problem *problem, IntegralRequest *request,
                            Variation *variation, Error *error)
{
    char name[FIELD_NAME_SIZE];
    TRY(call_name(call, "name", name, error));
    TRY(physics_find_output(&problem->physics, name, &request->output, error));
    TRY(read_boundaries(call, problem, request, error));
    if (!call_field(call, "parameter").value && !call_field(call, "component").value) {
        return STATUS_OK;
    }
    request->variation = variation;
    return read_variation(call, &problem->physics, variation, error);
}

static void add_components(Reply *reply, const char *key, int count, const double *values)
{
    if (count == 1) {
        reply_number(reply, key, values[0]);
    } else {
        reply_array(reply, key, ARRAY_LAYOUT(DTYPE_F8, count), values);
    }
}

Status serve_output(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    IntegralRequest request = {0};
    Variation variation;
    bool with_gradient = false;
    TRY(point_read_derived(call, &problem, &point, error));
    TRY(read_integral(call, problem, &request, &variation, error));
    TRY(field_boolean(call_field(call, "gradient"), &with_gradient, error));
    if (!with_gradient && call_has_destination(call)) {
        return FAIL(error, STATUS_BAD_REQUEST, "into: goes only with gradient: true");
    }

    const int count = request.output->count;
    Integral integral = {0};
    TRY(ALLOCATE(&call->arena, integral.value, count, error));
    TRY(ALLOCATE(&call->arena, integral.partial, count, error));
    if (with_gradient) {
        TRY(BORROW(call, integral.gradient, count * problem_dofs(problem), error));
    }
    TRY(integrate_output(&call->arena, problem->assembler, call->team, &point, &request, &integral,
                         error));

    add_components(call->reply, "value", count, integral.value);
    if (request.variation) {
        add_components(call->reply, "partial", count, integral.partial);
    }
    if (with_gradient) {
        const int64_t nodes = grid_node_count(&problem->grid);
        const int variables = problem->physics.variable_count;
        return call_computed_result(call, "gradient",
                                    count == 1 ? ARRAY_LAYOUT(DTYPE_F8, nodes, variables)
                                               : ARRAY_LAYOUT(DTYPE_F8, count, nodes, variables),
                                    integral.gradient, error);
    }
    return STATUS_OK;
}
