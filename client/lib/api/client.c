/* The life of a client, and its settings. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/handles/problem.h"
#include "client/lib/transport/buffer.h"

static const double DEFAULT_TIMEOUT = 300;
static const double DEFAULT_LINK_TIMEOUT = 15;
static const double LONGEST_LINK_TIMEOUT = 24 * 3600;

const char *sbpjac_version(void)
{
    return SBPJAC_VERSION_TEXT;
}

sbpjac_status sbpjac_client_create(sbpjac_client **client)
{
    REQUIRE_HANDLE(client);
    *client = NULL;
    sbpjac_client *made = calloc(1, sizeof *made);
    if (!made) {
        return SBPJAC_NO_MEMORY;
    }
    made->interrupts = -1;
    client_open_interrupts(made); /* a failure is left to connecting, which can give a message */
    made->timeout = DEFAULT_TIMEOUT;
    made->reconnect_time = NAN;
    made->connection.link_timeout = DEFAULT_LINK_TIMEOUT;
    made->error.element = NO_ELEMENT;
    *client = made;
    return SBPJAC_OK;
}

void sbpjac_client_destroy(sbpjac_client *client)
{
    if (!client) {
        return;
    }
    client_disconnect(client);
    buffers_disown(client);
    problems_disown(client);
    free(client->input_backup);
    if (client->interrupts >= 0) {
        close(client->interrupts);
    }
    explicit_bzero(&client->connection.credentials, sizeof(Credentials));
    free(client);
}

sbpjac_status sbpjac_client_connect(sbpjac_client *client, const char *endpoint)
{
    REQUIRE_HANDLE(client);
    Error *error = &client->error;
    char chosen[ENDPOINT_SIZE];
    if (!endpoint) {
        TRY(endpoint_default(chosen, error));
    } else if (snprintf(chosen, sizeof chosen, "%s", endpoint) >= ENDPOINT_SIZE) {
        return FAIL(error, STATUS_BAD_REQUEST, "an endpoint holds at most %d bytes",
                    ENDPOINT_SIZE - 1);
    }
    return client_connect(client, chosen);
}

const char *sbpjac_client_endpoint(const sbpjac_client *client)
{
    return client ? client->connection.endpoint : "";
}

sbpjac_status sbpjac_client_set_timeout(sbpjac_client *client, double seconds)
{
    REQUIRE_HANDLE(client);
    if (!(seconds > 0)) {
        return FAIL(&client->error, STATUS_BAD_REQUEST, "a time-out must be above 0 seconds");
    }
    client->timeout = seconds;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_client_set_reconnect_time(sbpjac_client *client, double seconds)
{
    REQUIRE_HANDLE(client);
    if (!(seconds >= 0)) {
        return FAIL(&client->error, STATUS_BAD_REQUEST, "a time to reconnect must be 0 or more");
    }
    client->reconnect_time = seconds;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_client_set_link_timeout(sbpjac_client *client, double seconds)
{
    REQUIRE_HANDLE(client);
    if (!(seconds >= 1 && seconds <= LONGEST_LINK_TIMEOUT)) {
        return FAIL(&client->error, STATUS_BAD_REQUEST,
                    "a link's time-out must be from 1 to %g seconds", LONGEST_LINK_TIMEOUT);
    }
    client->connection.link_timeout = seconds;
    return SBPJAC_OK;
}

sbpjac_status sbpjac_client_set_key_files(sbpjac_client *client, const char *key_file,
                                          const char *daemon_key_file)
{
    REQUIRE_HANDLE(client);
    return credentials_read(&client->connection.credentials, key_file, daemon_key_file,
                            &client->error);
}

const char *sbpjac_client_message(const sbpjac_client *client)
{
    return client ? client->error.message : "there is no client";
}

int64_t sbpjac_client_element(const sbpjac_client *client)
{
    return client ? client->error.element : NO_ELEMENT;
}

double sbpjac_client_seconds(const sbpjac_client *client)
{
    return client ? client->seconds : 0;
}
