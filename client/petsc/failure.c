/* Turns one rank's failure into every rank's. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "part.h"

/* A rank that waits longer than this sleeps, since a daemon may need its core. */
static const double SPIN_SECONDS = 1e-4;
static const struct timespec NAP = {.tv_nsec = 20000};

typedef enum {
    FATAL,
    UNDEFINED,
    FINE
} Gravity;

void sbpjac_part_fail(sbpjac_petsc *part, sbpjac_status status, const char *format, ...)
{
    if (part->status != SBPJAC_OK) {
        return;
    }
    part->status = status;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(part->cause, sizeof part->cause, format, arguments);
    va_end(arguments);
}

void sbpjac_part_adopt(sbpjac_petsc *part, sbpjac_status status)
{
    if (status != SBPJAC_OK) {
        sbpjac_part_fail(part, status, "%s",
                         part->client ? sbpjac_client_message(part->client) : "there is no client");
    }
}

void *sbpjac_part_allocate(sbpjac_petsc *part, int64_t count, size_t size)
{
    void *memory = calloc(count > 0 ? (size_t)count : 1, size);
    if (!memory) {
        sbpjac_part_fail(part, SBPJAC_NO_MEMORY, "out of memory for %.3g bytes",
                         (double)count * (double)size);
    }
    return memory;
}

static Gravity gravity_of(sbpjac_status status)
{
    if (status == SBPJAC_OK) {
        return FINE;
    }
    return status == SBPJAC_BAD_STATE || status == SBPJAC_SINGULAR ? UNDEFINED : FATAL;
}

/* Replaces each value by the least of all ranks'. */
static int find_least(MPI_Comm comm, int *values, int count)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int code = MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_INT, MPI_MIN, comm, &request);
    const double start = MPI_Wtime();
    for (int is_done = 0; code == MPI_SUCCESS && !is_done;) {
        if (MPI_Wtime() - start > SPIN_SECONDS) {
            nanosleep(&NAP, NULL);
        }
        code = MPI_Request_get_status(request, &is_done, MPI_STATUS_IGNORE);
    }
    const int ending = MPI_Wait(&request, MPI_STATUS_IGNORE);
    return code == MPI_SUCCESS ? ending : code;
}

PetscErrorCode sbpjac_part_agree(sbpjac_petsc *part, PetscBool *is_defined)
{
    const sbpjac_status status = part->status;
    const Gravity own = gravity_of(status);
    part->status = SBPJAC_OK;
    int least[] = {(int)own * part->ranks + part->rank, own == FATAL};
    PetscCallMPI(find_least(part->comm, least, 2));
    const Gravity gravest = (Gravity)(least[0] / part->ranks);
    const int speaker = least[0] % part->ranks;
    const bool have_all_failed = least[1];

    if (is_defined) {
        *is_defined = gravest == FINE ? PETSC_TRUE : PETSC_FALSE;
    }
    if (gravest == FINE) {
        return PETSC_SUCCESS;
    }
    if (part->rank == speaker) {
        char place[32] = "";
        if (!have_all_failed && part->ranks > 1) {
            snprintf(place, sizeof place, "rank %d: ", speaker);
        }
        snprintf(part->message, sizeof part->message, "%s%s: %.950s", place,
                 sbpjac_status_name(status), part->cause);
    }
    PetscCallMPI(MPI_Bcast(part->message, MESSAGE_SIZE, MPI_CHAR, speaker, part->comm));
    PetscCheck(gravest == UNDEFINED && is_defined, part->comm, SBPJAC_PETSC_ERROR, "%s",
               part->message);
    return PetscInfo(NULL, "%s\n", part->message);
}

PetscErrorCode sbpjac_petsc_check(sbpjac_petsc *part, sbpjac_status status)
{
    sbpjac_part_adopt(part, status);
    return sbpjac_part_agree(part, NULL);
}

const char *sbpjac_petsc_message(const sbpjac_petsc *part)
{
    return part ? part->message : "";
}

PetscErrorCode sbpjac_petsc_error_handler(MPI_Comm comm, int line, const char *function,
                                          const char *file, PetscErrorCode code,
                                          PetscErrorType type, const char *message, void *context)
{
    if (code != SBPJAC_PETSC_ERROR) {
        return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
    }
    int rank = 0;
    if (type == PETSC_ERROR_INITIAL && MPI_Comm_rank(comm, &rank) == MPI_SUCCESS && rank == 0) {
        fprintf(stderr, "sbpjac: %s\n", message);
    }
    return code;
}
