#include "client/cli/session/terms.h"

#include <math.h>
#include <string.h>

#include "client/cli/formats/npy.h"

FieldCounts count_fields(const sbpjac_problem *problem)
{
    const sbpjac_report *fields = sbpjac_report_find(sbpjac_problem_description(problem), "fields");
    const bool has_q = sbpjac_report_number(sbpjac_report_find(fields, "q")) == 1;
    return (FieldCounts){
        .q = has_q ? sbpjac_problem_variables(problem) * sbpjac_problem_dim(problem) : 0,
        .w = sbpjac_report_count(sbpjac_report_find(fields, "w")),
        .viscosity = sbpjac_report_number(sbpjac_report_find(fields, "viscosity")) == 1,
    };
}

Status require_initial(Session *session)
{
    const sbpjac_report *description = sbpjac_problem_description(session->problem);
    if (sbpjac_report_number(sbpjac_report_find(description, "has_initial")) == 0) {
        return FAIL(&session->error, STATUS_BAD_CASE,
                    "the case has no 'initial' formulas, so a solution is needed with --u");
    }
    return STATUS_OK;
}

static Status apply_u(Session *session, double *u)
{
    const Options *options = session->options;
    const int64_t dofs = sbpjac_problem_dofs(session->problem);
    if (options->u) {
        TRY(npy_read(options->u, sbpjac_problem_nodes(session->problem),
                     sbpjac_problem_variables(session->problem), u, &session->error));
    } else {
        TRY(require_initial(session));
        CALL(session, sbpjac_problem_initial(session->problem, options->t, u, dofs));
    }
    return session_adopt(session, sbpjac_point_set_u(session->point, u, dofs));
}

/* NAME=NUMBER or NAME=NUMBER,NUMBER,... */
static Status apply_parameter(Session *session, sbpjac_point *point, const char *setting)
{
    const size_t length = strlen(setting);
    char *name = NULL;
    double *values = NULL;
    ALLOCATE(session, name, (int64_t)length + 1);
    ALLOCATE(session, values, (int64_t)length + 1);
    char *rest = memcpy(name, setting, length + 1);
    strsep(&rest, "=");
    bool valid = rest && *name;
    int64_t count = 0;
    while (valid && rest) {
        valid = parse_number(strsep(&rest, ","), &values[count++]);
    }
    if (!valid) {
        return FAIL(&session->error, STATUS_BAD_REQUEST,
                    "--parameter takes NAME=NUMBER or NAME=NUMBER,NUMBER,..., not '%s'", setting);
    }
    return session_adopt(session, sbpjac_point_set_parameter(point, name, values, count));
}

Status terms_apply_parameters(Session *session, sbpjac_point *point)
{
    for (const char *const *setting = session->options->parameters; *setting; setting++) {
        TRY(apply_parameter(session, point, *setting));
    }
    return STATUS_OK;
}

static Status apply_shift(Session *session, const char *text)
{
    double shift = 0;
    if (parse_number(text, &shift)) {
        return session_adopt(session, sbpjac_point_set_shift(session->point, shift));
    }
    const int64_t elements = sbpjac_problem_elements(session->problem);
    double *shifts = NULL;
    ALLOCATE(session, shifts, elements);
    if (npy_read(text, elements, 1, shifts, &session->error) != STATUS_OK) {
        error_locate(&session->error, "--shift takes a finite number or a .npy file");
        return session->error.status;
    }
    CALL(session, sbpjac_point_set_element_shifts(session->point, shifts, elements));
    return STATUS_OK;
}

/* A term that has `width` values at each node, of which `last_axis` lie on a file's last axis. */
typedef struct {
    const char *path;
    int64_t width;
    int64_t last_axis;
    sbpjac_status (*set)(sbpjac_point *point, const double *values, int64_t count);
} ArrayTerm;

static Status apply_array(Session *session, ArrayTerm term)
{
    if (!term.path) {
        return STATUS_OK;
    }
    const int64_t count = sbpjac_problem_nodes(session->problem) * term.width;
    double *values = NULL;
    ALLOCATE(session, values, count);
    /* For a field that the model lacks, the library's refusal says more than a wrong size. */
    if (count > 0) {
        TRY(npy_read(term.path, count / term.last_axis, term.last_axis, values, &session->error));
    }
    return session_adopt(session, term.set(session->point, values, count));
}

static Status apply_arrays(Session *session)
{
    const Options *options = session->options;
    const int64_t variables = sbpjac_problem_variables(session->problem);
    const int64_t dim = sbpjac_problem_dim(session->problem);
    const FieldCounts fields = count_fields(session->problem);
    const ArrayTerm terms[] = {
        {options->offset, variables, variables, sbpjac_point_set_offset},
        {options->viscosity, fields.viscosity, 1, sbpjac_point_set_viscosity},
        {options->q_offset, fields.q, dim, sbpjac_point_set_q_offset},
        {options->w_offset, fields.w, fields.w, sbpjac_point_set_w_offset},
    };
    for (size_t i = 0; i < sizeof terms / sizeof *terms; i++) {
        TRY(apply_array(session, terms[i]));
    }
    return STATUS_OK;
}

Status terms_apply(Session *session, double **u)
{
    const Options *options = session->options;
    CALL(session, sbpjac_point_set_t(session->point, options->t));
    CALL(session, sbpjac_point_set_alpha(session->point, options->alpha));
    CALL(session, sbpjac_point_set_homotopy(session->point, options->homotopy));
    CALL(session, sbpjac_point_set_mass_inverse(session->point, options->mass_inverse));
    TRY(terms_apply_parameters(session, session->point));
    if (options->shift) {
        TRY(apply_shift(session, options->shift));
    }
    if (!isnan(options->q_shift)) {
        CALL(session, sbpjac_point_set_q_shift(session->point, options->q_shift));
    }
    if (!isnan(options->w_shift)) {
        CALL(session, sbpjac_point_set_w_shift(session->point, options->w_shift));
    }
    TRY(apply_arrays(session));
    ALLOCATE(session, *u, sbpjac_problem_dofs(session->problem));
    return apply_u(session, *u);
}
