/* How well shaped an element is, as a scaled Jacobian:
 *
 *     quality = c min |det J| / max (product of the lengths of the edge tangents at a corner)
 *
 * The extremes are over the points of the map's lattice. c makes a regular simplex score 1, as a
 * rectangle or a brick of any proportions does. The score tends to 0 as an element flattens, and
 * as det J comes to vary within it. */
#ifndef GEOMETRY_QUALITY_H
#define GEOMETRY_QUALITY_H

#include "geometry/mapping.h"

typedef struct {
    int32_t element;
    double quality;
    double position[MAX_DIM]; /* of its centre */
} ElementQuality;

/* The quality of the element that has this map. */
ElementQuality quality_measure(const Mapping *map, int32_t element);

/* The one of lower quality; of two that are equal, the one of lower index. */
ElementQuality quality_worse(ElementQuality a, ElementQuality b);

#endif
