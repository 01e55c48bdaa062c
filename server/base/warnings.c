#include "base/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#include "proto/utf8.h"

Status warnings_add(Warnings *warnings, Arena *arena, Error *error, const char *format, ...)
{
    if (warnings_are_full(warnings)) {
        return STATUS_OK;
    }
    char text[ERROR_MESSAGE_SIZE] = "there are more warnings; mend these to see them";
    if (warnings->count < MAX_WARNINGS) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
        utf8_make_printable(text);
    }
    TRY(arena_copy_string(arena, text, &warnings->texts[warnings->count], error));
    warnings->count++;
    return STATUS_OK;
}
