/* Each block becomes one number, C_ij = |A_ii^-1 A_ij| in the Frobenius norm. Eliminating element k
 * then discards about
 *
 *     fill_k^2 = sum (C_ik C_kj)^2,     over the pairs i != j of its neighbours that are still
 * left. */
#include <math.h>
#include <string.h>

#include "base/stop.h"
#include "linear/dense/inverse.h"
#include "linear/dense/products.h"
#include "linear/preconditioners/ordering.h"

enum {
    TAKEN = -1
};

typedef struct {
    const BlockMatrix *matrix;
    double *outgoing; /* [block kj]: C_kj^2 */
    double *incoming; /* [block kj]: C_jk^2 */
    bool *goes_last;  /* [element] */
    double *fills;    /* [element]: fill^2 */
    int32_t *heap;    /* the elements that are left, the least fill first */
    int32_t *places;  /* [element]: in the heap, or TAKEN */
    int32_t left;
} Queue;

typedef struct {
    double *block;
    double *product;
    double *inverse_scratch;
} BlockWork;

/* A diagonal block with no inverse may still give a good pivot, once its neighbours have been
 * eliminated. So its element goes last, and its row gets no weights. */
static void weigh_row(Isa isa, Queue *queue, int32_t row, const BlockWork *work)
{
    const BlockMatrix *matrix = queue->matrix;
    const ProductKernels *kernels = product_kernels(isa);
    const RowBlock diagonal = diagonal_block(matrix, row);
    const int size = diagonal.height;
    memcpy(work->block, value_at(matrix, diagonal.offset), (size_t)size * size * sizeof(double));
    if (invert_blocks(isa, size, 1, work->block, work->inverse_scratch) != 1) {
        queue->goes_last[row] = true;
        return;
    }
    for (RowBlock b = row_begin(matrix, row); row_has(&b); row_advance(matrix, &b)) {
        if (b.column != row) {
            const size_t count = (size_t)size * b.width;
            memset(work->product, 0, count * sizeof(double));
            kernels->times_block(size, size, b.width, 1, work->block, value_at(matrix, b.offset),
                                 work->product);
            queue->outgoing[b.index] = kernels->dot(count, work->product, work->product);
        }
    }
}

static Status weigh_blocks(Arena *arena, Isa isa, Queue *queue, Error *error)
{
    const int size = queue->matrix->max_size;
    BlockWork work;
    TRY(ALLOCATE(arena, work.block, (size_t)size * size + MAX_LANES, error));
    TRY(ALLOCATE(arena, work.product, (size_t)size * size, error));
    TRY(ALLOCATE(arena, work.inverse_scratch, inverse_scratch_count_up_to(size), error));
    for (int32_t e = 0; e < queue->matrix->elements; e++) {
        weigh_row(isa, queue, e, &work);
        TRY(stop_check(error));
    }
    return STATUS_OK;
}

static void mirror_weights(Queue *queue)
{
    const BlockMatrix *matrix = queue->matrix;
    for (int32_t e = 0; e < matrix->elements; e++) {
        for (int64_t b = matrix->block_offsets[e]; b < row_end(matrix, e); b++) {
            RowBlock mirror = row_begin(matrix, matrix->columns[b]);
            queue->incoming[b] = row_seek(matrix, &mirror, e) ? queue->outgoing[mirror.index] : 0;
        }
    }
}

/* Each neighbour is paired with those before it, so nothing is subtracted and nothing cancels. */
static double discarded_fill(const Queue *queue, int32_t element)
{
    const BlockMatrix *matrix = queue->matrix;
    double fill = 0;
    double incoming = 0;
    double outgoing = 0;
    for (int64_t b = matrix->block_offsets[element]; b < row_end(matrix, element); b++) {
        if (queue->places[matrix->columns[b]] != TAKEN) {
            fill += incoming * queue->outgoing[b] + queue->incoming[b] * outgoing;
            incoming += queue->incoming[b];
            outgoing += queue->outgoing[b];
        }
    }
    return queue->goes_last[element] || isnan(fill) ? INFINITY : fill;
}

static bool precedes(const Queue *queue, int32_t a, int32_t b)
{
    return queue->fills[a] < queue->fills[b] || (queue->fills[a] == queue->fills[b] && a < b);
}

static void put(Queue *queue, int32_t element, int32_t place)
{
    queue->heap[place] = element;
    queue->places[element] = place;
}

/* Puts the element where it belongs, starting from a place that is free. */
static void settle(Queue *queue, int32_t element, int32_t place)
{
    while (place > 0 && precedes(queue, element, queue->heap[(place - 1) / 2])) {
        put(queue, queue->heap[(place - 1) / 2], place);
        place = (place - 1) / 2;
    }
    while (place < queue->left / 2) {
        int32_t child = 2 * place + 1;
        if (child + 1 < queue->left &&
            precedes(queue, queue->heap[child + 1], queue->heap[child])) {
            child++;
        }
        if (!precedes(queue, queue->heap[child], element)) {
            break;
        }
        put(queue, queue->heap[child], place);
        place = child;
    }
    put(queue, element, place);
}

static int32_t take_least(Queue *queue)
{
    const BlockMatrix *matrix = queue->matrix;
    const int32_t least = queue->heap[0];
    queue->left--;
    settle(queue, queue->heap[queue->left], 0);
    queue->places[least] = TAKEN;
    for (int64_t b = matrix->block_offsets[least]; b < row_end(matrix, least); b++) {
        const int32_t neighbour = matrix->columns[b];
        if (queue->places[neighbour] != TAKEN) {
            queue->fills[neighbour] = discarded_fill(queue, neighbour);
            settle(queue, neighbour, queue->places[neighbour]);
        }
    }
    return least;
}

static Status rank_elements(Arena *arena, Isa isa, const BlockMatrix *matrix, Order order,
                            Error *error)
{
    Queue queue = {.matrix = matrix};
    const int64_t blocks = matrix->block_offsets[matrix->elements];
    TRY(ALLOCATE(arena, queue.outgoing, blocks, error));
    TRY(ALLOCATE(arena, queue.incoming, blocks, error));
    TRY(ALLOCATE(arena, queue.goes_last, matrix->elements, error));
    TRY(ALLOCATE(arena, queue.fills, matrix->elements, error));
    TRY(ALLOCATE(arena, queue.heap, matrix->elements, error));
    TRY(ALLOCATE(arena, queue.places, matrix->elements, error));
    TRY(weigh_blocks(arena, isa, &queue, error));
    mirror_weights(&queue);
    for (int32_t e = 0; e < matrix->elements; e++) {
        queue.fills[e] = discarded_fill(&queue, e);
        settle(&queue, e, queue.left++);
    }
    for (int32_t rank = 0; rank < matrix->elements; rank++) {
        TRY(stop_check(error));
        order.elements[rank] = take_least(&queue);
        order.ranks[order.elements[rank]] = rank;
    }
    return STATUS_OK;
}

Status order_by_discarded_fill(Arena *arena, Isa isa, const BlockMatrix *matrix, Order *order,
                               Error *error)
{
    TRY(ALLOCATE(arena, order->elements, matrix->elements, error));
    TRY(ALLOCATE(arena, order->ranks, matrix->elements, error));
    Arena temporary = {0};
    const Status status = rank_elements(&temporary, isa, matrix, *order, error);
    arena_release(&temporary);
    return status;
}
