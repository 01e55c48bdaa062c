/* What the built-in models offer, for listing them. builtin_model_name gives their names. */
#ifndef MODEL_BUILTIN_CATALOGUE_H
#define MODEL_BUILTIN_CATALOGUE_H

#include "base/text.h"

/* A variable, a parameter or an argument, as the model writes it. */
typedef struct {
    const char *name;
    const char *size;  /* "dim", a number, or "variables"; NULL for a single value */
    const char *value; /* the text of its default, or NULL if it has none */
} Declaration;

typedef struct {
    int count;
    const Declaration *items;
} Declarations;

typedef struct {
    const char *name;
    Declarations arguments; /* those that a case gives */
} BoundaryType;

/* The lists include what the model takes from one that it extends. */
typedef struct {
    const char *name;
    Text text;           /* the whole file, as UTF-8 */
    const char *summary; /* its first comment line, without the '#'; or "" */
    Declarations variables;
    Declarations parameters; /* with its options, which a case sets in the same way */
    int flux_count;
    const char **fluxes; /* the numerical ones, the default first */
    int boundary_type_count;
    const BoundaryType *boundary_types; /* `state` comes first */
} ModelDescription;

/* The description lives in the arena. Fails with bad_case and the nearest name. */
Status describe_builtin_model(Arena *arena, const char *name, ModelDescription *description,
                              Error *error);

#endif
