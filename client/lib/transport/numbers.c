#include "client/lib/transport/numbers.h"

#include <stdlib.h>
#include <string.h>

#include "client/lib/transport/arrays.h"

/* Fewer values cost little on the socket, and are not worth one of the daemon's buffers. */
enum {
    FEWEST_SHARED = 4096
};

static Status make_room(sbpjac_client *client, int64_t count, bool shared, Numbers *room)
{
    *room = (Numbers){.count = count};
    if (shared) {
        TRY(sbpjac_buffer_create(client, count * (int64_t)sizeof(double), &room->buffer));
        room->values = sbpjac_buffer_data(room->buffer);
    } else {
        room->values = calloc((size_t)count, sizeof(double));
    }
    return room->values ? STATUS_OK : FAIL_NO_MEMORY(&client->error);
}

Status numbers_copy(sbpjac_client *client, Numbers *numbers, const double *values, int64_t count)
{
    const size_t bytes = (size_t)count * sizeof *values;
    const bool shared = count >= FEWEST_SHARED && (uint64_t)count <= SIZE_MAX / sizeof *values &&
                        buffer_find_shared(client, values, bytes);
    if (numbers->count != count || (shared && !numbers->buffer)) {
        Numbers room;
        TRY(make_room(client, count, shared, &room));
        numbers_clear(numbers);
        *numbers = room;
    }
    memcpy(numbers->values, values, bytes);
    return STATUS_OK;
}

void numbers_clear(Numbers *numbers)
{
    if (numbers->buffer) {
        sbpjac_buffer_destroy(numbers->buffer);
    } else {
        free(numbers->values);
    }
    *numbers = (Numbers){0};
}

void numbers_put(sbpjac_client *client, Request *request, const char *key, Numbers numbers)
{
    if (numbers.count > 0) {
        request_put_values(client, request, key, numbers.values, numbers.count);
    }
}
