/* What the daemon's command line and environment ask for. */
#ifndef SERVICE_PROCESS_SETTINGS_H
#define SERVICE_PROCESS_SETTINGS_H

#include <sys/types.h>

#include "kernels/isa.h"
#include "service/process/flags.h"
#include "service/process/log_line.h"

typedef struct {
    bool is_set;
    gid_t id;
} Group;

/* Who may reach the daemon. */
typedef struct {
    Group socket_group;     /* may connect to the ipc endpoints, besides their owner */
    const char *key_file;   /* with it, every tcp endpoint requires CURVE */
    const char *allow_file; /* the clients' public keys; set if and only if key_file is */
    bool insecure;          /* allows tcp beyond loopback without keys */
    int reloads;            /* an eventfd that asks for allow_file to be read again, or -1 */
} Access;

/* Each has a flag, whose help in settings.c says more. */
typedef struct {
    size_t memory;              /* bytes */
    size_t request;             /* bytes of one request */
    size_t page;                /* bytes of one page of a paged reply */
    size_t unsent;              /* bytes of replies that one client has yet to read */
    size_t total_unsent;        /* bytes of replies that all clients have yet to read */
    size_t queue_length;        /* requests that wait for a worker */
    size_t queue_bytes;         /* in those requests */
    size_t connections;         /* that are open at once */
    size_t buffers;             /* shared buffers that are mapped at once */
    size_t buffer_bytes;        /* in those buffers */
    size_t problems;            /* that are open at once */
    size_t states;              /* that are stored at once */
    size_t client_problems;     /* one client's share of the problems */
    size_t client_states;       /* one client's share of the states */
    size_t client_memory;       /* bytes in one client's problems and states */
    size_t client_buffers;      /* one process's share of the shared buffers */
    size_t client_buffer_bytes; /* in one process's shared buffers */
    double problem_expiry;      /* seconds without use before a problem is closed; 0 for never */
    double state_expiry;        /* seconds without use before a state is closed; 0 for never */
} Limits;

/* Borrows its strings from the arguments and the environment. Must not be moved. */
typedef struct {
    bool help;
    bool version;
    bool watch_stdin;
    TextList endpoints; /* none for the default */
    TextList cases;
    Access access;
    int workers;
    int threads;  /* of each worker */
    double grace; /* seconds that shutting down may take */
    Isa isa;
    LogLevel log_level;
    LogFormat log_format;
    Limits limits;
} Settings;

/* Prints the text of --help. */
void settings_print_usage(FILE *stream);

/* `arguments` leaves out the program's name. Checks the endpoints' text, and binds nothing. */
Status settings_parse(int count, const char *const *arguments, Settings *settings, Error *error);

/* Fails for an endpoint that is malformed, or that would be open to the network with neither keys
 * nor --insecure. */
Status access_check_endpoint(const Access *access, const char *endpoint, Error *error);

#endif
