#include "outputs/sampling.h"

#include <math.h>
#include <string.h>

#include "assembly/engine/queue.h"
#include "assembly/engine/tables.h"
#include "geometry/stored_maps.h"
#include "operators/resampling.h"

enum {
    ELEMENTS_PER_TURN = 16
};

typedef struct {
    const Assembler *assembler;
    const Samples *samples;
    Evaluation outputs;   /* of the model */
    const double *fields; /* [node][field] */
    int output_width;
    int most_rows;           /* of any resampling */
    Resampling *resamplings; /* [type] */
} SamplingJob;

/* What one thread works with. */
typedef struct {
    const SamplingJob *job;
    Runner runner;
    double *records;       /* of one run of the outputs */
    double *nodal_outputs; /* of one element */
    double *workspace;     /* for resample */
} Sampler;

int natural_sample_degree(const Grid *grid)
{
    int degree = grid->map_order;
    for (int d = 0; d < grid->dim; d++) {
        degree = MAX(degree, grid_operator(grid, 0)->choice.degrees[d]);
    }
    return degree;
}

static Sampler prepare_sampler(const SamplingJob *job, Scratch *scratch)
{
    const size_t widest = MAX(MAX_DIM, MAX(job->assembler->scheme->field_count, job->output_width));
    const size_t stride = record_stride(job->output_width);
    Sampler sampler = {.job = job, .runner = runner_prepare(&job->outputs, scratch)};
    sampler.workspace = scratch_take(scratch, 2 * widest * job->most_rows);
    sampler.records = scratch_take(scratch, stride * BATCH_POINTS);
    sampler.nodal_outputs = scratch_take(scratch, stride * job->assembler->max_nodes);
    return sampler;
}

/* Places in one element, with the fields there. */
typedef struct {
    int32_t element;
    int count;
    const double *coordinates;
    const double *fields;
} Places;

/* Writes outputs[place][component], and tells whether the model accepted every place. */
static bool compute_outputs(const Sampler *sampler, Places places, double *outputs)
{
    const Assembler *assembler = sampler->job->assembler;
    const double *sizes = assembler->sizes.of_elements;
    const ptrdiff_t width = sampler->job->output_width;
    PointQueue queue;
    const Stage *stage = sampler->job->outputs.stages[0];
    queue_start(&queue, &sampler->runner, stage, 0);
    queue_choose(&queue, stage->functions);
    for (ptrdiff_t first = 0; first < places.count; first += BATCH_POINTS) {
        const ptrdiff_t end = MIN(first + BATCH_POINTS, places.count);
        for (ptrdiff_t place = first; place < end; place++) {
            const int k = queue_reserve(&queue, 1);
            queue.inputs[INPUT_U][k] = places.fields + place * assembler->scheme->field_count;
            queue.inputs[INPUT_POSITION][k] = places.coordinates + place * assembler->grid->dim;
            queue.inputs[INPUT_SIZE][k] = sizes ? sizes + places.element : NULL;
            queue.records[k] = sampler->records + (ptrdiff_t)k * record_stride((int)width);
        }
        queue_run(&queue);
        for (ptrdiff_t place = first; place < end; place++) {
            memcpy(outputs + place * width, queue.records[place - first], width * sizeof *outputs);
        }
    }
    return !queue.failed;
}

static Status check_finite(const Assembler *assembler, Places nodes, Error *error)
{
    const Physics *physics = assembler->physics;
    const int dim = assembler->grid->dim;
    for (ptrdiff_t node = 0; node < nodes.count; node++) {
        for (int i = 0; i < physics->variable_count; i++) {
            if (!isfinite(nodes.fields[node * assembler->scheme->field_count + i])) {
                return FAIL_AT(error, STATUS_BAD_STATE, nodes.element,
                               "element %d, at %s: %s is not finite", nodes.element,
                               position_of(dim, nodes.coordinates + node * dim).text,
                               physics->variable_names[i]);
            }
        }
    }
    return STATUS_OK;
}

static Status sample_element(const Sampler *sampler, int32_t element, Error *error)
{
    const SamplingJob *job = sampler->job;
    const Samples *samples = job->samples;
    const Grid *grid = job->assembler->grid;
    const Resampling *resampling = &job->resamplings[grid->element_types[element]];
    const int field_count = job->assembler->scheme->field_count;
    const int64_t node = grid->node_offsets[element];
    const int64_t point = samples->point_offsets[element - samples->first];
    double *coordinates = samples->coordinates + point * grid->dim;
    double *fields = samples->fields + point * field_count;
    double *outputs = samples->outputs + point * job->output_width;
    const Places nodes = {element, resampling->node_count, grid->coordinates + node * grid->dim,
                          job->fields + node * field_count};
    const Places lattice = {element, resampling->point_count, coordinates, fields};

    TRY(check_finite(job->assembler, nodes, error));
    Mapping map;
    if (stored_map_read(grid, element, &map)) {
        mapping_place_lattice(&map, samples->degree, coordinates);
    } else {
        resample(resampling, nodes.coordinates, grid->dim, sampler->workspace, coordinates);
    }
    resample(resampling, nodes.fields, field_count, sampler->workspace, fields);
    if (job->output_width > 0 && !compute_outputs(sampler, lattice, outputs)) {
        compute_outputs(sampler, nodes, sampler->nodal_outputs);
        resample(resampling, sampler->nodal_outputs, job->output_width, sampler->workspace,
                 outputs);
    }
    return STATUS_OK;
}

static Status sample_range(const void *context, Scratch *scratch, int32_t first, int32_t end,
                           Error *error)
{
    const Sampler sampler = prepare_sampler(context, scratch);
    for (int32_t element = first; element < end; element++) {
        TRY(sample_element(&sampler, element, error));
    }
    return STATUS_OK;
}

Status sample_elements(Arena *arena, const Assembler *assembler, Team *team, const Point *point,
                       const Samples *samples, Error *error)
{
    const Program *outputs = assembler->physics->outputs;
    const Stage stage = PROGRAM_STAGE(NULL, GATHER_NODES, outputs);
    SamplingJob job = {
        .assembler = assembler,
        .samples = samples,
        .outputs = program_evaluation(assembler, team->isa, point, &stage, 1, 0, NULL),
        .fields = has_derived_fields(assembler) ? point->fields : point->u,
        .output_width = outputs ? outputs->output_count : 0,
    };
    const Grid *grid = assembler->grid;
    TRY(ALLOCATE(arena, job.resamplings, grid->type_count, error));
    for (int type = 0; type < grid->type_count; type++) {
        TRY(resampling_build(arena, grid->types[type].sbp, samples->degree, &job.resamplings[type],
                             error));
        job.most_rows = MAX(job.most_rows, job.resamplings[type].most_rows);
    }
    const Elements elements = {.first = samples->first, .end = samples->first + samples->count};
    return team_share(team, sample_range, &job, elements, ELEMENTS_PER_TURN, error);
}
