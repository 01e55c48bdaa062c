/* Numbers each node twice: in PETSc's order, which takes the ranks' owned nodes in turn, and in the
 * mesh file's. No rank sees the whole mesh. Owners post their elements in a directory that is
 * spread evenly over the ranks, and each rank looks its own elements and its ghosts up there. */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include <petscsf.h>

#include "part.h"

/* What the directory says of an element. */
typedef struct {
    PetscInt nodes;
    PetscInt global_start;
    PetscInt mesh_start;
} Entry;

typedef struct {
    PetscInt elements;
    PetscInt total_elements;
    PetscInt listed;          /* the entries of the directory that this rank keeps */
    int64_t *node_offsets;    /* [elements + 1] */
    int64_t *global_elements; /* [elements] */
    PetscInt *keys;           /* those indices, as PETSc's integers */
    Entry *entries;           /* [elements] */
    Entry *directory;         /* [listed] */
} Work;

static PetscErrorCode find_sizes(sbpjac_petsc *part, Work *work)
{
    const sbpjac_problem *problem = part->problem;
    int64_t totals[] = {sbpjac_problem_owned(problem), sbpjac_problem_owned_dofs(problem)};
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_INT64_T, MPI_SUM, part->comm));
    if ((PetscInt)totals[1] != totals[1]) {
        sbpjac_part_fail(part, SBPJAC_TOO_LARGE,
                         "%" PRId64 " unknowns need a PETSc with 64-bit indices", totals[1]);
    }
    if (sbpjac_problem_dofs(problem) > INT_MAX) {
        sbpjac_part_fail(part, SBPJAC_TOO_LARGE, "%" PRId64 " unknowns are too many for one rank",
                         sbpjac_problem_dofs(problem));
    }
    PetscCall(sbpjac_part_agree(part, NULL));

    part->variables = (PetscInt)sbpjac_problem_variables(problem);
    part->nodes = (PetscInt)sbpjac_problem_nodes(problem);
    part->dofs = (PetscInt)sbpjac_problem_dofs(problem);
    part->owned_nodes = (PetscInt)sbpjac_problem_owned_nodes(problem);
    part->owned_dofs = (PetscInt)sbpjac_problem_owned_dofs(problem);
    part->total_dofs = (PetscInt)totals[1];
    work->elements = (PetscInt)sbpjac_problem_elements(problem);
    work->total_elements = (PetscInt)totals[0];
    work->listed = PETSC_DECIDE;
    return PetscSplitOwnership(part->comm, &work->listed, &work->total_elements);
}

static PetscErrorCode read_mesh(sbpjac_petsc *part, Work *work)
{
    const int64_t elements = work->elements;
    part->global_nodes = sbpjac_part_allocate(part, part->nodes, sizeof(PetscInt));
    part->mesh_nodes = sbpjac_part_allocate(part, part->nodes, sizeof(PetscInt));
    part->mass = sbpjac_part_allocate(part, part->nodes, sizeof(double));
    work->node_offsets = sbpjac_part_allocate(part, elements + 1, sizeof(int64_t));
    work->global_elements = sbpjac_part_allocate(part, elements, sizeof(int64_t));
    work->keys = sbpjac_part_allocate(part, elements, sizeof(PetscInt));
    work->entries = sbpjac_part_allocate(part, elements, sizeof(Entry));
    work->directory = sbpjac_part_allocate(part, work->listed, sizeof(Entry));

    sbpjac_report *mesh = NULL;
    ATTEMPT(part, sbpjac_problem_mesh(part->problem, &mesh));
    ATTEMPT(part, sbpjac_report_read(mesh, "mass", part->mass, part->nodes));
    ATTEMPT(part,
            sbpjac_report_read_integers(mesh, "node_offsets", work->node_offsets, elements + 1));
    ATTEMPT(part,
            sbpjac_report_read_integers(mesh, "global_elements", work->global_elements, elements));
    sbpjac_report_destroy(mesh);

    for (int64_t e = 0; e < elements && part->status == SBPJAC_OK; e++) {
        if (work->global_elements[e] < 0 || work->global_elements[e] >= work->total_elements) {
            sbpjac_part_fail(part, SBPJAC_BAD_CASE, "the parts do not add up to the whole mesh");
        }
        work->keys[e] = (PetscInt)work->global_elements[e];
    }
    return sbpjac_part_agree(part, NULL);
}

/* The sum of the counts of the ranks before this one. */
static PetscErrorCode sum_before(const sbpjac_petsc *part, PetscInt count, PetscInt *sum)
{
    PetscCallMPI(MPI_Scan(&count, sum, 1, MPIU_INT, MPI_SUM, part->comm));
    *sum -= count;
    return PETSC_SUCCESS;
}

/* A ghost posts zeros, so the sum is what the owner posts. */
static PetscErrorCode post(const sbpjac_petsc *part, Work *work, PetscSF links, MPI_Datatype entry)
{
    PetscInt start;
    PetscCall(sum_before(part, part->owned_nodes, &start));
    for (int64_t e = 0; e < sbpjac_problem_owned(part->problem); e++) {
        work->entries[e].nodes = (PetscInt)(work->node_offsets[e + 1] - work->node_offsets[e]);
        work->entries[e].global_start = start + (PetscInt)work->node_offsets[e];
    }
    PetscCall(PetscSFReduceBegin(links, entry, work->entries, work->directory, MPI_SUM));
    return PetscSFReduceEnd(links, entry, work->entries, work->directory, MPI_SUM);
}

static PetscErrorCode add_mesh_starts(const sbpjac_petsc *part, Work *work)
{
    PetscInt nodes = 0;
    for (PetscInt i = 0; i < work->listed; i++) {
        nodes += work->directory[i].nodes;
    }
    PetscInt start;
    PetscCall(sum_before(part, nodes, &start));
    for (PetscInt i = 0; i < work->listed; i++) {
        work->directory[i].mesh_start = start;
        start += work->directory[i].nodes;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode consult_directory(const sbpjac_petsc *part, Work *work)
{
    PetscLayout layout;
    PetscSF links;
    MPI_Datatype entry;
    PetscCall(PetscLayoutCreateFromSizes(part->comm, work->listed, PETSC_DECIDE, 1, &layout));
    PetscCall(PetscSFCreate(part->comm, &links));
    PetscCall(
        PetscSFSetGraphLayout(links, layout, work->elements, NULL, PETSC_COPY_VALUES, work->keys));
    PetscCallMPI(MPI_Type_contiguous(sizeof(Entry) / sizeof(PetscInt), MPIU_INT, &entry));
    PetscCallMPI(MPI_Type_commit(&entry));

    PetscCall(post(part, work, links, entry));
    PetscCall(add_mesh_starts(part, work));
    PetscCall(PetscSFBcastBegin(links, entry, work->directory, work->entries, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(links, entry, work->directory, work->entries, MPI_REPLACE));

    PetscCall(PetscSFDestroy(&links));
    PetscCallMPI(MPI_Type_free(&entry));
    return PetscLayoutDestroy(&layout);
}

static void number_nodes(sbpjac_petsc *part, const Work *work)
{
    for (PetscInt e = 0; e < work->elements; e++) {
        const Entry entry = work->entries[e];
        const int64_t first = work->node_offsets[e];
        if (work->node_offsets[e + 1] - first != entry.nodes) {
            sbpjac_part_fail(part, SBPJAC_BAD_CASE,
                             "the ranks disagree on the nodes of the mesh's element %" PRId64,
                             work->global_elements[e]);
            return;
        }
        for (PetscInt node = 0; node < entry.nodes; node++) {
            part->global_nodes[first + node] = entry.global_start + node;
            part->mesh_nodes[first + node] = entry.mesh_start + node;
        }
    }
}

static PetscErrorCode number(sbpjac_petsc *part, Work *work)
{
    PetscCall(find_sizes(part, work));
    PetscCall(read_mesh(part, work));
    PetscCall(consult_directory(part, work));
    number_nodes(part, work);
    return sbpjac_part_agree(part, NULL);
}

PetscErrorCode sbpjac_part_number(sbpjac_petsc *part)
{
    Work work = {0};
    const PetscErrorCode code = number(part, &work);
    free(work.node_offsets);
    free(work.global_elements);
    free(work.keys);
    free(work.entries);
    free(work.directory);
    return code;
}
