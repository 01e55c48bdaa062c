#include "outputs/nodal.h"

#include "assembly/engine/sweep.h"

Status evaluate_at_nodes(const Assembler *assembler, Team *team, const Program *program,
                         const Point *point, double *values, Error *error)
{
    const bool reads_fields = program == assembler->physics->outputs;
    Elements elements = all_elements(assembler);
    Point complete = *point;
    if (reads_fields) {
        const Status status = complete_point(assembler, team, elements, &complete, error);
        TRY(blame_lowest_element(assembler, team, point, status, error));
        elements = without_outermost(assembler, elements);
    }
    const Stage stage = PROGRAM_STAGE("an output of the model", GATHER_NODES, program);
    const Evaluation evaluation =
        program_evaluation(assembler, team->isa, &complete, &stage, 1,
                           reads_fields ? assembler->physics->field_count : 0, NULL);
    const int64_t written = assembler->grid->node_offsets[elements.end] * evaluation.width;
    const int64_t count = grid_node_count(assembler->grid) * evaluation.width;
    for (int64_t i = written; i < count; i++) {
        values[i] = 0;
    }
    const Status status =
        run_sweep(&evaluation, team, elements, (Sums){values, .stride = evaluation.width}, error);
    return blame_lowest_element(assembler, team, point, status, error);
}
