/* What a problem will take, worked out before it is built, so that an impossible case is refused at
 * once. An estimate counts only what is certain to be allocated: a case that fits is never refused.
 * Bytes are doubles, since a box can ask for more than a size_t holds. */
#ifndef CASE_ESTIMATE_H
#define CASE_ESTIMATE_H

#include "operators/operator.h"

/* What the grid and the assembler keep for each element with this operator. */
double estimate_element(const Operator *sbp);

/* Fails with too_large unless `kept` is at most `share`, and fits in the free memory together with
 * `temporary`, which is needed only while the problem is built. */
Status estimate_check(double kept, double temporary, size_t share, Error *error);

#endif
