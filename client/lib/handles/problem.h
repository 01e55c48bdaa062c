/* A problem that is open in the daemon, and what the client remembers of it. */
#ifndef CLIENT_LIB_HANDLES_PROBLEM_H
#define CLIENT_LIB_HANDLES_PROBLEM_H

#include "client/lib/api/case_maps.h"
#include "client/lib/handles/origin.h"
#include "client/lib/handles/pattern.h"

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

/* Starts a public call that makes a problem: clears its place, and checks both arguments. */
Status problem_prepare_handle(sbpjac_client *client, sbpjac_problem **problem);

Status problem_open_maps(sbpjac_client *client, const CaseMaps *maps, sbpjac_problem **problem);

/* Starts a request with the problem's id. */
void problem_begin_request(const sbpjac_problem *problem, Request *request, const char *op);

/* Lets handles that outlive their client still be detached. */
void problems_disown(sbpjac_client *client);

#endif
