/* What the daemon's command line and environment ask for. */
#ifndef SERVICE_PROCESS_SETTINGS_H
#define SERVICE_PROCESS_SETTINGS_H

#include <stddef.h>

#include "kernels/isa.h"
#include "service/process/access.h"
#include "service/process/flags.h"
#include "service/process/log.h"

/* Sizes are in bytes. */
typedef struct {
    size_t memory;
    size_t request;
    size_t page;
    size_t unsent; /* of one client's replies */
    size_t total_unsent;
    size_t queue_length; /* a count */
    size_t queue_bytes;
    size_t connections;
    size_t buffers;
    size_t buffer_bytes; /* of all shared buffers together */
    size_t problems;
    size_t states;
    size_t client_problems; /* these five are one client's shares */
    size_t client_states;
    size_t client_memory; /* in its problems and states */
    size_t client_buffers;
    size_t client_buffer_bytes;
    double problem_expiry; /* seconds without use; 0 for never */
    double state_expiry;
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
    int threads; /* of each worker */
    double grace;
    Isa isa;
    LogLevel log_level;
    LogFormat log_format;
    Limits limits;
} Settings;

void settings_print_usage(FILE *stream);

/* `arguments` leaves out the program's name. Checks the endpoints' text, and binds nothing. */
Status settings_parse(int count, const char *const *arguments, Settings *settings, Error *error);

#endif
