/* The public header stands alone, in C99 and in C++, and its names link. */
#include <sbpjac.h>

#include <string.h>

int main(void)
{
    sbpjac_client *client = NULL;
    sbpjac_report *report = NULL;
    const sbpjac_status created = sbpjac_client_create(&client);
    const sbpjac_status unconnected = sbpjac_client_hello(client, &report);
    sbpjac_client_destroy(client);
    return created != SBPJAC_OK || strcmp(sbpjac_status_name(unconnected), "no_daemon") != 0;
}
