/* A problem that is open in the daemon, and what the client remembers of it. */
#ifndef CLIENT_LIB_HANDLES_PROBLEM_H
#define CLIENT_LIB_HANDLES_PROBLEM_H

#include "client/lib/handles/pattern.h"
#include "client/lib/transport/client.h"

/* An id that the problem has had. Callers may still point to its text. */
typedef struct ProblemId {
    struct ProblemId *earlier;
    char text[ID_SIZE];
} ProblemId;

/* Where a problem came from, which is all that it takes to open it again. */
typedef struct {
    Request keys;       /* of `open`: the case and its files as they were first sent, or a name */
    ProblemId *id;      /* NULL until it is open */
    int64_t generation; /* the client's, when that id was given */
    bool is_closed;     /* on purpose, so it stays closed */
} Origin;

typedef struct {
    int64_t elements;
    int64_t nodes;
    int64_t variables;
    int64_t owned; /* the first elements, which have rows in J; the rest are ghosts */
    int64_t owned_nodes;
} ProblemSizes;

/* Of the matrix's rows in `count` elements, from `first` on. */
typedef struct {
    int64_t first;
    int64_t count;
    int64_t rows;
    int64_t nonzeros;
} MatrixSizes;

struct sbpjac_problem {
    sbpjac_client *client;
    struct sbpjac_problem *next; /* of the client's */
    Origin origin;
    int64_t dim;
    ProblemSizes sizes;
    sbpjac_report *description; /* the first reply to `open` */
    Pattern diagonal;           /* each is fetched when it is first needed */
    Pattern all;
    MatrixSizes matrix; /* of the latest range */
};

/* Makes a handle that is not yet open, and adds it to the client's. */
Status problem_create(sbpjac_client *client, sbpjac_problem **made);

/* Starts a request with the problem's id. */
void problem_begin_request(const sbpjac_problem *problem, Request *request, const char *op);

/* Lets handles that outlive their client still be detached. */
void problems_disown(sbpjac_client *client);

#endif
