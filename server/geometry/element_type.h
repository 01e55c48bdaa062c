/* Element types: what elements share if they have the same shape and the same operator.
 *
 * Whatever is tabulated on a reference element (operators, face operators, the assembly's plans) is
 * indexed by type. Nothing may assume that a shape has only one type, nor that the faces of a type
 * all have one shape: face f has the shape shapes[type->shape].face_shapes[f]. */
#ifndef GEOMETRY_ELEMENT_TYPE_H
#define GEOMETRY_ELEMENT_TYPE_H

#include "mesh/mesh.h"
#include "operators/operator.h"

typedef struct {
    ShapeId shape;
    OperatorChoice choice;
    /* The basis of an element's map is the Lagrange polynomials on the shape's lattice, of at most
     * this order in each reference direction. mapping_reduce lowers a cell of higher order. */
    int map_orders[MAX_DIM];
    const Operator *sbp; /* NULL until element_type_build_operator is called */
} ElementType;

typedef struct {
    int count;
    ElementType *types;  /* [count], by ascending shape; each has at least one cell */
    uint8_t *cell_types; /* [cell], an index into types */
} ElementTypeTable;

/* Lists the types that the mesh's cells have under this choice of operators, and builds none of
 * those operators. The table lives in the arena, and borrows the choice's cubature. */
Status element_types_assign(Arena *arena, const Mesh *mesh, const OperatorChoice *choice,
                            ElementTypeTable *table, Error *error);

/* Sets type->sbp, after which the type borrows nothing. Fails as operator_build does. */
Status element_type_build_operator(Arena *arena, ElementType *type, Error *error);

#endif
