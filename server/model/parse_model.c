/* A keyword counts as one only at the start of a statement and before a name. Such a line is
 * otherwise an error, so the language can gain keywords without breaking a model. */
#include <math.h>
#include <string.h>

#include "model/builtin.h"
#include "model/parser.h"

/* What a binding may or must have. */
enum {
    ALLOW_SIZE = 1,
    ALLOW_VALUE = 2,
    NEED_VALUE = 4,
    IS_OPTION = 8
};

static Status parse_file(Parser *parser, const char *name, Text file, Model *model);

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

/* A model may replace what it takes from another, but defines nothing twice itself. */
static bool repeats(const Token *name, const Token *earlier)
{
    return name->source == earlier->source;
}

static Status parse_value(Parser *parser, Binding *binding)
{
    TRY(parser_expect(parser, "="));
    parser_skip_line_breaks(parser);
    const Token *first = parser->next;
    TRY(parse_expression(parser, &binding->value));
    const Token *last = parser->next - 1;
    binding->value_text = (Text){first->source->text.data + first->offset,
                                 (size_t)(last->offset - first->offset) + strlen(last->text)};
    return STATUS_OK;
}

static Status parse_binding(Parser *parser, int form, Bindings *bindings)
{
    parser_skip_line_breaks(parser);
    if (parser->next->kind != TOKEN_NAME) {
        return FAIL_EXPECTED(parser, "a name");
    }
    TRY(check_room(parser, bindings->count));
    Binding binding = {.name = parser->next++, .is_option = form & IS_OPTION};
    const Binding *earlier = bindings_find(bindings, binding.name->text);
    if (earlier && repeats(binding.name, earlier->name)) {
        return fail_repeated(parser, binding.name);
    }
    if ((form & ALLOW_SIZE) && parser_accept(parser, "[")) {
        TRY(parse_size(parser, &binding.size));
    }
    if ((form & NEED_VALUE) || ((form & ALLOW_VALUE) && token_is(parser->next, "="))) {
        TRY(parse_value(parser, &binding));
    }
    if (earlier) {
        bindings->items[earlier - bindings->items] = binding;
        return STATUS_OK;
    }
    TRY(GROW(parser->arena, bindings->items, bindings->count + 1, parser->error));
    bindings->items[bindings->count++] = binding;
    return STATUS_OK;
}

static Status parse_bindings(Parser *parser, int form, Bindings *bindings)
{
    do {
        TRY(parse_binding(parser, form, bindings));
    } while (parser_accept(parser, ","));
    return STATUS_OK;
}

/* Parameters and constants share their names. `is_taken` says whether the other kind has it. */
static Status check_value_name(Parser *parser, const Token *name, bool is_taken)
{
    if (is_reserved(name->text)) {
        return FAIL_TOKEN(name, parser->error, "the name '%s' belongs to the language", name->text);
    }
    return is_taken ? fail_repeated(parser, name) : STATUS_OK;
}

static Status parse_arguments(Parser *parser, Definition *definition)
{
    const bool is_boundary = definition->kind == DEFINITION_BOUNDARY;
    Bindings *arguments = &definition->arguments;
    int *fixed = &definition->fixed_argument_count;
    *fixed = 2;
    TRY(parser_expect(parser, "("));
    do {
        *fixed +=
            arguments->count == 1 && token_is(parser->next, "q") && token_is(parser->next + 1, ",");
        const bool from_case = is_boundary && arguments->count >= *fixed;
        TRY(parse_binding(parser, from_case ? ALLOW_SIZE | ALLOW_VALUE : 0, arguments));
    } while (parser_accept(parser, ","));
    if (is_boundary && arguments->count < *fixed) {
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

static Status parse_boundary_parts(Parser *parser, Bindings *parts)
{
    do {
        parser_skip_line_breaks(parser);
        const Token *name = parser->next;
        if (!token_is(name, "outer") && !token_is(name, "trace") &&
            !token_is(name, "viscous_flux") && !token_is(name, "flux")) {
            return FAIL_EXPECTED(
                parser,
                "'outer = state', 'trace = state', 'viscous_flux = value' or 'flux = value'");
        }
        TRY(parse_binding(parser, NEED_VALUE, parts));
        if (bindings_find(parts, "flux") &&
            (bindings_find(parts, "outer") || bindings_find(parts, "viscous_flux"))) {
            return FAIL_TOKEN(name, parser->error,
                              "'flux' is the whole flux, so only 'trace' can go with it");
        }
    } while (parser_accept(parser, ","));
    return STATUS_OK;
}

static Status parse_body(Parser *parser, Definition *definition)
{
    if (definition->kind == DEFINITION_BOUNDARY) {
        TRY(parser_expect(parser, ":"));
        TRY(parse_steps(parser, definition));
        return parse_boundary_parts(parser, &definition->parts);
    }
    if (parser_accept(parser, ":")) {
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

static Status parse_definition(Parser *parser, Definition definition, Model *model)
{
    const Token *name = definition.name = parser->next++;
    const Definition *earlier = model_find(model, definition.kind, name->text);
    if (earlier && repeats(name, earlier->name)) {
        return fail_repeated(parser, name);
    }
    if (definition.kind == DEFINITION_CONSTANT) {
        TRY(check_value_name(parser, name, bindings_find(&model->parameters, name->text)));
    } else {
        TRY(parse_arguments(parser, &definition));
    }
    TRY(parse_body(parser, &definition));
    if (!earlier) {
        return add_definition(parser, model, &definition);
    }
    definition.is_output |= earlier->is_output;
    model->definitions[earlier - model->definitions] = definition;
    return STATUS_OK;
}

static Status parse_state(Parser *parser, Model *model)
{
    return parse_bindings(parser, ALLOW_SIZE, &model->variables);
}

static Status parse_auxiliaries(Parser *parser, Model *model)
{
    return parse_bindings(parser, ALLOW_SIZE | NEED_VALUE, &model->auxiliaries);
}

static Status parse_settings(Parser *parser, int form, Model *model)
{
    do {
        parser_skip_line_breaks(parser);
        const Token *name = parser->next;
        TRY(check_value_name(parser, name, model_find(model, DEFINITION_CONSTANT, name->text)));
        TRY(parse_binding(parser, form, &model->parameters));
    } while (parser_accept(parser, ","));
    return STATUS_OK;
}

static Status parse_parameters(Parser *parser, Model *model)
{
    return parse_settings(parser, ALLOW_SIZE | NEED_VALUE, model);
}

static Status parse_options(Parser *parser, Model *model)
{
    return parse_settings(parser, NEED_VALUE | IS_OPTION, model);
}

static Status parse_output(Parser *parser, Model *model)
{
    const Token *name = parser->next;
    if (token_is(name, "q") || token_is(name, "w") || token_is(name, "viscosity")) {
        return FAIL_TOKEN(name, parser->error,
                          "'%s' is the name of a field, so no output can have it", name->text);
    }
    return parse_definition(parser, (Definition){DEFINITION_FUNCTION, .is_output = true}, model);
}

static Status parse_viscosity(Parser *parser, Model *model)
{
    const Definition *earlier = model_first(model, DEFINITION_VISCOSITY);
    if (earlier && !token_is(parser->next, earlier->name->text)) {
        return FAIL_TOKEN(parser->next, parser->error,
                          "the model already has the artificial viscosity '%s'",
                          earlier->name->text);
    }
    return parse_definition(parser, (Definition){.kind = DEFINITION_VISCOSITY}, model);
}

static Status parse_form(Parser *parser, Model *model)
{
    model->is_wave = true;
    return parser_expect(parser, "wave");
}

/* No data if there is none. */
static Text find_builtin(const char *name, NameHint *hint)
{
    *hint = (NameHint){.unknown = name};
    for (const BuiltinModel *builtin = builtin_models; builtin->name; builtin++) {
        if (strcmp(builtin->name, name) == 0) {
            return builtin->text;
        }
        name_hint_add(hint, builtin->name);
    }
    return (Text){0};
}

static Status parse_base(Parser *parser, Model *model)
{
    const Token *name = parser->next++;
    if (name != parser->first + 1) {
        return FAIL_TOKEN(name - 1, parser->error, "'extends' must be the first statement");
    }
    if (parser->bases == MAX_BASES) {
        return FAIL_TOKEN(name, parser->error,
                          "this passes the limit of %d models that extend one another", MAX_BASES);
    }
    NameHint hint;
    const Text file = find_builtin(name->text, &hint);
    if (!file.data) {
        return FAIL_TOKEN(name, parser->error, "unknown model '%s'; %s", name->text,
                          name_hint_text(&hint));
    }
    Parser base = {.arena = parser->arena, .error = parser->error, .bases = parser->bases + 1};
    return parse_file(&base, name->text, file, model);
}

static Status parse_numerical_flux(Parser *parser, Model *model)
{
    return parse_definition(parser, (Definition){.kind = DEFINITION_NUMERICAL_FLUX}, model);
}

static Status parse_boundary(Parser *parser, Model *model)
{
    if (token_is(parser->next, "state")) {
        return FAIL_TOKEN(parser->next, parser->error, "every model already has the type 'state'");
    }
    return parse_definition(parser, (Definition){.kind = DEFINITION_BOUNDARY}, model);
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
        {"extends", parse_base},
        {"option", parse_options},
        {"auxiliary", parse_auxiliaries},
        {"artificial_viscosity", parse_viscosity},
        {"output", parse_output},
        {"form", parse_form},
    };
    const Token *first = parser->next;
    if (first->kind != TOKEN_NAME) {
        return FAIL_EXPECTED(parser, "a definition");
    }
    if (first[1].kind != TOKEN_NAME && !token_is(first, "require")) {
        const DefinitionKind kind =
            token_is(first + 1, "(") ? DEFINITION_FUNCTION : DEFINITION_CONSTANT;
        return parse_definition(parser, (Definition){.kind = kind}, model);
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

static Status parse_file(Parser *parser, const char *name, Text file, Model *model)
{
    Source *source = NULL;
    TRY(ALLOCATE(parser->arena, source, 1, parser->error));
    source->name = name;
    const Status status = text_decode(parser->arena, file, &source->text, parser->error);
    if (status != STATUS_OK) {
        error_locate(parser->error, "%s", name);
        return status;
    }
    TRY(tokenize(parser->arena, source, &parser->next, parser->error));
    parser_skip_line_breaks(parser);
    parser->first = parser->next;
    while (parser->next->kind != TOKEN_END) {
        TRY(parse_statement(parser, model));
        TRY(end_line(parser));
    }
    model->source = source;
    return STATUS_OK;
}

/* A case can give the penalty of any viscous model. */
static Status declare_penalty(Arena *arena, Model *model, Error *error)
{
    static const Token name = {.kind = TOKEN_NAME, .text = "tau"};
    static const char rule[] = "diffusivity * (degree + 1)^2 / h";
    Bindings *parameters = &model->parameters;
    if (model_find(model, DEFINITION_FUNCTION, "viscous_flux") &&
        !bindings_find(parameters, name.text) &&
        !model_find(model, DEFINITION_CONSTANT, name.text)) {
        TRY(GROW(arena, parameters->items, parameters->count + 1, error));
        parameters->items[parameters->count++] =
            (Binding){.name = &name, .value_text = {rule, sizeof rule - 1}};
    }
    return STATUS_OK;
}

Status parse_model(Arena *arena, const char *name, Text file, Model *model, Error *error)
{
    *model = (Model){0};
    NameHint hint;
    file = file.data ? file : find_builtin(name, &hint);
    if (!file.data) {
        return FAIL(error, STATUS_BAD_CASE, "model.name: unknown model '%.64s'; %s", name,
                    name_hint_text(&hint));
    }
    Parser parser = {.arena = arena, .error = error};
    TRY(parse_file(&parser, name, file, model));
    if (model->variables.count == 0) {
        return FAIL(error, STATUS_BAD_CASE, "%s: the model has no line 'state NAME, ...'", name);
    }
    return declare_penalty(arena, model, error);
}
