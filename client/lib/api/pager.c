#include "client/lib/api/pager.h"

#include <inttypes.h>

#include "client/lib/api/method.h"

Status pager_start(sbpjac_problem *problem, int64_t first, int64_t count, Pager *pager)
{
    REQUIRE_HANDLE(problem);
    const int64_t elements = problem->sizes.owned;
    if (first < 0 || count < 0 || count > elements - first) {
        return FAIL(&problem->client->error, STATUS_BAD_REQUEST,
                    "first %" PRId64 " and count %" PRId64 " do not lie within the %" PRId64
                    " %selements",
                    first, count, elements, elements < problem->sizes.elements ? "owned " : "");
    }
    *pager = (Pager){
        .problem = problem, .first = first, .end = first + count, .page_end = first + count};
    return STATUS_OK;
}

Status pager_page_end(const Pager *pager, const Reply *page, int64_t *next, Error *error)
{
    *next = pager->page_end;
    if (!reply_find(page, "next")) {
        return STATUS_OK;
    }
    return reply_integer(page, "next", pager->first + 1, pager->page_end, next, error);
}

static Status take_values(Pager *pager, const Reply *page, int64_t count, Error *error)
{
    Destination *destination = &pager->destination;
    TRY(method_note_page(pager->point, page, error));
    TRY(destination_take(destination, page, count, error));
    destination->data += (size_t)count * dtype_size(pager->dtype);
    destination->count -= count;
    return STATUS_OK;
}

Status pager_read_page(Pager *pager, int64_t end, const Reply *page, Error *error)
{
    pager->page_end = end;
    int64_t next = 0;
    int64_t values = 0;
    TRY(pager_page_end(pager, page, &next, error));
    TRY(pager->kind->read(pager, page, next, &values, error));
    if (pager->point) {
        TRY(take_values(pager, page, values, error));
    }
    pager->first = next;
    return STATUS_OK;
}

void pager_write_request(const Pager *pager, int64_t first, int64_t end, Request *request)
{
    if (pager->point) {
        point_begin_request(pager->point, request, pager->kind->op);
        method_put(pager->point, request);
        request_put_text(request, "dtype", dtype_name(pager->dtype));
    } else {
        problem_begin_request(pager->problem, request, pager->kind->op);
    }
    request_put_integer(request, "first", first);
    request_put_integer(request, "count", end - first);
    if (pager->kind->put_keys) {
        pager->kind->put_keys(pager, request);
    }
}
