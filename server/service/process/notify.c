#include "service/process/notify.h"

#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "service/process/log.h"

static const struct timeval LONGEST_WAIT = {.tv_sec = 5};

static Status send_state(const char *manager, const char *state, int flags, Error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const size_t length = strlen(manager);
    if ((*manager != '/' && *manager != '@') || length > sizeof address.sun_path) {
        return FAIL(error, STATUS_BAD_REQUEST, "expected /PATH or @NAME, of at most %zu bytes",
                    sizeof address.sun_path);
    }
    /* An abstract name starts with a zero byte, and ends where the address does. */
    memcpy(address.sun_path, manager, length);
    if (*manager == '@') {
        address.sun_path[0] = '\0';
    }
    const socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);

    const int link = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (link < 0) {
        return FAIL(error, STATUS_INTERNAL, "%s", strerror(errno));
    }
    Status status = STATUS_OK;
    if (setsockopt(link, SOL_SOCKET, SO_SNDTIMEO, &LONGEST_WAIT, sizeof LONGEST_WAIT) != 0 ||
        sendto(link, state, strlen(state), flags, (struct sockaddr *)&address, size) < 0) {
        status = FAIL(error, STATUS_INTERNAL, "%s", strerror(errno));
    }
    close(link);
    return status;
}

void notify_manager(const char *manager, const char *state, bool waits)
{
    const int flags = waits ? 0 : MSG_DONTWAIT;
    Error error;
    if (manager && *manager && send_state(manager, state, flags, &error) != STATUS_OK) {
        LOG_EVENT(LEVEL_WARNING, "cannot notify the service manager at NOTIFY_SOCKET",
                  LOG_TEXT("socket", manager), LOG_TEXT("news", state),
                  LOG_TEXT("error", error.message));
    }
}
