/* A keyword counts as one only at the start of a statement and before a name. Such a line is
 * otherwise an error, so the language can gain keywords without breaking a model. */
#include <math.h>
#include <string.h>

#include "model/parser.h"

/* What a binding may or must have. */
enum {
    ALLOW_SIZE = 1,
    ALLOW_VALUE = 2,
    NEED_VALUE = 4
};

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
        if (model->definitions[i].kind == kind && token_is(model->definitions[i].name, name)) {
            return &model->definitions[i];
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

static Status end_line(Parser *parser)
{
    if (parser->next->kind != TOKEN_LINE_BREAK && parser->next->kind != TOKEN_END) {
        return FAIL_EXPECTED(parser, "the end of the line");
    }
    parser_skip_line_breaks(parser);
    return STATUS_OK;
}

static Status parse_size(Parser *parser, int *size)
{
    const double number = parser->next->number;
    if (parser_accept(parser, "dim")) {
        *size = SIZE_DIM;
    } else if (number >= 1 && number <= MAX_COMPONENTS && number == floor(number)) {
        *size = (int)number;
        parser->next++;
    } else {
        return FAIL_TOKEN(parser->next, parser->error,
                          "a size is 'dim' or a whole number from 1 to %d", MAX_COMPONENTS);
    }
    return parser_expect(parser, "]");
}

static Status check_room(Parser *parser, int count)
{
    if (count == MAX_DEFINITIONS) {
        return FAIL_TOKEN(parser->next, parser->error, "this passes the limit of %d definitions",
                          MAX_DEFINITIONS);
    }
    return STATUS_OK;
}

static Status fail_repeated(Parser *parser, const Token *name)
{
    return FAIL_TOKEN(name, parser->error, "'%s' is already defined", name->text);
}

static Status parse_binding(Parser *parser, int form, Bindings *bindings)
{
    parser_skip_line_breaks(parser);
    if (parser->next->kind != TOKEN_NAME) {
        return FAIL_EXPECTED(parser, "a name");
    }
    TRY(check_room(parser, bindings->count));
    Binding binding = {.name = parser->next++};
    if (bindings_find(bindings, binding.name->text)) {
        return fail_repeated(parser, binding.name);
    }
    if ((form & ALLOW_SIZE) && parser_accept(parser, "[")) {
        TRY(parse_size(parser, &binding.size));
    }
    if ((form & NEED_VALUE) || ((form & ALLOW_VALUE) && token_is(parser->next, "="))) {
        TRY(parser_expect(parser, "="));
        TRY(parse_expression(parser, &binding.value));
    }
    TRY(GROW(parser->arena, bindings->items, bindings->count + 1, parser->error));
    bindings->items[bindings->count++] = binding;
    return STATUS_OK;
}

/* Parameters and constants share their names. */
static Status check_value_name(Parser *parser, const Model *model, const Token *name)
{
    if (is_reserved(name->text)) {
        return FAIL_TOKEN(name, parser->error, "the name '%s' belongs to the language", name->text);
    }
    if (bindings_find(&model->parameters, name->text) ||
        model_find(model, DEFINITION_CONSTANT, name->text)) {
        return fail_repeated(parser, name);
    }
    return STATUS_OK;
}

static Status parse_arguments(Parser *parser, Definition *definition)
{
    const bool is_boundary = definition->kind == DEFINITION_BOUNDARY;
    Bindings *arguments = &definition->arguments;
    TRY(parser_expect(parser, "("));
    do {
        const bool from_case = is_boundary && arguments->count >= BOUNDARY_FIXED_ARGUMENTS;
        TRY(parse_binding(parser, from_case ? ALLOW_SIZE | ALLOW_VALUE : 0, arguments));
    } while (parser_accept(parser, ","));
    if (is_boundary && arguments->count < BOUNDARY_FIXED_ARGUMENTS) {
        return FAIL_TOKEN(definition->name, parser->error,
                          "a boundary type takes the inner state and the normal first");
    }
    return parser_expect(parser, ")");
}

/* The steps, up to and including the word "return". */
static Status parse_steps(Parser *parser, Definition *definition)
{
    parser_skip_line_breaks(parser);
    while (!parser_accept(parser, "return")) {
        if (parser->next->kind != TOKEN_NAME || !token_is(parser->next + 1, "=")) {
            return FAIL_EXPECTED(parser, "'name = value' or 'return'");
        }
        TRY(parse_binding(parser, NEED_VALUE, &definition->steps));
        TRY(end_line(parser));
    }
    return STATUS_OK;
}

static Status parse_body(Parser *parser, Definition *definition)
{
    if (definition->kind == DEFINITION_BOUNDARY) {
        TRY(parser_expect(parser, ":"));
        TRY(parse_steps(parser, definition));
        definition->gives_outer_state = parser_accept(parser, "outer");
        if (!definition->gives_outer_state && !parser_accept(parser, "flux")) {
            return FAIL_EXPECTED(parser, "'outer = state' or 'flux = value'");
        }
        TRY(parser_expect(parser, "="));
    } else if (parser_accept(parser, ":")) {
        TRY(parse_steps(parser, definition));
    } else if (!parser_accept(parser, "=")) {
        return FAIL_EXPECTED(parser, "'=' or ':'");
    }
    return parse_expression(parser, &definition->result);
}

static Status add_definition(Parser *parser, Model *model, const Definition *definition)
{
    TRY(check_room(parser, model->definition_count));
    TRY(GROW(parser->arena, model->definitions, model->definition_count + 1, parser->error));
    model->definitions[model->definition_count++] = *definition;
    return STATUS_OK;
}

static Status parse_definition(Parser *parser, DefinitionKind kind, Model *model)
{
    Definition definition = {.kind = kind, .name = parser->next++};
    if (model_find(model, kind, definition.name->text)) {
        return fail_repeated(parser, definition.name);
    }
    if (kind == DEFINITION_CONSTANT) {
        TRY(check_value_name(parser, model, definition.name));
    } else {
        TRY(parse_arguments(parser, &definition));
    }
    TRY(parse_body(parser, &definition));
    return add_definition(parser, model, &definition);
}

static Status parse_state(Parser *parser, Model *model)
{
    do {
        TRY(parse_binding(parser, ALLOW_SIZE, &model->variables));
    } while (parser_accept(parser, ","));
    return STATUS_OK;
}

static Status parse_parameters(Parser *parser, Model *model)
{
    do {
        parser_skip_line_breaks(parser);
        TRY(check_value_name(parser, model, parser->next));
        TRY(parse_binding(parser, ALLOW_SIZE | NEED_VALUE, &model->parameters));
    } while (parser_accept(parser, ","));
    return STATUS_OK;
}

static Status parse_numerical_flux(Parser *parser, Model *model)
{
    return parse_definition(parser, DEFINITION_NUMERICAL_FLUX, model);
}

static Status parse_boundary(Parser *parser, Model *model)
{
    if (token_is(parser->next, "state")) {
        return FAIL_TOKEN(parser->next, parser->error, "every model already has the type 'state'");
    }
    return parse_definition(parser, DEFINITION_BOUNDARY, model);
}

static Status parse_requirement(Parser *parser, Model *model)
{
    Definition definition = {.kind = DEFINITION_REQUIREMENT};
    TRY(parse_expression(parser, &definition.result));
    TRY(parser_expect(parser, ","));
    parser_skip_line_breaks(parser);
    if (parser->next->kind != TOKEN_STRING) {
        return FAIL_EXPECTED(parser, "a message in double quotes");
    }
    definition.name = parser->next++;
    return add_definition(parser, model, &definition);
}

static Status parse_statement(Parser *parser, Model *model)
{
    static const struct {
        const char *keyword;
        Status (*parse)(Parser *parser, Model *model);
    } statements[] = {
        {"state", parse_state},
        {"parameter", parse_parameters},
        {"numerical_flux", parse_numerical_flux},
        {"boundary", parse_boundary},
        {"require", parse_requirement},
    };
    const Token *first = parser->next;
    if (first->kind != TOKEN_NAME) {
        return FAIL_EXPECTED(parser, "a definition");
    }
    if (first[1].kind != TOKEN_NAME && !token_is(first, "require")) {
        const bool is_function = token_is(first + 1, "(");
        return parse_definition(parser, is_function ? DEFINITION_FUNCTION : DEFINITION_CONSTANT,
                                model);
    }
    NameHint hint = {.unknown = first->text};
    for (int i = 0; i < COUNT_OF(statements); i++) {
        if (parser_accept(parser, statements[i].keyword)) {
            return statements[i].parse(parser, model);
        }
        name_hint_add(&hint, statements[i].keyword);
    }
    return FAIL_TOKEN(first, parser->error, "unknown keyword '%s'; %s", first->text,
                      name_hint_text(&hint));
}

Status parse_model(Arena *arena, const Source *source, Model *model, Error *error)
{
    *model = (Model){.source = source};
    Parser parser = {.arena = arena, .error = error};
    TRY(tokenize(arena, source, &parser.next, error));
    parser_skip_line_breaks(&parser);
    while (parser.next->kind != TOKEN_END) {
        TRY(parse_statement(&parser, model));
        TRY(end_line(&parser));
    }
    if (model->variables.count == 0) {
        return FAIL(error, STATUS_BAD_CASE, "%s: the model has no line 'state NAME, ...'",
                    source->name);
    }
    return STATUS_OK;
}
