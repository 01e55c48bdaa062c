/* Fetches all pages of blocks or of the matrix: into a shared buffer, or through the pipeline. */
#ifndef CLIENT_LIB_API_PAGING_H
#define CLIENT_LIB_API_PAGING_H

#include "client/lib/api/pager.h"

/* Fetches all pages, without a point. */
Status paging_fetch(Pager *pager);

/* Fetches all pages of the pager's point, which has `count` values in the range. They come with
 * `indices` indices, which count towards the size of a page. */
Status paging_fetch_values(Pager *pager, int64_t count, int64_t indices, void *values,
                           int64_t capacity);

#endif
