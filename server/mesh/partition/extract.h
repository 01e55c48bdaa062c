/* Extracts one part, with its ghosts, from a partitioned mesh or from a piece.
 *
 * The part's own cells come first, and then its ghosts layer by layer. Within each they are in the
 * order of the whole mesh. So a piece gives the same part as the whole mesh does.
 *
 * A face of the outermost ghosts whose neighbour is left out is joined to itself: see face_is_cut.
 * It then needs no boundary condition, and whatever is computed on it is finite and never used. */
#ifndef MESH_PARTITION_EXTRACT_H
#define MESH_PARTITION_EXTRACT_H

#include "mesh/mesh.h"

/* One layer of ghosts: the cells that share a face, or a vertex, with those inside it. */
typedef enum {
    LAYER_NONE,
    LAYER_FACES,
    LAYER_VERTICES
} Layer;

enum {
    MAX_LAYERS = 4
};

/* The layers of ghosts around a part, from the inside out. */
typedef struct {
    Layer layers[MAX_LAYERS]; /* up to the first that is none */
} Halo;

/* The ghosts that a piece of this mesh must hold to serve every model and operator. */
Halo halo_of_pieces(const Mesh *whole);

/* Tables that make each extraction cost only in proportion to its part. */
typedef struct PartExtractor PartExtractor;

/* The extractor lives in the arena, and borrows the source, which must have a partition. */
Status extractor_create(Arena *arena, const Mesh *source, Halo halo, PartExtractor **extractor,
                        Error *error);

/* Builds the part of this index in the arena. The part borrows the source, and shares its groups
 * and patches, which still count the whole mesh's faces. After a failure the extractor cannot be
 * used again. */
Status extract_part(PartExtractor *extractor, Arena *arena, int32_t index, Mesh *part,
                    Error *error);

#endif
