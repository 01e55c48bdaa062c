#include "service/handlers/call.h"

#include <string.h>

typedef struct HeldBuffer {
    struct BufferLink *link;
    struct HeldBuffer *next;
} HeldBuffer;

void call_release(Call *call)
{
    preconditioner_cache_release(&call->preconditioners);
    store_release_hold(&call->service->store, &call->state);
    store_release_hold(&call->service->store, &call->problem);
    for (; call->buffers; call->buffers = call->buffers->next) {
        buffer_registry_release_hold(call->buffers->link);
    }
    pool_return_all(call->borrowed);
    call->borrowed = NULL;
    arena_release(&call->arena);
}

void *call_borrow(Call *call, int64_t count, size_t size, Error *error)
{
    PoolBuffer *buffer = NULL;
    /* A tight fit, since `linearize` hands these buffers over to the state. */
    if (pool_take_tight(&call->service->pool, (size_t)count * size, &buffer, error) != STATUS_OK) {
        return NULL;
    }
    buffer->next = call->borrowed;
    call->borrowed = buffer;
    return buffer->data;
}

Field call_field(const Call *call, const char *key)
{
    return field_get(call->request, key);
}

Status call_name(const Call *call, const char *key, char name[FIELD_NAME_SIZE], Error *error)
{
    const Field field = call_field(call, key);
    TRY(field_require(field, error));
    return field_name(field, name, error);
}

Status call_problem(Call *call, const Problem **problem, Error *error)
{
    char id[FIELD_NAME_SIZE];
    TRY(call_name(call, "problem", id, error));
    Store *store = &call->service->store;
    const Status status = store_hold_problem(store, id, &call->problem, error);
    call->problem_has_expired = status == STATUS_NOT_FOUND && store_has_expired(store, id);
    TRY(status);
    *problem = call->problem.open->problem;
    return STATUS_OK;
}

Status call_state(Call *call, Error *error)
{
    char id[FIELD_NAME_SIZE];
    TRY(call_name(call, "state", id, error));
    return store_hold_state(&call->service->store, id, &call->state, error);
}

Status call_ticket(const Call *call, char ticket[TICKET_SIZE], Error *error)
{
    const size_t shortest = 16; /* whoever guesses it can close what it stands for */
    const Field field = call_field(call, "ticket");
    char text[FIELD_NAME_SIZE] = "";
    if (field.value) {
        TRY(field_name(field, text, error));
        if (strlen(text) < shortest || strlen(text) >= TICKET_SIZE) {
            return field_expected(field, "a random text of 16 to 32 bytes", error);
        }
    }
    memcpy(ticket, text, TICKET_SIZE);
    return STATUS_OK;
}

Status call_buffer(Call *call, const char *id, SharedBuffer *buffer, Error *error)
{
    HeldBuffer *held = NULL;
    TRY(ALLOCATE(&call->arena, held, 1, error));
    TRY(buffer_registry_hold(call->service->buffers, id, &held->link, buffer, error));
    held->next = call->buffers;
    call->buffers = held;
    return STATUS_OK;
}
