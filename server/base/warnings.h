/* Warnings about input that is valid but probably a mistake, collected for a reply. */
#ifndef BASE_WARNINGS_H
#define BASE_WARNINGS_H

#include <stdbool.h>

#include "base/memory.h"

enum {
    MAX_WARNINGS = 16
};

/* Start from {0}. Past MAX_WARNINGS, one last text says that there are more. */
typedef struct {
    int count;
    const char *texts[MAX_WARNINGS + 1];
} Warnings;

/* Adds a text, which starts with its place. It is kept in the arena, and like an error's message it
 * is printable and shorter than ERROR_MESSAGE_SIZE. Fails only for lack of memory. */
Status warnings_add(Warnings *warnings, Arena *arena, Error *error, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Whether any further text would be dropped. */
static inline bool warnings_are_full(const Warnings *warnings)
{
    return warnings->count > MAX_WARNINGS;
}

#endif
