#include "operators/operator.h"

#include <string.h>

/* dense += normal * I_f^T W_f I_f */
static void add_face_term(const FaceOperator *face, double normal, double *dense)
{
    const SparseMatrix *matrix = &face->interpolation;
    for (int point = 0; point < matrix->row_count; point++) {
        const double scale = normal * face->rule.weights[point];
        for (int i = matrix->starts[point]; i < matrix->starts[point + 1]; i++) {
            double *row = dense + (size_t)matrix->columns[i] * matrix->column_count;
            for (int j = matrix->starts[point]; j < matrix->starts[point + 1]; j++) {
                row[matrix->columns[j]] += scale * (matrix->values[i] * matrix->values[j]);
            }
        }
    }
}

void operator_boundary_matrix(const Operator *sbp, int direction, double *dense)
{
    const Shape *shape = &shapes[sbp->shape];
    memset(dense, 0, sizeof *dense * sbp->node_count * sbp->node_count);
    for (int face = 0; face < shape->face_count; face++) {
        add_face_term(&sbp->faces[face], shape->face_normals[face][direction], dense);
    }
}
