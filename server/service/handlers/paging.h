/* What the paged operations share. A request asks for a range of elements, and its reply covers as
 * many of them as fit in a page, and says with `next` where to go on. */
#ifndef SERVICE_HANDLERS_PAGING_H
#define SERVICE_HANDLERS_PAGING_H

#include "assembly/jacobian/blocks.h"
#include "service/handlers/call.h"

/* Reads `first` and `count`, which choose a range of `total` items. The default is all of them. */
Status read_bounds(const Call *call, int32_t total, int32_t *first, int32_t *count, Error *error);

/* The rows of the Jacobian that a request asks for. */
typedef struct {
    const Assembler *assembler; /* of the problem */
    BlockRequest request;
    bool has_values; /* the request has a point, and wants more than the pattern */
    Point point;
    Method method; /* the one that will make the values; analytic if there are none */
} PagedRange;

/* Reads the problem or the point, `first`, `count`, the method and the dtype. It leaves the other
 * members of range->request as they are. */
Status paged_range_read(Call *call, PagedRange *range, Error *error);

/* The bytes that one value takes of a page: 0 if none are wanted, or if they need no paging. */
int64_t paged_range_value_size(const Call *call, const PagedRange *range);

/* Cuts the range down to its first `elements`, and adds `next`. */
void paged_range_cut(Call *call, PagedRange *range, int32_t elements);

/* Computes and adds the range's `count` values and their `method`, if any are wanted. Call it after
 * all other additions to the reply. */
Status paged_range_add_values(Call *call, const PagedRange *range, int64_t count, Error *error);

/* The bytes that the page's arrays may still take. */
int64_t page_room(const Call *call);

/* Adds `next`, which is where the following page starts, or nil if that is `end`. */
void page_add_next(Reply *reply, int64_t next, int64_t end);

#endif
