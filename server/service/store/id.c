#include "service/store/id.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"

Status make_id(char id[ID_SIZE], Error *error)
{
    unsigned char bytes[ID_SIZE / 2];
    if (getentropy(bytes, sizeof bytes) != 0) {
        return FAIL(error, STATUS_INTERNAL, "no random bytes for an id: %s", strerror(errno));
    }
    for (size_t i = 0; i < sizeof bytes; i++) {
        snprintf(id + 2 * i, 3, "%02x", bytes[i]);
    }
    return STATUS_OK;
}

static int absorb(void *context, const char *bytes, size_t count)
{
    uint64_t *hash = context;
    *hash = hash_bytes(*hash, bytes, count);
    return 0;
}

Fingerprint fingerprint_of(uint64_t hash)
{
    Fingerprint fingerprint;
    snprintf(fingerprint.text, sizeof fingerprint.text, "%016" PRIx64, hash);
    return fingerprint;
}

Fingerprint fingerprint_case(const msgpack_object *case_map, const msgpack_object *files)
{
    uint64_t hash = HASH_START;
    msgpack_packer packer;
    msgpack_packer_init(&packer, &hash, absorb);
    msgpack_pack_object(&packer, *case_map);
    if (files && files->type == MSGPACK_OBJECT_MAP && files->via.map.size > 0) {
        msgpack_pack_object(&packer, *files);
    }
    return fingerprint_of(hash);
}
