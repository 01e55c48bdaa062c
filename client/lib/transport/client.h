/* A client: pairs each request with its reply, and keeps the latest failure. */
#ifndef CLIENT_LIB_TRANSPORT_CLIENT_H
#define CLIENT_LIB_TRANSPORT_CLIENT_H

#include "client/lib/transport/connection.h"
#include "client/lib/transport/message.h"

typedef struct PendingClose PendingClose;

struct sbpjac_client {
    Connection connection;
    bool has_connected;    /* sbpjac_client_connect has succeeded, so a lost link is made again */
    atomic_int interrupts; /* an eventfd, or -1 until a descriptor is free */
    double timeout;
    double reconnect_time; /* NaN for the default */
    bool is_in_outage;     /* the connection is lost, and has been waited for */
    double wait_start;     /* of the wait for a lost daemon, or for a named problem in a new one */
    int64_t request_bytes; /* this and the next two are the daemon's limits */
    int64_t page_bytes;
    int64_t unsent_bytes;
    int64_t threads;
    bool can_cancel;
    bool takes_tickets;      /* a ticket names what a request creates, in case its reply is lost */
    int64_t requests;        /* sent so far */
    bool overdue;            /* the latest request has had no reply */
    int64_t unanswered;      /* requests on this connection */
    bool has_stale_requests; /* some of those are from before the present call */
    bool has_expired;        /* the latest reply said that a missing problem had expired */
    double seconds;
    int64_t generation;     /* goes up by one for each new daemon process that answers */
    char instance[ID_SIZE]; /* names the daemon's process; empty if it does not say */
    int64_t buffer_bytes;   /* the daemon's limit; 0 if it takes no buffers */
    sbpjac_buffer *buffers;
    sbpjac_problem *problems;
    PendingClose *pending_closes; /* to be closed when the daemon can be reached */
    void *input_backup;           /* for the input of a call that overwrites it */
    size_t input_backup_bytes;
    Error error;
};

/* Makes the eventfd of sbpjac_client_interrupt, unless there is one. False if that fails. */
bool client_open_interrupts(sbpjac_client *client);

/* Drops any connection, makes one to `endpoint`, and exchanges `hello`. */
Status client_connect(sbpjac_client *client, const char endpoint[ENDPOINT_SIZE]);

/* Closes what abandoned requests have created, as far as it can, and then the connection. */
void client_disconnect(sbpjac_client *client);

/* Takes what the caller wants from a successful reply, which is released afterwards. */
typedef Status ReadReply(const Reply *reply, void *result, Error *error);

/* Sends the request, releases it, and gives its reply to `read`, unless that is NULL. This is
 * one try on the present connection: recovery.h makes more. */
Status client_call(sbpjac_client *client, Request *request, ReadReply *read, void *result);

/* Tries once to make the connection again, if it has been lost. */
Status client_reconnect(sbpjac_client *client);

/* The steps of client_call, for those who keep several requests in flight. */

/* Sends the request and releases it. */
Status client_send(sbpjac_client *client, Request *request, int64_t *id);

/* Replaces the initialised `reply` with the next one, to whichever request. */
Status client_receive(sbpjac_client *client, Deadline deadline, Reply *reply, int64_t *id);

/* For a reply that was waited for: gives its outcome, and counts its seconds. */
Status client_accept_reply(sbpjac_client *client, const Reply *reply);

/* If the wait for a request ended in a time-out or an interrupt, tells the daemon to drop it. */
void client_give_up(sbpjac_client *client, int64_t id, Status wait);

/* For a reply that nobody waits for any more: closes what its request created. */
void client_drop_reply(sbpjac_client *client, int64_t id, const Reply *late);

/* Closes a "problem" or a "state". It waits only briefly for a daemon that is already overdue,
 * and not at all for one that is away. */
Status client_close(sbpjac_client *client, const char *kind, const char *id);

/* Sends `close` and waits for no reply: now, or when there is a connection again. `kind` must be a
 * text that outlives the client. */
void client_close_later(sbpjac_client *client, const char *kind, const char *id);

#endif
