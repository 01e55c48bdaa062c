/* The example's mesh, and public meshes that other programs wrote. */
#include <string.h>
#include <unistd.h>

#include "base/stop.h"
#include "mesh/formats/read.h"
#include "tests/unit/check.h"
#include "tests/unit/mesh/mesh_checks.h"

static const char PUBLIC[] = SOURCE_DIR "/../shared/meshes";

static Text public_file(Arena *arena, const char *name)
{
    if (access(PUBLIC, R_OK) != 0) {
        skip();
    }
    return load_file(arena, PUBLIC, name);
}

typedef struct {
    const char *file;
    int32_t cells[SHAPE_COUNT];
    int order;
    int untagged;
    struct {
        const char *name;
        int faces;
    } groups[4];
} Census;

/* clang-format off */
static const Census censuses[] = {
    {"pyfr_inc-cylinder.msh", {[SHAPE_TRI] = 3231, [SHAPE_QUAD] = 196}, 2, 0,
     {{"inlet", 52}, {"outlet", 19}, {"wall", 28}}},
    {"pyfr_couette-flow.msh", {[SHAPE_TRI] = 10, [SHAPE_QUAD] = 37}, 1, 0,
     {{"bcwalllower", 8}, {"bcwallupper", 8}, {"periodic_0_l", 4}, {"periodic_0_r", 4}}},
    {"pyfr_euler-vortex.msh", {[SHAPE_QUAD] = 400}, 1, 0, {{"periodic_1_l", 20}}},
    {"nektar_extract_square_circ.msh", {[SHAPE_QUAD] = 61}, 3, 0, {{"1", 28}, {"2", 8}}},
    {"nektar_varopti_cube_sphere.msh", {[SHAPE_TET] = 276}, 4, 0, {{"1", 168}, {"2", 8}}},
    {"meshmode_blob2d-order4-h8e-2.msh", {[SHAPE_TRI] = 96}, 4, 24, {{0}}},
    {"mfem_periodic-square.msh", {[SHAPE_QUAD] = 16}, 1, 0, {{"1", 16}}},
    {"mfem_periodic-annulus-sector.msh", {[SHAPE_TRI] = 26}, 3, 0,
     {{"1", 3}, {"2", 5}, {"3", 2}, {"4", 2}}},
    {"gridap_t1.msh", {[SHAPE_TRI] = 774}, 1, 40, {{"2", 40}}},
    {"petsc_square_bin_physnames.msh", {[SHAPE_TRI] = 242}, 1, 0,
     {{"bottom", 10}, {"leftside", 10}, {"top", 10}, {"rightside", 10}}},
    {"petsc_gmsh-3d-binary-64.msh", {[SHAPE_TET] = 364}, 1, 80, {{"boundary", 160}}},
    {"petsc_gmsh-3d-ascii.msh4", {[SHAPE_TET] = 364}, 1, 80, {{"boundary", 160}}},
    {"petsc_gmsh-hex-20node.msh", {[SHAPE_HEX] = 4}, 2, 0, {{"bottom", 4}, {"inner", 2}}},
    {"lehrfem_two_element_hybrid_2d_second_order.msh", {[SHAPE_TRI] = 1, [SHAPE_QUAD] = 1}, 2, 4,
     {{"diagonal", 1}}},
    {"gocfd_wedge.su2", {[SHAPE_TRI] = 948}, 1, 0, {{"wall", 45}, {"far", 39}}},
    {"lehrfem_piece_of_cake_binary.msh", {[SHAPE_TRI] = 2}, 1, 2, {{"arc", 2}}},
};
/* clang-format on */

static void public_meshes_have_their_known_counts(UNUSED void **state)
{
    for (const Census *census = censuses; census < censuses + COUNT_OF(censuses); census++) {
        Arena arena = {0};
        const Mesh mesh = read_good_mesh(&arena, public_file(&arena, census->file));
        for (ShapeId shape = SHAPE_POINT; shape < SHAPE_COUNT; shape++) {
            assert_int_equal(cells_of_shape(&mesh, shape), census->cells[shape]);
        }
        assert_int_equal(mesh.cells[0].order, census->order);
        assert_int_equal(faces_in_group(&mesh, NULL), census->untagged);
        for (int i = 0; i < COUNT_OF(census->groups) && census->groups[i].name; i++) {
            assert_int_equal(faces_in_group(&mesh, census->groups[i].name),
                             census->groups[i].faces);
        }
        arena_release(&arena);
    }
}

static void other_public_files_are_refused_for_what_they_are(UNUSED void **state)
{
    const char *const cases[][2] = {
        {"nektar_cube_all.msh", "pyramids and prisms"},
        {"petsc_surfacesphere_bin.msh", "a surface in space"},
        {"exasim_lshape.msh", "version 3 of Gmsh's format is not supported; convert it with"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Arena arena = {0};
        Mesh mesh;
        Error error;
        const Text file = public_file(&arena, cases[i][0]);
        ASSERT_FAILS(mesh_read(&arena, "m", file, &mesh, &error), error, STATUS_BAD_CASE,
                     cases[i][1]);
        arena_release(&arena);
    }
}

static void public_meshes_pair_by_translation_only(UNUSED void **state)
{
    Arena arena = {0};
    Error error;
    Mesh mesh = read_good_mesh(&arena, public_file(&arena, "pyfr_euler-vortex.msh"));
    ASSERT_OK(join_by_name(&mesh, "periodic_0_l", "periodic_0_r", &error), error);
    ASSERT_OK(join_by_name(&mesh, "periodic_1_l", "periodic_1_r", &error), error);
    assert_connected(&mesh);
    mesh = read_good_mesh(&arena, public_file(&arena, "pyfr_couette-flow.msh"));
    ASSERT_OK(join_by_name(&mesh, "periodic_0_r", "periodic_0_l", &error), error);
    assert_connected(&mesh);
    mesh = read_good_mesh(&arena, public_file(&arena, "mfem_periodic-annulus-sector.msh"));
    ASSERT_FAILS(join_by_name(&mesh, "3", "4", &error), error, STATUS_BAD_CASE, "rotation");
    arena_release(&arena);
}

static void the_example_has_the_naca_profile(UNUSED void **state)
{
    Arena arena = {0};
    const Text file = load_file(&arena, SOURCE_DIR "/client/examples/airfoil", "naca0012.msh");
    const Mesh mesh = read_good_mesh(&arena, file);
    assert_in_range(mesh.cell_count, 1900, 2100);
    assert_int_equal(faces_in_group(&mesh, NULL), 0);
    int on_profile = 0;
    int on_circle = 0;
    for (int32_t point = 0; point < mesh.point_count; point++) {
        const double x = mesh.points[2 * point];
        const double y = mesh.points[2 * point + 1];
        const double powers = x * (-0.1260 + x * (-0.3516 + x * (0.2843 - 0.1036 * x)));
        on_profile += x >= 0 && x <= 1 && fabs(fabs(y) - 0.6 * (0.2969 * sqrt(x) + powers)) < 1e-14;
        on_circle += fabs(hypot(x - 0.5, y) - 35) < 1e-12;
    }
    assert_int_equal(on_profile, 3 * faces_in_group(&mesh, "airfoil"));
    assert_int_equal(on_circle, 3 * faces_in_group(&mesh, "farfield"));
    arena_release(&arena);
}

static void reading_stops_when_it_is_asked_to(UNUSED void **state)
{
    enum {
        LINES = 10000
    };
    static const char *const formats[][2] = {
        {"NDIME= 2\n", "0 0\n"},
        {"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n10000\n", "1 0 0 0\n"}};
    const Stop overdue = {.deadline = clock_seconds()};
    for (int i = 0; i < COUNT_OF(formats); i++) {
        static char text[10 * LINES];
        char *end = stpcpy(text, formats[i][0]);
        for (int line = 0; line < LINES; line++) {
            end = stpcpy(end, formats[i][1]);
        }
        Arena arena = {0};
        Mesh mesh;
        Error error;
        stop_watch(&overdue);
        const Status status = mesh_read(&arena, "m", (Text){text, strlen(text)}, &mesh, &error);
        stop_watch(NULL);
        ASSERT_FAILS(status, error, STATUS_CANCELLED, "deadline");
        arena_release(&arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(public_meshes_have_their_known_counts),
        cmocka_unit_test(other_public_files_are_refused_for_what_they_are),
        cmocka_unit_test(public_meshes_pair_by_translation_only),
        cmocka_unit_test(the_example_has_the_naca_profile),
        cmocka_unit_test(reading_stops_when_it_is_asked_to),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
