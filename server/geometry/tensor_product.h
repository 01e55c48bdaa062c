/* Applies a matrix along one direction of a tensor-product array. */
#ifndef GEOMETRY_TENSOR_PRODUCT_H
#define GEOMETRY_TENSOR_PRODUCT_H

/* result[outer][k][inner] = sum_j matrix[k][j] values[outer][j][inner], for k and j below `size`
 * and inner below `stride`. Both arrays have `count` entries. */
static inline void multiply_along(const double *matrix, int size, int stride, int count,
                                  const double *values, double *result)
{
    for (int start = 0; start < count; start += size * stride) {
        for (int k = 0; k < size; k++) {
            for (int inner = start; inner < start + stride; inner++) {
                double sum = 0;
                for (int j = 0; j < size; j++) {
                    sum += matrix[k * size + j] * values[inner + j * stride];
                }
                result[inner + k * stride] = sum;
            }
        }
    }
}

#endif
