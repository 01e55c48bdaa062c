/* What the tests of meshes measure, with no help from the code that they test. */
#ifndef TESTS_UNIT_MESH_MESH_CHECKS_H
#define TESTS_UNIT_MESH_MESH_CHECKS_H

#include "mesh/mesh.h"

/* Neighbours must name each other, patches must count their faces, and all the points of two
 * joined faces must differ by one translation, to round-off. */
void assert_connected(const Mesh *mesh);

/* The boundary faces in a group, or in none if `name` is NULL. */
int64_t faces_in_group(const Mesh *mesh, const char *name);

int32_t cells_of_shape(const Mesh *mesh, ShapeId shape);

/* Where a cell's point at `steps` lies. */
double *lattice_point(const Mesh *mesh, int32_t cell, const int steps[MAX_DIM]);

Status join_by_name(Mesh *mesh, const char *name, const char *other, Error *error);

Text load_file(Arena *arena, const char *folder, const char *name);

/* A mesh that must open, and be connected. */
Mesh read_good_mesh(Arena *arena, Text file);

#endif
