#include "client/lib/api/merge.h"

#include <string.h>

static uint32_t index_of_key(const msgpack_object_map *map, msgpack_object key)
{
    uint32_t index = 0;
    while (index < map->size && !msgpack_object_equal(map->ptr[index].key, key)) {
        index++;
    }
    return index;
}

/* The map has room for one more entry. */
static bool merge_entry(msgpack_object_map *map, const msgpack_object_kv *change,
                        msgpack_zone *zone)
{
    const uint32_t index = index_of_key(map, change->key);
    msgpack_object_kv *entry = &map->ptr[index];
    if (index == map->size) {
        *entry = (msgpack_object_kv){.key = change->key, .val.type = MSGPACK_OBJECT_NIL};
        map->size++;
    }
    if (change->val.type == MSGPACK_OBJECT_NIL) {
        map->size--;
        memmove(entry, entry + 1, (map->size - index) * sizeof *entry);
        return true;
    }
    const msgpack_object old = entry->val;
    return merge_objects(&old, &change->val, zone, &entry->val);
}

bool merge_objects(const msgpack_object *base, const msgpack_object *changes, msgpack_zone *zone,
                   msgpack_object *merged)
{
    if (changes->type != MSGPACK_OBJECT_MAP) {
        *merged = *changes;
        return true;
    }
    const uint32_t kept = base->type == MSGPACK_OBJECT_MAP ? base->via.map.size : 0;
    const size_t room = (size_t)kept + changes->via.map.size + 1;
    msgpack_object_map map = {kept, msgpack_zone_malloc(zone, room * sizeof *map.ptr)};
    if (!map.ptr) {
        return false;
    }
    for (uint32_t i = 0; i < kept; i++) {
        map.ptr[i] = base->via.map.ptr[i];
    }
    for (uint32_t i = 0; i < changes->via.map.size; i++) {
        if (!merge_entry(&map, &changes->via.map.ptr[i], zone)) {
            return false;
        }
    }
    *merged = (msgpack_object){.type = MSGPACK_OBJECT_MAP, .via.map = map};
    return true;
}
