#include "assembly/jacobian/system.h"

#include "assembly/engine/residual.h"
#include "assembly/engine/tables.h"
#include "assembly/jacobian/blocks.h"

static BlockMatrix pattern_of(const Assembler *assembler, Part part)
{
    return (BlockMatrix){
        .elements = assembler->grid->owned_count,
        .variables = assembler->physics->variable_count,
        .max_size = assembler->max_nodes * assembler->physics->variable_count,
        .node_offsets = assembler->grid->node_offsets,
        .block_offsets = part == PART_ALL ? assembler->stencil->block_offsets : NULL,
        .columns = part == PART_ALL ? assembler->stencil->columns : NULL,
        .value_offsets = assembler->stencil->value_offsets[part],
    };
}

static Status fill_blocks(const void *context, MatrixForm form, double *values, Error *error)
{
    const JacobianSystem *jacobian = context;
    const BlockRequest blocks = {
        .part = form == MATRIX_ALL_BLOCKS ? PART_ALL : PART_DIAGONAL,
        .inverse = form == MATRIX_DIAGONAL_INVERSES,
        .count = jacobian->assembler->grid->owned_count,
    };
    return assemble_blocks(jacobian->assembler, jacobian->team, jacobian->point, &blocks, values,
                           error);
}

MatrixSource jacobian_matrix_source(const JacobianSystem *jacobian)
{
    return (MatrixSource){
        .patterns[MATRIX_ALL_BLOCKS] = pattern_of(jacobian->assembler, PART_ALL),
        .patterns[MATRIX_DIAGONAL_INVERSES] = pattern_of(jacobian->assembler, PART_DIAGONAL),
        .fill = fill_blocks,
        .context = jacobian,
        .isa = jacobian->team->isa,
    };
}

Status jacobian_precondition(const JacobianSystem *jacobian, const double *v, double *result,
                             Error *error)
{
    const Preconditioner *preconditioner = jacobian->preconditioner;
    Team *team = jacobian->team;
    PreconditionerProduct product = {team->isa, team->threads, jacobian->transpose, .v = v};
    product.result = result;
    TRY(team_buffer(team, BUFFER_SCRATCH, preconditioner->scratch_count, &product.scratch, error));
    preconditioner->kind->apply(preconditioner->data, &product);
    return STATUS_OK;
}

static Status multiply(void *context, const double *v, double *result, Error *error)
{
    const JacobianSystem *jacobian = context;
    return (jacobian->transpose ? assemble_transposed : assemble_tangent)(
        jacobian->assembler, jacobian->team, jacobian->point, v, result, error);
}

static Status precondition(void *context, const double *v, double *result, Error *error)
{
    return jacobian_precondition(context, v, result, error);
}

LinearSystem jacobian_linear_system(JacobianSystem *jacobian)
{
    const Assembler *assembler = jacobian->assembler;
    return (LinearSystem){
        .size = grid_owned_nodes(assembler->grid) * assembler->physics->variable_count,
        .multiply = multiply,
        .precondition = precondition,
        .is_direct = jacobian->preconditioner->kind->is_exact,
        .context = jacobian,
        .isa = jacobian->team->isa,
        .threads = jacobian->team->threads,
    };
}
