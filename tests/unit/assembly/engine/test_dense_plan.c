/* A mirror that went unnoticed would cost only time, so no comparison of blocks would show it. */
#include "assembly/engine/dense_plan.h"
#include "operators/operator_build.h"
#include "tests/unit/check.h"

static void every_omega_operator_has_its_mirror(UNUSED void **state)
{
    const ShapeId simplices[] = {SHAPE_TRI, SHAPE_TET};
    for (int s = 0; s < COUNT_OF(simplices); s++) {
        for (int p = 1; p <= 4; p++) {
            Arena arena = {0};
            Error error;
            Operator sbp;
            DenseRecipe recipe;
            const OperatorChoice choice = {.degrees = {p, p, p}};
            ASSERT_OK(operator_build(&arena, simplices[s], &choice, &sbp, &error), error);
            ASSERT_OK(dense_recipe_build(&arena, &arena, &sbp, 0, &recipe, &error), error);
            assert_true(2 * recipe.even_count <= recipe.fold_count + 1);
            arena_release(&arena);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_omega_operator_has_its_mirror)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
