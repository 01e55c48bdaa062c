/* A case's `model`, and its numbers and formulas. What they mean is up to the model. */
#include <ctype.h>
#include <string.h>

#include "case/sections.h"
#include "model/language/lexer.h"

enum {
    MAX_SETTINGS = 1024,
    MAX_FORMULAS = MAX_VARIABLES /* in one list */
};

static Status read_formula(Arena *arena, Field field, Formula *formula, Error *error)
{
    if (field_is_text(field)) {
        return field_string(field, arena, &formula->text, error);
    }
    if (!field.value || field_number(field, &formula->number, error) != STATUS_OK) {
        return field_expected(field, "a finite number or a formula", error);
    }
    return STATUS_OK;
}

Status case_read_setting(Arena *arena, Field field, const char *name, Setting *setting,
                         Error *error)
{
    *setting = (Setting){.name = name};
    TRY(arena_copy_string(arena, field.place, &setting->place, error));
    if (!field.value) {
        return STATUS_OK;
    }
    const bool is_list = field_is_list(field);
    setting->count = 1;
    if (is_list) {
        TRY(field_list(field, MAX_FORMULAS, &setting->count, error));
    }
    if (setting->count == 0) {
        return FIELD_FAIL(&field, error, "the list is empty");
    }
    Formula *formulas = NULL;
    TRY(ALLOCATE(arena, formulas, setting->count, error));
    setting->formulas = formulas;
    for (int i = 0; i < setting->count; i++) {
        TRY(read_formula(arena, is_list ? field_item(field, (size_t)i) : field, &formulas[i],
                         error));
    }
    return STATUS_OK;
}

/* An entry of a map may also be true or false, which stand for 1 and 0. */
static Status read_entry(Arena *arena, Field entry, const char *name, Setting *setting,
                         Error *error)
{
    msgpack_object number = {.type = MSGPACK_OBJECT_POSITIVE_INTEGER};
    if (entry.value->type == MSGPACK_OBJECT_BOOLEAN) {
        number.via.u64 = entry.value->via.boolean;
        entry.value = &number;
    }
    return case_read_setting(arena, entry, name, setting, error);
}

Status case_read_settings(Arena *arena, Field map, const char *except, int *count,
                          const Setting **settings, Error *error)
{
    int entry_count = 0;
    Setting *list = NULL;
    TRY(field_map(map, MAX_SETTINGS, &entry_count, error));
    TRY(ALLOCATE(arena, list, entry_count, error));
    *settings = list;
    *count = 0;
    for (int i = 0; i < entry_count; i++) {
        char key[FIELD_NAME_SIZE];
        const Field entry = field_entry(map, i, key);
        /* YAML reads {mach: 0,5} as mach: 0 and a key 5 without a value. */
        if (isdigit((unsigned char)key[0])) {
            return FIELD_FAIL(&entry, error,
                              "a name cannot start with a digit; if this is part of a number, "
                              "write it with a decimal point and no comma");
        }
        if (!entry.value || (except && strcmp(key, except) == 0)) {
            continue;
        }
        const char *name = NULL;
        TRY(arena_copy_string(arena, key, &name, error));
        TRY(read_entry(arena, entry, name, &list[(*count)++], error));
    }
    return STATUS_OK;
}

/* YAML reads {mach=0.8} and {mach:0.8} as one key without a value, which counts as left out. */
static Status warn_of_keys_without_value(Field map, Arena *arena, Warnings *warnings, Error *error)
{
    int count = 0;
    TRY(field_map(map, MAX_SETTINGS, &count, error));
    for (int i = 0; i < count; i++) {
        char key[FIELD_NAME_SIZE];
        const Field entry = field_entry(map, i, key);
        if (!entry.value && !is_name(key)) {
            TRY(warnings_add(warnings, arena, error,
                             "%s: it has no effect, since all of it is read as a key; put a colon "
                             "and a plain space between a name and its value",
                             entry.place));
        }
    }
    return STATUS_OK;
}

Status case_warn_of_settings(Field root, int condition_count, Arena *arena, Warnings *warnings,
                             Error *error)
{
    TRY(warn_of_keys_without_value(field_get(field_get(root, "model"), "parameters"), arena,
                                   warnings, error));
    for (int i = 0; i < condition_count; i++) {
        char name[FIELD_NAME_SIZE];
        TRY(warn_of_keys_without_value(field_entry(field_get(root, "boundaries"), i, name), arena,
                                       warnings, error));
    }
    return STATUS_OK;
}

Status case_read_model(Arena *arena, Field section, Field files, PhysicsSettings *settings,
                       Error *error)
{
    static const char *const keys[] = {"name",       "file",   "text",     "flux",
                                       "parameters", "traces", "smoothing"};
    TRY(field_require(section, error));
    TRY(field_check_keys(section, keys, COUNT_OF(keys), error));
    const Field name = field_get(section, "name");
    const Field file = field_get(section, "file");
    const Field text = field_get(section, "text");
    if ((name.value != NULL) + (file.value != NULL) + (text.value != NULL) != 1) {
        return FIELD_FAIL(&section, error, "give exactly one of name, file and text");
    }
    if (name.value) {
        TRY(field_string(name, arena, &settings->name, error));
    } else if (file.value) {
        TRY(case_find_file(arena, file, files, &settings->name, &settings->text, error));
    } else {
        settings->name = "model.text";
        TRY(field_bytes(text, &settings->text, error));
    }
    TRY(field_string(field_get(section, "flux"), arena, &settings->flux, error));
    const Field traces = field_get(section, "traces");
    TRY(field_either(traces, "mean", "alternating", &settings->alternating, error));
    return case_read_settings(arena, field_get(section, "parameters"), NULL,
                              &settings->parameter_count, &settings->parameters, error);
}
