/* Runs during the build, and turns model files into the two sources that model/builtin.h declares:
 *
 *     generate_models TABLES.c KERNELS.c NAME.model...
 *
 * The first holds the texts and the signatures. The second holds the volume and interior-face
 * programs of every dimension and numerical flux, and is compiled once for each instruction set.
 * Nothing of a file or its name reaches the C but as numbers. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "model/builtin.h"
#include "model/equations.h"
#include "model/generator/emit.h"

enum {
    MAX_MODELS = 256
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
            TRY(GROW(&collection->arena, collection->programs, collection->program_count + 1,
                     error));
            collection->programs[collection->program_count++] = *program;
        }
    }
    return STATUS_OK;
}

static Status collect_model(Collection *collection, const BuiltinModel *builtin, Error *error)
{
    Model model;
    TRY(parse_model(&collection->arena, builtin->name, builtin->text, &model, error));
    for (int dim = 1; dim <= 3 && !model_find(&model, DEFINITION_FUNCTION, "viscous_flux"); dim++) {
        /* A model with no numerical flux gets one turn, in which it is refused. */
        for (int f = 0; f == 0 || numerical_flux_name(&model, f); f++) {
            const PhysicsSettings settings = {.name = builtin->name,
                                              .text = builtin->text,
                                              .dim = dim,
                                              .flux = numerical_flux_name(&model, f)};
            Physics physics;
            TRY(physics_build(&collection->arena, &settings, &physics, error));
            TRY(collect_function(collection, &physics.volume_flux, error));
            TRY(collect_function(collection, &physics.face_fluxes[FACE_LEFT], error));
            TRY(collect_function(collection, &physics.face_fluxes[FACE_RIGHT], error));
        }
    }
    return STATUS_OK;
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
    fputs("#include \"model/builtin.h\"\n", file);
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
