#include "assembly/engine/vertex_mean.h"

#include <string.h>

enum {
    GRAIN = 256,
    /* The work of probing grows as the cube of the elements around a vertex. */
    MAX_AROUND_VERTEX = 512
};

static Status check_vertices(const VertexMean *mean, Error *error)
{
    const Grid *grid = mean->grid;
    for (int32_t e = 0; e < grid->element_count; e++) {
        for (int vertex = 0; vertex < shapes[grid_shape(grid, e)].vertex_count; vertex++) {
            if (corners_cells(&mean->corners, e, vertex).count > MAX_AROUND_VERTEX) {
                return FAIL_AT(error, STATUS_TOO_LARGE, e,
                               "more than %d elements meet at a vertex of element %d, which is too "
                               "many for smoothing",
                               MAX_AROUND_VERTEX, e);
            }
        }
    }
    return STATUS_OK;
}

Status vertex_mean_build(Arena *arena, const Mesh *mesh, const Grid *grid, VertexMean *mean,
                         Error *error)
{
    mean->grid = grid;
    TRY(ALLOCATE(arena, mean->weights, grid->type_count, error));
    for (int type = 0; type < grid->type_count; type++) {
        const Operator *sbp = grid->types[type].sbp;
        TRY(ALLOCATE(arena, mean->weights[type], sbp->node_count * MAX_VERTICES, error));
        for (int node = 0; node < sbp->node_count; node++) {
            shape_vertex_weights(sbp->shape, sbp->cubature.points + node * grid->dim,
                                 mean->weights[type] + node * MAX_VERTICES);
        }
    }
    TRY(corners_find(arena, mesh, &mean->corners, error));
    return check_vertices(mean, error);
}

typedef struct {
    const VertexMean *mean;
    double *values;
    int stride;
    double *means; /* [element] */
} MeanJob;

static Status take_means(const void *context, Scratch *scratch, int32_t first, int32_t end,
                         Error *error)
{
    const MeanJob *job = context;
    const Grid *grid = job->mean->grid;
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

static double mean_at_vertex(const MeanJob *job, int32_t element, int vertex)
{
    const VertexCells around = corners_cells(&job->mean->corners, element, vertex);
    double sum = 0;
    for (int64_t k = 0; k < around.count; k++) {
        sum += job->means[around.elements[k]];
    }
    return sum / (double)around.count;
}

static Status spread_means(const void *context, Scratch *scratch, int32_t first, int32_t end,
                           Error *error)
{
    const MeanJob *job = context;
    const Grid *grid = job->mean->grid;
    (void)scratch;
    (void)error;
    for (int32_t e = first; e < end; e++) {
        const int vertex_count = shapes[grid_shape(grid, e)].vertex_count;
        double at_vertices[MAX_VERTICES];
        for (int vertex = 0; vertex < vertex_count; vertex++) {
            at_vertices[vertex] = mean_at_vertex(job, e, vertex);
        }
        const double *weights = job->mean->weights[grid->element_types[e]];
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

Status vertex_mean_apply(const VertexMean *mean, Team *team, Elements elements, double *values,
                         int stride, Error *error)
{
    MeanJob job = {.mean = mean, .stride = stride};
    job.values = values;
    TRY(team_buffer(team, BUFFER_VERTEX_MEAN, mean->grid->element_count, &job.means, error));
    TRY(team_share(team, take_means, &job, elements, GRAIN, error));
    return team_share(team, spread_means, &job, elements, GRAIN, error);
}

/* The transpose of spread_means, as far as the vertices. */
static void gather_at_vertices(const VertexMean *mean, int32_t element, const double *values,
                               int stride, double *sums)
{
    const Grid *grid = mean->grid;
    const double *weights = mean->weights[grid->element_types[element]];
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        for (int vertex = 0; vertex < shapes[grid_shape(grid, element)].vertex_count; vertex++) {
            sums[corners_vertex(&mean->corners, element, vertex)] +=
                weights[vertex] * values[node * stride];
        }
        weights += MAX_VERTICES;
    }
}

/* The transposes of mean_at_vertex and of take_means. */
static void share_from_vertices(const VertexMean *mean, int32_t element, const double *sums,
                                double *values, int stride)
{
    const Grid *grid = mean->grid;
    double share = 0;
    for (int vertex = 0; vertex < shapes[grid_shape(grid, element)].vertex_count; vertex++) {
        const double sum = sums[corners_vertex(&mean->corners, element, vertex)];
        share += sum / (double)corners_cells(&mean->corners, element, vertex).count;
    }
    share /= grid_element_volume(grid, element);
    const int64_t end = grid->node_offsets[element + 1];
    for (int64_t node = grid->node_offsets[element]; node < end; node++) {
        values[node * stride] = share * grid->mass[node];
    }
}

Status vertex_mean_transpose(const VertexMean *mean, Team *team, double *values, int stride,
                             Error *error)
{
    const int32_t elements = mean->grid->element_count;
    const size_t corners = (size_t)mean->corners.count;
    double *sums = NULL;
    TRY(team_buffer(team, BUFFER_VERTEX_MEAN, corners, &sums, error));
    memset(sums, 0, corners * sizeof(double));
    /* Elements share their vertices, so one thread sums in a fixed order. */
    for (int32_t e = 0; e < elements; e++) {
        gather_at_vertices(mean, e, values, stride, sums);
    }
    for (int32_t e = 0; e < elements; e++) {
        share_from_vertices(mean, e, sums, values, stride);
    }
    return STATUS_OK;
}
