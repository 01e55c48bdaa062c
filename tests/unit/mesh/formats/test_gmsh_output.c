/* Meshes that Gmsh itself writes, of geometries that we know. Skipped where Gmsh is absent. */
#include <dirent.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mesh/formats/read.h"
#include "tests/unit/check.h"
#include "tests/unit/mesh/mesh_checks.h"

typedef struct {
    char folder[64];
    Arena arena;
} Workshop;

/* Each is the unit line, square or cube, with the side x = 0 in the group "left side". */
#define LINE "Point(1) = {0, 0, 0, 0.6}; a[] = Extrude{1, 0, 0}{Point{1};};\n"
#define SQUARE(how)                                                                                \
    "Point(1) = {0, 0, 0, 0.6}; a[] = Extrude{0, 1, 0}{Point{1};};\n"                              \
    "b[] = Extrude{1, 0, 0}{Curve{a[1]};" how "};\n"
#define CUBE(how)                                                                                  \
    "Point(1) = {0, 0, 0, 2}; a[] = Extrude{0, 1, 0}{Point{1};" how "};\n"                         \
    "b[] = Extrude{0, 0, 1}{Curve{a[1]};" how "};\n"                                               \
    "c[] = Extrude{1, 0, 0}{Surface{b[1]};" how "};\n"
#define GROUPS_1D "Physical Point(\"left side\") = {1}; Physical Curve(7) = {a[1]}; Mesh 1;\n"
#define GROUPS_2D                                                                                  \
    "Physical Curve(\"left side\") = {-a[1]}; Physical Surface(7) = {b[1]};\n"                     \
    "Physical Surface(8) = {b[1]}; Mesh 2;\n"
#define GROUPS_3D "Physical Surface(\"left side\") = {b[1]}; Physical Volume(7) = {c[1]}; Mesh 3;\n"

static const char *const unit_geometries[SHAPE_COUNT] = {
    [SHAPE_LINE] = LINE GROUPS_1D,
    [SHAPE_TRI] = SQUARE("") GROUPS_2D,
    [SHAPE_QUAD] = SQUARE("Layers{3}; Recombine;") GROUPS_2D,
    [SHAPE_TET] = CUBE("Layers{1};") GROUPS_3D,
    [SHAPE_HEX] = CUBE("Layers{2}; Recombine;") GROUPS_3D,
};

static int open_workshop(void **state)
{
    static Workshop workshop;
    workshop = (Workshop){.folder = P_tmpdir "/sbpjac-gmsh-XXXXXX"};
    *state = &workshop;
    return mkdtemp(workshop.folder) ? 0 : -1;
}

static int close_workshop(void **state)
{
    Workshop *workshop = *state;
    arena_release(&workshop->arena);
    DIR *folder = opendir(workshop->folder);
    if (!folder) {
        return -1;
    }
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        unlinkat(dirfd(folder), entry->d_name, 0);
    }
    closedir(folder);
    return rmdir(workshop->folder);
}

static void run_gmsh(const Workshop *workshop, const char *geometry, const char *commands)
{
    char path[128];
    snprintf(path, sizeof path, "%s/script.geo", workshop->folder);
    FILE *script = must_open(path, "w");
    fprintf(script, "%s\n%s\n", geometry, commands);
    fclose(script);
    char *const arguments[] = {"gmsh", "-v", "1", path, "-parse_and_exit", NULL};
    pid_t child = 0;
    int status = 0;
    if (posix_spawnp(&child, "gmsh", NULL, NULL, arguments, environ) != 0) {
        skip();
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static Text saved_file(Workshop *workshop, int number)
{
    char name[32];
    snprintf(name, sizeof name, "%d.msh", number);
    return load_file(&workshop->arena, workshop->folder, name);
}

static Mesh saved_mesh(Workshop *workshop, int number)
{
    return read_good_mesh(&workshop->arena, saved_file(workshop, number));
}

/* In a straight cell, each lattice point must lie where the vertices put it. */
static void assert_straight(const Mesh *mesh, int32_t cell)
{
    const MeshCell *layout = &mesh->cells[cell];
    const Shape *shape = &shapes[layout->shape];
    int steps[MAX_DIM] = {0};
    do {
        double xi[MAX_DIM];
        double weights[MAX_VERTICES];
        for (int d = 0; d < MAX_DIM; d++) {
            xi[d] = 2.0 * steps[d] / layout->order - 1;
        }
        shape_vertex_weights(layout->shape, xi, weights);
        for (int d = 0; d < mesh->dim; d++) {
            double expected = 0;
            for (int v = 0; v < shape->vertex_count; v++) {
                const int index = lattice_vertex(layout->shape, layout->order, v);
                const int32_t point = mesh->cell_points[layout->first_point + index];
                expected += weights[v] * mesh->points[point * mesh->dim + d];
            }
            ASSERT_CLOSE(lattice_point(mesh, cell, steps)[d], expected, 1e-6);
        }
    } while (lattice_advance(layout->shape, layout->order, steps));
}

static void assert_like(const Mesh *mesh, const Mesh *plain, int order)
{
    assert_int_equal(cells_of_shape(mesh, plain->cells[0].shape), plain->cell_count);
    assert_int_equal(mesh->group_count, 1);
    assert_int_equal(faces_in_group(mesh, "left side"), faces_in_group(plain, "left side"));
    assert_int_equal(faces_in_group(mesh, NULL), faces_in_group(plain, NULL));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        assert_int_equal(mesh->cells[cell].order, order);
        assert_straight(mesh, cell);
    }
}

static void every_order_comes_out_in_lattice_order(void **state)
{
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        const int highest = shapes[shape].dim == 3 ? 5 : 10; /* beyond that, Gmsh takes a minute */
        char commands[256];
        snprintf(commands, sizeof commands,
                 "Mesh.SecondOrderLinear = 1;\n"
                 "For k In {1:%d}\n SetOrder k; Save Sprintf(\"%%g.msh\", k);\n EndFor\n"
                 "Mesh.SecondOrderIncomplete = 1; SetOrder 2; Save \"0.msh\";",
                 highest);
        run_gmsh(*state, unit_geometries[shape], commands);
        const Mesh plain = saved_mesh(*state, 1);
        assert_int_equal(plain.cells[0].shape, shape);
        for (int number = 0; number <= highest; number++) {
            const Mesh mesh = saved_mesh(*state, number);
            assert_like(&mesh, &plain, number == 0 ? 2 : number);
        }
    }
}

enum {
    ENCODING_COUNT = 15
};

/* Saves as 2.2, 4.1 and 4.0, in text and binary; plain, parametric and partitioned. */
static const char ALL_ENCODINGS[] =
    "SetOrder 2; versions[] = {2.2, 2.2, 4.1, 4.1, 4.0};\n"
    "For k In {0:14}\n"
    "  If (k == 10)\n Mesh.PartitionCreateGhostCells = 1; Plugin(SimplePartition).NumSlicesX = 2;\n"
    "    Plugin(SimplePartition).Run;\n EndIf\n"
    "  Mesh.MshFileVersion = versions[k % 5]; Mesh.Binary = k % 5 % 2;\n"
    "  Mesh.SaveParametric = k >= 5 && k < 10; Save Sprintf(\"%g.msh\", k);\n"
    "EndFor";

static void every_encoding_gives_the_same_mesh(void **state)
{
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        run_gmsh(*state, unit_geometries[shape], ALL_ENCODINGS);
        const Mesh plain = saved_mesh(*state, 0);
        for (int number = 0; number < ENCODING_COUNT; number++) {
            const Mesh mesh = saved_mesh(*state, number);
            assert_like(&mesh, &plain, 2);
        }
    }
}

/* Reads a copy of just this length, so that a sanitizer sees any overrun. */
static Status try_reading(Text file, size_t damaged_byte, char damage)
{
    Arena arena = {0};
    Mesh mesh;
    Error error;
    char *copy = NULL;
    ASSERT_OK(ALLOCATE(&arena, copy, file.length, &error), error);
    memcpy(copy, file.data, file.length);
    if (damaged_byte < file.length) {
        copy[damaged_byte] = damage;
    }
    const Status status = mesh_read(&arena, "m", (Text){copy, file.length}, &mesh, &error);
    if (status == STATUS_OK) {
        assert_connected(&mesh);
    }
    arena_release(&arena);
    return status;
}

static void cut_and_damaged_files_fail_cleanly_in_little_memory(void **state)
{
    run_gmsh(*state, unit_geometries[SHAPE_QUAD], ALL_ENCODINGS);
    uint64_t seed = 7;
    for (int number = 0; number < ENCODING_COUNT; number++) {
        const Text file = saved_file(*state, number);
        const char *end = memmem(file.data, file.length, "$EndElements", strlen("$EndElements"));
        memory_set_limit(memory_in_use() + 200000);
        for (size_t length = 0; length <= (size_t)(end - file.data); length += 7) {
            assert_int_equal(try_reading((Text){file.data, length}, length, 0), STATUS_BAD_CASE);
        }
        for (int i = 0; i < 300; i++) {
            const size_t byte = (size_t)((random_signed(&seed) + 1) / 2 * (double)file.length);
            const Status status = try_reading(file, byte, "019 -\n\x7f\xff\x01\x03"[i % 10]);
            assert_true(status == STATUS_OK || status == STATUS_BAD_CASE);
        }
        memory_set_limit(SIZE_MAX);
    }
}

/* A block one cell high, whose sides at x = 0 and x = 2 bulge the same way. */
static const char BULGING_BLOCK[] =
    "Point(1) = {0, 0, 0, 0.5}; Point(2) = {-1, 0.5, 0}; Point(3) = {0, 1, 0, 0.5};\n"
    "Circle(1) = {1, 2, 3}; Transfinite Curve{1} = 4;\n"
    "b[] = Extrude{2, 0, 0}{Curve{1}; Layers{2}; Recombine;};\n"
    "c[] = Extrude{0, 0, 1}{Surface{b[1]}; Layers{1}; Recombine;};\n"
    "Physical Surface(\"left\") = {c[2]}; Physical Surface(\"right\") = {c[4]};\n"
    "Physical Surface(\"front\") = {b[1]}; Physical Surface(\"back\") = {c[0]};\n"
    "Physical Volume(9) = {c[1]}; Mesh 3;";

static void curved_sides_pair_only_if_all_their_points_do(void **state)
{
    run_gmsh(*state, BULGING_BLOCK, "SetOrder 3; Save \"0.msh\";");
    Error error;
    Mesh mesh = saved_mesh(*state, 0);
    ASSERT_OK(join_by_name(&mesh, "left", "right", &error), error);
    ASSERT_OK(join_by_name(&mesh, "back", "front", &error), error);
    assert_connected(&mesh);

    mesh = saved_mesh(*state, 0);
    lattice_point(&mesh, 0, (int[]){1, 2, 0})[2] += 0.01;
    ASSERT_FAILS(join_by_name(&mesh, "front", "back", &error), error, STATUS_BAD_CASE,
                 "'back': face 4 of cell 0, at");
}

#define IN_WORKSHOP(test) cmocka_unit_test_setup_teardown(test, open_workshop, close_workshop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_WORKSHOP(every_order_comes_out_in_lattice_order),
        IN_WORKSHOP(every_encoding_gives_the_same_mesh),
        IN_WORKSHOP(cut_and_damaged_files_fail_cleanly_in_little_memory),
        IN_WORKSHOP(curved_sides_pair_only_if_all_their_points_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
