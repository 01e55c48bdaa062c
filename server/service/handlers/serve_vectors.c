/* The operations initial, residual, linearize and apply. */
#include "outputs/nodal.h"
#include "service/handlers/arrays.h"
#include "service/handlers/handlers.h"
#include "service/handlers/point.h"

Status serve_initial(Call *call, Error *error)
{
    const Problem *problem = NULL;
    TRY(call_problem(call, &problem, error));
    Point point;
    bool exact = false;
    TRY(point_read_formula_terms(call, problem, &point, error));
    TRY(field_boolean(call_field(call, "exact"), &exact, error));

    const Program *program = exact ? problem->physics.exact : problem->physics.initial;
    if (!program) {
        return FAIL(error, STATUS_BAD_CASE, "the case has no '%s'", exact ? "exact" : "initial");
    }
    void *u = NULL;
    TRY(call_result(call, "u", column_layout(problem), &u, error));
    return evaluate_at_nodes(problem->assembler, call->team, program, &point, u, error);
}

Status serve_residual(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    TRY(point_read(call, &problem, &point, error));
    void *residual = NULL;
    TRY(call_result(call, "residual", row_layout(problem), &residual, error));
    return assemble_residual(problem->assembler, call->team, &point, residual, error);
}

Status serve_linearize(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    Store *store = &call->service->store;
    char ticket[TICKET_SIZE];
    TRY(call_ticket(call, ticket, error));
    TRY(store_check_room(store, call->client, (Usage){.states = 1}, error));
    TRY(point_read_derived(call, &problem, &point, error));
    if (call_field(call, "state").value) {
        TRY(point_copy_arrays(call, problem, &point, error));
    }
    char id[ID_SIZE];
    TRY(store_add_state(store, call->client, call_open_problem(call), &point, &call->borrowed, id,
                        error));
    store_set_ticket(store, id, ticket);
    reply_text(call->reply, "state", id);
    return STATUS_OK;
}

Status serve_apply(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    bool transpose = false;
    const double *v = NULL;
    TRY(point_read(call, &problem, &point, error));
    TRY(field_boolean(call_field(call, "transpose"), &transpose, error));
    TRY(read_vector(call, "v", problem, transpose, &v, error));
    void *result = NULL;
    TRY(call_result(call, "result", transpose ? column_layout(problem) : row_layout(problem),
                    &result, error));
    return (transpose ? assemble_transposed : assemble_tangent)(problem->assembler, call->team,
                                                                &point, v, result, error);
}
