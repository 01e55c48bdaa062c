/* Differentiation by vertex elimination. Each term is a vertex, and each partial derivative is the
 * weight of an edge from an operand. Eliminating a vertex joins its predecessors to its successors
 * by the chain rule, and when only inputs and outputs are left, the edges are the Jacobian.
 * Eliminating from first to last is the forward mode and from last to first the reverse mode.
 * Taking the cheap vertices first is usually better than either. */
#include "model/graph/derivative.h"

#include <math.h>

enum {
    NO_EDGE = 0,
    WORK_PER_VERTEX = 8
};

typedef struct {
    int from;
    int to;
    Term weight;
    int next_in;  /* among the edges into `to` */
    int next_out; /* among the edges out of `from` */
} Edge;

/* Edges to eliminated vertices stay in the lists until they are met, but are not counted. */
typedef struct {
    int first_in;
    int first_out;
    int in_count;
    int out_count;
    int column;      /* 1 + its index among the inputs, or 0 */
    int latest_edge; /* out of it, to the vertex whose edges were last looked up */
    Term needed;     /* true at the points where some output depends on it */
    bool active;     /* depends on an input */
    bool eliminated;
} Vertex;

typedef struct {
    const Term *outputs;
    int output_count;
    const Term *inputs;
    int input_count;
    Term *jacobian;
} Task;

typedef struct {
    bool backward;
    bool cheap_first;
} Plan;

/* The terms' vertices are in the order of `ordering`, and one for each output follows them. */
typedef struct {
    ExpressionGraph *graph;
    Arena *arena;
    Ordering ordering;
    Vertex *vertices;
    Edge *edges;
    int edge_count;
} Network;

/* Drops the dead edges into a vertex, and notes each live one at the vertex that it comes from. */
static void look_up_edges_into(Network *network, int to)
{
    int *link = &network->vertices[to].first_in;
    while (*link != NO_EDGE) {
        Edge *edge = &network->edges[*link];
        if (network->vertices[edge->from].eliminated) {
            *link = edge->next_in;
        } else {
            network->vertices[edge->from].latest_edge = *link;
            link = &edge->next_in;
        }
    }
    graph_spend(network->graph, network->vertices[to].in_count);
}

/* Adds to the weight of an edge, which need not exist. The edges into `to` were last looked up. */
static Status add_weight(Network *network, int from, int to, Term weight)
{
    ExpressionGraph *graph = network->graph;
    Vertex *source = &network->vertices[from];
    Vertex *target = &network->vertices[to];
    if (source->latest_edge != NO_EDGE && network->edges[source->latest_edge].to == to) {
        Edge *edge = &network->edges[source->latest_edge];
        edge->weight = graph_add(graph, edge->weight, weight);
    } else if (weight != ZERO && graph_spend(graph, 4 * WORK_PER_VERTEX)) {
        const int index = ++network->edge_count;
        TRY(GROW(network->arena, network->edges, index + 1, graph->error));
        network->edges[index] = (Edge){from, to, weight, target->first_in, source->first_out};
        target->first_in = source->first_out = source->latest_edge = index;
        target->in_count++;
        source->out_count++;
    }
    return graph->status;
}

static void mark_active(Network *network, const Task *task)
{
    const ExpressionGraph *graph = network->graph;
    for (int j = 0; j < task->input_count; j++) {
        const TermData *input = &graph->terms[task->inputs[j]];
        if (input->visit == graph->visit) {
            network->vertices[input->place].column = j + 1;
            network->vertices[input->place].active = true;
        }
    }
    for (int v = 0; v < network->ordering.count; v++) {
        const TermData *data = &graph->terms[network->ordering.terms[v]];
        for (int k = 0; k < operation_arity(data->operation); k++) {
            const int operand = graph->terms[data->operands[k]].place;
            network->vertices[v].active |= network->vertices[operand].active;
        }
    }
}

/* Joins a vertex to its operands, once all its users are joined to it. A weight is forced to zero
 * wherever the vertex is not needed, so that no order of elimination can multiply 0 by NaN. */
static Status connect_operands(Network *network, int v)
{
    ExpressionGraph *graph = network->graph;
    const Term term = network->ordering.terms[v];
    const TermData data = graph->terms[term];
    const Term needed = network->vertices[v].needed;
    for (int k = 0; k < operation_arity(data.operation) && needed != ZERO; k++) {
        const int from = graph->terms[data.operands[k]].place;
        Vertex *operand = &network->vertices[from];
        Term weight = operand->active ? graph_partial(graph, term, k) : ZERO;
        if (weight == ZERO) {
            continue;
        }
        const Term used = data.operation == OP_SELECT ? graph_and(graph, needed, weight) : needed;
        if (operand->needed != used) {
            operand->needed = graph_or(graph, operand->needed, used);
        }
        const bool always_finite =
            data.operation == OP_SELECT || data.operation == OP_ABS ||
            (graph_is_constant(graph, weight) && isfinite(graph->terms[weight].value));
        if (!always_finite) {
            weight = graph_select(graph, needed, weight, ZERO);
        }
        TRY(add_weight(network, from, v, weight));
    }
    return graph->status;
}

static Status connect(Network *network, const Task *task)
{
    ExpressionGraph *graph = network->graph;
    TRY(graph_order(graph, network->arena, task->outputs, task->output_count, &network->ordering));
    const int count = network->ordering.count;
    graph_spend(graph, WORK_PER_VERTEX * count);
    TRY(ALLOCATE(network->arena, network->vertices, count + task->output_count, graph->error));
    TRY(ALLOCATE(network->arena, network->edges, 2 * count, graph->error));
    mark_active(network, task);
    for (int i = 0; i < task->output_count; i++) {
        const int v = graph->terms[task->outputs[i]].place;
        network->vertices[v].needed = ONE;
        TRY(add_weight(network, v, count + i, ONE));
    }
    for (int v = count - 1; v >= 0; v--) {
        TRY(connect_operands(network, v));
    }
    return STATUS_OK;
}

static Status eliminate(Network *network, int v)
{
    Vertex *vertices = network->vertices;
    look_up_edges_into(network, v);
    vertices[v].eliminated = true;
    for (int in = vertices[v].first_in; in != NO_EDGE; in = network->edges[in].next_in) {
        vertices[network->edges[in].from].out_count--;
    }
    for (int out = vertices[v].first_out; out != NO_EDGE; out = network->edges[out].next_out) {
        const Edge onward = network->edges[out];
        if (vertices[onward.to].eliminated) {
            continue;
        }
        vertices[onward.to].in_count--;
        look_up_edges_into(network, onward.to);
        for (int in = vertices[v].first_in; in != NO_EDGE; in = network->edges[in].next_in) {
            const Edge inward = network->edges[in];
            const Term product = graph_multiply(network->graph, inward.weight, onward.weight);
            TRY(add_weight(network, inward.from, onward.to, product));
        }
    }
    return network->graph->status;
}

/* Sweeps over the vertices, and takes those that add at most `limit` edges, under a limit that
 * rises whenever a sweep finds none. */
static Status eliminate_all(Network *network, Plan plan)
{
    const int count = network->ordering.count;
    int64_t limit = plan.cheap_first ? -1 : INT64_MAX;
    for (;;) {
        int taken = 0;
        int left = 0;
        for (int i = 0; i < count; i++) {
            const int v = plan.backward ? count - 1 - i : i;
            const Vertex *vertex = &network->vertices[v];
            if (vertex->eliminated || vertex->column != 0) {
                continue;
            }
            if ((int64_t)(vertex->in_count - 1) * (vertex->out_count - 1) - 1 > limit) {
                left++;
                continue;
            }
            TRY(eliminate(network, v));
            taken++;
        }
        if (!graph_spend(network->graph, count) || left == 0) {
            return network->graph->status;
        }
        limit += taken == 0 ? 1 + limit / 4 : 0;
    }
}

static void read_jacobian(Network *network, const Task *task)
{
    for (int entry = 0; entry < task->input_count * task->output_count; entry++) {
        task->jacobian[entry] = ZERO;
    }
    for (int i = 0; i < task->output_count; i++) {
        const int output = network->ordering.count + i;
        look_up_edges_into(network, output);
        for (int in = network->vertices[output].first_in; in != NO_EDGE;
             in = network->edges[in].next_in) {
            const int j = network->vertices[network->edges[in].from].column - 1;
            task->jacobian[j * task->output_count + i] = network->edges[in].weight;
        }
    }
}

/* Fills the Jacobian, and counts the operations that it takes. */
static Status follow_plan(ExpressionGraph *graph, const Task *task, Plan plan, int *cost)
{
    SCOPED Arena scratch = {0};
    Network network = {.graph = graph, .arena = &scratch};
    TRY(connect(&network, task));
    TRY(eliminate_all(&network, plan));
    read_jacobian(&network, task);
    Ordering result;
    const int entries = task->input_count * task->output_count;
    TRY(graph_order(graph, &scratch, task->jacobian, entries, &result));
    *cost = result.count;
    return STATUS_OK;
}

Status graph_differentiate(ExpressionGraph *graph, const Term *outputs, int output_count,
                           const Term *inputs, int input_count, Term *jacobian)
{
    static const Plan plans[] = {{false, false}, {true, false}, {false, true}, {true, true}};
    const Task task = {outputs, output_count, inputs, input_count, jacobian};
    const int term_count = graph->count;
    int best = 0;
    int costs[COUNT_OF(plans)];
    for (int p = 0; p < COUNT_OF(plans); p++) {
        TRY(follow_plan(graph, &task, plans[p], &costs[p]));
        graph_truncate(graph, term_count);
        best = costs[p] < costs[best] ? p : best;
    }
    return follow_plan(graph, &task, plans[best], &costs[best]);
}
