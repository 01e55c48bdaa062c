/* A place in a range of elements whose rows come a page at a time: it writes the request for a
 * page, and reads the reply. */
#ifndef CLIENT_LIB_API_PAGER_H
#define CLIENT_LIB_API_PAGER_H

#include "client/lib/handles/point.h"
#include "client/lib/transport/arrays.h"

typedef struct Pager Pager;

/* What differs from one kind of page to another. */
typedef struct {
    const char *op;
    void (*put_keys)(const Pager *pager, Request *request); /* or NULL */

    /* Checks a page that ends before element `next`, takes any pattern from it, and says how many
     * values it must hold. */
    Status (*read)(Pager *pager, const Reply *page, int64_t next, int64_t *values, Error *error);
} PageKind;

struct Pager {
    sbpjac_problem *problem;
    int64_t first; /* the elements that are wanted, and after each page those that remain */
    int64_t end;
    int64_t page_end; /* of the request whose reply is being read */
    const PageKind *kind;
    void *context;       /* the kind's own */
    sbpjac_point *point; /* this and what follows are for values alone */
    Dtype dtype;
    Destination destination; /* of the values that remain */
    double element_bytes;    /* see pipeline_fetch */
};

/* Fails unless the elements are owned ones. */
Status pager_start(sbpjac_problem *problem, int64_t first, int64_t count, Pager *pager);

/* For the elements from `first` up to `end`. */
void pager_write_request(const Pager *pager, int64_t first, int64_t end, Request *request);

/* Takes the reply to a request for the elements from the pager's first up to `end`, and moves on
 * past those that it holds. */
Status pager_read_page(Pager *pager, int64_t end, const Reply *page, Error *error);

/* The element that follows a page's last. */
Status pager_page_end(const Pager *pager, const Reply *page, int64_t *next, Error *error);

#endif
