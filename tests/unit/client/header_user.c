/* The public headers stand alone, in C99 and in C++, and their names link. The solvers' header
 * starts by including sbpjac.h. */
#include <sbpjac_solvers.h>

#include <string.h>

int main(void)
{
    sbpjac_client *client = NULL;
    sbpjac_report *report = NULL;
    const sbpjac_status created = sbpjac_client_create(&client);
    const sbpjac_status unconnected = sbpjac_client_hello(client, &report);
    sbpjac_client_destroy(client);
    return created != SBPJAC_OK || strcmp(sbpjac_status_name(unconnected), "no_daemon") != 0 ||
           sbpjac_solver_progress(NULL)->u != NULL;
}
