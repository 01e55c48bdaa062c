/* A model or a formula as it is written; docs/models.md gives the grammar.
 *
 * Everything lives in the arena that it was parsed in, and points into its Source. */
#ifndef MODEL_LANGUAGE_SYNTAX_H
#define MODEL_LANGUAGE_SYNTAX_H

#include "model/language/lexer.h"

enum {
    MAX_NESTING = 64,
    MAX_DEFINITIONS = 1024, /* also of the arguments or the steps of one definition */
    MAX_COMPONENTS = 64,
    MAX_BASES = 8 /* models that extend one another */
};

typedef enum {
    EXPRESSION_NUMBER,
    EXPRESSION_NAME,
    EXPRESSION_CALL,   /* of the token, on the children */
    EXPRESSION_LIST,   /* of the children */
    EXPRESSION_PREFIX, /* the token, on the child */
    EXPRESSION_CHAIN,  /* the children, joined from left to right by their operators */
    EXPRESSION_FIELD,  /* the child's variable that the token names */
    EXPRESSION_INDEX   /* the first child's component that the second gives */
} ExpressionKind;

typedef struct Expression {
    ExpressionKind kind;
    const Token *token;
    const Token *joined_by; /* the operator before it in a chain */
    struct Expression *first_child;
    struct Expression *next;
} Expression;

/* The sizes of a binding, besides a number of components. */
enum {
    SIZE_UNSTATED = 0,
    SIZE_DIM = -1
};

/* name[size] = value, where the size and the value may be absent. */
typedef struct {
    const Token *name;
    int size;
    Expression *value;
    Text value_text;
    bool is_option; /* a parameter that is fixed when the model is expanded */
} Binding;

typedef struct {
    int count;
    Binding *items;
} Bindings;

typedef enum {
    DEFINITION_CONSTANT,
    DEFINITION_FUNCTION,
    DEFINITION_NUMERICAL_FLUX,
    DEFINITION_BOUNDARY,
    DEFINITION_BOUNDARY_OUTPUT,
    DEFINITION_VISCOSITY,
    DEFINITION_REQUIREMENT /* its name is its message */
} DefinitionKind;

typedef struct {
    DefinitionKind kind;
    const Token *name;
    Bindings arguments;
    Bindings steps;
    Expression *result; /* NULL for a boundary type */
    bool is_output;     /* a function that the `fields` operation reports */

    /* A boundary type starts with the arguments (u, n) or (u, q, n), and returns named results. */
    int fixed_argument_count;
    Bindings results;
} Definition;

/* A model. It holds what it inherits from the model that it extends, as if that were its own. */
typedef struct {
    const Source *source;
    Bindings variables;
    Bindings auxiliaries; /* the components of w, whose values are their guesses */
    Bindings parameters;  /* only the `tau` that the language adds has no value */
    int definition_count;
    Definition *definitions;
    bool is_wave;
} Model;

/* Parses the bytes of a file, or the built-in model of this name if the file has no data. */
Status parse_model(Arena *arena, const char *name, Text file, Model *model, Error *error);

/* Parses one formula of a case. */
Status parse_formula(Arena *arena, const Source *source, Expression **formula, Error *error);

/* The next definition of a kind after `previous`, or the first if that is NULL. Gives NULL if there
 * is none. */
const Definition *model_next(const Model *model, DefinitionKind kind, const Definition *previous);

/* Each kind of definition has names of its own. Gives NULL if there is none. */
const Definition *model_find(const Model *model, DefinitionKind kind, const char *name);

/* Adds the names of one kind of definition to the hint. */
void model_hint(const Model *model, DefinitionKind kind, NameHint *hint);

/* The binding of this name, or NULL. */
const Binding *bindings_find(const Bindings *bindings, const char *name);

/* Adds the bindings' names to the hint. */
void bindings_hint(const Bindings *bindings, NameHint *hint);

/* Whether the language keeps the name for itself, so that no parameter or constant can have it. */
bool is_reserved(const char *name);

static inline int binding_size(const Binding *binding, int dim)
{
    return binding->size == SIZE_DIM ? dim : binding->size == SIZE_UNSTATED ? 1 : binding->size;
}

#endif
