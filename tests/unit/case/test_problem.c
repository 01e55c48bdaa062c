#include "tests/unit/check.h"

#include <stdio.h>

#include "case/problem.h"
#include "outputs/nodal.h"
#include "proto/case_file.h"
#include "proto/wire.h"

#define SQUARE "mesh: {box: {element: quad, cells: [3, 2]}}\n"
#define DEGREE "operator: {degree: 1}\n"
#define ADVECTION "model: {name: advection}\n"
#define ALL_SIDES "boundaries: {'*': {type: state, state: 0}}\n"
#define BUT_MESH DEGREE ADVECTION ALL_SIDES
#define BUT_OPERATOR SQUARE ADVECTION ALL_SIDES
#define BUT_MODEL SQUARE DEGREE ALL_SIDES
#define BUT_BOUNDARIES SQUARE DEGREE ADVECTION
#define VALID SQUARE BUT_MESH
#define TAGGED "mesh: {file: tagged_square.msh}\n" DEGREE ADVECTION

static CaseFile *parse(const char *text)
{
    CaseFile *file = NULL;
    Error error;
    ASSERT_OK(case_file_parse(text, strlen(text), SOURCE_DIR "/tests/unit/case", &file, &error),
              error);
    return file;
}

/* Frees the file, of which the problem may keep nothing. */
static Status open_file(CaseFile *file, Problem **problem, Error *error)
{
    const Status status = problem_open(case_file_case(file), case_file_files(file), problem, error);
    case_file_free(file);
    return status;
}

static Problem *open_text(const char *text)
{
    Problem *problem = NULL;
    Error error;
    ASSERT_OK(open_file(parse(text), &problem, &error), error);
    return problem;
}

static Problem *open_example(const char *path)
{
    CaseFile *file = NULL;
    Problem *problem = NULL;
    Error error;
    ASSERT_OK(case_file_read(path, &file, &error), error);
    ASSERT_OK(open_file(file, &problem, &error), error);
    return problem;
}

static void assert_refused(const char *text, const char *words)
{
    Problem *problem = NULL;
    Error error;
    ASSERT_FAILS(open_file(parse(text), &problem, &error), error, STATUS_BAD_CASE, words);
    assert_null(problem);
    assert_int_equal(memory_in_use(), 0);
}

/* The formulas at the nodes, or else the residual at u. The result lives as long as the problem. */
static double *compute(Problem *problem, const Program *formulas, const double *u)
{
    Team team = {.threads = 1, .isa = ISA_PORTABLE};
    const Point point = {.u = u, .alpha = 1, .t = 0.5};
    double *values = NULL;
    Error error;
    ASSERT_OK(ALLOCATE(&problem->arena, values, problem_dofs(problem), &error), error);
    ASSERT_OK(formulas
                  ? evaluate_at_nodes(problem->assembler, &team, formulas, &point, values, &error)
                  : assemble_residual(problem->assembler, &team, &point, values, &error),
              error);
    team_release(&team);
    return values;
}

static double sum(const double *values, int64_t count)
{
    double total = 0;
    for (int64_t i = 0; i < count; i++) {
        total += values[i];
    }
    return total;
}

/* The sum of the residual at u = 0: for advection, the inflow plus the integral of the source. */
static double gain(const char *text)
{
    Problem *problem = open_text(text);
    const double zeros[100] = {0};
    assert_true(problem_dofs(problem) <= COUNT_OF(zeros));
    const double total = sum(compute(problem, NULL, zeros), problem_dofs(problem));
    problem_close(problem);
    return total;
}

static int64_t faces_of(const Problem *problem, const char *name)
{
    for (int i = 0; i < problem->boundary_count; i++) {
        if (strcmp(problem->boundaries[i].name, name) == 0) {
            return problem->boundaries[i].face_count;
        }
    }
    return 0;
}

static void a_box_has_the_size_that_it_asks_for(void **state UNUSED)
{
    const struct {
        const char *text;
        int elements;
        int nodes_per_element;
        double volume;
    } boxes[] = {
        {VALID, 6, 4, 1},
        {"mesh: {box: {element: line, cells: 5, lower: -1}}\n" BUT_MESH, 5, 2, 2},
        {"mesh: {box: {element: tri, cells: 2, upper: [2, 3.5]}}\n" BUT_MESH, 8, 3, 7},
        {"mesh: {box: {element: hex, cells: [1, 2.0, 1], upper: 2}}\n" BUT_MESH, 2, 8, 8},
        {"operator: {degree: [1, 3], tensor: lobatto}\n" BUT_OPERATOR, 6, 8, 1},
    };
    for (int i = 0; i < COUNT_OF(boxes); i++) {
        Problem *problem = open_text(boxes[i].text);
        assert_null(problem->name);
        assert_int_equal(problem->grid.element_count, boxes[i].elements);
        assert_int_equal(problem_dofs(problem), boxes[i].elements * boxes[i].nodes_per_element);
        ASSERT_CLOSE(sum(problem->grid.mass, problem_dofs(problem)), boxes[i].volume, 1e-13);
        assert_int_equal(memory_in_use(), problem->arena.bytes);
        problem_close(problem);
    }
    assert_int_equal(memory_in_use(), 0);
}

static void periodic_sides_are_no_boundaries(void **state UNUSED)
{
    Problem *problem = open_text(
        "mesh: {box: {element: quad, cells: [3, 2]}, periodic: [[xmin, xmax]]}\n" BUT_MESH);
    assert_int_equal(problem->boundary_count, 2);
    assert_int_equal(faces_of(problem, "ymin"), 3);
    problem_close(problem);

    problem =
        open_text("mesh: {box: {element: tri, cells: 2}, periodic: [[xmin, xmax], [ymax, ymin]]}\n"
                  "name: torus\n" DEGREE ADVECTION);
    assert_int_equal(problem->boundary_count, 0);
    assert_string_equal(problem->name, "torus");
    problem_close(problem);
}

#define FLOW(velocity) "model: {name: advection, parameters: {velocity: " velocity "}}\n"
#define FOUR_SIDES(velocity)                                                                       \
    "mesh: {file: tagged_square.msh}\n" DEGREE FLOW(                                               \
        velocity) "boundaries:\n"                                                                  \
                  "  floor: {type: state, state: 2}\n"                                             \
                  "  7: {type: state, state: [3]}\n"                                               \
                  "  untagged: {type: state, state: 10 * y}\n"                                     \
                  "  '*': {type: state, state: 7}\n"

/* The square's bottom is in both `floor` and `wall`, its right side in `wall`, its top in the
 * nameless group 7, and its left side in none. */
static void each_face_gets_its_condition(void **state UNUSED)
{
    ASSERT_CLOSE(gain(FOUR_SIDES("[0, 1]")), 2, 1e-13);
    ASSERT_CLOSE(gain(FOUR_SIDES("[0, -1]")), 3, 1e-13);
    ASSERT_CLOSE(gain(FOUR_SIDES("[1, 0]")), 5, 1e-13);
    ASSERT_CLOSE(gain(FOUR_SIDES("[-1, 0]")), 7, 1e-13);

    Problem *problem =
        open_text(TAGGED "boundaries: {'*': &a {type: state, state: 1}, floor: *a, wall: *a}");
    assert_int_equal(problem->boundary_count, 4);
    assert_int_equal(faces_of(problem, "floor"), 1);
    assert_int_equal(faces_of(problem, "wall"), 2);
    assert_int_equal(faces_of(problem, "7"), 1);
    assert_int_equal(faces_of(problem, "untagged"), 1);
    problem_close(problem);
}

static void formulas_reach_the_nodes(void **state UNUSED)
{
    Problem *problem =
        open_text("model: {name: advection, parameters: {k: 3, h: k / 2, unset: ~}}\n"
                  "initial: h * x + y\nexact: [t * pi]\n" BUT_MODEL);
    const double *initial = compute(problem, problem->physics.initial, NULL);
    const double *exact = compute(problem, problem->physics.exact, NULL);
    for (int64_t node = 0; node < problem_dofs(problem); node++) {
        const double *position = &problem->grid.coordinates[2 * node];
        ASSERT_CLOSE(initial[node], 1.5 * position[0] + position[1], 1e-15);
        ASSERT_CLOSE(exact[node], M_PI / 2, 1e-15);
    }
    problem_close(problem);
    ASSERT_CLOSE(gain(VALID "source: 4 * x"), 2, 1e-13);
}

static void a_model_may_be_text_or_a_file(void **state UNUSED)
{
    ASSERT_CLOSE(gain(SQUARE DEGREE "boundaries: {'*': {type: state, state: 1}}\n"
                                    "model:\n"
                                    "  parameters: {c: 3}\n"
                                    "  text: |\n"
                                    "    state u\n"
                                    "    parameter c = 1\n"
                                    "    flux(u, n) = c * sum(n) * u\n"
                                    "    wave_speed(u, n) = abs(c * sum(n))\n"),
                 6, 1e-13);
    ASSERT_CLOSE(gain(SQUARE DEGREE "boundaries: {'*': {type: state, state: 1}}\n"
                                    "model: {file: ../../../server/model/builtin/advection.model}"),
                 2, 1e-13);
}

static void a_bad_outline_is_refused(void **state UNUSED)
{
    assert_refused(BUT_MESH, "mesh: is missing");
    assert_refused(BUT_OPERATOR, "operator: is missing");
    assert_refused(BUT_MODEL, "model: is missing");
    assert_refused(VALID "Initial: 1", "Initial: unknown key; the nearest is 'initial'");
    assert_refused(VALID "name: [a]", "name: expected a name");
    assert_refused(VALID "name: ''", "name: expected a name");

    Problem *problem = NULL;
    Error error;
    const msgpack_object number = {.type = MSGPACK_OBJECT_POSITIVE_INTEGER};
    CaseFile *file = parse(TAGGED ALL_SIDES);
    ASSERT_FAILS(problem_open(NULL, NULL, &problem, &error), error, STATUS_BAD_CASE,
                 "case: expected a map");
    ASSERT_FAILS(problem_open(case_file_case(file), &number, &problem, &error), error,
                 STATUS_BAD_REQUEST, "files: expected a map");
    case_file_free(file);
}

static void no_path_is_opened(void **state UNUSED)
{
    Problem *problem = NULL;
    Error error;
    CaseFile *file =
        parse("mesh: {file: '" SOURCE_DIR "/tests/unit/case/tagged_square.msh'}\n" BUT_MESH);
    ASSERT_FAILS(problem_open(case_file_case(file), NULL, &problem, &error), error, STATUS_BAD_CASE,
                 "mesh.file: the request's files lack");
    case_file_free(file);
}

static void a_bad_mesh_is_refused(void **state UNUSED)
{
    const char *faults[][2] = {
        {"a.msh", "mesh: expected a map, but found the text 'a.msh'"},
        {"{}", "exactly one of file, box and vertices"},
        {"{file: tagged_square.msh, box: {}}", "exactly one of file, box and vertices"},
        {"{file: 3}", "mesh.file: expected text"},
        {"{file: test_fields.c}", "mesh.file: test_fields.c"},
        {"{box: {cells: 2}}", "mesh.box.element: is missing"},
        {"{box: {element: Quad, cells: 2}}", "the nearest is 'quad'"},
        {"{box: {element: point, cells: 2}}", "(known: line, tri, quad, tet, hex)"},
        {"{box: {element: quad}}", "mesh.box.cells: is missing"},
        {"{box: {element: quad, cells: [2]}}", "a list of 2 with one for each direction"},
        {"{box: {element: quad, cells: [2, ~]}}", "mesh.box.cells[1]: is missing"},
        {"{box: {element: quad, cells: [2, 0]}}", "mesh.box.cells[1]: expected a whole number"},
        {"{box: {element: quad, cells: 2, lower: [0, 2]}}", "mesh.box.upper: 1 must be above"},
        {"{box: {element: quad, cells: 2, upper: .nan}}", "mesh.box.upper: expected a finite"},
        {"{box: {element: quad, cells: 2}, periodic: [xmin, xmax]}",
         "periodic[0]: expected a pair"},
        {"{box: {element: quad, cells: 2}, periodic: [[xmin]]}", "periodic[0]: expected a pair"},
        {"{box: {element: quad, cells: 2}, periodic: [[xmin, xmin]]}", "paired with itself"},
        {"{box: {element: quad, cells: 2}, periodic: [[xmin, right]]}", "xmin, xmax, ymin, ymax"},
        {"{box: {element: quad, cells: 2}, periodic: [[xmin, ymax]]}", "mesh.periodic[0]: "},
    };
    for (int i = 0; i < COUNT_OF(faults); i++) {
        char text[400];
        snprintf(text, sizeof text, BUT_MESH "mesh: %s", faults[i][0]);
        assert_refused(text, faults[i][1]);
    }
}

static void a_bad_operator_is_refused(void **state UNUSED)
{
    assert_refused(BUT_OPERATOR "operator: {}", "operator.degree: is missing");
    assert_refused(BUT_OPERATOR "operator: {degree: 1.5}", "operator.degree: expected a whole");
    assert_refused(BUT_OPERATOR "operator: {degree: [1, -1]}", "operator.degree[1]: expected");
    assert_refused(BUT_OPERATOR "operator: {degree: [1, 1, 1]}", "found a list of 3");
    assert_refused(BUT_OPERATOR "operator: {degree: 99}", "from 0 to 31");
    assert_refused(BUT_OPERATOR "operator: {degree: 1, tensor: Lobatto}", "nearest is 'lobatto'");
    assert_refused(
        "mesh: {box: {element: tri, cells: 1}}\noperator: {degree: [1, 2]}\n" ADVECTION ALL_SIDES,
        "operator.degree: ");
    assert_refused(
        "mesh: {box: {element: tet, cells: 1}}\noperator: {degree: 1, simplex: diag_e}\n" ADVECTION
            ALL_SIDES,
        "operator.simplex: there are no diag_e operators on a tet");
}

#define TRIANGLES "mesh: {box: {element: tri, cells: 1}}\n" ADVECTION ALL_SIDES "\n"
#define CUBATURE(degree, nodes, weights)                                                           \
    TRIANGLES "operator: {degree: " degree ", cubature: {nodes: " nodes ", weights: " weights "}}"
#define MID_EDGES "[[0, -1], [0, 0], [-1, 0]]"
#define THIRDS "[0.6666666666666666, 0.6666666666666666, 0.6666666666666666]"

static void a_case_may_bring_its_own_cubature(void **state UNUSED)
{
    Problem *problem = open_text(CUBATURE("1", MID_EDGES, THIRDS));
    ASSERT_CLOSE(grid_operator(&problem->grid, 0)->cubature.points[1], -1, 0);
    ASSERT_CLOSE(sum(problem->grid.mass, problem_dofs(problem)), 1, 1e-15);
    problem_close(problem);

    assert_refused(CUBATURE("2", MID_EDGES, THIRDS), "this one is exact to degree 2,");
    assert_refused(CUBATURE("0", MID_EDGES, THIRDS), "degree 1 to 10, not 0");
    assert_refused(CUBATURE("1", MID_EDGES, "[1, 1, 1]"),
                   "cubature: the cubature's weights sum to 3");
    assert_refused(CUBATURE("1", MID_EDGES, "[1, 1, 0]"), "weight 2 is 0");
    assert_refused(CUBATURE("1", MID_EDGES, "[1, 1]"), "cubature.weights: expected 3 weights");
    assert_refused(CUBATURE("1", "[[0, 0, 0]]", "[2]"), "nodes[0]: expected 2 coordinates");
    assert_refused(CUBATURE("1", "[[0.5, 0.5]]", "[2]"), "node 0 lies outside");
    assert_refused(CUBATURE("1", "[]", "[]"), "nodes: the list is empty");
    assert_refused(TRIANGLES "operator: {degree: 1, simplex: gamma, cubature: {}}", "not both");
}

static void a_bad_model_is_refused(void **state UNUSED)
{
    assert_refused(BUT_MODEL "model: {}", "exactly one of name, file and text");
    assert_refused(BUT_MODEL "model: {name: euler, text: a}", "exactly one of name, file and text");
    assert_refused(BUT_MODEL "model: {name: Euler}",
                   "model.name: unknown model 'Euler'; the nearest is 'euler'");
    assert_refused(BUT_MODEL "model: {text: ''}", "model.text");
    assert_refused(BUT_MODEL "model: {file: tagged_square.msh}", "tagged_square.msh");
    assert_refused(BUT_MODEL "model: {name: burgers, flux: none}", "model.flux: ");
    assert_refused(BUT_MODEL "model: {name: burgers, parameters: [1]}", "expected a map");
    assert_refused(BUT_MODEL "model: {name: burgers, parameters: {k: 0,5}}", "decimal point");
    assert_refused(BUT_MODEL "model: {name: advection, parameters: {Velocity: [1, 0]}}",
                   "the nearest is 'velocity'");
    assert_refused(BUT_MODEL FLOW("[]"), "model.parameters.velocity: the list is empty");
    assert_refused(BUT_MODEL FLOW("[1, 2, 3]"), "model.parameters.velocity");
    assert_refused(BUT_MODEL FLOW("[1, .inf]"),
                   "velocity[1]: expected a finite number or a formula");
    assert_refused(VALID "partition: parts:\xc2\xa0"
                         "2",
                   "which holds a no-break space");
    assert_refused(VALID "initial: \"x\\0\"", "found text with a zero byte");
    assert_refused(VALID "initial: 1d-3", "as in 1e-3");
    assert_refused(VALID "initial: true", "initial: expected a finite number or a formula");
    assert_refused(VALID "initial: [~]", "initial[0]: expected a finite number or a formula");
    assert_refused(VALID "exact: [1, 2]", "exact");
    assert_refused(VALID "source: 1 +", "source");
}

static void bad_boundaries_are_refused(void **state UNUSED)
{
    assert_refused(BUT_BOUNDARIES, "boundaries: no condition for xmin, xmax, ymin, ymax;");
    assert_refused(TAGGED "boundaries: {wall: &a {type: state, state: 0}, '7': *a}",
                   "no condition for untagged;");
    assert_refused(BUT_BOUNDARIES "boundaries: {XMAX: {type: state}}",
                   "boundaries.XMAX: the mesh has no such boundary; the nearest is 'xmax' (known: "
                   "xmin, xmax, ymin, ymax)");
    assert_refused(BUT_BOUNDARIES "boundaries: {untagged: {type: state}}",
                   "every boundary face is in a group");
    assert_refused(
        "mesh: {box: {element: line, cells: 2}, periodic: [[xmin, xmax]]}\n" DEGREE ADVECTION
        "boundaries: {xmin: {type: state, state: 0}}",
        "boundaries.xmin: takes no condition");
    assert_refused(TAGGED
                   "boundaries: {floor: {type: state, state: 0}, wall: {type: state, state: 1}}",
                   "'floor' and 'wall' share");
    assert_refused(BUT_BOUNDARIES "boundaries: {'*': state}", "boundaries.*: expected a map");
    assert_refused(BUT_BOUNDARIES "boundaries: {'*': {state: 0}}", "boundaries.*.type: is missing");
    assert_refused(BUT_BOUNDARIES "boundaries: {'*': {type: State, state: 0}}", "'state'");
    assert_refused(BUT_BOUNDARIES "boundaries: {'*': {type: state, stat: 0}}", "'state'");
}

/* Each limit stops the opening at another allocation. */
static void running_out_of_memory_leaves_nothing(void **state UNUSED)
{
    const size_t usual = memory_limit();
    Problem *problem = NULL;
    Error error;
    for (size_t limit = 0; !problem; limit += 64 + limit / 32) {
        memory_set_limit(limit);
        const Status status = open_file(parse(FOUR_SIDES("[1, 1]")), &problem, &error);
        memory_set_limit(usual);
        assert_int_equal(status, problem ? STATUS_OK : STATUS_TOO_LARGE);
        assert_int_equal(memory_in_use(), problem ? problem->arena.bytes : 0);
    }
    problem_close(problem);
    ASSERT_FAILS(
        open_file(parse("mesh: {box: {element: hex, cells: 2e9}}\n" BUT_MESH), &problem, &error),
        error, STATUS_TOO_LARGE, "mesh.box: ");
}

static void an_operator_is_built_alone(void **state UNUSED)
{
    CaseFile *file = parse("{element: quad, operator: {degree: [2, 1], tensor: lobatto}}");
    const msgpack_object *element = wire_find(case_file_case(file), "element");
    const msgpack_object *choice = wire_find(case_file_case(file), "operator");
    Arena arena = {0};
    Operator sbp;
    Error error;
    ASSERT_OK(case_build_operator(&arena, element, choice, &sbp, &error), error);
    assert_int_equal(sbp.node_count, 6);
    ASSERT_CLOSE(sbp.cubature.weights[1], 4.0 / 3, 1e-15);
    ASSERT_FAILS(case_build_operator(&arena, NULL, choice, &sbp, &error), error, STATUS_BAD_CASE,
                 "element: is missing");
    arena_release(&arena);
    case_file_free(file);
}

static void the_vortex_example_is_the_steady_vortex(void **state UNUSED)
{
    Problem *problem = open_example(SOURCE_DIR "/client/examples/vortex/vortex.yaml");
    const double *exact = compute(problem, problem->physics.exact, NULL);
    assert_int_equal(problem->grid.element_count, 32);
    assert_non_null(problem->physics.initial);
    for (int64_t node = 0; node < grid_node_count(&problem->grid); node++) {
        const double x = problem->grid.coordinates[2 * node];
        const double y = problem->grid.coordinates[2 * node + 1];
        const double radius = hypot(x, y);
        const double rho = 2 * pow(1 + 0.2 * 0.95 * 0.95 * (1 - 1 / (radius * radius)), 2.5);
        const double speed = 0.95 / sqrt(2) / radius;
        const double expected[] = {rho, rho * speed * y / radius, -rho * speed * x / radius,
                                   pow(rho / 2, 1.4) / 1.4 / 0.4 + rho * speed * speed / 2};
        ASSERT_CLOSE(relative_difference(&exact[4 * node], expected, 4), 0, 1e-14);
    }
    problem_close(problem);
}

static void the_airfoil_example_starts_from_its_free_stream(void **state UNUSED)
{
    Problem *problem = open_example(SOURCE_DIR "/client/examples/airfoil/airfoil.yaml");
    const double *u = compute(problem, problem->physics.initial, NULL);
    const double *residual = compute(problem, NULL, u);
    const double momentum = hypot(u[1], u[2]);
    const double pressure = 0.4 * (u[3] - momentum * momentum / (2 * u[0]));
    ASSERT_CLOSE(momentum / sqrt(1.4 * pressure * u[0]), 0.5, 1e-14);
    ASSERT_CLOSE(atan2(u[2], u[1]), 2 * M_PI / 180, 1e-14);

    /* Only the wall disturbs that flow: the far field agrees with it. */
    for (int64_t node = 0; node < grid_node_count(&problem->grid); node++) {
        const double *position = &problem->grid.coordinates[2 * node];
        for (int i = 0; i < 4 && hypot(position[0], position[1]) > 2; i++) {
            ASSERT_CLOSE(residual[4 * node + i], 0, 1e-11);
        }
    }
    assert_int_equal(problem->boundary_count, 2);
    problem_close(problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_box_has_the_size_that_it_asks_for),
        cmocka_unit_test(periodic_sides_are_no_boundaries),
        cmocka_unit_test(each_face_gets_its_condition),
        cmocka_unit_test(formulas_reach_the_nodes),
        cmocka_unit_test(a_model_may_be_text_or_a_file),
        cmocka_unit_test(a_bad_outline_is_refused),
        cmocka_unit_test(no_path_is_opened),
        cmocka_unit_test(a_bad_mesh_is_refused),
        cmocka_unit_test(a_bad_operator_is_refused),
        cmocka_unit_test(a_case_may_bring_its_own_cubature),
        cmocka_unit_test(a_bad_model_is_refused),
        cmocka_unit_test(bad_boundaries_are_refused),
        cmocka_unit_test(running_out_of_memory_leaves_nothing),
        cmocka_unit_test(an_operator_is_built_alone),
        cmocka_unit_test(the_vortex_example_is_the_steady_vortex),
        cmocka_unit_test(the_airfoil_example_starts_from_its_free_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
