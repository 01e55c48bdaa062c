#include "linear/dense/inverse.h"

#include <cblas.h>
#include <string.h>
#include <sys/param.h>

#include "linear/dense/inverse_kernels.h"

static const InverseKernel *choose_kernel(Isa isa, int size)
{
    return size <= MAX_SIZE_BY_LANES ? inverse_by_lanes(isa) : inverse_by_panels(isa);
}

/* The larger the blocks, the less there is to gain from overlapping their pivot searches, and the
 * more to lose in the cache. */
int inverse_batch_count(int size)
{
    if (size <= 20) {
        return MAX_LANES;
    }
    if (size <= 56) {
        return 4;
    }
    return size <= 128 ? 2 : 1;
}

static size_t kernel_scratch_count(int size)
{
    return choose_kernel(ISA_PORTABLE, size)->scratch_count(size, inverse_batch_count(size));
}

/* The kernel's, and then a copy of the blocks that are being inverted in place. */
size_t inverse_scratch_count(int size)
{
    return kernel_scratch_count(size) + (size_t)inverse_batch_count(size) * size * size;
}

size_t inverse_scratch_count_up_to(int max_size)
{
    size_t most = 0;
    for (int size = 1; size <= max_size; size++) {
        const size_t count = inverse_scratch_count(size);
        most = count > most ? count : most;
    }
    return most;
}

int invert_blocks_into(Isa isa, int size, int count, const double *blocks, double *inverses,
                       double *scratch)
{
    const InverseKernel *kernel = choose_kernel(isa, size);
    const size_t values = (size_t)size * size;
    int done = 0;
    while (done < count) {
        const int batch = MIN(inverse_batch_count(size), count - done);
        const double *from = blocks + done * values;
        if (inverses == blocks) {
            from =
                memcpy(scratch + kernel_scratch_count(size), from, batch * values * sizeof *from);
        }
        const int inverted = kernel->invert(size, batch, from, inverses + done * values, scratch);
        done += inverted;
        if (inverted < batch) {
            break;
        }
    }
    return done;
}

int invert_blocks(Isa isa, int size, int count, double *blocks, double *scratch)
{
    return invert_blocks_into(isa, size, count, blocks, blocks, scratch);
}

void lapack_use_one_thread(void)
{
    openblas_set_num_threads(1);
}
