/* A model or a formula as it is written; docs/models.md gives the grammar.
 *
 * Everything lives in the arena that it was parsed in, and points into its Source. */
#ifndef MODEL_SYNTAX_H
#define MODEL_SYNTAX_H

#include "model/lexer.h"

enum {
    MAX_NESTING = 64,
    MAX_DEFINITIONS = 1024, /* also of the arguments or the steps of one definition */
    MAX_COMPONENTS = 64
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
    DEFINITION_REQUIREMENT /* its name is its message */
} DefinitionKind;

/* The arguments that every boundary type starts with: the inner state and the normal. */
enum {
    BOUNDARY_FIXED_ARGUMENTS = 2
};

typedef struct {
    DefinitionKind kind;
    const Token *name;
    Bindings arguments;
    Bindings steps;
    Expression *result;
    bool gives_outer_state; /* a boundary type does, or else it gives the flux */
} Definition;

typedef struct {
    const Source *source;
    Bindings variables;
    Bindings parameters;
    int definition_count;
    Definition *definitions;
} Model;

Status parse_model(Arena *arena, const Source *source, Model *model, Error *error);
Status parse_formula(Arena *arena, const Source *source, Expression **formula, Error *error);

/* Boundary types have names of their own, and so do numerical fluxes. NULL if there is none. */
const Definition *model_find(const Model *model, DefinitionKind kind, const char *name);

/* Adds the names of one kind of definition. */
void model_hint(const Model *model, DefinitionKind kind, NameHint *hint);

/* NULL if there is none. */
const Binding *bindings_find(const Bindings *bindings, const char *name);

/* Whether the language keeps the name for itself, so that no parameter or constant can have it. */
bool is_reserved(const char *name);

static inline int binding_size(const Binding *binding, int dim)
{
    return binding->size == SIZE_DIM ? dim : binding->size == SIZE_UNSTATED ? 1 : binding->size;
}

#endif
