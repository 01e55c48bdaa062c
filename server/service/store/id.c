#include "service/store/id.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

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
