#include "linear/inverse.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

static const double MAX_SENSITIVITY = 1e13;

size_t inverse_scratch_count(int size)
{
    return 2 * (size_t)size * size + size;
}

int inverse_batch_count(int size)
{
    return size <= 24 ? MAX_LANES : 1;
}

static bool invert_block(int size, double *block, double *scratch)
{
    const size_t values = (size_t)size * size;
    double *original = scratch;
    double *work = original + values;
    lapack_int *pivots = (lapack_int *)(work + values);
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'A', size, size, block, size, original, size);
    if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, block, size, pivots) != 0 ||
        LAPACKE_dgetri_work(LAPACK_COL_MAJOR, size, block, size, pivots, work, size * size) != 0) {
        return false;
    }
    double sensitivity = 0;
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            sensitivity += fabs(original[j * size + i] * block[i * size + j]);
        }
    }
    return sensitivity <= MAX_SENSITIVITY;
}

int invert_blocks(Isa isa, int size, int count, double *blocks, double *scratch)
{
    (void)isa;
    for (int b = 0; b < count; b++) {
        if (!invert_block(size, blocks + (size_t)b * size * size, scratch)) {
            return b;
        }
    }
    return count;
}

void lapack_use_one_thread(void)
{
    openblas_set_num_threads(1);
}
