#include <stdio.h>

#include "model/language/hints.h"
#include "model/language/parser.h"

/* From the loosest binding to the tightest. */
typedef enum {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_COMPARISON,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_SIGN,
    LEVEL_POWER
} Level;

static Status parse_level(Parser *parser, Level level, Expression **expression);

bool parser_accept(Parser *parser, const char *text)
{
    const bool found = token_is(parser->next, text);
    parser->next += found;
    return found;
}

void parser_report_expected(const Parser *parser, const char *expected)
{
    const Token *found = parser->next;
    if (found->kind == TOKEN_END || found->kind == TOKEN_LINE_BREAK) {
        token_error(found, parser->error, "expected %s, but the %s ends", expected,
                    found->kind == TOKEN_END ? "text" : "line");
    } else {
        const char *advice = hint_near(found, "");
        token_error(found, parser->error, "expected %s, but found '%.64s'%s%s", expected,
                    found->text, *advice ? "; " : "", advice);
    }
}

Status parser_expect(Parser *parser, const char *text)
{
    if (parser_accept(parser, text)) {
        return STATUS_OK;
    }
    char quoted[16];
    snprintf(quoted, sizeof quoted, "'%s'", text);
    return FAIL_EXPECTED(parser, quoted);
}

void parser_skip_line_breaks(Parser *parser)
{
    while (parser->next->kind == TOKEN_LINE_BREAK) {
        parser->next++;
    }
}

static bool is_operator(const Token *token, Level level)
{
    static const char *const operators[][7] = {
        [LEVEL_OR] = {"or"},       [LEVEL_AND] = {"and"},
        [LEVEL_NOT] = {"not"},     [LEVEL_COMPARISON] = {"<", "<=", ">", ">=", "==", "!="},
        [LEVEL_SUM] = {"+", "-"},  [LEVEL_PRODUCT] = {"*", "/"},
        [LEVEL_SIGN] = {"+", "-"}, [LEVEL_POWER] = {"^"},
    };
    for (const char *const *text = operators[level]; *text; text++) {
        if (token_is(token, *text)) {
            return true;
        }
    }
    return false;
}

/* Replaces the expression, which may be NULL, by a new one that has it as its first child. */
static Status wrap(Parser *parser, ExpressionKind kind, const Token *token, Expression **expression)
{
    Expression *parent = NULL;
    TRY(ALLOCATE(parser->arena, parent, 1, parser->error));
    *parent = (Expression){.kind = kind, .token = token, .first_child = *expression};
    *expression = parent;
    return STATUS_OK;
}

static Status parse_nested(Parser *parser, Level level, Expression **expression)
{
    parser_skip_line_breaks(parser);
    if (parser->depth == MAX_NESTING) {
        return FAIL_TOKEN(parser->next, parser->error,
                          "the expression passes the limit of %d levels of nesting", MAX_NESTING);
    }
    parser->depth++;
    const Status status = parse_level(parser, level, expression);
    parser->depth--;
    return status;
}

static Status parse_children(Parser *parser, const char *closing, Expression *parent)
{
    Expression **child = &parent->first_child;
    do {
        TRY(parse_expression(parser, child));
        child = &(*child)->next;
    } while (parser_accept(parser, ",") && !token_is(parser->next, closing));
    return parser_accept(parser, closing)
               ? STATUS_OK
               : FAIL_EXPECTED(parser, *closing == ']' ? "',' or ']'" : "',' or ')'");
}

static Status parse_primary(Parser *parser, Expression **expression)
{
    const Token *token = parser->next;
    *expression = NULL;
    if (parser_accept(parser, "(")) {
        TRY(parse_expression(parser, expression));
        return parser_expect(parser, ")");
    }
    if (parser_accept(parser, "[")) {
        TRY(wrap(parser, EXPRESSION_LIST, token, expression));
        return parse_children(parser, "]", *expression);
    }
    if (token->kind != TOKEN_NUMBER && token->kind != TOKEN_NAME) {
        return FAIL_EXPECTED(parser, "a value");
    }
    parser->next++;
    if (token->kind == TOKEN_NAME && parser_accept(parser, "(")) {
        TRY(wrap(parser, EXPRESSION_CALL, token, expression));
        return parse_children(parser, ")", *expression);
    }
    return wrap(parser, token->kind == TOKEN_NAME ? EXPRESSION_NAME : EXPRESSION_NUMBER, token,
                expression);
}

static Status parse_postfix(Parser *parser, Expression **expression)
{
    TRY(parse_primary(parser, expression));
    for (;;) {
        const Token *token = parser->next;
        if (parser_accept(parser, ".")) {
            if (parser->next->kind != TOKEN_NAME) {
                return FAIL_EXPECTED(parser, "the name of a variable");
            }
            if (token_is(parser->next + 1, "(")) {
                return FAIL_TOKEN(parser->next, parser->error, "%s",
                                  hint_near(token, "a function is called as name(a), with no '.'"));
            }
            TRY(wrap(parser, EXPRESSION_FIELD, parser->next++, expression));
        } else if (parser_accept(parser, "[")) {
            TRY(parse_expression(parser, &(*expression)->next));
            TRY(wrap(parser, EXPRESSION_INDEX, token, expression));
            TRY(parser_expect(parser, "]"));
        } else {
            return STATUS_OK;
        }
    }
}

/* An exponent may have a sign and an exponent of its own, so powers group from the right. */
static Status parse_link(Parser *parser, Level level, Expression **link)
{
    parser_skip_line_breaks(parser);
    return level == LEVEL_POWER ? parse_nested(parser, LEVEL_SIGN, link)
                                : parse_level(parser, level + 1, link);
}

/* A chain is flat, so that a long sum is not a deep tree. */
static Status parse_chain(Parser *parser, Level level, Expression **expression)
{
    TRY(level == LEVEL_POWER ? parse_postfix(parser, expression)
                             : parse_level(parser, level + 1, expression));
    Expression *last = *expression;
    if (is_operator(parser->next, level)) {
        TRY(wrap(parser, EXPRESSION_CHAIN, last->token, expression));
    }
    while (is_operator(parser->next, level)) {
        const Token *joined_by = parser->next++;
        if (level == LEVEL_COMPARISON && last->joined_by) {
            return FAIL_TOKEN(joined_by, parser->error,
                              "join two comparisons with 'and' or 'or', as in a < b and b < c");
        }
        TRY(parse_link(parser, level, &last->next));
        last = last->next;
        last->joined_by = joined_by;
    }
    return STATUS_OK;
}

static Status parse_level(Parser *parser, Level level, Expression **expression)
{
    if (level != LEVEL_NOT && level != LEVEL_SIGN) {
        return parse_chain(parser, level, expression);
    }
    if (!is_operator(parser->next, level)) {
        return parse_level(parser, level + 1, expression);
    }
    const Token *prefix = parser->next++;
    TRY(parse_nested(parser, level, expression));
    return wrap(parser, EXPRESSION_PREFIX, prefix, expression);
}

Status parse_expression(Parser *parser, Expression **expression)
{
    return parse_nested(parser, LEVEL_OR, expression);
}

Status parse_formula(Arena *arena, const Source *source, Expression **formula, Error *error)
{
    Parser parser = {.arena = arena, .error = error};
    TRY(tokenize(arena, source, &parser.next, error));
    TRY(parse_expression(&parser, formula));
    return parser.next->kind == TOKEN_END ? STATUS_OK : FAIL_EXPECTED(&parser, "an operator");
}
