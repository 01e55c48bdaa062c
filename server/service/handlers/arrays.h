/* A request's arrays and its result, which travel in the messages or lie in a client's buffer. */
#ifndef SERVICE_HANDLERS_ARRAYS_H
#define SERVICE_HANDLERS_ARRAYS_H

#include "service/handlers/call.h"

/* Reads the array in `field`: its data, or a reference to a shared buffer. The client may be
 * changing the data of a buffer, so copy it once and read only the copy. */
Status call_array(Call *call, Field field, WireArray *array, Error *error);

/* Whether the request has `into`, so that its result goes to a shared buffer and not the reply. */
bool call_has_destination(const Call *call);

/* Each of the next three adds the operation's result to the reply, as an array under `key`. If the
 * request has `into`, they add a reference to that place in the client's buffer instead. */

/* Gives memory for the handler to fill, before it adds anything else. The memory is the daemon's
 * own, so it can be read back. It reaches a client's buffer only if the call succeeds. */
Status call_result(Call *call, const char *key, ArrayLayout layout, void **data, Error *error);

/* Takes values that are computed already. They must last as long as the call. */
Status call_computed_result(Call *call, const char *key, ArrayLayout layout, const void *data,
                            Error *error);

/* Gives the result's final place for the handler to fill, which saves a copy. That may be the
 * client's own memory, so trust nothing that is read back. */
Status call_uncopied_result(Call *call, const char *key, ArrayLayout layout, void **data,
                            Error *error);

#endif
