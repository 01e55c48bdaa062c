#include "service/store/entries.h"

#include <string.h>

size_t open_problem_bytes(const OpenProblem *open)
{
    return open->arena.bytes + open->problem->arena.bytes + open->sparsity_arena.bytes;
}

bool open_problem_is_called(const OpenProblem *open, const char *name)
{
    return open->problem->name && strcmp(open->problem->name, name) == 0;
}

void open_problem_free(OpenProblem *open)
{
    arena_release(&open->sparsity_arena);
    problem_close(open->problem);
    arena_release(&open->arena);
}

size_t state_bytes(const State *state)
{
    size_t bytes = state->arena.bytes + preconditioner_cache_bytes(&state->preconditioners);
    for (const PoolBuffer *array = state->arrays; array; array = array->next) {
        bytes += array->arena.bytes;
    }
    return bytes;
}

void state_free(State *state)
{
    preconditioner_cache_release(&state->preconditioners);
    pool_return_all(state->arrays);
    arena_release(&state->arena);
}
