/* Has METIS cut a graph into parts of about equal size, with few edges between them. */
#ifndef MESH_PARTITION_GRAPH_PARTITION_H
#define MESH_PARTITION_GRAPH_PARTITION_H

#include <stdint.h>

#include "proto/error.h"

/* Each edge is listed once at both of its ends. */
typedef struct {
    int32_t count;
    int32_t *offsets; /* [vertex + 1], in neighbours */
    int32_t *neighbours;
} Adjacency;

/* Writes owners[vertex], for 2 parts or more. Some may stay empty. It heeds this thread's Stop. */
Status graph_partition(const Adjacency *graph, int32_t parts, int32_t *owners, Error *error);

#endif
