/* One message from a ROUTER socket: who sent it, the envelope to send back, and the request.
 *
 *     REQ                   sender, "", request
 *     REQ_CORRELATE         sender, request id, "", request
 *     DEALER                sender, request          or any of the above
 */
#ifndef SERVICE_TRANSPORT_MESSAGE_H
#define SERVICE_TRANSPORT_MESSAGE_H

#include <stdbool.h>
#include <zmq.h>

#include "base/text.h"
#include "service/store/client.h"

enum {
    MAX_ENVELOPE_FRAMES = 8,
    MAX_ADDRESS_BYTES = 255 /* of the sender, and of each frame of the envelope */
};

typedef struct {
    zmq_msg_t frames[1 + MAX_ENVELOPE_FRAMES + 1]; /* the first ones; any others were dropped */
    int kept;                                      /* the number of those frames */
    int address_count;                             /* frames of the sender and the envelope */
    int64_t body_frames;                           /* 1 in a proper request */
    Client client;                                 /* as the authenticator knows it */
    Text sender;                                   /* ZeroMQ's routing id */
    Text body;                                     /* the first frame after the envelope */
} Message;

/* Takes a whole message if one is waiting. If it gives true, close the message afterwards. */
bool message_receive(void *socket, Message *message);

/* Sends the sender's address, the envelope and then `reply`, which it closes. It never waits: the
 * reply to a client that is gone, or has too many unread, is dropped. */
void message_send_reply(void *socket, Message *message, zmq_msg_t *reply);

/* Frees the frames, in which `sender` and `body` lie. */
void message_close(Message *message);

#endif
