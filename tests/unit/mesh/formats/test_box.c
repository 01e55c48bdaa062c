#include "mesh/formats/box.h"
#include "tests/unit/check.h"
#include "tests/unit/mesh/mesh_checks.h"

static const char *const sides[MAX_DIM][2] = {{"xmin", "xmax"}, {"ymin", "ymax"}, {"zmin", "zmax"}};

static Mesh make_box(Arena *arena, ShapeId shape, int64_t nx, int64_t ny, int64_t nz)
{
    const Box box = {shape, {nx, ny, nz}, {-1, 0.1, 2}, {2, 0.8, 2.5}};
    Mesh mesh;
    Error error;
    ASSERT_OK(mesh_box(arena, &box, &mesh, &error), error);
    return mesh;
}

/* The signed volume of a cell with an affine map. */
static double volume_of(const Mesh *mesh, int32_t cell)
{
    double e[MAX_DIM][MAX_DIM] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const double *origin = lattice_point(mesh, cell, (int[MAX_DIM]){0});
    double share = 1;
    for (int i = 0; i < mesh->dim; i++) {
        const double *end = lattice_point(mesh, cell, (int[MAX_DIM]){i == 0, i == 1, i == 2});
        for (int d = 0; d < mesh->dim; d++) {
            e[i][d] = end[d] - origin[d];
        }
        share /= shapes[mesh->cells[cell].shape].is_simplex ? i + 1 : 1;
    }
    return share * (e[0][0] * (e[1][1] * e[2][2] - e[1][2] * e[2][1]) -
                    e[0][1] * (e[1][0] * e[2][2] - e[1][2] * e[2][0]) +
                    e[0][2] * (e[1][0] * e[2][1] - e[1][1] * e[2][0]));
}

static void cells_fill_the_box_and_sides_are_tagged(UNUSED void **state)
{
    const double volumes[] = {0, 3, 3 * 0.7, 3 * 0.7 * 0.5};
    const int side_faces[SHAPE_COUNT][MAX_DIM] = {{0},    {1},          {3, 4},
                                                  {3, 4}, {12, 16, 24}, {6, 8, 12}};
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        Arena arena = {0};
        const Mesh mesh = make_box(&arena, shape, 4, 3, 2);
        assert_connected(&mesh);
        for (int32_t cell = 0; cell < mesh.cell_count; cell++) {
            ASSERT_CLOSE(volume_of(&mesh, cell), volumes[mesh.dim] / mesh.cell_count, 1e-14);
        }
        assert_int_equal(faces_in_group(&mesh, NULL), 0);
        assert_int_equal(mesh.group_count, 2 * mesh.dim);
        for (int side = 0; side < 2 * shapes[shape].dim; side++) {
            const char *name = sides[side / 2][side % 2];
            assert_string_equal(mesh.group_names[side], name);
            assert_int_equal(faces_in_group(&mesh, name), side_faces[shape][side / 2]);
        }
        arena_release(&arena);
    }
}

static void triangles_meet_from_top_left_to_bottom_right(UNUSED void **state)
{
    Arena arena = {0};
    const Mesh mesh = make_box(&arena, SHAPE_TRI, 1, 1, 1);
    assert_int_equal(mesh.faces[0].neighbour, 1);
    assert_memory_equal(lattice_point(&mesh, 0, (int[]){1, 0, 0}), ((double[]){2, 0.1}), 16);
    assert_memory_equal(lattice_point(&mesh, 0, (int[]){0, 1, 0}), ((double[]){-1, 0.8}), 16);
    assert_string_equal(mesh.group_names[mesh.patches[mesh.faces[1].patch].groups[0]], "xmin");
    arena_release(&arena);
}

static void bad_boxes_are_refused_before_any_allocation(UNUSED void **state)
{
    const struct {
        Box box;
        Status status;
        const char *words;
    } cases[] = {
        {{SHAPE_QUAD, {2, 0}, {0, 0}, {1, 1}}, STATUS_BAD_CASE, "at least 1 cell in y"},
        {{SHAPE_QUAD, {2, 2}, {0, 1}, {1, 1}}, STATUS_BAD_CASE, "y runs from 1 to 1"},
        {{SHAPE_LINE, {2}, {0}, {INFINITY}}, STATUS_BAD_CASE, "finite"},
        {{SHAPE_TET, {1000, 1000, 100}, {0}, {1, 1, 1}}, STATUS_TOO_LARGE, "at most"},
        {{SHAPE_HEX, {4, INT64_MAX, INT64_MAX}, {0}, {1, 1, 1}}, STATUS_TOO_LARGE, "at most"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Arena arena = {0};
        Mesh mesh;
        Error error;
        ASSERT_FAILS(mesh_box(&arena, &cases[i].box, &mesh, &error), error, cases[i].status,
                     cases[i].words);
        assert_int_equal(arena.bytes, 0);
    }
}

/* Points start out of place by more than round-off, which assert_connected would notice. */
static void narrow_boxes_close_up_in_every_direction(UNUSED void **state)
{
    uint64_t seed = 1;
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        for (int widths = 0; widths < 27; widths++) {
            Arena arena = {0};
            Error error;
            Mesh mesh = make_box(&arena, shape, 1 + widths % 3, 1 + widths / 3 % 3, 1 + widths / 9);
            for (int i = 0; i < mesh.point_count * mesh.dim; i++) {
                mesh.points[i] += 1e-8 * random_signed(&seed);
            }
            for (int d = 0; d < MAX_DIM && d < mesh.dim; d++) {
                const int first = (widths + d) % 2 == 1;
                ASSERT_OK(join_by_name(&mesh, sides[d][first], sides[d][1 - first], &error), error);
                assert_connected(&mesh);
            }
            for (int patch = 0; patch < mesh.patch_count; patch++) {
                assert_int_equal(mesh.patches[patch].face_count, 0);
            }
            arena_release(&arena);
        }
    }
}

static void bad_pairs_are_refused_and_change_nothing(UNUSED void **state)
{
    Arena arena = {0};
    Error error;
    Mesh mesh;
    ASSERT_OK(mesh_box(&arena, &(Box){SHAPE_QUAD, {8, 8}, {0, 0}, {8, 8}}, &mesh, &error), error);
    ASSERT_FAILS(join_by_name(&mesh, "xmin", "ymin", &error), error, STATUS_BAD_CASE, "rotation");
    ASSERT_FAILS(join_by_name(&mesh, "xmin", "xmin", &error), error, STATUS_BAD_CASE, "itself");
    ASSERT_FAILS(join_by_name(&mesh, "xmin", "Xmax", &error), error, STATUS_BAD_CASE,
                 "nearest is 'xmax' (known: xmin, xmax, ymin, ymax)");

    mesh.points[2 * (6 * 9 + 8) + 1] += 0.01;
    ASSERT_FAILS(join_by_name(&mesh, "xmin", "xmax", &error), error, STATUS_BAD_CASE,
                 "'xmax': face 0 of cell 40, at (0, 5.5) on 'xmin', has no match");
    assert_int_equal(error.element, 40);
    assert_int_equal(faces_in_group(&mesh, "xmin"), 8);

    ASSERT_OK(join_by_name(&mesh, "ymin", "ymax", &error), error);
    ASSERT_FAILS(join_by_name(&mesh, "ymax", "xmin", &error), error, STATUS_BAD_CASE, "already");
    mesh = make_box(&arena, SHAPE_TRI, 2, 3, 1);
    ASSERT_FAILS(join_by_name(&mesh, "xmin", "ymax", &error), error, STATUS_BAD_CASE,
                 "3 and 2 faces");
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_fill_the_box_and_sides_are_tagged),
        cmocka_unit_test(triangles_meet_from_top_left_to_bottom_right),
        cmocka_unit_test(bad_boxes_are_refused_before_any_allocation),
        cmocka_unit_test(narrow_boxes_close_up_in_every_direction),
        cmocka_unit_test(bad_pairs_are_refused_and_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
