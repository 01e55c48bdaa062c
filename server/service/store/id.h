/* The two kinds of identifier: random ids, and fingerprints of content. */
#ifndef SERVICE_STORE_ID_H
#define SERVICE_STORE_ID_H

#include <msgpack.h>

#include "proto/error.h"

enum {
    ID_SIZE = 25,         /* 96 random bits in hexadecimal, and a terminator */
    FINGERPRINT_SIZE = 17 /* 64 bits in hexadecimal, and a terminator */
};

/* The id of a problem, a state, a shared buffer or a run of the daemon. It is random, so that it
 * cannot be guessed, and so that one from before a restart finds nothing. */
Status make_id(char id[ID_SIZE], Error *error);

/* A hash as text. By that of a case, a client can tell whether a name means the problem that it did
 * before a restart. It guards against mistakes, not forgery. */
typedef struct {
    char text[FINGERPRINT_SIZE];
} Fingerprint;

Fingerprint fingerprint_of(uint64_t hash);

/* Hashes a case with its map of files. `files` may be NULL, which is the same as an empty map. */
Fingerprint fingerprint_case(const msgpack_object *case_map, const msgpack_object *files);

#endif
