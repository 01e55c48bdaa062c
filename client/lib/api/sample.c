/* The samples of a range of elements, joined from their pages into one report. */
#include "client/lib/api/pager.h"
#include "client/lib/handles/call.h"
#include "client/lib/handles/report.h"

typedef struct {
    Pager pager;
    int degree;
    sbpjac_report *report; /* of the pages so far */
} Sampling;

static Status check_rows(const msgpack_object *array, const char *key, int64_t rows, Error *error)
{
    ArrayLayout layout;
    const bool fits = wire_read_layout(array, key, &layout, error) == STATUS_OK &&
                      layout.rank > 0 && layout.shape[0] == rows;
    return fits ? STATUS_OK : fail_bad_key(key, error);
}

/* Callers walk through the fields by the counts, so those must add up to each field's rows. */
static Status check_points(const Reply *page, int64_t elements, Error *error)
{
    WireArray array;
    TRY(reply_array(page, "point_counts", DTYPE_I8, elements, &array, error));
    int64_t points = 0;
    for (int64_t element = 0; element < elements; element++) {
        const int64_t count = array_integer_at(&array, element);
        if (count < 1 || count > INT32_MAX - points) {
            return fail_bad_key("point_counts", error);
        }
        points += count;
    }
    TRY(check_rows(reply_find(page, "coordinates"), "coordinates", points, error));
    TRY(check_rows(reply_find(page, "u"), "u", points, error));
    static const char *const fields[] = {"q", "w", "viscosity"};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if (reply_find(page, fields[i])) {
            TRY(check_rows(reply_find(page, fields[i]), fields[i], points, error));
        }
    }
    const msgpack_object *outputs = reply_find(page, "outputs");
    const bool has_outputs = outputs && outputs->type == MSGPACK_OBJECT_MAP;
    for (uint32_t i = 0; has_outputs && i < outputs->via.map.size; i++) {
        TRY(check_rows(&outputs->via.map.ptr[i].val, "outputs", points, error));
    }
    return STATUS_OK;
}

static Status read_page(const Reply *page, void *result, Error *error)
{
    Sampling *sampling = result;
    Pager *pager = &sampling->pager;
    int64_t next = 0;
    WireArray shapes;
    TRY(pager_page_end(pager, page, &next, error));
    TRY(reply_array(page, "shapes", DTYPE_I8, next - pager->first, &shapes, error));
    TRY(check_points(page, next - pager->first, error));
    pager->first = next;
    return report_add_page(pager->problem->client, page, &sampling->report);
}

static Status fetch_page(Sampling *sampling)
{
    const Pager *pager = &sampling->pager;
    Call call;
    call_begin(&call, subject_of_point(pager->point), "sample");
    if (sampling->degree != 0) {
        request_put_integer(&call.keys, "degree", sampling->degree);
    }
    request_put_integer(&call.keys, "first", pager->first);
    request_put_integer(&call.keys, "count", pager->end - pager->first);
    return call_finish(&call, read_page, sampling);
}

/* A state saves sending u for each later page. An unphysical point gets none, but has samples. */
static Status fetch_pages(Sampling *sampling)
{
    const Pager *pager = &sampling->pager;
    TRY(fetch_page(sampling));
    const bool needs_state = pager->first < pager->end && !*pager->point->state;
    const Status held = needs_state ? sbpjac_point_linearize(pager->point) : STATUS_OK;
    Status status = held == STATUS_BAD_STATE ? STATUS_OK : held;
    while (status == STATUS_OK && pager->first < pager->end) {
        status = fetch_page(sampling);
    }
    if (needs_state) {
        point_release_state(pager->point);
    }
    return status;
}

sbpjac_status sbpjac_point_sample(sbpjac_point *point, int degree, int64_t first, int64_t count,
                                  sbpjac_report **report)
{
    if (report) {
        *report = NULL;
    }
    TRY(point_check(point));
    REQUIRE(report, &point->problem->client->error);
    Sampling sampling = {.degree = degree};
    TRY(pager_start(point->problem, first, count, &sampling.pager));
    sampling.pager.point = point;
    const Status status = fetch_pages(&sampling);
    if (status != STATUS_OK) {
        sbpjac_report_destroy(sampling.report);
        return status;
    }
    *report = sampling.report;
    return SBPJAC_OK;
}
