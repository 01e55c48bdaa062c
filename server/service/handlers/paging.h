/* What the paged operations share: a request for a range of elements, a page at a time. */
#ifndef SERVICE_HANDLERS_PAGING_H
#define SERVICE_HANDLERS_PAGING_H

#include "assembly/jacobian/blocks.h"
#include "service/handlers/call.h"

/* Whether the key's value is the second of two names, of which the first is the default. */
Status read_alternative(const Call *call, const char *key, const char *usual, const char *other,
                        bool *is_other, Error *error);

typedef struct {
    OpenProblem *open;
    BlockRequest request;
    bool has_values; /* and a point */
    bool pages_values;
    Point point;
} PagedRange;

/* Reads the problem or the point, the range, the method and the dtype. It leaves the rest of the
 * request as it is. */
Status paged_range_read(Call *call, PagedRange *range, Error *error);

/* The range alone, once the problem is known. */
Status paged_range_read_bounds(const Call *call, PagedRange *range, Error *error);

/* The bytes that one value takes of a page: 0 if none are wanted, or if they need no paging. */
int64_t paged_range_value_size(const PagedRange *range);

/* The bytes that the page's arrays may still take. */
int64_t page_room(const Call *call);

/* Adds `next`, which is where the following page starts, or nil if that is the end. */
void page_add_next(Reply *reply, int64_t next, int64_t end);

/* Cuts the range down to its first elements, and adds `next`. */
void paged_range_cut(Call *call, PagedRange *range, int32_t elements);

/* Adds the `count` values of the range and how they were made, if any are wanted. It comes last. */
Status paged_range_add_values(Call *call, const PagedRange *range, int64_t count, Error *error);

#endif
