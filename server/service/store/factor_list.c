#include "service/store/factor_list.h"

typedef struct ListedFactors {
    Factors factors;
    Buffer *storage;
    Arena arena; /* owns this entry too */
    struct ListedFactors *next;
} ListedFactors;

static bool is_same(FactorRequest a, FactorRequest b)
{
    return a.kind == b.kind && a.ordering == b.ordering &&
           a.single_precision == b.single_precision && !a.row_weights == !b.row_weights;
}

static void release_entry(ListedFactors entry)
{
    pool_give_back(entry.storage);
    arena_release(&entry.arena);
}

static Status make_entry(ListedFactors *entry, Pool *pool, const Assembler *assembler, Team *team,
                         const Point *point, FactorRequest request, Error *error)
{
    const FactorBytes bytes = factors_measure(assembler, request);
    Buffer *scratch = NULL;
    /* The scratch comes first, or floats might be kept in the larger buffer that it last had. */
    TRY(pool_take(pool, bytes.scratch, &scratch, error));
    Status status = pool_take(pool, bytes.storage, &entry->storage, error);
    if (status == STATUS_OK) {
        const FactorMemory memory = {&entry->arena, entry->storage->data, scratch->data};
        status = factors_make(assembler, team, point, request, memory, &entry->factors, error);
    }
    pool_give_back(scratch);
    return status;
}

static const Factors *find_from(const ListedFactors *listed, FactorRequest request)
{
    while (listed && !is_same(listed->factors.request, request)) {
        listed = listed->next;
    }
    return listed ? &listed->factors : NULL;
}

const Factors *factor_list_find(const FactorList *list, FactorRequest request)
{
    return find_from(list->newest, request);
}

/* Adds the entry, unless another thread has added its like meanwhile. Gives the listed factors. */
static const Factors *publish(FactorList *list, ListedFactors *entry)
{
    entry->next = list->newest;
    do {
        const Factors *rival = find_from(entry->next, entry->factors.request);
        if (rival) {
            release_entry(*entry);
            return rival;
        }
    } while (!atomic_compare_exchange_weak(&list->newest, &entry->next, entry));
    return &entry->factors;
}

Status factor_list_get(FactorList *list, Pool *pool, const Assembler *assembler, Team *team,
                       const Point *point, FactorRequest request, const Factors **factors,
                       Error *error)
{
    *factors = factor_list_find(list, request);
    if (*factors) {
        return STATUS_OK;
    }
    Arena arena = {0};
    ListedFactors *entry = NULL;
    TRY(ALLOCATE(&arena, entry, 1, error));
    entry->arena = arena;
    const Status status = make_entry(entry, pool, assembler, team, point, request, error);
    if (status != STATUS_OK) {
        release_entry(*entry);
        return status;
    }
    *factors = publish(list, entry);
    return STATUS_OK;
}

size_t factor_list_bytes(const FactorList *list)
{
    size_t bytes = 0;
    for (const ListedFactors *listed = list->newest; listed; listed = listed->next) {
        bytes += listed->arena.bytes + listed->storage->arena.bytes;
    }
    return bytes;
}

void factor_list_release(FactorList *list)
{
    while (list->newest) {
        const ListedFactors entry = *list->newest;
        list->newest = entry.next;
        release_entry(entry);
    }
}
