/* The characters of a YAML file: their encoding, and what to say when libyaml refuses them. */
#ifndef PROTO_YAML_SOURCE_H
#define PROTO_YAML_SOURCE_H

#include <msgpack.h>
#include <yaml.h>

#include "proto/error.h"

/* Both count from 1. */
typedef struct {
    int line;
    int column;
} YamlMark;

/* Borrows its name and its bytes, of which there are fewer than INT_MAX. */
typedef struct {
    const char *name; /* for messages */
    unsigned char *bytes;
    size_t length;
} YamlSource;

/* Makes the source the parser's input. UTF-16 and UTF-32 are converted to UTF-8 in the zone.
 * What libyaml would wrongly refuse is rewritten in place: tabs that indent nothing, and JSON's
 * surrogate pairs. */
Status yaml_source_attach(YamlSource *source, msgpack_zone *zone, yaml_parser_t *parser,
                          Error *error);

/* Turns the parser's failure into an error that says where it is and, if it can, what to do. */
Status yaml_source_explain(const YamlSource *source, const yaml_parser_t *parser, Error *error);

static inline YamlMark yaml_source_mark(yaml_mark_t mark)
{
    return (YamlMark){(int)mark.line + 1, (int)mark.column + 1};
}

/* Puts "NAME:LINE:COLUMN: " before the message. */
void yaml_source_locate(const YamlSource *source, YamlMark mark, Error *error);

/* Fills the error and gives bad_case. */
#define YAML_FAIL(source, mark, error, ...)                                                        \
    (error_set(error, STATUS_BAD_CASE, NO_ELEMENT, __VA_ARGS__),                                   \
     yaml_source_locate(source, mark, error), STATUS_BAD_CASE)

#endif
