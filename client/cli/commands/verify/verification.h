/* What the steps of `sbpjac verify` share. Vectors are like u, and belong to the session.
 *
 * The checks are made once for each switch, which is a choice of the point's terms. Every error is
 * relative to what is usual in its own element and variable. So a small element counts as much as a
 * large one, and the units of the variables do not matter. */
#ifndef CLIENT_CLI_COMMANDS_VERIFY_VERIFICATION_H
#define CLIENT_CLI_COMMANDS_VERIFY_VERIFICATION_H

#include "client/cli/formats/printer.h"
#include "client/cli/session/layout.h"
#include "client/cli/session/terms.h"

typedef enum {
    CHECK_TANGENT,
    CHECK_DIFFERENCES,
    CHECK_DIAGONAL,
    CHECK_SCALING,
    CHECK_INVERSES,
    CHECK_COUNT
} Check;

/* In the order in which they are checked. */
typedef enum {
    SWITCH_PLAIN,
    SWITCH_FROZEN_VISCOSITY,
    SWITCH_WAVE,
    SWITCH_W_IN_TIME,
    SWITCH_STEADY,
    SWITCH_TIME_DEPENDENT,
    SWITCH_COUNT
} Switch;

typedef enum {
    PLACE_BOUNDARY, /* an element with a face on the boundary */
    PLACE_INTERIOR,
    PLACE_COUNT
} Place;

enum {
    /* An implicit step, in units of an element's fastest time scale. */
    STEP_LENGTH = 10
};

/* The largest error of one check, and the row in which it lies. */
typedef struct {
    bool examined;
    double error;
    int64_t element;
    int64_t variable;
} Finding;

/* The terms of F, by their rows in proto/inputs.h. */
typedef struct {
    double numbers[POINT_INPUT_COUNT];
    const double *arrays[POINT_INPUT_COUNT]; /* NULL for none */
} Terms;

/* What was found with one switch. */
typedef struct {
    bool checked;
    Terms terms;
    bool used_tangent; /* the daemon used the tangent method in place of the analytic one */
    int64_t one_sided; /* elements that only one-sided differences could confirm */
    Finding findings[CHECK_COUNT][PLACE_COUNT];

    int64_t residuals; /* how many went into residual_time */
    Timing residual_time;
    Timing diagonal_time;
    Timing inverse_time;
    Timing all_time;
} Outcome;

/* What the daemon gives at u, with one switch. */
typedef struct {
    double *residual; /* F */
    double *product;  /* J v */
    double *usual;    /* sqrt(sum_j (J_ij v_j)^2): the size of J v without chance cancellation */
    double *rates;    /* [elements]: the norm of M^-1 J_ee, with unknowns divided by `scale` */
} Response;

typedef struct {
    Session *session;
    int64_t elements;
    int64_t variables;
    int64_t dofs;
    FieldCounts fields;
    Layout all;
    Layout diagonal;
    double *mass;    /* [nodes] */
    Place *places;   /* [elements] */
    uint64_t random; /* the generator's state */

    double *u;
    double roughness;  /* the perturbation that u has had, relative to `scale` */
    double *scale;     /* a change of each unknown that counts as large */
    double *direction; /* v */

    Range *sample; /* of `all`: the rows that are compared with the tangent method */
    int64_t sample_ranges;
    int64_t sample_elements;

    Outcome outcomes[SWITCH_COUNT];
    Outcome *outcome; /* of the switch that is being checked */
    Response response;

    /* The first switch whose blocks are analytic. The later ones each change its terms. */
    const Outcome *base;
    Response base_response;

    /* Room to work in. */
    double *trial;
    double *trial_residual;
    double *estimate;
    double *best;      /* [elements][variables] */
    double *blocks[2]; /* for any range of either layout */
} Verification;

/* ---- state.c: the steps that come once, in order, and what they share with the others. */

Status find_scales(Verification *check);
Status roughen(Verification *check, double roughness);

/* From 0 up to 1. */
double draw_uniform(Verification *check);

/* A random sign times a random size from 1/2 to 1, so that no column is hidden by a small one, and
 * that times the unknown's scale. */
void draw_direction(Verification *check);

/* Puts F(u + step * direction) in trial_residual. Where that is no physical state, it only says so.
 */
Status try_residual(Verification *check, double step, bool *admissible);

/* For a u at which the model admits no step. */
Status fail_on_edge(Verification *check);

/* ---- switches.c */

/* Gives the session's point these terms, and the verification's u. */
Status send_terms(Verification *check, const Terms *terms);

/* Sets the plain switch's terms, and fails in the daemon's own words if u is bad. */
Status choose_plain_terms(Verification *check);

bool has_switch(const Verification *check, Switch which);

/* Of a later switch, from those of the base, or of the plain switch until there is a base. */
Status choose_terms(Verification *check, Switch which, Terms *terms);

/* Holds the response against what alpha, shift and offset should make of the base's. */
void check_scaling(Verification *check);

/* Adds the terms of a switch that has been checked to the JSON map that is open. */
void put_terms(Printer *printer, const Verification *check, Switch which);

/* Prints them for people, and gives the width of what it has printed. */
int print_terms(const Verification *check, Switch which);

/* Prints a note if the plain switch had to be given a time term for w. */
void print_plain_note(const Verification *check);

/* ---- blocks.c, differences.c and tangent.c: the checks of one switch, in order. */

Status multiply_blocks(Verification *check);
Status compare_with_tangent(Verification *check);
Status compare_with_differences(Verification *check);
Status check_inverses(Verification *check);

Status choose_sample(Verification *check);

/* Has the daemon hold u. The time that this takes counts in the cost of any blocks. */
Status hold_point(Verification *check, Timing *timing);
Status fetch_range(Verification *check, int flags, Range range, double *blocks, Timing *timing);

/* ---- findings.c */

double tolerance_of(Check kind);

/* |difference| / size, which is 0 where both are, and infinite in place of a NaN. */
double relative_error(double difference, double size);

/* Keeps the error if it is the largest so far. A NaN counts as infinite. */
void note_error(Verification *check, Check kind, double error, int64_t element, int64_t variable);

Finding worse_of(Finding a, Finding b);
bool finding_passes(Finding finding, Check kind);

/* The first check that fails, or CHECK_COUNT. */
Check first_mismatch(const Outcome *outcome);

/* ---- report.c */

void print_verification(const Verification *check);

#endif
