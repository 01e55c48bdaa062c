/* The solver's state, and what its files offer each other. Each section uses only those before it.
 *
 * A vector has dofs values unless it says otherwise. A failure is left in the solver's error. */
#ifndef CLIENT_SOLVERS_SOLVER_H
#define CLIENT_SOLVERS_SOLVER_H

#include <float.h>
#include <stdbool.h>
#include <stddef.h>

#include "client/solvers/field.h"
#include "proto/error.h"
#include "sbpjac_solvers.h"

typedef sbpjac_solver Solver;

typedef enum {
    METHOD_AUTO,
    METHOD_NEWTON,
    METHOD_PSEUDO_TIME,
    METHOD_HOMOTOPY,
    METHOD_COUNT
} Method;

typedef enum {
    SCHEME_DIRK,
    SCHEME_BDF2,
    SCHEME_EULER,
    SCHEME_COUNT
} Scheme;

extern const char *const METHOD_NAMES[METHOD_COUNT];

/* A solution y = (u, q, w), one field after the other. The daemon is never given q or w, but
 * derives them from their rates, dy/dt = shift y + offset, which are zero in a steady state. */
typedef struct {
    double *values;
    double shift;
    double *offset;
} Snapshot;

/* A state with F there, under the terms that the point had when it was evaluated. */
typedef struct {
    double *u;
    double *f;
    double norm;          /* of f */
    double merit;         /* the norm of f with each variable over the scale of its equation */
    double weighted_norm; /* the norm of f with each row over its own scale */
} Guess;

/* The sizes of one variable and of its equation, over the mesh, at the latest iterate. */
typedef struct {
    double range;             /* the largest value less the smallest */
    double peak_range;        /* the largest range so far */
    double magnitude;         /* the largest |value| */
    double peak_magnitude;    /* the largest so far, in all stages of a time stepping */
    double allowed;           /* the largest update that counts as small */
    double scale;             /* a typical change, from which the rows get their scales */
    double equation_scale;    /* the norm of the scales of its rows */
    double residual;          /* the norm of its rows of F */
    double noise;             /* how much of that round-off accounts for */
    double reference;         /* the residual that the tolerance applies to */
    double coupled_magnitude; /* the size of all terms of its equation, in its own units */
    bool total_responds;      /* J has been seen to change the sum of its rows */
    double clear_residual;    /* the latest that stood far above its noise; 0 if none has */
} Variable;

/* How F responds to u at the latest iterate. */
typedef struct {
    Variable *variables;
    double *responses;      /* [element][row variable][column variable]: a row's norm in J */
    double responses_shift; /* of the stage in which they were measured */
    int responses_age;      /* in iterates */
    double *weights;        /* [dof]: largest_row over the scale of each row */
    double largest_row;     /* the largest scale of any row */
    double noise;           /* the norm of the round-off in F */
    double merit_noise;     /* the merit of that round-off */
    double worst;           /* the largest residual of an element and variable, over its scale */
    int64_t worst_element;
    int64_t worst_variable;
} Scales;

/* One nonlinear solve: a steady one, or a stage of a time step. */
typedef struct {
    double shift; /* of the stage, or 0 */
    int64_t max_iterations;
    int64_t iterations; /* -1 until the first guess is accepted */
    double residual;    /* the norm of F at the last accepted iterate, which the stage holds */
    double merit;       /* of that F */
    double reference;   /* the residual that the tolerance applies to */
    double contraction; /* the last merit over the one before */
    double milestone;   /* the residual at the last real gain */
    int64_t milestone_iteration;
    bool is_in_pseudo_time; /* the point has shifts of its own */
    int64_t bad_state_iteration;
    Error bad_state; /* the latest that cut a step short; its status is STATUS_OK if none did */
} Iteration;

struct sbpjac_solver {
    sbpjac_client *client;
    sbpjac_problem *problem;
    sbpjac_point *point;
    Error error; /* its status may be any of the library's */

    Method method;
    Scheme scheme;
    double tolerance;
    int64_t max_iterations;
    sbpjac_monitor monitor;
    void *context;

    int64_t elements;
    int64_t nodes;
    int64_t variables;
    int64_t dofs;
    int64_t field_starts[FIELD_COUNT + 1]; /* in a snapshot's arrays, and then their length */
    int64_t *element_starts;               /* [element + 1]: each one's first node */
    double *mass;                          /* [node] */
    double *positions;                     /* [node][dim], from 0 to 1 along each axis */
    double length;                         /* of the domain, along its longest axis */
    double thickness;          /* the domain's volume over that of a cube around it, at most 1 */
    sbpjac_buffer *work_space; /* holds all arrays of doubles */

    sbpjac_progress progress; /* of the latest iterate or step, and after a solve of `solution` */
    sbpjac_progress best;     /* of a steady solve's `solution` */
    double best_noise;
    Snapshot solution; /* the best iterate, or the last accepted step */
    Snapshot stage;    /* the latest iterate */
    bool has_w;        /* the solution's w is one to start from */

    Iteration iteration;
    Scales scales;
    Guess current;
    Guess trial;
    double *direction;
    double *first_guess;
    double *milestone_f;
    double *spare;      /* for one method at a time */
    bool needs_doubles; /* for the preconditioner's factors */
};

/* ---- work_space.c */

/* Makes a library call's failure the solver's. */
Status solver_adopt(Solver *solver, sbpjac_status status);
#define CALL(solver, call) TRY(solver_adopt(solver, call))

/* Makes the arrays and reads the mesh, unless that is done. */
Status work_space_prepare(Solver *solver);
void work_space_release(Solver *solver);

/* The edge of a cube of the element's volume. */
double element_size(const Solver *solver, int64_t element);

/* ---- vectors.c */

/* Below this, doubles lose digits. */
#define NEAR_UNDERFLOW (DBL_MIN / DBL_EPSILON)

double vector_norm(const double *v, int64_t count);
void vector_copy(double *to, const double *from, int64_t count);

/* A number with mean 0 and variance 1, and no pattern in the index. */
double scattered(int64_t index);

/* Gives the point the guess's u, and fills in the rest of the guess. */
Status guess_evaluate(Solver *solver, Guess *guess);

/* Makes the trial the current guess plus `length` times the direction, and evaluates it. */
Status evaluate_along(Solver *solver, double length);

/* The norm of f with each variable over the scale of its equation. */
double merit_of(const Solver *solver, const double *f);

/* The norm of f with each row over its own scale. */
double weighted_norm(const Solver *solver, const double *f);

/* The norm of one variable's values in a vector. */
double variable_norm(const Solver *solver, const double *v, int64_t variable);

/* One variable's share in the merit of f. */
double variable_merit(const Solver *solver, const double *f, int64_t variable);

/* The largest |value| that one variable has in a vector. */
double variable_magnitude(const Solver *solver, const double *v, int64_t variable);

/* The root mean square of one variable's values in an element. */
double element_rms(const Solver *solver, const double *v, int64_t variable, int64_t element);

/* ---- snapshot.c */

/* How many values a field has: 0 if the model lacks it. */
int64_t field_count(const Solver *solver, Field field);

void snapshot_copy(const Solver *solver, Snapshot *to, const Snapshot *from);

/* Sets the point's u, and its terms for q and w. */
Status snapshot_place(Solver *solver, const Snapshot *snapshot);

/* Places the snapshot, and fetches the q and w that follow from its u and its rates. */
Status snapshot_complete(Solver *solver, Snapshot *snapshot);

/* Gives a placed snapshot the w at which dw/dt = 0. Where there is none, as for dw/dt = u, its w
 * stays as it is. */
Status snapshot_bring_w_to_rest(Solver *solver, Snapshot *snapshot);

/* Points the progress at the snapshot's fields. */
void snapshot_show(Solver *solver, const Snapshot *snapshot);

/* Shows the snapshot to the monitor. The point must be there. */
Status snapshot_report(Solver *solver, const Snapshot *snapshot);

/* Makes F = alpha R. */
Status set_plain_terms(Solver *solver, double alpha);

/* ---- noise.c */

/* Leaves in the trial's f one sample of the round-off in F at the current guess, which must be
 * evaluated. Each `seed` gives another. */
Status noise_sample(Solver *solver, int64_t seed);

/* Fills in the noise of the scales and of each variable, whose other sizes must be measured. */
Status noise_measure(Solver *solver);

/* ---- scales.c */

/* The share of a variable's range, or of its change in a time step, that an update may have. */
double update_tolerance(const Solver *solver);

/* The weight in a linear solve of rows that have this scale. */
double scales_weight(const Solver *solver, double scale);

/* How fast an element's fastest variables change, per unit of time. */
double scales_rate(const Solver *solver, int64_t element);

/* Whether some variable's total is one that J never changes, which makes J singular. */
bool scales_show_conservation(const Solver *solver);

/* A rate far below that of any change across the whole domain. */
double scales_slow_rate(const Solver *solver);

/* Measures the scales at the current guess, which must be evaluated. It overwrites the trial and
 * the direction. */
Status scales_measure(Solver *solver);

/* ---- linear.c */

/* The relative residual at which a linear solve gives no direction. */
#define USELESS_SOLVE 0.9

/* The least that is ever asked for. */
#define TIGHTEST_SOLVE 1e-10

/* J x = -f at the current guess. */
typedef struct {
    const double *f;
    double *x;
    double rtol;
    bool is_by_row;  /* residuals are in the weighted norm, and otherwise in that of the merit */
    bool is_shifted; /* J was singular, and got a small shift */
    double reached;  /* the relative residual; infinite if there is no x, which is then zero */
} LinearSolve;

/* It does not fail for missing `rtol`, nor for a singular J. */
Status linear_solve(Solver *solver, LinearSolve *solve);

/* After a solve that missed its tolerance: solves again, but stops short of the residual that was
 * reached. If J is singular, the last digits were bought with a huge x that means nothing. */
Status linear_solve_short(Solver *solver, LinearSolve *solve);

/* ---- progress.c */

/* Starts a nonlinear solve from the stage's u, with the terms that the point has. */
void progress_begin(Solver *solver, double shift, int64_t default_iterations);

/* How an iterate was made. */
typedef struct {
    Method method;
    double step_length;
    double cfl;
    double homotopy;
} IterateSource;

/* Makes the current guess the next iterate; the first is iteration 0. The point must have the terms
 * of the equation to be solved. */
Status progress_accept(Solver *solver, IterateSource source);

/* Forgets how the residual has been falling, and expects this contraction of it. */
void progress_restart(Solver *solver, double contraction);

/* Fails if the iterations are used up, or the last `patience` of them have gained nothing. */
Status progress_check(Solver *solver, int64_t patience);

/* Fails with STATUS_NOT_CONVERGED and this cause, as ended by that test. */
Status progress_give_up(Solver *solver, const char *ended_by, const char *cause);

/* ---- balance.c */

/* `is_total_checked` says that a small update has already ruled out a drift of the conserved
 * totals. This overwrites the trial. */
Status balance_check(Solver *solver, bool is_total_checked, bool *is_balanced);

/* ---- convergence.c */

/* The norm of F that counts as small. */
double residual_target(const Solver *solver);

/* Whether the latest iterate's residual has fallen by the tolerance. */
bool residual_has_fallen(const Solver *solver);

/* Of the latest iterate: as a whole, and in each element and variable. */
bool residual_is_small(const Solver *solver);

/* Whether the direction is within `slack` times what each variable allows. */
bool update_is_small(const Solver *solver, double slack);

/* The relative residual to ask of the next linear solve. */
double forcing_term(const Solver *solver);

/* Judges an iterate whose residual is small by its Newton update. Unless it has converged, that
 * update is left in the direction, and `reached` is that of its linear solve. */
Status convergence_judge(Solver *solver, bool *has_converged, double *reached);

/* ---- newton.c */

#define SHORTEST_STEP 1e-4

typedef struct {
    double length;      /* the share of the Newton step that was taken, or 0 */
    double contraction; /* the merit after it, over that before */
    bool is_solved;     /* the linear solve reached its tolerance */
    Error obstacle;     /* why the length is 0 */
} Step;

/* Moves the current guess, which must be evaluated, by the longest of 1, 1/2, 1/4, ... `shortest`
 * times Newton's step that lowers F and keeps clear of unphysical states. */
Status newton_step(Solver *solver, double forcing, double shortest, Step *step);

/* From an accepted iterate that is also the current guess, to convergence. It gives up at a step
 * below `shortest`. */
Status newton_converge(Solver *solver, double shortest);

/* ---- pseudo_time.c and homotopy.c. Both start as Newton's method does, and go on until it can
 * take over. */

Status pseudo_time_approach(Solver *solver);
Status homotopy_follow(Solver *solver);

/* ---- steady.c and stepping.c. Both start from the solution's u, and leave their result there. */

Status steady_solve(Solver *solver);
Status stepping_advance(Solver *solver, double t, double final_time, double dt);

#endif
