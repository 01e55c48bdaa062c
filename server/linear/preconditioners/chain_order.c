#include <stdlib.h>

#include "linear/preconditioners/ordering.h"

enum {
    UNRANKED = -1
};

int32_t order_reach(const BlockMatrix *matrix, Order order)
{
    int32_t reach = 0;
    for (int32_t e = 0; e < matrix->elements; e++) {
        for (int64_t b = matrix->block_offsets[e]; b < row_end(matrix, e); b++) {
            const int32_t distance = abs(rank_of(order, matrix->columns[b]) - rank_of(order, e));
            reach = distance > reach ? distance : reach;
        }
    }
    return reach;
}

/* Ranks all that `start` leads to, from the rank `first` on. Gives the next free rank. */
static int32_t spread(const BlockMatrix *matrix, Order order, int32_t start, int32_t first)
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

static void unrank(Order order, int32_t first, int32_t end)
{
    for (int32_t rank = first; rank < end; rank++) {
        order.ranks[order.elements[rank]] = UNRANKED;
    }
}

Status order_along_chain(Arena *arena, const BlockMatrix *matrix, Order *order, Error *error)
{
    *order = (Order){0};
    if (order_reach(matrix, *order) <= 1) {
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
            /* The element that is reached last is an end of its piece of the mesh. */
            const int32_t end = spread(matrix, *order, e, ranked);
            unrank(*order, ranked, end);
            ranked = spread(matrix, *order, order->elements[end - 1], ranked);
        }
    }
    return STATUS_OK;
}
