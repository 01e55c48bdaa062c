#include "outputs/sensitivity.h"

#include "assembly/engine/tables.h"

Status assembler_vary(Arena *arena, const Assembler *assembler, const Variation *variation,
                      VariedAssembler *varied, Error *error)
{
    const int64_t dofs = grid_node_count(assembler->grid) * assembler->physics->variable_count;
    Physics *physics = NULL;
    Assembler *copy = NULL;
    TRY(ALLOCATE(arena, physics, 1, error));
    TRY(ALLOCATE(arena, copy, 1, error));
    TRY(ALLOCATE(arena, varied->zero, dofs, error));
    *copy = *assembler;
    copy->physics = physics;
    varied->assembler = copy;
    TRY(physics_vary(arena, assembler->physics, variation, physics, error));
    return scheme_build(arena, physics, variation, assembler->scheme->is_smoothed, &copy->scheme,
                        error);
}

Status assemble_sensitivity(Arena *arena, const Assembler *assembler, Team *team,
                            const Point *point, const Variation *variation, double *result,
                            Error *error)
{
    VariedAssembler varied;
    TRY(assembler_vary(arena, assembler, variation, &varied, error));
    return assemble_tangent(varied.assembler, team, point, varied.zero, result, error);
}
