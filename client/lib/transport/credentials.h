/* The keys with which a client reaches a daemon over tcp, and why a daemon turned it away. */
#ifndef CLIENT_LIB_TRANSPORT_CREDENTIALS_H
#define CLIENT_LIB_TRANSPORT_CREDENTIALS_H

#include "client/lib/transport/failure.h"
#include "proto/keys.h"

/* All zero is none. */
typedef struct {
    bool is_set;
    KeyPair own;
    Key daemon_key;
} Credentials;

/* Reads both files. NULL stands for the file that the environment names, if any. */
Status credentials_read(Credentials *credentials, const char *key_file, const char *daemon_key_file,
                        Error *error);

/* Makes the socket's next connection with CURVE, if the endpoint is tcp and there are keys. If none
 * are set, it first takes those that the environment names. */
Status credentials_present(Credentials *credentials, void *socket, const char *endpoint,
                           Error *error);

/* For a handshake that ended with this event of the socket's monitor. Fails with denied if keys are
 * the cause, and with busy if the daemon's limit on connections is. That may take a moment to find
 * out. Otherwise it succeeds. */
Status credentials_explain(const Credentials *credentials, int event, void *context,
                           const char *endpoint, Error *error);

#endif
