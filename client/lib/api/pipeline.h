/* Several requests for pages in flight, so that the daemon computes one page while the last
 * travels.
 *
 * Whatever order the replies come in, pages are read in the order of their elements. So the failure
 * that is reported is that of the lowest page. The replies after it are dropped as late ones. */
#ifndef CLIENT_LIB_API_PIPELINE_H
#define CLIENT_LIB_API_PIPELINE_H

#include "client/lib/api/pager.h"

/* Fetches the pager's elements. Its `element_bytes` is a first guess at what each adds to a reply.
 * With 0 there is one request at a time, and the daemon alone decides where its page ends. */
Status pipeline_fetch(Pager *pager);

#endif
