/* A point: the client's copy of u and the terms, and the daemon's state for them if it has one. */
#ifndef CLIENT_LIB_HANDLES_POINT_H
#define CLIENT_LIB_HANDLES_POINT_H

#include "client/lib/handles/problem.h"
#include "client/lib/transport/owned_array.h"
#include "proto/inputs.h"

/* The value of one input. Its array, if it is set, takes the place of its number. */
typedef struct {
    double number;
    OwnedArray array;
} InputValue;

typedef struct Parameter {
    struct Parameter *next;
    OwnedArray array;
    char name[];
} Parameter;

enum {
    NO_METHOD = -1
};

/* How to precondition and solve, where 0 or NULL leaves it to the daemon, and the latest solve. */
typedef struct {
    const char *kind;
    const char *ordering;
    int64_t restart;
    int64_t max_iterations;
    OwnedArray weights;
    bool has_result;
    int64_t iterations;
    double relative_residual;
} LinearSolver;

struct sbpjac_point {
    sbpjac_problem *problem;
    InputValue inputs[POINT_INPUT_COUNT]; /* all but the parameters */
    Parameter *parameters;
    char state[ID_SIZE];       /* empty unless the daemon is to hold the point */
    const ProblemId *state_of; /* the state is lost unless this is still the problem's id */

    /* How blocks are to be computed, and how the latest were. The state does not depend on it. */
    int method;
    int difference_order;
    double step;
    int method_used;
    int64_t evaluations;

    LinearSolver linear; /* the state does not depend on it */
};

/* Copies the caller's array, which must have `expected` values; 0 stands for an array that the
 * model has no use for. NULL and 0 clear `array`. Messages call it `name`. */
Status point_copy_array(sbpjac_point *point, OwnedArray *array, const char *name, int64_t expected,
                        const double *values, int64_t count);

/* Copies the values of a parameter, as sbpjac_point_set_parameter describes. */
Status point_set_parameter(sbpjac_point *point, const char *name, const double *values,
                           int64_t count);

/* Fails unless u has been set. */
Status point_check(const sbpjac_point *point);

/* Starts a request with the point's state, or else with its u and terms. */
void point_begin_request(const sbpjac_point *point, Request *request, const char *op);

/* Adds the map "parameters", unless the list is empty. */
void point_put_parameters(Request *request, const Parameter *parameters);

/* Whether it has a state that is not known to be lost. */
bool point_has_live_state(const sbpjac_point *point);
void point_note_state_lost(sbpjac_point *point);

/* Sends `linearize` once, and keeps the state's id. */
Status point_make_state(sbpjac_point *point);

/* Makes a lost state again, with one request. */
Status point_restore_state(sbpjac_point *point);

/* Closes the daemon's state, if there is one. The client's latest failure stays as it is. */
void point_release_state(sbpjac_point *point);

#endif
