/* A series of requests, through to the handlers. The problems `rod` and `plate` are open, a
 * small buffer has the id `b`, and new ids count up from 24 zeros. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "service/service.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/messages.h"

enum {
    MAX_REQUESTS = 8,
    FIRST_OWN_ID = 0xf0 /* of those that no request makes */
};

static Service service;
static BufferRegistry buffers;
static Team team;
static bool is_started;
static int next_id;
static _Alignas(CACHE_LINE) char shared_bytes[1024];

STAND_IN(getentropy);
int stand_in_getentropy(void *bytes, size_t length)
{
    memset(bytes, next_id++, length);
    return 0;
}

STAND_IN(buffer_registry_hold);
Status stand_in_buffer_registry_hold(BufferRegistry *unused, const char *id,
                                     struct BufferLink **link, SharedBuffer *buffer, Error *error)
{
    (void)unused;
    if (strcmp(id, "b") != 0) {
        return FAIL(error, STATUS_NOT_FOUND, "there is no such buffer");
    }
    *link = (struct BufferLink *)shared_bytes;
    *buffer = (SharedBuffer){.data = shared_bytes, .bytes = sizeof shared_bytes};
    return STATUS_OK;
}

STAND_IN(buffer_registry_release_hold);
void stand_in_buffer_registry_release_hold(struct BufferLink *link)
{
    (void)link;
}

static void start(void)
{
    /* The pages are short, so that even these problems fill several. */
    Error error;
    Settings settings;
    INSIST(settings_parse(0, NULL, &settings, &error) == STATUS_OK);
    settings.limits.memory = FUZZ_MEMORY_LIMIT;
    settings.limits.page = 1500;
    memory_set_limit(FUZZ_MEMORY_LIMIT);

    next_id = FIRST_OWN_ID;
    team = (Team){.threads = 1, .isa = ISA_PORTABLE};
    service_start(&service, &settings.limits, &buffers);
    INSIST(service_open_file(&service, SOURCE_DIR "/tests/fuzz/cases/rod.yaml", &error) ==
           STATUS_OK);
    INSIST(service_open_file(&service, SOURCE_DIR "/tests/fuzz/cases/plate.yaml", &error) ==
           STATUS_OK);
    is_started = true;
}

static void stop(void)
{
    team_release(&team);
    service_release(&service);
    INSIST(memory_in_use() == 0);
    is_started = false;
}

/* A client's decoder would reject the whole reply for one string that is not UTF-8. */
static void check_texts(const msgpack_object *node)
{
    INSIST(node->type != MSGPACK_OBJECT_STR || fuzz_is_utf8(node->via.str.ptr, node->via.str.size));
    for (uint32_t i = 0; node->type == MSGPACK_OBJECT_ARRAY && i < node->via.array.size; i++) {
        check_texts(&node->via.array.ptr[i]);
    }
    for (uint32_t i = 0; node->type == MSGPACK_OBJECT_MAP && i < node->via.map.size; i++) {
        const msgpack_object_kv *entry = &node->via.map.ptr[i];
        check_texts(&entry->key);
        if (!wire_is_text(&entry->key, "id")) { /* which is the client's own */
            check_texts(&entry->val);
        }
    }
}

/* Gives whether the reply says `ok`. */
static bool check_reply(const Reply *reply)
{
    Error error;
    msgpack_unpacked message;
    INSIST(wire_decode(reply->bytes, reply->length, SIZE_MAX, &message, &error) == STATUS_OK);
    check_texts(&message.data);
    const msgpack_object *ok = wire_find(&message.data, "ok");
    INSIST(ok && ok->type == MSGPACK_OBJECT_BOOLEAN);
    const bool is_ok = ok->via.boolean;
    if (!is_ok) {
        const msgpack_object *failure = wire_find(&message.data, "error");
        const msgpack_object *cause = wire_find(failure, "message");
        INSIST(cause && cause->type == MSGPACK_OBJECT_STR);
        fuzz_note_failure(cause->via.str.ptr, cause->via.str.size);
        INSIST(!wire_is_text(wire_find(failure, "code"), status_name(STATUS_INTERNAL)));
    }
    msgpack_unpacked_destroy(&message);
    return is_ok;
}

/* Gives whether it may have changed what is open. */
static bool answer(Text bytes)
{
    const int id_before = next_id;
    Request request = {.bytes = bytes};
    service_classify(&request);
    request.stop.deadline = 0; /* so that no run depends on the clock */
    Reply reply;
    service_refuse(&service, &request, &(Error){.status = STATUS_BUSY}, &reply);
    reply_release(&reply);
    service_answer(&service, &team, &request, &reply);
    const bool is_ok = check_reply(&reply);
    reply_release(&reply);
    return is_ok && (next_id != id_before || request.traits.opens_or_closes);
}

/* Opening the problems takes longer than most requests, so they stay until an input changes them.
 */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!is_started) {
        start();
    }
    next_id = 0;
    memset(shared_bytes, 0x3f, sizeof shared_bytes); /* a small positive number in any dtype */
    Messages requests = {data, size};
    bool is_changed = false;
    for (int i = 0; i < MAX_REQUESTS && requests.size > 0; i++) {
        size_t length = 0;
        char *request = messages_take(&requests, &length);
        is_changed |= answer((Text){request, length});
        free(request);
    }
    if (is_changed) {
        stop();
    }
    return 0;
}
