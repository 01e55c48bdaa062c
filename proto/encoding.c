#include "proto/encoding.h"

#include <ctype.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* How a file in a wide encoding starts. An 'a' stands for any printable ASCII or blank. */
typedef struct {
    const char *name;
    const char *start;
    size_t length;
} WideEncoding;

static const WideEncoding wide_encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4}, {"UTF-32BE", "\0\0\xfe\xff", 4}, {"UTF-16LE", "\xff\xfe", 2},
    {"UTF-16BE", "\xfe\xff", 2},     {"UTF-32LE", "a\0\0\0", 4},      {"UTF-32BE", "\0\0\0a", 4},
    {"UTF-16LE", "a\0a\0", 4},       {"UTF-16BE", "\0a\0a", 4},
};

static bool starts_like(const char *bytes, size_t length, const WideEncoding *encoding)
{
    for (size_t i = 0; i < encoding->length; i++) {
        if (i == length) {
            return false;
        }
        const unsigned char byte = (unsigned char)bytes[i];
        const bool is_ascii = isprint(byte) || isspace(byte);
        if (encoding->start[i] == 'a' ? !is_ascii : encoding->start[i] != bytes[i]) {
            return false;
        }
    }
    return true;
}

static const char *wide_encoding_of(const char *bytes, size_t length)
{
    for (size_t i = 0; i < sizeof wide_encodings / sizeof *wide_encodings; i++) {
        if (starts_like(bytes, length, &wide_encodings[i])) {
            return wide_encodings[i].name;
        }
    }
    return NULL;
}

size_t encoding_room(const char *bytes, size_t length)
{
    /* Two bytes of UTF-16 give at most three of UTF-8. */
    return wide_encoding_of(bytes, length) ? length / 2 * 3 : 0;
}

static Status convert(const char *encoding, const char **bytes, size_t *length, char *room,
                      Error *error)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return FAIL(error, STATUS_BAD_CASE, "this system cannot read %s; save the file as UTF-8",
                    encoding);
    }
    char *input = (char *)*bytes;
    char *output = room;
    size_t input_left = *length;
    size_t room_left = encoding_room(*bytes, *length);
    iconv(converter, &input, &input_left, &output, &room_left);
    iconv_close(converter);
    if (input_left > 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file starts as %s, but byte %zu is not", encoding,
                    *length - input_left);
    }
    *bytes = room;
    *length = (size_t)(output - room);
    return STATUS_OK;
}

Status encoding_to_utf8(const char **bytes, size_t *length, char *room, Error *error)
{
    const char *encoding = wide_encoding_of(*bytes, *length);
    if (encoding) {
        TRY(convert(encoding, bytes, length, room, error));
    }
    while (*length >= 3 && memcmp(*bytes, "\xef\xbb\xbf", 3) == 0) {
        *bytes += 3;
        *length -= 3;
    }
    return STATUS_OK;
}
