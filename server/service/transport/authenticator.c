#include "service/transport/authenticator.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "base/memory.h"
#include "service/process/log.h"

static const char ZAP_ENDPOINT[] = "inproc://zeromq.zap.01";
static const char KEYED_DOMAIN[] = "keyed";
static const char OPEN_DOMAIN[] = "open";

/* A User-Id is the connection's number in hexadecimal, and then its key if it has one. */
enum {
    NUMBER_DIGITS = 16,
    USER_ID_SIZE = NUMBER_DIGITS + CLIENT_KEY_SIZE
};

/* The frames of a ZAP request. */
enum {
    ZAP_VERSION,
    ZAP_REQUEST_ID,
    ZAP_DOMAIN,
    ZAP_ADDRESS,
    ZAP_ROUTING_ID,
    ZAP_MECHANISM,
    ZAP_KEY,
    ZAP_FRAMES
};

typedef struct {
    char bytes[64]; /* terminated, and cut short if need be */
    int length;     /* as it was sent */
} Frame;

static bool is_allowed(Gate *gate, const char *key)
{
    pthread_mutex_lock(&gate->lock);
    const bool allowed = key_list_holds(&gate->allowed, key);
    pthread_mutex_unlock(&gate->lock);
    return allowed;
}

Status gate_check(Gate *gate, const char *key, Error *error)
{
    if (*key && !is_allowed(gate, key)) {
        return FAIL(error, STATUS_DENIED, "the daemon no longer allows the key %s", key);
    }
    return STATUS_OK;
}

void gate_identify(const zmq_msg_t *frame, Client *client)
{
    const char *user_id = zmq_msg_gets(frame, "User-Id");
    *client = (Client){0};
    if (user_id && strlen(user_id) >= NUMBER_DIGITS) {
        char number[NUMBER_DIGITS + 1] = "";
        memcpy(number, user_id, NUMBER_DIGITS);
        client->connection = strtoull(number, NULL, 16);
        memcpy(client->key, user_id + NUMBER_DIGITS,
               strnlen(user_id + NUMBER_DIGITS, sizeof client->key - 1));
    }
}

static void reload(Gate *gate)
{
    KeyList fresh;
    Error error;
    if (key_list_read(gate->allow_file, &fresh, &error) != STATUS_OK) {
        log_message(LEVEL_ERROR, "keeping the old list of allowed keys: %s", error.message);
        return;
    }
    pthread_mutex_lock(&gate->lock);
    KeyList old = gate->allowed;
    gate->allowed = fresh;
    pthread_mutex_unlock(&gate->lock);
    key_list_release(&old);
    log_message(LEVEL_INFO, "reloaded the list of allowed keys, which holds %zu", fresh.count);
}

static bool receive_question(void *socket, Frame frames[ZAP_FRAMES])
{
    int more = 1;
    for (int i = 0; more; i++) {
        Frame surplus;
        Frame *frame = i < ZAP_FRAMES ? &frames[i] : &surplus;
        do {
            frame->length = zmq_recv(socket, frame->bytes, sizeof frame->bytes - 1, ZMQ_DONTWAIT);
        } while (frame->length < 0 && errno == EINTR);
        if (frame->length < 0 ||
            zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more}) != 0) {
            return false;
        }
    }
    return true;
}

/* Sets `key` if the client has proved that it owns one. */
static bool judge(Gate *gate, const Frame frames[ZAP_FRAMES], Key *key)
{
    if (strcmp(frames[ZAP_DOMAIN].bytes, OPEN_DOMAIN) == 0) {
        return true;
    }
    if (strcmp(frames[ZAP_MECHANISM].bytes, "CURVE") == 0 && frames[ZAP_KEY].length == KEY_BYTES) {
        zmq_z85_encode(key->text, (const uint8_t *)frames[ZAP_KEY].bytes, KEY_BYTES);
    }
    const bool allowed = is_allowed(gate, key->text);
    if (!allowed) {
        LOG_EVENT(LEVEL_WARNING, "refused a key that is not on the list",
                  LOG_TEXT("key", key->text), LOG_TEXT("address", frames[ZAP_ADDRESS].bytes));
    }
    return allowed;
}

static void answer_question(Gate *gate)
{
    Frame frames[ZAP_FRAMES] = {0};
    if (!receive_question(gate->socket, frames)) {
        return;
    }
    Key key = {0};
    const char *code = judge(gate, frames, &key) ? "200" : "400";
    char user_id[USER_ID_SIZE];
    snprintf(user_id, sizeof user_id, "%0*" PRIx64 "%s", NUMBER_DIGITS, ++gate->connections,
             key.text);
    /* The version, the request's id, a code and its text, the User-Id, and other properties. */
    const char *const answer[] = {"1.0", frames[ZAP_REQUEST_ID].bytes, code, "", user_id, ""};
    for (int i = 0; i < COUNT_OF(answer); i++) {
        const int flags = i + 1 < COUNT_OF(answer) ? ZMQ_SNDMORE : 0;
        while (zmq_send(gate->socket, answer[i], strlen(answer[i]), flags) < 0 && errno == EINTR) {
        }
    }
}

/* ZeroMQ admits everyone if it finds nobody to ask, so nothing but the context's end ends this. */
static void *keep_gate(void *argument)
{
    Gate *gate = argument;
    zmq_pollitem_t items[] = {{.socket = gate->socket, .events = ZMQ_POLLIN},
                              {.fd = gate->reloads, .events = ZMQ_POLLIN}};
    for (;;) {
        if (zmq_poll(items, gate->reloads < 0 ? 1 : 2, -1) < 0) {
            if (errno == ETERM) {
                break;
            }
            continue;
        }
        eventfd_t count = 0;
        if (items[1].revents && eventfd_read(gate->reloads, &count) == 0) {
            reload(gate);
        }
        if (items[0].revents) {
            answer_question(gate);
        }
    }
    zmq_close(gate->socket);
    return NULL;
}

static bool set_number(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

Status gate_open(Gate *gate, void *context, const Access *access, Error *error)
{
    *gate = (Gate){.allow_file = access->allow_file,
                   .reloads = access->reloads,
                   .lock = PTHREAD_MUTEX_INITIALIZER};
    if (access->key_file) {
        TRY(key_pair_read(access->key_file, &gate->own, error));
        TRY(key_list_read(access->allow_file, &gate->allowed, error));
    }
    gate->socket = zmq_socket(context, ZMQ_REP);
    const bool is_bound = gate->socket && set_number(gate->socket, ZMQ_LINGER, 0) &&
                          zmq_bind(gate->socket, ZAP_ENDPOINT) == 0;
    const int cause = is_bound ? pthread_create(&gate->thread, NULL, keep_gate, gate) : errno;
    if (!is_bound || cause != 0) {
        zmq_close(gate->socket);
        return FAIL(error, STATUS_INTERNAL, "cannot start to admit clients: %s",
                    zmq_strerror(cause));
    }
    gate->is_running = true;
    return STATUS_OK;
}

/* A client that needs no key passes the gate too, or it could name a User-Id of its own. */
bool gate_guard(const Gate *gate, void *socket, bool is_tcp)
{
    const Key *secret = &gate->own.secret_key;
    const bool needs_key = is_tcp && *secret->text;
    const char *domain = needs_key ? KEYED_DOMAIN : OPEN_DOMAIN;
    if (needs_key &&
        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, secret->text, sizeof secret->text) != 0) {
        return false;
    }
    return (!*secret->text || set_number(socket, ZMQ_CURVE_SERVER, needs_key)) &&
           zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, domain, strlen(domain)) == 0;
}

void gate_close(Gate *gate)
{
    if (gate->is_running) {
        pthread_join(gate->thread, NULL);
    }
    key_list_release(&gate->allowed);
    explicit_bzero(gate, sizeof *gate);
}
