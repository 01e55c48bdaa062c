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
static int count_addresses(const Message *message)
{
    for (int i = 1; i + 1 < message->kept; i++) {
        const size_t size = zmq_msg_size(&message->frames[i]);
        if (size == 0) {
            return i + 1;
        }
        if (size > MAX_ADDRESS_BYTES) {
            break;
        }
    }
    return 1;
}

bool message_receive(void *socket, Message *message)
{
    message->kept = 0;
    int64_t frame_count = 0;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    for (bool more = true; more && receive_frame(socket, &frame); frame_count++) {
        more = zmq_msg_more(&frame);
        if (message->kept < COUNT_OF(message->frames)) {
            zmq_msg_t *place = &message->frames[message->kept++];
            zmq_msg_init(place);
            zmq_msg_move(place, &frame);
        }
    }
    zmq_msg_close(&frame);
    if (message->kept < 2) {
        message_close(message);
        return false;
    }
    message->address_count = count_addresses(message);
    message->body_frames = frame_count - message->address_count;
    message->sender = text_of(&message->frames[0]);
    message->body = text_of(&message->frames[message->address_count]);
    authenticator_identify(&message->frames[message->address_count], &message->client);
    return true;
}

/* A Unix socket holds about 200 kB, so a page would take ten wake-ups on each side. Unlike that of
 * TCP its buffer does not grow by itself. Should the peer have gone and the descriptor be another's
 * by now, a larger buffer does that no harm. */
static void widen_unix_socket(const Message *message)
{
    const int descriptor = zmq_msg_get(&message->frames[message->address_count], ZMQ_SRCFD);
    int domain = 0;
    socklen_t size = sizeof domain;
    if (getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &size) == 0 && domain == AF_UNIX) {
        const int bytes = SEND_BUFFER_BYTES;
        setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
    }
}

void message_send_reply(void *socket, Message *message, zmq_msg_t *reply)
{
    if (zmq_msg_size(reply) >= LONG_REPLY_BYTES) {
        widen_unix_socket(message);
    }
    for (int i = 0; i < message->address_count; i++) {
        send_frame(socket, &message->frames[i], ZMQ_SNDMORE);
    }
    send_frame(socket, reply, 0);
    zmq_msg_close(reply);
}

void message_close(Message *message)
{
    for (int i = 0; i < message->kept; i++) {
        zmq_msg_close(&message->frames[i]);
    }
    message->kept = 0;
}
