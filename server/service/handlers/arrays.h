/* A request's arrays and its result, which travel in the messages or lie in a client's buffer. */
#ifndef SERVICE_HANDLERS_ARRAYS_H
#define SERVICE_HANDLERS_ARRAYS_H

#include "service/handlers/call.h"

/* As wire_read_array, but also takes a reference. The data may be changing: copy it, once. */
Status call_array(Call *call, Field field, WireArray *array, Error *error);

/* Whether the request has `into`, so that its result takes no room in the reply. */
bool call_has_destination(const Call *call);

/* Adds the operation's result, as reply_payload does. The memory is the daemon's own, so it can be
 * read back. It reaches the client's buffer through call_finish_result, and so only on success. */
Status call_result(Call *call, const char *key, ArrayLayout layout, void **data, Error *error);

/* The same for values that are ready, and last as long as the call. */
Status call_computed_result(Call *call, const char *key, ArrayLayout layout, const void *data,
                            Error *error);

/* The same with no copy. The memory may be the client's: trust nothing that is read back. */
Status call_uncopied_result(Call *call, const char *key, ArrayLayout layout, void **data,
                            Error *error);

/* Ends a call that has succeeded. */
void call_finish_result(const Call *call);

#endif
