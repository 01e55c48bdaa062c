/* Block Jacobi and the queue of products, on every instruction set, against plain loops. */
#include "base/memory.h"
#include "linear/dense/product_queue.h"
#include "linear/preconditioners/jacobi.h"
#include "tests/unit/check.h"

enum {
    MAX_ELEMENTS = 9
};

/* A block-diagonal matrix, a vector, and their product. */
typedef struct {
    Arena arena;
    int64_t node_offsets[MAX_ELEMENTS + 1];
    int64_t value_offsets[MAX_ELEMENTS + 1];
    BlockMatrix matrix;
    bool transpose;
    int64_t unknowns;
    double *v;
    double *expected;
} Sample;

/* Values that floats hold exactly, and then NaNs, which a kernel must not let through. */
static double *random_values(Arena *arena, int64_t count, uint64_t *seed)
{
    Error error;
    double *values = NULL;
    ASSERT_OK(ALLOCATE(arena, values, count + MAX_LANES, &error), error);
    for (int64_t i = 0; i < count + MAX_LANES; i++) {
        values[i] = i < count ? (float)random_signed(seed) : NAN;
    }
    return values;
}

static void plain_product(int size, const double *a, bool transpose, const double *x, double *y)
{
    for (int i = 0; i < size; i++) {
        y[i] = 0;
        for (int j = 0; j < size; j++) {
            y[i] += a[transpose ? i * size + j : j * size + i] * x[j];
        }
    }
}

/* `sizes` ends with a zero. */
static void make_sample(Sample *sample, const int *sizes, bool floats, bool transpose)
{
    *sample = (Sample){.transpose = transpose};
    int count = 0;
    for (; sizes[count] > 0; count++) {
        sample->node_offsets[count + 1] = sample->node_offsets[count] + sizes[count];
        sample->value_offsets[count + 1] =
            sample->value_offsets[count] + sizes[count] * sizes[count];
    }
    uint64_t seed = 1;
    const int64_t values = sample->value_offsets[count];
    double *a = random_values(&sample->arena, values, &seed);
    sample->unknowns = sample->node_offsets[count];
    sample->v = random_values(&sample->arena, sample->unknowns, &seed);
    sample->expected = random_values(&sample->arena, sample->unknowns, &seed);
    for (int e = 0; e < count; e++) {
        const int64_t first = sample->node_offsets[e];
        plain_product(sizes[e], a + sample->value_offsets[e], transpose, sample->v + first,
                      sample->expected + first);
    }
    sample->matrix = (BlockMatrix){.elements = count,
                                   .variables = 1,
                                   .node_offsets = sample->node_offsets,
                                   .value_offsets = sample->value_offsets,
                                   .single_precision = floats,
                                   .values = a};
    if (floats) {
        Error error;
        float *narrow = NULL;
        ASSERT_OK(ALLOCATE(&sample->arena, narrow, values + MAX_LANES, &error), error);
        for (int64_t i = 0; i < values + MAX_LANES; i++) {
            narrow[i] = (float)a[i];
        }
        sample->matrix.values = narrow;
    }
}

static double *new_vector(Sample *sample)
{
    uint64_t seed = 2;
    return random_values(&sample->arena, sample->unknowns, &seed);
}

static void check_result(const Sample *sample, const double *result)
{
    for (int64_t i = 0; i < sample->unknowns; i++) {
        ASSERT_CLOSE(result[i], sample->expected[i], 1e-12);
    }
    assert_memory_equal(result + sample->unknowns, sample->expected + sample->unknowns,
                        MAX_LANES * sizeof *result);
}

typedef void Check(Isa isa, Sample *sample);

static void check_variants(Check *check, const int *sizes)
{
    for (int variant = 0; variant < 4; variant++) {
        Sample sample;
        make_sample(&sample, sizes, variant / 2, variant % 2);
        for (Isa isa = 0; isa < ISA_COUNT; isa++) {
            if (isa_is_available(isa)) {
                check(isa, &sample);
            }
        }
        arena_release(&sample.arena);
    }
}

/* Blocks that are alike, mixed, too large to queue whole, and too high for one pass. */
static void check_matrices(Check *check)
{
    for (int n = 1; n <= 20; n++) {
        check_variants(check, (const int[]){n, n, n, n, n, n, n, 0});
    }
    check_variants(check, (const int[]){40, 40, 40, 64, 40, 12, 40, 135, 3, 0});
    check_variants(check, (const int[]){163, 163, 163, 163, 0});
    check_variants(check, (const int[]){523, 0});
}

/* Three elements are too few to go side by side, and must get the same bits. */
static void check_jacobi(Isa isa, Sample *sample)
{
    double *result = new_vector(sample);
    jacobi_apply(isa, 1, &sample->matrix, sample->transpose, sample->v, result);
    check_result(sample, result);

    BlockMatrix few = sample->matrix;
    few.elements = few.elements < STREAMS ? few.elements : STREAMS - 1;
    double *again = new_vector(sample);
    jacobi_apply(isa, 1, &few, sample->transpose, sample->v, again);
    assert_memory_equal(again, result, first_unknown(&few, few.elements) * sizeof *result);
}

static void jacobi_matches_plain_loops(UNUSED void **state)
{
    check_matrices(check_jacobi);
}

/* From x = v: x = A x, which must come first, and then additions that cancel. */
static void check_queue(Isa isa, Sample *sample)
{
    const BlockMatrix *matrix = &sample->matrix;
    double *x = memcpy(new_vector(sample), sample->v, sample->unknowns * sizeof *x);
    ProductQueue queue;
    product_queue_start(&queue, isa, matrix->single_precision, sample->transpose,
                        new_vector(sample));
    for (int32_t e = 0; e < matrix->elements; e++) {
        const int size = unknown_count(matrix, e);
        const int64_t first = first_unknown(matrix, e);
        const void *a = value_at(matrix, matrix->value_offsets[e]);
        product_queue_replace(&queue, size, a, x + first);
        product_queue_add(&queue, size, size, -2, a, sample->v + first, x + first);
        product_queue_add(&queue, size, size, 1, a, sample->v + first, x + first);
        product_queue_add(&queue, size, size, 1, a, sample->v + first, x + first);
    }
    product_queue_finish(&queue);
    check_result(sample, x);
}

static void queued_products_match_plain_loops(UNUSED void **state)
{
    check_matrices(check_queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jacobi_matches_plain_loops),
        cmocka_unit_test(queued_products_match_plain_loops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
