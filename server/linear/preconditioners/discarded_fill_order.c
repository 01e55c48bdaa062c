/* Each block becomes one number, C_ij = |A_ii^-1 A_ij| in the Frobenius norm. Eliminating element k
 * then discards about
 *
 *     fill_k^2 = sum (C_ik C_kj)^2,     over the pairs i != j of its neighbours that remain. */
#include <math.h>
#include <string.h>

#include "base/stop.h"
#include "linear/dense/inverse.h"
#include "linear/dense/products.h"
#include "linear/preconditioners/ordering.h"

enum {
    ELIMINATED = -1
};

typedef struct {
    const BlockMatrix *matrix;
    double *outgoing;  /* [block kj]: C_kj^2 */
    double *incoming;  /* [block kj]: C_jk^2 */
    bool *goes_last;   /* [element] */
    double *fills;     /* [element]: fill^2 */
    int32_t *elements; /* a binary heap of those that remain, the least fill first */
    int32_t *places;   /* [element]: in the heap, or ELIMINATED */
    int32_t count;     /* in the heap */
} FillHeap;

typedef struct {
    double *block;
    double *product;
    double *inverse_scratch;
} BlockWork;

/* A diagonal block with no inverse may still give a good pivot, once its neighbours have been
 * eliminated. So its element goes last, and its row gets no weights. */
static void weigh_row(Isa isa, FillHeap *heap, int32_t row, const BlockWork *work)
{
    const BlockMatrix *matrix = heap->matrix;
    const ProductKernels *kernels = product_kernels(isa);
    const RowBlock diagonal = diagonal_block(matrix, row);
    const int size = diagonal.height;
    memcpy(work->block, value_at(matrix, diagonal.offset), (size_t)size * size * sizeof(double));
    if (invert_blocks(isa, size, 1, work->block, work->inverse_scratch) != 1) {
        heap->goes_last[row] = true;
        return;
    }
    for (RowBlock b = row_begin(matrix, row); row_has(&b); row_advance(matrix, &b)) {
        if (b.column != row) {
            const size_t count = (size_t)size * b.width;
            memset(work->product, 0, count * sizeof(double));
            kernels->times_block(size, size, b.width, 1, work->block, value_at(matrix, b.offset),
                                 work->product);
            heap->outgoing[b.index] = kernels->dot(count, work->product, work->product);
        }
    }
}

static Status weigh_blocks(Arena *arena, Isa isa, FillHeap *heap, Error *error)
{
    const int size = heap->matrix->max_size;
    BlockWork work;
    TRY(ALLOCATE(arena, work.block, (size_t)size * size + MAX_LANES, error));
    TRY(ALLOCATE(arena, work.product, (size_t)size * size, error));
    TRY(ALLOCATE(arena, work.inverse_scratch, inverse_scratch_count_up_to(size), error));
    for (int32_t e = 0; e < heap->matrix->elements; e++) {
        weigh_row(isa, heap, e, &work);
        TRY(stop_check(error));
    }
    return STATUS_OK;
}

static void mirror_weights(FillHeap *heap)
{
    const BlockMatrix *matrix = heap->matrix;
    for (int32_t e = 0; e < matrix->elements; e++) {
        for (int64_t b = matrix->block_offsets[e]; b < row_end(matrix, e); b++) {
            RowBlock mirror = row_begin(matrix, matrix->columns[b]);
            heap->incoming[b] = row_seek(matrix, &mirror, e) ? heap->outgoing[mirror.index] : 0;
        }
    }
}

/* Each neighbour is paired with those before it, so nothing is subtracted and nothing cancels. */
static double discarded_fill(const FillHeap *heap, int32_t element)
{
    const BlockMatrix *matrix = heap->matrix;
    double fill = 0;
    double incoming = 0;
    double outgoing = 0;
    for (int64_t b = matrix->block_offsets[element]; b < row_end(matrix, element); b++) {
        if (heap->places[matrix->columns[b]] != ELIMINATED) {
            fill += incoming * heap->outgoing[b] + heap->incoming[b] * outgoing;
            incoming += heap->incoming[b];
            outgoing += heap->outgoing[b];
        }
    }
    return heap->goes_last[element] || isnan(fill) ? INFINITY : fill;
}

static bool precedes(const FillHeap *heap, int32_t a, int32_t b)
{
    return heap->fills[a] < heap->fills[b] || (heap->fills[a] == heap->fills[b] && a < b);
}

static void put(FillHeap *heap, int32_t element, int32_t place)
{
    heap->elements[place] = element;
    heap->places[element] = place;
}

/* Puts the element where it belongs, starting from a place that is free. */
static void sift(FillHeap *heap, int32_t element, int32_t place)
{
    while (place > 0 && precedes(heap, element, heap->elements[(place - 1) / 2])) {
        put(heap, heap->elements[(place - 1) / 2], place);
        place = (place - 1) / 2;
    }
    while (place < heap->count / 2) {
        int32_t child = 2 * place + 1;
        if (child + 1 < heap->count &&
            precedes(heap, heap->elements[child + 1], heap->elements[child])) {
            child++;
        }
        if (!precedes(heap, heap->elements[child], element)) {
            break;
        }
        put(heap, heap->elements[child], place);
        place = child;
    }
    put(heap, element, place);
}

static int32_t pop_least(FillHeap *heap)
{
    const BlockMatrix *matrix = heap->matrix;
    const int32_t least = heap->elements[0];
    heap->count--;
    sift(heap, heap->elements[heap->count], 0);
    heap->places[least] = ELIMINATED;
    for (int64_t b = matrix->block_offsets[least]; b < row_end(matrix, least); b++) {
        const int32_t neighbour = matrix->columns[b];
        if (heap->places[neighbour] != ELIMINATED) {
            heap->fills[neighbour] = discarded_fill(heap, neighbour);
            sift(heap, neighbour, heap->places[neighbour]);
        }
    }
    return least;
}

Status order_by_discarded_fill(Arena *arena, Isa isa, const BlockMatrix *matrix,
                               ElementOrder *order, Error *error)
{
    TRY(ALLOCATE(arena, order->elements, matrix->elements, error));
    TRY(ALLOCATE(arena, order->ranks, matrix->elements, error));

    SCOPED Arena scratch = {0};
    FillHeap heap = {.matrix = matrix};
    const int64_t blocks = matrix->block_offsets[matrix->elements];
    TRY(ALLOCATE(&scratch, heap.outgoing, blocks, error));
    TRY(ALLOCATE(&scratch, heap.incoming, blocks, error));
    TRY(ALLOCATE(&scratch, heap.goes_last, matrix->elements, error));
    TRY(ALLOCATE(&scratch, heap.fills, matrix->elements, error));
    TRY(ALLOCATE(&scratch, heap.elements, matrix->elements, error));
    TRY(ALLOCATE(&scratch, heap.places, matrix->elements, error));
    TRY(weigh_blocks(&scratch, isa, &heap, error));
    mirror_weights(&heap);
    for (int32_t e = 0; e < matrix->elements; e++) {
        heap.fills[e] = discarded_fill(&heap, e);
        sift(&heap, e, heap.count++);
    }
    for (int32_t rank = 0; rank < matrix->elements; rank++) {
        TRY(stop_check(error));
        order->elements[rank] = pop_least(&heap);
        order->ranks[order->elements[rank]] = rank;
    }
    return STATUS_OK;
}
