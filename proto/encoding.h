/* The encodings in which users save cases, meshes and models. */
#ifndef PROTO_ENCODING_H
#define PROTO_ENCODING_H

#include <stddef.h>

#include "proto/error.h"

/* The bytes of room that encoding_to_utf8 needs for this file: 0 unless it is UTF-16 or UTF-32. */
size_t encoding_room(const char *bytes, size_t length);

/* Converts UTF-16 and UTF-32, marked or not, to UTF-8 in `room`, and drops a byte-order mark.
 * Anything else, binary files included, stays where it is. `bytes` and `length` are replaced by
 * those of the result. Fails with bad_case. */
Status encoding_to_utf8(const char **bytes, size_t *length, char *room, Error *error);

#endif
