/* Opening a part: its options, its daemon and its problem. */
#include <stdlib.h>
#include <string.h>

#include "part.h"

typedef struct {
    char endpoint[PETSC_MAX_PATH_LEN]; /* "" for the default */
    char pieces[PETSC_MAX_PATH_LEN];
    PetscReal timeout;
    PetscReal reconnect_time;
    PetscBool has_timeout;
    PetscBool has_reconnect_time;
} Options;

/* Of n endpoints, rank r takes number floor(r n / ranks). */
static void choose_endpoint(const sbpjac_petsc *part, const char *list, Options *options)
{
    int64_t count = 1;
    for (const char *comma = list; (comma = strchr(comma, ',')); comma++) {
        count++;
    }
    for (int64_t skipped = 0; skipped < part->rank * count / part->ranks; skipped++) {
        list += strcspn(list, ",") + 1;
    }
    const int length = (int)strcspn(list, ",");
    snprintf(options->endpoint, sizeof options->endpoint, "%.*s", length, list);
}

static PetscErrorCode read_options(sbpjac_petsc *part, Options *options)
{
    PetscBool has_endpoints;
    PetscBool has_pieces;
    PetscOptionsBegin(part->comm, part->prefix, "sbpjac options", NULL);
    PetscCall(PetscOptionsString("-sbpjac_endpoint", "The daemons, each for a run of ranks", NULL,
                                 "", options->endpoint, sizeof options->endpoint, &has_endpoints));
    PetscCall(PetscOptionsString("-sbpjac_pieces", "A folder from `sbpjac partition`", NULL, "",
                                 options->pieces, sizeof options->pieces, &has_pieces));
    PetscCall(PetscOptionsReal("-sbpjac_timeout", "Seconds to wait for a reply", NULL, 300,
                               &options->timeout, &options->has_timeout));
    PetscCall(PetscOptionsReal("-sbpjac_reconnect_time", "Seconds to wait for a lost daemon", NULL,
                               10, &options->reconnect_time, &options->has_reconnect_time));
    PetscOptionsEnd();

    /* The list may be longer than any array that is set aside for it. */
    const char *list = NULL;
    PetscCall(PetscOptionsFindPair(NULL, part->prefix, "-sbpjac_endpoint", &list, &has_endpoints));
    if (list) {
        choose_endpoint(part, list, options);
    }
    if (has_endpoints && !*options->endpoint) {
        sbpjac_part_fail(part, SBPJAC_BAD_REQUEST, "-sbpjac_endpoint lacks an endpoint");
    }
    return PETSC_SUCCESS;
}

static void connect_client(sbpjac_petsc *part, const Options *options)
{
    ATTEMPT(part, sbpjac_client_create(&part->client));
    if (options->has_timeout) {
        ATTEMPT(part, sbpjac_client_set_timeout(part->client, options->timeout));
    }
    if (options->has_reconnect_time) {
        ATTEMPT(part, sbpjac_client_set_reconnect_time(part->client, options->reconnect_time));
    }
    const char *endpoint = *options->endpoint ? options->endpoint : NULL;
    ATTEMPT(part, sbpjac_client_connect(part->client, endpoint));
}

static PetscErrorCode set_up(sbpjac_petsc *part, const char *prefix, const char *path,
                             const char *changes, const char *pieces)
{
    Options options = {.endpoint = ""};
    PetscCall(PetscStrallocpy(prefix, &part->prefix));
    PetscCall(read_options(part, &options));
    connect_client(part, &options);
    PetscCall(sbpjac_part_agree(part, NULL)); /* before any rank spends time on its mesh */

    pieces = *options.pieces ? options.pieces : pieces;
    ATTEMPT(part, sbpjac_problem_open_part(part->client, path, changes, pieces, part->ranks,
                                           part->rank, &part->problem));
    ATTEMPT(part, sbpjac_point_create(part->problem, &part->point));
    PetscCall(sbpjac_part_agree(part, NULL));
    PetscCall(sbpjac_part_compare(part, path, changes));
    PetscCall(sbpjac_part_number(part));
    return sbpjac_part_create_vectors(part);
}

PetscErrorCode sbpjac_petsc_open(MPI_Comm comm, const char *prefix, const char *path,
                                 const char *changes, const char *pieces, sbpjac_petsc **part)
{
    *part = NULL;
    sbpjac_petsc *made;
    PetscCall(PetscNew(&made));
    made->references = 1;
    PetscCall(PetscCommDuplicate(comm, &made->comm, &made->tag));
    PetscCallMPI(MPI_Comm_rank(comm, &made->rank));
    PetscCallMPI(MPI_Comm_size(comm, &made->ranks));
    const PetscErrorCode code = set_up(made, prefix, path, changes, pieces);
    if (code == SBPJAC_PETSC_ERROR) { /* after any other, the ranks may be out of step */
        PetscCall(sbpjac_part_release(made));
    }
    PetscCall(code);
    *part = made;
    return PETSC_SUCCESS;
}

PetscErrorCode sbpjac_petsc_close(sbpjac_petsc **part)
{
    sbpjac_petsc *closed = *part;
    *part = NULL;
    return closed ? sbpjac_part_release(closed) : PETSC_SUCCESS;
}

sbpjac_client *sbpjac_petsc_client(const sbpjac_petsc *part)
{
    return part->client;
}

sbpjac_problem *sbpjac_petsc_problem(const sbpjac_petsc *part)
{
    return part->problem;
}
