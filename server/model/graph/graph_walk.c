/* Passes over the terms that some roots need. */
#include "model/graph/graph.h"

static Term unvisited_operand(const ExpressionGraph *graph, Term term)
{
    const TermData *data = &graph->terms[term];
    for (int i = 0; i < operation_arity(data->operation); i++) {
        if (graph->terms[data->operands[i]].visit != graph->visit) {
            return data->operands[i];
        }
    }
    return NO_TERM;
}

Status graph_order(ExpressionGraph *graph, Arena *arena, const Term *roots, int count,
                   Ordering *ordering)
{
    TRY(graph->status);
    *ordering = (Ordering){0};
    TRY(ALLOCATE(arena, ordering->terms, graph->count, graph->error));
    graph->visit++;
    /* The path from the root grows down from the end of the same array. */
    Term *const end = ordering->terms + graph->count;
    Term *path = end;
    for (int r = 0; r < count; r++) {
        if (graph->terms[roots[r]].visit != graph->visit) {
            *--path = roots[r];
        }
        while (path < end) {
            const Term operand = unvisited_operand(graph, *path);
            if (operand != NO_TERM) {
                *--path = operand;
                continue;
            }
            const Term finished = *path++;
            graph->terms[finished].visit = graph->visit;
            graph->terms[finished].place = ordering->count;
            ordering->terms[ordering->count++] = finished;
        }
    }
    graph_spend(graph, WORK_PER_TERM * ordering->count + graph->count / 16);
    return graph->status;
}

bool graph_mark_reads(ExpressionGraph *graph, const Term *roots, int count, int input, int first,
                      int end, bool *reads)
{
    SCOPED Arena scratch = {0};
    Ordering ordering;
    graph->status = graph_order(graph, &scratch, roots, count, &ordering);
    bool found = false;
    for (int place = 0; graph->status == STATUS_OK && place < ordering.count; place++) {
        const TermData *data = &graph->terms[ordering.terms[place]];
        if (data->operation == OP_INPUT && data->input == input && data->index >= first &&
            data->index < end) {
            found = true;
            if (reads) {
                reads[data->index - first] = true;
            }
        }
    }
    return found;
}

bool graph_reads(ExpressionGraph *graph, const Term *roots, int count, int input, int first,
                 int end)
{
    return graph_mark_reads(graph, roots, count, input, first, end, NULL);
}

Status graph_substitute(ExpressionGraph *graph, int input, const Term *replacements, Term *terms,
                        int count)
{
    SCOPED Arena scratch = {0};
    Ordering ordering;
    TRY(graph_order(graph, &scratch, terms, count, &ordering));
    /* Each term's image takes its place in the ordering. */
    Term *images = ordering.terms;
    for (int place = 0; place < ordering.count; place++) {
        const TermData data = graph->terms[images[place]];
        if (data.operation == OP_INPUT && data.input == input) {
            images[place] = replacements[data.index];
        } else if (data.varies && data.operation != OP_INPUT) {
            Term operands[MAX_OPERANDS] = {ZERO, ZERO, ZERO};
            for (int k = 0; k < operation_arity(data.operation); k++) {
                operands[k] = images[graph->terms[data.operands[k]].place];
            }
            images[place] =
                graph_apply(graph, data.operation, operands[0], operands[1], operands[2]);
        }
    }
    for (int i = 0; i < count; i++) {
        terms[i] = images[graph->terms[terms[i]].place];
    }
    return graph->status;
}
