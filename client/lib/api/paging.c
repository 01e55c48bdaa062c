#include "client/lib/api/paging.h"

#include <inttypes.h>

#include "client/lib/api/method.h"
#include "client/lib/api/pipeline.h"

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

static Status read_shared_page(const Reply *page, void *result, Error *error)
{
    Pager *pager = result;
    return pager_read_page(pager, pager->end, page, error);
}

/* The daemon writes the values itself: all at once, unless it has to probe for them. */
static Status fetch_into_buffer(Pager *pager)
{
    while (pager->first < pager->end) {
        Request request;
        pager_write_request(pager, pager->first, pager->end, &request);
        TRY(client_call_into(pager->problem->client, &request, &pager->destination,
                             read_shared_page, pager));
    }
    return STATUS_OK;
}

static Status attempt_remaining_pages(void *context)
{
    Pager *pager = context;
    destination_find_buffer(pager->problem->client, &pager->destination);
    return pager->destination.buffer ? fetch_into_buffer(pager) : pipeline_fetch(pager);
}

Status pager_fetch(Pager *pager)
{
    if (pager->first == pager->end) {
        return STATUS_OK;
    }
    const Subject subject = {pager->problem->client, pager->problem, pager->point};
    return recovery_run(subject, attempt_remaining_pages, pager);
}

/* For pages of `bytes` in all, with the point held by the daemon. */
static Status fetch_from_state(Pager *pager, int64_t bytes)
{
    /* The other methods make their passes for each page, so they want the fewest pages. */
    if (pager->point->method == SBPJAC_METHOD_ANALYTIC) {
        pager->element_bytes = (double)bytes / (double)(pager->end - pager->first);
    }
    return pager_fetch(pager);
}

static bool takes_several_pages(const Pager *pager, int64_t bytes)
{
    const int64_t framing = 1024; /* the keys around the arrays */
    return pager->end - pager->first > 1 && bytes + framing > pager->problem->client->page_bytes;
}

Status pager_fetch_values(Pager *pager, int64_t count, int64_t indices, void *values,
                          int64_t capacity)
{
    sbpjac_point *point = pager->point;
    Error *error = &pager->problem->client->error;
    if (pager->first == pager->end) {
        return STATUS_OK;
    }
    REQUIRE(values, error);
    TRY(check_capacity(capacity, count, "values", error));
    point->method_used = NO_METHOD;
    point->evaluations = 0;
    pager->destination = destination_of("values", pager->dtype, count, values);
    destination_find_buffer(pager->problem->client, &pager->destination);
    if (pager->destination.buffer && point->method == SBPJAC_METHOD_ANALYTIC) {
        return pager_fetch(pager);
    }
    const int64_t bytes =
        count * (int64_t)dtype_size(pager->dtype) + indices * (int64_t)sizeof(int64_t);
    if (*point->state) {
        return fetch_from_state(pager, bytes);
    }
    if (!takes_several_pages(pager, bytes)) {
        return pager_fetch(pager);
    }
    TRY(sbpjac_point_linearize(point));
    const Status status = fetch_from_state(pager, bytes);
    point_release_state(point);
    return status;
}
