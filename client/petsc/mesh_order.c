/* Vectors and files in the mesh file's order of elements. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "part.h"

enum {
    NPY_HEADER_SIZE = 128,
    NPY_PREAMBLE_SIZE = 10 /* the magic string, the version and the length of the rest */
};

/* Forward is from `ordered` to u. */
static PetscErrorCode reorder(sbpjac_petsc *part, Vec ordered, Vec u, ScatterMode mode)
{
    IS places;
    VecScatter scatter;
    PetscCall(ISCreateBlock(part->comm, part->variables, part->owned_nodes, part->mesh_nodes,
                            PETSC_USE_POINTER, &places));
    PetscCall(VecScatterCreate(ordered, places, u, NULL, &scatter));
    Vec from = mode == SCATTER_FORWARD ? ordered : u;
    Vec to = mode == SCATTER_FORWARD ? u : ordered;
    PetscCall(VecScatterBegin(scatter, from, to, INSERT_VALUES, mode));
    PetscCall(VecScatterEnd(scatter, from, to, INSERT_VALUES, mode));
    PetscCall(VecScatterDestroy(&scatter));
    return ISDestroy(&places);
}

PetscErrorCode sbpjac_petsc_to_mesh_order(sbpjac_petsc *part, Vec u, Vec *ordered)
{
    *ordered = NULL;
    PetscCall(sbpjac_part_check_vector(part, u));
    PetscCall(sbpjac_part_agree(part, NULL));
    PetscCall(VecCreate(part->comm, ordered));
    PetscCall(VecSetSizes(*ordered, PETSC_DECIDE, part->total_dofs));
    PetscCall(VecSetBlockSize(*ordered, part->variables));
    PetscCall(VecSetType(*ordered, VECSTANDARD));
    return reorder(part, *ordered, u, SCATTER_REVERSE);
}

PetscErrorCode sbpjac_petsc_from_mesh_order(sbpjac_petsc *part, Vec ordered, Vec u)
{
    PetscInt size;
    PetscCall(VecGetSize(ordered, &size));
    if (size != part->total_dofs) {
        sbpjac_part_fail(part, SBPJAC_BAD_REQUEST,
                         "a vector has %" PetscInt_FMT
                         " values, but the problem has %" PetscInt_FMT,
                         size, part->total_dofs);
    }
    PetscCall(sbpjac_part_check_vector(part, u));
    PetscCall(sbpjac_part_agree(part, NULL));
    return reorder(part, ordered, u, SCATTER_FORWARD);
}

/* Rank 0's file. It is written under another name, unless it is a device, a pipe or a link. */
typedef struct {
    sbpjac_petsc *part;
    const char *path;
    char draft[PETSC_MAX_PATH_LEN + 32]; /* or "" */
    FILE *stream;
} NpyFile;

static void require(const NpyFile *file, bool has_worked)
{
    if (!has_worked) {
        sbpjac_part_fail(file->part, SBPJAC_BAD_REQUEST, "cannot write '%s': %s", file->path,
                         strerror(errno));
    }
}

static void append(const NpyFile *file, const void *bytes, size_t count)
{
    if (file->stream && file->part->status == SBPJAC_OK) {
        require(file, fwrite(bytes, 1, count, file->stream) == count);
    }
}

static void begin_file(NpyFile *file)
{
    struct stat facts;
    if (lstat(file->path, &facts) != 0 || S_ISREG(facts.st_mode)) {
        snprintf(file->draft, sizeof file->draft, "%s.%ld.tmp", file->path, (long)getpid());
    }
    file->stream = fopen(*file->draft ? file->draft : file->path, "wb");
    require(file, file->stream != NULL);

    const sbpjac_petsc *part = file->part;
    char dictionary[NPY_HEADER_SIZE - NPY_PREAMBLE_SIZE];
    snprintf(dictionary, sizeof dictionary,
             "{'descr': '%cf8', 'fortran_order': False, 'shape': (%" PetscInt_FMT ", %" PetscInt_FMT
             ")}",
             PetscBinaryBigEndian() ? '>' : '<', part->total_dofs / part->variables,
             part->variables);
    char header[NPY_HEADER_SIZE + 1];
    snprintf(header, sizeof header, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, (int)sizeof dictionary, 0,
             (int)sizeof dictionary - 1, dictionary);
    append(file, header, NPY_HEADER_SIZE);
}

static void end_file(const NpyFile *file)
{
    if (!file->stream) {
        return;
    }
    require(file, fclose(file->stream) == 0);
    if (*file->draft && file->part->status == SBPJAC_OK) {
        require(file, rename(file->draft, file->path) == 0);
    }
    if (*file->draft && file->part->status != SBPJAC_OK) {
        remove(file->draft);
    }
}

/* Rank 0's share is the longest, so each of the others takes its place in turn. */
static PetscErrorCode write_shares(sbpjac_petsc *part, const char *path, double *values,
                                   const PetscInt *starts)
{
    NpyFile file = {.part = part, .path = path};
    int code = MPI_SUCCESS;
    begin_file(&file);
    for (int rank = 0; rank < part->ranks && code == MPI_SUCCESS; rank++) {
        const int count = (int)(starts[rank + 1] - starts[rank]);
        if (rank > 0) {
            code =
                MPI_Recv(values, count, MPI_DOUBLE, rank, part->tag, part->comm, MPI_STATUS_IGNORE);
        }
        append(&file, values, (size_t)count * sizeof *values);
    }
    end_file(&file);
    PetscCallMPI(code);
    return PETSC_SUCCESS;
}

PetscErrorCode sbpjac_petsc_write_npy(sbpjac_petsc *part, Vec u, const char *path)
{
    Vec ordered;
    const PetscInt *starts;
    PetscScalar *values;
    PetscCall(sbpjac_petsc_to_mesh_order(part, u, &ordered));
    PetscCall(VecGetOwnershipRanges(ordered, &starts));
    PetscCall(VecGetArray(ordered, &values));
    if (part->rank == 0) {
        PetscCall(write_shares(part, path, values, starts));
    } else {
        /* A synchronous send, so that the shares do not pile up on rank 0. */
        const int count = (int)(starts[part->rank + 1] - starts[part->rank]);
        PetscCallMPI(MPI_Ssend(values, count, MPI_DOUBLE, 0, part->tag, part->comm));
    }
    PetscCall(VecRestoreArray(ordered, &values));
    PetscCall(VecDestroy(&ordered));
    return sbpjac_part_agree(part, NULL);
}
