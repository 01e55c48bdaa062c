#include "model/language/syntax.h"

#include <string.h>

bool is_reserved(const char *name)
{
    static const char *const reserved[] = {"x",   "y",   "z",  "t",   "position", "pi",
                                           "dim", "and", "or", "not", "return"};
    for (int i = 0; i < COUNT_OF(reserved); i++) {
        if (strcmp(name, reserved[i]) == 0) {
            return true;
        }
    }
    return false;
}

const Binding *bindings_find(const Bindings *bindings, const char *name)
{
    for (int i = 0; i < bindings->count; i++) {
        if (token_is(bindings->items[i].name, name)) {
            return &bindings->items[i];
        }
    }
    return NULL;
}

const Definition *model_find(const Model *model, DefinitionKind kind, const char *name)
{
    for (int i = 0; i < model->definition_count; i++) {
        const Definition *definition = &model->definitions[i];
        if (definition->kind == kind && (!name || token_is(definition->name, name))) {
            return definition;
        }
    }
    return NULL;
}

void model_hint(const Model *model, DefinitionKind kind, NameHint *hint)
{
    for (int i = 0; i < model->definition_count; i++) {
        if (model->definitions[i].kind == kind) {
            name_hint_add(hint, model->definitions[i].name->text);
        }
    }
}

void bindings_hint(const Bindings *bindings, NameHint *hint)
{
    for (int i = 0; i < bindings->count; i++) {
        name_hint_add(hint, bindings->items[i].name->text);
    }
}
