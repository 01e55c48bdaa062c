/* A reply, copied into a tree that callers can walk with plain types. */
#ifndef CLIENT_LIB_REPORT_H
#define CLIENT_LIB_REPORT_H

#include "client/lib/client.h"

/* Leaves out `ok`, `id` and `seconds`, which every reply has. Sets `report` only on success. */
Status report_from_reply(sbpjac_client *client, const Reply *reply, sbpjac_report **report);

#endif
