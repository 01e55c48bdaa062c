/* A reply, copied into a tree that callers can walk with plain types. */
#ifndef CLIENT_LIB_HANDLES_REPORT_H
#define CLIENT_LIB_HANDLES_REPORT_H

#include "client/lib/transport/client.h"

/* Starts a public call that makes a report: clears its place, and checks both arguments. */
Status report_prepare_handle(sbpjac_client *client, sbpjac_report **report);

/* Leaves out `ok`, `id`, `seconds` and `next`, which are no results. Sets `report` only on success.
 */
Status report_from_reply(sbpjac_client *client, const Reply *reply, sbpjac_report **report);
Status report_from_map(sbpjac_client *client, const msgpack_object_map *map,
                       sbpjac_report **report);

/* Makes a report of a first page, if `*report` is NULL. Of any later page, it adds each array's
 * rows to those that the report has. */
Status report_add_page(sbpjac_client *client, const Reply *page, sbpjac_report **report);

#endif
