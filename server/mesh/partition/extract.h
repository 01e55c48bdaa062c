/* Cuts one part, with its ghosts, out of a divided mesh or out of a piece.
 *
 * The part's own cells come first, and then its ghosts layer by layer. Within each they are in the
 * order of the whole mesh. So a piece gives the same part as the whole mesh does.
 *
 * A face of the outermost ghosts whose neighbour is left out is joined to itself: see face_is_cut.
 * It then needs no boundary condition, and whatever is computed on it is finite and never used. */
#ifndef MESH_PARTITION_EXTRACT_H
#define MESH_PARTITION_EXTRACT_H

#include "mesh/mesh.h"

/* The cells that share a face, or a vertex, with those kept so far. */
typedef enum {
    LAYER_NONE,
    LAYER_FACES,
    LAYER_VERTICES
} Layer;

enum {
    MAX_LAYERS = 4
};

typedef struct {
    Layer layers[MAX_LAYERS]; /* up to the first that is none */
} Halo;

/* What a piece of this mesh must hold to serve every model and operator. */
Halo halo_of_pieces(const Mesh *whole);

/* Lives in its arena, and borrows the mesh. */
typedef struct PartExtractor PartExtractor;

Status extractor_create(Arena *arena, const Mesh *source, Halo halo, PartExtractor **extractor,
                        Error *error);

/* Its time is in proportion to the part. That borrows the source, and shares its groups and
 * patches, which go on counting the whole mesh's faces. After a failure the extractor is of no more
 * use. */
Status extract_part(PartExtractor *extractor, Arena *arena, int32_t index, Mesh *part,
                    Error *error);

#endif
