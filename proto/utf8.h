/* UTF-8, which every string on the wire must be. */
#ifndef PROTO_UTF8_H
#define PROTO_UTF8_H

#include <stdbool.h>
#include <stddef.h>

/* The length of the character that starts at `text`, or 0 if those bytes are not UTF-8. */
size_t utf8_character_length(const char *text, size_t available);

/* Whether all `length` bytes are UTF-8. A zero byte counts as a character. */
bool utf8_is_valid(const char *text, size_t length);

/* Replaces invalid bytes and control characters with '?', and tabs with blanks. Line breaks stay.
 */
void utf8_make_printable(char *text);

#endif
