/* cancel: a client takes back requests of its own. */
#include "service/handlers/operations.h"

Status serve_cancel(Call *call, Error *error)
{
    (void)error;
    const msgpack_object *id = call_field(call, "request").value;
    reply_integer(call->reply, "found",
                  request_queue_cancel(&call->service->queue, call->client, id));
    return STATUS_OK;
}
