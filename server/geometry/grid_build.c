#include "geometry/grid_build.h"

#include <math.h>
#include <omp.h>
#include <sys/param.h>

#include "base/stop.h"
#include "geometry/faces.h"
#include "geometry/mapping_check.h"
#include "geometry/mapping_reduce.h"
#include "geometry/metrics.h"
#include "geometry/stored_maps.h"
#include "mesh/cell.h"

enum {
    ELEMENTS_PER_CHUNK = 16
};

/* One thread's work arrays and results. */
typedef struct {
    Mapping map;
    MapChecker *checker;
    double *scratch;
    ElementQuality worst;
    Error error; /* of its first element that failed */
} Worker;

typedef struct {
    const Mesh *mesh;
    Grid *grid;
    int highest_order;
    Reduction reduction;
    MetricCorrector *correctors; /* [type] */
    int worker_count;
    Worker *workers;
} GridBuilder;

typedef Status ElementStep(const GridBuilder *builder, Worker *worker, int32_t element,
                           Error *error);

/* Reports the lowest element that fails, however many threads there are. */
static Status for_each_element(const GridBuilder *builder, ElementStep *step, Error *error)
{
    const Stop *stop = stop_watched();
#pragma omp parallel for num_threads(builder->worker_count) schedule(static, ELEMENTS_PER_CHUNK)
    for (int32_t element = 0; element < builder->grid->element_count; element++) {
        Worker *worker = &builder->workers[omp_get_thread_num()];
        if (worker->error.status == STATUS_OK && stop_test(stop, &worker->error) == STATUS_OK) {
            worker->error.status = step(builder, worker, element, &worker->error);
        }
    }
    const Error *lowest = NULL;
    for (int i = 0; i < builder->worker_count; i++) {
        const Error *found = &builder->workers[i].error;
        if (found->status != STATUS_OK && (!lowest || found->element < lowest->element)) {
            lowest = found;
        }
    }
    if (!lowest) {
        return STATUS_OK;
    }
    *error = *lowest;
    return error->status;
}

static Status refuse_map(const Mapping *map, const MapVerdict *verdict, bool is_reduced,
                         int32_t element, Error *error)
{
    MappedPoint point;
    double x[MAX_DIM] = {0};
    mapping_evaluate(map, verdict->xi, &point);
    mapping_position(map, &point, x);
    const bool is_flat = verdict->condition == MAP_FLAT;
    return FAIL_AT(
        error, STATUS_BAD_CASE, element, "element %d, a %s, is %s%s: det J %s near %s%s", element,
        shapes[map->shape].name, is_flat ? "flat" : "tangled",
        is_reduced ? " once its map is reduced to the order that the operator carries" : "",
        is_flat ? "vanishes" : "changes sign", position_of(shapes[map->shape].dim, x).text,
        is_reduced ? "; raise the degree or refine the mesh there" : "");
}

/* Leaves the element's reduced map in the worker, and gives the sign of its det J. */
static Status prepare_map(const GridBuilder *builder, Worker *worker, int32_t element,
                          int *orientation, Error *error)
{
    mapping_of_cell(builder->mesh, element, &worker->map);
    MapVerdict verdict = mapping_check(worker->checker, &worker->map);
    *orientation = verdict.orientation;
    const bool is_reduced = verdict.condition == MAP_VALID &&
                            mapping_reduce(&builder->reduction, element, &worker->map);
    if (is_reduced) {
        verdict = mapping_check(worker->checker, &worker->map);
        if (verdict.condition == MAP_VALID && verdict.orientation != *orientation) {
            verdict.condition = MAP_TANGLED;
        }
    }
    if (verdict.condition != MAP_VALID) {
        return refuse_map(&worker->map, &verdict, is_reduced, element, error);
    }
    return STATUS_OK;
}

static void compute_node_geometry(const Mapping *map, int orientation, int32_t element, Grid *grid)
{
    const Rule *cubature = &grid_operator(grid, element)->cubature;
    const int dim = grid->dim;
    for (int j = 0; j < cubature->count; j++) {
        const int64_t node = grid->node_offsets[element] + j;
        MappedPoint point;
        double cofactors[MAX_DIM][MAX_DIM];
        mapping_evaluate(map, cubature->points + j * dim, &point);
        mapping_position(map, &point, grid->coordinates + node * dim);
        grid->mass[node] =
            cubature->weights[j] * orientation * mapping_cofactors(&point, cofactors);
        for (int d = 0; d < dim; d++) {
            for (int i = 0; i < dim; i++) {
                grid->metrics[(node * dim + d) * dim + i] = orientation * cofactors[d][i];
            }
        }
    }
}

/* Nanson's formula: n = |det J| sum_d N_d grad xi_d, for the reference normal N. */
static void compute_face_geometry(const Mapping *map, int orientation, const GridFace *face,
                                  Grid *grid)
{
    const FaceOperator *on_rule = grid_face_operator(grid, face);
    const double *reference_normal = shapes[map->shape].face_normals[on_rule->face];
    const int dim = grid->dim;
    for (int k = 0; k < on_rule->rule.count; k++) {
        const int64_t first = (face->first_point + k) * dim;
        double xi[MAX_DIM];
        MappedPoint point;
        double cofactors[MAX_DIM][MAX_DIM];
        shape_face_point(map->shape, on_rule->face, on_rule->rule.points + k * (dim - 1), xi);
        mapping_evaluate(map, xi, &point);
        mapping_cofactors(&point, cofactors);
        mapping_position(map, &point, grid->face_coordinates + first);
        for (int i = 0; i < dim; i++) {
            double sum = 0;
            for (int d = 0; d < dim; d++) {
                sum += reference_normal[d] * cofactors[d][i];
            }
            grid->normals[first + i] = orientation * sum;
        }
    }
}

static Status compute_element_geometry(const GridBuilder *builder, Worker *worker, int32_t element,
                                       Error *error)
{
    Grid *grid = builder->grid;
    int orientation;
    TRY(prepare_map(builder, worker, element, &orientation, error));
    worker->worst = quality_worse(worker->worst, quality_measure(&worker->map, element));
    stored_map_write(&worker->map, element, grid);
    compute_node_geometry(&worker->map, orientation, element, grid);
    for (int64_t f = grid->face_offsets[element]; f < grid->face_offsets[element + 1]; f++) {
        compute_face_geometry(&worker->map, orientation, &grid->faces[f], grid);
    }
    return STATUS_OK;
}

static Status join_element(const GridBuilder *builder, Worker *worker, int32_t element,
                           Error *error)
{
    (void)worker;
    for (int face = 0; face < cell_shape(builder->mesh, element)->face_count; face++) {
        TRY(face_join(builder->mesh, builder->grid, (CellFace){element, face}, error));
    }
    return STATUS_OK;
}

/* The constant cofactors of a straight simplex satisfy the identity as they are. */
static Status correct_element(const GridBuilder *builder, Worker *worker, int32_t element,
                              Error *error)
{
    (void)error;
    const MeshCell *cell = &builder->mesh->cells[element];
    if (cell->order > 1 || !shapes[cell->shape].is_simplex) {
        const int type = builder->grid->element_types[element];
        metrics_correct(&builder->correctors[type], builder->grid, element, worker->scratch);
    }
    return STATUS_OK;
}

static Status build_types(Arena *arena, const Mesh *mesh, const OperatorChoice *choice, Grid *grid,
                          Error *error)
{
    ElementTypeTable table;
    TRY(element_types_assign(arena, mesh, choice, &table, error));
    for (int type = 0; type < table.count; type++) {
        TRY(element_type_build_operator(arena, &table.types[type], error));
    }
    grid->type_count = table.count;
    grid->types = table.types;
    grid->element_types = table.cell_types;
    return STATUS_OK;
}

static Status number_nodes_and_faces(Arena *arena, GridBuilder *builder, Error *error)
{
    const Mesh *mesh = builder->mesh;
    Grid *grid = builder->grid;
    TRY(ALLOCATE(arena, grid->node_offsets, mesh->cell_count + 1L, error));
    TRY(ALLOCATE(arena, grid->face_offsets, mesh->cell_count + 1L, error));
    for (int32_t element = 0; element < mesh->cell_count; element++) {
        const MeshCell *cell = &mesh->cells[element];
        if (cell->order > MAX_MAP_ORDER) {
            return FAIL_AT(error, STATUS_BAD_CASE, element,
                           "element %d has geometric order %d; the highest supported is %d",
                           element, cell->order, MAX_MAP_ORDER);
        }
        builder->highest_order = MAX(builder->highest_order, cell->order);
        grid->node_offsets[element + 1] =
            grid->node_offsets[element] + grid_operator(grid, element)->node_count;
        grid->face_offsets[element + 1] =
            grid->face_offsets[element] + shapes[cell->shape].face_count;
    }
    return STATUS_OK;
}

static Status allocate_geometry(Arena *arena, Grid *grid, Error *error)
{
    const int64_t nodes = grid_node_count(grid);
    TRY(ALLOCATE(arena, grid->metrics, nodes * grid->dim * grid->dim, error));
    TRY(ALLOCATE(arena, grid->coordinates, nodes * grid->dim, error));
    TRY(ALLOCATE(arena, grid->mass, nodes, error));
    TRY(ALLOCATE(arena, grid->normals, grid->face_point_count * grid->dim, error));
    return ALLOCATE(arena, grid->face_coordinates, grid->face_point_count * grid->dim, error);
}

static Status create_workers(Arena *scratch, GridBuilder *builder, Error *error)
{
    const Grid *grid = builder->grid;
    const int chunks = grid->element_count / ELEMENTS_PER_CHUNK + 1;
    builder->worker_count = chunks < omp_get_max_threads() ? chunks : omp_get_max_threads();
    TRY(ALLOCATE(scratch, builder->workers, builder->worker_count, error));
    int most_nodes = 0;
    for (int type = 0; type < grid->type_count; type++) {
        most_nodes = MAX(most_nodes, grid->types[type].sbp->node_count);
    }
    for (int i = 0; i < builder->worker_count; i++) {
        Worker *worker = &builder->workers[i];
        worker->worst.quality = INFINITY;
        TRY(map_checker_create(scratch, grid->dim, builder->highest_order, &worker->checker,
                               error));
        TRY(ALLOCATE(scratch, worker->scratch, 2L * grid->dim * most_nodes, error));
    }
    return STATUS_OK;
}

static Status correct_metrics(Arena *scratch, GridBuilder *builder, Error *error)
{
    const Grid *grid = builder->grid;
    TRY(ALLOCATE(scratch, builder->correctors, grid->type_count, error));
    for (int type = 0; type < grid->type_count; type++) {
        TRY(metric_corrector_build(scratch, grid->types[type].sbp, &builder->correctors[type],
                                   error));
    }
    return for_each_element(builder, correct_element, error);
}

static void summarise(const GridBuilder *builder)
{
    Grid *grid = builder->grid;
    grid->worst = builder->workers[0].worst;
    for (int i = 1; i < builder->worker_count; i++) {
        grid->worst = quality_worse(grid->worst, builder->workers[i].worst);
    }
    long double volume = 0; /* millions of like terms would cost a double several digits */
    for (int64_t node = 0; node < grid_owned_nodes(grid); node++) {
        volume += grid->mass[node];
    }
    grid->volume = (double)volume;
}

Status grid_build(Arena *arena, const Mesh *mesh, const OperatorChoice *choice, Grid *grid,
                  Error *error)
{
    *grid = (Grid){.dim = mesh->dim,
                   .element_count = mesh->cell_count,
                   .owned_count = mesh->cell_count - mesh->ghost_count};
    GridBuilder builder = {.mesh = mesh, .grid = grid, .highest_order = 1};
    SCOPED Arena scratch = {0};
    TRY(build_types(arena, mesh, choice, grid, error));
    TRY(number_nodes_and_faces(arena, &builder, error));
    TRY(face_rules_assign(arena, &scratch, mesh, grid, error));
    TRY(allocate_geometry(arena, grid, error));
    TRY(reduction_plan(&scratch, mesh, choice, &builder.reduction, error));
    TRY(stored_maps_allocate(arena, &builder.reduction, grid, error));
    TRY(create_workers(&scratch, &builder, error));
    TRY(for_each_element(&builder, compute_element_geometry, error));
    TRY(for_each_element(&builder, join_element, error));
    summarise(&builder);
    /* Below three dimensions, the operators differentiate a reduced map's cofactors exactly. */
    return grid->dim < 3 ? STATUS_OK : correct_metrics(&scratch, &builder, error);
}
