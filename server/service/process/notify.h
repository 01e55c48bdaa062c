/* Tells a service manager such as systemd how the daemon is doing, in datagrams as sd_notify(3)
 * describes them.
 *
 * `manager` is the value of NOTIFY_SOCKET: an absolute path, or @ and the name of an abstract
 * socket. With NULL or "" nothing is sent. A failure is logged, and the daemon carries on. */
#ifndef SERVICE_PROCESS_NOTIFY_H
#define SERVICE_PROCESS_NOTIFY_H

/* Waits some seconds for room in the manager's queue, since the start fails without this news. */
void notify_ready(const char *manager);

/* Does not wait. */
void notify_stopping(const char *manager);

#endif
