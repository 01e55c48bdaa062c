/* A case's `operator`: the degree, and the families of nodes or a cubature of its own. */
#include "case/estimate.h"
#include "case/sections.h"
#include "operators/cubature_check.h"
#include "operators/operator_build.h"

static Status read_numbers(Field list, int count, const char *what, double *values, Error *error)
{
    int found = 0;
    TRY(field_require(list, error));
    TRY(field_list(list, MAX_CUBATURE_NODES, &found, error));
    if (found != count) {
        return FIELD_FAIL(&list, error, "expected %d %s, but found %d", count, what, found);
    }
    for (int i = 0; i < count; i++) {
        TRY(field_require(field_item(list, i), error));
        TRY(field_number(field_item(list, i), &values[i], error));
    }
    return STATUS_OK;
}

static Status read_cubature(Arena *arena, Field section, int dim, Rule *rule, Error *error)
{
    static const char *const keys[] = {"nodes", "weights"};
    const Field cubature = field_get(section, "cubature");
    if (!cubature.value) {
        return STATUS_OK;
    }
    if (field_get(section, "simplex").value) {
        return FIELD_FAIL(&cubature, error, "give either simplex or cubature, not both");
    }
    if (dim < 2) {
        return FIELD_FAIL(&cubature, error, "a cubature is for triangles or tetrahedra, not lines");
    }
    TRY(field_check_keys(cubature, keys, COUNT_OF(keys), error));

    const Field nodes = field_get(cubature, "nodes");
    int count = 0;
    TRY(field_require(nodes, error));
    TRY(field_list(nodes, MAX_CUBATURE_NODES, &count, error));
    if (count == 0) {
        return FIELD_FAIL(&nodes, error, "the list is empty");
    }
    TRY(rule_allocate(arena, dim == 2 ? SHAPE_TRI : SHAPE_TET, count, rule, error));
    for (int node = 0; node < count; node++) {
        TRY(read_numbers(field_item(nodes, node), dim, "coordinates", rule->points + node * dim,
                         error));
    }
    return read_numbers(field_get(cubature, "weights"), count, "weights, one for each node",
                        rule->weights, error);
}

static Status read_choice(Arena *arena, Field section, int dim, OperatorChoice *choice,
                          Error *error)
{
    static const char *const keys[] = {"degree", "tensor", "simplex", "cubature"};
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
        TRY(field_int(degrees[d < dim ? d : 0], 0, MAX_TENSOR_DEGREE, &choice->degrees[d], error));
    }
    return read_cubature(arena, section, dim, &choice->cubature, error);
}

static Status build(Arena *arena, Field section, ShapeId shape, const OperatorChoice *choice,
                    Operator *sbp, Error *error)
{
    const char *key = "degree";
    if (shapes[shape].is_simplex && choice->cubature.count > 0) {
        key = "cubature";
    } else if (shapes[shape].is_simplex && !rule_has_family(shape, choice->simplex)) {
        key = "simplex";
    }
    const Field at_fault = field_get(section, key);
    return locate_failure(operator_build(arena, shape, choice, sbp, error), at_fault.place, error);
}

Status case_read_operator(Arena *arena, Field section, const Mesh *mesh, CaseOperators *operators,
                          Error *error)
{
    ElementTypeTable *table = &operators->table;
    TRY(read_choice(arena, section, mesh->dim, &operators->choice, error));
    TRY(element_types_assign(arena, mesh, &operators->choice, table, error));
    TRY(ALLOCATE(arena, operators->element_bytes, table->count, error));
    /* The grid builds its own operators, but could not say which key is at fault. */
    for (int32_t cell = 0; cell < mesh->cell_count; cell++) {
        const int type = table->cell_types[cell];
        if (operators->element_bytes[type] == 0) {
            SCOPED Arena scratch = {0};
            Operator sbp;
            TRY(build(&scratch, section, table->types[type].shape, &table->types[type].choice, &sbp,
                      error));
            operators->element_bytes[type] = estimate_element(&sbp);
        }
    }
    return STATUS_OK;
}

/* A case that chooses both families is meant for any mesh. A piece may lack a shape that the rest
 * of its mesh has. */
Status case_warn_of_operator(const Mesh *mesh, const CaseOperators *operators, Field section,
                             Arena *arena, Warnings *warnings, Error *error)
{
    const OperatorChoice *choice = &operators->choice;
    int simplex_types = 0;
    for (int type = 0; type < operators->table.count; type++) {
        simplex_types += shapes[operators->table.types[type].shape].is_simplex;
    }
    const bool has_cubature = choice->cubature.count > 0;
    const bool only_tensor =
        choice->tensor != FAMILY_GAUSS && !has_cubature && !field_get(section, "simplex").value;
    const bool only_simplex =
        choice->simplex != FAMILY_OMEGA && !field_get(section, "tensor").value;
    if (mesh_is_piece(mesh)) {
        return STATUS_OK;
    }
    if (simplex_types == 0 && (has_cubature || only_simplex)) {
        return warnings_add(warnings, arena, error,
                            "operator.%s: it has no effect, since the mesh has no triangles or "
                            "tetrahedra; operator.tensor chooses the nodes of its elements",
                            has_cubature ? "cubature" : "simplex");
    }
    if (simplex_types == operators->table.count && only_tensor) {
        return warnings_add(warnings, arena, error,
                            "operator.tensor: it has no effect, since the mesh has only triangles "
                            "or tetrahedra; operator.simplex chooses their nodes");
    }
    return STATUS_OK;
}

Status case_build_shape_operator(Arena *arena, Field section, ShapeId shape, Operator *sbp,
                                 Error *error)
{
    OperatorChoice choice;
    TRY(read_choice(arena, section, shapes[shape].dim, &choice, error));
    return build(arena, section, shape, &choice, sbp, error);
}
