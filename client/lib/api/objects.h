/* MessagePack objects for the reports that the library makes itself. Each borrows what it is given.
 */
#ifndef CLIENT_LIB_API_OBJECTS_H
#define CLIENT_LIB_API_OBJECTS_H

#include <msgpack.h>
#include <string.h>

static inline msgpack_object text_object(const char *text)
{
    return (msgpack_object){MSGPACK_OBJECT_STR, {.str = {(uint32_t)strlen(text), text}}};
}

static inline msgpack_object count_object(int64_t count)
{
    return (msgpack_object){MSGPACK_OBJECT_POSITIVE_INTEGER, {.u64 = (uint64_t)count}};
}

static inline msgpack_object_kv count_entry(const char *key, int64_t count)
{
    return (msgpack_object_kv){text_object(key), count_object(count)};
}

static inline msgpack_object map_object(msgpack_object_kv *entries, uint32_t count)
{
    return (msgpack_object){MSGPACK_OBJECT_MAP, {.map = {count, entries}}};
}

static inline msgpack_object list_object(msgpack_object *items, uint32_t count)
{
    return (msgpack_object){MSGPACK_OBJECT_ARRAY, {.array = {count, items}}};
}

#endif
