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

static bool is_allowed(Authenticator *authenticator, const char *key)
{
    pthread_mutex_lock(&authenticator->lock);
    const bool allowed = key_list_holds(&authenticator->allowed, key);
    pthread_mutex_unlock(&authenticator->lock);
    return allowed;
}

Status authenticator_check_key(Authenticator *authenticator, const char *key, Error *error)
{
    if (*key && !is_allowed(authenticator, key)) {
        return FAIL(error, STATUS_DENIED, "the daemon no longer allows the key %s", key);
    }
    return STATUS_OK;
}

void authenticator_identify(const zmq_msg_t *frame, Client *client)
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

static void reload(Authenticator *authenticator)
{
    KeyList fresh;
    Error error;
    if (key_list_read(authenticator->allow_file, &fresh, &error) != STATUS_OK) {
        log_message(LEVEL_ERROR, "keeping the old list of allowed keys: %s", error.message);
        return;
    }
    pthread_mutex_lock(&authenticator->lock);
    KeyList old = authenticator->allowed;
    authenticator->allowed = fresh;
    pthread_mutex_unlock(&authenticator->lock);
    key_list_release(&old);
    log_message(LEVEL_INFO, "reloaded the list of allowed keys, which holds %zu", fresh.count);
}

static bool receive_zap_request(void *socket, Frame frames[ZAP_FRAMES])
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

/* Whether to admit the client. Sets `key` if it has proved that it owns one. */
static bool authenticate(Authenticator *authenticator, const Frame frames[ZAP_FRAMES], Key *key)
{
    if (strcmp(frames[ZAP_DOMAIN].bytes, OPEN_DOMAIN) == 0) {
        return true;
    }
    if (strcmp(frames[ZAP_MECHANISM].bytes, "CURVE") == 0 && frames[ZAP_KEY].length == KEY_BYTES) {
        zmq_z85_encode(key->text, (const uint8_t *)frames[ZAP_KEY].bytes, KEY_BYTES);
    }
    const bool allowed = is_allowed(authenticator, key->text);
    if (!allowed) {
        LOG_EVENT(LEVEL_WARNING, "refused a key that is not on the list",
                  LOG_TEXT("key", key->text), LOG_TEXT("address", frames[ZAP_ADDRESS].bytes));
    }
    return allowed;
}

static void answer_zap_request(Authenticator *authenticator)
{
    Frame frames[ZAP_FRAMES] = {0};
    if (!receive_zap_request(authenticator->socket, frames)) {
        return;
    }
    Key key = {0};
    const char *code = authenticate(authenticator, frames, &key) ? "200" : "400";
    char user_id[USER_ID_SIZE];
    snprintf(user_id, sizeof user_id, "%0*" PRIx64 "%s", NUMBER_DIGITS,
             ++authenticator->connections, key.text);
    /* The version, the request's id, a code and its text, the User-Id, and other properties. */
    const char *const answer[] = {"1.0", frames[ZAP_REQUEST_ID].bytes, code, "", user_id, ""};
    for (int i = 0; i < COUNT_OF(answer); i++) {
        const int flags = i + 1 < COUNT_OF(answer) ? ZMQ_SNDMORE : 0;
        while (zmq_send(authenticator->socket, answer[i], strlen(answer[i]), flags) < 0 &&
               errno == EINTR) {
        }
    }
}

/* ZeroMQ admits everyone if nothing answers ZAP, so this thread runs until the context ends. */
static void *run_authenticator(void *argument)
{
    Authenticator *authenticator = argument;
    zmq_pollitem_t items[] = {{.socket = authenticator->socket, .events = ZMQ_POLLIN},
                              {.fd = authenticator->reloads, .events = ZMQ_POLLIN}};
    for (;;) {
        if (zmq_poll(items, authenticator->reloads < 0 ? 1 : 2, -1) < 0) {
            if (errno == ETERM) {
                break;
            }
            continue;
        }
        eventfd_t count = 0;
        if (items[1].revents && eventfd_read(authenticator->reloads, &count) == 0) {
            reload(authenticator);
        }
        if (items[0].revents) {
            answer_zap_request(authenticator);
        }
    }
    zmq_close(authenticator->socket);
    return NULL;
}

static bool set_number(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

Status authenticator_open(Authenticator *authenticator, void *context, const Access *access,
                          Error *error)
{
    *authenticator = (Authenticator){.allow_file = access->allow_file,
                                     .reloads = access->reloads,
                                     .lock = PTHREAD_MUTEX_INITIALIZER};
    if (access->key_file) {
        TRY(key_pair_read(access->key_file, &authenticator->own, error));
        TRY(key_list_read(access->allow_file, &authenticator->allowed, error));
    }
    authenticator->socket = zmq_socket(context, ZMQ_REP);
    const bool is_bound = authenticator->socket &&
                          set_number(authenticator->socket, ZMQ_LINGER, 0) &&
                          zmq_bind(authenticator->socket, ZAP_ENDPOINT) == 0;
    const int cause =
        is_bound ? pthread_create(&authenticator->thread, NULL, run_authenticator, authenticator)
                 : errno;
    if (!is_bound || cause != 0) {
        zmq_close(authenticator->socket);
        return FAIL(error, STATUS_INTERNAL, "cannot start to admit clients: %s",
                    zmq_strerror(cause));
    }
    authenticator->is_running = true;
    return STATUS_OK;
}

/* A client that needs no key is authenticated too, or it could name a User-Id of its own. */
bool authenticator_configure_socket(const Authenticator *authenticator, void *socket, bool is_tcp)
{
    const Key *secret = &authenticator->own.secret_key;
    const bool needs_key = is_tcp && *secret->text;
    const char *domain = needs_key ? KEYED_DOMAIN : OPEN_DOMAIN;
    if (needs_key &&
        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, secret->text, sizeof secret->text) != 0) {
        return false;
    }
    return (!*secret->text || set_number(socket, ZMQ_CURVE_SERVER, needs_key)) &&
           zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, domain, strlen(domain)) == 0;
}

void authenticator_close(Authenticator *authenticator)
{
    if (authenticator->is_running) {
        pthread_join(authenticator->thread, NULL);
    }
    key_list_release(&authenticator->allowed);
    explicit_bzero(authenticator, sizeof *authenticator);
}
