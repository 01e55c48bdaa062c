/* Gmsh's element types, and the order in which it lists their nodes. */
#ifndef MESH_FORMATS_GMSH_TYPES_H
#define MESH_FORMATS_GMSH_TYPES_H

#include <stdint.h>

#include "operators/shape.h"

enum {
    GMSH_MAX_NODES = 1000 /* a hex of order 9 */
};

typedef struct {
    int64_t number;
    const char *unsupported; /* what to call such elements; NULL if they can be read */
    ShapeId shape;
    int order;
    int node_count; /* below the lattice's size, for an incomplete element */
} GmshType;

/* Fills `type` from its number in a file. False if the number is not that of a known type. */
bool gmsh_find_type(int64_t number, GmshType *type);

/* Gmsh's node i is the lattice's point places[i]. The vertices come first, and an incomplete
 * element's nodes are the first of the complete one's. */
void gmsh_node_places(ShapeId shape, int order, int places[GMSH_MAX_NODES]);

#endif
