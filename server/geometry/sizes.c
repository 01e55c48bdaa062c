#include "geometry/sizes.h"

#include <math.h>

static double area_of(const Grid *grid, const GridFace *face)
{
    const Rule *rule = &grid_face_operator(grid, face)->rule;
    const double *normal = grid->normals + face->first_point * grid->dim;
    double area = 0;
    for (int k = 0; k < rule->count; k++) {
        double square = 0;
        for (int d = 0; d < grid->dim; d++, normal++) {
            square += *normal * *normal;
        }
        area += rule->weights[k] * sqrt(square);
    }
    return area;
}

Status measure_sizes(Arena *arena, const Grid *grid, Sizes *sizes, Error *error)
{
    TRY(ALLOCATE(arena, sizes->of_elements, grid->element_count, error));
    TRY(ALLOCATE(arena, sizes->of_faces, grid->face_offsets[grid->element_count], error));
    for (int32_t e = 0; e < grid->element_count; e++) {
        const double volume = grid_element_volume(grid, e);
        sizes->of_elements[e] = pow(volume, 1.0 / grid->dim);
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            const double other = face->neighbour == NO_NEIGHBOUR
                                     ? volume
                                     : grid_element_volume(grid, face->neighbour);
            sizes->of_faces[face - grid->faces] = fmin(volume, other) / area_of(grid, face);
        }
    }
    return STATUS_OK;
}
