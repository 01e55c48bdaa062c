#include "client/cli/commands/solve/measures.h"

#include <math.h>
#include <string.h>

#include "client/cli/commands/solve/display.h"

const char *force_name(int force)
{
    static const char *const names[MAX_FORCES] = {"lift", "drag", "lift_coefficient",
                                                  "drag_coefficient"};
    return names[force];
}

static const sbpjac_report *described(const Session *session, const char *key)
{
    return sbpjac_report_find(sbpjac_problem_description(session->problem), key);
}

static bool has_scalar_output(const Session *session, const char *name)
{
    const sbpjac_report *integrals = described(session, "integrals");
    for (int64_t i = 0; i < sbpjac_report_count(integrals); i++) {
        const sbpjac_report *integral = sbpjac_report_item(integrals, i);
        if (option_is(sbpjac_report_text(sbpjac_report_find(integral, "name")), name)) {
            return sbpjac_report_number(sbpjac_report_find(integral, "components")) == 1;
        }
    }
    return false;
}

/* They come in pairs. */
static int count_forces(const Session *session)
{
    int count = 0;
    while (count < MAX_FORCES && has_scalar_output(session, force_name(count))) {
        count++;
    }
    return count - count % 2;
}

static Status refuse_boundary(Session *session, const char *name)
{
    const sbpjac_report *boundaries = described(session, "boundaries");
    char known[ERROR_MESSAGE_SIZE / 2] = "";
    for (int64_t i = 0; i < sbpjac_report_count(boundaries); i++) {
        const size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s%s", i > 0 ? ", " : "",
                 sbpjac_report_key(sbpjac_report_item(boundaries, i)));
    }
    return FAIL(&session->error, STATUS_BAD_REQUEST,
                "--boundary: the mesh has no boundary '%s' (it has %s)", name,
                *known ? known : "none");
}

static void add_boundary(Measures *measures, const char *name)
{
    for (int64_t i = 0; i < measures->boundary_count; i++) {
        if (option_is(name, measures->forces[i].boundary)) {
            return;
        }
    }
    measures->forces[measures->boundary_count++].boundary = name;
}

static Status choose_named(Session *session, Measures *measures)
{
    for (const char *const *name = session->options->boundaries; *name; name++) {
        if (!sbpjac_report_find(described(session, "boundaries"), *name)) {
            return refuse_boundary(session, *name);
        }
        add_boundary(measures, *name);
    }
    if (measures->force_count == 0) {
        return FAIL(&session->error, STATUS_BAD_REQUEST,
                    "--boundary needs a model with the outputs 'lift' and 'drag'");
    }
    return STATUS_OK;
}

static void choose_walls(const Session *session, Measures *measures)
{
    const sbpjac_report *boundaries = described(session, "boundaries");
    for (int64_t i = 0; i < sbpjac_report_count(boundaries); i++) {
        const char *name = sbpjac_report_key(sbpjac_report_item(boundaries, i));
        const char *type =
            sbpjac_report_text(sbpjac_report_find(described(session, "boundary_types"), name));
        if (type && strstr(type, "wall")) {
            add_boundary(measures, name);
        }
    }
}

Status measures_create(Session *session, Measures *measures)
{
    sbpjac_problem *problem = session->problem;
    *measures = (Measures){.force_count = count_forces(session)};
    ALLOCATE(session, measures->forces, sbpjac_report_count(described(session, "boundaries")));
    if (session->options->boundaries[0]) {
        TRY(choose_named(session, measures));
    } else if (measures->force_count > 0) {
        choose_walls(session, measures);
    }
    if (sbpjac_report_number(described(session, "has_exact")) != 1) {
        return STATUS_OK;
    }
    const int64_t nodes = sbpjac_problem_nodes(problem);
    ALLOCATE(session, measures->mass, nodes);
    ALLOCATE(session, measures->exact, sbpjac_problem_dofs(problem));
    ALLOCATE(session, measures->errors, sbpjac_problem_variables(problem));
    if (!session->mesh) {
        CALL(session, sbpjac_problem_mesh(problem, &session->mesh));
    }
    return session_adopt(session, sbpjac_report_read(session->mesh, "mass", measures->mass, nodes));
}

/* Formulas that are not finite, as a heat kernel at t = 0, must not end the solve. */
static Status fetch_exact(Session *session, sbpjac_point *point, Measures *measures)
{
    const int64_t dofs = sbpjac_problem_dofs(session->problem);
    const sbpjac_status status = sbpjac_point_exact(point, measures->exact, dofs);
    if (status != SBPJAC_BAD_CASE) {
        return session_adopt(session, status);
    }
    if (!measures->has_warned) {
        display_note("'exact' gives no error: %s", sbpjac_client_message(session->client));
        measures->has_warned = true;
    }
    for (int64_t i = 0; i < dofs; i++) {
        measures->exact[i] = NAN;
    }
    return STATUS_OK;
}

static Status measure_errors(Session *session, const double *u, sbpjac_point *point,
                             Measures *measures)
{
    const int64_t variables = sbpjac_problem_variables(session->problem);
    const int64_t nodes = sbpjac_problem_nodes(session->problem);
    TRY(fetch_exact(session, point, measures));
    measures->error = 0;
    for (int64_t variable = 0; variable < variables; variable++) {
        double sum = 0;
        for (int64_t node = 0; node < nodes; node++) {
            const int64_t i = node * variables + variable;
            const double difference = u[i] - measures->exact[i];
            sum += measures->mass[node] * difference * difference;
        }
        measures->errors[variable] = sqrt(sum);
        measures->error = hypot(measures->error, measures->errors[variable]);
    }
    return STATUS_OK;
}

/* A force that cannot be evaluated, as a coefficient of a gas at rest, must not end the solve. */
static Status measure_forces(Session *session, sbpjac_point *point, int count, Forces *forces)
{
    for (int force = 0; force < count; force++) {
        double *value = &forces->values[force];
        const sbpjac_status status =
            sbpjac_point_output(point, force_name(force), &forces->boundary, 1, value, 1);
        if (status == SBPJAC_BAD_STATE) {
            *value = NAN;
        } else {
            CALL(session, status);
        }
    }
    return STATUS_OK;
}

Status measures_take(Session *session, const double *u, Measures *measures)
{
    sbpjac_point *point = session->point;
    if (measures->mass) {
        TRY(measure_errors(session, u, point, measures));
    }
    for (int64_t i = 0; i < measures->boundary_count; i++) {
        TRY(measure_forces(session, point, measures->force_count, &measures->forces[i]));
    }
    return STATUS_OK;
}

void measures_print(const Session *session, const Measures *measures, Printer *printer)
{
    if (measures->mass) {
        print_number(printer, "l2_error", measures->error);
        print_open(printer, "l2_errors", '{', true);
        for (int64_t i = 0; i < sbpjac_problem_variables(session->problem); i++) {
            print_number(printer, sbpjac_problem_variable_name(session->problem, i),
                         measures->errors[i]);
        }
        print_close(printer, '}');
    }
    if (measures->boundary_count == 0) {
        return;
    }
    print_open(printer, "forces", '{', false);
    for (int64_t i = 0; i < measures->boundary_count; i++) {
        print_open(printer, measures->forces[i].boundary, '{', true);
        for (int force = 0; force < measures->force_count; force++) {
            print_number(printer, force_name(force), measures->forces[i].values[force]);
        }
        print_close(printer, '}');
    }
    print_close(printer, '}');
}
