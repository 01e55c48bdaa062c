#include "base/text.h"

#include <ctype.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>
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

static bool starts_like(Text file, const WideEncoding *encoding)
{
    for (size_t i = 0; i < encoding->length; i++) {
        if (i == file.length) {
            return false;
        }
        const unsigned char byte = (unsigned char)file.data[i];
        const bool is_ascii = isprint(byte) || isspace(byte);
        if (encoding->start[i] == 'a' ? !is_ascii : encoding->start[i] != file.data[i]) {
            return false;
        }
    }
    return true;
}

static Status convert(Arena *arena, const char *encoding, Text *text, Error *error)
{
    /* Two bytes of UTF-16 give at most three of UTF-8. */
    size_t room = text->length / 2 * 3;
    char *converted = NULL;
    TRY(ALLOCATE(arena, converted, room, error));
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return FAIL(error, STATUS_BAD_CASE, "this system cannot read %s; save the file as UTF-8",
                    encoding);
    }
    char *input = (char *)text->data;
    char *output = converted;
    size_t left = text->length;
    iconv(converter, &input, &left, &output, &room);
    iconv_close(converter);
    if (left > 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file starts as %s, but byte %zu is not", encoding,
                    text->length - left);
    }
    *text = (Text){converted, (size_t)(output - converted)};
    return STATUS_OK;
}

Status text_decode(Arena *arena, Text file, Text *decoded, Error *error)
{
    for (int i = 0; i < COUNT_OF(wide_encodings); i++) {
        if (starts_like(file, &wide_encodings[i])) {
            TRY(convert(arena, wide_encodings[i].name, &file, error));
            break;
        }
    }
    while (file.length >= 3 && memcmp(file.data, "\xef\xbb\xbf", 3) == 0) {
        file = (Text){file.data + 3, file.length - 3};
    }
    *decoded = file;
    return STATUS_OK;
}

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

/* Levenshtein's distance between the first characters of two names, one row at a time. */
static int edit_distance(const char *from, const char *to)
{
    enum {
        COMPARED = 64
    };
    const int from_length = (int)strnlen(from, COMPARED);
    const int to_length = (int)strnlen(to, COMPARED);
    int row[COMPARED + 1];
    for (int j = 0; j <= COMPARED; j++) {
        row[j] = j;
    }
    for (int i = 1; i <= from_length; i++) {
        int diagonal = row[0];
        row[0] = i;
        for (int j = 1; j <= to_length; j++) {
            const bool differ =
                tolower((unsigned char)from[i - 1]) != tolower((unsigned char)to[j - 1]);
            const int replaced = diagonal + differ;
            diagonal = row[j];
            row[j] = smaller(replaced, 1 + smaller(row[j], row[j - 1]));
        }
    }
    return row[to_length];
}

void name_hint_add(NameHint *hint, const char *known)
{
    const int distance = edit_distance(hint->unknown, known);
    const char *separator = hint->nearest ? ", " : "";
    if (!hint->nearest || distance < hint->distance) {
        hint->nearest = known;
        hint->distance = distance;
    }
    const size_t used = strlen(hint->list);
    const size_t room = sizeof hint->list - used;
    if (snprintf(hint->list + used, room, "%s%s", separator, known) >= (int)room) {
        memcpy(hint->list + sizeof hint->list - sizeof "...", "...", sizeof "...");
    }
}

const char *name_hint_text(NameHint *hint)
{
    if (!hint->nearest) {
        return "none is known";
    }
    snprintf(hint->text, sizeof hint->text, "the nearest is '%.80s' (known: %s)", hint->nearest,
             hint->list);
    return hint->text;
}
