/* The operation models: the built-in models, and what a case can choose of each. */
#include "model/builtin/catalogue.h"
#include "service/handlers/handlers.h"

static void add_declarations(Reply *reply, const char *key, Declarations declarations)
{
    reply_begin_list(reply, key);
    for (int i = 0; i < declarations.count; i++) {
        reply_begin_map(reply, NULL);
        reply_text(reply, "name", declarations.items[i].name);
        reply_text(reply, "size", declarations.items[i].size);
        reply_text(reply, "default", declarations.items[i].value);
        reply_end(reply);
    }
    reply_end(reply);
}

static void add_description(Reply *reply, const ModelDescription *model)
{
    reply_text(reply, "name", model->name);
    reply_text(reply, "summary", model->summary);
    add_declarations(reply, "variables", model->variables);
    add_declarations(reply, "parameters", model->parameters);
    reply_names(reply, "fluxes", model->fluxes, model->flux_count);
    reply_begin_list(reply, "boundary_types");
    for (int i = 0; i < model->boundary_type_count; i++) {
        reply_begin_map(reply, NULL);
        reply_text(reply, "name", model->boundary_types[i].name);
        add_declarations(reply, "arguments", model->boundary_types[i].arguments);
        reply_end(reply);
    }
    reply_end(reply);
}

static Status add_model_with_text(Call *call, Field field, Error *error)
{
    char name[FIELD_NAME_SIZE];
    ModelDescription model;
    TRY(field_name(field, name, error));
    TRY(describe_builtin_model(&call->arena, name, &model, error));
    const char *text = arena_copy_text(&call->arena, model.text.data, model.text.length, error);
    if (!text) {
        return STATUS_TOO_LARGE;
    }
    add_description(call->reply, &model);
    reply_text(call->reply, "text", text);
    return STATUS_OK;
}

Status serve_models(Call *call, Error *error)
{
    const Field name = call_field(call, "name");
    if (name.value) {
        return add_model_with_text(call, name, error);
    }
    Reply *reply = call->reply;
    reply_begin_list(reply, "models");
    for (int i = 0; builtin_model_name(i); i++) {
        ModelDescription model;
        TRY(describe_builtin_model(&call->arena, builtin_model_name(i), &model, error));
        reply_begin_map(reply, NULL);
        add_description(reply, &model);
        reply_end(reply);
    }
    reply_end(reply);
    return STATUS_OK;
}
