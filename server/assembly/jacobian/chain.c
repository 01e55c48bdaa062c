#include "assembly/jacobian/chain.h"

#include <string.h>

void chain_evaluations(const Assembler *assembler, Isa isa, const Point *point,
                       Evaluation *evaluations)
{
    const Scheme *scheme = assembler->scheme;
    for (const Sweep *sweep = scheme->sweeps; sweep < residual_sweep(scheme); sweep++) {
        Sweep alone = *sweep;
        alone.stage_count = frozen_output(sweep, point) ? 0 : 1;
        for (; alone.stages < sweep->stages + sweep->stage_count; alone.stages++) {
            *evaluations++ = sweep_evaluation(assembler, isa, point, &alone, MODE_PACKED_JACOBIAN,
                                              (NodeTable){0});
        }
    }
}

void chain_prepare(Chain *chain, const Evaluation *evaluations, Block *block, Scratch *scratch)
{
    const Evaluation *fluxes = block->batch->evaluation;
    const Assembler *assembler = fluxes->assembler;
    const Scheme *scheme = assembler->scheme;
    const size_t nodes = assembler->max_nodes;
    const size_t panel_size = nodes * fluxes->width;
    const size_t most_rows = MAX(nodes * assembler->grid->dim, (size_t)assembler->max_face_points);
    size_t batch_room = 0;
    size_t result_rows = assembler->max_face_points;
    for (int s = 0; &scheme->stages[s] < residual_sweep(scheme)->stages; s++) {
        Scratch need = {0};
        batch_prepare(&chain->batch, &evaluations[s], &need);
        batch_room = MAX(batch_room, need.used);
        result_rows = scheme->stages[s].test == GATHER_Q ? most_rows : result_rows;
    }
    chain->block = block;
    chain->assembler = assembler;
    chain->kernels = block->batch->kernels;
    chain->evaluations = evaluations;
    chain->batch_room = (Scratch){.memory = scratch_take(scratch, batch_room)};
    chain->by_fields = scratch_take(scratch, fluxes->own_planes * nodes * panel_size);
    chain->by_results = scratch_take(scratch, (fluxes->own_planes - 1) * result_rows * panel_size);
    chain->by_operand = scratch_take(scratch, most_rows * panel_size);
}

/* The row's block in an element's columns, or NULL if that is not wanted. */
static double *block_of(const Chain *chain, int32_t element)
{
    double *values = chain->values;
    for (int c = 0; c < chain->columns.count; c++) {
        if (chain->columns.elements[c] == element) {
            return values;
        }
        values += (size_t)chain->height * block_size(chain->assembler, chain->columns.elements[c]);
    }
    return NULL;
}

static double *panel_at(const Chain *chain, double *panels, int index)
{
    return panels + (size_t)index * chain->panel_size;
}

/* The element whose fields the chain rule is passing through. */
typedef struct {
    int32_t element;
    int nodes;
    int first_slice; /* 1 if the block in its own columns is not wanted, and else 0 */
} Visit;

/* Turns the derivatives by a field into those by M times it, which its stages add up to. */
static void divide_by_mass(const Chain *chain, Visit visit, const NamedField *field)
{
    const Grid *grid = chain->assembler->grid;
    const int variables = chain->assembler->physics->variable_count;
    const double *mass = grid->mass + grid->node_offsets[visit.element];
    const int end_slice = slice_count(field->first + field->count, variables);
    for (int slice = field->first / variables; slice < end_slice; slice++) {
        const int first = MAX(0, field->first - slice * variables);
        const int end = MIN(variables, field->first + field->count - slice * variables);
        for (int node = 0; node < visit.nodes; node++) {
            double *columns = panel_at(chain, chain->by_fields, slice * visit.nodes + node) +
                              first * chain->height;
            chain->kernels->scale((end - first) * chain->height, 1 / mass[node], columns, columns);
        }
    }
}

/* The derivatives by f's results: at point k, those by result i start at offsets[i] in panel
 * k * directions. */
typedef struct {
    const GatherPlan *test;
    double *panels;
    ptrdiff_t offsets[MAX_DIM * MAX_DIM * MAX_VARIABLES];
} ByResults;

/* Applies the test gather B to the derivatives by the stage's output, slice by slice. */
static void gather_output(const Chain *chain, const Stage *stage, Visit visit,
                          ByResults *by_results)
{
    const NamedField *output = &chain->assembler->scheme->named[stage->output];
    const GatherPlan *test = by_results->test;
    const int variables = chain->assembler->physics->variable_count;
    const int test_rows = test->entries.row_count;
    const int slices = slice_count(output->first % variables + output->count, variables);
    double *by_output = panel_at(chain, chain->by_fields, output->first / variables * visit.nodes);
    by_results->panels = stage->test == GATHER_NODES ? by_output : chain->by_results;
    for (int s = 0; s < slices && stage->test != GATHER_NODES; s++) {
        chain->kernels->multiply(&test->matrix, chain->panel_size,
                                 panel_at(chain, by_output, s * visit.nodes), chain->panel_size,
                                 panel_at(chain, by_results->panels, s * test_rows),
                                 chain->panel_size);
    }
    for (ptrdiff_t i = 0; i < output->count; i++) {
        const int column = output->first % variables + (int)i;
        for (ptrdiff_t d = 0; d < test->directions; d++) {
            const ptrdiff_t panel = column / variables * test_rows + d;
            by_results->offsets[d * output->count + i] =
                panel * chain->panel_size + column % variables * chain->height;
        }
    }
}

/* One operand of a stage, and the derivatives that it adds to: [slice][node]. */
typedef struct {
    Restriction restriction;
    JacobianPattern columns; /* of f's Jacobian, from its first wanted slice on */
    double *by_x;
} Operand;

/* by_x += B_i^T (df / d operand)^T by_results. At the nodes, B_i is the identity. */
static void pull_back_operand(const Chain *chain, Visit visit, const ByResults *by_results,
                              Operand operand, bool is_at_nodes)
{
    const GatherPlan *test = by_results->test;
    const GatherPlan *plan = operand.restriction.plan;
    const int *order = operand.restriction.order;
    const int step = plan->directions * chain->assembler->physics->variable_count;
    const PullBackKernels *kernels = pull_back_kernels(chain->evaluations->isa);
    for (int first = 0; first < operand.columns.column_count; first += step) {
        const int count = MIN(step, operand.columns.column_count - first);
        const JacobianPattern slice = pattern_columns(operand.columns, first, count);
        double *by_x = panel_at(chain, operand.by_x, first / step * visit.nodes);
        if (pattern_is_empty(slice)) {
            continue;
        }
        for (int k = 0; k < test->point_count; k++) {
            const int record = test->first_record + k * test->directions;
            kernels->of_many(&slice, chain->height,
                             batch_record(&chain->batch, visit.element, 0, record),
                             panel_at(chain, by_results->panels, k * test->directions),
                             by_results->offsets, is_at_nodes,
                             panel_at(chain, is_at_nodes ? by_x : chain->by_operand,
                                      (order ? order[k] : k) * plan->directions));
        }
        if (!is_at_nodes) {
            chain->kernels->add_product(&plan->transposed, count / plan->directions * chain->height,
                                        chain->by_operand, chain->panel_size, by_x,
                                        chain->panel_size);
        }
    }
}

/* Gives no columns if nothing that is wanted goes through the operand. A neighbour's trace holds
 * the state alone, so it adds to that neighbour's block, if the request has that. Q u adds to slice
 * 0 of by_fields, if that is wanted. The others add to by_fields, from the first wanted slice on.
 */
static inline Operand find_operand(const Chain *chain, const Stage *stage, Visit visit,
                                   const GridFace *face, int index)
{
    const Gather gather = stage->operands[index];
    const PointFunction *function = stage_function(chain->assembler, stage, face);
    Operand operand = {.restriction =
                           restriction_of(chain->assembler, gather, visit.element, face)};
    const GatherPlan *plan = operand.restriction.plan;
    if (!function || function->widths[index] == 0 || !plan ||
        plan->entries.starts[plan->entries.row_count] == 0) {
        return operand; /* the last is for Q at degree 0 */
    }
    const int width = function->widths[index];
    int skipped = 0;
    if (gather == GATHER_NEIGHBOUR_TRACE) {
        operand.by_x = block_of(chain, operand.restriction.element);
    } else if (gather != GATHER_Q || visit.first_slice == 0) {
        operand.by_x = panel_at(chain, chain->by_fields, visit.first_slice * visit.nodes);
        skipped = visit.first_slice * chain->assembler->physics->variable_count;
    }
    const JacobianPattern columns =
        pattern_columns(function->patterns[evaluation_form(chain->evaluations, stage, function, 0)],
                        index * function->widths[0] + skipped, width - skipped);
    if (operand.by_x && !pattern_is_empty(columns)) {
        operand.columns = columns;
    }
    return operand;
}

/* On one face, or at the nodes if that is NULL. The batch gets f's Jacobian when first needed. */
static Status pull_back_stage(Chain *chain, const Stage *stage, Visit visit, const GridFace *face,
                              Error *error)
{
    const Operand operands[] = {find_operand(chain, stage, visit, face, 0),
                                find_operand(chain, stage, visit, face, 1)};
    if (operands[0].columns.column_count + operands[1].columns.column_count == 0) {
        return STATUS_OK;
    }
    if (!chain->has_jacobian) {
        chain->has_jacobian = true;
        Scratch room = chain->batch_room;
        batch_prepare(&chain->batch, &chain->evaluations[stage - chain->assembler->scheme->stages],
                      &room);
        TRY(batch_evaluate(&chain->batch, visit.element, visit.element + 1, error));
    }
    ByResults by_results;
    by_results.test = own_plan(chain->assembler, stage->test, visit.element, face);
    gather_output(chain, stage, visit, &by_results);
    for (int i = 0; i < 2; i++) {
        if (operands[i].columns.column_count > 0) {
            pull_back_operand(chain, visit, &by_results, operands[i],
                              stage->operands[i] == GATHER_NODES);
        }
    }
    return STATUS_OK;
}

static Status pull_back_sweep(Chain *chain, const Sweep *sweep, Visit visit, Error *error)
{
    const Grid *grid = chain->assembler->grid;
    if (sweep->output.is_over_mass) {
        divide_by_mass(chain, visit, &sweep->output);
    }
    for (const Stage *stage = sweep->stages; stage < sweep->stages + sweep->stage_count; stage++) {
        chain->has_jacobian = false;
        if (chain->evaluations[stage - chain->assembler->scheme->stages].stage_count == 0) {
            continue;
        }
        if (!is_on_faces(stage)) {
            TRY(pull_back_stage(chain, stage, visit, NULL, error));
            continue;
        }
        const GridFace *end = end_of_faces(grid, visit.element);
        for (const GridFace *face = first_face(grid, visit.element); face < end; face++) {
            TRY(pull_back_stage(chain, stage, visit, face, error));
        }
    }
    return STATUS_OK;
}

/* The fields of an element that the row's residual depends on. */
static FieldSet fields_read(const Chain *chain, int32_t element)
{
    const Grid *grid = chain->assembler->grid;
    const Scheme *scheme = chain->assembler->scheme;
    FieldSet read = element == chain->row ? residual_sweep(scheme)->reads_own : 0;
    for (const GridFace *face = first_face(grid, chain->row); face < end_of_faces(grid, chain->row);
         face++) {
        read |=
            face->neighbour == element ? residual_sweep(scheme)->reads_across[side_of(face)] : 0;
    }
    for (int s = scheme->derived_count - 1; s >= 0; s--) {
        read |= read & bit(sweep_output(&scheme->sweeps[s])) ? scheme->sweeps[s].reads_own : 0;
    }
    return read;
}

/* The fields of an element that depend on the columns of a wanted block. */
static FieldSet fields_wanted(const Chain *chain, int32_t element)
{
    const Grid *grid = chain->assembler->grid;
    const Scheme *scheme = chain->assembler->scheme;
    FieldSet wanted = block_of(chain, element) ? bit(FIELD_STATE) : 0;
    for (const Sweep *sweep = scheme->sweeps; sweep < residual_sweep(scheme); sweep++) {
        bool depends = sweep->reads_own & wanted;
        for (const GridFace *face = first_face(grid, element);
             !depends && face < end_of_faces(grid, element); face++) {
            depends = face->neighbour != NO_NEIGHBOUR && sweep->reads_across[side_of(face)] &&
                      block_of(chain, face->neighbour);
        }
        const bool is_frozen = frozen_output(sweep, chain->evaluations->point);
        wanted |= depends && !is_frozen ? bit(sweep_output(sweep)) : 0;
    }
    return wanted;
}

/* Adds all that goes through the fields of one element. */
static Status pull_back_element(Chain *chain, int32_t element, Error *error)
{
    const Scheme *scheme = chain->assembler->scheme;
    const FieldSet on_path = fields_read(chain, element) & fields_wanted(chain, element);
    double *visited_block = block_of(chain, element);
    const Visit visit = {element, element_plan(chain->assembler, element)->node_count,
                         .first_slice = visited_block ? 0 : 1};
    if (!on_path) {
        return STATUS_OK;
    }
    for (int slice = visit.first_slice; slice < chain->block->batch->evaluation->own_planes;
         slice++) {
        block_start(chain->block, chain->row, element, slice);
        block_write_panels(chain->block, 0, visit.nodes,
                           panel_at(chain, chain->by_fields, slice * visit.nodes));
    }
    for (int s = scheme->derived_count - 1; s >= 0; s--) {
        if (on_path & bit(sweep_output(&scheme->sweeps[s]))) {
            TRY(pull_back_sweep(chain, &scheme->sweeps[s], visit, error));
        }
    }
    if (visited_block) {
        chain->kernels->add_scaled(visit.nodes * chain->panel_size, 1, chain->by_fields,
                                   visited_block);
    }
    return STATUS_OK;
}

/* Whether this is the first of the row's faces that leads to its neighbour. */
static bool meets_new_neighbour(const Chain *chain, const GridFace *face)
{
    const GridFace *earlier = first_face(chain->assembler->grid, chain->row);
    while (earlier->neighbour != face->neighbour) {
        earlier++;
    }
    return earlier == face && face->neighbour != NO_NEIGHBOUR && face->neighbour != chain->row;
}

Status chain_write_row(Chain *chain, int32_t row, BlockColumns columns, double *values,
                       Error *error)
{
    const Assembler *assembler = chain->assembler;
    const Grid *grid = assembler->grid;
    chain->row = row;
    chain->height = block_size(assembler, row);
    chain->panel_size = chain->height * assembler->physics->variable_count;
    chain->columns = columns;
    chain->values = values;
    for (int c = 0; c < columns.count; c++) {
        const size_t count = (size_t)chain->height * block_size(assembler, columns.elements[c]);
        memset(values, 0, count * sizeof(double));
        values += count;
    }
    TRY(pull_back_element(chain, row, error));
    for (const GridFace *face = first_face(grid, row); face < end_of_faces(grid, row); face++) {
        if (meets_new_neighbour(chain, face)) {
            TRY(pull_back_element(chain, face->neighbour, error));
        }
    }
    return STATUS_OK;
}
