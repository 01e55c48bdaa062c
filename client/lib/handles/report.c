#include "client/lib/handles/report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An item owns all that it points to, but the client. */
struct sbpjac_report {
    sbpjac_client *client; /* takes the message when a read fails */
    int kind;
    char *key;
    double number;
    char *text;
    WireArray array;
    sbpjac_report *items; /* of a list or a map; an array's one item is its shape */
    int64_t item_count;
};

static Status copy_object(const msgpack_object *object, sbpjac_report *report, Error *error);

static Status copy_text(const msgpack_object *object, char **text, Error *error)
{
    *text = object->via.str.size ? strndup(object->via.str.ptr, object->via.str.size) : strdup("");
    return *text ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static Status reserve_items(sbpjac_report *report, size_t count, Error *error)
{
    report->items = calloc(count + 1, sizeof *report->items);
    return report->items ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static sbpjac_report *add_item(sbpjac_report *report)
{
    sbpjac_report *item = &report->items[report->item_count++];
    item->client = report->client;
    return item;
}

static Status copy_entry(const msgpack_object_kv *entry, sbpjac_report *item, Error *error)
{
    if (entry->key.type != MSGPACK_OBJECT_STR) {
        return FAIL(error, STATUS_BAD_REPLY, "a key in the daemon's reply is not a string");
    }
    TRY(copy_text(&entry->key, &item->key, error));
    return copy_object(&entry->val, item, error);
}

static Status copy_list(const msgpack_object_array *list, sbpjac_report *report, Error *error)
{
    report->kind = SBPJAC_KIND_LIST;
    TRY(reserve_items(report, list->size, error));
    for (uint32_t i = 0; i < list->size; i++) {
        TRY(copy_object(&list->ptr[i], add_item(report), error));
    }
    return STATUS_OK;
}

typedef bool KeyFilter(const msgpack_object *key);

static bool keep_any(const msgpack_object *key)
{
    (void)key;
    return true;
}

static bool keep_shape(const msgpack_object *key)
{
    return wire_is_text(key, "shape");
}

static bool keep_results(const msgpack_object *key)
{
    return !wire_is_text(key, "ok") && !wire_is_text(key, "id") && !wire_is_text(key, "seconds") &&
           !wire_is_text(key, "next");
}

static Status copy_map(const msgpack_object_map *map, KeyFilter *keep, sbpjac_report *report,
                       Error *error)
{
    report->kind = SBPJAC_KIND_MAP;
    TRY(reserve_items(report, map->size, error));
    for (uint32_t i = 0; i < map->size; i++) {
        if (keep(&map->ptr[i].key)) {
            TRY(copy_entry(&map->ptr[i], add_item(report), error));
        }
    }
    return STATUS_OK;
}

static bool is_array(const msgpack_object *map)
{
    const msgpack_object *data = wire_find(map, "data");
    return data && data->type == MSGPACK_OBJECT_BIN;
}

static Status copy_array(const msgpack_object *object, sbpjac_report *report, Error *error)
{
    const char *place = report->key ? report->key : "array";
    WireArray array;
    if (wire_read_array(object, place, &array, error) != STATUS_OK) {
        return fail_bad_key(place, error);
    }
    const size_t bytes = layout_bytes(&array.layout);
    char *data = malloc(bytes + 1);
    if (!data) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy(data, array.data, bytes);
    report->array = array;
    report->array.data = data;
    TRY(copy_map(&object->via.map, keep_shape, report, error));
    report->kind = SBPJAC_KIND_ARRAY;
    return STATUS_OK;
}

static Status copy_object(const msgpack_object *object, sbpjac_report *report, Error *error)
{
    switch (object->type) {
    case MSGPACK_OBJECT_BOOLEAN:
        report->kind = SBPJAC_KIND_BOOLEAN;
        report->number = object->via.boolean;
        return STATUS_OK;
    case MSGPACK_OBJECT_STR:
        report->kind = SBPJAC_KIND_TEXT;
        return copy_text(object, &report->text, error);
    case MSGPACK_OBJECT_ARRAY:
        return copy_list(&object->via.array, report, error);
    case MSGPACK_OBJECT_MAP:
        return is_array(object) ? copy_array(object, report, error)
                                : copy_map(&object->via.map, keep_any, report, error);
    default:
        report->kind =
            wire_to_double(object, &report->number) ? SBPJAC_KIND_NUMBER : SBPJAC_KIND_NONE;
        return STATUS_OK;
    }
}

Status report_prepare_handle(sbpjac_client *client, sbpjac_report **report)
{
    if (report) {
        *report = NULL;
    }
    REQUIRE_HANDLE(client);
    REQUIRE(report, &client->error);
    return STATUS_OK;
}

Status report_from_map(sbpjac_client *client, const msgpack_object_map *map, sbpjac_report **report)
{
    sbpjac_report *made = calloc(1, sizeof *made);
    if (!made) {
        return FAIL_NO_MEMORY(&client->error);
    }
    made->client = client;
    const Status status = copy_map(map, keep_results, made, &client->error);
    if (status != STATUS_OK) {
        sbpjac_report_destroy(made);
        return status;
    }
    *report = made;
    return STATUS_OK;
}

Status report_from_reply(sbpjac_client *client, const Reply *reply, sbpjac_report **report)
{
    return report_from_map(client, &reply->tree.data.via.map, report);
}

static Status append_rows(sbpjac_report *report, const msgpack_object *object, Error *error)
{
    WireArray *array = &report->array;
    ArrayLayout *layout = &array->layout;
    WireArray more;
    const bool fits = object && wire_read_array(object, report->key, &more, error) == STATUS_OK &&
                      more.data && layout->rank > 0 && more.layout.rank == layout->rank &&
                      more.layout.dtype == layout->dtype &&
                      memcmp(more.layout.shape + 1, layout->shape + 1,
                             (size_t)(layout->rank - 1) * sizeof *layout->shape) == 0;
    int64_t rows = 0;
    if (!fits || __builtin_add_overflow(layout->shape[0], more.layout.shape[0], &rows)) {
        return fail_bad_key(report->key, error);
    }
    const size_t bytes = layout_bytes(layout);
    char *data = realloc((void *)array->data, bytes + layout_bytes(&more.layout) + 1);
    if (!data) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy(data + bytes, more.data, layout_bytes(&more.layout));
    array->data = data;
    array->count += more.count;
    layout->shape[0] = rows;
    report->items[0].items[0].number = (double)rows; /* the first entry of "shape" */
    return STATUS_OK;
}

static Status append_arrays(sbpjac_report *report, const msgpack_object *map, Error *error)
{
    for (int64_t i = 0; i < report->item_count; i++) {
        sbpjac_report *item = &report->items[i];
        const msgpack_object *more = map ? wire_find(map, item->key) : NULL;
        if (item->kind == SBPJAC_KIND_ARRAY) {
            TRY(append_rows(item, more, error));
        } else if (item->kind == SBPJAC_KIND_MAP) {
            TRY(append_arrays(item, more, error));
        }
    }
    return STATUS_OK;
}

Status report_add_page(sbpjac_client *client, const Reply *page, sbpjac_report **report)
{
    return *report ? append_arrays(*report, &page->tree.data, &client->error)
                   : report_from_reply(client, page, report);
}

static void free_contents(sbpjac_report *report)
{
    for (int64_t i = 0; i < report->item_count; i++) {
        free_contents(&report->items[i]);
    }
    free(report->items);
    free(report->key);
    free(report->text);
    free((void *)report->array.data);
}

void sbpjac_report_destroy(sbpjac_report *report)
{
    if (report) {
        free_contents(report);
        free(report);
    }
}

const sbpjac_report *sbpjac_report_find(const sbpjac_report *report, const char *key)
{
    for (int64_t i = 0; report && key && i < report->item_count; i++) {
        if (report->items[i].key && strcmp(report->items[i].key, key) == 0) {
            return &report->items[i];
        }
    }
    return NULL;
}

const sbpjac_report *sbpjac_report_item(const sbpjac_report *report, int64_t index)
{
    const int kind = sbpjac_report_kind(report);
    const bool has_items = kind == SBPJAC_KIND_LIST || kind == SBPJAC_KIND_MAP;
    return has_items && index >= 0 && index < report->item_count ? &report->items[index] : NULL;
}

const char *sbpjac_report_key(const sbpjac_report *item)
{
    return item ? item->key : NULL;
}

int sbpjac_report_kind(const sbpjac_report *report)
{
    return report ? report->kind : SBPJAC_KIND_NONE;
}

int64_t sbpjac_report_count(const sbpjac_report *report)
{
    if (!report) {
        return 0;
    }
    return report->kind == SBPJAC_KIND_ARRAY ? (int64_t)report->array.count : report->item_count;
}

double sbpjac_report_number(const sbpjac_report *report)
{
    const int kind = sbpjac_report_kind(report);
    return kind == SBPJAC_KIND_NUMBER || kind == SBPJAC_KIND_BOOLEAN ? report->number : NAN;
}

const char *sbpjac_report_text(const sbpjac_report *report)
{
    return report ? report->text : NULL;
}

static Status find_array(const sbpjac_report *report, const char *key, const void *values,
                         int64_t capacity, const WireArray **array)
{
    REQUIRE_HANDLE(report);
    Error *error = &report->client->error;
    REQUIRE(key, error);
    REQUIRE(values, error);
    const sbpjac_report *item = sbpjac_report_find(report, key);
    if (sbpjac_report_kind(item) != SBPJAC_KIND_ARRAY) {
        return FAIL(error, STATUS_NOT_FOUND, "the report has no array '%s'", key);
    }
    *array = &item->array;
    return check_capacity(capacity, sbpjac_report_count(item), "values", error);
}

sbpjac_status sbpjac_report_read(const sbpjac_report *report, const char *key, double *values,
                                 int64_t capacity)
{
    const WireArray *array = NULL;
    TRY(find_array(report, key, values, capacity, &array));
    wire_array_to_doubles(array, values);
    return SBPJAC_OK;
}

sbpjac_status sbpjac_report_read_integers(const sbpjac_report *report, const char *key,
                                          int64_t *values, int64_t capacity)
{
    const WireArray *array = NULL;
    TRY(find_array(report, key, values, capacity, &array));
    if (!wire_array_to_integers(array, values)) {
        return FAIL(&report->client->error, STATUS_BAD_REQUEST, "'%s' holds no integers", key);
    }
    return SBPJAC_OK;
}
