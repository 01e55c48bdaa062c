/* The handler of each operation, and the parts of a reply that several of them write. */
#ifndef SERVICE_HANDLERS_HANDLERS_H
#define SERVICE_HANDLERS_HANDLERS_H

#include "service/handlers/call.h"

/* Reads call->request, whose keys are all known, and adds to call->reply. */
typedef Status Handler(Call *call, Error *error);

Handler serve_hello, serve_status, serve_cancel;                     /* serve_daemon.c */
Handler serve_models;                                                /* serve_models.c */
Handler serve_open, serve_close;                                     /* serve_problem.c */
Handler serve_mesh, serve_operator, serve_gradient;                  /* serve_geometry.c */
Handler serve_initial, serve_residual, serve_linearize, serve_apply; /* serve_vectors.c */
Handler serve_sensitivity, serve_output;                             /* serve_adjoint.c */
Handler serve_fields, serve_sample;                                  /* serve_sample.c */
Handler serve_blocks;                                                /* serve_blocks.c */
Handler serve_precondition, serve_solve;                             /* serve_solve.c */
Handler serve_matrix;                                                /* serve_matrix.c */
Handler serve_partition;                                             /* serve_partition.c */

/* Adds the map `boundaries`, of each boundary's number of faces, for `open` and `mesh`. */
void add_boundaries(Reply *reply, const Problem *problem);

/* Adds the map `partition`, or nil for an undivided mesh, for `open` and `partition`. With
 * `has_index` it says which part this is. */
void add_partition(Reply *reply, const Partition *partition, bool has_index);

#endif
