/* Admits clients, by their CURVE keys if the daemon has a list, and numbers their connections.
 *
 * ZeroMQ asks about each new connection by its authentication protocol, ZAP. The authenticator
 * answers on a thread of its own, however busy the daemon is, and reads the list again when asked
 * to. ZeroMQ attaches the answer to each frame from that connection as its "User-Id" property,
 * which the peer cannot replace. */
#ifndef SERVICE_TRANSPORT_AUTHENTICATOR_H
#define SERVICE_TRANSPORT_AUTHENTICATOR_H

#include <pthread.h>
#include <zmq.h>

#include "proto/keys.h"
#include "service/process/settings.h"
#include "service/store/client.h"

/* One that is all zero may be closed. Must not be moved once it is open. */
typedef struct {
    const char *allow_file;
    int reloads; /* as in Access */
    KeyPair own; /* the daemon's, or zero */
    bool is_running;
    pthread_t thread;
    void *socket;         /* for ZAP; only the thread uses it */
    uint64_t connections; /* how many the thread has numbered */
    pthread_mutex_t lock; /* guards `allowed` */
    KeyList allowed;
} Authenticator;

/* Reads the key files, if there are any, and starts the thread in this ZeroMQ context. Close the
 * authenticator even if this fails. */
Status authenticator_open(Authenticator *authenticator, void *context, const Access *access,
                          Error *error);

/* Sets what the socket's next bind asks of clients: on tcp a listed key, if there are keys. False
 * if ZeroMQ fails, and then errno says why. */
bool authenticator_configure_socket(const Authenticator *authenticator, void *socket, bool is_tcp);

/* Tells who sent a frame, which must have come in on a socket that was configured so. */
void authenticator_identify(const zmq_msg_t *frame, Client *client);

/* Fails with denied if the client's key is no longer on the list; an empty key passes. Call it for
 * each request and each reply, since a connection outlives the list that admitted it. Safe from any
 * thread. */
Status authenticator_check_key(Authenticator *authenticator, const char *key, Error *error);

/* Call it after zmq_ctx_term, which ends the thread. It wipes the keys. */
void authenticator_close(Authenticator *authenticator);

#endif
