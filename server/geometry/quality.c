#include "geometry/quality.h"

#include <math.h>

#include "mesh/cell.h"

/* The largest product of the lengths of the edges that meet at a corner, in the straight element
 * that has these tangents. Its vertex 0 is the origin, and vertex d + 1 is tangent d. */
static double edge_product(const Shape *shape, const MappedPoint *point)
{
    static const double origin[MAX_DIM] = {0};
    const double *vertices[] = {origin, point->tangents[0], point->tangents[1], point->tangents[2]};
    const int distinct_corners = shape->is_simplex ? shape->vertex_count : 1;
    double largest = 0;
    for (int corner = 0; corner < distinct_corners; corner++) {
        double product = 1;
        for (int other = 0; other <= shape->dim && other <= MAX_DIM; other++) {
            if (other != corner) {
                product *= distance_between(shape->dim, vertices[corner], vertices[other]);
            }
        }
        largest = fmax(largest, product);
    }
    return largest;
}

static double scaled_jacobian(const Mapping *map)
{
    const Shape *shape = &shapes[map->shape];
    double least_det = INFINITY;
    double largest_product = 0;
    int steps[MAX_DIM] = {0};
    do {
        double xi[MAX_DIM] = {0};
        lattice_position(map->shape, map->order, steps, xi);
        MappedPoint point;
        double cofactors[MAX_DIM][MAX_DIM];
        mapping_evaluate(map, xi, &point);
        least_det = fmin(least_det, fabs(mapping_cofactors(&point, cofactors)));
        largest_product = fmax(largest_product, edge_product(shape, &point));
    } while (!mapping_is_affine(map) && lattice_advance(map->shape, map->order, steps));

    /* The det J of a regular simplex with unit edges is sqrt((dim + 1) / 2^dim). */
    const double ideal = shape->is_simplex ? sqrt(ldexp(shape->dim + 1.0, -shape->dim)) : 1;
    return least_det / (ideal * largest_product);
}

ElementQuality quality_measure(const Mapping *map, int32_t element)
{
    const Shape *shape = &shapes[map->shape];
    const double middle = shape->is_simplex ? 2.0 / shape->vertex_count - 1 : 0;
    MappedPoint centre;
    mapping_evaluate(map, (const double[MAX_DIM]){middle, middle, middle}, &centre);
    ElementQuality measured = {.element = element, .quality = scaled_jacobian(map)};
    mapping_position(map, &centre, measured.position);
    return measured;
}

ElementQuality quality_worse(ElementQuality a, ElementQuality b)
{
    return b.quality < a.quality || (b.quality == a.quality && b.element < a.element) ? b : a;
}
