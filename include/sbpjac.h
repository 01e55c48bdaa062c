/* libsbpjac: the C client of the sbpjac Jacobian service. C99, and C++ may include it.
 *
 * A client talks to one daemon, a problem is a case that the daemon has opened, and a point is a
 * solution u with the terms of
 *
 *     F(u) = alpha ((1 - homotopy) R(u) + homotopy G(u)) + M (shift u + offset),     J = dF/du.
 *
 * Layout.   A solution is u[element][node][variable]. Within a block, an unknown's index is
 *           node * variables + variable. Indices start at 0.
 * Parts.    A problem may be one part of a mesh: its owned elements, and after them ghosts, which
 *           other parts own. u has dofs values and covers both; F has owned_dofs values, and J is
 *           owned_dofs by dofs. Without a partition, all elements are owned.
 * Memory.   The library copies what it is given, and writes results to the caller's buffers.
 *           Counts and capacities are numbers of values, not bytes.
 * Lifetime. Release a point before its problem, and problems and reports before their client.
 *           Releasing NULL does nothing. A call that fails sets the handle that it makes to NULL.
 * Threads.  A client and all that is made from it serve one thread at a time, and do not survive
 *           fork. Different clients share nothing. */
#ifndef SBPJAC_H
#define SBPJAC_H

#include <stdint.h>

#if defined(__GNUC__)
#define SBPJAC_API __attribute__((visibility("default")))
#else
#define SBPJAC_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sbpjac_client sbpjac_client;
typedef struct sbpjac_problem sbpjac_problem;
typedef struct sbpjac_point sbpjac_point;
typedef struct sbpjac_report sbpjac_report;
typedef struct sbpjac_buffer sbpjac_buffer;

/* ---- Statuses. Later versions may add more: treat any other than SBPJAC_OK as a failure. */

typedef int sbpjac_status;
enum {
    SBPJAC_OK = 0,
    /* The protocol's codes. */
    SBPJAC_BAD_REQUEST = 1, /* also a wrong argument, or a buffer that is too small */
    SBPJAC_BAD_CASE = 2,
    SBPJAC_NOT_FOUND = 3,
    SBPJAC_BAD_STATE = 4, /* u is not physical: a solver can shorten its step and go on */
    SBPJAC_SINGULAR = 5,
    SBPJAC_NOT_CONVERGED = 6,
    SBPJAC_TOO_LARGE = 7,
    SBPJAC_BUSY = 8,
    SBPJAC_CANCELLED = 9,
    SBPJAC_INTERNAL = 10,
    SBPJAC_DENIED = 11, /* a key is missing, wrong or not allowed */
    /* Failures on this side of the socket. */
    SBPJAC_NO_DAEMON = 100, /* nothing listens at the endpoint, or the daemon stayed away */
    SBPJAC_TIMEOUT = 101,
    SBPJAC_BAD_REPLY = 102,
    SBPJAC_NO_MEMORY = 103
};

SBPJAC_API const char *sbpjac_status_name(sbpjac_status status); /* such as "bad_state" */
SBPJAC_API const char *sbpjac_version(void);                     /* of the library */

/* ---- Clients */

SBPJAC_API sbpjac_status sbpjac_client_create(sbpjac_client **client);
SBPJAC_API void sbpjac_client_destroy(sbpjac_client *client);

/* Connects to "ipc://PATH" or "tcp://HOST:PORT", or with NULL to the default endpoint. It fails at
 * once if nothing listens there, and may then be called again. */
SBPJAC_API sbpjac_status sbpjac_client_connect(sbpjac_client *client, const char *endpoint);
SBPJAC_API const char *sbpjac_client_endpoint(const sbpjac_client *client);

/* The CURVE keys for tcp connections from now on: this client's .key file and the daemon's .pub
 * file, as `sbpjac keygen` writes them. Both are read at once. NULL stands for $SBPJAC_KEY_FILE or
 * $SBPJAC_DAEMON_KEY_FILE, which a client also takes without this call. ipc uses no keys. */
SBPJAC_API sbpjac_status sbpjac_client_set_key_files(sbpjac_client *client, const char *key_file,
                                                     const char *daemon_key_file);

/* The longest wait for one reply: 300 seconds at first, and INFINITY for no limit. */
SBPJAC_API sbpjac_status sbpjac_client_set_timeout(sbpjac_client *client, double seconds);

/* If the daemon or the link to it goes away, a call waits for it to come back, opens its problem
 * and makes its state again, and repeats its request. This is the longest such wait, after which it
 * gives SBPJAC_NO_DAEMON. At first it is 10 seconds for a daemon on this machine and 120 for any
 * other, or the time-out if that is shorter. With 0, the call fails at once and the next recovers.
 * Calls that only release something never wait. */
SBPJAC_API sbpjac_status sbpjac_client_set_reconnect_time(sbpjac_client *client, double seconds);

/* How long a TCP link may be dead before it counts as cut: 15 seconds at first, and from 1 to
 * 86,400. A busy daemon is not mistaken for that. Set it before connecting. */
SBPJAC_API sbpjac_status sbpjac_client_set_link_timeout(sbpjac_client *client, double seconds);

/* Ends the client's wait for a reply, or else its next one, with SBPJAC_CANCELLED. This one call
 * may be made from another thread or from a signal handler. */
SBPJAC_API void sbpjac_client_interrupt(sbpjac_client *client);

/* The latest failure of the client or of anything made from it: its cause, and the element at
 * fault or -1. Both stay until the next failure, so they can be read after cleaning up. */
SBPJAC_API const char *sbpjac_client_message(const sbpjac_client *client);
SBPJAC_API int64_t sbpjac_client_element(const sbpjac_client *client);

/* The time that the daemon has spent computing for this client so far. */
SBPJAC_API double sbpjac_client_seconds(const sbpjac_client *client);

/* ---- Buffers: memory that a local daemon maps too. Pass any part of one to the client's calls, as
 * an input or an output, and its values do not cross the socket. Where the daemon cannot map it, it
 * is ordinary memory, and the same calls give the same results.
 *
 * The daemon writes only during a call, and only to that call's output. If the call ends with no
 * reply, as on a time-out or an interrupt, the output's values are lost, but they never change
 * afterwards. After that, or a reconnection, the next call that uses the buffer copies it to new
 * pages at the same address: so no other thread may write to a buffer while a call uses it. */

/* The memory is zero, starts on a page, and stays at its address. Making it is slow, so keep it. A
 * buffer may outlive problems, connections and its client. */
SBPJAC_API sbpjac_status sbpjac_buffer_create(sbpjac_client *client, int64_t bytes,
                                              sbpjac_buffer **buffer);
SBPJAC_API void sbpjac_buffer_destroy(sbpjac_buffer *buffer);

SBPJAC_API void *sbpjac_buffer_data(const sbpjac_buffer *buffer);
SBPJAC_API int64_t sbpjac_buffer_bytes(const sbpjac_buffer *buffer);

/* 1 if the daemon that the client last reached maps it, and otherwise 0. */
SBPJAC_API int sbpjac_buffer_is_shared(const sbpjac_buffer *buffer);

/* ---- Problems */

/* Opens a case from a YAML or JSON file, or from such text. Files that the case names are read
 * here, relative to the case file or to `folder` (NULL for the current one). `changes` is NULL, or
 * a YAML map to merge into the case, such as "operator: {degree: 2}"; a null removes its key,
 * and a file that the changes name is relative to the current folder. Several maps, with a line
 * "---" between them, are merged in turn. */
SBPJAC_API sbpjac_status sbpjac_problem_open(sbpjac_client *client, const char *path,
                                             const char *changes, sbpjac_problem **problem);
SBPJAC_API sbpjac_status sbpjac_problem_open_text(sbpjac_client *client, const char *text,
                                                  const char *folder, const char *changes,
                                                  sbpjac_problem **problem);

/* Opens part `index` of `parts`, whatever numbers the case's `partition` has. With NULL for
 * `pieces`, the daemon gets the whole mesh and divides it. Otherwise that is a folder which
 * sbpjac_client_partition has filled: only this part's piece is read, and neither the case's mesh
 * nor its owners are. Parts belong together if their descriptions agree in "id" under "partition".
 */
SBPJAC_API sbpjac_status sbpjac_problem_open_part(sbpjac_client *client, const char *path,
                                                  const char *changes, const char *pieces,
                                                  int64_t parts, int64_t index,
                                                  sbpjac_problem **problem);

/* Has the daemon divide a case's mesh, and writes FOLDER/INDEX.piece for each part. 0 `parts` stand
 * for the case's own number. The folder is made if need be, and its earlier pieces are replaced or
 * removed once all new ones have come. The report has "partition", with "parts", "id" and
 * "elements", and the list "pieces", each with "index", "owned", "elements" and "bytes". */
SBPJAC_API sbpjac_status sbpjac_client_partition(sbpjac_client *client, const char *path,
                                                 const char *changes, int64_t parts,
                                                 const char *folder, sbpjac_report **report);

/* Joins a problem that is already open, by its name or its id. */
SBPJAC_API sbpjac_status sbpjac_problem_attach(sbpjac_client *client, const char *name,
                                               sbpjac_problem **problem);

/* Both release the handle, whatever happens. Closing also ends the problem in the daemon, for
 * every client; detaching leaves it open there. */
SBPJAC_API sbpjac_status sbpjac_problem_close(sbpjac_problem *problem);
SBPJAC_API void sbpjac_problem_detach(sbpjac_problem *problem);

/* A problem that is opened again gets a new id. The text stays as it is while the handle lives. */
SBPJAC_API const char *sbpjac_problem_id(const sbpjac_problem *problem);

/* The client that the problem was opened or attached with. */
SBPJAC_API sbpjac_client *sbpjac_problem_client(const sbpjac_problem *problem);

SBPJAC_API int64_t sbpjac_problem_dim(const sbpjac_problem *problem);
SBPJAC_API int64_t sbpjac_problem_elements(const sbpjac_problem *problem);
SBPJAC_API int64_t sbpjac_problem_nodes(const sbpjac_problem *problem);
SBPJAC_API int64_t sbpjac_problem_variables(const sbpjac_problem *problem);
SBPJAC_API int64_t sbpjac_problem_dofs(const sbpjac_problem *problem); /* nodes * variables */
SBPJAC_API const char *sbpjac_problem_variable_name(const sbpjac_problem *problem,
                                                    int64_t variable); /* NULL past the end */

/* The elements, nodes and dofs above count ghosts too, and these do not. The mesh's report has
 * "global_elements" and "owners": each element's index in the whole mesh, and its part. */
SBPJAC_API int64_t sbpjac_problem_owned(const sbpjac_problem *problem);
SBPJAC_API int64_t sbpjac_problem_owned_nodes(const sbpjac_problem *problem);
SBPJAC_API int64_t sbpjac_problem_owned_dofs(const sbpjac_problem *problem);

/* All that the daemon said when the problem was opened. The report belongs to the problem. */
SBPJAC_API const sbpjac_report *sbpjac_problem_description(const sbpjac_problem *problem);

/* The case's `initial` or `exact` formulas at time t: dofs values. */
SBPJAC_API sbpjac_status sbpjac_problem_initial(sbpjac_problem *problem, double t, double *u,
                                                int64_t capacity);
SBPJAC_API sbpjac_status sbpjac_problem_exact(sbpjac_problem *problem, double t, double *u,
                                              int64_t capacity);

/* The gradient within each element, by collocation: from field[node][k] to gradient[node][k][dim].
 * `count` is nodes * k, for any k from 1 up. The two buffers may be the same. */
SBPJAC_API sbpjac_status sbpjac_problem_gradient(sbpjac_problem *problem, const double *field,
                                                 int64_t count, double *gradient, int64_t capacity);

/* ---- Points. A new one has no u, alpha = 1, and zero for the other terms. All of a point's
 * arrays cover the ghosts too. */

SBPJAC_API sbpjac_status sbpjac_point_create(sbpjac_problem *problem, sbpjac_point **point);
SBPJAC_API void sbpjac_point_destroy(sbpjac_point *point);

/* The problem that the point was created from. */
SBPJAC_API sbpjac_problem *sbpjac_point_problem(const sbpjac_point *point);

SBPJAC_API sbpjac_status sbpjac_point_set_u(sbpjac_point *point, const double *u, int64_t count);
SBPJAC_API sbpjac_status sbpjac_point_set_t(sbpjac_point *point, double t);
SBPJAC_API sbpjac_status sbpjac_point_set_alpha(sbpjac_point *point, double alpha);

/* The share of G, a dissipation that is made from the model's wave speed. */
SBPJAC_API sbpjac_status sbpjac_point_set_homotopy(sbpjac_point *point, double homotopy);

/* One shift for all elements, or one for each. Either replaces the other. */
SBPJAC_API sbpjac_status sbpjac_point_set_shift(sbpjac_point *point, double shift);
SBPJAC_API sbpjac_status sbpjac_point_set_element_shifts(sbpjac_point *point, const double *shifts,
                                                         int64_t count);

/* dofs values, or NULL and 0 for none. */
SBPJAC_API sbpjac_status sbpjac_point_set_offset(sbpjac_point *point, const double *offset,
                                                 int64_t count);

/* If not 0, F and J are multiplied by the inverse of M from the left. */
SBPJAC_API sbpjac_status sbpjac_point_set_mass_inverse(sbpjac_point *point, int mass_inverse);

/* Overrides a parameter of the model or the case: `count` is 1, or the length of a vector. NULL and
 * 0 return it to the case's value. */
SBPJAC_API sbpjac_status sbpjac_point_set_parameter(sbpjac_point *point, const char *name,
                                                    const double *values, int64_t count);

/* The terms of the fields that a model may derive from u: its gradient q, the unknowns w of a
 * constraint, and an artificial viscosity. The problem's description tells which it has, under
 * "fields", and a term for any other fails. For an array, NULL and 0 mean none.
 *
 *     viscosity[node]                  freezes the artificial viscosity at these values
 *     q_offset[node][variable][dim]    q_shift q + q_offset = grad u; a q_shift of 0 stands for 1
 *     w_offset[node][w]                w_shift w + w_offset = dw/dt */
SBPJAC_API sbpjac_status sbpjac_point_set_viscosity(sbpjac_point *point, const double *viscosity,
                                                    int64_t count);
SBPJAC_API sbpjac_status sbpjac_point_set_q_shift(sbpjac_point *point, double q_shift);
SBPJAC_API sbpjac_status sbpjac_point_set_q_offset(sbpjac_point *point, const double *q_offset,
                                                   int64_t count);
SBPJAC_API sbpjac_status sbpjac_point_set_w_shift(sbpjac_point *point, double w_shift);
SBPJAC_API sbpjac_status sbpjac_point_set_w_offset(sbpjac_point *point, const double *w_offset,
                                                   int64_t count);

SBPJAC_API sbpjac_status sbpjac_point_set_number(sbpjac_point *point, const char *name,
                                                 double number);
SBPJAC_API sbpjac_status sbpjac_point_set_array(sbpjac_point *point, const char *name,
                                                const double *values, int64_t count);
SBPJAC_API sbpjac_status sbpjac_problem_inputs(sbpjac_problem *problem, sbpjac_report **report);

/* Has the daemon hold the point, so that later calls need not send it again. The daemon's state is
 * released when the point is changed or destroyed. */
SBPJAC_API sbpjac_status sbpjac_point_linearize(sbpjac_point *point);

/* The case's `initial` or `exact` formulas with the point's t and parameters: dofs values. The
 * point needs no u. */
SBPJAC_API sbpjac_status sbpjac_point_initial(sbpjac_point *point, double *u, int64_t capacity);
SBPJAC_API sbpjac_status sbpjac_point_exact(sbpjac_point *point, double *u, int64_t capacity);

/* F(u): owned_dofs values. */
SBPJAC_API sbpjac_status sbpjac_point_residual(sbpjac_point *point, double *residual,
                                               int64_t capacity);

enum {
    SBPJAC_TRANSPOSE = 1 /* a flag: J^T in place of J */
};

/* J v, with no blocks formed: from dofs values to owned_dofs. J^T v goes the other way, and its
 * values in ghosts are to be added to their owners'. The two buffers may be the same. */
SBPJAC_API sbpjac_status sbpjac_point_apply(sbpjac_point *point, int flags, const double *v,
                                            int64_t count, double *result, int64_t capacity);

/* ---- Blocks of J, in the rows of the owned elements [first, first + count), sorted by row and
 * then by column. Block b couples element rows[b] to element cols[b], which may be a ghost, and
 * fills values[offsets[b]] to values[offsets[b + 1] - 1]. */

enum {
    SBPJAC_BLOCKS_DIAGONAL = 0, /* the default: one column-major block for each element */
    SBPJAC_BLOCKS_ALL = 1,      /* also those that couple an element to others */
    SBPJAC_BLOCKS_INVERSE = 2,  /* the inverses of the diagonal blocks */
    SBPJAC_BLOCKS_ROW_MAJOR = 4
};

/* The sizes and the pattern need no point and never change. `capacity` counts blocks, and
 * `offsets` takes one entry more. Any of the outputs may be NULL. */
SBPJAC_API sbpjac_status sbpjac_problem_block_sizes(sbpjac_problem *problem, int flags,
                                                    int64_t first, int64_t count, int64_t *blocks,
                                                    int64_t *values);
SBPJAC_API sbpjac_status sbpjac_problem_block_pattern(sbpjac_problem *problem, int flags,
                                                      int64_t first, int64_t count, int64_t *rows,
                                                      int64_t *cols, int64_t *offsets,
                                                      int64_t capacity);

/* The values, however many pages they take. After a failure the buffer may hold some of them. */
SBPJAC_API sbpjac_status sbpjac_point_blocks(sbpjac_point *point, int flags, int64_t first,
                                             int64_t count, double *values, int64_t capacity);
SBPJAC_API sbpjac_status sbpjac_point_blocks_f4(sbpjac_point *point, int flags, int64_t first,
                                                int64_t count, float *values, int64_t capacity);

/* How a point's blocks are computed. The last two probe the residual, and serve as checks. */
enum {
    SBPJAC_METHOD_ANALYTIC = 0, /* the default */
    SBPJAC_METHOD_TANGENT = 1,
    SBPJAC_METHOD_FINITE_DIFFERENCE = 2
};

SBPJAC_API const char *sbpjac_method_name(int method); /* such as "tangent"; NULL if unknown */

/* Neither releases the daemon's state. Differences are of order 1 (forward, the default) or 2
 * (central), and move an unknown by step * (1 + |u|); a step of 0 suits itself to the order. */
SBPJAC_API sbpjac_status sbpjac_point_set_method(sbpjac_point *point, int method);
SBPJAC_API sbpjac_status sbpjac_point_set_differences(sbpjac_point *point, int order, double step);

/* Of the point's latest blocks: the method that the daemon really used, which is the tangent in
 * place of the analytic one where a smoothed viscosity is not frozen, and its passes over the
 * residual, summed over the pages. They are -1 and 0 until a call has delivered a block. */
SBPJAC_API int sbpjac_point_method_used(const sbpjac_point *point);
SBPJAC_API int64_t sbpjac_point_evaluations(const sbpjac_point *point);

/* ---- J as a sparse matrix, in the rows of the owned elements [first, first + count). Row r of the
 * range has values[i] in column indices[i], for indptr[r] <= i < indptr[r + 1]. indptr counts from
 * 0, and the columns are indices of u, ascending in each row. */

/* The sizes and the pattern need no point and never change. `indptr` takes rows + 1 entries and
 * `indices` takes nonzeros. Any of the outputs may be NULL. */
SBPJAC_API sbpjac_status sbpjac_problem_matrix_sizes(sbpjac_problem *problem, int64_t first,
                                                     int64_t count, int64_t *rows,
                                                     int64_t *nonzeros);
SBPJAC_API sbpjac_status sbpjac_problem_matrix_pattern(sbpjac_problem *problem, int64_t first,
                                                       int64_t count, int64_t *indptr,
                                                       int64_t indptr_capacity, int64_t *indices,
                                                       int64_t indices_capacity);

/* The values alone. The point's method applies, and is reported, as for blocks. */
SBPJAC_API sbpjac_status sbpjac_point_matrix(sbpjac_point *point, int64_t first, int64_t count,
                                             double *values, int64_t capacity);
SBPJAC_API sbpjac_status sbpjac_point_matrix_f4(sbpjac_point *point, int64_t first, int64_t count,
                                                float *values, int64_t capacity);

/* ---- Outputs, and derivatives by parameters */

/* dF/dparameter: owned_dofs values. `component` picks one of a vector parameter's, and is
 * otherwise 0. Parameters that are formulas in this one follow it. */
SBPJAC_API sbpjac_status sbpjac_point_sensitivity(sbpjac_point *point, const char *parameter,
                                                  int64_t component, double *result,
                                                  int64_t capacity);

/* The integral of one of the model's outputs over the named boundaries, or with NULL and 0 over the
 * volume: one value for each of the output's components. The problem's description lists the
 * outputs under "integrals", each with its "name", "components" and "needs_boundary", and
 * maps each boundary's name to its type under "boundary_types". Only owned elements count, so the
 * values of all parts add up. */
SBPJAC_API sbpjac_status sbpjac_point_output(sbpjac_point *point, const char *name,
                                             const char *const *boundaries, int64_t boundary_count,
                                             double *value, int64_t capacity);

/* Its derivative by u: gradient[output's component][dof], with ghosts as in J^T v. */
SBPJAC_API sbpjac_status sbpjac_point_output_gradient(sbpjac_point *point, const char *name,
                                                      const char *const *boundaries,
                                                      int64_t boundary_count, double *gradient,
                                                      int64_t capacity);

/* Its derivative by a parameter, with u held: one value for each of the output's components. */
SBPJAC_API sbpjac_status sbpjac_point_output_partial(sbpjac_point *point, const char *name,
                                                     const char *const *boundaries,
                                                     int64_t boundary_count, const char *parameter,
                                                     int64_t component, double *partial,
                                                     int64_t capacity);

/* ---- Preconditioners and linear solves. Vectors have owned_dofs values, and the result may take
 * the place of the input. The factors stay with the daemon's state, so call sbpjac_point_linearize
 * first if the point is to serve more than once. `flags` may hold SBPJAC_TRANSPOSE, and: */

enum {
    SBPJAC_FACTORS_F4 = 2 /* the daemon stores the factors as floats, in half the memory */
};

/* An approximation of J^-1 v, in which the columns of ghosts are left out of J. */
SBPJAC_API sbpjac_status sbpjac_point_precondition(sbpjac_point *point, int flags, const double *v,
                                                   int64_t count, double *result, int64_t capacity);

/* Finds x with |b - J x| <= rtol |b|. After SBPJAC_NOT_CONVERGED, `x` holds the best iterate, which
 * an inexact Newton method may still use. A problem with ghosts is refused. */
SBPJAC_API sbpjac_status sbpjac_point_solve(sbpjac_point *point, int flags, const double *b,
                                            int64_t count, double rtol, double *x,
                                            int64_t capacity);

/* Of the point's latest solve, converged or not: its GMRES iterations, of which a direct solve has
 * none, and |b - J x| / |b|. They are 0 and NaN if it gave no x. */
SBPJAC_API int64_t sbpjac_point_iterations(const sbpjac_point *point);
SBPJAC_API double sbpjac_point_relative_residual(const sbpjac_point *point);

enum {
    SBPJAC_PRECONDITIONER_DEFAULT = 0, /* Jacobi to precondition; to solve, ILU or a direct solve */
    SBPJAC_PRECONDITIONER_JACOBI = 1,
    SBPJAC_PRECONDITIONER_ILU = 2
};

/* The order in which ILU takes the elements. */
enum {
    SBPJAC_ORDERING_DEFAULT = 0, /* the mesh's to precondition, and MDF to solve */
    SBPJAC_ORDERING_MESH = 1,
    SBPJAC_ORDERING_MDF = 2 /* minimum discarded fill */
};

/* Neither releases the daemon's state. A limit of 0 stands for the daemon's default. */
SBPJAC_API sbpjac_status sbpjac_point_set_preconditioner(sbpjac_point *point, int kind,
                                                         int ordering);
SBPJAC_API sbpjac_status sbpjac_point_set_solve_limits(sbpjac_point *point, int64_t restart,
                                                       int64_t max_iterations);

/* Has solves measure |W (b - J x)| against |W b|, so that rows in small units or of small elements
 * count as much as others. W has dofs values from 1e-100 to 1e100, and NULL and 0 mean ones. This
 * does not release the daemon's state. */
SBPJAC_API sbpjac_status sbpjac_point_set_solve_weights(sbpjac_point *point, const double *weights,
                                                        int64_t count);

/* ---- Reports: the replies that describe things, as trees with the keys of PROTOCOL.md. */

SBPJAC_API sbpjac_status sbpjac_client_hello(sbpjac_client *client, sbpjac_report **report);
SBPJAC_API sbpjac_status sbpjac_client_status(sbpjac_client *client, sbpjac_report **report);
SBPJAC_API sbpjac_status sbpjac_problem_mesh(sbpjac_problem *problem, sbpjac_report **report);

/* `element` is a shape such as "tri"; `settings` is a case's `operator` map, such as "degree: 3".
 */
SBPJAC_API sbpjac_status sbpjac_client_operator(sbpjac_client *client, const char *element,
                                                const char *settings, sbpjac_report **report);

/* The built-in models, as a list under "models". With a `name` in place of NULL, the report is that
 * one model, with its "text". */
SBPJAC_API sbpjac_status sbpjac_client_models(sbpjac_client *client, const char *name,
                                              sbpjac_report **report);

/* The arrays "q" [node][variable][dim], "w" [node][w] and "viscosity" [node], as far as the model
 * has them, and under "outputs" a map of its outputs, each [node] or [node][component]. */
SBPJAC_API sbpjac_status sbpjac_point_fields(sbpjac_point *point, sbpjac_report **report);

/* For pictures: the same fields, "u" [point][variable] and "coordinates" [point][dim], at the
 * equally spaced points of the owned elements [first, first + count). "shapes" and "point_counts"
 * have an entry for each element. `degree` counts the steps along an edge; 0 takes the fewest that
 * determine the solution and the curved elements, and "degree" tells how many that is. */
SBPJAC_API sbpjac_status sbpjac_point_sample(sbpjac_point *point, int degree, int64_t first,
                                             int64_t count, sbpjac_report **report);

/* Releases a report with all its items and texts. */
SBPJAC_API void sbpjac_report_destroy(sbpjac_report *report);

/* Copies out the array under `key`, last index fastest. */
SBPJAC_API sbpjac_status sbpjac_report_read(const sbpjac_report *report, const char *key,
                                            double *values, int64_t capacity);
SBPJAC_API sbpjac_status sbpjac_report_read_integers(const sbpjac_report *report, const char *key,
                                                     int64_t *values, int64_t capacity);

enum {
    SBPJAC_KIND_NONE = 0,
    SBPJAC_KIND_BOOLEAN = 1,
    SBPJAC_KIND_NUMBER = 2,
    SBPJAC_KIND_TEXT = 3,
    SBPJAC_KIND_LIST = 4,
    SBPJAC_KIND_MAP = 5,
    SBPJAC_KIND_ARRAY = 6 /* of numbers; its item "shape" is a list */
};

/* An item of a report is itself a report. These take NULL too, and give NULL, 0 or NaN for what is
 * absent or of another kind, so that look-ups can be chained. */
SBPJAC_API const sbpjac_report *sbpjac_report_find(const sbpjac_report *report, const char *key);
SBPJAC_API const sbpjac_report *sbpjac_report_item(const sbpjac_report *report, int64_t index);
SBPJAC_API const char *sbpjac_report_key(const sbpjac_report *item); /* its key in its map */
SBPJAC_API int sbpjac_report_kind(const sbpjac_report *report);
SBPJAC_API int64_t sbpjac_report_count(const sbpjac_report *report); /* items, or array values */
SBPJAC_API double sbpjac_report_number(const sbpjac_report *report); /* a boolean is 0 or 1 */
SBPJAC_API const char *sbpjac_report_text(const sbpjac_report *report);

#ifdef __cplusplus
}
#endif

#endif
