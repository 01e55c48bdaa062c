#include "proto/yaml_tree.h"

#include <stdlib.h>
#include <string.h>

#include "proto/yaml_scalar.h"

enum {
    MAX_NESTING = 16, /* msgpack-c unpacks 32 levels, and a request adds its own */
    MAX_VALUES = 1 << 23,
    MAX_ANCHORS = 256,
    MAX_ALIASED_WEIGHT = 1 << 22
};

/* What a node comes to once its aliases are written out. */
typedef struct {
    size_t weight; /* one for each value, and one for each byte of text */
    int nesting;
} Extent;

typedef struct {
    const char *name;
    YamlNode node;
    Extent extent;
} Anchor;

typedef struct {
    const YamlSource *source;
    msgpack_zone *zone;
    Error *error;
    locale_t c_locale;
    yaml_parser_t parser;
    yaml_event_t event; /* the current one */
    YamlNode *pending;  /* a stack of the children of all open collections */
    size_t pending_count;
    size_t pending_room;
    size_t value_count;
    size_t aliased_weight;
    int anchor_count;
    Anchor anchors[MAX_ANCHORS];
} Reader;

/* Where a node stands. */
typedef struct {
    int depth;
    bool is_key;
    bool in_brackets;
} Context;

#define READER_FAIL(reader, mark, ...)                                                             \
    YAML_FAIL((reader)->source, mark, (reader)->error, __VA_ARGS__)

static Status read_node(Reader *reader, Context context, YamlNode *node, Extent *extent);

static Status out_of_memory(Reader *reader)
{
    return FAIL(reader->error, STATUS_TOO_LARGE, "%s: out of memory", reader->source->name);
}

static Status advance(Reader *reader)
{
    yaml_event_delete(&reader->event);
    if (!yaml_parser_parse(&reader->parser, &reader->event)) {
        return yaml_source_explain(reader->source, &reader->parser, reader->error);
    }
    return STATUS_OK;
}

/* A terminated copy, or NULL. */
static const char *keep_text(Reader *reader, const char *text, size_t length)
{
    char *copy = msgpack_zone_malloc(reader->zone, length + 1);
    return copy ? memcpy(copy, text, length + 1) : NULL;
}

static bool leaves_parenthesis_open(const char *text)
{
    int open = 0;
    for (; *text; text++) {
        open += (*text == '(') - (*text == ')');
    }
    return open > 0;
}

static Status read_scalar(Reader *reader, Context context, YamlNode *node, Extent *extent)
{
    const char *text = (const char *)reader->event.data.scalar.value;
    const size_t length = reader->event.data.scalar.length;
    const bool is_plain = reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                          !reader->event.data.scalar.tag;
    *extent = (Extent){.weight = 1 + length};
    if (is_plain && context.is_key && strcmp(text, "<<") == 0) {
        return READER_FAIL(reader, node->mark, "a case cannot merge maps with '<<'");
    }
    if (is_plain && context.in_brackets && leaves_parenthesis_open(text)) {
        return READER_FAIL(reader, node->mark,
                           "'%.80s' lacks a ')'; a formula that holds a comma needs quotes", text);
    }
    if (is_plain && !context.is_key && yaml_scalar_resolve(text, reader->c_locale, &node->value)) {
        return STATUS_OK;
    }
    node->value.type = MSGPACK_OBJECT_STR;
    node->value.via.str = (msgpack_object_str){(uint32_t)length, keep_text(reader, text, length)};
    return node->value.via.str.ptr ? STATUS_OK : out_of_memory(reader);
}

static Status fail_too_deep(Reader *reader, YamlMark mark)
{
    return READER_FAIL(reader, mark, "lists and maps are nested more than %d deep", MAX_NESTING);
}

/* An anchor is known only once its node has ended, so no alias can make a cycle. */
static Status read_alias(Reader *reader, Context context, YamlNode *node, Extent *extent)
{
    const char *name = (const char *)reader->event.data.alias.anchor;
    int index = reader->anchor_count - 1;
    while (index >= 0 && strcmp(reader->anchors[index].name, name) != 0) {
        index--;
    }
    if (index < 0) {
        return READER_FAIL(reader, node->mark, "no anchor '&%.80s' ends before this alias", name);
    }
    const Anchor *anchor = &reader->anchors[index];
    reader->aliased_weight += anchor->extent.weight;
    if (reader->aliased_weight > MAX_ALIASED_WEIGHT) {
        return READER_FAIL(reader, node->mark, "aliases repeat more than %d MB of the file",
                           MAX_ALIASED_WEIGHT >> 20);
    }
    if (context.depth + anchor->extent.nesting > MAX_NESTING) {
        return fail_too_deep(reader, node->mark);
    }
    *node = (YamlNode){anchor->node.value, node->mark, anchor->node.children};
    *extent = anchor->extent;
    return STATUS_OK;
}

static Status push_pending(Reader *reader, const YamlNode *node)
{
    if (++reader->value_count > MAX_VALUES) {
        return READER_FAIL(reader, node->mark, "the file has more than %d values", MAX_VALUES);
    }
    if (reader->pending_count == reader->pending_room) {
        const size_t room = 2 * reader->pending_room + 64;
        YamlNode *grown = realloc(reader->pending, room * sizeof *grown);
        if (!grown) {
            return out_of_memory(reader);
        }
        reader->pending = grown;
        reader->pending_room = room;
    }
    reader->pending[reader->pending_count++] = *node;
    return STATUS_OK;
}

static int compare_text(const YamlNode *a, const YamlNode *b)
{
    const msgpack_object_str *first = &a->value.via.str;
    const msgpack_object_str *second = &b->value.via.str;
    if (first->size != second->size) {
        return first->size < second->size ? -1 : 1;
    }
    return memcmp(first->ptr, second->ptr, first->size);
}

/* By the text of the key, then by its line. */
static int compare_entries(const void *a, const void *b)
{
    const YamlNode *first = a;
    const YamlNode *second = b;
    const int order = compare_text(first, second);
    return order != 0 ? order : first->mark.line - second->mark.line;
}

/* Reorders the entries, which are keys and values in turn. */
static Status check_keys_differ(Reader *reader, YamlNode *entries, size_t count)
{
    qsort(entries, count, 2 * sizeof *entries, compare_entries);
    for (size_t i = 1; i < count; i++) {
        const YamlNode *earlier = &entries[2 * i - 2];
        const YamlNode *key = &entries[2 * i];
        if (compare_text(earlier, key) == 0) {
            return READER_FAIL(reader, key->mark,
                               "the key '%.80s' is given twice, first on line %d",
                               key->value.via.str.ptr, earlier->mark.line);
        }
    }
    return STATUS_OK;
}

/* Moves the pending nodes from `first` on into the collection. */
static Status close_collection(Reader *reader, size_t first, YamlNode *node)
{
    const size_t count = reader->pending_count - first;
    if (count == 0) {
        return STATUS_OK;
    }
    YamlNode *pending = &reader->pending[first];
    YamlNode *children = msgpack_zone_malloc(reader->zone, count * sizeof *children);
    void *values = msgpack_zone_malloc(reader->zone, count * sizeof(msgpack_object));
    if (!children || !values) {
        return out_of_memory(reader);
    }
    node->children = memcpy(children, pending, count * sizeof *children);
    reader->pending_count = first;
    if (node->value.type == MSGPACK_OBJECT_ARRAY) {
        node->value.via.array = (msgpack_object_array){(uint32_t)count, values};
        for (size_t i = 0; i < count; i++) {
            node->value.via.array.ptr[i] = children[i].value;
        }
        return STATUS_OK;
    }
    node->value.via.map = (msgpack_object_map){(uint32_t)(count / 2), values};
    for (size_t i = 0; i < count; i += 2) {
        node->value.via.map.ptr[i / 2] =
            (msgpack_object_kv){children[i].value, children[i + 1].value};
    }
    return check_keys_differ(reader, pending, count / 2);
}

static Status read_collection(Reader *reader, Context context, YamlNode *node, Extent *extent)
{
    const yaml_event_t *event = &reader->event;
    const bool is_map = event->type == YAML_MAPPING_START_EVENT;
    const yaml_event_type_t end = is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT;
    if (context.depth == MAX_NESTING) {
        return fail_too_deep(reader, node->mark);
    }
    Context inside = {.depth = context.depth + 1};
    inside.in_brackets = is_map ? event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE
                                : event->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
    node->value.type = is_map ? MSGPACK_OBJECT_MAP : MSGPACK_OBJECT_ARRAY;
    *extent = (Extent){.weight = 1, .nesting = 1};

    const size_t first = reader->pending_count;
    TRY(advance(reader));
    while (event->type != end) {
        YamlNode child;
        Extent child_extent = {0};
        inside.is_key = is_map && (reader->pending_count - first) % 2 == 0;
        TRY(read_node(reader, inside, &child, &child_extent));
        if (inside.is_key && child.value.type != MSGPACK_OBJECT_STR) {
            return READER_FAIL(reader, child.mark, "a key must be a name");
        }
        TRY(push_pending(reader, &child));
        extent->weight += child_extent.weight;
        if (child_extent.nesting >= extent->nesting) {
            extent->nesting = child_extent.nesting + 1;
        }
        TRY(advance(reader));
    }
    return close_collection(reader, first, node);
}

/* Checks the tag of the node that starts at the current event, and keeps its anchor's name. */
static Status read_properties(Reader *reader, YamlMark mark, const char **anchor_name)
{
    const yaml_event_t *event = &reader->event;
    const yaml_char_t *anchor = event->data.scalar.anchor;
    const yaml_char_t *tag = event->data.scalar.tag;
    if (event->type == YAML_MAPPING_START_EVENT) {
        anchor = event->data.mapping_start.anchor;
        tag = event->data.mapping_start.tag;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        anchor = event->data.sequence_start.anchor;
        tag = event->data.sequence_start.tag;
    }
    if (tag && (event->type != YAML_SCALAR_EVENT || strcmp((const char *)tag, YAML_STR_TAG) != 0)) {
        return READER_FAIL(reader, mark, "a case cannot use the tag '%.80s'", tag);
    }
    if (anchor) {
        *anchor_name = keep_text(reader, (const char *)anchor, strlen((const char *)anchor));
        return *anchor_name ? STATUS_OK : out_of_memory(reader);
    }
    return STATUS_OK;
}

/* Reads the node that starts at the current event, and stops at its last event. */
static Status read_node(Reader *reader, Context context, YamlNode *node, Extent *extent)
{
    *node = (YamlNode){.mark = yaml_source_mark(reader->event.start_mark)};
    if (reader->event.type == YAML_ALIAS_EVENT) {
        return read_alias(reader, context, node, extent);
    }
    const char *anchor_name = NULL;
    TRY(read_properties(reader, node->mark, &anchor_name));
    TRY(reader->event.type == YAML_SCALAR_EVENT ? read_scalar(reader, context, node, extent)
                                                : read_collection(reader, context, node, extent));
    if (anchor_name) {
        if (reader->anchor_count == MAX_ANCHORS) {
            return READER_FAIL(reader, node->mark, "the file has more than %d anchors",
                               MAX_ANCHORS);
        }
        reader->anchors[reader->anchor_count++] = (Anchor){anchor_name, *node, *extent};
    }
    return STATUS_OK;
}

static Status read_stream(Reader *reader, YamlNode *root)
{
    *root = (YamlNode){.mark = {1, 1}};
    TRY(advance(reader)); /* the stream's start */
    TRY(advance(reader)); /* the document's start */
    if (reader->event.type == YAML_STREAM_END_EVENT) {
        return STATUS_OK;
    }
    Extent extent;
    TRY(advance(reader));
    TRY(read_node(reader, (Context){0}, root, &extent));
    TRY(advance(reader)); /* the document's end */
    TRY(advance(reader));
    if (reader->event.type != YAML_STREAM_END_EVENT) {
        return READER_FAIL(reader, yaml_source_mark(reader->event.start_mark),
                           "a second document starts here, and a file holds one case");
    }
    return STATUS_OK;
}

Status yaml_tree_parse(YamlSource *source, msgpack_zone *zone, YamlNode *root, Error *error)
{
    Reader reader = {.source = source, .zone = zone, .error = error};
    reader.c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!reader.c_locale) {
        return out_of_memory(&reader);
    }
    Status status = yaml_parser_initialize(&reader.parser)
                        ? yaml_source_attach(source, zone, &reader.parser, error)
                        : out_of_memory(&reader);
    if (status == STATUS_OK) {
        status = read_stream(&reader, root);
    }
    free(reader.pending);
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    freelocale(reader.c_locale);
    return status;
}

static bool ends_place(const char *text)
{
    return text[0] == '\0' || (text[0] == ':' && text[1] == ' ');
}

/* A key may itself hold dots, so the longest one that fits is taken. */
static const YamlNode *find_key(const YamlNode *map, const char *place)
{
    const YamlNode *found = NULL;
    for (size_t i = 0; i < map->value.via.map.size; i++) {
        const YamlNode *key = &map->children[2 * i];
        const size_t length = key->value.via.str.size;
        if (strnlen(place, length) < length || memcmp(place, key->value.via.str.ptr, length) != 0) {
            continue;
        }
        const bool fits =
            place[length] == '.' || place[length] == '[' || ends_place(place + length);
        if (fits && (!found || length > found->value.via.str.size)) {
            found = key;
        }
    }
    return found;
}

const YamlNode *yaml_tree_find(const YamlNode *root, const char *place, YamlMark *mark)
{
    const YamlNode *node = root;
    while (!ends_place(place)) {
        if (node->value.type == MSGPACK_OBJECT_MAP) {
            place += node != root && place[0] == '.';
            const YamlNode *key = find_key(node, place);
            if (!key) {
                return NULL;
            }
            place += key->value.via.str.size;
            *mark = key->mark;
            node = key + 1;
        } else if (node->value.type == MSGPACK_OBJECT_ARRAY && place[0] == '[') {
            char *end = NULL;
            const unsigned long index = strtoul(place + 1, &end, 10);
            if (*end != ']' || index >= node->value.via.array.size) {
                return NULL;
            }
            place = end + 1;
            node = &node->children[index];
            *mark = node->mark;
        } else {
            return NULL;
        }
    }
    return node;
}
