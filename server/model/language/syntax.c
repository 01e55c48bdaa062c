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

const Definition *model_next(const Model *model, DefinitionKind kind, const Definition *previous)
{
    ptrdiff_t i = previous ? previous - model->definitions + 1 : 0;
    while (i < model->definition_count && model->definitions[i].kind != kind) {
        i++;
    }
    return i < model->definition_count ? &model->definitions[i] : NULL;
}

const Definition *model_find(const Model *model, DefinitionKind kind, const char *name)
{
    const Definition *definition = model_next(model, kind, NULL);
    while (definition && !token_is(definition->name, name)) {
        definition = model_next(model, kind, definition);
    }
    return definition;
}

void model_hint(const Model *model, DefinitionKind kind, NameHint *hint)
{
    const Definition *definition = NULL;
    while ((definition = model_next(model, kind, definition))) {
        name_hint_add(hint, definition->name->text);
    }
}

void bindings_hint(const Bindings *bindings, NameHint *hint)
{
    for (int i = 0; i < bindings->count; i++) {
        name_hint_add(hint, bindings->items[i].name->text);
    }
}
