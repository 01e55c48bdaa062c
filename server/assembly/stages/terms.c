#include "assembly/stages/terms.h"

#include <sys/param.h>

#include "assembly/stages/term.h"

/* A term may read the fields of those above it. The last blends all the others with its own. */
#define TERMS(ROW)                                                                                 \
    ROW(gradient_term)                                                                             \
    ROW(constraint_term)                                                                           \
    ROW(viscosity_term)                                                                            \
    ROW(conservation_law_term)                                                                     \
    ROW(homotopy_term)

#define DECLARATION(term) extern const SchemeTerm term;
#define ADDRESS(term) &(term),
TERMS(DECLARATION)
static const SchemeTerm *const terms[] = {TERMS(ADDRESS)};

static void name_model_fields(Scheme *scheme)
{
    const DerivedFields *derived = &scheme->physics->derived;
    const int variables = scheme->physics->variable_count;
    const int counts[] = {variables, derived->q_count, derived->w_count, derived->v_count};
    for (FieldId id = FIELD_STATE; id < FIELD_RESIDUAL; id++) {
        scheme->named[id] = (NamedField){.first = scheme->field_count, .count = counts[id]};
        scheme->field_count += counts[id];
    }
    scheme->named[FIELD_RESIDUAL].count = variables;
    scheme->named_count = FIELD_RESIDUAL + 1;
}

static void add_to_sweep(const Scheme *scheme, const Stage *stage, Sweep *sweep)
{
    const int width = stage->output == FIELD_RESIDUAL ? scheme->field_count
                                                      : columns_through(scheme, stage->last_input);
    sweep->stage_count++;
    sweep->width = MAX(sweep->width, width);
    sweep->has_face_stages |= is_on_faces(stage);
    for (int side = FACE_LEFT; side <= FACE_BOUNDARY; side++) {
        sweep->reads_own |=
            stage->reads[side][0] | (is_on_faces(stage) ? 0 : stage->reads[side][1]);
        if (is_on_faces(stage) && side < FACE_BOUNDARY) {
            sweep->reads_across[side] |= stage->reads[side][1];
        }
    }
}

/* A sweep is a run of stages with one output. A vertex mean replaces that, so it comes alone. */
static void find_sweeps(Scheme *scheme)
{
    Sweep *sweep = scheme->sweeps;
    for (const Stage *stage = scheme->stages; stage < scheme->stages + scheme->stage_count;
         stage++) {
        if (sweep->stages && (stage->output != sweep_output(sweep) || is_vertex_mean(sweep) ||
                              stage->operands[0] == GATHER_VERTEX_MEAN)) {
            sweep++;
        }
        if (!sweep->stages) {
            *sweep = (Sweep){stage, .output = scheme->named[stage->output]};
        }
        add_to_sweep(scheme, stage, sweep);
    }
    scheme->derived_count = (int)(sweep - scheme->sweeps);
}

/* Notes what the sweeps derive, and refuses what would give wrong answers. Derivatives are taken at
 * the final values of the fields. A range or a part of the mesh has a vertex mean only where its
 * residual needs that. */
static Status survey_sweeps(Scheme *scheme, Error *error)
{
    FieldSet read = 0;
    FieldSet derived = 0;
    for (const Sweep *sweep = scheme->sweeps; sweep < residual_sweep(scheme); sweep++) {
        const FieldSet output = bit(sweep_output(sweep));
        read |= sweep->reads_own & ~(sweep->stages->solve ? output : 0);
        if (output & (read | (is_vertex_mean(sweep) ? scheme->averaged : derived)) ||
            read & scheme->averaged) {
            return FAIL(error, STATUS_INTERNAL,
                        "a field's stages must come together and before its readers, and only the "
                        "residual can read a vertex mean");
        }
        if (sweep->has_face_stages && sweep->width > scheme->physics->variable_count) {
            return FAIL(error, STATUS_INTERNAL,
                        "a field that is derived across faces can read only the state");
        }
        derived |= output;
        scheme->averaged |= is_vertex_mean(sweep) ? output : 0;
        scheme->derives_across_faces |= sweep->has_face_stages;
    }
    return STATUS_OK;
}

Status scheme_build(Arena *arena, const Physics *physics, const Variation *variation,
                    bool is_smoothed, const Scheme **scheme, Error *error)
{
    Scheme *built = NULL;
    TRY(ALLOCATE(arena, built, 1, error));
    *built = (Scheme){.physics = physics, .is_smoothed = is_smoothed};
    name_model_fields(built);
    Physics layout;
    Builder model;
    Status status = builder_reopen(arena, physics, variation, &layout, &model, error);
    /* A stage is differentiated by its first operand twice: alone, and with the second. */
    model.graph.work_left *= 2;
    for (int i = 0; status == STATUS_OK && i < COUNT_OF(terms); i++) {
        status = terms[i]->add(built, &model);
    }
    arena_release(&model.scratch);
    TRY(status);
    built->reads_size = physics->reads_size || layout.reads_size;
    *scheme = built;
    find_sweeps(built);
    return survey_sweeps(built, error);
}
