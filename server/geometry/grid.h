/* A grid is a mesh together with its operators: nodes, masses, metrics, and the points on each
 * face.
 *
 * This is all the geometry that assembly needs; the mesh may be freed once the grid is built.
 * The metrics m_d and the face normals n satisfy, on every element and to round-off,
 *
 *     sum_d Q_d^T m_d = sum_f I_f^T W_f n_f
 *
 * which is what keeps a uniform flow uniform. A grid lives in one arena and never changes. */
#ifndef GEOMETRY_GRID_H
#define GEOMETRY_GRID_H

#include "geometry/element_type.h"
#include "geometry/quality.h"

/* One side of a face. Both sides have the same points, each in the order of its own rule. */
typedef struct {
    int64_t first_point;    /* in normals and face_coordinates */
    int32_t neighbour;      /* an element, possibly this one; or NO_NEIGHBOUR */
    int32_t patch;          /* the mesh's patch on a boundary, or NO_PATCH */
    uint16_t face_operator; /* in face_operators */
    uint16_t neighbour_face_operator;
    uint16_t permutation; /* point k here is the neighbour's point permutations[permutation][k] */
    /* Exactly one side of an interior face is the left one of its numerical flux: the side whose
     * normal points along a fixed direction close to +x. Numbering plays no part in that. On a
     * boundary, the one side is the left one. */
    bool is_left;
} GridFace;

/* The interpolation from the nodes of one element type to a rule on one of its faces. */
typedef struct {
    int type;    /* in the grid's types */
    bool is_own; /* the operator's own face rule, and not a common rule of two unlike sides */
    FaceOperator on_rule;
} GridFaceOperator;

typedef struct {
    int dim;
    int32_t element_count;
    int32_t owned_count; /* the first elements, which have rows; the rest are ghosts */
    int type_count;
    const ElementType *types;     /* [type_count], by ascending shape; each has an element */
    const uint8_t *element_types; /* [element], an index into types */
    int64_t *node_offsets;        /* [element + 1] */
    int64_t *face_offsets;        /* [element + 1], in faces */

    double *coordinates; /* [node][dim] */
    double *mass;        /* [node]: weight * |det J| */
    double *metrics;     /* [node][d][dim]: m_d = |det J| grad xi_d */

    /* The highest order of a reduced map (see mapping_reduce.h), and the maps that are stored on
     * the lattice of that order (see stored_maps.h). */
    int map_order;
    int64_t *map_offsets; /* [element + 1], in map_points; NULL if no map is stored */
    double *map_points;   /* [point][dim] */

    GridFace *faces;
    int64_t face_point_count;
    /* [face point][dim]: outward, as long as the area element, without the rule's weight. The two
     * sides of a face hold exact negatives of each other. */
    double *normals;
    double *face_coordinates; /* [face point][dim]; both sides hold those of the left side */
    int face_operator_count;
    GridFaceOperator *face_operators;
    int permutation_count;
    const int **permutations;

    double volume;        /* the sum of the owned masses */
    ElementQuality worst; /* the owned or ghost element whose reduced map has the lowest quality */
} Grid;

static inline const ElementType *grid_element_type(const Grid *grid, int32_t element)
{
    return &grid->types[grid->element_types[element]];
}

static inline ShapeId grid_shape(const Grid *grid, int32_t element)
{
    return grid_element_type(grid, element)->shape;
}

static inline const Operator *grid_operator(const Grid *grid, int32_t element)
{
    return grid_element_type(grid, element)->sbp;
}

static inline const FaceOperator *grid_face_operator(const Grid *grid, const GridFace *face)
{
    return &grid->face_operators[face->face_operator].on_rule;
}

static inline const GridFace *first_face(const Grid *grid, int32_t element)
{
    return &grid->faces[grid->face_offsets[element]];
}

static inline const GridFace *end_of_faces(const Grid *grid, int32_t element)
{
    return first_face(grid, element + 1);
}

/* The same face, as the neighbour has it. */
static inline const GridFace *other_side(const Grid *grid, const GridFace *face)
{
    const int index = grid->face_operators[face->neighbour_face_operator].on_rule.face;
    return first_face(grid, face->neighbour) + index;
}

static inline bool is_on_common_rule(const Grid *grid, const GridFace *face)
{
    return !grid->face_operators[face->face_operator].is_own;
}

static inline int64_t grid_node_count(const Grid *grid)
{
    return grid->node_offsets[grid->element_count];
}

static inline int64_t grid_owned_nodes(const Grid *grid)
{
    return grid->node_offsets[grid->owned_count];
}

/* Whether this face of a ghost element has its neighbour outside the part, and is joined to itself.
 */
static inline bool grid_face_is_cut(int32_t element, const GridFace *face)
{
    return face->neighbour == element && face->neighbour_face_operator == face->face_operator;
}

static inline double grid_element_volume(const Grid *grid, int32_t element)
{
    double volume = 0;
    for (int64_t node = grid->node_offsets[element]; node < grid->node_offsets[element + 1];
         node++) {
        volume += grid->mass[node];
    }
    return volume;
}

#endif
