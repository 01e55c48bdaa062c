#include "proto/side_socket.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/endpoint.h"

enum {
    EMPTY_MAP = 0x80,
    MAX_DESCRIPTORS = 253 /* all that Linux lets one message carry */
};

/* A message with its descriptors. It must not be copied. */
typedef struct {
    struct msghdr header;
    struct iovec payload;
    unsigned char bytes[64];
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(MAX_DESCRIPTORS * sizeof(int))];
} Packet;

static void packet_start(Packet *packet, size_t bytes, size_t descriptors)
{
    *packet = (Packet){.payload = {packet->bytes, bytes}};
    packet->header = (struct msghdr){.msg_iov = &packet->payload,
                                     .msg_iovlen = 1,
                                     .msg_control = packet->control,
                                     .msg_controllen = CMSG_SPACE(descriptors * sizeof(int))};
}

bool side_socket_address(const char *endpoint, struct sockaddr_un *address)
{
    const char *path = endpoint_ipc_path(endpoint);
    const int room = sizeof address->sun_path;
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    return path && snprintf(address->sun_path, room, "%s.shm", path) < room;
}

bool side_socket_offer(int link, int descriptor)
{
    Packet packet;
    packet_start(&packet, 1, 1);
    packet.bytes[0] = EMPTY_MAP;
    struct cmsghdr *rights = CMSG_FIRSTHDR(&packet.header);
    rights->cmsg_len = CMSG_LEN(sizeof descriptor);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(rights), &descriptor, sizeof descriptor);
    return sendmsg(link, &packet.header, MSG_DONTWAIT | MSG_NOSIGNAL) == 1;
}

bool side_socket_take_offer(int link, int *descriptor)
{
    Packet packet;
    packet_start(&packet, sizeof packet.bytes, MAX_DESCRIPTORS);
    errno = 0;
    const ssize_t length = recvmsg(link, &packet.header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (length <= 0) {
        return false;
    }
    int descriptors[MAX_DESCRIPTORS + 1]; /* the control data is padded */
    size_t count = 0;
    const struct cmsghdr *rights = CMSG_FIRSTHDR(&packet.header);
    if (rights && rights->cmsg_level == SOL_SOCKET && rights->cmsg_type == SCM_RIGHTS) {
        count = (rights->cmsg_len - CMSG_LEN(0)) / sizeof(int);
        memcpy(descriptors, CMSG_DATA(rights), count * sizeof(int));
    }
    const bool is_offer = length == 1 && packet.bytes[0] == EMPTY_MAP && count == 1;
    *descriptor = is_offer ? descriptors[0] : -1;
    for (size_t i = 0; !is_offer && i < count; i++) {
        side_socket_discard(descriptors[i]);
    }
    return true;
}

void side_socket_discard(int descriptor)
{
    if (descriptor >= 0) {
        /* Closing a socket that lingers would wait for its peer. */
        setsockopt(descriptor, SOL_SOCKET, SO_LINGER, &(struct linger){0}, sizeof(struct linger));
        close(descriptor);
    }
}
