#include "assembly/engine/vertex_mean.h"

#include <string.h>

enum {
    GRAIN = 256,
    /* The work of probing grows as the cube of the elements around a vertex. */
    MAX_PATCH = 512
};

struct Smoothing {
    const Grid *grid;
    Corners corners;
    double **weights; /* [type][node][MAX_VERTICES] */
};

static Status check_patches(const Smoothing *smoothing, Error *error)
{
    const Grid *grid = smoothing->grid;
    for (int32_t e = 0; e < grid->element_count; e++) {
        for (int vertex = 0; vertex < shapes[grid_shape(grid, e)].vertex_count; vertex++) {
            if (smoothing_patch(smoothing, e, vertex).count > MAX_PATCH) {
                return FAIL_AT(error, STATUS_TOO_LARGE, e,
                               "more than %d elements meet at a vertex of element %d, which is too "
                               "many for smoothing",
                               MAX_PATCH, e);
            }
        }
    }
    return STATUS_OK;
}

Status smoothing_build(Arena *arena, const Mesh *mesh, const Grid *grid,
                       const Smoothing **smoothing, Error *error)
{
    Smoothing *built = NULL;
    TRY(ALLOCATE(arena, built, 1, error));
    built->grid = grid;
    TRY(ALLOCATE(arena, built->weights, grid->type_count, error));
    for (int type = 0; type < grid->type_count; type++) {
        const Operator *sbp = grid->types[type].sbp;
        TRY(ALLOCATE(arena, built->weights[type], sbp->node_count * MAX_VERTICES, error));
        for (int node = 0; node < sbp->node_count; node++) {
            shape_vertex_weights(sbp->shape, sbp->cubature.points + node * grid->dim,
                                 built->weights[type] + node * MAX_VERTICES);
        }
    }
    *smoothing = built;
    TRY(corners_find(arena, mesh, &built->corners, error));
    return check_patches(built, error);
}

VertexCells smoothing_patch(const Smoothing *smoothing, int32_t element, int vertex)
{
    return corners_cells(&smoothing->corners, element, vertex);
}

double smoothing_weight(const Smoothing *smoothing, int32_t element, int node, int vertex)
{
    const int type = smoothing->grid->element_types[element];
    return smoothing->weights[type][node * MAX_VERTICES + vertex];
}

typedef struct {
    const Smoothing *smoothing;
    double *values;
    int stride;
    double *means; /* [element] */
} SmoothingJob;

static Status take_means(const void *context, Scratch *scratch, int32_t first, int32_t end,
                         Error *error)
{
    const SmoothingJob *job = context;
    const Grid *grid = job->smoothing->grid;
    (void)scratch;
    (void)error;
    for (int32_t e = first; e < end; e++) {
        double integral = 0;
        for (int64_t node = grid->node_offsets[e]; node < grid->node_offsets[e + 1]; node++) {
            integral += grid->mass[node] * job->values[node * job->stride];
        }
        job->means[e] = integral / grid_element_volume(grid, e);
    }
    return STATUS_OK;
}

static double mean_at_vertex(const SmoothingJob *job, int32_t element, int vertex)
{
    const VertexCells patch = smoothing_patch(job->smoothing, element, vertex);
    double sum = 0;
    for (int64_t k = 0; k < patch.count; k++) {
        sum += job->means[patch.elements[k]];
    }
    return sum / (double)patch.count;
}

static Status spread_means(const void *context, Scratch *scratch, int32_t first, int32_t end,
                           Error *error)
{
    const SmoothingJob *job = context;
    const Grid *grid = job->smoothing->grid;
    (void)scratch;
    (void)error;
    for (int32_t e = first; e < end; e++) {
        const int vertex_count = shapes[grid_shape(grid, e)].vertex_count;
        double at_vertices[MAX_VERTICES];
        for (int vertex = 0; vertex < vertex_count; vertex++) {
            at_vertices[vertex] = mean_at_vertex(job, e, vertex);
        }
        const double *weights = job->smoothing->weights[grid->element_types[e]];
        for (int64_t node = grid->node_offsets[e]; node < grid->node_offsets[e + 1]; node++) {
            double value = 0;
            for (int vertex = 0; vertex < vertex_count; vertex++) {
                value += weights[vertex] * at_vertices[vertex];
            }
            job->values[node * job->stride] = value;
            weights += MAX_VERTICES;
        }
    }
    return STATUS_OK;
}

Status smoothing_apply(const Smoothing *smoothing, Team *team, Elements elements, double *values,
                       int stride, Error *error)
{
    SmoothingJob job = {.smoothing = smoothing, .stride = stride};
    job.values = values;
    TRY(team_buffer(team, BUFFER_SMOOTHING, smoothing->grid->element_count, &job.means, error));
    TRY(team_share(team, take_means, &job, elements, GRAIN, error));
    return team_share(team, spread_means, &job, elements, GRAIN, error);
}

/* The transpose of spread_means, as far as the vertices. */
static void gather_at_vertices(const Smoothing *smoothing, int32_t element, const double *values,
                               int stride, double *sums)
{
    const Grid *grid = smoothing->grid;
    const double *weights = smoothing->weights[grid->element_types[element]];
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        for (int vertex = 0; vertex < shapes[grid_shape(grid, element)].vertex_count; vertex++) {
            sums[corners_vertex(&smoothing->corners, element, vertex)] +=
                weights[vertex] * values[node * stride];
        }
        weights += MAX_VERTICES;
    }
}

/* The transposes of mean_at_vertex and of take_means. */
static void share_from_vertices(const Smoothing *smoothing, int32_t element, const double *sums,
                                double *values, int stride)
{
    const Grid *grid = smoothing->grid;
    double share = 0;
    for (int vertex = 0; vertex < shapes[grid_shape(grid, element)].vertex_count; vertex++) {
        const double sum = sums[corners_vertex(&smoothing->corners, element, vertex)];
        share += sum / (double)smoothing_patch(smoothing, element, vertex).count;
    }
    share /= grid_element_volume(grid, element);
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        values[node * stride] = share * grid->mass[node];
    }
}

Status smoothing_transpose(const Smoothing *smoothing, Team *team, double *values, int stride,
                           Error *error)
{
    const int32_t elements = smoothing->grid->element_count;
    const size_t corners = (size_t)smoothing->corners.count;
    double *sums = NULL;
    TRY(team_buffer(team, BUFFER_SMOOTHING, corners, &sums, error));
    memset(sums, 0, corners * sizeof(double));
    /* Elements share their vertices, so one thread sums in a fixed order. */
    for (int32_t e = 0; e < elements; e++) {
        gather_at_vertices(smoothing, e, values, stride, sums);
    }
    for (int32_t e = 0; e < elements; e++) {
        share_from_vertices(smoothing, e, sums, values, stride);
    }
    return STATUS_OK;
}
