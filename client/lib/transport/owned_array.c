#include "client/lib/transport/owned_array.h"

#include <stdlib.h>
#include <string.h>

#include "client/lib/transport/arrays.h"

/* Fewer values cost little on the socket, and are not worth one of the daemon's buffers. */
enum {
    FEWEST_SHARED = 4096
};

static Status make_room(sbpjac_client *client, int64_t count, bool shared, OwnedArray *room)
{
    *room = (OwnedArray){.count = count};
    if (shared) {
        TRY(sbpjac_buffer_create(client, count * (int64_t)sizeof(double), &room->buffer));
        room->values = sbpjac_buffer_data(room->buffer);
    } else {
        room->values = calloc((size_t)count, sizeof(double));
    }
    return room->values ? STATUS_OK : FAIL_NO_MEMORY(&client->error);
}

Status owned_array_copy(sbpjac_client *client, OwnedArray *array, const double *values,
                        int64_t count)
{
    const size_t bytes = (size_t)count * sizeof *values;
    const bool shared = count >= FEWEST_SHARED && (uint64_t)count <= SIZE_MAX / sizeof *values &&
                        buffer_find_shared(client, values, bytes);
    if (array->count != count || (shared && !array->buffer)) {
        OwnedArray room;
        TRY(make_room(client, count, shared, &room));
        owned_array_clear(array);
        *array = room;
    }
    memcpy(array->values, values, bytes);
    return STATUS_OK;
}

void owned_array_clear(OwnedArray *array)
{
    if (array->buffer) {
        sbpjac_buffer_destroy(array->buffer);
    } else {
        free(array->values);
    }
    *array = (OwnedArray){0};
}

void owned_array_put(sbpjac_client *client, Request *request, const char *key, OwnedArray array)
{
    if (array.count > 0) {
        request_put_values(client, request, key, array.values, array.count);
    }
}
