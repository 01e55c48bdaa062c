/* Builds physics from short descriptions, and runs its programs on given points. */
#ifndef TESTS_UNIT_MODEL_POINTS_H
#define TESTS_UNIT_MODEL_POINTS_H

#include "model/physics/physics.h"

enum {
    MAX_ROWS = 400,
    MAX_INPUT_ROWS = 24
};

/* Every input that a program might ask for. The mass is always 1. */
typedef struct {
    double inputs[INPUT_COUNT][MAX_INPUT_ROWS];
} Point;

typedef struct {
    double rows[MAX_ROWS];
} Outputs;

/* How to run. The parameters are the case's if NULL. */
typedef struct {
    const Physics *physics;
    Isa isa;
    double t;
    const double *parameters;
} Runner;

#define SETTING(key, formula) ((Setting){key, key, 1, &(Formula){.text = (formula)}})

Text text_of(const char *string);

/* Fails the test if the physics cannot be built. */
Physics must_build(Arena *arena, PhysicsSettings settings);

/* Runs one batch, filled up with copies of the last point, and gives what program_run gives. */
bool run_points(Runner runner, const Program *program, const Point *points, int count,
                Outputs *outputs);

/* Fails the test if the run is not sound. */
Outputs run_point(const Physics *physics, const Program *program, const Point *point);

/* The size is positive, and all else is of order one. States are those of a gas at up to about
 * twice the speed of sound if there are dim + 2 variables, and lie in [-1, 1) otherwise. */
Point random_point(int dim, int variables, uint64_t *seed);

/* Holds every derivative form of a function against central differences of its value, and its
 * tangent against its Jacobian. */
void assert_derivatives(const Physics *physics, const PointFunction *function, const Point *point);

/* A packed or sliced Jacobian with its zeros, as [column][row]. */
Outputs run_jacobian(const Physics *physics, const PointFunction *function, Form form,
                     const Point *point);

/* The traces u-hat of a model, as in tests/support/model_formulas.h. */
const PointFunction *traces_of(Arena *arena, const Physics *physics);

/* The same as assert_derivatives for a trace, which is a function of the state alone. */
void assert_trace_derivatives(const Physics *physics, const PointFunction *trace,
                              const Point *point);

#endif
