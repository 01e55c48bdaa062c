/* A daemon's `hello` and `status` in Prometheus's text format, version 0.0.4. */
#ifndef CLIENT_CLI_FORMATS_METRICS_H
#define CLIENT_CLI_FORMATS_METRICS_H

#include "sbpjac.h"

/* To standard output. A metric whose key the reports lack is left out. No id is
 * printed, since an id gives access and metrics are widely read. */
void print_metrics(const sbpjac_report *hello, const sbpjac_report *status);

#endif
