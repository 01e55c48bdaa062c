#include "geometry/element_type.h"

#include "operators/operator_build.h"

/* The map has the highest order whose normals the operator's face rules integrate exactly. An order
 * of p + 1 needs a rule of degree 2p, and of 2p + 1 on a hex. */
static ElementType make_type(ShapeId shape, const OperatorChoice *choice)
{
    const bool has_accurate_faces = shapes[shape].is_simplex || choice->tensor == FAMILY_GAUSS ||
                                    (choice->tensor == FAMILY_RADAU && shapes[shape].dim < 3);
    ElementType type = {.shape = shape, .choice = *choice};
    for (int d = 0; d < shapes[shape].dim; d++) {
        type.map_orders[d] = choice->degrees[d] + has_accurate_faces;
    }
    return type;
}

/* A choice has one operator for each shape, so the cells of a shape make one type. */
Status element_types_assign(Arena *arena, const Mesh *mesh, const OperatorChoice *choice,
                            ElementTypeTable *table, Error *error)
{
    bool has_cells[SHAPE_COUNT] = {false};
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        has_cells[mesh->cells[cell].shape] = true;
    }
    *table = (ElementTypeTable){0};
    uint8_t type_of_shape[SHAPE_COUNT] = {0};
    for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
        if (has_cells[shape]) {
            type_of_shape[shape] = (uint8_t)table->count;
            TRY(APPEND(arena, table->types, table->count, make_type(shape, choice), error));
        }
    }
    TRY(ALLOCATE(arena, table->cell_types, mesh->cell_count, error));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        table->cell_types[cell] = type_of_shape[mesh->cells[cell].shape];
    }
    return STATUS_OK;
}

Status element_type_build_operator(Arena *arena, ElementType *type, Error *error)
{
    Operator *sbp;
    TRY(ALLOCATE(arena, sbp, 1, error));
    TRY(operator_build(arena, type->shape, &type->choice, sbp, error));
    type->choice = sbp->choice;
    type->sbp = sbp;
    return STATUS_OK;
}
