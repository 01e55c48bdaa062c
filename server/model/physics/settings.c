/* A copy of the settings that owns all its texts. */

#include "model/physics/builder.h"

/* Each of these replaces what it is given by a copy. */

static Status own_text(Builder *builder, const char **text)
{
    return *text ? keep_text(builder, *text, text) : STATUS_OK;
}

static Status own_setting(Builder *builder, Setting *setting)
{
    Formula *formulas = NULL;
    TRY(ALLOCATE(builder->arena, formulas, setting->count, builder->error));
    for (int i = 0; i < setting->count; i++) {
        formulas[i] = setting->formulas[i];
        TRY(own_text(builder, &formulas[i].text));
    }
    setting->formulas = formulas;
    TRY(own_text(builder, &setting->name));
    return own_text(builder, &setting->place);
}

static Status own_settings(Builder *builder, int count, const Setting **settings)
{
    Setting *copies = NULL;
    TRY(ALLOCATE(builder->arena, copies, count, builder->error));
    for (int i = 0; i < count; i++) {
        copies[i] = (*settings)[i];
        TRY(own_setting(builder, &copies[i]));
    }
    *settings = copies;
    return STATUS_OK;
}

static Status own_conditions(Builder *builder, int count, const BoundaryCondition **conditions)
{
    BoundaryCondition *copies = NULL;
    TRY(ALLOCATE(builder->arena, copies, count, builder->error));
    for (int i = 0; i < count; i++) {
        copies[i] = (*conditions)[i];
        TRY(own_text(builder, &copies[i].place));
        TRY(own_text(builder, &copies[i].type));
        TRY(own_settings(builder, copies[i].argument_count, &copies[i].arguments));
    }
    *conditions = copies;
    return STATUS_OK;
}

Status keep_settings(Builder *builder)
{
    PhysicsSettings *settings = &builder->physics->settings;
    *settings = *builder->settings;
    settings->warnings = NULL; /* what is built later has nothing to add */
    Text *file = &settings->text;
    if (file->data) {
        file->data = arena_copy_text(builder->arena, file->data, file->length, builder->error);
        TRY(file->data ? STATUS_OK : STATUS_TOO_LARGE);
    }
    TRY(own_text(builder, &settings->name));
    TRY(own_text(builder, &settings->flux));
    TRY(own_settings(builder, settings->parameter_count, &settings->parameters));
    TRY(own_conditions(builder, settings->condition_count, &settings->conditions));
    TRY(own_setting(builder, &settings->initial));
    TRY(own_setting(builder, &settings->source));
    return own_setting(builder, &settings->exact);
}
