/* The volume term of the homotopy is -K(u) u, with one symmetric matrix for all variables:
 *
 *     K = sum_d Q_d^T diag(speed_d) D_d
 *
 * The model's programs give its value, and its derivative through the speeds. This gives the rest
 * of the derivative, which is -K itself. */
#ifndef ASSEMBLY_STAGES_HOMOTOPY_H
#define ASSEMBLY_STAGES_HOMOTOPY_H

#include "assembly/engine/batch.h"

/* Must not be copied once it is prepared. */
typedef struct {
    Evaluation evaluation;
    Batch speeds;
    double *slopes;  /* [node][d][i] */
    double *product; /* [node][i] */
    double *unit;    /* [node] */
} Dissipation;

/* For the point of an evaluation, which has its fields. With no homotopy it takes no scratch. */
void dissipation_prepare(Dissipation *dissipation, const Evaluation *evaluation, Scratch *scratch);

/* Gets the speeds of an element, and with them those of some that follow, up to `end`. The calls
 * below need that first. */
void dissipation_reach(Dissipation *dissipation, int32_t element, int32_t end);

/* result -= homotopy K values, where both are the element's own [node][variable]. */
void dissipation_subtract(const Dissipation *dissipation, int32_t element, const double *values,
                          double *result);

/* Column q of K. It lasts until the next call. */
const double *dissipation_column(const Dissipation *dissipation, int32_t element, int q);

#endif
