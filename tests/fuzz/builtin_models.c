/* Takes the place of the generated C: the built-in models' texts, read from their files, and no
 * compiled bodies. That spares the fuzzers' build the generator and its output. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/codegen/builtin.h"
#include "tests/fuzz/fuzz.h"

enum {
    MAX_MODELS = 32,
    MAX_TEXT_BYTES = 16 << 10
};

static BuiltinModel models[MAX_MODELS + 1];
const BuiltinModel *const builtin_models = models;
const Signature compiled_signatures[] = {{0}};
const CompiledBodies compiled_bodies_portable = {NULL};

static BuiltinModel read_model(const char *path, char text[MAX_TEXT_BYTES])
{
    FILE *file = fopen(path, "rb");
    INSIST(file);
    const size_t length = fread(text, 1, MAX_TEXT_BYTES, file);
    INSIST(feof(file));
    fclose(file);
    const char *name = strrchr(path, '/') + 1;
    return (BuiltinModel){strndup(name, strcspn(name, ".")), {text, length}};
}

__attribute__((constructor)) static void read_models(void)
{
    static char texts[MAX_MODELS][MAX_TEXT_BYTES];
    glob_t paths;
    INSIST(glob(SOURCE_DIR "/server/model/builtin/*.model", 0, NULL, &paths) == 0);
    INSIST(paths.gl_pathc <= MAX_MODELS);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        models[i] = read_model(paths.gl_pathv[i], texts[i]);
    }
    globfree(&paths);
}
