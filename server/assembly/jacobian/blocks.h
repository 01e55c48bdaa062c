/* The Jacobian as dense blocks, one for each pair of elements that are coupled. */
#ifndef ASSEMBLY_JACOBIAN_BLOCKS_H
#define ASSEMBLY_JACOBIAN_BLOCKS_H

#include "assembly/jacobian/request.h"

/* The method that serves a request for this one: the tangent stands in for the analytic method
 * where a vertex mean is differentiated, as that of a smoothed viscosity is. */
Method method_in_use(const Assembler *assembler, const Point *point, Method requested);

/* Writes the values; fastest if they start on a cache line. A block that has no inverse fails with
 * `singular` and the lowest such element. Another process may be rewriting `values`, so nothing
 * that is read back from there may steer an access or be kept. */
Status assemble_blocks(const Assembler *assembler, Team *team, const Point *point,
                       const BlockRequest *request, void *values, Error *error);

#endif
