#include "proto/utf8.h"

#include <stdint.h>
#include <string.h>

size_t utf8_character_length(const char *text, size_t available)
{
    static const uint32_t smallest_code[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (available == 0) {
        return 0;
    }
    if (bytes[0] < 0x80) {
        return 1;
    }
    size_t length = 0;
    while (bytes[0] & (0x80U >> length)) {
        length++;
    }
    if (length < 2 || length > 4 || length > available) {
        return 0;
    }
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[i] & 0x3f);
    }
    const int is_surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < smallest_code[length] || code > 0x10ffff || is_surrogate ? 0 : length;
}

bool utf8_is_valid(const char *text, size_t length)
{
    size_t step = 1;
    for (size_t at = 0; at < length && step > 0; at += step) {
        step = utf8_character_length(text + at, length - at);
    }
    return step > 0;
}

void utf8_make_printable(char *text)
{
    const char *end = text + strlen(text);
    while (text < end) {
        const size_t length = utf8_character_length(text, (size_t)(end - text));
        const unsigned char byte = (unsigned char)*text;
        if (byte == '\t') {
            *text = ' ';
        } else if (length == 0 || (byte < ' ' && byte != '\n') || byte == 0x7f) {
            *text = '?';
        }
        text += length ? length : 1;
    }
}
