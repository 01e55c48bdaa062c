#include "service/process/access.h"

#include <grp.h>
#include <stdlib.h>
#include <string.h>

#include "proto/endpoint.h"

Status flag_group(const Flag *flag, const char *text, void *field, Error *error)
{
    (void)flag;
    const struct group *named = getgrnam(text);
    const bool is_number = *text && text[strspn(text, "0123456789")] == '\0';
    const unsigned long long id = named ? named->gr_gid : strtoull(text, NULL, 10);
    if ((!named && !is_number) || id >= (gid_t)-1) {
        return FAIL(error, STATUS_BAD_REQUEST, "there is no group '%s'", text);
    }
    *(Group *)field = (Group){.is_set = true, .id = (gid_t)id};
    return STATUS_OK;
}

Status access_check_endpoint(const Access *access, const char *endpoint, Error *error)
{
    return access->key_file || access->insecure ? endpoint_check(endpoint, error)
                                                : endpoint_check_local(endpoint, error);
}

Status access_check(const Access *access, const TextList *endpoints, Error *error)
{
    if (!access->key_file != !access->allow_file) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "--key-file and --allow-file go together: the daemon's secret key, and the "
                    "public keys of the clients that may connect");
    }
    if (access->key_file && access->insecure) {
        return FAIL(error, STATUS_BAD_REQUEST, "give --key-file or --insecure, not both");
    }
    const char *chosen = getenv("SBPJAC_ENDPOINT");
    if (access->socket_group.is_set && endpoints->count == 0 && !(chosen && *chosen)) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "--socket-group needs --bind ipc://PATH, since the default socket is in a "
                    "folder that no group can enter");
    }
    for (int i = 0; i < endpoints->count; i++) {
        TRY(access_check_endpoint(access, endpoints->items[i], error));
    }
    return STATUS_OK;
}
