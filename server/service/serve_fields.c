/* fields: what the model derives from u, and its outputs. */
#include "service/operations.h"
#include "service/point.h"

/* Columns of a table that has one row for each node. */
typedef struct {
    const double *first;
    int row_length;
    int count;
    int directions; /* if above 1, the columns are [direction][k], and go out as [k][direction] */
} Columns;

/* `room` has space for them. */
static void add_columns(Reply *reply, const char *key, ArrayLayout layout, Columns columns,
                        double *room)
{
    const int per_direction = columns.count / columns.directions;
    double *next = room;
    for (int64_t node = 0; node < layout.shape[0]; node++) {
        const double *row = columns.first + node * columns.row_length;
        for (int k = 0; k < per_direction; k++) {
            for (int d = 0; d < columns.directions; d++) {
                *next++ = row[d * per_direction + k];
            }
        }
    }
    reply_array(reply, key, layout, room);
}

static Status add_derived_fields(Call *call, const Problem *problem, const double *fields,
                                 Error *error)
{
    const Physics *physics = &problem->physics;
    const DerivedFields *derived = &physics->derived;
    const int64_t nodes = grid_node_count(&problem->grid);
    const int dim = problem->grid.dim;
    const int width = physics->field_count;
    double *room = NULL;
    TRY(BORROW(call, room, nodes * (width - physics->variable_count), error));

    const Columns q = {fields + physics->variable_count, width, derived->q_count, dim};
    const Columns w = {q.first + q.count, width, derived->w_count, 1};
    const Columns v = {w.first + w.count, width, derived->v_count, 1};
    Reply *reply = call->reply;
    if (q.count > 0) {
        add_columns(reply, "q", ARRAY_LAYOUT(DTYPE_F8, nodes, q.count / dim, dim), q, room);
    }
    if (w.count > 0) {
        add_columns(reply, "w", ARRAY_LAYOUT(DTYPE_F8, nodes, w.count), w, room);
    }
    if (v.count > 0) {
        add_columns(reply, "viscosity", ARRAY_LAYOUT(DTYPE_F8, nodes), v, room);
    }
    return STATUS_OK;
}

static Status add_outputs(Call *call, const Problem *problem, const Point *point, Error *error)
{
    const Physics *physics = &problem->physics;
    const int64_t nodes = grid_node_count(&problem->grid);
    const int width = physics->outputs->output_count;
    double *values = NULL;
    double *room = NULL;
    TRY(BORROW(call, values, nodes * width, error));
    TRY(BORROW(call, room, nodes * width, error));
    TRY(evaluate_at_nodes(problem->assembler, call->team, physics->outputs, point, values, error));
    for (int i = 0; i < physics->output_count; i++) {
        const Quantity *output = &physics->output_quantities[i];
        ArrayLayout layout = ARRAY_LAYOUT(DTYPE_F8, nodes, output->count);
        layout.rank = output->count > 1 ? 2 : 1;
        const Columns columns = {values + output->first, width, output->count, 1};
        add_columns(call->reply, output->name, layout, columns, room);
    }
    return STATUS_OK;
}

Status serve_fields(Call *call, Error *error)
{
    OpenProblem *open = NULL;
    Point point;
    TRY(point_read_derived(call, &open, &point, error));
    const Problem *problem = open->problem;
    if (point.fields) {
        TRY(add_derived_fields(call, problem, point.fields, error));
    }
    reply_begin_map(call->reply, "outputs");
    if (problem->physics.outputs) {
        TRY(add_outputs(call, problem, &point, error));
    }
    reply_end(call->reply);
    return STATUS_OK;
}
