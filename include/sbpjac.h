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
 * Memory.   The library copies what it is given, and writes results to the caller's arrays. A
 *           `capacity` is the room in the array before it, and a call that needs more fails.
 *           Counts and capacities are numbers of values, not bytes.
 * Results.  A function of the type sbpjac_status returns SBPJAC_OK, or else a failure whose cause
 *           sbpjac_client_message tells. One that only reads a handle takes NULL too.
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

/* Returns the name of `status`, such as "bad_state", or "unknown". The text is static. */
SBPJAC_API const char *sbpjac_status_name(sbpjac_status status);

/* Returns the library's version, such as "0.2.0". The text is static. */
SBPJAC_API const char *sbpjac_version(void);

/* ---- Clients */

/* Sets `*client` to a new client, which is not yet connected. */
SBPJAC_API sbpjac_status sbpjac_client_create(sbpjac_client **client);

/* Ends the connection and releases `client`. */
SBPJAC_API void sbpjac_client_destroy(sbpjac_client *client);

/* Connects `client` to `endpoint`: "ipc://PATH", "tcp://HOST:PORT", or NULL for the default. It
 * fails at once if nothing listens there, and may then be called again. */
SBPJAC_API sbpjac_status sbpjac_client_connect(sbpjac_client *client, const char *endpoint);

/* Returns the endpoint that `client` last tried to connect to, or "" before that. */
SBPJAC_API const char *sbpjac_client_endpoint(const sbpjac_client *client);

/* Gives `client` the CURVE keys for its tcp connections from now on. `key_file` is its own .key
 * file and `daemon_key_file` the daemon's .pub file, as `sbpjac keygen` writes them. Both are read
 * at once. NULL stands for $SBPJAC_KEY_FILE or $SBPJAC_DAEMON_KEY_FILE, which a client also takes
 * without this call. ipc uses no keys. */
SBPJAC_API sbpjac_status sbpjac_client_set_key_files(sbpjac_client *client, const char *key_file,
                                                     const char *daemon_key_file);

/* Makes `seconds` the client's longest wait for one reply: 300 at first, and INFINITY for no
 * limit. */
SBPJAC_API sbpjac_status sbpjac_client_set_timeout(sbpjac_client *client, double seconds);

/* If the daemon or the link to it goes away, a call waits for it to come back, opens its problem
 * and makes its state again, and repeats its request. `seconds` is the client's longest such wait,
 * after which the call gives SBPJAC_NO_DAEMON. At first it is 10 for a daemon on this machine and
 * 120 for any other, or the time-out if that is shorter. With 0, the call fails at once and the
 * next recovers. Calls that only release something never wait. */
SBPJAC_API sbpjac_status sbpjac_client_set_reconnect_time(sbpjac_client *client, double seconds);

/* Lets the client's TCP link be dead for `seconds` before it counts as cut: 15 at first, and from 1
 * to 86,400. A busy daemon is not mistaken for that. Set it before connecting. */
SBPJAC_API sbpjac_status sbpjac_client_set_link_timeout(sbpjac_client *client, double seconds);

/* Ends the client's wait for a reply, or else its next one, with SBPJAC_CANCELLED. This one call
 * may be made from another thread or from a signal handler. */
SBPJAC_API void sbpjac_client_interrupt(sbpjac_client *client);

/* Returns the cause of the latest failure of `client` or of anything made from it. The text stays
 * until the next failure, so it can be read after cleaning up. */
SBPJAC_API const char *sbpjac_client_message(const sbpjac_client *client);

/* Returns the element at fault in the client's latest failure, or -1 if none was. */
SBPJAC_API int64_t sbpjac_client_element(const sbpjac_client *client);

/* Returns the seconds that the daemon has spent computing for `client` so far. */
SBPJAC_API double sbpjac_client_seconds(const sbpjac_client *client);

/* ---- Buffers: memory that a local daemon maps too. Pass any part of one to the client's calls, as
 * an input or an output, and its values do not cross the socket. Where the daemon cannot map it, it
 * is ordinary memory, and the same calls give the same results.
 *
 * The daemon writes only during a call, and only to that call's output. If the call ends with no
 * reply, as on a time-out or an interrupt, the output's values are lost, but they never change
 * afterwards. After that, or a reconnection, the next call that uses the buffer copies it to new
 * pages at the same address: so no other thread may write to a buffer while a call uses it. */

/* Sets `*buffer` to `bytes` bytes of zeros, 1 or more, for the calls of `client`. The memory starts
 * on a page and stays at its address. Making it is slow, so keep it. A buffer may outlive problems,
 * connections and its client. */
SBPJAC_API sbpjac_status sbpjac_buffer_create(sbpjac_client *client, int64_t bytes,
                                              sbpjac_buffer **buffer);

/* Releases `buffer` and its memory. */
SBPJAC_API void sbpjac_buffer_destroy(sbpjac_buffer *buffer);

/* Returns the address of the buffer's memory. */
SBPJAC_API void *sbpjac_buffer_data(const sbpjac_buffer *buffer);

/* Returns the size in bytes that `buffer` was created with. */
SBPJAC_API int64_t sbpjac_buffer_bytes(const sbpjac_buffer *buffer);

/* Returns 1 if the daemon that the client last reached maps `buffer`, and otherwise 0. */
SBPJAC_API int sbpjac_buffer_is_shared(const sbpjac_buffer *buffer);

/* ---- Problems */

/* Opens the case in the YAML or JSON file `path`, and sets `*problem`. Files that the case names
 * are read here, relative to the case file. `changes` is NULL, or a YAML map to merge into the
 * case, such as "operator: {degree: 2}"; a null removes its key, and a file that the changes name
 * is relative to the current folder. Several maps, with a line "---" between them, are merged in
 * turn. */
SBPJAC_API sbpjac_status sbpjac_problem_open(sbpjac_client *client, const char *path,
                                             const char *changes, sbpjac_problem **problem);

/* Opens the case in the YAML or JSON `text`, and sets `*problem`. Files that it names are relative
 * to `folder`, or with NULL to the current one. `changes` is as for sbpjac_problem_open. */
SBPJAC_API sbpjac_status sbpjac_problem_open_text(sbpjac_client *client, const char *text,
                                                  const char *folder, const char *changes,
                                                  sbpjac_problem **problem);

/* Opens part `index` of `parts`, whatever numbers the case's `partition` has, and sets `*problem`.
 * `path` and `changes` are as for sbpjac_problem_open. With NULL for `pieces`, the daemon gets the
 * whole mesh and divides it. Otherwise that is a folder which sbpjac_client_partition has filled:
 * only this part's piece is read, and neither the case's mesh nor its owners are. Parts belong
 * together if their descriptions agree in "id" under "partition". */
SBPJAC_API sbpjac_status sbpjac_problem_open_part(sbpjac_client *client, const char *path,
                                                  const char *changes, const char *pieces,
                                                  int64_t parts, int64_t index,
                                                  sbpjac_problem **problem);

/* Has the daemon divide a case's mesh into `parts`, or with 0 into the case's own number, and
 * writes INDEX.piece in `folder` for each. `path` and `changes` are as for sbpjac_problem_open. The
 * folder is made if need be, and its earlier pieces are replaced or removed once all new ones have
 * come. `*report` has "partition", with "parts", "id" and "elements", and the list "pieces", each
 * with "index", "owned", "elements" and "bytes". */
SBPJAC_API sbpjac_status sbpjac_client_partition(sbpjac_client *client, const char *path,
                                                 const char *changes, int64_t parts,
                                                 const char *folder, sbpjac_report **report);

/* Joins the open problem whose name or id is `name`, and sets `*problem`. */
SBPJAC_API sbpjac_status sbpjac_problem_attach(sbpjac_client *client, const char *name,
                                               sbpjac_problem **problem);

/* Ends `problem` in the daemon, for every client. The handle is released even if that fails. */
SBPJAC_API sbpjac_status sbpjac_problem_close(sbpjac_problem *problem);

/* Releases the handle `problem`, and leaves the problem open in the daemon. */
SBPJAC_API void sbpjac_problem_detach(sbpjac_problem *problem);

/* Returns the daemon's id for `problem`. One that is opened again gets a new id, but each text
 * stays valid while the handle lives. */
SBPJAC_API const char *sbpjac_problem_id(const sbpjac_problem *problem);

/* Returns the client that `problem` was opened or attached with. */
SBPJAC_API sbpjac_client *sbpjac_problem_client(const sbpjac_problem *problem);

/* Returns the problem's number of space dimensions, from 1 to 3. */
SBPJAC_API int64_t sbpjac_problem_dim(const sbpjac_problem *problem);

/* Returns the problem's number of elements, ghosts included. */
SBPJAC_API int64_t sbpjac_problem_elements(const sbpjac_problem *problem);

/* Returns the number of nodes in all the problem's elements, ghosts included. */
SBPJAC_API int64_t sbpjac_problem_nodes(const sbpjac_problem *problem);

/* Returns the problem's number of variables at each node. */
SBPJAC_API int64_t sbpjac_problem_variables(const sbpjac_problem *problem);

/* Returns the length of the problem's u: nodes * variables. */
SBPJAC_API int64_t sbpjac_problem_dofs(const sbpjac_problem *problem);

/* Returns the name of the problem's variable with the index `variable`, or NULL if there is
 * none. */
SBPJAC_API const char *sbpjac_problem_variable_name(const sbpjac_problem *problem,
                                                    int64_t variable);

/* Returns the problem's number of elements without the ghosts. The mesh's report has
 * "global_elements" and "owners": each element's index in the whole mesh, and its part. */
SBPJAC_API int64_t sbpjac_problem_owned(const sbpjac_problem *problem);

/* Returns the number of nodes in the problem's owned elements. */
SBPJAC_API int64_t sbpjac_problem_owned_nodes(const sbpjac_problem *problem);

/* Returns the length of the problem's F: owned_nodes * variables. */
SBPJAC_API int64_t sbpjac_problem_owned_dofs(const sbpjac_problem *problem);

/* Returns all that the daemon said when `problem` was opened. The report belongs to the problem. */
SBPJAC_API const sbpjac_report *sbpjac_problem_description(const sbpjac_problem *problem);

/* Writes the case's `initial` formulas at time `t` to `u`, which takes dofs values. */
SBPJAC_API sbpjac_status sbpjac_problem_initial(sbpjac_problem *problem, double t, double *u,
                                                int64_t capacity);

/* Writes the case's `exact` formulas at time `t` to `u`, which takes dofs values. */
SBPJAC_API sbpjac_status sbpjac_problem_exact(sbpjac_problem *problem, double t, double *u,
                                              int64_t capacity);

/* Differentiates field[node][k] within each element, by collocation, and writes
 * gradient[node][k][dim]. `count` is nodes * k, for any k from 1 up, and `gradient` takes count *
 * dim values. The two arrays may be the same. */
SBPJAC_API sbpjac_status sbpjac_problem_gradient(sbpjac_problem *problem, const double *field,
                                                 int64_t count, double *gradient, int64_t capacity);

/* ---- Points. A new one has no u, alpha = 1, and zero for the other terms. All of a point's
 * arrays cover the ghosts too. The fields that a model derives from u are listed under "fields" in
 * the problem's description. */

/* Sets `*point` to a new point of `problem`. */
SBPJAC_API sbpjac_status sbpjac_point_create(sbpjac_problem *problem, sbpjac_point **point);

/* Releases `point`, and the daemon's state for it if there is one. */
SBPJAC_API void sbpjac_point_destroy(sbpjac_point *point);

/* Returns the problem that `point` was created from. */
SBPJAC_API sbpjac_problem *sbpjac_point_problem(const sbpjac_point *point);

/* Sets the point's solution to `u`, which has `count` = dofs values. */
SBPJAC_API sbpjac_status sbpjac_point_set_u(sbpjac_point *point, const double *u, int64_t count);

/* Sets the time `t` at which the point's formulas are evaluated. */
SBPJAC_API sbpjac_status sbpjac_point_set_t(sbpjac_point *point, double t);

/* Sets `alpha`, the factor of R and G in the point's F. */
SBPJAC_API sbpjac_status sbpjac_point_set_alpha(sbpjac_point *point, double alpha);

/* Sets `homotopy`, the share in F of G, a dissipation that is made from the model's wave speed. */
SBPJAC_API sbpjac_status sbpjac_point_set_homotopy(sbpjac_point *point, double homotopy);

/* Sets `shift`, the factor of M u in F, for all elements. It replaces any shifts of single
 * elements. */
SBPJAC_API sbpjac_status sbpjac_point_set_shift(sbpjac_point *point, double shift);

/* Gives each element a shift of its own, in place of the common one. `shifts` has `count` =
 * elements values. */
SBPJAC_API sbpjac_status sbpjac_point_set_element_shifts(sbpjac_point *point, const double *shifts,
                                                         int64_t count);

/* Sets the `offset` in F, which has `count` = dofs values. NULL and 0 mean none. */
SBPJAC_API sbpjac_status sbpjac_point_set_offset(sbpjac_point *point, const double *offset,
                                                 int64_t count);

/* If `mass_inverse` is not 0, has F and J multiplied by the inverse of M from the left. */
SBPJAC_API sbpjac_status sbpjac_point_set_mass_inverse(sbpjac_point *point, int mass_inverse);

/* Overrides the parameter `name` of the model or the case with `values`. `count` is 1, or the
 * length of a vector. NULL and 0 return it to the case's value. */
SBPJAC_API sbpjac_status sbpjac_point_set_parameter(sbpjac_point *point, const char *name,
                                                    const double *values, int64_t count);

/* Freezes the artificial viscosity at viscosity[node], which has `count` = nodes values. NULL and 0
 * let it follow u again. The model must have "viscosity" among its "fields". */
SBPJAC_API sbpjac_status sbpjac_point_set_viscosity(sbpjac_point *point, const double *viscosity,
                                                    int64_t count);

/* Sets `q_shift` in q_shift q + q_offset = grad u, where 0 stands for 1. Unless it is 0, the model
 * must have the gradient "q" among its "fields". */
SBPJAC_API sbpjac_status sbpjac_point_set_q_shift(sbpjac_point *point, double q_shift);

/* Sets q_offset[node][variable][dim] in q_shift q + q_offset = grad u. It has `count` = dofs * dim
 * values, and NULL and 0 mean none. The model must have "q" among its "fields". */
SBPJAC_API sbpjac_status sbpjac_point_set_q_offset(sbpjac_point *point, const double *q_offset,
                                                   int64_t count);

/* Sets `w_shift` in w_shift w + w_offset = dw/dt, where w are the unknowns of a constraint. Unless
 * it is 0, the model must have "w" among its "fields". */
SBPJAC_API sbpjac_status sbpjac_point_set_w_shift(sbpjac_point *point, double w_shift);

/* Sets w_offset[node][w] in w_shift w + w_offset = dw/dt. It has `count` = nodes times the number
 * of names in "w" under the model's "fields". NULL and 0 mean none. */
SBPJAC_API sbpjac_status sbpjac_point_set_w_offset(sbpjac_point *point, const double *w_offset,
                                                   int64_t count);

/* Sets the point's input `name`, such as "alpha", to `number`. For a flag, all but 0 is true. */
SBPJAC_API sbpjac_status sbpjac_point_set_number(sbpjac_point *point, const char *name,
                                                 double number);

/* Sets the point's input `name`, such as "offset", to the `count` numbers in `values`, which fill
 * its shape. NULL and 0 return any input but "u" to its default. */
SBPJAC_API sbpjac_status sbpjac_point_set_array(sbpjac_point *point, const char *name,
                                                const double *values, int64_t count);

/* Sets `*report` to a map of the inputs that the problem's points take, by name. Each has a "kind":
 * "flag", "number", "array", "number_or_array" or "parameters". A flag or a number has a "default".
 * An array has a "shape", a list, unless it is for a field that the model lacks. */
SBPJAC_API sbpjac_status sbpjac_problem_inputs(sbpjac_problem *problem, sbpjac_report **report);

/* Has the daemon hold `point`, so that later calls need not send it again. The daemon's state is
 * released when the point is changed or destroyed. */
SBPJAC_API sbpjac_status sbpjac_point_linearize(sbpjac_point *point);

/* Writes the case's `initial` formulas, with the point's t and parameters, to `u`, which takes dofs
 * values. The point needs no u of its own. */
SBPJAC_API sbpjac_status sbpjac_point_initial(sbpjac_point *point, double *u, int64_t capacity);

/* Writes the case's `exact` formulas, with the point's t and parameters, to `u`, which takes dofs
 * values. The point needs no u of its own. */
SBPJAC_API sbpjac_status sbpjac_point_exact(sbpjac_point *point, double *u, int64_t capacity);

/* Writes the point's F(u) to `residual`, which takes owned_dofs values. */
SBPJAC_API sbpjac_status sbpjac_point_residual(sbpjac_point *point, double *residual,
                                               int64_t capacity);

enum {
    SBPJAC_TRANSPOSE = 1 /* a flag: J^T in place of J */
};

/* Writes J v to `result`, with no blocks formed: `v` has `count` = dofs values, and `result` takes
 * owned_dofs. With SBPJAC_TRANSPOSE in `flags` it writes J^T v, the two lengths swap, and the
 * values in ghosts are to be added to their owners'. The two arrays may be the same. */
SBPJAC_API sbpjac_status sbpjac_point_apply(sbpjac_point *point, int flags, const double *v,
                                            int64_t count, double *result, int64_t capacity);

/* ---- Blocks of J, in a range of rows: those of the owned elements [first, first + count). They
 * are sorted by row and then by column. Block b couples element rows[b] to element cols[b], which
 * may be a ghost, and fills values[offsets[b]] to values[offsets[b + 1] - 1]. `flags` is a sum
 * of: */

enum {
    SBPJAC_BLOCKS_DIAGONAL = 0, /* the default: one column-major block for each element */
    SBPJAC_BLOCKS_ALL = 1,      /* also those that couple an element to others */
    SBPJAC_BLOCKS_INVERSE = 2,  /* the inverses of the diagonal blocks */
    SBPJAC_BLOCKS_ROW_MAJOR = 4
};

/* Sets `*blocks` and `*values` to the numbers of blocks and of their values that `flags` selects in
 * the range. They never change. Either pointer may be NULL. */
SBPJAC_API sbpjac_status sbpjac_problem_block_sizes(sbpjac_problem *problem, int flags,
                                                    int64_t first, int64_t count, int64_t *blocks,
                                                    int64_t *values);

/* Writes where the blocks lie that `flags` selects in the range, which never changes. `rows` and
 * `cols` have room for `capacity` entries and take one for each block, and `offsets` takes one
 * more. Any of the three may be NULL. */
SBPJAC_API sbpjac_status sbpjac_problem_block_pattern(sbpjac_problem *problem, int flags,
                                                      int64_t first, int64_t count, int64_t *rows,
                                                      int64_t *cols, int64_t *offsets,
                                                      int64_t capacity);

/* Writes the blocks that `flags` selects in the range to `values`, which takes as many as
 * sbpjac_problem_block_sizes says. After a failure it may hold some of them. */
SBPJAC_API sbpjac_status sbpjac_point_blocks(sbpjac_point *point, int flags, int64_t first,
                                             int64_t count, double *values, int64_t capacity);

/* As sbpjac_point_blocks, but `values` takes floats. */
SBPJAC_API sbpjac_status sbpjac_point_blocks_f4(sbpjac_point *point, int flags, int64_t first,
                                                int64_t count, float *values, int64_t capacity);

/* How a point's blocks are computed. The last two probe the residual, and serve as checks. */
enum {
    SBPJAC_METHOD_ANALYTIC = 0, /* the default */
    SBPJAC_METHOD_TANGENT = 1,
    SBPJAC_METHOD_FINITE_DIFFERENCE = 2
};

/* Returns the name of `method`, such as "tangent", or NULL if it is unknown. The text is static. */
SBPJAC_API const char *sbpjac_method_name(int method);

/* Has the point's blocks and matrices computed by `method`. The daemon's state stays. */
SBPJAC_API sbpjac_status sbpjac_point_set_method(sbpjac_point *point, int method);

/* Gives the point's finite differences the `order` 1 (forward, the default) or 2 (central). They
 * move an unknown by `step` * (1 + |u|), and a step of 0 suits itself to the order. The daemon's
 * state stays. */
SBPJAC_API sbpjac_status sbpjac_point_set_differences(sbpjac_point *point, int order, double step);

/* Returns the method that really gave the point's latest blocks, or -1 before there are any. It is
 * the tangent in place of the analytic one where a smoothed viscosity is not frozen. */
SBPJAC_API int sbpjac_point_method_used(const sbpjac_point *point);

/* Returns the passes over the residual that the point's latest blocks took, summed over the pages,
 * or 0 before there are any. */
SBPJAC_API int64_t sbpjac_point_evaluations(const sbpjac_point *point);

/* ---- J as a sparse matrix, in a range of rows: those of the owned elements [first, first +
 * count). Row r of the range has values[i] in column indices[i], for indptr[r] <= i < indptr[r +
 * 1]. indptr counts from 0, and the columns are indices of u, ascending in each row. */

/* Sets `*rows` and `*nonzeros` to the matrix's numbers of rows and entries in the range. They never
 * change. Either pointer may be NULL. */
SBPJAC_API sbpjac_status sbpjac_problem_matrix_sizes(sbpjac_problem *problem, int64_t first,
                                                     int64_t count, int64_t *rows,
                                                     int64_t *nonzeros);

/* Writes the matrix's pattern in the range, which never changes. `indptr` takes rows + 1 entries
 * and `indices` takes nonzeros, and each has a capacity of its own. Either may be NULL. */
SBPJAC_API sbpjac_status sbpjac_problem_matrix_pattern(sbpjac_problem *problem, int64_t first,
                                                       int64_t count, int64_t *indptr,
                                                       int64_t indptr_capacity, int64_t *indices,
                                                       int64_t indices_capacity);

/* Writes the matrix's entries in the range to `values`, which takes nonzeros of them. The point's
 * method applies, and is reported, as for blocks. */
SBPJAC_API sbpjac_status sbpjac_point_matrix(sbpjac_point *point, int64_t first, int64_t count,
                                             double *values, int64_t capacity);

/* As sbpjac_point_matrix, but `values` takes floats. */
SBPJAC_API sbpjac_status sbpjac_point_matrix_f4(sbpjac_point *point, int64_t first, int64_t count,
                                                float *values, int64_t capacity);

/* ---- Outputs, and derivatives by parameters */

/* Writes the derivative of F by the parameter named `parameter` to `result`, which takes owned_dofs
 * values. `component` picks one of a vector parameter's, and is otherwise 0. Parameters that are
 * formulas in this one follow it. */
SBPJAC_API sbpjac_status sbpjac_point_sensitivity(sbpjac_point *point, const char *parameter,
                                                  int64_t component, double *result,
                                                  int64_t capacity);

/* Integrates the model's output `name` over the `boundary_count` named `boundaries`, or with NULL
 * and 0 over the volume. `value` takes one number for each of the output's components. The
 * problem's description lists the outputs under "integrals", each with its "name", "components" and
 * "needs_boundary", and maps each boundary's name to its type under "boundary_types". Only owned
 * elements count, so the values of all parts add up. */
SBPJAC_API sbpjac_status sbpjac_point_output(sbpjac_point *point, const char *name,
                                             const char *const *boundaries, int64_t boundary_count,
                                             double *value, int64_t capacity);

/* Writes the derivative by u of the integral that `name`, `boundaries` and `boundary_count` select,
 * as for sbpjac_point_output. `gradient` takes [output's component][dof], with ghosts as in J^T
 * v. */
SBPJAC_API sbpjac_status sbpjac_point_output_gradient(sbpjac_point *point, const char *name,
                                                      const char *const *boundaries,
                                                      int64_t boundary_count, double *gradient,
                                                      int64_t capacity);

/* Writes the derivative by `parameter`, with u held, of the integral that `name`, `boundaries` and
 * `boundary_count` select, as for sbpjac_point_output. `component` picks one of a vector
 * parameter's, and is otherwise 0. `partial` takes one value for each of the output's
 * components. */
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

/* Writes an approximation of J^-1 v to `result`. `v` has `count` = owned_dofs values, and `result`
 * takes as many. The columns of ghosts are left out of J. */
SBPJAC_API sbpjac_status sbpjac_point_precondition(sbpjac_point *point, int flags, const double *v,
                                                   int64_t count, double *result, int64_t capacity);

/* Finds `x` with |b - J x| <= `rtol` |b|. `b` has `count` = dofs values, and `x` takes as many.
 * After SBPJAC_NOT_CONVERGED, `x` holds the best iterate, which an inexact Newton method may still
 * use. A problem with ghosts is refused. */
SBPJAC_API sbpjac_status sbpjac_point_solve(sbpjac_point *point, int flags, const double *b,
                                            int64_t count, double rtol, double *x,
                                            int64_t capacity);

/* Returns the GMRES iterations of the point's latest solve, converged or not. They are 0 if it was
 * direct, or gave no x. */
SBPJAC_API int64_t sbpjac_point_iterations(const sbpjac_point *point);

/* Returns |b - J x| / |b| of the point's latest solve, converged or not, or NaN if it gave no x. */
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

/* Chooses the point's preconditioner: `kind` is an SBPJAC_PRECONDITIONER constant, and `ordering`
 * an SBPJAC_ORDERING one, which must be the default unless the kind is ILU. The daemon's state
 * stays. */
SBPJAC_API sbpjac_status sbpjac_point_set_preconditioner(sbpjac_point *point, int kind,
                                                         int ordering);

/* Has GMRES start anew after `restart` iterations, and give up after `max_iterations`, in the
 * point's solves. 0 stands for the daemon's default. The daemon's state stays. */
SBPJAC_API sbpjac_status sbpjac_point_set_solve_limits(sbpjac_point *point, int64_t restart,
                                                       int64_t max_iterations);

/* Has the point's solves measure |W (b - J x)| against |W b|, so that rows in small units or of
 * small elements count as much as others. `weights` is the diagonal of W: `count` = dofs values
 * from 1e-100 to 1e100, or NULL and 0 for ones. The daemon's state stays. */
SBPJAC_API sbpjac_status sbpjac_point_set_solve_weights(sbpjac_point *point, const double *weights,
                                                        int64_t count);

/* ---- Reports: the replies that describe things, as trees with the keys of PROTOCOL.md. The
 * caller destroys a report that a call has set. */

/* Sets `*report` to the version, threads, operations and limits of the client's daemon. */
SBPJAC_API sbpjac_status sbpjac_client_hello(sbpjac_client *client, sbpjac_report **report);

/* Sets `*report` to the problems, memory and work of the client's daemon. */
SBPJAC_API sbpjac_status sbpjac_client_status(sbpjac_client *client, sbpjac_report **report);

/* Sets `*report` to the problem's mesh: the nodes' "coordinates" and "mass", the elements'
 * "node_offsets", and more. */
SBPJAC_API sbpjac_status sbpjac_problem_mesh(sbpjac_problem *problem, sbpjac_report **report);

/* Sets `*report` to the nodes, weights and matrices of a reference element. `element` is a shape
 * such as "tri", and `settings` is a case's `operator` map, such as "degree: 3". */
SBPJAC_API sbpjac_status sbpjac_client_operator(sbpjac_client *client, const char *element,
                                                const char *settings, sbpjac_report **report);

/* Sets `*report` to the built-in models, as a list under "models". With a `name` in place of NULL,
 * the report is that one model, with its "text". */
SBPJAC_API sbpjac_status sbpjac_client_models(sbpjac_client *client, const char *name,
                                              sbpjac_report **report);

/* Sets `*report` to the point's arrays "q" [node][variable][dim], "w" [node][w] and "viscosity"
 * [node], as far as the model has them, and under "outputs" a map of its outputs, each [node] or
 * [node][component]. */
SBPJAC_API sbpjac_status sbpjac_point_fields(sbpjac_point *point, sbpjac_report **report);

/* For pictures: sets `*report` to the fields of sbpjac_point_fields, "u" [point][variable] and
 * "coordinates" [point][dim], at the equally spaced points of the owned elements [first, first +
 * count). "shapes" and "point_counts" have an entry for each element. `degree` counts the steps
 * along an edge; 0 takes the fewest that determine the solution and the curved elements, and
 * "degree" tells how many that is. */
SBPJAC_API sbpjac_status sbpjac_point_sample(sbpjac_point *point, int degree, int64_t first,
                                             int64_t count, sbpjac_report **report);

/* Releases `report` with all its items and texts. */
SBPJAC_API void sbpjac_report_destroy(sbpjac_report *report);

/* Copies the array under `key` in `report` to `values`, last index fastest. It takes as many values
 * as sbpjac_report_count gives for that item. Returns SBPJAC_NOT_FOUND if there is no such
 * array. */
SBPJAC_API sbpjac_status sbpjac_report_read(const sbpjac_report *report, const char *key,
                                            double *values, int64_t capacity);

/* As sbpjac_report_read, but `values` takes integers, and an array of reals is refused. */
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

/* Returns the item under `key` in `report`, or NULL if there is none. An item is itself a report,
 * and belongs to the one that holds it. `report` may be NULL, so look-ups can be chained. */
SBPJAC_API const sbpjac_report *sbpjac_report_find(const sbpjac_report *report, const char *key);

/* Returns item `index` of the list or map `report`, or NULL if there is none. */
SBPJAC_API const sbpjac_report *sbpjac_report_item(const sbpjac_report *report, int64_t index);

/* Returns the key of `item` in its map, or NULL if it lies in no map. */
SBPJAC_API const char *sbpjac_report_key(const sbpjac_report *item);

/* Returns the SBPJAC_KIND constant of `report`, which is SBPJAC_KIND_NONE for NULL. */
SBPJAC_API int sbpjac_report_kind(const sbpjac_report *report);

/* Returns the number of items of the list or map `report`, or of values of an array; otherwise
 * 0. */
SBPJAC_API int64_t sbpjac_report_count(const sbpjac_report *report);

/* Returns the number that `report` is, 0 or 1 for a boolean, and otherwise NaN. */
SBPJAC_API double sbpjac_report_number(const sbpjac_report *report);

/* Returns the text that `report` is, and otherwise NULL. */
SBPJAC_API const char *sbpjac_report_text(const sbpjac_report *report);

#ifdef __cplusplus
}
#endif

#endif
