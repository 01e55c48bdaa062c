/* Admits clients, by their CURVE keys if the daemon has a list, and numbers their connections.
 *
 * ZeroMQ asks about each new connection, by its protocol ZAP. A thread of the gate's own answers,
 * however busy the daemon is, and reads the list again when asked to. Each frame from an admitted
 * connection bears the gate's answer as its "User-Id", which no property of the peer's replaces. */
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
    int reloads;
    KeyPair own;
    bool is_running;
    pthread_t thread;
    void *socket;         /* the thread's */
    uint64_t connections; /* the thread's count */
    pthread_mutex_t lock; /* of `allowed` */
    KeyList allowed;
} Authenticator;

/* Reads the key files, if there are any. Close the gate even if this fails. */
Status authenticator_open(Authenticator *authenticator, void *context, const Access *access,
                          Error *error);

/* Sets what the socket's next bind asks of clients: on tcp a listed key, if there are keys. False
 * if ZeroMQ fails, and then errno says why. */
bool authenticator_configure_socket(const Authenticator *authenticator, void *socket, bool is_tcp);

/* Who sent a frame that came in on a guarded socket. */
void authenticator_identify(const zmq_msg_t *frame, Client *client);

/* For each request and each reply, since a connection outlives the list that admitted it. `key` is
 * the client's. Fails with denied. Safe from any thread. */
Status authenticator_check_key(Authenticator *authenticator, const char *key, Error *error);

/* Only after zmq_ctx_term, which ends the thread. */
void authenticator_close(Authenticator *authenticator);

#endif
