#include "assembly/pattern/halo.h"

/* Whole layers, also where a stage reads only one side or some fields: a ghost whose fields are
 * gathered needs all its neighbours, for the rules, sides and sizes of its faces. Three are enough,
 * since only the residual reads a vertex mean, and a field that is derived across faces reads only
 * the state. */
Halo halo_of_scheme(const Scheme *scheme)
{
    const Layer last = scheme->derives_across_faces ? LAYER_FACES : LAYER_NONE;
    return scheme->averaged ? (Halo){{LAYER_FACES, LAYER_VERTICES, last}}
                            : (Halo){{LAYER_FACES, last}};
}

/* Only the last layer has cut faces. */
int32_t count_complete_elements(const Scheme *scheme, const Grid *grid)
{
    for (int32_t e = grid->owned_count; scheme->derives_across_faces && e < grid->element_count;
         e++) {
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            if (grid_face_is_cut(e, face)) {
                return e;
            }
        }
    }
    return grid->element_count;
}
