#include "service/handlers/field_tables.h"

/* Columns of a table. */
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
    for (int64_t place = 0; place < layout.shape[0]; place++) {
        const double *row = columns.first + place * columns.row_length;
        for (int k = 0; k < per_direction; k++) {
            for (int d = 0; d < columns.directions; d++) {
                *next++ = row[d * per_direction + k];
            }
        }
    }
    reply_array(reply, key, layout, room);
}

Status add_variables(Call *call, const Problem *problem, FieldTables tables, Error *error)
{
    const Physics *physics = &problem->physics;
    const Columns u = {tables.fields, physics->field_count, physics->variable_count, 1};
    double *room = NULL;
    TRY(BORROW(call, room, tables.rows * u.count, error));
    add_columns(call->reply, "u", ARRAY_LAYOUT(DTYPE_F8, tables.rows, u.count), u, room);
    return STATUS_OK;
}

static Status add_derived_fields(Call *call, const Problem *problem, FieldTables tables,
                                 Error *error)
{
    const Physics *physics = &problem->physics;
    const DerivedFields *derived = &physics->derived;
    const int64_t rows = tables.rows;
    const int dim = problem->grid.dim;
    const int width = physics->field_count;
    double *room = NULL;
    TRY(BORROW(call, room, rows * (width - physics->variable_count), error));

    const Columns q = {tables.fields + physics->variable_count, width, derived->q_count, dim};
    const Columns w = {q.first + q.count, width, derived->w_count, 1};
    const Columns v = {w.first + w.count, width, derived->v_count, 1};
    Reply *reply = call->reply;
    if (q.count > 0) {
        add_columns(reply, "q", ARRAY_LAYOUT(DTYPE_F8, rows, q.count / dim, dim), q, room);
    }
    if (w.count > 0) {
        add_columns(reply, "w", ARRAY_LAYOUT(DTYPE_F8, rows, w.count), w, room);
    }
    if (v.count > 0) {
        add_columns(reply, "viscosity", ARRAY_LAYOUT(DTYPE_F8, rows), v, room);
    }
    return STATUS_OK;
}

Status add_fields_and_outputs(Call *call, const Problem *problem, FieldTables tables, Error *error)
{
    const Physics *physics = &problem->physics;
    if (physics->field_count > physics->variable_count) {
        TRY(add_derived_fields(call, problem, tables, error));
    }
    const int width = output_width(physics);
    double *room = NULL;
    TRY(BORROW(call, room, tables.rows * width, error));
    reply_begin_map(call->reply, "outputs");
    for (int i = 0; i < physics->output_count; i++) {
        const Quantity *output = &physics->output_quantities[i];
        ArrayLayout layout = ARRAY_LAYOUT(DTYPE_F8, tables.rows, output->count);
        layout.rank = output->count > 1 ? 2 : 1;
        const Columns columns = {tables.outputs + output->first, width, output->count, 1};
        add_columns(call->reply, output->name, layout, columns, room);
    }
    reply_end(call->reply);
    return STATUS_OK;
}
