/* The method by which a point's blocks are computed: asking for it, and hearing what was done. */
#ifndef CLIENT_LIB_API_METHOD_H
#define CLIENT_LIB_API_METHOD_H

#include "client/lib/handles/point.h"

/* Adds the point's choice to a request for blocks. */
void method_put(const sbpjac_point *point, Request *request);

/* Records a page's method in the point, and adds its evaluations to the point's. */
Status method_note_page(sbpjac_point *point, const Reply *page, Error *error);

#endif
