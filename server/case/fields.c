#include "case/fields.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/sort.h"
#include "proto/utf8.h"
#include "proto/wire.h"

enum {
    QUOTED_LENGTH = 60 /* of a user's text in a message */
};

static bool has_type(const msgpack_object *value, msgpack_object_type type)
{
    return value && value->type == type;
}

static bool get_text(const msgpack_object *value, Text *text)
{
    if (has_type(value, MSGPACK_OBJECT_STR)) {
        *text = (Text){value->via.str.ptr, value->via.str.size};
    } else if (has_type(value, MSGPACK_OBJECT_BIN)) {
        *text = (Text){value->via.bin.ptr, value->via.bin.size};
    } else {
        return false;
    }
    /* An empty string may come without a pointer. */
    text->data = text->length > 0 ? text->data : "";
    return true;
}

static bool spells(const msgpack_object *value, const char *name)
{
    Text text;
    return get_text(value, &text) && text.length == strlen(name) &&
           memcmp(text.data, name, text.length) == 0;
}

/* Whether the text is UTF-8 with no character below `lowest`. */
static bool is_utf8_from(Text text, unsigned char lowest)
{
    for (size_t at = 0; at < text.length;) {
        const size_t length = utf8_character_length(text.data + at, text.length - at);
        if (length == 0 || (unsigned char)text.data[at] < lowest) {
            return false;
        }
        at += length;
    }
    return true;
}

static bool get_name(const msgpack_object *value, char name[FIELD_NAME_SIZE])
{
    int64_t number = 0;
    if (wire_to_integer(value, &number)) {
        snprintf(name, FIELD_NAME_SIZE, "%" PRId64, number);
        return true;
    }
    Text text;
    if (!get_text(value, &text) || text.length == 0 || text.length >= FIELD_NAME_SIZE ||
        !is_utf8_from(text, ' ')) {
        return false;
    }
    memcpy(name, text.data, text.length);
    name[text.length] = '\0';
    return true;
}

static uint32_t entry_count(Field map)
{
    return has_type(map.value, MSGPACK_OBJECT_MAP) ? map.value->via.map.size : 0;
}

static uint32_t item_count(Field list)
{
    return has_type(list.value, MSGPACK_OBJECT_ARRAY) ? list.value->via.array.size : 0;
}

/* A place that does not fit is cut short. */
static Field nested_field(const Field *parent, const msgpack_object *value, const char *before,
                          const char *name, const char *after)
{
    Field field = {has_type(value, MSGPACK_OBJECT_NIL) ? NULL : value, parent->failure, ""};
    const int length =
        snprintf(field.place, sizeof field.place, "%s%s%s%s", parent->place, before, name, after);
    if (length >= FIELD_PLACE_SIZE) {
        memcpy(field.place + FIELD_PLACE_SIZE - sizeof "...", "...", sizeof "...");
    }
    return field;
}

static Field keyed_field(const Field *map, const char *key, const msgpack_object *value)
{
    return nested_field(map, value, map->place[0] ? "." : "", key, "");
}

Field field_root(const msgpack_object *value, const char *place, Status failure)
{
    return keyed_field(&(Field){.failure = failure}, place, value);
}

Field field_get(Field map, const char *key)
{
    for (uint32_t i = 0; i < entry_count(map); i++) {
        const msgpack_object_kv *entry = &map.value->via.map.ptr[i];
        if (spells(&entry->key, key)) {
            return keyed_field(&map, key, &entry->val);
        }
    }
    return keyed_field(&map, key, NULL);
}

Field field_item(Field list, size_t index)
{
    char number[24];
    snprintf(number, sizeof number, "%zu", index);
    const msgpack_object *item =
        index < item_count(list) ? &list.value->via.array.ptr[index] : NULL;
    return nested_field(&list, item, "[", number, "]");
}

bool field_is_text(Field field)
{
    Text text;
    return get_text(field.value, &text);
}

bool field_is_list(Field field)
{
    return has_type(field.value, MSGPACK_OBJECT_ARRAY) ||
           (has_type(field.value, MSGPACK_OBJECT_MAP) && entry_count(field) == 0);
}

bool field_is_map(Field field)
{
    return has_type(field.value, MSGPACK_OBJECT_MAP) ||
           (has_type(field.value, MSGPACK_OBJECT_ARRAY) && item_count(field) == 0);
}

void field_report(const Field *field, Error *error, const char *format, ...)
{
    char cause[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_set(error, field->failure, NO_ELEMENT, "%s%s%s", field->place,
              field->place[0] ? ": " : "", cause);
}

/* Says what a value is, using the buffer if need be. */
static const char *describe(Field field, char *buffer, size_t size)
{
    Text text;
    double number = 0;
    if (!field.value) {
        return "nothing";
    }
    if (has_type(field.value, MSGPACK_OBJECT_BOOLEAN)) {
        return field.value->via.boolean ? "true" : "false";
    }
    if (has_type(field.value, MSGPACK_OBJECT_MAP)) {
        return "a map";
    }
    if (has_type(field.value, MSGPACK_OBJECT_ARRAY)) {
        snprintf(buffer, size, "a list of %" PRIu32, item_count(field));
    } else if (wire_to_double(field.value, &number)) {
        snprintf(buffer, size, "%.16g", number);
    } else if (!get_text(field.value, &text)) {
        return "an extension type";
    } else if (!is_utf8_from(text, 1)) {
        return utf8_is_valid(text.data, text.length) ? "text with a zero byte"
                                                     : "bytes that are not UTF-8 text";
    } else {
        const bool is_long = text.length > QUOTED_LENGTH;
        const bool has_no_break_space = memmem(text.data, text.length, "\xc2\xa0", 2) != NULL;
        snprintf(buffer, size, "the text '%.*s%s'%s", is_long ? QUOTED_LENGTH : (int)text.length,
                 text.data, is_long ? "..." : "",
                 has_no_break_space ? ", which holds a no-break space" : "");
    }
    return buffer;
}

Status field_expected(Field field, const char *what, Error *error)
{
    char buffer[2 * QUOTED_LENGTH];
    return FIELD_FAIL(&field, error, "expected %s, but found %s", what,
                      describe(field, buffer, sizeof buffer));
}

Status field_require(Field field, Error *error)
{
    return field.value ? STATUS_OK : FIELD_FAIL(&field, error, "is missing");
}

static int find_name(const msgpack_object *value, const char *const *names, int name_count)
{
    for (int i = 0; i < name_count; i++) {
        if (spells(value, names[i])) {
            return i;
        }
    }
    return -1;
}

static Status read_key(Field map, uint32_t index, char key[FIELD_NAME_SIZE], Error *error)
{
    const msgpack_object *value = &map.value->via.map.ptr[index].key;
    if (get_name(value, key)) {
        return STATUS_OK;
    }
    return field_expected(field_root(value, map.place, map.failure), "a name as a key", error);
}

static Status fail_repeated(Field map, const char *key, Error *error)
{
    const Field entry = keyed_field(&map, key, NULL);
    return FIELD_FAIL(&entry, error, "the key is given twice");
}

Status field_check_keys(Field map, const char *const *keys, int key_count, Error *error)
{
    if (map.value && !field_is_map(map)) {
        return field_expected(map, "a map", error);
    }
    /* However large the map is, this ends by entry key_count + 1. */
    for (uint32_t i = 0; i < entry_count(map); i++) {
        const msgpack_object_kv *entries = map.value->via.map.ptr;
        char key[FIELD_NAME_SIZE];
        TRY(read_key(map, i, key, error));
        if (find_name(&entries[i].key, keys, key_count) < 0) {
            const Field entry = keyed_field(&map, key, NULL);
            NameHint hint = {.unknown = key};
            name_hint_add_all(&hint, keys, key_count);
            return FIELD_FAIL(&entry, error, "unknown key; %s", name_hint_text(&hint));
        }
        for (uint32_t earlier = 0; earlier < i; earlier++) {
            if (spells(&entries[earlier].key, key)) {
                return fail_repeated(map, key, error);
            }
        }
    }
    return STATUS_OK;
}

Status field_boolean(Field field, bool *value, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    if (field.value->type != MSGPACK_OBJECT_BOOLEAN) {
        return field_expected(field, "true or false", error);
    }
    *value = field.value->via.boolean;
    return STATUS_OK;
}

Status field_integer(Field field, int64_t lowest, int64_t highest, int64_t *value, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    int64_t integer = 0;
    if (!wire_to_integer(field.value, &integer) || integer < lowest || integer > highest) {
        char what[80];
        snprintf(what, sizeof what, "a whole number from %" PRId64 " to %" PRId64, lowest, highest);
        return field_expected(field, what, error);
    }
    *value = integer;
    return STATUS_OK;
}

Status field_int(Field field, int lowest, int highest, int *value, Error *error)
{
    int64_t wide = field.value ? 0 : *value;
    TRY(field_integer(field, lowest, highest, &wide, error));
    *value = (int)wide;
    return STATUS_OK;
}

Status field_number(Field field, double *value, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    double number = 0;
    if (!wire_to_double(field.value, &number) || !isfinite(number)) {
        const bool is_text = field_is_text(field);
        return field_expected(field,
                              is_text ? "a finite number such as 1e-3, with no quotes or formula"
                                      : "a finite number",
                              error);
    }
    *value = number;
    return STATUS_OK;
}

Status field_bytes(Field field, Text *bytes, Error *error)
{
    if (field.value && !get_text(field.value, bytes)) {
        return field_expected(field, "text or bytes", error);
    }
    return STATUS_OK;
}

Status field_string(Field field, Arena *arena, const char **string, Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    Text text;
    if (!get_text(field.value, &text) || !is_utf8_from(text, 1)) {
        return field_expected(field, "text", error);
    }
    *string = arena_copy_text(arena, text.data, text.length, error);
    return *string ? STATUS_OK : STATUS_TOO_LARGE;
}

Status field_name(Field field, char name[FIELD_NAME_SIZE], Error *error)
{
    if (!field.value || get_name(field.value, name)) {
        return STATUS_OK;
    }
    char what[80];
    snprintf(what, sizeof what, "a name of 1 to %d bytes, without control characters",
             FIELD_NAME_SIZE - 1);
    return field_expected(field, field_is_text(field) ? what : "a name", error);
}

Status field_choice(Field field, const char *const *names, int name_count, int *choice,
                    Error *error)
{
    if (!field.value) {
        return STATUS_OK;
    }
    const int found = find_name(field.value, names, name_count);
    if (found >= 0) {
        *choice = found;
        return STATUS_OK;
    }
    char name[FIELD_NAME_SIZE] = "";
    const bool is_name = field_is_text(field) && get_name(field.value, name);
    NameHint hint = {.unknown = name};
    name_hint_add_all(&hint, names, name_count);
    if (is_name) {
        return FIELD_FAIL(&field, error, "unknown value '%s'; %s", name, name_hint_text(&hint));
    }
    char what[sizeof "one of " + sizeof hint.list];
    snprintf(what, sizeof what, "one of %s", hint.list);
    return field_expected(field, what, error);
}

Status field_either(Field field, const char *usual, const char *other, bool *is_other, Error *error)
{
    const char *const names[] = {usual, other};
    int choice = 0;
    TRY(field_choice(field, names, COUNT_OF(names), &choice, error));
    *is_other = choice == 1;
    return STATUS_OK;
}

static Status check_size(Field field, uint32_t size, int most, int *count, Error *error)
{
    if (size > (uint32_t)most) {
        return FIELD_FAIL(&field, error, "has %" PRIu32 " entries, and may have at most %d", size,
                          most);
    }
    *count = (int)size;
    return STATUS_OK;
}

Status field_list(Field list, int most, int *count, Error *error)
{
    if (list.value && !field_is_list(list)) {
        return field_expected(list, "a list", error);
    }
    return check_size(list, item_count(list), most, count, error);
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp(a, b);
}

Status field_map(Field map, int most, int *count, Error *error)
{
    if (map.value && !field_is_map(map)) {
        return field_expected(map, "a map", error);
    }
    TRY(check_size(map, entry_count(map), most, count, error));
    SCOPED Arena scratch = {0};
    char(*keys)[FIELD_NAME_SIZE] = NULL;
    TRY(ALLOCATE(&scratch, keys, *count, error));
    for (int i = 0; i < *count; i++) {
        TRY(read_key(map, (uint32_t)i, keys[i], error));
    }
    SORT(keys, *count, compare_keys);
    for (int i = 1; i < *count; i++) {
        if (strcmp(keys[i - 1], keys[i]) == 0) {
            return fail_repeated(map, keys[i], error);
        }
    }
    return STATUS_OK;
}

Field field_entry(Field map, int index, char key[FIELD_NAME_SIZE])
{
    const msgpack_object_kv *entry = &map.value->via.map.ptr[index];
    get_name(&entry->key, key);
    return keyed_field(&map, key, &entry->val);
}
