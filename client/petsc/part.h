/* One rank's part of a problem, and what the library's files share.
 *
 * No rank may leave a collective call alone. So a failure is only noted where it happens, the rank
 * goes on communicating but skips its further attempts, and sbpjac_part_agree ends the call on all.
 *
 * The library is static, so even these names have the prefix. */
#ifndef CLIENT_PETSC_PART_H
#define CLIENT_PETSC_PART_H

#include <stdbool.h>

#include <sbpjac_petsc.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

enum {
    MESSAGE_SIZE = 1024
};

typedef struct Parameter {
    struct Parameter *next;
    char *name;
    int64_t count; /* 0 for the case's value */
    double values[];
} Parameter;

/* A point at which a Jacobian was computed. Shells share it, so that each keeps its own when the
 * solver moves on, as a lagged preconditioner must. */
typedef struct {
    int references;
    sbpjac_point *point;
    PetscBool is_physical;
} Linearization;

/* The Jacobian's pattern by nodes: owned node n couples to the global nodes columns[i], for
 * starts[n] <= i < starts[n + 1]. Its rows of `values` form one dense row-major array. */
typedef struct {
    PetscInt *starts;
    PetscInt *columns;
    int64_t nonzeros;
    sbpjac_buffer *values;
} Pattern;

struct sbpjac_petsc {
    int references; /* the user's handle, and the shells */
    MPI_Comm comm;
    PetscMPIInt rank;
    PetscMPIInt ranks;
    PetscMPIInt tag;
    char *prefix;

    sbpjac_status status;       /* this rank's first failure since the ranks last agreed */
    char cause[MESSAGE_SIZE];   /* of that failure */
    char message[MESSAGE_SIZE]; /* of the failure on which they agreed */

    sbpjac_client *client;
    sbpjac_problem *problem;
    sbpjac_point *point; /* for residuals and outputs */
    double t;
    double homotopy;
    Parameter *parameters;

    PetscInt variables;
    PetscInt nodes;
    PetscInt dofs;
    PetscInt owned_nodes;
    PetscInt owned_dofs;
    PetscInt total_dofs;
    PetscInt *global_nodes; /* [nodes]: in PETSc's order, which is rank by rank */
    PetscInt *mesh_nodes;   /* [nodes]: in the mesh file's order */
    double *mass;           /* [nodes] */

    /* Two ghosted vectors, whose local forms lie in a buffer that the daemon shares. */
    sbpjac_buffer *buffer;
    double *input;
    double *result;
    Vec input_vector;
    Vec result_vector;

    Pattern pattern; /* empty until a matrix needs it */
    Linearization *latest;
};

/* ---- failure.c */

/* Makes a call of sbpjac.h, unless this rank has failed already. */
#define ATTEMPT(part, call) ((part)->status ? (void)0 : sbpjac_part_adopt(part, call))

void sbpjac_part_adopt(sbpjac_petsc *part, sbpjac_status status);
void sbpjac_part_fail(sbpjac_petsc *part, sbpjac_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Zeros for free(), or NULL and a noted failure. */
void *sbpjac_part_allocate(sbpjac_petsc *part, int64_t count, size_t size);

/* Collective. Raises the gravest noted failure on all ranks. If that is only a bad state or a
 * singular block, and `is_defined` is not NULL, it sets that to false instead. */
PetscErrorCode sbpjac_part_agree(sbpjac_petsc *part, PetscBool *is_defined);

/* ---- part.c */

/* An item of the problem's description, or NULL. */
const sbpjac_report *sbpjac_part_described(const sbpjac_petsc *part, const char *key);

/* Makes `*holder` share `linearization`, which may be NULL, and drops what it held. */
void sbpjac_part_hold(Linearization **holder, Linearization *linearization);

/* Frees the Jacobian's pattern and values. */
void sbpjac_part_drop_pattern(sbpjac_petsc *part);

/* Drops one reference, and frees the part with the last. */
PetscErrorCode sbpjac_part_release(sbpjac_petsc *part);

/* ---- sameness.c: fails unless all ranks hold parts of one division of one case. */

PetscErrorCode sbpjac_part_compare(sbpjac_petsc *part, const char *path, const char *changes);

/* ---- numbering.c: sets the sizes, both numberings and the mass. */

PetscErrorCode sbpjac_part_number(sbpjac_petsc *part);

/* ---- vectors.c */

PetscErrorCode sbpjac_part_create_vectors(sbpjac_petsc *part);

/* Notes a failure unless the vector has this rank's share. */
PetscErrorCode sbpjac_part_check_vector(sbpjac_petsc *part, Vec vector);

/* Copies a vector to `input`: its owned values, or collectively its ghosts too. */
PetscErrorCode sbpjac_part_load_owned(sbpjac_petsc *part, Vec vector);
PetscErrorCode sbpjac_part_load(sbpjac_petsc *part, Vec vector);

/* Collective. Agrees, and copies `result` to the vector, or infinities if it is not defined. */
PetscErrorCode sbpjac_part_deliver(sbpjac_petsc *part, Vec vector, PetscBool *is_defined);

/* ---- evaluate.c */

/* Collective. Gives a point the part's terms, and u. */
PetscErrorCode sbpjac_part_set_point(sbpjac_petsc *part, sbpjac_point *point, Vec u);

/* ---- matrix.c */

/* Collective. Fills an assembled matrix from the latest linearization. */
PetscErrorCode sbpjac_part_fill_matrix(sbpjac_petsc *part, Mat matrix, PetscBool *is_physical);

/* ---- shells.c */

/* Moves one of this library's shell matrices to the latest linearization. */
PetscErrorCode sbpjac_part_update_shell(sbpjac_petsc *part, Mat matrix);

#endif
