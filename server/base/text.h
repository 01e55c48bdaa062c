/* Views of text, the decoding of text files, and suggestions for misspelt names. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/memory.h"

/* Bytes that someone else owns. They need not be terminated. */
typedef struct {
    const char *data;
    size_t length;
} Text;

/* Gives zero for an offset outside the text. */
static inline char text_byte(Text text, int offset)
{
    return (char)(offset >= 0 && (size_t)offset < text.length ? text.data[offset] : 0);
}

static inline bool is_ascii_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Drops a byte-order mark, and converts UTF-16 and UTF-32, marked or not, to UTF-8 in the arena.
 * Anything else, binary files included, is passed through without a copy. Fails with bad_case. */
Status text_decode(Arena *arena, Text file, Text *decoded, Error *error);

/* Returns `status`. If that is a failure of a lower layer, which does not know where it was, this
 * first puts `place` before the error's message. */
static inline Status locate_failure(Status status, const char *place, Error *error)
{
    if (status != STATUS_OK) {
        error_locate(error, "%s", place);
    }
    return status;
}

/* Collects the known names for an error about an unknown one:
 *
 *     NameHint hint = {.unknown = name};
 *     for (each known name) name_hint_add(&hint, known);
 *     return FAIL(error, STATUS_BAD_CASE, "unknown flux '%s'; %s", name, name_hint_text(&hint));
 */
typedef struct {
    const char *unknown;
    const char *nearest; /* by edit distance, letter case aside; NULL before the first name */
    int distance;
    char list[512]; /* "a, b, c", cut short with "..." */
    char text[640];
} NameHint;

/* `known` must outlive the hint. */
void name_hint_add(NameHint *hint, const char *known);

/* Adds each of known[count]. */
void name_hint_add_all(NameHint *hint, const char *const *known, int count);

/* "the nearest is 'a' (known: a, b, c)", or "none is known". The hint owns the text. */
const char *name_hint_text(NameHint *hint);

#endif
