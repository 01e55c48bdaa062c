/* One message from a ROUTER socket: who sent it, the envelope to send back, and the request.
 *
 *     REQ                   sender, "", request
 *     REQ_CORRELATE         sender, request id, "", request
 *     DEALER                sender, request          or any of the above
 */
#ifndef SERVICE_LETTER_H
#define SERVICE_LETTER_H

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
    int kept;
    int address_count;   /* the sender and the envelope */
    int64_t body_frames; /* 1 in a proper request */
    Text sender;
    Text body; /* the first frame after the envelope */
} Letter;

/* Takes a whole message if one is waiting. If so, close the letter afterwards. */
bool letter_receive(void *socket, Letter *letter);

void letter_identify(const Letter *letter, Client *client);

/* Sends the sender's address, the envelope and then `reply`, which it closes. It never waits: the
 * reply to a client that is gone, or has too many unread, is dropped. */
void letter_answer(void *socket, Letter *letter, zmq_msg_t *reply);

void letter_close(Letter *letter);

#endif
