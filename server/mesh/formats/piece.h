/* A piece: one part of a divided mesh with its ghosts, as a file. docs/partitions.md has the
 * format.
 */
#ifndef MESH_FORMATS_PIECE_H
#define MESH_FORMATS_PIECE_H

#include "mesh/topology/builder.h"

#define PIECE_WORD "sbpjac-piece"

enum {
    PIECE_VERSION = 1,
    /* A face's joint is its neighbour's face, and above that two bits for each corner. */
    JOINT_FACE_BITS = 3,
    JOINT_CORNER_BITS = 2
};

/* Gives the file's length, and writes it unless `bytes` is NULL. */
size_t piece_write(const Mesh *part, char *bytes);

/* Fills the builder's mesh, faces and all. Nothing in the file is trusted. */
Status piece_read(MeshBuilder *builder, const char *name, Text file, Error *error);

#endif
