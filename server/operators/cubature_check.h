/* Whether a cubature on a triangle or a tetrahedron can support an SBP operator. */
#ifndef OPERATORS_CUBATURE_CHECK_H
#define OPERATORS_CUBATURE_CHECK_H

#include "operators/rule.h"

enum {
    MAX_CUBATURE_NODES = 512, /* of a cubature that a case gives, whose matrices are dense */
    MAX_TRI_DEGREE = 10,
    MAX_TET_DEGREE = 4 /* the table has no rules for the faces of higher ones */
};

/* Fails with bad_case unless the degree p is in range, the nodes lie in the closed element, the
 * weights are positive, and the rule is exact to degree 2p - 1. */
Status cubature_check(Arena *scratch, const Rule *cubature, int degree, Error *error);

#endif
