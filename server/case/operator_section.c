/* A case's `operator`: the degree and the families of nodes. */
#include "case/sections.h"

static Status read_choice(Field section, int dim, OperatorChoice *choice, Error *error)
{
    static const char *const keys[] = {"degree", "tensor", "simplex"};
    TRY(field_require(section, error));
    TRY(field_check_keys(section, keys, COUNT_OF(keys), error));

    int tensor = FAMILY_GAUSS;
    int simplex = FAMILY_OMEGA;
    TRY(field_choice(field_get(section, "tensor"), tensor_family_names, TENSOR_FAMILY_COUNT,
                     &tensor, error));
    TRY(field_choice(field_get(section, "simplex"), simplex_family_names, SIMPLEX_FAMILY_COUNT,
                     &simplex, error));
    *choice = (OperatorChoice){.tensor = (TensorFamily)tensor, .simplex = (SimplexFamily)simplex};

    Field degrees[MAX_DIM] = {0};
    TRY(field_require(field_get(section, "degree"), error));
    TRY(case_per_direction(field_get(section, "degree"), dim, degrees, error));
    for (int d = 0; d < MAX_DIM; d++) {
        int64_t degree = 0;
        TRY(field_integer(degrees[d < dim ? d : 0], 0, MAX_TENSOR_DEGREE, &degree, error));
        choice->degrees[d] = (int)degree;
    }
    return STATUS_OK;
}

static Status build(Arena *arena, Field section, ShapeId shape, const OperatorChoice *choice,
                    Operator *sbp, Error *error)
{
    const Field degree = field_get(section, "degree");
    return case_locate(operator_build(arena, shape, choice, sbp, error), &degree, error);
}

Status case_read_operator(Field section, const Mesh *mesh, OperatorChoice *choice, Error *error)
{
    TRY(read_choice(section, mesh->dim, choice, error));
    /* The grid builds its own operators, but could not say which key is at fault. */
    bool is_checked[SHAPE_COUNT] = {false};
    Status status = STATUS_OK;
    for (int32_t cell = 0; cell < mesh->cell_count && status == STATUS_OK; cell++) {
        const ShapeId shape = mesh->cells[cell].shape;
        if (!is_checked[shape]) {
            Arena scratch = {0};
            Operator sbp;
            status = build(&scratch, section, shape, choice, &sbp, error);
            arena_release(&scratch);
            is_checked[shape] = true;
        }
    }
    return status;
}

Status case_build_operator(Arena *arena, const msgpack_object *element,
                           const msgpack_object *operator_map, Operator *sbp, Error *error)
{
    const Field section = field_root(operator_map, "operator", STATUS_BAD_CASE);
    ShapeId shape = SHAPE_LINE;
    OperatorChoice choice;
    TRY(case_read_shape(field_root(element, "element", STATUS_BAD_CASE), &shape, error));
    TRY(read_choice(section, shapes[shape].dim, &choice, error));
    return build(arena, section, shape, &choice, sbp, error);
}
