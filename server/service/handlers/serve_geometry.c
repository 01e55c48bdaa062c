/* The operations mesh, operator and gradient. */
#include <inttypes.h>

#include "geometry/gradient.h"
#include "service/handlers/arrays.h"
#include "service/handlers/handlers.h"
#include "service/handlers/point.h"

void add_boundaries(Reply *reply, const Problem *problem)
{
    reply_begin_map(reply, "boundaries");
    for (int i = 0; i < problem->boundary_count; i++) {
        reply_integer(reply, problem->boundaries[i].name, problem->boundaries[i].face_count);
    }
    reply_end(reply);
}

static Status add_neighbours(Call *call, const Grid *grid, Error *error)
{
    const int64_t faces = grid->face_offsets[grid->element_count];
    int64_t *neighbours = NULL;
    TRY(BORROW(call, neighbours, faces, error));
    for (int32_t e = 0; e < grid->element_count; e++) {
        for (int64_t f = grid->face_offsets[e]; f < grid->face_offsets[e + 1]; f++) {
            const GridFace *face = &grid->faces[f];
            neighbours[f] = grid_face_is_cut(e, face) ? NO_NEIGHBOUR : face->neighbour;
        }
    }
    reply_array(call->reply, "neighbours", ARRAY_LAYOUT(DTYPE_I8, faces), neighbours);
    return STATUS_OK;
}

static Status add_owners(Call *call, const Problem *problem, Error *error)
{
    const Partition *partition = &problem->partition;
    const int64_t elements = problem->grid.element_count;
    int64_t *numbers = NULL;
    int64_t *owners = NULL;
    TRY(BORROW(call, numbers, elements, error));
    TRY(BORROW(call, owners, elements, error));
    for (int32_t e = 0; e < elements; e++) {
        numbers[e] = partition_cell_number(partition, e);
        owners[e] = partition->owners ? partition->owners[e] : 0;
    }
    reply_array(call->reply, "global_elements", ARRAY_LAYOUT(DTYPE_I8, elements), numbers);
    reply_array(call->reply, "owners", ARRAY_LAYOUT(DTYPE_I8, elements), owners);
    return STATUS_OK;
}

Status serve_mesh(Call *call, Error *error)
{
    const Problem *problem = NULL;
    TRY(call_problem(call, &problem, error));
    const Grid *grid = &problem->grid;
    const int64_t nodes = grid_node_count(grid);

    Reply *reply = call->reply;
    add_boundaries(reply, problem);
    const ArrayLayout offsets = ARRAY_LAYOUT(DTYPE_I8, (int64_t)grid->element_count + 1);
    reply_array(reply, "node_offsets", offsets, grid->node_offsets);
    reply_array(reply, "face_offsets", offsets, grid->face_offsets);
    TRY(add_neighbours(call, grid, error));
    TRY(add_owners(call, problem, error));
    reply_array(reply, "mass", ARRAY_LAYOUT(DTYPE_F8, nodes), grid->mass);
    reply_array(reply, "coordinates", ARRAY_LAYOUT(DTYPE_F8, nodes, grid->dim), grid->coordinates);
    return STATUS_OK;
}

/* One matrix for each direction; without `matrices`, the boundary matrices E_d. */
static Status add_matrices(Call *call, const char *key, const Operator *sbp,
                           const SparseMatrix *matrices, Error *error)
{
    const int64_t n = sbp->node_count;
    void *payload = NULL;
    TRY(reply_payload(call->reply, key, ARRAY_LAYOUT(DTYPE_F8, sbp->dim, n, n), &payload, error));
    for (int d = 0; d < sbp->dim; d++) {
        double *dense = (double *)payload + d * n * n;
        if (matrices) {
            sparse_to_dense(&matrices[d], dense);
        } else {
            operator_boundary_matrix(sbp, d, dense);
        }
    }
    return STATUS_OK;
}

static Status add_face(Call *call, const Operator *sbp, int face, Error *error)
{
    const Rule *rule = &sbp->faces[face].rule;
    const int count = rule->count;
    double *nodes = NULL;
    double *interpolation = NULL;
    TRY(ALLOCATE(&call->arena, nodes, count * sbp->dim, error));
    TRY(ALLOCATE(&call->arena, interpolation, (int64_t)count * sbp->node_count, error));
    for (int k = 0; k < count; k++) {
        shape_face_point(sbp->shape, face, rule->points + k * (sbp->dim - 1), nodes + k * sbp->dim);
    }
    sparse_to_dense(&sbp->faces[face].interpolation, interpolation);

    Reply *reply = call->reply;
    reply_begin_map(reply, NULL);
    reply_array(reply, "normal", ARRAY_LAYOUT(DTYPE_F8, sbp->dim),
                shapes[sbp->shape].face_normals[face]);
    reply_array(reply, "nodes", ARRAY_LAYOUT(DTYPE_F8, count, sbp->dim), nodes);
    reply_array(reply, "weights", ARRAY_LAYOUT(DTYPE_F8, count), rule->weights);
    reply_array(reply, "interpolation", ARRAY_LAYOUT(DTYPE_F8, count, sbp->node_count),
                interpolation);
    reply_end(reply);
    return STATUS_OK;
}

Status serve_operator(Call *call, Error *error)
{
    const Field element = call_field(call, "element");
    const Field choice = call_field(call, "operator");
    TRY(field_require(element, error));
    Operator sbp;
    TRY(case_build_operator(&call->arena, element.value, choice.value, &sbp, error));
    const ArrayLayout matrices = ARRAY_LAYOUT(DTYPE_F8, sbp.dim, sbp.node_count, sbp.node_count);
    if (layout_bytes(&matrices) > UINT32_MAX) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "the dense matrices of %d nodes would pass the 4 GiB that one array can hold; "
                    "they are Kronecker products of the operators on a line",
                    sbp.node_count);
    }

    Reply *reply = call->reply;
    reply_array(reply, "nodes", ARRAY_LAYOUT(DTYPE_F8, sbp.node_count, sbp.dim),
                sbp.cubature.points);
    reply_array(reply, "weights", ARRAY_LAYOUT(DTYPE_F8, sbp.node_count), sbp.cubature.weights);
    reply_begin_list(reply, "faces");
    for (int face = 0; face < shapes[sbp.shape].face_count; face++) {
        TRY(add_face(call, &sbp, face, error));
    }
    reply_end(reply);
    TRY(add_matrices(call, "D", &sbp, sbp.D, error));
    TRY(add_matrices(call, "Q", &sbp, sbp.Q, error));
    return add_matrices(call, "E", &sbp, NULL, error);
}

Status serve_gradient(Call *call, Error *error)
{
    const Problem *problem = NULL;
    TRY(call_problem(call, &problem, error));
    const Grid *grid = &problem->grid;
    const int64_t nodes = grid_node_count(grid);
    const Field field = call_field(call, "field");
    WireArray array;
    TRY(field_require(field, error));
    TRY(call_array(call, field, &array, error));
    const int64_t count = (int64_t)array.count;
    if (count == 0 || count % nodes != 0) {
        return FIELD_FAIL(&field, error,
                          "expected one or more values for each of the %" PRId64
                          " nodes, but found %" PRId64,
                          nodes, count);
    }
    double *values = NULL;
    TRY(BORROW(call, values, count, error));
    wire_array_to_doubles(&array, values);
    TRY(check_magnitudes(field, values, count, error));

    const int64_t components = count / nodes;
    const ArrayLayout layout = ARRAY_LAYOUT(DTYPE_F8, nodes, components, grid->dim);
    void *gradient = NULL;
    TRY(call_result(call, "gradient", layout, &gradient, error));
    grid_gradient(grid, values, components, gradient);
    return STATUS_OK;
}
