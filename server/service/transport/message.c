#include "service/transport/message.h"

#include <errno.h>
#include <sys/socket.h>

#include "service/transport/authenticator.h"

enum {
    LONG_REPLY_BYTES = 256 << 10,
    SEND_BUFFER_BYTES = 2 << 20
};

static bool receive_frame(void *socket, zmq_msg_t *frame)
{
    while (zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) < 0) {
        if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

static void send_frame(void *socket, zmq_msg_t *frame, int flags)
{
    while (zmq_msg_send(frame, socket, flags | ZMQ_DONTWAIT) < 0 && errno == EINTR) {
    }
}

static Text text_of(zmq_msg_t *frame)
{
    return (Text){zmq_msg_data(frame), zmq_msg_size(frame)};
}

/* The envelope ends with the first empty frame, if a frame follows that. */
static int count_addresses(const Letter *letter)
{
    for (int i = 1; i + 1 < letter->kept; i++) {
        const size_t size = zmq_msg_size(&letter->frames[i]);
        if (size == 0) {
            return i + 1;
        }
        if (size > MAX_ADDRESS_BYTES) {
            break;
        }
    }
    return 1;
}

bool letter_receive(void *socket, Letter *letter)
{
    letter->kept = 0;
    int64_t frame_count = 0;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    for (bool more = true; more && receive_frame(socket, &frame); frame_count++) {
        more = zmq_msg_more(&frame);
        if (letter->kept < COUNT_OF(letter->frames)) {
            zmq_msg_t *place = &letter->frames[letter->kept++];
            zmq_msg_init(place);
            zmq_msg_move(place, &frame);
        }
    }
    zmq_msg_close(&frame);
    if (letter->kept < 2) {
        letter_close(letter);
        return false;
    }
    letter->address_count = count_addresses(letter);
    letter->body_frames = frame_count - letter->address_count;
    letter->sender = text_of(&letter->frames[0]);
    letter->body = text_of(&letter->frames[letter->address_count]);
    return true;
}

void letter_identify(const Letter *letter, Client *client)
{
    gate_identify(&letter->frames[letter->address_count], client);
}

/* A Unix socket holds about 200 kB, so a page would take ten wake-ups on each side. Unlike that of
 * TCP its buffer does not grow by itself. Should the peer have gone and the descriptor be another's
 * by now, a larger buffer does that no harm. */
static void widen_unix_socket(const Letter *letter)
{
    const int descriptor = zmq_msg_get(&letter->frames[letter->address_count], ZMQ_SRCFD);
    int domain = 0;
    socklen_t size = sizeof domain;
    if (getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &size) == 0 && domain == AF_UNIX) {
        const int bytes = SEND_BUFFER_BYTES;
        setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
    }
}

void letter_answer(void *socket, Letter *letter, zmq_msg_t *reply)
{
    if (zmq_msg_size(reply) >= LONG_REPLY_BYTES) {
        widen_unix_socket(letter);
    }
    for (int i = 0; i < letter->address_count; i++) {
        send_frame(socket, &letter->frames[i], ZMQ_SNDMORE);
    }
    send_frame(socket, reply, 0);
    zmq_msg_close(reply);
}

void letter_close(Letter *letter)
{
    for (int i = 0; i < letter->kept; i++) {
        zmq_msg_close(&letter->frames[i]);
    }
    letter->kept = 0;
}
