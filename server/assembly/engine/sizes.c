/* The lengths h that a model can read. An element's is the side of a cube of its volume. A face's
 * is the smaller volume beside it over its area, so that it sees how thin a stretched element is.
 */
#include <math.h>

#include "assembly/engine/tables.h"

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

Status measure_sizes(Arena *arena, Assembler *assembler, Error *error)
{
    const Grid *grid = assembler->grid;
    TRY(ALLOCATE(arena, assembler->element_sizes, grid->element_count, error));
    TRY(ALLOCATE(arena, assembler->face_sizes, grid->face_offsets[grid->element_count], error));
    for (int32_t e = 0; e < grid->element_count; e++) {
        const double volume = grid_element_volume(grid, e);
        assembler->element_sizes[e] = pow(volume, 1.0 / grid->dim);
        for (const GridFace *face = first_face(grid, e); face < end_of_faces(grid, e); face++) {
            const double other = face->neighbour == NO_NEIGHBOUR
                                     ? volume
                                     : grid_element_volume(grid, face->neighbour);
            assembler->face_sizes[face - grid->faces] = fmin(volume, other) / area_of(grid, face);
        }
    }
    return STATUS_OK;
}
