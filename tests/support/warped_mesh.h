/* Awkward meshes for tests and the benchmark: a unit box, smoothly warped, with its vertices moved
 * at random and each cell numbered by a random symmetry, reflections included.
 *
 * Opposite sides are curved alike, so the volume is that of the box. They are the groups xmin,
 * xmax, ymin, and so on. The warp depends on the seed alone, and not on the cells or their order.
 */
#ifndef TESTS_SUPPORT_WARPED_MESH_H
#define TESTS_SUPPORT_WARPED_MESH_H

#include "mesh/mesh.h"

/* Members after `order` may be left zero. */
typedef struct {
    ShapeId shape;
    int cells; /* bricks in each direction; one is 2 triangles or 6 tetrahedra */
    int order;
    bool is_mixed;        /* with SHAPE_QUAD: every third brick is two triangles */
    bool is_periodic;     /* in every direction */
    bool keeps_vertices;  /* no random moves: only the smooth warp */
    bool keeps_numbering; /* that of mesh_box */
    uint64_t seed;
    double size;   /* of the box; 0 stands for 1 */
    double offset; /* added to every coordinate */
} WarpedMesh;

Status warped_mesh_build(Arena *arena, const WarpedMesh *recipe, Mesh *mesh, Error *error);

#endif
