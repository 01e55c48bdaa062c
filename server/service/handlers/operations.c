#include "service/handlers/operations.h"

#include <string.h>

#include "service/handlers/point.h"

const Operation operations[] = {
    {"hello", serve_hello, .traits.is_immediate = true},
    {"status", serve_status, .traits.is_immediate = true},
    {"models", serve_models, .keys = {"name"}},
    {"open", serve_open, .traits.opens_or_closes = true,
     .keys = {"case", "files", "problem", "ticket"}},
    {"close", serve_close, .traits.opens_or_closes = true, .traits.only_frees = true,
     .keys = {"problem", "state", "ticket"}},
    {"mesh", serve_mesh, .keys = {"problem"}},
    {"operator", serve_operator, .keys = {"element", "operator"}},
    {"initial", serve_initial, .keys = {"problem", "t", "parameters", "exact", "into"}},
    {"gradient", serve_gradient, .keys = {"problem", "field", "into"}},
    {"fields", serve_fields, .takes_point = true},
    {"sample", serve_sample, .takes_point = true, .keys = {"degree", "first", "count"}},
    {"residual", serve_residual, .takes_point = true, .keys = {"into"}},
    {"linearize", serve_linearize, .takes_point = true, .traits.opens_or_closes = true,
     .keys = {"ticket"}},
    {"apply", serve_apply, .takes_point = true, .keys = {"v", "transpose", "into"}},
    {"blocks", serve_blocks, .takes_point = true,
     .keys = {"part", "inverse", "order", "dtype", "method", "step", "difference_order", "first",
              "count", "pattern", "into"}},
    {"sensitivity", serve_sensitivity, .takes_point = true,
     .keys = {"parameter", "component", "into"}},
    {"output", serve_output, .takes_point = true,
     .keys = {"name", "boundaries", "gradient", "parameter", "component", "into"}},
    {"precondition", serve_precondition, .takes_point = true,
     .keys = {"v", "transpose", "kind", "ordering", "dtype", "into"}},
    {"solve", serve_solve, .takes_point = true,
     .keys = {"b", "transpose", "kind", "ordering", "dtype", "rtol", "restart", "max_iterations",
              "weights", "best_effort", "into"}},
    {"matrix", serve_matrix, .takes_point = true,
     .keys = {"pattern", "dtype", "method", "step", "difference_order", "first", "count", "into"}},
    {"partition", serve_partition,
     .keys = {"case", "files", "parts", "first", "count", "page_bytes"}},
    {"cancel", serve_cancel, .traits.is_immediate = true, .traits.only_frees = true,
     .keys = {"request"}},
};

const int operation_count = COUNT_OF(operations);

_Static_assert(COUNT_OF(operations) <= MAX_OPERATIONS, "each operation needs its statistics");

Status operation_find(Field request, const Operation **operation, Error *error)
{
    const char *names[COUNT_OF(operations)];
    for (int i = 0; i < operation_count; i++) {
        names[i] = operations[i].name;
    }
    const Field op = field_get(request, "op");
    int choice = 0;
    TRY(field_require(op, error));
    TRY(field_choice(op, names, operation_count, &choice, error));
    *operation = &operations[choice];
    return STATUS_OK;
}

/* Only reports a bad deadline. A good one has been in force since the request arrived. */
static Status check_deadline(Field field, Error *error)
{
    double seconds = 0;
    TRY(field_number(field, &seconds, error));
    return seconds >= 0 ? STATUS_OK : field_expected(field, "0 or more seconds", error);
}

Status operation_run(const Operation *operation, Call *call, Error *error)
{
    const char *keys[3 + POINT_KEY_COUNT + MAX_OWN_KEYS] = {"op", "id", "deadline"};
    int count = 3;
    for (int i = 0; operation->takes_point && i < POINT_KEY_COUNT; i++) {
        keys[count++] = point_keys[i];
    }
    for (int i = 0; i < MAX_OWN_KEYS && operation->keys[i]; i++) {
        keys[count++] = operation->keys[i];
    }
    TRY(field_check_keys(call->request, keys, count, error));
    TRY(check_deadline(call_field(call, "deadline"), error));
    TRY(stop_check(error));
    const Status status = operation->serve(call, error);
    if (status != STATUS_OK && call_open_problem(call)) {
        problem_name_element(call_open_problem(call)->problem, error);
    }
    TRY(status);
    TRY(reply_check(call->reply, error));
    if (call->pending_copy.to) {
        memcpy(call->pending_copy.to, call->pending_copy.from, call->pending_copy.bytes);
    }
    return STATUS_OK;
}
