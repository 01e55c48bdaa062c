/* Memory that the daemon maps too, if it can.
 *
 * A buffer keeps its address, while the pages behind it may change. They are private until it is
 * first shared. Each sharing moves it to a new memfd, since a daemon seals the one that it maps. */
#ifndef CLIENT_LIB_TRANSPORT_BUFFER_H
#define CLIENT_LIB_TRANSPORT_BUFFER_H

#include "client/lib/transport/client.h"

struct sbpjac_buffer {
    sbpjac_client *client; /* NULL once that is gone */
    struct sbpjac_buffer *next;
    char *data;
    size_t bytes;
    int link;               /* the daemon maps the buffer until this is closed; -1 if it does not */
    char id[ID_SIZE];       /* the daemon's name for it */
    char instance[ID_SIZE]; /* the daemon that took it or refused it */
};

/* The client's buffer that holds all of these bytes, if the daemon maps it or can be brought to. */
sbpjac_buffer *buffer_find_shared(sbpjac_client *client, const void *data, size_t bytes);

/* Puts these bytes beyond the daemon's reach, and loses their values. */
Status buffer_withdraw(sbpjac_buffer *buffer, void *data, size_t bytes, Error *error);

/* Leaves the client's buffers as ordinary memory. */
void buffers_disown(sbpjac_client *client);

#endif
