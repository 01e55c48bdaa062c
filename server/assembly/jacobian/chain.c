#include "assembly/jacobian/chain.h"

#include <string.h>

#include "assembly/engine/sweep.h"

static const double ONE = 1;
static const double MINUS_ONE = -1;

ChainEvaluations chain_evaluations(const Assembler *assembler, const Team *team, const Point *point)
{
    return (ChainEvaluations){
        .traces = trace_evaluation(assembler, team, point, FORM_BY_BOTH),
        .closure = closure_evaluation(assembler, team, point),
    };
}

void chain_prepare(Chain *chain, const ChainEvaluations *evaluations, Block *block,
                   Scratch *scratch)
{
    const Evaluation *fluxes = block->batch->evaluation;
    const Assembler *assembler = fluxes->assembler;
    const size_t nodes = assembler->max_nodes;
    const size_t panel_size = nodes * fluxes->width;
    chain->block = block;
    chain->assembler = assembler;
    chain->kernels = block->batch->kernels;
    batch_prepare(&chain->traces, &evaluations->traces, scratch);
    batch_prepare(&chain->closure, &evaluations->closure, scratch);
    chain->by_fields = scratch_take(scratch, fluxes->pieces * nodes * panel_size);
    chain->by_axes = scratch_take(scratch, assembler->grid->dim * nodes * panel_size);
    chain->by_jumps = scratch_take(scratch, assembler->max_face_points * panel_size);
    chain->by_trace = scratch_take(scratch, assembler->max_face_points * panel_size);
}

/* The row's block in an element's columns, or NULL if that is not wanted. */
static double *block_of(const Chain *chain, int32_t element)
{
    double *values = chain->values;
    for (int c = 0; c < chain->columns.count; c++) {
        if (chain->columns.elements[c] == element) {
            return values;
        }
        values += (size_t)chain->rows * block_size(chain->assembler, chain->columns.elements[c]);
    }
    return NULL;
}

static double *panel_at(const Chain *chain, double *panels, int index)
{
    return panels + (size_t)index * chain->panel_size;
}

static void clear_panels(const Chain *chain, double *panels, int count)
{
    memset(panels, 0, (size_t)count * chain->panel_size * sizeof(double));
}

/* The derivative by one field at one of `nodes` nodes. */
static double *field_column(const Chain *chain, int nodes, int node, int field)
{
    const int variables = chain->assembler->physics->variable_count;
    return panel_at(chain, chain->by_fields, field / variables * nodes + node) +
           (size_t)(field % variables) * chain->rows;
}

/* Adds what goes through w and v to the derivatives by the fields from `first_field` on. */
static Status pass_closure(Chain *chain, int32_t element, int first_field, Error *error)
{
    const Physics *physics = chain->assembler->physics;
    const int sources = physics->variable_count + physics->derived.q_count;
    const int results = physics->field_count - sources;
    const bool is_frozen = chain->closure.evaluation->point->viscosity != NULL;
    const int varying = is_frozen ? physics->derived.w_count : results;
    if (varying == 0) {
        return STATUS_OK;
    }
    TRY(batch_evaluate(&chain->closure, element, element + 1, error));
    const int nodes = chain->closure.plan->node_count;
    for (int node = 0; node < nodes; node++) {
        const double *closure =
            batch_record(&chain->closure, element, node * chain->assembler->grid->dim);
        for (int j = first_field; j < sources; j++) {
            for (int a = 0; a < varying; a++) {
                if (closure[j * results + a] != 0) {
                    chain->kernels->add_scaled(chain->rows, closure[j * results + a],
                                               field_column(chain, nodes, node, sources + a),
                                               field_column(chain, nodes, node, j));
                }
            }
        }
    }
    return STATUS_OK;
}

/* Turns the derivatives by q into those by M q, which the gradient's sums give. */
static void divide_by_mass(const Chain *chain, int32_t element, double *by_q)
{
    const Grid *grid = chain->assembler->grid;
    const int nodes = element_plan(chain->assembler, element)->node_count;
    const double *mass = grid->mass + grid->node_offsets[element];
    const double divisor = gradient_divisor(chain->traces.evaluation->point);
    for (int node = 0; node < nodes; node++) {
        for (int c = 0; c < grid->dim; c++) {
            double *panel = panel_at(chain, by_q, c * nodes + node);
            chain->kernels->scale(chain->panel_size, 1 / (divisor * mass[node]), panel, panel);
        }
    }
}

/* block[s] += sum_r sum_d Q_d[r,s] sum_c m_dc[r] by_q[c][r] */
static void pass_volume(const Chain *chain, int32_t element, double *by_q, double *block)
{
    const Grid *grid = chain->assembler->grid;
    const ElementPlan *plan = element_plan(chain->assembler, element);
    const int dim = grid->dim;
    const double *metric = grid->metrics + grid->node_offsets[element] * dim * dim;
    for (int node = 0; node < plan->node_count; node++) {
        for (int d = 0; d < dim; d++, metric += dim) {
            double *sum = panel_at(chain, chain->by_axes, node * dim + d);
            chain->kernels->scale(chain->panel_size, metric[0], panel_at(chain, by_q, node), sum);
            for (int c = 1; c < dim; c++) {
                chain->kernels->add_scaled(chain->panel_size, metric[c],
                                           panel_at(chain, by_q, c * plan->node_count + node), sum);
            }
        }
    }
    chain->kernels->add_product(&plan->divergence, &ONE, 0, chain->panel_size, chain->by_axes,
                                block);
}

/* block[s] += sum_k I[k,s] B[k] by_jumps[k] d(u-hat - I u)[k], by the trace of one side. */
static void pass_side(const Chain *chain, int32_t element, const GridFace *face, bool is_own,
                      double *block)
{
    const Assembler *assembler = chain->assembler;
    const int variables = assembler->physics->variable_count;
    const FacePlan *plan = &assembler->face_plans[face->face_operator];
    const int *permutation = assembler->grid->permutations[face->permutation];
    clear_panels(chain, chain->by_trace, plan->point_count);
    for (int k = 0; k < plan->point_count; k++) {
        const double *u_hat = batch_piece(&chain->traces, element, plan->first_record + k, !is_own);
        const double *from = panel_at(chain, chain->by_jumps, k);
        double *to = panel_at(chain, chain->by_trace, is_own ? k : permutation[k]);
        for (int j = 0; j < variables; j++) {
            for (int i = 0; i < variables; i++) {
                const double jump = u_hat[j * variables + i] - (is_own && i == j);
                if (jump != 0) {
                    chain->kernels->add_scaled(chain->rows, jump, from + i * chain->rows,
                                               to + j * chain->rows);
                }
            }
        }
    }
    const FacePlan *side = is_own ? plan : &assembler->face_plans[face->neighbour_face_operator];
    chain->kernels->add_product(&side->lift, &MINUS_ONE, 0, chain->panel_size, chain->by_trace,
                                block);
}

/* The wanted block that u-hat reaches across this face, or NULL. */
static double *block_across(const Chain *chain, const GridFace *face)
{
    const DerivedFields *derived = &chain->assembler->physics->derived;
    const bool is_read =
        face->neighbour != NO_NEIGHBOUR && derived->trace_reads_other[side_of(face)];
    return is_read ? block_of(chain, face->neighbour) : NULL;
}

/* by_jumps[k] = sum_c n_c[k] sum_r I[k,r] by_q[c][r], and on from there to both sides. */
static void pass_face(const Chain *chain, int32_t element, const GridFace *face, double *by_q,
                      double *own_block)
{
    const Grid *grid = chain->assembler->grid;
    const FacePlan *plan = &chain->assembler->face_plans[face->face_operator];
    const int nodes = element_plan(chain->assembler, element)->node_count;
    double *other_block = block_across(chain, face);
    if (!own_block && !other_block) {
        return;
    }
    clear_panels(chain, chain->by_jumps, plan->point_count);
    for (int c = 0; c < grid->dim; c++) {
        chain->kernels->add_product(
            &plan->interpolation, grid->normals + face->first_point * grid->dim + c, grid->dim,
            chain->panel_size, panel_at(chain, by_q, c * nodes), chain->by_jumps);
    }
    if (own_block) {
        pass_side(chain, element, face, true, own_block);
    }
    if (other_block) {
        pass_side(chain, element, face, false, other_block);
    }
}

static Status pass_gradient(Chain *chain, int32_t element, double *own_block, Error *error)
{
    const Grid *grid = chain->assembler->grid;
    double *by_q =
        panel_at(chain, chain->by_fields, element_plan(chain->assembler, element)->node_count);
    TRY(batch_evaluate(&chain->traces, element, element + 1, error));
    divide_by_mass(chain, element, by_q);
    if (own_block) {
        pass_volume(chain, element, by_q, own_block);
    }
    for (const GridFace *face = first_face(grid, element); face < end_of_faces(grid, element);
         face++) {
        pass_face(chain, element, face, by_q, own_block);
    }
    return STATUS_OK;
}

/* Whether the row reads the element's q, and that depends on any of the wanted columns. */
static bool gradient_matters(const Chain *chain, int32_t element)
{
    const Grid *grid = chain->assembler->grid;
    const DerivedFields *derived = &chain->assembler->physics->derived;
    bool is_read = element == chain->row;
    bool reaches_a_block = block_of(chain, element) != NULL;
    for (const GridFace *face = first_face(grid, element); face < end_of_faces(grid, element);
         face++) {
        is_read |= face->neighbour == chain->row &&
                   derived->flux_reads_other_q[side_of(other_side(grid, face))];
        reaches_a_block |= block_across(chain, face) != NULL;
    }
    return derived->q_count > 0 && is_read && reaches_a_block;
}

/* Adds all that goes through the fields of one element. */
static Status pass_element(Chain *chain, int32_t element, Error *error)
{
    const int nodes = element_plan(chain->assembler, element)->node_count;
    double *own_block = block_of(chain, element);
    const bool through_gradient = gradient_matters(chain, element);
    if (!own_block && !through_gradient) {
        return STATUS_OK;
    }
    const int first_piece = own_block ? 0 : 1;
    for (int piece = first_piece; piece < chain->block->batch->evaluation->pieces; piece++) {
        block_start(chain->block, chain->row, element, piece);
        block_write_panels(chain->block, 0, nodes,
                           panel_at(chain, chain->by_fields, piece * nodes));
    }
    TRY(pass_closure(chain, element, first_piece * chain->assembler->physics->variable_count,
                     error));
    if (own_block) {
        chain->kernels->add_scaled(nodes * chain->panel_size, 1, chain->by_fields, own_block);
    }
    return through_gradient ? pass_gradient(chain, element, own_block, error) : STATUS_OK;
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

Status chain_write_row(Chain *chain, int32_t row, Columns columns, double *values, Error *error)
{
    const Assembler *assembler = chain->assembler;
    const Grid *grid = assembler->grid;
    chain->row = row;
    chain->rows = block_size(assembler, row);
    chain->panel_size = chain->rows * assembler->physics->variable_count;
    chain->columns = columns;
    chain->values = values;
    for (int c = 0; c < columns.count; c++) {
        const int nodes = element_plan(assembler, columns.elements[c])->node_count;
        clear_panels(chain, values, nodes);
        values = panel_at(chain, values, nodes);
    }
    TRY(pass_element(chain, row, error));
    for (const GridFace *face = first_face(grid, row); face < end_of_faces(grid, row); face++) {
        if (meets_new_neighbour(chain, face)) {
            TRY(pass_element(chain, face->neighbour, error));
        }
    }
    return STATUS_OK;
}
