/* The operations that give one vector: the residual, products with J, and a field's gradient. */
#ifndef CLIENT_LIB_API_EVALUATE_H
#define CLIENT_LIB_API_EVALUATE_H

#include "client/lib/handles/call.h"

/* The arguments of a call that maps one vector to another. */
typedef struct {
    int64_t rows;    /* the result's length */
    int64_t columns; /* the length that the vector must have */
    int flags;
    const char *key; /* of the vector, in the request */
    const double *vector;
    int64_t count;
    const double *result;
    int64_t capacity;
} Product;

/* Checks them, and only then starts a call with the point, the vector and `transpose`. */
Status product_begin(sbpjac_point *point, Call *call, const char *op, Product product);

#endif
