#include "tests/unit/geometry/grid_checks.h"

#include "mesh/cell.h"
#include "tests/unit/check.h"

double grid_volume(const Grid *grid)
{
    long double volume = 0;
    for (int64_t node = 0; node < grid_node_count(grid); node++) {
        volume += grid->mass[node];
    }
    return (double)volume;
}

/* sum += scale * row of the matrix */
static void add_row(const SparseMatrix *matrix, int row, double scale, double *sum)
{
    for (int entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++) {
        sum[matrix->columns[entry]] += scale * matrix->values[entry];
    }
}

/* Adds the residual of a unit flux along coordinate i, and gives the area that this flux meets. */
static double uniform_residual(const Grid *grid, int32_t element, int i, double *residual)
{
    const Operator *sbp = grid_operator(grid, element);
    const int dim = grid->dim;
    const double *metrics = grid->metrics + grid->node_offsets[element] * dim * dim;
    for (int node = 0; node < sbp->node_count; node++) {
        for (int d = 0; d < dim; d++) {
            add_row(&sbp->Q[d], node, metrics[(node * dim + d) * dim + i], residual);
        }
    }
    double area = 0;
    for (int64_t f = grid->face_offsets[element]; f < grid->face_offsets[element + 1]; f++) {
        const FaceOperator *face = grid_face_operator(grid, &grid->faces[f]);
        for (int k = 0; k < face->rule.count; k++) {
            const double flux =
                face->rule.weights[k] * grid->normals[(grid->faces[f].first_point + k) * dim + i];
            add_row(&face->interpolation, k, -flux, residual);
            area += fabs(flux);
        }
    }
    return area;
}

double grid_identity_error(const Grid *grid)
{
    double worst = 0;
    for (int32_t element = 0; element < grid->element_count; element++) {
        const int count = grid_operator(grid, element)->node_count;
        double *residual = calloc((size_t)count * MAX_DIM, sizeof *residual);
        if (!residual) {
            FAIL_TEST("out of memory");
        }
        double area = 0;
        for (int i = 0; i < grid->dim; i++) {
            area += uniform_residual(grid, element, i, residual + i * count);
        }
        for (int j = 0; j < count * MAX_DIM; j++) {
            const double error = fabs(residual[j]) / area;
            worst = isnan(error) ? INFINITY : fmax(worst, error);
        }
        free(residual);
    }
    return worst;
}

static void assert_sides_mirror(const Grid *grid, const GridFace *side, const GridFace *other)
{
    const Rule *rule = &grid_face_operator(grid, side)->rule;
    const Rule *other_rule = &grid_face_operator(grid, other)->rule;
    assert_true(side->is_left != other->is_left);
    assert_int_equal(side->neighbour_face_operator, other->face_operator);
    assert_int_equal(rule->count, other_rule->count);
    for (int k = 0; k < rule->count; k++) {
        const int match = grid->permutations[side->permutation][k];
        assert_int_equal(grid->permutations[other->permutation][match], k);
        ASSERT_CLOSE(rule->weights[k], other_rule->weights[match], 1e-15);
        for (int i = 0; i < grid->dim; i++) {
            const int64_t here = (side->first_point + k) * grid->dim + i;
            const int64_t there = (other->first_point + match) * grid->dim + i;
            ASSERT_CLOSE(grid->normals[here], -grid->normals[there], 0);
            ASSERT_CLOSE(grid->face_coordinates[here], grid->face_coordinates[there], 0);
        }
    }
}

void assert_grid_is_consistent(const Mesh *mesh, const Grid *grid)
{
    for (int64_t node = 0; node < grid_node_count(grid); node++) {
        assert_true(grid->mass[node] > 0);
    }
    for (CellFace at = {0}; at.cell < mesh->cell_count; at.cell++) {
        for (at.face = 0; at.face < cell_shape(mesh, at.cell)->face_count; at.face++) {
            const MeshFace *face = cell_face(mesh, at);
            const GridFace *side = &grid->faces[grid->face_offsets[at.cell] + at.face];
            assert_int_equal(side->neighbour, face->neighbour);
            assert_int_equal(side->patch, face->patch);
            assert_int_equal(grid_face_operator(grid, side)->face, at.face);
            assert_int_equal(grid->types[grid->face_operators[side->face_operator].type].shape,
                             mesh->cells[at.cell].shape);
            if (face->neighbour != NO_NEIGHBOUR) {
                const int64_t other = grid->face_offsets[face->neighbour] + face->neighbour_face;
                assert_sides_mirror(grid, side, &grid->faces[other]);
            }
        }
    }
}
