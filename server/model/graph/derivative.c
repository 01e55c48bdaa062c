/* Differentiation by vertex elimination, after Griewank and Reese. Each term is a vertex, and each
 * partial derivative is the weight of an edge from an operand. Eliminating a vertex joins its
 * predecessors to its successors by the chain rule, and when only inputs and outputs are left, the
 * edges are the Jacobian. Eliminating from first to last is the forward mode and from last to first
 * the reverse mode. Taking first the vertices that add the fewest edges, much as Markowitz's rule
 * does, is usually better than either. */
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
} JacobianRequest;

/* An order of elimination. */
typedef struct {
    bool backward;
    bool cheap_first;
} Strategy;

/* The terms' vertices are in the order of `ordering`, and one for each output follows them. */
typedef struct {
    ExpressionGraph *graph;
    Arena *arena;
    Ordering ordering;
    Vertex *vertices;
    Edge *edges;
    int edge_count;
} LinearisedGraph;

/* Drops the dead edges into a vertex, and notes each live one at the vertex that it comes from. */
static void look_up_edges_into(LinearisedGraph *linear, int to)
{
    int *link = &linear->vertices[to].first_in;
    while (*link != NO_EDGE) {
        Edge *edge = &linear->edges[*link];
        if (linear->vertices[edge->from].eliminated) {
            *link = edge->next_in;
        } else {
            linear->vertices[edge->from].latest_edge = *link;
            link = &edge->next_in;
        }
    }
    graph_spend(linear->graph, linear->vertices[to].in_count);
}

/* Adds to the weight of an edge, which need not exist. The edges into `to` were last looked up. */
static Status add_weight(LinearisedGraph *linear, int from, int to, Term weight)
{
    ExpressionGraph *graph = linear->graph;
    Vertex *source = &linear->vertices[from];
    Vertex *target = &linear->vertices[to];
    if (source->latest_edge != NO_EDGE && linear->edges[source->latest_edge].to == to) {
        Edge *edge = &linear->edges[source->latest_edge];
        edge->weight = graph_add(graph, edge->weight, weight);
    } else if (weight != ZERO && graph_spend(graph, 4 * WORK_PER_VERTEX)) {
        const int index = ++linear->edge_count;
        TRY(GROW(linear->arena, linear->edges, index + 1, graph->error));
        linear->edges[index] = (Edge){from, to, weight, target->first_in, source->first_out};
        target->first_in = source->first_out = source->latest_edge = index;
        target->in_count++;
        source->out_count++;
    }
    return graph->status;
}

static void mark_active(LinearisedGraph *linear, const JacobianRequest *request)
{
    const ExpressionGraph *graph = linear->graph;
    for (int j = 0; j < request->input_count; j++) {
        const TermData *input = &graph->terms[request->inputs[j]];
        if (input->visit == graph->visit) {
            linear->vertices[input->place].column = j + 1;
            linear->vertices[input->place].active = true;
        }
    }
    for (int v = 0; v < linear->ordering.count; v++) {
        const TermData *data = &graph->terms[linear->ordering.terms[v]];
        for (int k = 0; k < operation_arity(data->operation); k++) {
            const int operand = graph->terms[data->operands[k]].place;
            linear->vertices[v].active |= linear->vertices[operand].active;
        }
    }
}

/* Joins a vertex to its operands, once all its users are joined to it. A weight is forced to zero
 * wherever the vertex is not needed, so that no order of elimination can multiply 0 by NaN. */
static Status connect_operands(LinearisedGraph *linear, int v)
{
    ExpressionGraph *graph = linear->graph;
    const Term term = linear->ordering.terms[v];
    const TermData data = graph->terms[term];
    const Term needed = linear->vertices[v].needed;
    for (int k = 0; k < operation_arity(data.operation) && needed != ZERO; k++) {
        const int from = graph->terms[data.operands[k]].place;
        Vertex *operand = &linear->vertices[from];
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
        TRY(add_weight(linear, from, v, weight));
    }
    return graph->status;
}

static Status connect(LinearisedGraph *linear, const JacobianRequest *request)
{
    ExpressionGraph *graph = linear->graph;
    TRY(graph_order(graph, linear->arena, request->outputs, request->output_count,
                    &linear->ordering));
    const int count = linear->ordering.count;
    graph_spend(graph, WORK_PER_VERTEX * count);
    TRY(ALLOCATE(linear->arena, linear->vertices, count + request->output_count, graph->error));
    TRY(ALLOCATE(linear->arena, linear->edges, 2 * count, graph->error));
    mark_active(linear, request);
    for (int i = 0; i < request->output_count; i++) {
        const int v = graph->terms[request->outputs[i]].place;
        linear->vertices[v].needed = ONE;
        TRY(add_weight(linear, v, count + i, ONE));
    }
    for (int v = count - 1; v >= 0; v--) {
        TRY(connect_operands(linear, v));
    }
    return STATUS_OK;
}

static Status eliminate(LinearisedGraph *linear, int v)
{
    Vertex *vertices = linear->vertices;
    look_up_edges_into(linear, v);
    vertices[v].eliminated = true;
    for (int in = vertices[v].first_in; in != NO_EDGE; in = linear->edges[in].next_in) {
        vertices[linear->edges[in].from].out_count--;
    }
    for (int out = vertices[v].first_out; out != NO_EDGE; out = linear->edges[out].next_out) {
        const Edge onward = linear->edges[out];
        if (vertices[onward.to].eliminated) {
            continue;
        }
        vertices[onward.to].in_count--;
        look_up_edges_into(linear, onward.to);
        for (int in = vertices[v].first_in; in != NO_EDGE; in = linear->edges[in].next_in) {
            const Edge inward = linear->edges[in];
            const Term product = graph_multiply(linear->graph, inward.weight, onward.weight);
            TRY(add_weight(linear, inward.from, onward.to, product));
        }
    }
    return linear->graph->status;
}

/* Sweeps over the vertices, and takes those that add at most `limit` edges, under a limit that
 * rises whenever a sweep finds none. */
static Status eliminate_all(LinearisedGraph *linear, Strategy strategy)
{
    const int count = linear->ordering.count;
    int64_t limit = strategy.cheap_first ? -1 : INT64_MAX;
    for (;;) {
        int taken = 0;
        int left = 0;
        for (int i = 0; i < count; i++) {
            const int v = strategy.backward ? count - 1 - i : i;
            const Vertex *vertex = &linear->vertices[v];
            if (vertex->eliminated || vertex->column != 0) {
                continue;
            }
            if ((int64_t)(vertex->in_count - 1) * (vertex->out_count - 1) - 1 > limit) {
                left++;
                continue;
            }
            TRY(eliminate(linear, v));
            taken++;
        }
        if (!graph_spend(linear->graph, count) || left == 0) {
            return linear->graph->status;
        }
        limit += taken == 0 ? 1 + limit / 4 : 0;
    }
}

static void read_jacobian(LinearisedGraph *linear, const JacobianRequest *request)
{
    for (int entry = 0; entry < request->input_count * request->output_count; entry++) {
        request->jacobian[entry] = ZERO;
    }
    for (int i = 0; i < request->output_count; i++) {
        const int output = linear->ordering.count + i;
        look_up_edges_into(linear, output);
        for (int in = linear->vertices[output].first_in; in != NO_EDGE;
             in = linear->edges[in].next_in) {
            const int j = linear->vertices[linear->edges[in].from].column - 1;
            request->jacobian[j * request->output_count + i] = linear->edges[in].weight;
        }
    }
}

/* Fills the Jacobian, and counts the operations that it takes. */
static Status follow_strategy(ExpressionGraph *graph, const JacobianRequest *request,
                              Strategy strategy, int *cost)
{
    SCOPED Arena scratch = {0};
    LinearisedGraph linear = {.graph = graph, .arena = &scratch};
    TRY(connect(&linear, request));
    TRY(eliminate_all(&linear, strategy));
    read_jacobian(&linear, request);
    Ordering result;
    const int entries = request->input_count * request->output_count;
    TRY(graph_order(graph, &scratch, request->jacobian, entries, &result));
    *cost = result.count;
    return STATUS_OK;
}

Status graph_differentiate(ExpressionGraph *graph, const Term *outputs, int output_count,
                           const Term *inputs, int input_count, Term *jacobian)
{
    static const Strategy strategies[] = {
        {false, false}, {true, false}, {false, true}, {true, true}};
    const JacobianRequest request = {outputs, output_count, inputs, input_count, jacobian};
    const int term_count = graph->count;
    int best = 0;
    int costs[COUNT_OF(strategies)];
    for (int p = 0; p < COUNT_OF(strategies); p++) {
        TRY(follow_strategy(graph, &request, strategies[p], &costs[p]));
        graph_truncate(graph, term_count);
        best = costs[p] < costs[best] ? p : best;
    }
    return follow_strategy(graph, &request, strategies[best], &costs[best]);
}
