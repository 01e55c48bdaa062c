/* sample: a solution at equally spaced points, one page at a time. */
#include <string.h>

#include "outputs/sampling.h"
#include "service/handlers/field_tables.h"
#include "service/handlers/operations.h"
#include "service/handlers/paging.h"
#include "service/handlers/point.h"

enum {
    INDEX_BYTES = 2 * sizeof(int64_t), /* an element's shape and its count of points */
    KEY_BYTES = 512,                   /* more than a page's keys and array headers take */
    OUTPUT_KEY_BYTES = 64              /* likewise for each output, apart from its name */
};

/* The protocol's numbers for the shapes. */
static const int64_t shape_codes[SHAPE_COUNT] = {
    [SHAPE_LINE] = 0, [SHAPE_TRI] = 1, [SHAPE_QUAD] = 2, [SHAPE_TET] = 3, [SHAPE_HEX] = 4,
};

/* Cuts the range down to the elements that fit in a page, or else to its first. */
static void fit_page(const Call *call, const Problem *problem, Samples *samples)
{
    const Physics *physics = &problem->physics;
    const Grid *grid = &problem->grid;
    const int64_t values = grid->dim + physics->field_count + output_width(physics);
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
    for (int64_t i = 0; i < count; i++) {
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
    TRY(BORROW(call, samples->fields, points * physics->field_count, error));
    TRY(BORROW(call, samples->outputs, points * output_width(physics), error));
    TRY(sample_elements(&call->arena, problem->assembler, call->team, point, samples, error));
    reply_array(call->reply, "coordinates", ARRAY_LAYOUT(DTYPE_F8, points, dim),
                samples->coordinates);
    const FieldTables tables = {points, samples->fields, samples->outputs};
    TRY(add_variables(call, problem, tables, error));
    return add_fields_and_outputs(call, problem, tables, error);
}

Status serve_sample(Call *call, Error *error)
{
    PagedRange range = {0};
    TRY(point_read(call, &range.open, &range.point, error));
    TRY(paged_range_read_bounds(call, &range, error));
    const Problem *problem = range.open->problem;
    int64_t degree = natural_sample_degree(&problem->grid);
    TRY(field_integer(call_field(call, "degree"), 1, MAX_SAMPLE_DEGREE, &degree, error));
    TRY(point_derive(call, problem, &range.point, error));

    Samples samples = {
        .degree = (int)degree, .first = range.request.first, .count = range.request.count};
    fit_page(call, problem, &samples);
    paged_range_cut(call, &range, samples.count);
    reply_integer(call->reply, "degree", degree);
    TRY(add_elements(call, &problem->grid, &samples, error));
    return add_points(call, problem, &range.point, &samples, error);
}
