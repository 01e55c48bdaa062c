/* libsbpjac-petsc: an sbpjac problem, divided among the ranks of a communicator, as PETSc's
 * vectors, matrices, preconditioner and callbacks. Rank k opens part k on its daemon.
 *
 * Calls.    All that return a PetscErrorCode are collective, and take the same arguments on every
 *           rank. A failure on any rank is raised on all, as SBPJAC_PETSC_ERROR with one message.
 *           Success is 0.
 * Layout.   A rank's share of a vector is u[owned element][node][variable], and the block size is
 *           the number of variables. Any vector of that layout will do, ghosted or not.
 * Domain.   Where a call has `is_physical`, a bad state on any rank sets it to false on all, and
 *           makes the result not finite. If it is NULL, a bad state is a failure like any other.
 * Lifetime. The caller destroys the vectors and matrices that it is given, before or after closing.
 *           A SNES or TS must not solve once the problem is closed. */
#ifndef SBPJAC_PETSC_H
#define SBPJAC_PETSC_H

#include <petscts.h>

#include <sbpjac.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sbpjac_petsc sbpjac_petsc;

/* ---- Failures */

/* Every rank gets this code or none does, so a program may go on, or finalize as usual. */
#define SBPJAC_PETSC_ERROR ((PetscErrorCode)120)

/* For PetscPushErrorHandler, with no context; the arguments are PETSc's. It prints
 * SBPJAC_PETSC_ERROR as one line from one rank, and leaves all other errors to PETSc's traceback.
 * Returns `code`. */
SBPJAC_API PetscErrorCode sbpjac_petsc_error_handler(MPI_Comm comm, int line, const char *function,
                                                     const char *file, PetscErrorCode code,
                                                     PetscErrorType type, const char *message,
                                                     void *context);

/* Returns the cause of the part's latest failure or domain error, the same on all ranks, or "". */
SBPJAC_API const char *sbpjac_petsc_message(const sbpjac_petsc *part);

/* ---- Opening */

/* Opens a case on the ranks of `comm`, and sets `*part` to this rank's part. `path`, `changes` and
 * `pieces` are as for sbpjac_problem_open_part. `prefix` is NULL, or goes before the names of these
 * options, and of those of the matrices:
 *
 *     -sbpjac_endpoint A,B,...       one daemon for each run of consecutive ranks
 *     -sbpjac_pieces FOLDER          replaces `pieces`
 *     -sbpjac_timeout SECONDS        see sbpjac_client_set_timeout
 *     -sbpjac_reconnect_time SECONDS see sbpjac_client_set_reconnect_time */
SBPJAC_API PetscErrorCode sbpjac_petsc_open(MPI_Comm comm, const char *prefix, const char *path,
                                            const char *changes, const char *pieces,
                                            sbpjac_petsc **part);

/* Releases `*part`, and sets it to NULL. The daemons' problems end with the last shell that uses
 * them. */
SBPJAC_API PetscErrorCode sbpjac_petsc_close(sbpjac_petsc **part);

/* Returns this rank's client, for any call of sbpjac.h. It belongs to `part`. */
SBPJAC_API sbpjac_client *sbpjac_petsc_client(const sbpjac_petsc *part);

/* Returns this rank's problem, for any call of sbpjac.h. It belongs to `part`. */
SBPJAC_API sbpjac_problem *sbpjac_petsc_problem(const sbpjac_petsc *part);

/* Takes each rank's `status` from a call of sbpjac.h on the part's handles, and fails on all ranks
 * if any is not SBPJAC_OK. */
SBPJAC_API PetscErrorCode sbpjac_petsc_check(sbpjac_petsc *part, sbpjac_status status);

/* ---- Terms, as for a point. They hold for all later calls, and leave Jacobians that have been
 * computed as they are. A TS sets the time itself. */

/* Sets the time `t` at which the part's formulas are evaluated. */
SBPJAC_API PetscErrorCode sbpjac_petsc_set_t(sbpjac_petsc *part, double t);

/* Sets `homotopy`, the share of the dissipation G in the part's residual. */
SBPJAC_API PetscErrorCode sbpjac_petsc_set_homotopy(sbpjac_petsc *part, double homotopy);

/* Overrides the parameter `name` with `values`. `count` is 1, or the length of a vector. NULL and 0
 * return it to the case's value. */
SBPJAC_API PetscErrorCode sbpjac_petsc_set_parameter(sbpjac_petsc *part, const char *name,
                                                     const double *values, int64_t count);

/* ---- Vectors */

/* Sets `*vector` to a new ghosted vector, whose local form is the u of this rank's problem. */
SBPJAC_API PetscErrorCode sbpjac_petsc_create_vector(sbpjac_petsc *part, Vec *vector);

/* Writes the case's `initial` formulas to `u`. */
SBPJAC_API PetscErrorCode sbpjac_petsc_initial(sbpjac_petsc *part, Vec u);

/* Writes R(u) to `residual`, or with a homotopy (1 - homotopy) R(u) + homotopy G(u). `*is_physical`
 * tells whether `u` is a good state. */
SBPJAC_API PetscErrorCode sbpjac_petsc_residual(sbpjac_petsc *part, Vec u, Vec residual,
                                                PetscBool *is_physical);

/* Integrates the model's output `name` at `u`, over the `boundary_count` named `boundaries` of the
 * whole mesh, or with NULL and 0 over its volume. On every rank, `value` has room for `capacity`
 * numbers and takes one for each of the output's components. */
SBPJAC_API PetscErrorCode sbpjac_petsc_output(sbpjac_petsc *part, Vec u, const char *name,
                                              const char *const *boundaries, int64_t boundary_count,
                                              double *value, int64_t capacity);

/* ---- The mesh file's order of elements, which does not depend on the number of ranks. */

/* Sets `*ordered` to a new copy of `u` in the file's order, spread evenly over the ranks: for
 * VecView, or to gather. */
SBPJAC_API PetscErrorCode sbpjac_petsc_to_mesh_order(sbpjac_petsc *part, Vec u, Vec *ordered);

/* Copies `ordered`, which is in the file's order, to `u`. It may be spread in any way, as VecLoad
 * leaves it. */
SBPJAC_API PetscErrorCode sbpjac_petsc_from_mesh_order(sbpjac_petsc *part, Vec ordered, Vec u);

/* Has rank 0 write `u` to `path` in the mesh file's order, as float64 [nodes, variables], one
 * rank's share at a time. The file appears whole or not at all. */
SBPJAC_API PetscErrorCode sbpjac_petsc_write_npy(sbpjac_petsc *part, Vec u, const char *path);

/* ---- Jacobians */

/* Sets `*matrix` to a new matrix with exactly the Jacobian's pattern, assembled with zeros. It is
 * AIJ unless -mat_type names another, such as baij, or shell for that of
 * sbpjac_petsc_create_shell. */
SBPJAC_API PetscErrorCode sbpjac_petsc_create_matrix(sbpjac_petsc *part, Mat *matrix);

/* Sets `*matrix` to a new matrix with no entries, whose products and transposed products the
 * daemons compute. */
SBPJAC_API PetscErrorCode sbpjac_petsc_create_shell(sbpjac_petsc *part, Mat *matrix);

/* Sets `matrix` and `preconditioning`, which may be the same, to `alpha` dR/du + `shift` M at `u`.
 * One that differences the residual, as with -snes_mf_operator, is only told of the new point.
 * `*is_physical` tells whether `u` is a good state. */
SBPJAC_API PetscErrorCode sbpjac_petsc_jacobian(sbpjac_petsc *part, Vec u, double alpha,
                                                double shift, Mat matrix, Mat preconditioning,
                                                PetscBool *is_physical);

/* Makes `pc` a shell over each daemon's factors of its own rows and columns. When it is set up, it
 * takes the Jacobian that the part computed last, whatever its own matrices are. Options:
 *
 *     -sbpjac_pc_type ilu|jacobi     -sbpjac_pc_ordering mdf|mesh     -sbpjac_pc_f4 */
SBPJAC_API PetscErrorCode sbpjac_petsc_set_pc(sbpjac_petsc *part, PC pc);

/* ---- Solvers. Call these before SNESSetFromOptions or TSSetFromOptions. With NULL for `matrix`
 * they make one by sbpjac_petsc_create_matrix; with NULL for `preconditioning` it is `matrix`. */

/* Has `snes` solve R(u) = 0, with the Jacobian in `matrix` and `preconditioning`. A bad state is a
 * domain error, from which a line search steps back. */
SBPJAC_API PetscErrorCode sbpjac_petsc_set_snes(sbpjac_petsc *part, SNES snes, Mat matrix,
                                                Mat preconditioning);

/* Has `ts` solve M du/dt - R(t, u) = 0 by an implicit scheme, with the Jacobian in `matrix` and
 * `preconditioning`. A step that meets a bad state is taken again, shorter: for that, this lifts
 * the limit of -ts_max_snes_failures. It refuses a model whose q or w has a time derivative of its
 * own. */
SBPJAC_API PetscErrorCode sbpjac_petsc_set_ts(sbpjac_petsc *part, TS ts, Mat matrix,
                                              Mat preconditioning);

#ifdef __cplusplus
}
#endif

#endif
