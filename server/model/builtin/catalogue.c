#include "model/builtin/catalogue.h"

#include <stdio.h>
#include <string.h>

#include "model/language/equations.h"

static Status describe_binding(Arena *arena, const Binding *binding, Declaration *declaration,
                               Error *error)
{
    declaration->name = binding->name->text;
    declaration->size = binding->size == SIZE_DIM ? "dim" : NULL;
    if (binding->size > 0) {
        char digits[16];
        snprintf(digits, sizeof digits, "%d", binding->size);
        TRY(arena_copy_string(arena, digits, &declaration->size, error));
    }
    const Text value = binding->value_text;
    declaration->value =
        value.data ? arena_copy_text(arena, value.data, value.length, error) : NULL;
    return value.data && !declaration->value ? STATUS_TOO_LARGE : STATUS_OK;
}

static Status describe_bindings(Arena *arena, const Bindings *bindings, int first,
                                Declarations *declarations, Error *error)
{
    Declaration *items = NULL;
    TRY(ALLOCATE(arena, items, bindings->count - first, error));
    *declarations = (Declarations){bindings->count - first, items};
    for (int i = first; i < bindings->count; i++) {
        TRY(describe_binding(arena, &bindings->items[i], &items[i - first], error));
    }
    return STATUS_OK;
}

static Status describe_boundary_types(Arena *arena, const Model *model,
                                      ModelDescription *description, Error *error)
{
    static const Declaration state = {.name = "state", .size = "variables"};
    BoundaryType *types = NULL;
    TRY(ALLOCATE(arena, types, 1 + model->definition_count, error));
    description->boundary_types = types;
    types[description->boundary_type_count++] = (BoundaryType){"state", {1, &state}};
    const Definition *definition = NULL;
    while ((definition = model_next(model, DEFINITION_BOUNDARY, definition))) {
        BoundaryType *type = &types[description->boundary_type_count++];
        type->name = definition->name->text;
        TRY(describe_bindings(arena, &definition->arguments, definition->fixed_argument_count,
                              &type->arguments, error));
    }
    return STATUS_OK;
}

/* The first line, if it is a comment. */
static Status find_summary(Arena *arena, ModelDescription *description, Error *error)
{
    const Text text = description->text;
    char *line = arena_copy_text(arena, text.data, text.length, error);
    if (!line) {
        return STATUS_TOO_LARGE;
    }
    line += strspn(line, " \t\r\n");
    size_t length = line[0] == '#' ? strcspn(line, "\r\n") : 0;
    while (length > 0 && strchr(" \t", line[length - 1])) {
        length--;
    }
    line[length] = '\0';
    description->summary = line + strspn(line, "# \t");
    return STATUS_OK;
}

Status describe_builtin_model(Arena *arena, const char *name, ModelDescription *description,
                              Error *error)
{
    Model model;
    TRY(parse_model(arena, name, (Text){0}, &model, error));
    *description = (ModelDescription){.text = model.source->text};
    TRY(arena_copy_string(arena, name, &description->name, error));
    TRY(find_summary(arena, description, error));
    TRY(describe_bindings(arena, &model.variables, 0, &description->variables, error));
    TRY(describe_bindings(arena, &model.parameters, 0, &description->parameters, error));
    TRY(ALLOCATE(arena, description->fluxes, 1 + model.definition_count, error));
    for (int f = 0; numerical_flux_name(&model, f); f++) {
        description->fluxes[description->flux_count++] = numerical_flux_name(&model, f);
    }
    return describe_boundary_types(arena, &model, description, error);
}
