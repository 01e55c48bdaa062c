/* sbpjac verify: the plan. One rough state and one direction serve every switch. */
#include <math.h>
#include <string.h>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/verify/verification.h"

static const double DEFAULT_ROUGHNESS = 0.05;

static Status find_places(Verification *check)
{
    Session *session = check->session;
    const sbpjac_report *mesh = session->mesh;
    const int64_t faces = sbpjac_report_count(sbpjac_report_find(mesh, "neighbours"));
    int64_t *offsets = NULL;
    int64_t *neighbours = NULL;
    ALLOCATE(session, offsets, check->elements + 1);
    ALLOCATE(session, neighbours, faces);
    ALLOCATE(session, check->places, check->elements);
    CALL(session, sbpjac_report_read_integers(mesh, "face_offsets", offsets, check->elements + 1));
    CALL(session, sbpjac_report_read_integers(mesh, "neighbours", neighbours, faces));
    for (int64_t element = 0; element < check->elements; element++) {
        check->places[element] = PLACE_INTERIOR;
        for (int64_t face = offsets[element]; face < offsets[element + 1]; face++) {
            if (face >= 0 && face < faces && neighbours[face] < 0) {
                check->places[element] = PLACE_BOUNDARY;
            }
        }
    }
    return STATUS_OK;
}

static Status allocate_response(const Verification *check, Response *response)
{
    ALLOCATE(check->session, response->residual, check->dofs);
    ALLOCATE(check->session, response->product, check->dofs);
    ALLOCATE(check->session, response->usual, check->dofs);
    ALLOCATE(check->session, response->rates, check->elements);
    return STATUS_OK;
}

static Status allocate_room(Verification *check)
{
    Session *session = check->session;
    ALLOCATE(session, check->scale, check->dofs);
    ALLOCATE(session, check->direction, check->dofs);
    ALLOCATE(session, check->trial, check->dofs);
    ALLOCATE(session, check->trial_residual, check->dofs);
    ALLOCATE(session, check->estimate, check->dofs);
    ALLOCATE(session, check->best, check->elements * check->variables);
    const int64_t all = check->all.capacity;
    const int64_t capacity = all > check->diagonal.capacity ? all : check->diagonal.capacity;
    for (int k = 0; k < 2; k++) {
        ALLOCATE(session, check->blocks[k], capacity);
        /* Touched, so that no page fault is timed. */
        memset(check->blocks[k], 0xff, (size_t)capacity * sizeof(double));
    }
    TRY(allocate_response(check, &check->response));
    return allocate_response(check, &check->base_response);
}

static Status prepare(Session *session, Verification *check)
{
    const int64_t nodes = sbpjac_problem_nodes(session->problem);
    *check = (Verification){
        .session = session,
        .elements = sbpjac_problem_elements(session->problem),
        .variables = sbpjac_problem_variables(session->problem),
        .dofs = sbpjac_problem_dofs(session->problem),
        .fields = count_fields(session->problem),
        .random = (uint64_t)session->options->seed,
        .outcome = &check->outcomes[SWITCH_PLAIN],
    };
    CALL(session, sbpjac_client_hello(session->client, &session->daemon_report));
    TRY(terms_apply(session, &check->u));
    TRY(layout_fetch(session, SBPJAC_BLOCKS_ALL, 0, check->elements, &check->all));
    TRY(layout_fetch(session, SBPJAC_BLOCKS_DIAGONAL, 0, check->elements, &check->diagonal));
    ALLOCATE(session, check->mass, nodes);
    CALL(session, sbpjac_report_read(session->mesh, "mass", check->mass, nodes));
    TRY(find_places(check));
    return allocate_room(check);
}

static void keep_as_base(Verification *check)
{
    const Response spare = check->base_response;
    check->base = check->outcome;
    check->base_response = check->response;
    check->response = spare;
}

static Status check_switch(Verification *check, Switch which)
{
    Session *session = check->session;
    Outcome *outcome = &check->outcomes[which];
    check->outcome = outcome;
    outcome->checked = true;
    TRY(choose_terms(check, which, &outcome->terms));
    TRY(send_terms(check, &outcome->terms));
    CALL(session, sbpjac_point_residual(session->point, check->response.residual, check->dofs));
    TRY(multiply_blocks(check));
    /* The tangent method would only be compared with itself. */
    if (!outcome->used_tangent) {
        TRY(compare_with_tangent(check));
    }
    TRY(compare_with_differences(check));
    if (which == SWITCH_STEADY || which == SWITCH_TIME_DEPENDENT) {
        check_scaling(check);
    }
    const bool freezing_may_help = outcome->used_tangent && which == SWITCH_PLAIN &&
                                   has_switch(check, SWITCH_FROZEN_VISCOSITY);
    if (!check->base && !freezing_may_help) {
        keep_as_base(check);
        TRY(check_inverses(check));
    }
    session->mismatch = session->mismatch || first_mismatch(outcome) != CHECK_COUNT;
    return STATUS_OK;
}

Status run_verify(Session *session)
{
    const Options *options = session->options;
    const double usual_roughness = options->u ? 0 : DEFAULT_ROUGHNESS;
    Verification check;
    TRY(require_no_ghosts(session, "verify"));
    TRY(prepare(session, &check));
    TRY(choose_plain_terms(&check));
    TRY(find_scales(&check));
    TRY(roughen(&check, isnan(options->roughness) ? usual_roughness : options->roughness));
    draw_direction(&check);
    TRY(choose_sample(&check));
    for (Switch which = 0; which < SWITCH_COUNT; which++) {
        if (has_switch(&check, which)) {
            TRY(check_switch(&check, which));
        }
    }
    print_verification(&check);
    return STATUS_OK;
}
