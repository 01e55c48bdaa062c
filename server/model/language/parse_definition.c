/* Bindings, and the definitions that are made of them. */
#include <math.h>
#include <string.h>

#include "model/language/parser.h"

Status end_line(Parser *parser)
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

Status parse_binding(Parser *parser, int form, Bindings *bindings)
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
    return APPEND(parser->arena, bindings->items, bindings->count, binding, parser->error);
}

Status parse_bindings(Parser *parser, int form, Bindings *bindings)
{
    do {
        TRY(parse_binding(parser, form, bindings));
    } while (parser_accept(parser, ","));
    return STATUS_OK;
}

Status check_value_name(Parser *parser, const Token *name, bool is_taken)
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

static Status parse_boundary_results(Parser *parser, Bindings *results)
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
        TRY(parse_binding(parser, NEED_VALUE, results));
        if (bindings_find(results, "flux") &&
            (bindings_find(results, "outer") || bindings_find(results, "viscous_flux"))) {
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
        return parse_boundary_results(parser, &definition->results);
    }
    if (parser_accept(parser, ":")) {
        TRY(parse_steps(parser, definition));
    } else if (!parser_accept(parser, "=")) {
        return FAIL_EXPECTED(parser, "'=' or ':'");
    }
    return parse_expression(parser, &definition->result);
}

Status add_definition(Parser *parser, Model *model, const Definition *definition)
{
    TRY(check_room(parser, model->definition_count));
    return APPEND(parser->arena, model->definitions, model->definition_count, *definition,
                  parser->error);
}

Status parse_definition(Parser *parser, Definition definition, Model *model)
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
