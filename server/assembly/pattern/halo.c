#include "assembly/pattern/halo.h"

#include <sys/param.h>

/* Whole layers, also where a stage reads only one side or some fields: a ghost whose fields are
 * gathered needs all its neighbours, for the rules, sides and sizes of its faces. */
Halo halo_of_scheme(const Scheme *scheme)
{
    Halo halo = {0};
    int depths[MAX_NAMED_FIELDS] = {0}; /* the layers of ghosts on which each field is needed */
    for (int s = scheme->derived_count; s >= 0; s--) {
        const Sweep *sweep = &scheme->sweeps[s];
        const Layer across = sweep->gathers_neighbours ? LAYER_FACES : LAYER_NONE;
        const Layer layer = is_vertex_mean(sweep) ? LAYER_VERTICES : across;
        const int depth = MIN(depths[sweep_output(sweep)], MAX_LAYERS - 1);
        halo.layers[depth] = MAX(halo.layers[depth], layer);
        for (int field = 0; field < scheme->named_count; field++) {
            if (field != FIELD_RESIDUAL && scheme->named[field].first < sweep->width) {
                depths[field] = MAX(depths[field], depth + (layer != LAYER_NONE));
            }
        }
    }
    return halo;
}

/* Only the last layer has cut faces. */
int32_t count_complete_elements(const Scheme *scheme, const Grid *grid)
{
    for (int32_t e = grid->owned_count; derives_across_faces(scheme) && e < grid->element_count;
         e++) {
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            if (grid_face_is_cut(e, face)) {
                return e;
            }
        }
    }
    return grid->element_count;
}
