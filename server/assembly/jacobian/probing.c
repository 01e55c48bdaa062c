#include "assembly/jacobian/probing.h"

#include <math.h>
#include <string.h>

#include "assembly/engine/residual.h"
#include "assembly/engine/sweep.h"
#include "assembly/jacobian/colouring.h"

/* Near the steps at which truncation and round-off are equal, for each order. */
static const double FORWARD_STEP = 2e-8;
static const double CENTRAL_STEP = 2e-6;

/* There are hundreds of passes, and on fewer nodes the threads would only wait for one another. */
enum {
    NODES_PER_THREAD = 16384
};

typedef struct {
    const Assembler *assembler;
    Team *team;
    const Point *point;
    const Region *region;
    const BlockRequest *request;
    double *seeded; /* the direction of a tangent, or a moved u */
    double *ahead;  /* J direction, or F at the moved u */
    double *behind; /* what a difference subtracts */
    double *values;
    int64_t evaluations;

    const Probe *probes; /* of the colour at hand */
    const Probe *end;
    int unknown; /* within each of its elements */
} Prober;

static bool is_tangent(const Prober *prober)
{
    return prober->request->method != METHOD_FINITE_DIFFERENCE;
}

static bool is_central(const Prober *prober)
{
    return prober->request->difference_order == 2;
}

/* The index of the unknown at hand in a block's column element, or -1 if that has too few. */
static int64_t seeded_index(const Prober *prober, const Probe *probe)
{
    const Assembler *assembler = prober->assembler;
    if (prober->unknown >= block_size(assembler, probe->column)) {
        return -1;
    }
    return assembler->grid->node_offsets[probe->column] * assembler->physics->variable_count +
           prober->unknown;
}

/* What an unknown holds `sign` steps away from the point. */
static double seed(const Prober *prober, int64_t index, int sign)
{
    if (is_tangent(prober)) {
        return sign;
    }
    const double usual = is_central(prober) ? CENTRAL_STEP : FORWARD_STEP;
    const double step = prober->request->step > 0 ? prober->request->step : usual;
    const double u = prober->point->u[index];
    return u + sign * step * (1 + fabs(u));
}

static void set_seeds(const Prober *prober, int sign)
{
    for (const Probe *probe = prober->probes; probe < prober->end; probe++) {
        const int64_t index = seeded_index(prober, probe);
        if (index >= 0) {
            prober->seeded[index] = seed(prober, index, sign);
        }
    }
}

static Status evaluate(Prober *prober, int sign, double *result, Error *error)
{
    const Assembler *assembler = prober->assembler;
    Point point = *prober->point;
    set_seeds(prober, sign);
    if (!is_tangent(prober)) {
        point.u = prober->seeded;
        point.fields = NULL;
        TRY(complete_point(assembler, prober->team, prober->region->needed, &point, error));
    }
    TRY(assemble_rows(assembler, prober->team, &point, prober->region,
                      is_tangent(prober) ? prober->seeded : NULL, result, error));
    set_seeds(prober, 0);
    prober->evaluations++;
    return STATUS_OK;
}

static void store_columns(const Prober *prober)
{
    const Assembler *assembler = prober->assembler;
    for (const Probe *probe = prober->probes; probe < prober->end; probe++) {
        const int64_t index = seeded_index(prober, probe);
        if (index < 0) {
            continue;
        }
        const int rows = block_size(assembler, probe->row);
        const int64_t first =
            assembler->grid->node_offsets[probe->row] * assembler->physics->variable_count;
        double *column = prober->values + probe->offset + (int64_t)prober->unknown * rows;
        if (is_tangent(prober)) {
            memcpy(column, prober->ahead + first, rows * sizeof(double));
            continue;
        }
        /* The distance that u has really moved, after rounding. */
        const double distance =
            seed(prober, index, 1) - seed(prober, index, is_central(prober) ? -1 : 0);
        for (int i = 0; i < rows; i++) {
            column[i] = (prober->ahead[first + i] - prober->behind[first + i]) / distance;
        }
    }
}

static Status probe_colour(Prober *prober, Error *error)
{
    int unknowns = 0;
    for (const Probe *probe = prober->probes; probe < prober->end; probe++) {
        unknowns = MAX(unknowns, block_size(prober->assembler, probe->column));
    }
    for (prober->unknown = 0; prober->unknown < unknowns; prober->unknown++) {
        TRY(evaluate(prober, 1, prober->ahead, error));
        if (!is_tangent(prober) && is_central(prober)) {
            TRY(evaluate(prober, -1, prober->behind, error));
        }
        store_columns(prober);
    }
    return STATUS_OK;
}

static Status prepare(Arena *arena, Prober *prober, Error *error)
{
    const Assembler *assembler = prober->assembler;
    const size_t dofs =
        (size_t)grid_node_count(assembler->grid) * assembler->physics->variable_count;
    const BlockExtent extent = measure_blocks(assembler, prober->request, INT64_MAX);
    TRY(ALLOCATE(arena, prober->values, extent.values, error));
    TRY(ALLOCATE(arena, prober->seeded, dofs, error));
    TRY(ALLOCATE(arena, prober->ahead, dofs, error));
    TRY(ALLOCATE(arena, prober->behind, is_tangent(prober) ? 0 : dofs, error));
    if (is_tangent(prober)) {
        return STATUS_OK;
    }
    memcpy(prober->seeded, prober->point->u, dofs * sizeof(double));
    return assemble_rows(assembler, prober->team, prober->point, prober->region, NULL,
                         prober->behind, error);
}

static Status probe_all(Arena *arena, Prober *prober, Error *error)
{
    Colouring colouring;
    TRY(prepare(arena, prober, error));
    TRY(colour_blocks(arena, prober->assembler, prober->request, &colouring, error));
    for (int colour = 0; colour < colouring.colour_count; colour++) {
        prober->probes = colouring.probes + colouring.starts[colour];
        prober->end = colouring.probes + colouring.starts[colour + 1];
        TRY(probe_colour(prober, error));
    }
    return STATUS_OK;
}

Status probe_blocks(Arena *arena, const Assembler *assembler, Team *team, const Point *point,
                    const Region *region, const BlockRequest *request, const double **values,
                    Error *error)
{
    Prober prober = {assembler, team, point, region, .request = request};
    const int threads = team->threads;
    const int64_t nodes = (int64_t)request->count * assembler->max_nodes;
    team->threads = (int)MIN(threads, 1 + nodes / NODES_PER_THREAD);
    const Status status = probe_all(arena, &prober, error);
    team->threads = threads;
    if (request->evaluations) {
        *request->evaluations = prober.evaluations;
    }
    *values = prober.values;
    return status;
}
