/* The operations open and close. */
#include "assembly/jacobian/blocks.h"
#include "service/handlers/handlers.h"

static void add_shapes(Reply *reply, const Grid *grid)
{
    reply_begin_map(reply, "shapes");
    for (int type = 0; type < grid->type_count; type++) {
        int64_t count = 0;
        for (int32_t element = 0; element < grid->element_count; element++) {
            count += grid->element_types[element] == type;
        }
        reply_begin_map(reply, shapes[grid->types[type].shape].name);
        reply_integer(reply, "elements", count);
        reply_integer(reply, "nodes_per_element", grid->types[type].sbp->node_count);
        reply_end(reply);
    }
    reply_end(reply);
}

static void add_worst_element(Reply *reply, const Grid *grid)
{
    const ElementQuality *worst = &grid->worst;
    reply_begin_map(reply, "worst_element");
    reply_integer(reply, "element", worst->element);
    reply_text(reply, "shape", shapes[grid_shape(grid, worst->element)].name);
    reply_number(reply, "scaled_jacobian", worst->quality);
    reply_begin_list(reply, "position");
    for (int i = 0; i < grid->dim; i++) {
        reply_number(reply, NULL, worst->position[i]);
    }
    reply_end(reply);
    reply_end(reply);
}

static void add_parameters(Reply *reply, const Physics *physics)
{
    reply_begin_map(reply, "parameters");
    for (int i = 0; i < physics->parameter_count; i++) {
        const Parameter *parameter = &physics->parameters[i];
        if (parameter->count == 1) {
            reply_number(reply, parameter->name, physics->parameter_values[parameter->first]);
        } else if (parameter->count > 1) {
            reply_begin_list(reply, parameter->name);
            for (int k = 0; k < parameter->count; k++) {
                reply_number(reply, NULL, physics->parameter_values[parameter->first + k]);
            }
            reply_end(reply);
        }
    }
    reply_end(reply);
}

static void add_fields(Reply *reply, const Problem *problem)
{
    const Physics *physics = &problem->physics;
    const DerivedFields *derived = &physics->derived;
    reply_begin_map(reply, "fields");
    reply_boolean(reply, "q", derived->q_count > 0);
    reply_boolean(reply, "wave", derived->is_wave);
    reply_names(reply, "w", derived->w_names, derived->w_count);
    reply_boolean(reply, "viscosity", derived->v_count > 0);
    reply_boolean(reply, "smoothing", problem->smoothing);
    reply_begin_list(reply, "outputs");
    for (int i = 0; i < physics->output_count; i++) {
        reply_text(reply, NULL, physics->output_quantities[i].name);
    }
    reply_end(reply);
    reply_end(reply);
}

static void add_integrals(Reply *reply, const Physics *physics)
{
    const Quantity *output = NULL;
    reply_begin_list(reply, "integrals");
    for (int i = 0; (output = physics_output(physics, i)); i++) {
        reply_begin_map(reply, NULL);
        reply_text(reply, "name", output->name);
        reply_integer(reply, "components", output->count);
        reply_boolean(reply, "needs_boundary", output->needs_boundary);
        reply_end(reply);
    }
    reply_end(reply);
}

static void add_boundary_types(Reply *reply, const Problem *problem)
{
    reply_begin_map(reply, "boundary_types");
    for (int i = 0; i < problem->boundary_count; i++) {
        reply_text(reply, problem->boundaries[i].name, problem->boundaries[i].type);
    }
    reply_end(reply);
}

static void add_block_size(Reply *reply, const char *key, const Problem *problem, Part part)
{
    const BlockRequest whole = {.part = part, .count = problem->grid.owned_count};
    const BlockExtent extent = measure_blocks(problem->assembler, &whole, INT64_MAX);
    reply_begin_map(reply, key);
    reply_integer(reply, "blocks", extent.blocks);
    reply_integer(reply, "values", extent.values);
    reply_end(reply);
}

static Status describe(const Call *call, const OpenProblem *open, Error *error)
{
    const Problem *problem = open->problem;
    const Physics *physics = &problem->physics;
    Reply *reply = call->reply;
    reply_text(reply, "problem", open->id);
    reply_text(reply, "name", store_name_of(&call->service->store, open));
    reply_text(reply, "fingerprint", open->fingerprint.text);
    reply_text(reply, "model_fingerprint", fingerprint_of(problem->model_hash).text);
    reply_integer(reply, "dim", problem->grid.dim);
    reply_integer(reply, "elements", problem->grid.element_count);
    reply_integer(reply, "nodes", grid_node_count(&problem->grid));
    reply_integer(reply, "dofs", problem_dofs(problem));
    reply_integer(reply, "owned", problem->grid.owned_count);
    reply_integer(reply, "owned_nodes", grid_owned_nodes(&problem->grid));
    reply_integer(reply, "owned_dofs", problem_owned_dofs(problem));
    add_partition(reply, &problem->partition, true);
    reply_names(reply, "variables", physics->variable_names, physics->variable_count);
    add_fields(reply, problem);
    add_shapes(reply, &problem->grid);
    add_boundaries(reply, problem);
    add_boundary_types(reply, problem);
    add_integrals(reply, physics);
    reply_number(reply, "volume", problem->grid.volume);
    add_worst_element(reply, &problem->grid);
    add_parameters(reply, physics);
    reply_boolean(reply, "has_initial", physics->initial != NULL);
    reply_boolean(reply, "has_exact", physics->exact != NULL);
    reply_names(reply, "warnings", problem->warnings.texts, problem->warnings.count);
    reply_begin_map(reply, "block_sizes");
    add_block_size(reply, "diagonal", problem, PART_DIAGONAL);
    add_block_size(reply, "all", problem, PART_ALL);
    reply_end(reply);
    return reply_check(reply, error);
}

Status serve_open(Call *call, Error *error)
{
    const Field case_map = call_field(call, "case");
    const Field files = call_field(call, "files");
    const Problem *problem = NULL;
    if (call_field(call, "problem").value) {
        if (case_map.value || files.value || call_field(call, "ticket").value) {
            return FAIL(error, STATUS_BAD_REQUEST, "open takes case and files, or problem alone");
        }
        TRY(call_problem(call, &problem, error));
        return describe(call, call->problem.open, error);
    }

    Store *store = &call->service->store;
    char ticket[TICKET_SIZE];
    TRY(call_ticket(call, ticket, error));
    TRY(field_require(case_map, error));
    TRY(store_open(store, call->client, case_map.value, files.value, &call->problem, error));
    store_set_ticket(store, call->problem.open->id, ticket);
    const Status status = describe(call, call->problem.open, error);
    if (status != STATUS_OK) {
        store_close(store, &call->problem);
    }
    return status;
}

Status serve_close(Call *call, Error *error)
{
    const bool has_state = call_field(call, "state").value != NULL;
    const bool has_problem = call_field(call, "problem").value != NULL;
    char ticket[TICKET_SIZE];
    TRY(call_ticket(call, ticket, error));
    if (has_state + has_problem + (*ticket != '\0') != 1) {
        return FAIL(error, STATUS_BAD_REQUEST, "close takes either problem or state, or a ticket");
    }
    Store *store = &call->service->store;
    if (!has_problem) {
        TRY(has_state ? call_state(call, error)
                      : store_hold_ticket(store, ticket, &call->state, error));
        store_close(store, &call->state);
        return STATUS_OK;
    }
    const Problem *problem = NULL;
    TRY(call_problem(call, &problem, error));
    store_close(store, &call->problem);

    /* Buffers and scratch may have grown to this problem's size. */
    pool_trim(&call->service->pool);
    team_release(call->team);
    return STATUS_OK;
}
