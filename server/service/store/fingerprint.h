/* A short text that stands for a case and its files, by which a client can tell whether a name
 * means the problem that it did before a restart. It guards against mistakes, not forgery. */
#ifndef SERVICE_STORE_FINGERPRINT_H
#define SERVICE_STORE_FINGERPRINT_H

#include <msgpack.h>
#include <stdint.h>

enum {
    FINGERPRINT_SIZE = 17 /* 64 bits in hexadecimal, and a terminator */
};

typedef struct {
    char text[FINGERPRINT_SIZE];
} Fingerprint;

Fingerprint fingerprint_of(uint64_t hash);

/* `files` may be NULL, which is the same as none. */
Fingerprint fingerprint_case(const msgpack_object *case_map, const msgpack_object *files);

#endif
