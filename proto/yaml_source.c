#include "proto/yaml_source.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/encoding.h"

enum {
    END_OF_SOURCE = -1
};

static int byte_at(const YamlSource *source, size_t at)
{
    return at < source->length ? source->bytes[at] : END_OF_SOURCE;
}

/* Whether this byte is the last of its line, for LF, CRLF and CR alike. */
static bool ends_line(const YamlSource *source, size_t at)
{
    const int byte = byte_at(source, at);
    return byte == '\n' || (byte == '\r' && byte_at(source, at + 1) != '\n');
}

static Status decode(YamlSource *source, msgpack_zone *zone, Error *error)
{
    const char *text = (const char *)source->bytes;
    const size_t size = encoding_room(text, source->length);
    char *room = size > 0 ? msgpack_zone_malloc(zone, size) : NULL;
    if (size > 0 && !room) {
        return FAIL(error, STATUS_TOO_LARGE, "%s: out of memory", source->name);
    }
    if (encoding_to_utf8(&text, &source->length, room, error) != STATUS_OK) {
        error_locate(error, "%.400s", source->name);
        return error->status;
    }
    source->bytes = (unsigned char *)text;
    return STATUS_OK;
}

/* Before a comment, a brace or the end of the line, a tab cannot be meant as indentation. */
static void blank_idle_tabs(YamlSource *source)
{
    for (size_t at = 0; at < source->length; at++) {
        const size_t line_start = at;
        while (byte_at(source, at) == ' ' || byte_at(source, at) == '\t') {
            at++;
        }
        const int first = byte_at(source, at);
        if (first == '#' || first == '{' || first == '\r' || first == '\n' ||
            first == END_OF_SOURCE) {
            memset(source->bytes + line_start, ' ', at - line_start);
        }
        while (at < source->length && !ends_line(source, at)) {
            at++;
        }
    }
}

/* The value of an escape "\uXXXX" that starts at a byte, or 0. */
static long escape_at(const YamlSource *source, size_t at)
{
    char text[sizeof "\\uXXXX"] = "";
    for (size_t i = 0; i < sizeof text - 1; i++) {
        const int byte = byte_at(source, at + i);
        text[i] = (char)(byte > 0 && byte < 0x80 ? byte : '?');
    }
    return strncmp(text, "\\u", 2) == 0 ? strtol(text + 2, NULL, 16) : 0;
}

/* JSON escapes a character past U+FFFF as two surrogates, which libyaml refuses. YAML's own escape
 * for it is shorter, so that it can take their place. */
static void join_surrogates(YamlSource *source)
{
    size_t kept = 0;
    for (size_t at = 0; at < source->length;) {
        const bool is_escape = byte_at(source, at) == '\\';
        const long high = is_escape ? escape_at(source, at) : 0;
        const long low = high >> 10 == 0xd800 >> 10 ? escape_at(source, at + 6) : 0;
        if (low >> 10 == 0xdc00 >> 10) {
            char joined[sizeof "\\UXXXXXXXX"];
            const unsigned code = 0x10000 + ((high & 0x3ff) << 10) + (low & 0x3ff);
            snprintf(joined, sizeof joined, "\\U%08x", code);
            memcpy(source->bytes + kept, joined, sizeof joined - 1);
            kept += sizeof joined - 1;
            at += 12;
            continue;
        }
        /* What a backslash escapes, another backslash above all, starts no escape of its own. */
        for (size_t left = is_escape ? 2 : 1; left > 0 && at < source->length; left--) {
            source->bytes[kept++] = source->bytes[at++];
        }
    }
    source->length = kept;
}

Status yaml_source_attach(YamlSource *source, msgpack_zone *zone, yaml_parser_t *parser,
                          Error *error)
{
    TRY(decode(source, zone, error));
    blank_idle_tabs(source);
    if (byte_at(source, 0) == '{') {
        join_surrogates(source);
    }
    yaml_parser_set_encoding(parser, YAML_UTF8_ENCODING);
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
    for (size_t at = 0; at < offset; at++) {
        const bool continues_character = byte_at(source, at) >> 6 == 2;
        if (ends_line(source, at)) {
            mark = (YamlMark){mark.line + 1, 1};
        } else if (!continues_character) {
            mark.column++;
        }
    }
    return mark;
}

/* Whether these bytes follow one another anywhere from the first line to the last. */
static bool lines_hold(const YamlSource *source, int first, int last, const char *bytes)
{
    int line = 1;
    for (size_t at = 0; at < source->length && line <= last; at++) {
        size_t same = 0;
        while (bytes[same] && byte_at(source, at + same) == (unsigned char)bytes[same]) {
            same++;
        }
        if (line >= first && !bytes[same]) {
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
    if (lines_hold(source, 1, line, "\xc2\xa0")) {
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
