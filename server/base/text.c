#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "proto/encoding.h"

Status text_decode(Arena *arena, Text file, Text *decoded, Error *error)
{
    const size_t size = encoding_room(file.data, file.length);
    char *room = NULL;
    if (size > 0) {
        TRY(ALLOCATE(arena, room, size, error));
    }
    *decoded = file;
    return encoding_to_utf8(&decoded->data, &decoded->length, room, error);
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
            row[j] = MIN(replaced, 1 + MIN(row[j], row[j - 1]));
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

void name_hint_add_all(NameHint *hint, const char *const *known, int count)
{
    for (int i = 0; i < count; i++) {
        name_hint_add(hint, known[i]);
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
