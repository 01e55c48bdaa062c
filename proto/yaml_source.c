#include "proto/yaml_source.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    END_OF_SOURCE = -1
};

static size_t unit_size(const YamlSource *source)
{
    return source->encoding == YAML_UTF8_ENCODING ? 1 : 2;
}

/* The code unit that starts at a byte. */
static int unit_at(const YamlSource *source, size_t at)
{
    if (at + unit_size(source) > source->length) {
        return END_OF_SOURCE;
    }
    const unsigned char *bytes = source->bytes + at;
    switch (source->encoding) {
    case YAML_UTF16LE_ENCODING:
        return bytes[0] | bytes[1] << 8;
    case YAML_UTF16BE_ENCODING:
        return bytes[0] << 8 | bytes[1];
    default:
        return bytes[0];
    }
}

static void put_ascii(YamlSource *source, size_t at, char character)
{
    memset(source->bytes + at, 0, unit_size(source));
    source->bytes[at + (source->encoding == YAML_UTF16BE_ENCODING)] = (unsigned char)character;
}

/* Whether this unit is the last of its line, for LF, CRLF and CR alike. */
static bool ends_line(const YamlSource *source, size_t at)
{
    const int unit = unit_at(source, at);
    return unit == '\n' || (unit == '\r' && unit_at(source, at + unit_size(source)) != '\n');
}

static bool starts_with(const YamlSource *source, const char *start, size_t length)
{
    return source->length >= length && memcmp(source->bytes, start, length) == 0;
}

/* As YAML tells it: a file without a byte-order mark starts with an ASCII character. */
static Status detect_encoding(YamlSource *source, Error *error)
{
    const unsigned char *bytes = source->bytes;
    const bool is_long = source->length >= 4;
    if (is_long && ((!bytes[0] && !bytes[1]) || (!bytes[2] && !bytes[3]))) {
        return FAIL(error, STATUS_BAD_CASE, "%s: is UTF-32 or binary; save a case as UTF-8",
                    source->name);
    }
    if (starts_with(source, "\xff\xfe", 2) || (is_long && !bytes[1])) {
        source->encoding = YAML_UTF16LE_ENCODING;
    } else if (starts_with(source, "\xfe\xff", 2) || (is_long && !bytes[0])) {
        source->encoding = YAML_UTF16BE_ENCODING;
    } else {
        source->encoding = YAML_UTF8_ENCODING;
    }
    return STATUS_OK;
}

static void skip_byte_order_marks(YamlSource *source)
{
    const size_t size = unit_size(source) == 1 ? 3 : 2;
    while (size == 3 ? starts_with(source, "\xef\xbb\xbf", 3) : unit_at(source, 0) == 0xfeff) {
        source->bytes += size;
        source->length -= size;
    }
}

/* Before a comment, a brace or the end of the line, a tab cannot be meant as indentation. */
static void blank_idle_tabs(YamlSource *source)
{
    const size_t step = unit_size(source);
    for (size_t at = 0; at < source->length; at += step) {
        const size_t line_start = at;
        while (unit_at(source, at) == ' ' || unit_at(source, at) == '\t') {
            at += step;
        }
        const int first = unit_at(source, at);
        if (first == '#' || first == '{' || first == '\r' || first == '\n' ||
            first == END_OF_SOURCE) {
            for (size_t blank = line_start; blank < at; blank += step) {
                put_ascii(source, blank, ' ');
            }
        }
        while (at < source->length && !ends_line(source, at)) {
            at += step;
        }
    }
}

/* The value of an escape "\uXXXX" that starts at a byte, or 0. */
static long escape_at(const YamlSource *source, size_t at)
{
    char text[sizeof "\\uXXXX"] = "";
    for (size_t i = 0; i < sizeof text - 1; i++) {
        const int unit = unit_at(source, at + i * unit_size(source));
        text[i] = (char)(unit > 0 && unit < 0x80 ? unit : '?');
    }
    return strncmp(text, "\\u", 2) == 0 ? strtol(text + 2, NULL, 16) : 0;
}

/* JSON escapes a character past U+FFFF as two surrogates, which libyaml refuses. YAML's own escape
 * for it is shorter, so that it can take their place. */
static void join_surrogates(YamlSource *source)
{
    const size_t step = unit_size(source);
    size_t kept = 0;
    for (size_t at = 0; at < source->length;) {
        const bool is_escape = unit_at(source, at) == '\\';
        const long high = is_escape ? escape_at(source, at) : 0;
        const long low = high >> 10 == 0xd800 >> 10 ? escape_at(source, at + 6 * step) : 0;
        if (low >> 10 == 0xdc00 >> 10) {
            char joined[sizeof "\\UXXXXXXXX"];
            const unsigned code = 0x10000 + ((high & 0x3ff) << 10) + (low & 0x3ff);
            snprintf(joined, sizeof joined, "\\U%08x", code);
            for (const char *character = joined; *character; character++, kept += step) {
                put_ascii(source, kept, *character);
            }
            at += 12 * step;
            continue;
        }
        /* What a backslash escapes, another backslash above all, starts no escape of its own. */
        for (size_t left = is_escape ? 2 * step : step; left > 0 && at < source->length; left--) {
            source->bytes[kept++] = source->bytes[at++];
        }
    }
    source->length = kept;
}

Status yaml_source_attach(YamlSource *source, yaml_parser_t *parser, Error *error)
{
    TRY(detect_encoding(source, error));
    skip_byte_order_marks(source);
    blank_idle_tabs(source);
    if (unit_at(source, 0) == '{') {
        join_surrogates(source);
    }
    yaml_parser_set_encoding(parser, source->encoding);
    yaml_parser_set_input_string(parser, source->bytes, source->length);
    return STATUS_OK;
}

void yaml_source_locate(const YamlSource *source, YamlMark mark, Error *error)
{
    error_locate(error, "%.400s:%d:%d", source->name, mark.line, mark.column);
}

static YamlMark mark_of_byte(const YamlSource *source, size_t offset)
{
    YamlMark mark = {1, 1};
    for (size_t at = 0; at < offset; at += unit_size(source)) {
        const bool continues_character = unit_size(source) == 1 && unit_at(source, at) >> 6 == 2;
        if (ends_line(source, at)) {
            mark = (YamlMark){mark.line + 1, 1};
        } else if (!continues_character) {
            mark.column++;
        }
    }
    return mark;
}

/* Whether these units follow one another anywhere from the first line to the last. */
static bool lines_hold(const YamlSource *source, int first, int last, const char *units)
{
    int line = 1;
    for (size_t at = 0; at < source->length && line <= last; at += unit_size(source)) {
        size_t same = 0;
        while (units[same] &&
               unit_at(source, at + same * unit_size(source)) == (unsigned char)units[same]) {
            same++;
        }
        if (line >= first && !units[same]) {
            return true;
        }
        line += ends_line(source, at);
    }
    return false;
}

/* libyaml says what it expected, which is seldom what the writer did wrong. */
static const char *advice(const YamlSource *source, const yaml_parser_t *parser)
{
    const int line = yaml_source_mark(parser->problem_mark).line;
    const bool may_be_tab = strstr(parser->problem, "tab") || strstr(parser->problem, "any token");
    if (may_be_tab && lines_hold(source, line, line, "\t")) {
        return "; YAML does not allow tabs here, so use spaces";
    }
    if (parser->context && strstr(parser->context, "alias")) {
        return "; write \"*\" in quotes";
    }
    if (lines_hold(source, line, line, "```")) {
        return "; remove the Markdown fence";
    }
    if (lines_hold(source, line - 2, line, "// ")) {
        return "; a comment starts with #, not //";
    }
    if (lines_hold(source, 1, line, unit_size(source) == 1 ? "\xc2\xa0" : "\xa0")) {
        return "; there is a no-break space on or above this line, which YAML takes for a letter";
    }
    return "";
}

Status yaml_source_explain(const YamlSource *source, const yaml_parser_t *parser, Error *error)
{
    if (parser->error == YAML_MEMORY_ERROR || !parser->problem) {
        return FAIL(error, STATUS_TOO_LARGE, "%s: out of memory", source->name);
    }
    if (parser->error == YAML_READER_ERROR) {
        return YAML_FAIL(source, mark_of_byte(source, parser->problem_offset), error,
                         "%s; save the case as UTF-8 text", parser->problem);
    }
    char context[160] = "";
    if (parser->context && parser->context_mark.index != parser->problem_mark.index) {
        snprintf(context, sizeof context, " %s from line %d", parser->context,
                 yaml_source_mark(parser->context_mark).line);
    }
    return YAML_FAIL(source, yaml_source_mark(parser->problem_mark), error, "%s%s%s",
                     parser->problem, context, advice(source, parser));
}
