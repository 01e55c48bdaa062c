/* The tokens of the model language, and errors that point at one of them. */
#ifndef MODEL_LANGUAGE_LEXER_H
#define MODEL_LANGUAGE_LEXER_H

#include "base/text.h"

enum {
    MAX_SOURCE_BYTES = 1 << 18,
    MAX_NAME_LENGTH = 63
};

/* A model file, or one formula of a case. */
typedef struct {
    const char *name; /* for messages */
    Text text;
    bool is_formula; /* so its line breaks are blanks, and it sees the case's names */
} Source;

typedef enum {
    TOKEN_END,
    TOKEN_LINE_BREAK,
    TOKEN_NAME,
    TOKEN_NUMBER,
    TOKEN_STRING,
    TOKEN_SYMBOL
} TokenKind;

typedef struct {
    TokenKind kind;
    const Source *source;
    int offset;       /* in bytes */
    const char *text; /* terminated; a string's is without its quotes */
    double number;
} Token;

/* Gives tokens up to a TOKEN_END. There is no TOKEN_LINE_BREAK within brackets. */
Status tokenize(Arena *arena, const Source *source, const Token **tokens, Error *error);

/* Whether it is this name or symbol. */
bool token_is(const Token *token, const char *text);

/* Whether the text would be read as one name. */
bool is_name(const char *text);

/* Sets a bad_case error: the place, the message, and the line with a caret under the token. */
void token_error(const Token *token, Error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define FAIL_TOKEN(token, error, ...) (token_error(token, error, __VA_ARGS__), STATUS_BAD_CASE)

#endif
