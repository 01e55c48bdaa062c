#include "client/lib/transport/resources.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    /* A context has two. The other two are a margin: a thread still counts against the system's
     * limits for a moment after it has been joined. */
    TRIAL_THREADS = 4,
    TRIAL_BYTES = 2 << 20 /* for ZeroMQ's queues and buffers, and malloc's steps */
};

Status fail_without_descriptors(int cause, Error *error)
{
    return FAIL(error, STATUS_INTERNAL,
                "this process has too few free file descriptors to connect (%s); close some, or "
                "raise ulimit -n",
                strerror(cause));
}

Status check_descriptors(int count, Error *error)
{
    int descriptors[CONNECTION_DESCRIPTORS];
    int opened = 0;
    while (opened < count && (descriptors[opened] = eventfd(0, EFD_CLOEXEC)) >= 0) {
        opened++;
    }
    const Status status = opened < count ? fail_without_descriptors(errno, error) : STATUS_OK;
    while (opened > 0) {
        close(descriptors[--opened]);
    }
    return status;
}

typedef struct {
    int threads_left;
    int failure; /* of pthread_create, or 0 */
} Trial;

/* Each thread starts the next and waits for it, so that all exist at once. */
static void *start_next_thread(void *argument)
{
    Trial *trial = argument;
    if (trial->threads_left-- > 0) {
        pthread_t next;
        const int failure = pthread_create(&next, NULL, start_next_thread, trial);
        if (failure == 0) {
            pthread_join(next, NULL);
        } else {
            trial->failure = failure;
        }
    }
    return NULL;
}

Status check_threads_and_memory(Error *error)
{
    void *memory =
        mmap(NULL, TRIAL_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        return FAIL(
            error, STATUS_NO_MEMORY,
            "this process has too little memory left to connect; free some, or raise ulimit -v");
    }
    Trial trial = {.threads_left = TRIAL_THREADS};
    start_next_thread(&trial);
    munmap(memory, TRIAL_BYTES);
    if (trial.failure != 0) {
        return FAIL(error, STATUS_INTERNAL,
                    "this process cannot start the threads of a connection (%s); raise ulimit -u, "
                    "ulimit -v or the cgroup's pids.max",
                    strerror(trial.failure));
    }
    return STATUS_OK;
}
