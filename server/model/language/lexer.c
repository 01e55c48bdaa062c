#include "model/language/lexer.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EXCERPT_REACH = 60 /* the bytes that an error quotes on each side of its token */
};

typedef struct {
    const Source *source;
    int offset;
    int open_brackets;
    char *spelling; /* where the next token's text goes */
} Lexer;

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static bool is_line_break(char c)
{
    return c == '\n' || c == '\r';
}

static bool continues_character(char c)
{
    return ((unsigned char)c & 0xc0) == 0x80;
}

static bool ends_line(const Source *source, int offset)
{
    return (size_t)offset >= source->text.length || is_line_break(text_byte(source->text, offset));
}

static int count_characters(const Source *source, int from, int to)
{
    int count = 0;
    for (int i = from; i < to; i++) {
        count += !continues_character(text_byte(source->text, i));
    }
    return count;
}

/* Copies the line around the token, and gives the offset that the copy starts from. */
static int quote_line(const Token *token, int line_start, char excerpt[2 * EXCERPT_REACH + 1])
{
    const Source *source = token->source;
    int from =
        token->offset - line_start > EXCERPT_REACH ? token->offset - EXCERPT_REACH : line_start;
    while (from < token->offset && continues_character(text_byte(source->text, from))) {
        from++;
    }
    int length = 0;
    for (; length < 2 * EXCERPT_REACH && !ends_line(source, from + length); length++) {
        const char c = text_byte(source->text, from + length);
        excerpt[length] = (char)((unsigned char)c < ' ' ? ' ' : c);
    }
    excerpt[length] = '\0';
    return from;
}

void token_error(const Token *token, Error *error, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    const Source *source = token->source;
    int line = 1;
    int line_start = 0;
    for (int i = 0; i < token->offset; i++) {
        if (is_line_break(text_byte(source->text, i))) {
            line += text_byte(source->text, i) == '\n' || text_byte(source->text, i + 1) != '\n';
            line_start = i + 1;
        }
    }
    char line_text[32] = "";
    if (!source->is_formula || line > 1) {
        snprintf(line_text, sizeof line_text, "line %d, ", line);
    }
    char excerpt[2 * EXCERPT_REACH + 1];
    const int from = quote_line(token, line_start, excerpt);
    error_set(error, STATUS_BAD_CASE, NO_ELEMENT, "%s: %scolumn %d: %s\n    %s\n    %*s^",
              source->name, line_text, count_characters(source, line_start, token->offset) + 1,
              message, excerpt, count_characters(source, from, token->offset), "");
}

bool token_is(const Token *token, const char *text)
{
    return (token->kind == TOKEN_NAME || token->kind == TOKEN_SYMBOL) &&
           strcmp(token->text, text) == 0;
}

bool is_name(const char *text)
{
    int length = 0;
    while (is_letter(text[length]) || is_ascii_digit(text[length])) {
        length++;
    }
    return is_letter(text[0]) && text[length] == '\0' && length <= MAX_NAME_LENGTH;
}

static char peek(const Lexer *lexer, int ahead)
{
    return text_byte(lexer->source->text, lexer->offset + ahead);
}

static void skip_blanks(Lexer *lexer)
{
    const bool joins_lines = lexer->open_brackets > 0 || lexer->source->is_formula;
    for (;;) {
        const char c = peek(lexer, 0);
        if (c == '#') {
            while (!ends_line(lexer->source, lexer->offset)) {
                lexer->offset++;
            }
        } else if (c == ' ' || c == '\t' || c == '\f' || (joins_lines && is_line_break(c))) {
            lexer->offset++;
        } else {
            return;
        }
    }
}

/* Takes the next bytes as the token. */
static void take(Lexer *lexer, Token *token, TokenKind kind, int length)
{
    memcpy(lexer->spelling, lexer->source->text.data + lexer->offset, (size_t)length);
    token->kind = kind;
    token->text = lexer->spelling;
    lexer->spelling += length + 1;
    lexer->offset += length;
}

static int skip_digits(const Lexer *lexer, int ahead)
{
    while (is_ascii_digit(peek(lexer, ahead))) {
        ahead++;
    }
    return ahead;
}

static Status read_number(Lexer *lexer, Token *token, Error *error)
{
    int length = skip_digits(lexer, 0);
    if (peek(lexer, length) == '.') {
        length = skip_digits(lexer, length + 1);
    }
    if (peek(lexer, length) == 'e' || peek(lexer, length) == 'E') {
        const char sign = peek(lexer, length + 1);
        const int exponent = length + 1 + (sign == '+' || sign == '-');
        length = is_ascii_digit(peek(lexer, exponent)) ? skip_digits(lexer, exponent) : length;
    }
    take(lexer, token, TOKEN_NUMBER, length);
    token->number = strtod(token->text, NULL);
    return isfinite(token->number) ? STATUS_OK
                                   : FAIL_TOKEN(token, error, "the number is too large");
}

static Status read_name(Lexer *lexer, Token *token, Error *error)
{
    int length = 1;
    while (is_letter(peek(lexer, length)) || is_ascii_digit(peek(lexer, length))) {
        length++;
    }
    if (length > MAX_NAME_LENGTH) {
        return FAIL_TOKEN(token, error, "the name passes the limit of %d characters",
                          MAX_NAME_LENGTH);
    }
    take(lexer, token, TOKEN_NAME, length);
    return STATUS_OK;
}

static Status read_string(Lexer *lexer, Token *token, Error *error)
{
    lexer->offset++;
    int length = 0;
    for (; peek(lexer, length) != '"'; length++) {
        if (ends_line(lexer->source, lexer->offset + length)) {
            return FAIL_TOKEN(token, error, "the quotation mark is not closed on its line");
        }
    }
    take(lexer, token, TOKEN_STRING, length);
    lexer->offset++;
    return STATUS_OK;
}

static Status read_symbol(Lexer *lexer, Token *token, Error *error)
{
    const char c = peek(lexer, 0);
    if ((unsigned char)c < ' ' || (unsigned char)c > '~') {
        return FAIL_TOKEN(token, error,
                          "unexpected byte 0x%02x; only comments and messages may go beyond ASCII",
                          (unsigned char)c);
    }
    lexer->open_brackets += (c == '(' || c == '[') - (c == ')' || c == ']');
    take(lexer, token, TOKEN_SYMBOL, strchr("<>=!", c) && peek(lexer, 1) == '=' ? 2 : 1);
    return STATUS_OK;
}

static Status read_token(Lexer *lexer, Token *token, Error *error)
{
    skip_blanks(lexer);
    *token = (Token){TOKEN_END, lexer->source, lexer->offset, "", 0};
    const char c = peek(lexer, 0);
    if ((size_t)lexer->offset == lexer->source->text.length) {
        return STATUS_OK;
    }
    if (is_line_break(c)) {
        take(lexer, token, TOKEN_LINE_BREAK, 1);
        return STATUS_OK;
    }
    if (is_ascii_digit(c) || (c == '.' && is_ascii_digit(peek(lexer, 1)))) {
        return read_number(lexer, token, error);
    }
    if (is_letter(c)) {
        return read_name(lexer, token, error);
    }
    return c == '"' ? read_string(lexer, token, error) : read_symbol(lexer, token, error);
}

Status tokenize(Arena *arena, const Source *source, const Token **tokens, Error *error)
{
    if (source->text.length > MAX_SOURCE_BYTES) {
        return FAIL(error, STATUS_BAD_CASE, "%s: its %zu bytes pass the limit of %d", source->name,
                    source->text.length, MAX_SOURCE_BYTES);
    }
    Lexer lexer = {.source = source};
    TRY(ALLOCATE(arena, lexer.spelling, 2 * source->text.length, error));
    Token *list = NULL;
    for (int count = 0; count == 0 || list[count - 1].kind != TOKEN_END; count++) {
        TRY(GROW(arena, list, count + 1, error));
        TRY(read_token(&lexer, &list[count], error));
    }
    *tokens = list;
    return STATUS_OK;
}
