/* Looks things up in a physics. physics_build.c makes one. */
#include "model/physics/physics.h"

#include <string.h>

#include "model/codegen/builtin.h"

const char *builtin_model_name(int index)
{
    for (int i = 0; builtin_models[i].name; i++) {
        if (i == index) {
            return builtin_models[i].name;
        }
    }
    return NULL;
}

static Status find_parameter(const Physics *physics, const char *name, int *index, Error *error)
{
    NameHint hint = {.unknown = name};
    for (*index = 0; *index < physics->parameter_count; ++*index) {
        if (strcmp(physics->parameters[*index].name, name) == 0) {
            return STATUS_OK;
        }
        name_hint_add(&hint, physics->parameters[*index].name);
    }
    return FAIL(error, STATUS_BAD_REQUEST, "unknown parameter '%.64s'; %s", name,
                name_hint_text(&hint));
}

Status physics_find_parameter(const Physics *physics, const char *name, const Parameter **parameter,
                              Error *error)
{
    int index = 0;
    TRY(find_parameter(physics, name, &index, error));
    const Parameter *found = &physics->parameters[index];
    if (found->count == 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "the parameter '%s' is %s, so no request can set it",
                    name, found->is_option ? "an option" : "a formula in this case");
    }
    *parameter = found;
    return STATUS_OK;
}

Status physics_find_variation(const Physics *physics, const char *name, Variation *variation,
                              Error *error)
{
    *variation = (Variation){0};
    TRY(find_parameter(physics, name, &variation->parameter, error));
    if (physics->parameters[variation->parameter].is_option) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "the parameter '%s' is an option, so nothing has a derivative by it", name);
    }
    return STATUS_OK;
}

const Quantity *physics_output(const Physics *physics, int index)
{
    if (index < physics->output_count) {
        return &physics->output_quantities[index];
    }
    index -= physics->output_count;
    return index < physics->boundary_output_count ? &physics->boundary_outputs[index] : NULL;
}
