#include "client/lib/api/paging.h"

#include "client/lib/api/pipeline.h"
#include "client/lib/handles/recovery.h"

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

Status paging_fetch(Pager *pager)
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
    return paging_fetch(pager);
}

static bool takes_several_pages(const Pager *pager, int64_t bytes)
{
    const int64_t framing = 1024; /* the keys around the arrays */
    return pager->end - pager->first > 1 && bytes + framing > pager->problem->client->page_bytes;
}

Status paging_fetch_values(Pager *pager, int64_t count, int64_t indices, void *values,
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
        return paging_fetch(pager);
    }
    const int64_t bytes =
        count * (int64_t)dtype_size(pager->dtype) + indices * (int64_t)sizeof(int64_t);
    if (*point->state) {
        return fetch_from_state(pager, bytes);
    }
    if (!takes_several_pages(pager, bytes)) {
        return paging_fetch(pager);
    }
    TRY(sbpjac_point_linearize(point));
    const Status status = fetch_from_state(pager, bytes);
    point_release_state(point);
    return status;
}
