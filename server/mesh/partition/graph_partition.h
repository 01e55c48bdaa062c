/* Partitions a graph into parts of about equal size with few edges between them, by METIS of
 * Karypis and Kumar. */
#ifndef MESH_PARTITION_GRAPH_PARTITION_H
#define MESH_PARTITION_GRAPH_PARTITION_H

#include <stdint.h>

#include "proto/error.h"

/* A graph as adjacency lists. Each edge is listed once at each of its two ends. */
typedef struct {
    int32_t count;
    int32_t *offsets; /* [vertex + 1], in neighbours */
    int32_t *neighbours;
} Adjacency;

/* Writes owners[vertex], for 2 parts or more. Some may stay empty. The calling thread's Stop
 * cancels it. */
Status graph_partition(const Adjacency *graph, int32_t parts, int32_t *owners, Error *error);

#endif
