/* What the parser of expressions shares with the parser of definitions. */
#ifndef MODEL_PARSER_H
#define MODEL_PARSER_H

#include "model/syntax.h"

typedef struct {
    Arena *arena;
    Error *error;
    const Token *next;
    int depth;
    const Token *first; /* of the first statement */
    int bases;          /* how many models extend the one that it reads */
} Parser;

/* Takes the next token if it is this name or symbol. */
bool parser_accept(Parser *parser, const char *text);
Status parser_expect(Parser *parser, const char *text);
void parser_skip_line_breaks(Parser *parser);

/* Sets the error "expected ..., but found ...". */
void parser_complain(const Parser *parser, const char *expected);

#define FAIL_EXPECTED(parser, expected) (parser_complain(parser, expected), STATUS_BAD_CASE)

/* It may start on a later line. */
Status parse_expression(Parser *parser, Expression **expression);

#endif
