#include "service/workers.h"

#include <omp.h>

typedef struct Worker {
    pthread_t thread;
    Dispatcher *dispatcher;
    int index;
} Worker;

static void *run_worker(void *argument)
{
    const Worker *worker = argument;
    const Team *pattern = &worker->dispatcher->team;
    Team team = {
        .threads = pattern->threads, .isa = pattern->isa, .brief_seconds = TEAM_BRIEF_SECONDS};
    omp_set_num_threads(team.threads); /* each thread has its own setting */
    dispatcher_run_worker(worker->dispatcher, worker->index, &team);
    team_release(&team);
    return NULL;
}

Status workers_start(Workers *workers, Dispatcher *dispatcher, Error *error)
{
    const int wanted = dispatcher->service->queue.workers;
    TRY(ALLOCATE(&workers->arena, workers->all, wanted, error));
    for (; workers->count < wanted; workers->count++) {
        Worker *worker = &workers->all[workers->count];
        *worker = (Worker){.dispatcher = dispatcher, .index = workers->count};
        const int failure = pthread_create(&worker->thread, NULL, run_worker, worker);
        if (failure != 0) {
            return FAIL(error, STATUS_INTERNAL, "cannot start worker %d of %d: %s",
                        workers->count + 1, wanted, strerror(failure));
        }
    }
    return STATUS_OK;
}

void workers_join(Workers *workers)
{
    for (int i = 0; i < workers->count; i++) {
        pthread_join(workers->all[i].thread, NULL);
    }
    arena_release(&workers->arena);
    *workers = (Workers){0};
}
