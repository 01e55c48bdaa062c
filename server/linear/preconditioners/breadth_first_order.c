#include <stdlib.h>

#include "linear/preconditioners/ordering.h"

enum {
    UNRANKED = -1
};

int32_t order_bandwidth(const BlockMatrix *matrix, ElementOrder order)
{
    int32_t bandwidth = 0;
    for (int32_t e = 0; e < matrix->elements; e++) {
        for (int64_t b = matrix->block_offsets[e]; b < row_end(matrix, e); b++) {
            const int32_t distance = abs(rank_of(order, matrix->columns[b]) - rank_of(order, e));
            bandwidth = distance > bandwidth ? distance : bandwidth;
        }
    }
    return bandwidth;
}

/* Ranks all that `start` leads to, from the rank `first` on. Gives the next free rank. */
static int32_t search_breadth_first(const BlockMatrix *matrix, ElementOrder order, int32_t start,
                                    int32_t first)
{
    int32_t end = first;
    order.ranks[start] = end;
    order.elements[end++] = start;
    for (int32_t rank = first; rank < end; rank++) {
        const int32_t e = order.elements[rank];
        for (int64_t b = matrix->block_offsets[e]; b < row_end(matrix, e); b++) {
            if (order.ranks[matrix->columns[b]] == UNRANKED) {
                order.ranks[matrix->columns[b]] = end;
                order.elements[end++] = matrix->columns[b];
            }
        }
    }
    return end;
}

static void unrank(ElementOrder order, int32_t first, int32_t end)
{
    for (int32_t rank = first; rank < end; rank++) {
        order.ranks[order.elements[rank]] = UNRANKED;
    }
}

Status order_breadth_first(Arena *arena, const BlockMatrix *matrix, ElementOrder *order,
                           Error *error)
{
    *order = (ElementOrder){0};
    if (order_bandwidth(matrix, *order) <= 1) {
        return STATUS_OK;
    }
    TRY(ALLOCATE(arena, order->elements, matrix->elements, error));
    TRY(ALLOCATE(arena, order->ranks, matrix->elements, error));
    for (int32_t e = 0; e < matrix->elements; e++) {
        order->ranks[e] = UNRANKED;
    }
    int32_t ranked = 0;
    for (int32_t e = 0; e < matrix->elements; e++) {
        while (order->ranks[e] == UNRANKED) {
            /* The element that is reached last is an end of its connected component. */
            const int32_t end = search_breadth_first(matrix, *order, e, ranked);
            unrank(*order, ranked, end);
            ranked = search_breadth_first(matrix, *order, order->elements[end - 1], ranked);
        }
    }
    return STATUS_OK;
}
