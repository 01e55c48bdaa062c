/* Changes to a case, merged by the rule of a JSON merge patch: maps merge key by key, nil removes
 * a key, and any other value replaces the old one. */
#ifndef CLIENT_LIB_API_MERGE_H
#define CLIENT_LIB_API_MERGE_H

#include <msgpack.h>
#include <stdbool.h>

/* The result points into both trees and into the zone. False if memory runs out. */
bool merge_objects(const msgpack_object *base, const msgpack_object *changes, msgpack_zone *zone,
                   msgpack_object *merged);

#endif
