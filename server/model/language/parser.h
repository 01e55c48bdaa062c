/* What the parsers of expressions, definitions and statements share. */
#ifndef MODEL_LANGUAGE_PARSER_H
#define MODEL_LANGUAGE_PARSER_H

#include "model/language/syntax.h"

typedef struct {
    Arena *arena;
    Error *error;
    const Token *next;
    int depth;
    const Token *first; /* of the first statement */
    int bases;          /* how many models extend the one that it reads */
} Parser;

/* parse_expression.c */

/* Takes the next token if it is this name or symbol. */
bool parser_accept(Parser *parser, const char *text);

/* Takes the next token, or fails if it is not this name or symbol. */
Status parser_expect(Parser *parser, const char *text);
void parser_skip_line_breaks(Parser *parser);

/* Sets the error "expected ..., but found ...". */
void parser_report_expected(const Parser *parser, const char *expected);

#define FAIL_EXPECTED(parser, expected) (parser_report_expected(parser, expected), STATUS_BAD_CASE)

/* Parses an expression, which may start on a later line. */
Status parse_expression(Parser *parser, Expression **expression);

/* parse_definition.c */

/* What a binding may or must have. */
enum {
    ALLOW_SIZE = 1,
    ALLOW_VALUE = 2,
    NEED_VALUE = 4,
    IS_OPTION = 8
};

/* These parse one binding, or several with commas between them. Each is added, or replaces one that
 * came from the model that this one extends. `form` is a set of the flags above. */
Status parse_binding(Parser *parser, int form, Bindings *bindings);
Status parse_bindings(Parser *parser, int form, Bindings *bindings);

/* Parses a definition from its name on, with the kind that `definition` has. It adds to the model,
 * or replaces one that came from the model that this one extends. */
Status parse_definition(Parser *parser, Definition definition, Model *model);

/* Appends a definition to the model. */
Status add_definition(Parser *parser, Model *model, const Definition *definition);

/* Parameters and constants share their names. `is_taken` says whether the other kind has it. */
Status check_value_name(Parser *parser, const Token *name, bool is_taken);

/* Takes the line breaks after a statement, or fails if its line goes on. */
Status end_line(Parser *parser);

#endif
