/* Small Gmsh files, written out here: what they may hold, and what is wrong with them. */
#include <stdio.h>

#include "mesh/formats/gmsh_types.h"
#include "mesh/formats/read.h"
#include "mesh/formats/scanner.h"
#include "tests/unit/check.h"
#include "tests/unit/mesh/mesh_checks.h"

/* Two squares side by side at z = 5, the right one in two triangles. Node 99 is in no cell. */
static const char SAMPLE[] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                             "$PhysicalNames\n4\n"
                             "1 1 \"lower wall\"\n1 4 \"lower wall\"\n2 2 \"fluid\"\n1 3 \"cut\"\n"
                             "$EndPhysicalNames\n"
                             "$Nodes\n7\n" /* line 12 */
                             "10 0 0 5\n20 1 0 5\n5000000000 2 0 5\n"
                             "40 0 1 5\n50 1 1 5\n6 2 1 5\n99 0 0 0\n"
                             "$EndNodes\n"
                             "$Elements\n8\n" /* line 22 */
                             "1 3 2 2 1 10 20 50 40\n"
                             "2 2 2 2 1 20 5000000000 50\n"
                             "3 2 2 2 1 5000000000 50 6\n"
                             "4 1 2 1 1 10 20\n"
                             "5 1 2 4 1 20 5000000000\n"
                             "6 1 2 2 1 20 10\n"
                             "7 1 2 3 1 20 50\n"
                             "8 3 2 9 1 10 20 50 40\n"
                             "$EndElements\n";

/* The sample, with each `old` replaced. */
static Text edited(Arena *arena, const char *old, const char *replacement)
{
    char *text = NULL;
    Error error;
    ASSERT_OK(ALLOCATE(arena, text, 8 * sizeof SAMPLE, &error), error);
    assert_non_null(strstr(SAMPLE, old));
    char *end = text;
    for (const char *rest = SAMPLE; *rest;) {
        if (strncmp(rest, old, strlen(old)) == 0) {
            end = stpcpy(end, replacement);
            rest += strlen(old);
        } else {
            *end++ = *rest++;
        }
    }
    return (Text){text, (size_t)(end - text)};
}

static void assert_is_sample(Arena *arena, Text file)
{
    const Mesh mesh = read_good_mesh(arena, file);
    assert_int_equal(mesh.dim, 2);
    assert_int_equal(mesh.cell_count, 3);
    assert_memory_equal(lattice_point(&mesh, 0, (int[]){1, 1, 0}), ((double[]){1, 1}), 16);
    assert_memory_equal(lattice_point(&mesh, 2, (int[]){0, 1, 0}), ((double[]){2, 1}), 16);
    assert_int_equal(mesh.group_count, 2);
    assert_int_equal(mesh.patch_count, 3);
    assert_int_equal(faces_in_group(&mesh, "lower wall"), 2);
    assert_int_equal(faces_in_group(&mesh, "2"), 1);
    assert_int_equal(faces_in_group(&mesh, NULL), 4);
}

static void files_are_read_however_they_were_saved(UNUSED void **state)
{
    const char *const edits[][2] = {
        {"\n", "\n"},
        {"\n", "\r\n"},
        {"\n", "\r"},
        {"\n", " \t\n\n  "},
        {" 1 ", "\t1\t"},
        {"$MeshFormat", "\xef\xbb\xbf$Comments\nmade by hand\n$EndComments\n$MeshFormat"},
        {"Nodes", "NODES"},
        {"$EndElements\n", "$EndElements"},
        {"6 2 1 5", "6 +.2e1 1.0D+00 5.0000000000000000000001"},
        {"\"lower wall\"", "lower wall"},
        {"$MeshFormat", "// made by hand\n\n$MeshFormat"},
        {"$Nodes", "then 7 $Nodes\n1 2 3\n$Nodes"},
        {"$EndElements\n", "$EndElements\nthe end\x1a"},
        {"\n", " # a remark\n"},
        {"2.2 0 8", "2.20000005 0 8"},
        {"1 1 \"lower wall\"\n1 4 ", "1 \"lower wall\"\n4 "}, /* as in version 2.0 */
        {" 5\n", "\n 5 # z\n"},
        {"20 50 40", "20\n50\n\n40"},
        {"7\n10 0 0 5\n", "9\n10 0 0 5\n6 2 1 5\n10 0 0 5\n"},
        {"9 1 10 20 50 40", "9 1 10 40 50 20"},
        {"9 1 10 20 50 40", "9 1 50 20 10 40"},
    };
    Arena arena = {0};
    for (int i = 0; i < COUNT_OF(edits); i++) {
        assert_is_sample(&arena, edited(&arena, edits[i][0], edits[i][1]));
    }
    char utf16[2 * sizeof SAMPLE] = "\xff\xfe";
    for (size_t i = 0; SAMPLE[i]; i++) {
        utf16[2 + 2 * i] = SAMPLE[i];
    }
    assert_is_sample(&arena, (Text){utf16, sizeof utf16});
    arena_release(&arena);
}

static void faults_are_named_with_their_place(UNUSED void **state)
{
    const char *const faults[][3] = {
        {"2.2 0 8", "5 0 8", "a.msh, line 2: version 5"},
        {"2.2 0 8", "4 1 8", "the header says binary, but what follows is not"},
        {"2.2 0 8", "2.2 1 8", "byte 20: the header says binary"},
        {"$MeshFormat", "$NOD", "line 1: version 1"},
        {"$MeshFormat", "% title\nNDIME= 2", "the file ends with no NPOIN="},
        {"$", "", "not a Gmsh or SU2 mesh: it starts with 'MeshFormat'"},
        {"$", "// ", "a.msh is a Gmsh geometry"},
        {"$PhysicalNames", "PhysicalNames", "line 10: $EndPhysicalNames has no $PhysicalNames"},
        {"\"cut\"", "\"cut", "line 9: the name does not end"},
        {"$Nodes\n7", "$Nodes\n2000000000", "cannot hold 2000000000 nodes"},
        {"$Nodes\n7", "$Nodes\n-7", "line 12: the"},
        {"$Nodes\n7", "$Nodes\n6", "line 19: expected $EndNodes, but found '99'"},
        {"$Nodes\n7", "$Nodes\n8", "line 20: expected a whole number, but found '$EndNodes'"},
        {"40 0 1 5", "40 0 nan 5", "line 16: node 40 has y = nan"},
        {"40 0 1 5", "40 1e999 1 5", "line 16: node 40 has x = inf"},
        {"40 0 1 5", "40 0 1,5 5", "line 16: expected a number, but found '1,5'"},
        {"40 0 1 5", "40 0 1", "line 16: the line is cut short: node 40 has no z"},
        {"40 0 1 5", "20 0 1 5", "line 11: this section defines node 20 twice, at ("},
        {"40 0 1 5", "40 0 1 5.1", "a surface in space"},
        {"40 0 1 5", "41 0 1 5", "line 23: an element uses node 40"},
        {"Nodes", "Knots", "line 21: there is no $Nodes"},
        {"Elements", "Cells", "no $Elements"},
        {"$EndElements\n", "", "line 30: the file is cut short"},
        {"50 6\n", "50\n", "line 25: the line is cut short: an element of type 2 needs 3 nodes"},
        {"9 1 10 20 50 40", "9 1 10 20 50", "line 30: the line is cut short"},
        {"50 6\n", "50 6 10\n", "line 25: expected the end of the line, but found '10'"},
        {"50 6\n", "50 50\n", "line 25: this tri has the same vertex twice"},
        {"7 1 2 3 1 20 50", "7 20 0 6 6 6 6 6 6 6 6 6", "incomplete elements above order 2"},
        {"2 2 2 2 1 20 5000000000 50\n3 2 2 2 1 5000000000 50 6",
         "2 9 0 20 5000000000 50 10 40 10\n3 9 0 5000000000 50 6 10 10 10",
         "cells 1 and 2 share the vertices of the face at (1.5, 0.5), but not its curve"},
        {"7 1 2", "7 200 2", "line 29: elements of type 200"},
        {"7 1 2 3 1 20 50", "7 6 0 10 20 40 50 6 99", "line 29: the mesh has prisms,"},
        {"7 1 2 3 1 20 50", "7 2 0 20 50 6", "a.msh: the face at (1, 0.5) is shared by three"},
    };
    for (int i = 0; i < COUNT_OF(faults); i++) {
        Arena arena = {0};
        Mesh mesh;
        Error error;
        const Text file = edited(&arena, faults[i][0], faults[i][1]);
        ASSERT_FAILS(mesh_read(&arena, "a.msh", file, &mesh, &error), error, STATUS_BAD_CASE,
                     faults[i][2]);
        arena_release(&arena);
    }
}

static void a_big_endian_file_is_read(UNUSED void **state)
{
    static const char file[] = "$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n$Nodes\n2\n"
                               "\0\0\0\1"
                               "\x3f\xf0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                               "\0\0\0\2"
                               "\x40\x04\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                               "\n$EndNodes\n$Elements\n1\n"
                               "\0\0\0\1\0\0\0\1\0\0\0\0"
                               "\0\0\0\1\0\0\0\2\0\0\0\1"
                               "\n$EndElements\n";
    Arena arena = {0};
    const Mesh mesh = read_good_mesh(&arena, (Text){file, sizeof file - 1});
    ASSERT_CLOSE(*lattice_point(&mesh, 0, (int[]){0, 0, 0}), 2.5, 0);
    ASSERT_CLOSE(*lattice_point(&mesh, 0, (int[]){1, 0, 0}), 1, 0);
    arena_release(&arena);
}

/* A map that the 20 nodes of a hex can hold, at a point of the lattice of order 2. */
static double incomplete_map(int place, int d)
{
    const int steps[MAX_DIM] = {place % 3, place / 3 % 3, place / 9};
    const double a = steps[d];
    const double b = steps[(d + 1) % MAX_DIM];
    const double c = steps[(d + 2) % MAX_DIM];
    return 40 * a + b * b * c - 2 * a * a * b * c + 3 * c * c;
}

static void an_incomplete_hex_keeps_its_map(UNUSED void **state)
{
    int places[GMSH_MAX_NODES];
    gmsh_node_places(SHAPE_HEX, 2, places);
    char file[1024];
    char *end = stpcpy(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n20\n");
    for (int i = 0; i < 20; i++) {
        end += sprintf(end, "%d %g %g %g\n", i, incomplete_map(places[i], 0),
                       incomplete_map(places[i], 1), incomplete_map(places[i], 2));
    }
    end = stpcpy(end, "$EndNodes\n$Elements\n1\n"
                      "1 17 0 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19\n$EndElements");
    Arena arena = {0};
    const Mesh mesh = read_good_mesh(&arena, (Text){file, (size_t)(end - file)});
    for (int place = 0; place < 27; place++) {
        for (int d = 0; d < MAX_DIM; d++) {
            ASSERT_CLOSE(mesh.points[3 * mesh.cell_points[place] + d], incomplete_map(place, d), 0);
        }
    }
    arena_release(&arena);
}

static void a_cell_that_is_listed_twice_counts_once(UNUSED void **state)
{
    Arena arena = {0};
    const Text in_one_group = edited(&arena, "8 3 2 9 1 10 20 50 40", "8 3 2 2 1 20 10 40 50");
    assert_is_sample(&arena, in_one_group);
    int64_t counted[SHAPE_COUNT];
    assert_true(mesh_count_cells(in_one_group, counted));
    assert_int_equal(counted[SHAPE_QUAD], 1);
    assert_int_equal(counted[SHAPE_TRI], 2);
    arena_release(&arena);
}

static void sides_that_face_the_same_way_are_no_pair(UNUSED void **state)
{
    static const char file[] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                               "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 3 0 0\n$EndNodes\n"
                               "$Elements\n4\n1 1 0 1 2\n2 1 0 3 4\n3 15 1 1 1\n4 15 1 2 3\n"
                               "$EndElements\n";
    Arena arena = {0};
    Error error;
    Mesh mesh = read_good_mesh(&arena, (Text){file, sizeof file - 1});
    ASSERT_FAILS(join_by_name(&mesh, "1", "2", &error), error, STATUS_BAD_CASE, "the same way");
    arena_release(&arena);
}

static void numbers_are_rounded_as_the_c_library_rounds_them(UNUSED void **state)
{
    uint64_t seed = 3;
    for (int i = 0; i < 50000; i++) {
        char text[64];
        const double number = random_signed(&seed) * pow(10, 6 * random_signed(&seed));
        const int length = snprintf(text, sizeof text, "%.*g", 1 + i % 20, number);
        Scanner scanner = scan_start((Text){text, (size_t)length});
        double value = 0;
        Error error;
        ASSERT_OK(scan_real(&scanner, &value, &error), error);
        ASSERT_CLOSE(value, strtod(text, NULL), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_are_read_however_they_were_saved),
        cmocka_unit_test(faults_are_named_with_their_place),
        cmocka_unit_test(a_big_endian_file_is_read),
        cmocka_unit_test(an_incomplete_hex_keeps_its_map),
        cmocka_unit_test(a_cell_that_is_listed_twice_counts_once),
        cmocka_unit_test(sides_that_face_the_same_way_are_no_pair),
        cmocka_unit_test(numbers_are_rounded_as_the_c_library_rounds_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
