/* Who may reach the daemon, as its flags say. */
#ifndef SERVICE_PROCESS_ACCESS_H
#define SERVICE_PROCESS_ACCESS_H

#include <sys/types.h>

#include "service/process/flags.h"

typedef struct {
    bool is_set;
    gid_t id;
} Group;

typedef struct {
    Group socket_group;
    const char *key_file;   /* with it, every tcp endpoint takes CURVE alone */
    const char *allow_file; /* set if and only if key_file is */
    bool insecure;
    int reloads; /* an eventfd that asks for allow_file to be read again, or -1 */
} Access;

FlagReader flag_group; /* Group, from a name or a number */

/* Fails unless the flags go together, and with the endpoints. None stands for the default one. */
Status access_check(const Access *access, const TextList *endpoints, Error *error);

/* Fails for an endpoint that is malformed, or that would be open to the network unasked. */
Status access_check_endpoint(const Access *access, const char *endpoint, Error *error);

#endif
