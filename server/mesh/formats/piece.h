/* A piece: the file of one part of a partitioned mesh, with its ghosts. docs/partitions.md gives
 * the format. */
#ifndef MESH_FORMATS_PIECE_H
#define MESH_FORMATS_PIECE_H

#include "mesh/topology/builder.h"

#define PIECE_WORD "sbpjac-piece"

enum {
    PIECE_VERSION = 1,
    /* The file packs an interior face into one integer, its joint: the neighbour's face in the low
     * bits, and above that two bits for each of MeshFace's corners. */
    JOINT_FACE_BITS = 3,
    JOINT_CORNER_BITS = 2
};

/* Returns the length of the part's piece, and writes the piece unless `bytes` is NULL. */
size_t piece_write(const Mesh *part, char *bytes);

/* Builds the builder's mesh, with its faces, and checks every value. `name` is for messages. */
Status piece_read(MeshBuilder *builder, const char *name, Text file, Error *error);

#endif
