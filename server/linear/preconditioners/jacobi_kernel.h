/* The products behind linear/preconditioners/jacobi.h. A kernel reads STREAMS blocks side by side,
 * each in the order of its addresses, and prefetches what follows them. */
#ifndef LINEAR_PRECONDITIONERS_JACOBI_KERNEL_H
#define LINEAR_PRECONDITIONERS_JACOBI_KERNEL_H

#include "linear/dense/products.h"

/* y = A x, or A^T x, for a column-major square block. As in linear/dense/products.h, the arithmetic
 * is in doubles, and MAX_LANES values past the end of A may be read. */
typedef struct {
    const void *a;
    const double *x;
    double *y;
} SquareProduct;

/* `count` is 1 or STREAMS, and makes no difference to the bits of a result. */
typedef void SquareProducts(int size, int count, const SquareProduct *products);

typedef struct {
    SquareProducts *multiply[2][2]; /* [A holds floats][A is transposed] */
} JacobiKernels;

ISA_DECLARE(JacobiKernels, jacobi_kernels)

#endif
