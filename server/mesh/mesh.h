/* A mesh: curved cells, their neighbours, and the named groups that its boundary faces belong to.
 *
 * It knows nothing of operators or degrees. geometry/grid.h adds those, and a cell is there called
 * an element. Cells keep the order, the vertex numbering and so the orientation that their source
 * gave them. Everything lives in the arena that the mesh was made in. Failures are bad_case, with
 * the line or the position, or too_large. Only groups with a face on the boundary are kept.
 *
 * A partition splits the whole mesh into parts. A part holds its own cells, and after them its
 * ghosts: copies of the other parts' cells nearby. A piece is the file of one part. */
#ifndef MESH_MESH_H
#define MESH_MESH_H

#include <stdint.h>

#include "base/text.h"
#include "operators/shape.h"

enum {
    NO_NEIGHBOUR = -1,
    NO_PATCH = -1,
    MAX_MAP_ORDER = 10, /* of a cell's polynomial map */
    MAX_MAP_POINTS = (MAX_MAP_ORDER + 1) * (MAX_MAP_ORDER + 1) * (MAX_MAP_ORDER + 1)
};

typedef struct {
    int64_t first_point; /* in cell_points: lattice_size(shape, order) points, in lattice order */
    int64_t first_face;  /* in faces: one for each face of the shape */
    uint8_t shape;       /* a ShapeId */
    uint8_t order;       /* of the polynomial map from the reference element */
} MeshCell;

/* One side of a face, as its cell sees it. */
typedef struct {
    int32_t neighbour; /* a cell, possibly this one across a periodic pair; or NO_NEIGHBOUR */
    int32_t patch;     /* NO_PATCH exactly where there is a neighbour */
    uint8_t neighbour_face;
    uint8_t corners[MAX_FACE_VERTICES]; /* this face's vertex i is the other's vertex corners[i] */
} MeshFace;

/* A patch is the boundary faces that belong to exactly these groups. A file may put a face in
 * several groups, or in none. */
typedef struct {
    int group_count;
    int *groups;
    int64_t face_count; /* 0 once periodic pairs have taken them all */
} MeshPatch;

/* A record in a Gmsh file's $Periodic: one entity of the boundary is a copy of another. */
typedef struct {
    int32_t copy; /* this and `original` are the entities' tags, for messages */
    int32_t original;
    bool is_rotated;     /* the file gives a map, and it is no translation */
    int64_t first_point; /* in link_points: a point of the copy, its original, and so on */
    int64_t point_count;
    int64_t unpaired_counts[2]; /* then come the copy's other points, and then the original's */
} MeshLink;

/* The partition of the whole mesh. Its arrays cover only the cells of the mesh that holds it. */
typedef struct {
    int32_t parts;          /* 0 if the mesh is not partitioned */
    int32_t index;          /* of the part that is wanted, or that a piece holds */
    int32_t whole_count;    /* of cells in the whole mesh */
    uint64_t id;            /* differs for other meshes or owners */
    const int32_t *owners;  /* [cell]: the part that owns it */
    const int32_t *numbers; /* [cell], in the whole mesh; NULL if this is the whole mesh */
} Partition;

typedef struct Mesh {
    int dim;
    int32_t point_count;
    double *points; /* [point][dim] */
    int32_t cell_count;
    MeshCell *cells;
    int32_t *cell_points;
    int64_t face_count; /* an interior face counts once for each side */
    MeshFace *faces;
    int group_count;
    const char **group_names; /* printable UTF-8; the number, for a group without a name */
    int patch_count;
    MeshPatch *patches;
    int64_t link_count;
    MeshLink *links;      /* they join nothing until mesh_join_links is called */
    int32_t *link_points; /* -1 for a node that the file lacks */
    bool are_links_joined;

    Partition partition;
    /* Of a part that mesh/partition/extract.h has made. Its ghosts are its last cells. */
    int32_t ghost_count;
    const struct Mesh *source;   /* the whole mesh or the piece that it was extracted from */
    const int32_t *source_cells; /* [cell]: its index in the source */
} Mesh;

/* A cell's index in the whole mesh. */
static inline int32_t partition_cell_number(const Partition *partition, int32_t cell)
{
    return partition->numbers ? partition->numbers[cell] : cell;
}

/* Whether the mesh was read from a piece, or extracted. Its periodic sides are then joined already.
 */
static inline bool mesh_is_piece(const Mesh *mesh)
{
    return mesh->partition.numbers != NULL;
}

bool patch_is_in_group(const MeshPatch *patch, int group);

/* Sets `group` to the index of the group of this name, or fails with the names that the mesh has.
 */
Status mesh_find_group(const Mesh *mesh, const char *name, int *group, Error *error);

#endif
