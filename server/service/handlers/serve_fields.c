/* fields: what the model derives from u, and its outputs. */
#include "service/handlers/field_tables.h"
#include "service/handlers/operations.h"
#include "service/handlers/point.h"

Status serve_fields(Call *call, Error *error)
{
    OpenProblem *open = NULL;
    Point point;
    TRY(point_read_derived(call, &open, &point, error));
    const Problem *problem = open->problem;
    const Physics *physics = &problem->physics;
    const int64_t nodes = grid_node_count(&problem->grid);
    double *outputs = NULL;
    if (physics->outputs) {
        TRY(BORROW(call, outputs, nodes * output_width(physics), error));
        TRY(evaluate_at_nodes(problem->assembler, call->team, physics->outputs, &point, outputs,
                              error));
    }
    return add_fields_and_outputs(call, problem, (FieldTables){nodes, point.fields, outputs},
                                  error);
}
