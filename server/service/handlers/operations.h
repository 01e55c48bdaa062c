/* The protocol's operations, as proto/PROTOCOL.md describes them. To add one, write its handler and
 * give it a row in the table of operations.c. */
#ifndef SERVICE_HANDLERS_OPERATIONS_H
#define SERVICE_HANDLERS_OPERATIONS_H

#include "service/handlers/call.h"

enum {
    MAX_OWN_KEYS = 12
};

/* Reads call->request, whose keys are all known, and adds to call->reply. */
typedef Status Handler(Call *call, Error *error);

typedef struct Operation {
    const char *name;
    Handler *serve;
    bool takes_point;
    bool is_immediate;    /* it takes no time and no worker, and alone may use the queue */
    bool opens_or_closes; /* a problem or a state */
    bool only_frees;      /* so it is served even to a client with too much unread */
    const char *keys[MAX_OWN_KEYS]; /* besides op, id, deadline and those of a point */
} Operation;

extern const Operation operations[];
extern const int operation_count;

/* The operation that the request's `op` names. */
Status operation_find(Field request, const Operation **operation, Error *error);

/* Checks the request's keys, and serves it. */
Status operation_run(const Operation *operation, Call *call, Error *error);

/* Adds `boundaries`, which both open and mesh give. */
void add_boundaries(Reply *reply, const Problem *problem);

/* Adds `partition`, which both open and partition give. */
void add_division(Reply *reply, const Division *division, bool has_index);

/* Adds status's `problems`, which are those that the client may see, and `totals`, of all. */
void add_problems(const Call *call);

Handler serve_hello, serve_status;                                   /* serve_daemon.c */
Handler serve_cancel;                                                /* serve_cancel.c */
Handler serve_models;                                                /* serve_models.c */
Handler serve_open, serve_close;                                     /* serve_problem.c */
Handler serve_mesh, serve_operator, serve_gradient;                  /* serve_geometry.c */
Handler serve_initial, serve_residual, serve_linearize, serve_apply; /* serve_vectors.c */
Handler serve_sensitivity, serve_output;                             /* serve_adjoint.c */
Handler serve_fields;                                                /* serve_fields.c */
Handler serve_sample;                                                /* serve_sample.c */
Handler serve_blocks;                                                /* serve_blocks.c */
Handler serve_precondition, serve_solve;                             /* serve_solve.c */
Handler serve_matrix;                                                /* serve_matrix.c */
Handler serve_partition;                                             /* serve_partition.c */

#endif
