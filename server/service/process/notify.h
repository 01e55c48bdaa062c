/* Tells a service manager such as systemd how the daemon is doing, as sd_notify(3) does. */
#ifndef SERVICE_PROCESS_NOTIFY_H
#define SERVICE_PROCESS_NOTIFY_H

#include <stdbool.h>

/* Sends a state such as "READY=1". `manager` is the value of NOTIFY_SOCKET: an absolute path, or @
 * and the name of an abstract socket; with NULL or "" nothing is sent. If `waits`, it waits some
 * seconds for room in the manager's queue. A failure is logged, and the daemon carries on. */
void notify_manager(const char *manager, const char *state, bool waits);

#endif
