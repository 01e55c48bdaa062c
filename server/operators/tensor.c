#include "operators/tensor.h"

enum {
    MAX_LINE_NODES = MAX_TENSOR_DEGREE + 1,
    NO_NODE = -1
};

/* The nodes along one direction. */
typedef struct {
    int count;
    int stride; /* between their numbers in the element */
    double nodes[MAX_LINE_NODES];
} Line;

static Line line_of(const Operator *sbp, int direction)
{
    Line line = {.count = sbp->choice.degrees[direction] + 1, .stride = 1};
    for (int d = 0; d < direction; d++) {
        line.stride *= sbp->choice.degrees[d] + 1;
    }
    for (int i = 0; i < line.count; i++) {
        line.nodes[i] = sbp->cubature.points[i * line.stride * sbp->dim + direction];
    }
    return line;
}

/* The product of (x - x_k) / (x_j - x_k) over the nodes k other than j and `skipped`. With none
 * skipped it is Lagrange's l_j(x), and exactly 0 or 1 at a node. Mirror images are multiplied
 * first, so that symmetric nodes give exactly symmetric values. */
static long double lagrange(const Line *line, int j, int skipped, long double x)
{
    long double factors[MAX_LINE_NODES];
    for (int k = 0; k < line->count; k++) {
        const long double node = line->nodes[k];
        factors[k] = k == j || k == skipped ? 1 : (x - node) / (line->nodes[j] - node);
    }
    long double product = 1;
    for (int low = 0, high = line->count - 1; low <= high; low++, high--) {
        product *= low == high ? factors[low] : factors[low] * factors[high];
    }
    return product;
}

/* l_j'(x_i), for i != j. */
static long double lagrange_slope(const Line *line, int j, int i)
{
    const long double x = line->nodes[i];
    return lagrange(line, j, i, x) / (line->nodes[j] - x);
}

/* D_ij = l_j'(x_i), which is also (S + E / 2)_ij / w_i with E_ij = l_i(1) l_j(1) - l_i(-1) l_j(-1).
 * The second form makes the diagonal exactly 0 inside a Lobatto line and in the middle of a Gauss
 * line. On Radau nodes it also keeps their rounding out of Q + Q^T = E. */
static Status line_derivative(Arena *scratch, const Line *line, TensorFamily family,
                              SparseMatrix *derivative, Error *error)
{
    const int n = line->count;
    Rule rule;
    TRY(rule_tensor(scratch, SHAPE_LINE, family, &n, &rule, error));
    const double *w = rule.weights;
    long double left[MAX_LINE_NODES];
    long double right[MAX_LINE_NODES];
    for (int i = 0; i < n; i++) {
        left[i] = lagrange(line, i, NO_NODE, -1);
        right[i] = lagrange(line, i, NO_NODE, 1);
    }
    double dense[MAX_LINE_NODES * MAX_LINE_NODES];
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            const long double E = right[i] * right[j] - left[i] * left[j];
            const long double twice_S =
                i == j ? 0 : w[i] * lagrange_slope(line, j, i) - w[j] * lagrange_slope(line, i, j);
            const bool is_by_parts = i == j || family == FAMILY_RADAU;
            dense[i * n + j] =
                (double)(is_by_parts ? (twice_S + E) / (2 * w[i]) : lagrange_slope(line, j, i));
        }
    }
    return sparse_from_dense(scratch, n, n, dense, derivative, error);
}

/* D_d applies the line's derivative along each line of nodes in its direction, and Q_d = H D_d. */
static Status build_direction(Arena *arena, Arena *scratch, Operator *sbp, int direction,
                              Error *error)
{
    const Line line = line_of(sbp, direction);
    SparseMatrix along;
    TRY(line_derivative(scratch, &line, sbp->choice.tensor, &along, error));

    const int nodes = sbp->node_count;
    const size_t entries = (size_t)along.starts[line.count] * nodes / line.count;
    SparseMatrix *D = &sbp->D[direction];
    SparseMatrix *Q = &sbp->Q[direction];
    TRY(sparse_allocate(arena, nodes, nodes, entries, D, error));
    *Q = *D;
    TRY(ALLOCATE(arena, Q->values, entries, error));

    int next = 0;
    for (int node = 0; node < nodes; node++) {
        const int i = node / line.stride % line.count;
        for (int entry = along.starts[i]; entry < along.starts[i + 1]; entry++) {
            D->columns[next] = node + (along.columns[entry] - i) * line.stride;
            D->values[next] = along.values[entry];
            Q->values[next] = sbp->cubature.weights[node] * along.values[entry];
            next++;
        }
        D->starts[node + 1] = next;
    }
    return STATUS_OK;
}

Status tensor_interpolate_line(Arena *arena, Arena *scratch, const Operator *sbp, int direction,
                               const Rule *points, SparseMatrix *matrix, Error *error)
{
    const Line line = line_of(sbp, direction);
    double *dense = NULL;
    TRY(ALLOCATE(scratch, dense, (size_t)points->count * line.count, error));
    for (int point = 0; point < points->count; point++) {
        const double x = points->points[point];
        for (int j = 0; j < line.count; j++) {
            dense[point * line.count + j] = (double)lagrange(&line, j, NO_NODE, x);
        }
    }
    return sparse_from_dense(arena, points->count, line.count, dense, matrix, error);
}

/* The interpolation along one direction to the face's points: [point][node of the line]. The
 * coordinates are taken as they stand, so that a point on a line of nodes is exactly on it. */
static Status interpolate_along(Arena *scratch, const Operator *sbp, const FaceOperator *face,
                                int direction, SparseMatrix *factor, Error *error)
{
    const Rule *rule = &face->rule;
    const int normal = face->face / 2;
    const int on_face = direction < normal ? direction : direction - 1;
    Rule along;
    TRY(rule_allocate(scratch, SHAPE_LINE, rule->count, &along, error));
    for (int point = 0; point < rule->count; point++) {
        along.points[point] = direction == normal
                                  ? shapes[sbp->shape].face_normals[face->face][normal]
                                  : rule->points[point * (sbp->dim - 1) + on_face];
    }
    return tensor_interpolate_line(scratch, scratch, sbp, direction, &along, factor, error);
}

/* Each row is the Kronecker product of the same rows of two matrices. */
static Status multiply_rows(Arena *arena, SparseMatrix fast, SparseMatrix slow,
                            SparseMatrix *product, Error *error)
{
    size_t entries = 0;
    for (int row = 0; row < fast.row_count; row++) {
        entries += (size_t)(fast.starts[row + 1] - fast.starts[row]) *
                   (size_t)(slow.starts[row + 1] - slow.starts[row]);
    }
    TRY(sparse_allocate(arena, fast.row_count, fast.column_count * slow.column_count, entries,
                        product, error));
    int next = 0;
    for (int row = 0; row < fast.row_count; row++) {
        for (int j = slow.starts[row]; j < slow.starts[row + 1]; j++) {
            for (int i = fast.starts[row]; i < fast.starts[row + 1]; i++) {
                product->columns[next] = slow.columns[j] * fast.column_count + fast.columns[i];
                product->values[next] = slow.values[j] * fast.values[i];
                next++;
            }
        }
        product->starts[row + 1] = next;
    }
    return STATUS_OK;
}

Status tensor_interpolate(Arena *arena, Arena *scratch, const Operator *sbp, FaceOperator *face,
                          Error *error)
{
    SparseMatrix *product = &face->interpolation;
    TRY(interpolate_along(sbp->dim == 1 ? arena : scratch, sbp, face, 0, product, error));
    for (int d = 1; d < sbp->dim; d++) {
        SparseMatrix factor;
        TRY(interpolate_along(scratch, sbp, face, d, &factor, error));
        TRY(multiply_rows(d == sbp->dim - 1 ? arena : scratch, *product, factor, product, error));
    }
    return STATUS_OK;
}

/* A face's own rule is the product of the element's rules in the remaining directions. */
static Status build_face(Arena *arena, Arena *scratch, Operator *sbp, int index, Error *error)
{
    int counts[MAX_DIM] = {0};
    for (int d = 0; d < sbp->dim - 1; d++) {
        counts[d] = sbp->choice.degrees[d < index / 2 ? d : d + 1] + 1;
    }
    FaceOperator *face = &sbp->faces[index];
    face->face = index;
    TRY(rule_tensor(arena, shapes[sbp->shape].face_shapes[index], sbp->choice.tensor, counts,
                    &face->rule, error));
    return tensor_interpolate(arena, scratch, sbp, face, error);
}

Status tensor_build(Arena *arena, Arena *scratch, Operator *sbp, Error *error)
{
    const TensorFamily family = sbp->choice.tensor;
    const int lowest = rule_least_points(family) - 1;
    int counts[MAX_DIM] = {0};
    for (int d = 0; d < sbp->dim; d++) {
        const int degree = sbp->choice.degrees[d];
        if (degree < lowest || degree > MAX_TENSOR_DEGREE) {
            return FAIL(error, STATUS_BAD_CASE, "%s operators on a %s have degree %d to %d, not %d",
                        tensor_family_names[family], shapes[sbp->shape].name, lowest,
                        MAX_TENSOR_DEGREE, degree);
        }
        counts[d] = degree + 1;
    }
    TRY(rule_tensor(arena, sbp->shape, family, counts, &sbp->cubature, error));
    sbp->node_count = sbp->cubature.count;
    for (int d = 0; d < sbp->dim; d++) {
        TRY(build_direction(arena, scratch, sbp, d, error));
    }
    for (int face = 0; face < shapes[sbp->shape].face_count; face++) {
        TRY(build_face(arena, scratch, sbp, face, error));
    }
    return STATUS_OK;
}
