/* A directed acyclic graph of scalar expressions. A term is one node: a leaf, or an operation on
 * other terms. Equal expressions are one term.
 *
 * Terms are simplified as they are made. A graph remembers its first failure, whether of memory or
 * of a limit, and from then on makes only ZERO; so a caller builds freely and reads `status` after.
 * Nothing that is derived from a term depends on what else the graph holds. */
#ifndef MODEL_GRAPH_GRAPH_H
#define MODEL_GRAPH_GRAPH_H

#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"
#include "model/graph/operation.h"

/* An index in the graph. */
typedef int Term;

enum {
    NO_TERM = -1,
    ZERO,
    ONE
};

enum {
    MAX_TERMS = 500000,
    WORK_PER_TERM = 4
};

typedef struct {
    Operation operation;
    Term operands[MAX_OPERANDS]; /* ZERO past the arity */
    int input;                   /* which Input, for OP_INPUT */
    int index;                   /* of the component of an input, or of a parameter's value */
    double value;                /* of a constant */
    uint64_t hash;               /* of the whole expression */
    bool varies;                 /* whether it differs from point to point */
    Term next;                   /* in its bucket of the hash table */
    int visit;                   /* the last ordering that held it */
    int place;                   /* its index in that ordering */
} TermData;

typedef struct {
    Arena *arena;
    Error *error;
    Status status;
    int64_t work_left; /* in steps of a few nanoseconds; it bounds the time that a model can take */
    int count;
    TermData *terms;
    Term *buckets;
    int visit;
} ExpressionGraph;

/* The terms that some roots need, each after its operands. */
typedef struct {
    int count;
    Term *terms;
} Ordering;

/* Starts a graph in the arena with ZERO and ONE. `work` is its limit for graph_spend, and its
 * failures go to `error`. */
Status graph_create(Arena *arena, int64_t work, ExpressionGraph *graph, Error *error);

/* Counts work against the limit. Returns whether the graph has not failed. */
bool graph_spend(ExpressionGraph *graph, int64_t work);

/* Forgets the terms that were made since the graph had `count` of them. */
void graph_truncate(ExpressionGraph *graph, int count);

/* Lists in the arena the terms that roots[count] need, depth first and one root after another. Each
 * term's `place` holds until the next ordering. */
Status graph_order(ExpressionGraph *graph, Arena *arena, const Term *roots, int count,
                   Ordering *ordering);

Term graph_constant(ExpressionGraph *graph, double value);

/* A leaf: component `index` of an input for OP_INPUT, that value of the parameters for
 * OP_PARAMETER, or OP_TIME. */
Term graph_leaf(ExpressionGraph *graph, Operation operation, int input, int index);

/* Wraps a term that does not vary. What is built on it then has the same shape, whatever it holds,
 * as if built on the parameter of this index. So one generated C function serves all of them. */
Term graph_opaque(ExpressionGraph *graph, int index, Term a);

/* Whether any of the roots depends on a component of the input, from `first` to before `end`. */
bool graph_reads(ExpressionGraph *graph, const Term *roots, int count, int input, int first,
                 int end);

/* As graph_reads, and also sets reads[i - first] for each component i that is read. */
bool graph_mark_reads(ExpressionGraph *graph, const Term *roots, int count, int input, int first,
                      int end, bool *reads);

/* Replaces each of the terms by what it is when component i of the input is replacements[i]. */
Status graph_substitute(ExpressionGraph *graph, int input, const Term *replacements, Term *terms,
                        int count);

/* The simplified term of operation(a, b, c). Operands past the arity must be ZERO. */
Term graph_apply(ExpressionGraph *graph, Operation operation, Term a, Term b, Term c);

/* a / b, as a product with the reciprocal, which all divisions by one term then share. */
Term graph_divide(ExpressionGraph *graph, Term a, Term b);

/* base^exponent. It becomes products and a square root, where the exponent is a small multiple of
 * one half. */
Term graph_power(ExpressionGraph *graph, Term base, Term exponent);

/* -1, 0 or 1. */
Term graph_sign(ExpressionGraph *graph, Term a);

/* The minimum and the maximum. Each gives `a` unless `b` is strictly beyond it. */
Term graph_min(ExpressionGraph *graph, Term a, Term b);
Term graph_max(ExpressionGraph *graph, Term a, Term b);

/* The logical operations, which give 1 or 0. Any value but zero counts as true. */
Term graph_and(ExpressionGraph *graph, Term a, Term b);
Term graph_or(ExpressionGraph *graph, Term a, Term b);

static inline bool graph_is_constant(const ExpressionGraph *graph, Term a)
{
    return graph->terms[a].operation == OP_CONSTANT;
}

/* Whether any ordering so far has held the term, as that of each program that reads it has. */
static inline bool graph_has_ordered(const ExpressionGraph *graph, Term a)
{
    return graph->terms[a].visit > 0;
}

static inline Term graph_unary(ExpressionGraph *graph, Operation operation, Term a)
{
    return graph_apply(graph, operation, a, ZERO, ZERO);
}

static inline Term graph_binary(ExpressionGraph *graph, Operation operation, Term a, Term b)
{
    return graph_apply(graph, operation, a, b, ZERO);
}

static inline Term graph_add(ExpressionGraph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_ADD, a, b);
}

static inline Term graph_subtract(ExpressionGraph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_SUBTRACT, a, b);
}

static inline Term graph_multiply(ExpressionGraph *graph, Term a, Term b)
{
    return graph_binary(graph, OP_MULTIPLY, a, b);
}

static inline Term graph_negate(ExpressionGraph *graph, Term a)
{
    return graph_unary(graph, OP_NEGATE, a);
}

static inline Term graph_select(ExpressionGraph *graph, Term condition, Term if_true, Term if_false)
{
    return graph_apply(graph, OP_SELECT, condition, if_true, if_false);
}

static inline uint64_t hash_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ (hash >> 29) ^ value) * 0x9e3779b97f4a7c15U + 1;
    return hash ^ (hash >> 32);
}

#endif
