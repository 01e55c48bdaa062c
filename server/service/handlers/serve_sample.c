/* The operations fields and sample: a model's fields and outputs, at the nodes or, one page at a
 * time, at equally spaced points. */
#include <string.h>

#include "outputs/nodal.h"
#include "outputs/sampling.h"
#include "service/handlers/handlers.h"
#include "service/handlers/paging.h"
#include "service/handlers/point.h"

enum {
    INDEX_BYTES = 2 * sizeof(int64_t), /* an element's shape and its count of points */
    KEY_BYTES = 512,                   /* more than a page's keys and array headers take */
    OUTPUT_KEY_BYTES = 64              /* more than an output's key takes, apart from its name */
};

/* The protocol's numbers for the shapes. */
static const int64_t shape_codes[SHAPE_COUNT] = {
    [SHAPE_LINE] = 0, [SHAPE_TRI] = 1, [SHAPE_QUAD] = 2, [SHAPE_TET] = 3, [SHAPE_HEX] = 4,
};

/* One row for each node or sample point. */
typedef struct {
    int64_t rows;
    const double *fields;  /* [row][field]; may be NULL if the model derives none */
    const double *outputs; /* [row][component]; may be NULL if the model has none */
} FieldTables;

static int output_width(const Physics *physics)
{
    return physics->outputs ? physics->outputs->output_count : 0;
}

/* Columns of a table. */
typedef struct {
    const double *first;
    int row_length;
    int count;
    int directions; /* if above 1, the columns are [direction][k], and go out as [k][direction] */
} Columns;

/* Adds the columns as one array, which it gathers in `room`. */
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

static Status add_derived_fields(Call *call, const Problem *problem, FieldTables tables,
                                 Error *error)
{
    const Physics *physics = &problem->physics;
    const DerivedFields *derived = &physics->derived;
    const int64_t rows = tables.rows;
    const int dim = problem->grid.dim;
    const int width = problem->scheme->field_count;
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

/* Adds `q`, `w` and `viscosity`, as far as the model has them, and the map `outputs`. */
static Status add_fields_and_outputs(Call *call, const Problem *problem, FieldTables tables,
                                     Error *error)
{
    const Physics *physics = &problem->physics;
    if (problem->scheme->field_count > physics->variable_count) {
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

Status serve_fields(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    TRY(point_read_derived(call, &problem, &point, error));
    const Physics *physics = &problem->physics;
    const int64_t nodes = grid_node_count(&problem->grid);
    double *outputs = NULL;
    if (physics->outputs) {
        TRY(BORROW(call, outputs, nodes * output_width(physics), error));
        TRY(evaluate_at_nodes(problem->assembler, call->team, physics->outputs, &point, outputs,
                              error));
    }
    return add_fields_and_outputs(call, problem, (FieldTables){nodes, point.fields, outputs},
                                  error);
}

/* Cuts the range down to the elements that fit in a page, or else to its first. */
static void fit_page(const Call *call, const Problem *problem, Samples *samples)
{
    const Physics *physics = &problem->physics;
    const Grid *grid = &problem->grid;
    const int64_t values = grid->dim + problem->scheme->field_count + output_width(physics);
    int64_t room = page_room(call) - KEY_BYTES;
    for (int i = 0; i < physics->output_count; i++) {
        room -= OUTPUT_KEY_BYTES + (int64_t)strlen(physics->output_quantities[i].name);
    }
    for (int32_t i = 0; i < samples->count; i++) {
        const int points = lattice_size(grid_shape(grid, samples->first + i), samples->degree);
        room -= INDEX_BYTES + points * values * (int64_t)sizeof(double);
        if (room < 0 && i > 0) {
            samples->count = i;
        }
    }
}

/* Adds the page's elements to the reply, and numbers their points. */
static Status add_elements(Call *call, const Grid *grid, Samples *samples, Error *error)
{
    const int64_t count = samples->count;
    int64_t *codes = NULL;
    TRY(BORROW(call, codes, 3 * count + 1, error));
    int64_t *point_counts = codes + count;
    int64_t *offsets = point_counts + count;
    offsets[0] = 0;
    for (int32_t i = 0; i < count; i++) {
        const ShapeId shape = grid_shape(grid, samples->first + i);
        codes[i] = shape_codes[shape];
        point_counts[i] = lattice_size(shape, samples->degree);
        offsets[i + 1] = offsets[i] + point_counts[i];
    }
    samples->point_offsets = offsets;
    reply_array(call->reply, "shapes", ARRAY_LAYOUT(DTYPE_I8, count), codes);
    reply_array(call->reply, "point_counts", ARRAY_LAYOUT(DTYPE_I8, count), point_counts);
    return STATUS_OK;
}

static Status add_points(Call *call, const Problem *problem, const Point *point, Samples *samples,
                         Error *error)
{
    const Physics *physics = &problem->physics;
    const int dim = problem->grid.dim;
    const int64_t points = samples->point_offsets[samples->count];
    TRY(BORROW(call, samples->coordinates, points * dim, error));
    TRY(BORROW(call, samples->fields, points * problem->scheme->field_count, error));
    TRY(BORROW(call, samples->outputs, points * output_width(physics), error));
    TRY(sample_elements(&call->arena, problem->assembler, call->team, point, samples, error));
    reply_array(call->reply, "coordinates", ARRAY_LAYOUT(DTYPE_F8, points, dim),
                samples->coordinates);
    const Columns u = {samples->fields, problem->scheme->field_count, physics->variable_count, 1};
    double *room = NULL;
    TRY(BORROW(call, room, points * u.count, error));
    add_columns(call->reply, "u", ARRAY_LAYOUT(DTYPE_F8, points, u.count), u, room);
    const FieldTables tables = {points, samples->fields, samples->outputs};
    return add_fields_and_outputs(call, problem, tables, error);
}

Status serve_sample(Call *call, Error *error)
{
    const Problem *problem = NULL;
    Point point;
    TRY(point_read(call, &problem, &point, error));
    Samples samples = {.degree = natural_sample_degree(&problem->grid)};
    TRY(read_bounds(call, problem->grid.owned_count, &samples.first, &samples.count, error));
    TRY(field_int(call_field(call, "degree"), 1, MAX_SAMPLE_DEGREE, &samples.degree, error));
    TRY(point_derive(call, problem, &point, error));

    const int32_t end = samples.first + samples.count;
    fit_page(call, problem, &samples);
    page_add_next(call->reply, samples.first + samples.count, end);
    reply_integer(call->reply, "degree", samples.degree);
    TRY(add_elements(call, &problem->grid, &samples, error));
    return add_points(call, problem, &point, &samples, error);
}
