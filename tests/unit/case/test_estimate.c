#include "tests/unit/check.h"

#include <stdio.h>

#include "case/estimate.h"
#include "case/problem.h"
#include "proto/case_file.h"

typedef struct {
    double kept;
    double estimated;
} Bytes;

static Bytes open_box(ShapeId shape, int cells, int degree)
{
    char text[256];
    snprintf(text, sizeof text,
             "{mesh: {box: {element: %s, cells: %d}}, operator: {degree: %d},"
             " model: {name: advection}, boundaries: {'*': {type: state, state: 0}}}",
             shapes[shape].name, cells, degree);
    CaseFile *file = NULL;
    Problem *problem = NULL;
    Error error;
    ASSERT_OK(case_file_parse(text, strlen(text), NULL, &file, &error), error);
    ASSERT_OK(problem_open(case_file_case(file), NULL, &problem, &error), error);
    const Grid *grid = &problem->grid;
    const Bytes bytes = {(double)problem->arena.bytes,
                         grid->element_count * estimate_element(grid_operator(grid, 0))};
    problem_close(problem);
    case_file_free(file);
    return bytes;
}

/* The difference of two meshes leaves out what does not grow with the elements. */
static void the_estimate_is_just_below_what_elements_take(UNUSED void **state)
{
    for (ShapeId shape = SHAPE_LINE; shape < SHAPE_COUNT; shape++) {
        for (int degree = 1; degree <= 2; degree++) {
            const Bytes small = open_box(shape, 2, degree);
            const Bytes large = open_box(shape, 4, degree);
            const double ratio = (large.estimated - small.estimated) / (large.kept - small.kept);
            ASSERT_CLOSE(ratio, 0.97, 0.03);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_estimate_is_just_below_what_elements_take),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
