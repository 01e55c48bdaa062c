/* The factors that have been made at one point, one set for each way that was asked for.
 *
 * Their values lie in pooled buffers, so that a Newton step writes to the pages of the one before.
 *
 * Several threads may use a list at once: it only grows, and its entries never change. Those that
 * ask together for the same factors each make them, and the first to finish is kept. */
#ifndef SERVICE_FACTOR_LIST_H
#define SERVICE_FACTOR_LIST_H

#include <stdatomic.h>

#include "assembly/factors.h"
#include "service/store/pool.h"

/* Start from {0}. */
typedef struct {
    struct ListedFactors *_Atomic newest;
} FactorList;

/* NULL if they have not been made. */
const Factors *factor_list_find(const FactorList *list, FactorRequest request);

/* Finds the factors, or else makes them. The point must be the same in every call. */
Status factor_list_get(FactorList *list, Pool *pool, const Assembler *assembler, Team *team,
                       const Point *point, FactorRequest request, const Factors **factors,
                       Error *error);

size_t factor_list_bytes(const FactorList *list);

/* Only once no other thread uses the list. */
void factor_list_release(FactorList *list);

#endif
