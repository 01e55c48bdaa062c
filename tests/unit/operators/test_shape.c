#include "operators/shape.h"
#include "tests/unit/check.h"

static void lattices_are_numbered_in_the_order_that_they_are_walked(void **state UNUSED)
{
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        for (int order = 1; order <= 5; order++) {
            int steps[MAX_DIM] = {0};
            int count = 0;
            do {
                assert_int_equal(lattice_index(shape, order, steps), count++);
            } while (lattice_advance(shape, order, steps));
            assert_int_equal(count, lattice_size(shape, order));
        }
    }
    assert_int_equal(lattice_size(SHAPE_TET, 3), 20);
    assert_int_equal(lattice_vertex(SHAPE_QUAD, 2, 2), 8);
}

/* The divergence theorem for the field xi: the sum of area * (centre . normal) is dim * volume. */
static void faces_enclose_the_volume(void **state UNUSED)
{
    const double volumes[SHAPE_COUNT] = {1, 2, 2, 4, 4.0 / 3, 8};
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        const Shape *reference = &shapes[shape];
        double flux = 0;
        for (int face = 0; face < reference->face_count; face++) {
            double xi[MAX_DIM];
            shape_face_point(shape, face, (double[]){-0.3, -0.4}, xi);
            for (int d = 0; d < reference->dim; d++) {
                flux += volumes[reference->face_shapes[face]] * (xi[d] + d) *
                        reference->face_normals[face][d];
            }
        }
        ASSERT_CLOSE(flux, reference->dim * volumes[shape], 1e-14);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lattices_are_numbered_in_the_order_that_they_are_walked),
        cmocka_unit_test(faces_enclose_the_volume),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
