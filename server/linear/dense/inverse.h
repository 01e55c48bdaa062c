/* Inverses of dense blocks, by Gauss-Jordan elimination with partial pivoting.
 *
 * Pivots are sought along rows, which favours the residual A X - I over X A - I. They are compared
 * as if first the rows and then the columns of A had been scaled to a sum of magnitudes of 1, so
 * that units do not choose them.
 *
 * A block A with the computed inverse X is singular if a pivot is zero, if a pivot or a value of A
 * or X is not finite, or if
 *
 *     sensitivity = sum_ij |A[i,j] X[j,i]| > 1e13.
 *
 * Changing each value of A by a fraction e changes det A by at most the fraction e * sensitivity,
 * to first order. Past the limit, then, a few hundred round-offs in each value can account for the
 * whole determinant. Unlike a condition number, the sum does not depend on how rows and columns
 * are scaled, so units and tiny masses do not make a block singular. By the same token, a row or a
 * column that is nothing but round-off cannot be told from one that is merely small. */
#ifndef LINEAR_DENSE_INVERSE_H
#define LINEAR_DENSE_INVERSE_H

#include <stddef.h>

#include "kernels/isa.h"

/* The doubles of scratch that invert_blocks needs at this size, for any count. */
size_t inverse_scratch_count(int size);

/* The most that inverse_scratch_count gives for any size from 1 to `max_size`. */
size_t inverse_scratch_count_up_to(int max_size);

/* How many blocks of this size are best inverted in one call, from 1 to MAX_LANES. Any multiple is
 * as good, as long as the blocks are still in the cache. */
int inverse_batch_count(int size);

/* Inverts, in place, `count` column-major size-by-size blocks that follow one another. A block's
 * inverse has the same bits whatever its neighbours and its place. `scratch` is aligned to a cache
 * line; the blocks need not be. Any number of threads may call this, each with its own scratch.
 *
 * Returns `count`, or the index of the first singular block. The blocks are then undefined.
 * A large block gives up in the same way if the thread's work is stopped, so call stop_check before
 * reporting one as singular. */
int invert_blocks(Isa isa, int size, int count, double *blocks, double *scratch);

/* As invert_blocks, with the same bits, but it writes to `inverses`: either `blocks` itself or,
 * which is faster, an array apart from it. That array need not be in the cache, as it is fetched
 * during the arithmetic.
 */
int invert_blocks_into(Isa isa, int size, int count, const double *blocks, double *inverses,
                       double *scratch);

/* Keeps LAPACK on the thread that calls it, for the whole process. A program calls this once,
 * before it starts threads of its own. */
void lapack_use_one_thread(void);

#endif
