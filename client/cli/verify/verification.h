/* What the steps of `sbpjac verify` share. Vectors are like u, and belong to the session.
 *
 * Every error is relative to what is usual in its own element and variable. So a small element
 * counts as much as a large one, and the units of the variables do not matter. */
#ifndef CLIENT_CLI_VERIFY_VERIFICATION_H
#define CLIENT_CLI_VERIFY_VERIFICATION_H

#include "client/cli/layout.h"

/* The largest error of one check, and the row in which it lies. */
typedef struct {
    double tolerance;
    double error;
    int64_t element;
    int64_t variable;
} Finding;

enum {
    /* The implicit step of the inverses, in units of each element's fastest time scale. */
    STEP_LENGTH = 10
};

typedef struct {
    Session *session;
    int64_t elements;
    int64_t variables;
    int64_t dofs;
    Layout all;
    Layout diagonal;
    uint64_t random; /* the generator's state */

    double *u;
    double roughness; /* the perturbation that u has had, relative to `scale` */
    double *scale;    /* a change of each unknown that counts as large */
    double *trial;    /* room for a changed u */

    double *direction; /* v */
    double *product;   /* J v */
    double *usual;     /* sqrt(sum_j (J_ij v_j)^2): the size of J v without chance cancellation */
    double *rates;     /* [elements]: the norm of M^-1 J_ee, with unknowns divided by `scale` */

    Finding differences;
    int64_t one_sided; /* elements that only one-sided differences could confirm */
    Finding diagonals;
    Finding inverses;

    int64_t residuals; /* how many went into residual_time */
    Timing residual_time;
    Timing diagonal_time;
    Timing inverse_time;
    Timing all_time;
} Verification;

/* The steps, in order. */
Status find_scales(Verification *check);
Status roughen(Verification *check, double roughness);
Status multiply_blocks(Verification *check);
Status compare_with_differences(Verification *check);
Status check_inverses(Verification *check);

/* A random sign times a random size from 1/2 to 1, so that no column is hidden by a small one. */
void draw_pattern(Verification *check, double *pattern);

/* F(u + step * direction). Where that is no physical state, it only says so. */
Status try_residual(Verification *check, double step, const double *direction, double *residual,
                    bool *admissible);

/* Keeps the error if it is the largest so far. A NaN counts as infinite. */
void finding_note(Finding *finding, double error, int64_t element, int64_t variable);

/* |difference| / size, which is 0 where both are, and infinite in place of a NaN. */
double relative_error(double difference, double size);

#endif
