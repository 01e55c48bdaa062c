#include "service/process/log_line.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "proto/utf8.h"

enum {
    TEXT_ROOM = 1200, /* of one text, as written */
    LABEL_ROOM = 128,
    FIELD_ROOM = 128, /* for a key and a number */
    END_ROOM = 256,   /* kept for what follows the last text */
    ID_DIGITS = 20,   /* fewer than an id has, which may be mistyped, and more than a double has */
    SHOWN_DIGITS = 8
};

typedef struct {
    char *data;
    size_t length;
    size_t size;
    bool is_json;
} Line;

const char *log_level_name(LogLevel level)
{
    static const char *const names[] = {"debug", "info", "warning", "error"};
    return names[level - LEVEL_DEBUG];
}

__attribute__((format(printf, 2, 3))) static void add(Line *line, const char *format, ...)
{
    const size_t room = line->size - line->length;
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(line->data + line->length, room, format, arguments);
    va_end(arguments);
    line->length += length >= 0 && (size_t)length < room ? (size_t)length : 0;
}

static unsigned code_point(const char *character, size_t length)
{
    unsigned code = (unsigned char)character[0] & (length == 1 ? 0x7fU : 0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        code = code << 6 | ((unsigned char)character[i] & 0x3fU);
    }
    return code;
}

/* Those that a terminal obeys, that end a line, or that change the direction of writing. */
static bool is_control(unsigned code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

/* Both forms use JSON's escapes. Gives the number of bytes taken. */
static size_t add_character(Line *line, const char *text, size_t available)
{
    const size_t length = utf8_character_length(text, available);
    if (length == 0) {
        add(line, "\\ufffd");
        return 1;
    }
    const unsigned code = code_point(text, length);
    if (code == '"' || code == '\\' || code == '\n') {
        add(line, "\\%c", code == '\n' ? 'n' : *text);
    } else if (is_control(code)) {
        add(line, "\\u%04x", code);
    } else {
        add(line, "%.*s", (int)length, text);
    }
    return length;
}

static size_t count_hex_digits(const char *text, size_t available)
{
    size_t count = 0;
    while (count < available && isxdigit((unsigned char)text[count])) {
        count++;
    }
    return count;
}

static void add_escaped(Line *line, Text text, size_t room, bool hides_ids)
{
    const size_t last = line->size - END_ROOM;
    const size_t end = line->length + room < last ? line->length + room : last;
    size_t at = 0;
    while (at < text.length && line->length < end) {
        const size_t digits = hides_ids ? count_hex_digits(text.data + at, text.length - at) : 0;
        if (digits >= ID_DIGITS) {
            add(line, "%.*s...", SHOWN_DIGITS, text.data + at);
            at += digits;
        } else {
            at += add_character(line, text.data + at, text.length - at);
        }
    }
    if (at < text.length) {
        add(line, "...");
    }
}

static void add_field(Line *line, const LogField *field)
{
    const bool is_number = field->kind == LOGGED_NUMBER;
    if (is_number ? !isfinite(field->number) : !field->text) {
        return;
    }
    add(line, line->is_json ? ",\"%s\":" : " %s=", field->key);
    if (is_number) {
        add(line, field->number == floor(field->number) ? "%.17g" : "%.6g", field->number);
        return;
    }
    add(line, "\"");
    if (field->kind == LOGGED_LABEL) {
        add_escaped(line, (Text){field->text, field->length}, LABEL_ROOM, false);
    } else {
        add_escaped(line, (Text){field->text, strlen(field->text)}, TEXT_ROOM, true);
    }
    add(line, "\"");
}

static void add_heading(Line *line, const LogEvent *event)
{
    struct tm parts = {0};
    char date[32] = "";
    gmtime_r(&event->time.tv_sec, &parts);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", &parts);
    add(line,
        line->is_json ? "{\"time\":\"%s.%03ldZ\",\"level\":\"%s\",\"message\":\""
                      : "%s.%03ldZ %s: ",
        date, event->time.tv_nsec / 1000000, log_level_name(event->level));
    add_escaped(line, (Text){event->message, strlen(event->message)},
                event->is_announcement ? line->size : TEXT_ROOM, !event->is_announcement);
    add(line, "%s", line->is_json ? "\"" : "");
}

size_t log_line_write(const LogEvent *event, LogFormat format, char *buffer, size_t size)
{
    Line line = {.data = buffer, .size = size, .is_json = format == LOG_AS_JSON};
    if (event->is_announcement && !line.is_json) {
        add(&line, "sbpjacd: %.*s\n", (int)(size - END_ROOM), event->message);
        return line.length;
    }
    add_heading(&line, event);
    for (const LogField *field = event->fields; field && field->key; field++) {
        if (line.length + FIELD_ROOM + END_ROOM < size) {
            add_field(&line, field);
        }
    }
    if (event->suppressed > 0) {
        add_field(&line, &LOG_NUMBER("suppressed", event->suppressed));
    }
    add(&line, "%s\n", line.is_json ? "}" : "");
    return line.length;
}
