/* A keyword counts as one only at the start of a statement and before a name. Such a line is
 * otherwise an error, so the language can gain keywords without breaking a model. */
#include <string.h>

#include "model/codegen/builtin.h"
#include "model/language/hints.h"
#include "model/language/parser.h"

static Status parse_file(Parser *parser, const char *name, Text file, Model *model);

static Status parse_state(Parser *parser, Model *model)
{
    return parse_bindings(parser, ALLOW_SIZE, &model->variables);
}

static Status parse_auxiliaries(Parser *parser, Model *model)
{
    return parse_bindings(parser, ALLOW_SIZE | NEED_VALUE, &model->auxiliaries);
}

/* What follows the keyword `parameter` or `option`. */
static Status parse_parameters(Parser *parser, Model *model)
{
    const int form = NEED_VALUE | (token_is(parser->next - 1, "option") ? IS_OPTION : ALLOW_SIZE);
    do {
        parser_skip_line_breaks(parser);
        const Token *name = parser->next;
        TRY(check_value_name(parser, name, model_find(model, DEFINITION_CONSTANT, name->text)));
        TRY(parse_binding(parser, form, &model->parameters));
    } while (parser_accept(parser, ","));
    return STATUS_OK;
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
    const Definition *earlier = model_next(model, DEFINITION_VISCOSITY, NULL);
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
        Status (*parse)(Parser *parser, Model *model); /* NULL for a plain definition */
        DefinitionKind kind;                           /* of that definition */
    } statements[] = {
        {"state", .parse = parse_state},
        {"parameter", .parse = parse_parameters},
        {"numerical_flux", .kind = DEFINITION_NUMERICAL_FLUX},
        {"boundary", .parse = parse_boundary},
        {"require", .parse = parse_requirement},
        {"extends", .parse = parse_base},
        {"option", .parse = parse_parameters},
        {"auxiliary", .parse = parse_auxiliaries},
        {"artificial_viscosity", .parse = parse_viscosity},
        {"output", .parse = parse_output},
        {"form", .parse = parse_form},
        {"boundary_output", .kind = DEFINITION_BOUNDARY_OUTPUT},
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
            return statements[i].parse
                       ? statements[i].parse(parser, model)
                       : parse_definition(parser, (Definition){.kind = statements[i].kind}, model);
        }
        name_hint_add(&hint, statements[i].keyword);
    }
    return FAIL_TOKEN(first, parser->error, "unknown keyword '%s'; %s", first->text,
                      hint_near(first, name_hint_text(&hint)));
}

static Status parse_file(Parser *parser, const char *name, Text file, Model *model)
{
    Source *source = NULL;
    TRY(ALLOCATE(parser->arena, source, 1, parser->error));
    source->name = name;
    const Status status = text_decode(parser->arena, file, &source->text, parser->error);
    TRY(locate_failure(status, name, parser->error));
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
        const Binding penalty = {.name = &name, .value_text = {rule, sizeof rule - 1}};
        TRY(APPEND(arena, parameters->items, parameters->count, penalty, error));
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
