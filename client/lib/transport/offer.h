/* Offering a memfd to the client's daemon, on the side socket. The client's latest failure stays as
 * it is, since a refusal only means that the values will cross the socket. */
#ifndef CLIENT_LIB_TRANSPORT_OFFER_H
#define CLIENT_LIB_TRANSPORT_OFFER_H

#include "client/lib/transport/client.h"

/* Whether the daemon takes buffers of this size, and has a side socket that can be trusted. */
bool offer_is_possible(const sbpjac_client *client, size_t bytes);

/* On success the daemon maps the file under `id`, until `link` is closed. An interrupt ends the
 * wait, and stays for the next call to report. */
Status offer_buffer(const sbpjac_client *client, int file, int *link, char id[ID_SIZE]);

#endif
