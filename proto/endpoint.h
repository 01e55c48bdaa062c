/* Where the daemon listens, and how its clients find it with no flags.
 *
 * Failures are bad_request, with the endpoint or the folder at fault. */
#ifndef PROTO_ENDPOINT_H
#define PROTO_ENDPOINT_H

#include <stdbool.h>

#include "proto/error.h"

enum {
    ENDPOINT_SIZE = 256
};

/* The first of these that applies:
 *
 *     $SBPJAC_ENDPOINT
 *     ipc://$XDG_RUNTIME_DIR/sbpjac.sock      if that folder exists and is this user's
 *     ipc:///tmp/sbpjac-UID/sbpjac.sock       after endpoint_make_private_folder
 */
Status endpoint_default(char endpoint[ENDPOINT_SIZE], Error *error);

/* Makes the folder if it is missing. Fails unless it is this user's, no link, and closed to all
 * others: whoever can write there can pose as the daemon. */
Status endpoint_make_private_folder(const char *folder, Error *error);

/* The PATH of ipc://PATH, or NULL for another transport. */
const char *endpoint_ipc_path(const char *endpoint);

/* Passes what a daemon can bind: a socket file, or a TCP address with a port. */
Status endpoint_check(const char *endpoint, Error *error);

/* Passes only what other machines cannot reach: a socket file, or TCP on a loopback address
 * that is written as a number. It parses the text, and touches neither files nor the network. */
Status endpoint_check_local(const char *endpoint, Error *error);

typedef enum {
    SOCKET_ABSENT,
    SOCKET_STALE, /* a socket file that nobody listens at */
    SOCKET_LIVE,
    SOCKET_OTHER /* another kind of file, or one that this user may not try */
} SocketFile;

/* What is at the path of an ipc endpoint. Never waits. */
SocketFile endpoint_probe(const char *path);

/* All that a daemon sends to a connection past its limit, before it hangs up. To ZeroMQ these are
 * the first ten bytes of a greeting, of which it ignores the middle eight. */
#define REFUSAL_SIGNATURE "\xffTOO MANY\x7f"

#endif
