#include "mesh/formats/gmsh_types.h"

#include "base/memory.h"

enum {
    MAX_ORDER = 10
};

/* The types of one kind of element, by order from 1. */
typedef struct {
    ShapeId shape;
    const char *unsupported;
    int numbers[MAX_ORDER];
    int node_counts[MAX_ORDER]; /* where the nodes do not fill the shape's lattice */
} Family;

static const char INCOMPLETE[] = "incomplete elements above order 2";

/* clang-format off */
static const Family families[] = {
    {SHAPE_POINT, NULL, {15}, {0}},
    {SHAPE_LINE, NULL, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {0}},
    {SHAPE_TRI, NULL, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {0}},
    {SHAPE_QUAD, NULL, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {0}},
    {SHAPE_TET, NULL, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, {0}},
    {SHAPE_HEX, NULL, {5, 12, 92, 93, 94, 95, 96, 97, 98}, {0}},
    {SHAPE_QUAD, NULL, {0, 16}, {0, 8}},
    {SHAPE_HEX, NULL, {0, 17}, {0, 20}},
    {SHAPE_TRI, INCOMPLETE, {0, 0, 20, 22, 24, 52, 53, 54, 55, 56},
                            {0, 0,  9, 12, 15, 18, 21, 24, 27, 30}},
    {SHAPE_QUAD, INCOMPLETE, {0, 0, 39, 40, 41, 57, 58, 59, 60, 61},
                             {0, 0, 12, 16, 20, 24, 28, 32, 36, 40}},
    {SHAPE_TET, INCOMPLETE, {0, 0, 137, 32, 33, 79, 80, 81, 82, 83},
                            {0, 0,  16, 22, 28, 34, 40, 46, 52, 58}},
    {SHAPE_HEX, INCOMPLETE, {0, 0, 99, 100, 101, 102, 103, 104, 105},
                            {0, 0, 32,  44,  56,  68,  80,  92, 104}},
    {SHAPE_POINT, "prisms", {6, 13, 90, 91, 106, 107, 108, 109, 110},
                            {6, 18, 40, 75, 126, 196, 288, 405, 550}},
    {SHAPE_POINT, "prisms", {0, 18, 111, 112, 113, 114, 115, 116, 117},
                            {0, 15,  24,  33,  42,  51,  60,  69,  78}},
    {SHAPE_POINT, "pyramids", {7, 14, 118, 119, 120, 121, 122, 123, 124},
                              {5, 14,  30,  55,  91, 140, 204, 285, 385}},
    {SHAPE_POINT, "pyramids", {0, 19, 125, 126, 127, 128, 129, 130, 131},
                              {0, 13,  21,  29,  37,  45,  53,  61,  69}},
};
/* clang-format on */

bool gmsh_find_type(int64_t number, GmshType *type)
{
    for (const Family *family = families; family < families + COUNT_OF(families); family++) {
        for (int order = 1; number != 0 && order <= MAX_ORDER; order++) {
            if (family->numbers[order - 1] == number) {
                const int listed = family->node_counts[order - 1];
                *type = (GmshType){number, family->unsupported, family->shape, order,
                                   listed ? listed : lattice_size(family->shape, order)};
                return true;
            }
        }
    }
    return false;
}

/* Gmsh lists an element's nodes in shells, from the outside in. A shell is the vertices, the
 * inside of each edge, and the inside of each face, which is listed like an element of its own. */
typedef struct {
    int edges[MAX_EDGES][2];
    int face_count; /* 0 below three dimensions */
    struct {
        ShapeId shape;
        int vertices[MAX_FACE_VERTICES];
    } faces[MAX_FACES];
} Shell;

/* clang-format off */
static const Shell shells[SHAPE_COUNT] = {
    [SHAPE_LINE] = {.edges = {{0, 1}}},
    [SHAPE_TRI] = {.edges = {{0, 1}, {1, 2}, {2, 0}}},
    [SHAPE_QUAD] = {.edges = {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
    [SHAPE_TET] = {{{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
                   4, {{SHAPE_TRI, {0, 2, 1}}, {SHAPE_TRI, {0, 1, 3}},
                       {SHAPE_TRI, {0, 3, 2}}, {SHAPE_TRI, {3, 1, 2}}}},
    [SHAPE_HEX] = {{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                    {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
                   6, {{SHAPE_QUAD, {0, 3, 2, 1}}, {SHAPE_QUAD, {0, 1, 5, 4}},
                       {SHAPE_QUAD, {0, 4, 7, 3}}, {SHAPE_QUAD, {1, 2, 6, 5}},
                       {SHAPE_QUAD, {2, 3, 7, 6}}, {SHAPE_QUAD, {4, 5, 6, 7}}}},
};
/* clang-format on */

typedef struct {
    int steps[MAX_DIM];
} Node;

/* An element that lies within the lattice, with `order` steps along each edge. */
typedef struct {
    ShapeId shape;
    int order;
    Node vertices[MAX_VERTICES];
} SubElement;

typedef struct {
    const SubElement *whole;
    int *places;
    int count;
} Listing;

static void list_node(Listing *listing, Node node)
{
    listing->places[listing->count++] =
        lattice_index(listing->whole->shape, listing->whole->order, node.steps);
}

/* Moves a node by one step along the element's edge between two vertices. */
static void step_along(const SubElement *element, int from, int to, Node *node)
{
    for (int d = 0; d < MAX_DIM; d++) {
        node->steps[d] +=
            (element->vertices[to].steps[d] - element->vertices[from].steps[d]) / element->order;
    }
}

/* What is left when the outer shell is taken off: each vertex moves a step along each of its edges.
 * Nothing is left if the order is negative. */
static SubElement inside_of(const SubElement *element)
{
    const Shape *shape = &shapes[element->shape];
    const Shell *shell = &shells[element->shape];
    SubElement inside = *element;
    inside.order -= shape->is_simplex ? shape->dim + 1 : 2;
    for (int edge = 0; inside.order >= 0 && edge < shape->edge_count; edge++) {
        const int *ends = shell->edges[edge];
        step_along(element, ends[0], ends[1], &inside.vertices[ends[0]]);
        step_along(element, ends[1], ends[0], &inside.vertices[ends[1]]);
    }
    return inside;
}

static void list_vertices_and_edges(Listing *listing, const SubElement *element)
{
    const Shell *shell = &shells[element->shape];
    const int vertex_count = element->order > 0 ? shapes[element->shape].vertex_count : 1;
    for (int vertex = 0; vertex < vertex_count; vertex++) {
        list_node(listing, element->vertices[vertex]);
    }
    for (int edge = 0; edge < shapes[element->shape].edge_count; edge++) {
        const int *ends = shell->edges[edge];
        Node node = element->vertices[ends[0]];
        for (int step = 1; step < element->order; step++) {
            step_along(element, ends[0], ends[1], &node);
            list_node(listing, node);
        }
    }
}

static void list_faces(Listing *listing, const SubElement *element)
{
    const Shell *shell = &shells[element->shape];
    for (int f = 0; f < shell->face_count; f++) {
        SubElement face = {.shape = shell->faces[f].shape, .order = element->order};
        for (int i = 0; i < shapes[face.shape].vertex_count; i++) {
            face.vertices[i] = element->vertices[shell->faces[f].vertices[i]];
        }
        for (face = inside_of(&face); face.order >= 0; face = inside_of(&face)) {
            list_vertices_and_edges(listing, &face);
        }
    }
}

void gmsh_node_places(ShapeId shape, int order, int places[GMSH_MAX_NODES])
{
    SubElement whole = {.shape = shape, .order = order};
    for (int vertex = 0; vertex < shapes[shape].vertex_count; vertex++) {
        for (int d = 0; d < MAX_DIM; d++) {
            whole.vertices[vertex].steps[d] = shapes[shape].vertices[vertex][d] > 0 ? order : 0;
        }
    }
    Listing listing = {.whole = &whole, .places = places};
    for (SubElement element = whole; listing.count < lattice_size(shape, order);
         element = inside_of(&element)) {
        list_vertices_and_edges(&listing, &element);
        list_faces(&listing, &element);
    }
}
