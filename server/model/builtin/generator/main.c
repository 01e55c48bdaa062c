/* Runs during the build, and turns model files into the two sources that model/codegen/builtin.h
 * declares:
 *
 *     generate_models TABLES.c KERNELS.c NAME.model...
 *
 * The first holds the texts and the signatures. The second holds the volume and interior-face
 * programs of every dimension, and is compiled once for each instruction set.
 * Nothing of a file or its name reaches the C but as numbers. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "model/builtin/generator/emit.h"
#include "model/codegen/builtin.h"
#include "model/language/equations.h"
#include "model/physics/physics.h"

enum {
    MAX_MODELS = 256,
    SHORT_PROGRAM = 300 /* instructions */
};

/* The generator is the model layer with the texts that it has read, and no generated C. */
static BuiltinModel models[MAX_MODELS + 1];
const BuiltinModel *const builtin_models = models;
const Signature compiled_signatures[] = {{0}};

typedef struct {
    Arena arena;
    int model_count;
    int program_count;
    Program *programs;
} Collection;

static Status read_file(Arena *arena, const char *path, BuiltinModel *model, Error *error)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    model->name = arena_copy_text(arena, name, strcspn(name, "."), error);
    char *data = arena_allocate(arena, MAX_SOURCE_BYTES + 1, 1, error);
    if (!model->name || !data) {
        return STATUS_TOO_LARGE;
    }
    FILE *file = fopen(path, "rb");
    if (!file) {
        return FAIL(error, STATUS_NOT_FOUND, "%s: %s", path, strerror(errno));
    }
    model->text = (Text){data, fread(data, 1, MAX_SOURCE_BYTES + 1, file)};
    const bool complete = feof(file);
    fclose(file);
    return complete ? STATUS_OK
                    : FAIL(error, STATUS_BAD_CASE, "%s: unreadable, or past the limit of %d bytes",
                           path, MAX_SOURCE_BYTES);
}

static Status check_name(const char *path, int index, Error *error)
{
    const char *name = models[index].name;
    if (!is_name(name)) {
        return FAIL(error, STATUS_BAD_CASE,
                    "%s: a model is named after its file, with up to %d letters, digits and '_'",
                    path, MAX_NAME_LENGTH);
    }
    for (int m = 0; m < index; m++) {
        if (strcmp(models[m].name, name) == 0) {
            return FAIL(error, STATUS_BAD_CASE, "%s: there is already a model named '%s'", path,
                        name);
        }
    }
    return STATUS_OK;
}

static bool is_collected(const Collection *collection, const Program *program)
{
    for (int i = 0; i < collection->program_count; i++) {
        const Signature signature = signature_of(&collection->programs[i]);
        if (signature_matches(&signature, program)) {
            return true;
        }
    }
    return false;
}

static Status collect_function(Collection *collection, const PointFunction *function, Error *error)
{
    for (int form = 0; form < FORM_COUNT; form++) {
        const Program *program = function->forms[form];
        if (program && !is_collected(collection, program)) {
            TRY(APPEND(&collection->arena, collection->programs, collection->program_count,
                       *program, error));
        }
    }
    return STATUS_OK;
}

static Status collect_physics(Collection *collection, const Physics *physics, Error *error)
{
    TRY(collect_function(collection, &physics->volume_flux, error));
    for (int face = FACE_LEFT; face < FACE_BOUNDARY; face++) {
        TRY(collect_function(collection, &physics->face_fluxes[face], error));
        if (physics->derived.jumps) {
            TRY(collect_function(collection, &physics->derived.jumps[face], error));
        }
    }
    return STATUS_OK;
}

/* Each numerical flux, and for a model with q, both kinds of trace and a penalty that the case
 * gives. Those multiply, so where its programs are long they are left to the interpreter. */
static Status collect_variants(Collection *collection, const Model *model, PhysicsSettings settings,
                               const Physics *usual, Error *error)
{
    const Setting tau = {"tau", "tau", 1, &(Formula){.number = 1}};
    const Binding *penalty = bindings_find(&model->parameters, tau.name);
    const bool has_q = usual->derived.q_count > 0;
    if (has_q && usual->face_fluxes->forms[FORM_BY_BOTH]->code->body_count > SHORT_PROGRAM) {
        return STATUS_OK;
    }
    settings.parameters = &tau;
    for (int f = 0; f == 0 || numerical_flux_name(model, f); f++) {
        for (int variant = 0; variant < (has_q ? 4 : 1); variant++) {
            settings.flux = numerical_flux_name(model, f);
            settings.alternating = variant % 2 == 1;
            settings.parameter_count = variant >= 2 && penalty && !penalty->value;
            Physics physics;
            TRY(physics_build(&collection->arena, &settings, &physics, error));
            TRY(collect_physics(collection, &physics, error));
        }
    }
    return STATUS_OK;
}

/* A model need not serve every dimension, but must serve one. */
static Status collect_model(Collection *collection, const BuiltinModel *builtin, Error *error)
{
    Model model;
    TRY(parse_model(&collection->arena, builtin->name, builtin->text, &model, error));
    bool serves = false;
    for (int dim = 1; dim <= MAX_DIRECTIONS; dim++) {
        const PhysicsSettings settings = {.name = builtin->name, .dim = dim};
        Physics physics;
        const Status status = physics_build(&collection->arena, &settings, &physics, error);
        if (status != STATUS_BAD_CASE) {
            TRY(status);
            TRY(collect_physics(collection, &physics, error));
            TRY(collect_variants(collection, &model, settings, &physics, error));
            serves = true;
        }
    }
    return serves ? STATUS_OK : STATUS_BAD_CASE;
}

static void write_tables(FILE *file, const Collection *collection)
{
    emit_models(file, models, collection->model_count);
    emit_signatures(file, collection->programs, collection->program_count);
}

static void write_kernels(FILE *file, const Collection *collection)
{
    emit_bodies(file, collection->programs, collection->program_count);
}

static Status write_source(const char *path, void (*write)(FILE *, const Collection *),
                           const Collection *collection, Error *error)
{
    FILE *file = fopen(path, "w");
    if (!file) {
        return FAIL(error, STATUS_INTERNAL, "%s: %s", path, strerror(errno));
    }
    fputs("/* Generated from the model files. Do not edit. */\n", file);
    fputs("#include \"model/codegen/builtin.h\"\n", file);
    write(file, collection);
    const bool failed = ferror(file);
    if (fclose(file) != 0 || failed) {
        return FAIL(error, STATUS_INTERNAL, "%s: could not be written", path);
    }
    return STATUS_OK;
}

static Status generate(Collection *collection, int count, char **arguments, Error *error)
{
    if (count < 3) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "usage: generate_models TABLES.c KERNELS.c NAME.model...");
    }
    collection->model_count = count - 2;
    if (collection->model_count > MAX_MODELS) {
        return FAIL(error, STATUS_BAD_REQUEST, "the models pass the limit of %d", MAX_MODELS);
    }
    for (int m = 0; m < collection->model_count; m++) {
        TRY(read_file(&collection->arena, arguments[2 + m], &models[m], error));
        TRY(check_name(arguments[2 + m], m, error));
    }
    for (int m = 0; m < collection->model_count; m++) {
        TRY(collect_model(collection, &models[m], error));
    }
    TRY(write_source(arguments[0], write_tables, collection, error));
    return write_source(arguments[1], write_kernels, collection, error);
}

int main(int argc, char **argv)
{
    Collection collection = {0};
    Error error;
    const Status status = generate(&collection, argc - 1, argv + 1, &error);
    arena_release(&collection.arena);
    if (status != STATUS_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    return status == STATUS_OK ? 0 : 1;
}
