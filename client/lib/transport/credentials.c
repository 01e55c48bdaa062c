#include "client/lib/transport/credentials.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "proto/endpoint.h"

enum {
    PROBE_MS = 1000,
    /* With reconnection turned off, ZeroMQ would drop what a peer sent just before it hung up. */
    NEVER_MS = 1000 * 1000 * 1000,
    /* A ZMTP 3 greeting: a signature and the major version, the minor one, and the mechanism. */
    GREETING_START = 11,
    MECHANISM_OFFSET = 12,
    GREETING_BYTES = 32
};

static const char *path_from(const char *given, const char *variable)
{
    const char *path = given ? given : getenv(variable);
    return given || (path && *path) ? path : NULL;
}

Status credentials_read(Credentials *credentials, const char *key_file, const char *daemon_key_file,
                        Error *error)
{
    const char *own = path_from(key_file, "SBPJAC_KEY_FILE");
    const char *daemon = path_from(daemon_key_file, "SBPJAC_DAEMON_KEY_FILE");
    if (!own != !daemon) {
        return FAIL(error, STATUS_BAD_REQUEST, "two key files are needed, and %s is missing",
                    own ? "the daemon's public one (SBPJAC_DAEMON_KEY_FILE)"
                        : "this client's secret one (SBPJAC_KEY_FILE)");
    }
    Credentials fresh = {.is_set = own != NULL};
    if (own) {
        TRY(public_key_read(daemon, &fresh.daemon_key, error));
        TRY(key_pair_read(own, &fresh.own, error));
    }
    *credentials = fresh;
    explicit_bzero(&fresh, sizeof fresh);
    return STATUS_OK;
}

static bool set_key(void *socket, int option, const Key *key)
{
    return zmq_setsockopt(socket, option, key->text, sizeof key->text) == 0;
}

Status credentials_present(Credentials *credentials, void *socket, const char *endpoint,
                           Error *error)
{
    if (endpoint_ipc_path(endpoint)) {
        return STATUS_OK;
    }
    if (!credentials->is_set) {
        TRY(credentials_read(credentials, NULL, NULL, error));
    }
    if (credentials->is_set &&
        !(set_key(socket, ZMQ_CURVE_SERVERKEY, &credentials->daemon_key) &&
          set_key(socket, ZMQ_CURVE_PUBLICKEY, &credentials->own.public_key) &&
          set_key(socket, ZMQ_CURVE_SECRETKEY, &credentials->own.secret_key))) {
        return FAIL(error, STATUS_INTERNAL, "cannot use the keys: %s", zmq_strerror(errno));
    }
    return STATUS_OK;
}

/* A STREAM socket gives an address, and then bytes. None mark a connection's start or its end. */
static int receive_bytes(void *stream, zmq_msg_t *address, char *bytes, int room)
{
    const int length =
        zmq_msg_recv(address, stream, 0) < 0 ? -1 : zmq_recv(stream, bytes, (size_t)room, 0);
    return length < room ? length : room;
}

/* The peer may have sent a few bytes and hung up before ours can leave. */
static void exchange_greetings(void *stream, zmq_msg_t *address, char greeting[GREETING_BYTES])
{
    static const char start[GREETING_START] = {'\xff', 0, 0, 0, 0, 0, 0, 0, 1, 0x7f, 3};
    if (receive_bytes(stream, address, greeting, GREETING_BYTES) != 0) {
        return;
    }
    if (zmq_msg_send(address, stream, ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0) {
        zmq_send(stream, start, sizeof start, ZMQ_DONTWAIT);
    }
    for (int length = 0, more = 1; length < GREETING_BYTES && more > 0; length += more) {
        more = receive_bytes(stream, address, greeting + length, GREETING_BYTES - length);
    }
}

/* ZeroMQ often hangs up on another mechanism before it has named its own, and always hangs up
 * silently on a wrong key for itself. Neither can be told from a daemon that is dying, except by
 * asking again: it does name its mechanism to a peer that has yet to name one. */
static void fetch_greeting(void *context, const char *endpoint, char greeting[GREETING_BYTES])
{
    const int options[][2] = {{ZMQ_LINGER, 0},
                              {ZMQ_RCVTIMEO, PROBE_MS},
                              {ZMQ_RECONNECT_IVL, NEVER_MS},
                              {ZMQ_IPV6, strchr(endpoint, '[') != NULL}};
    void *stream = zmq_socket(context, ZMQ_STREAM);
    if (!stream) {
        return;
    }
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        zmq_setsockopt(stream, options[i][0], &options[i][1], sizeof(int));
    }
    zmq_msg_t address;
    zmq_msg_init(&address);
    if (zmq_connect(stream, endpoint) == 0) {
        exchange_greetings(stream, &address, greeting);
    }
    zmq_msg_close(&address);
    zmq_close(stream);
}

Status credentials_explain(const Credentials *credentials, int event, void *context,
                           const char *endpoint, Error *error)
{
    if (event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH) {
        return FAIL(error, STATUS_DENIED,
                    "the daemon at %s does not allow the key %s; add this client's .pub file to "
                    "its --allow-file, and send it SIGHUP",
                    endpoint, credentials->own.public_key.text);
    }
    char greeting[GREETING_BYTES + 1] = "";
    fetch_greeting(context, endpoint, greeting);
    if (strcmp(greeting, REFUSAL_SIGNATURE) == 0) {
        return FAIL(error, STATUS_BUSY,
                    "the daemon at %s has its limit of connections; try again once a client has "
                    "left, or raise its --connection-limit and its ulimit -n",
                    endpoint);
    }
    if (endpoint_ipc_path(endpoint) || greeting[0] != '\xff') {
        return STATUS_OK;
    }
    const char *mechanism = greeting + MECHANISM_OFFSET;
    if (strcmp(mechanism, "CURVE") == 0 && credentials->is_set) {
        return FAIL(error, STATUS_DENIED,
                    "the daemon at %s does not own the public key %s that was given for it",
                    endpoint, credentials->daemon_key.text);
    }
    if (strcmp(mechanism, "CURVE") == 0) {
        return FAIL(error, STATUS_DENIED,
                    "the daemon at %s needs keys: name this client's secret key file in "
                    "SBPJAC_KEY_FILE, and the daemon's public one in SBPJAC_DAEMON_KEY_FILE",
                    endpoint);
    }
    if (strcmp(mechanism, "NULL") == 0 && credentials->is_set) {
        return FAIL(error, STATUS_DENIED,
                    "the daemon at %s has no key to prove who it is; give it --key-file, or "
                    "connect without keys",
                    endpoint);
    }
    return STATUS_OK;
}
