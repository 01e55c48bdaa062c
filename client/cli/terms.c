#include "client/cli/terms.h"

#include <string.h>

#include "client/cli/npy.h"

static Status read_like_u(Session *session, const char *path, double *values)
{
    return npy_read(path, sbpjac_problem_nodes(session->problem),
                    sbpjac_problem_variables(session->problem), values, &session->error);
}

static Status apply_u(Session *session, double *u)
{
    const Options *options = session->options;
    const int64_t dofs = sbpjac_problem_dofs(session->problem);
    const sbpjac_report *description = sbpjac_problem_description(session->problem);
    if (options->u) {
        TRY(read_like_u(session, options->u, u));
    } else if (sbpjac_report_number(sbpjac_report_find(description, "has_initial")) == 0) {
        return FAIL(&session->error, STATUS_BAD_CASE,
                    "the case has no 'initial' formulas, so a solution is needed with --u");
    } else {
        CALL(session, sbpjac_problem_initial(session->problem, options->t, u, dofs));
    }
    return session_adopt(session, sbpjac_point_set_u(session->point, u, dofs));
}

/* NAME=NUMBER or NAME=NUMBER,NUMBER,... */
static Status apply_parameter(Session *session, const char *setting)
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
    return session_adopt(session, sbpjac_point_set_parameter(session->point, name, values, count));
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

static Status apply_offset(Session *session, const char *path)
{
    const int64_t dofs = sbpjac_problem_dofs(session->problem);
    double *offset = NULL;
    ALLOCATE(session, offset, dofs);
    TRY(read_like_u(session, path, offset));
    return session_adopt(session, sbpjac_point_set_offset(session->point, offset, dofs));
}

Status terms_apply(Session *session, double **u)
{
    const Options *options = session->options;
    CALL(session, sbpjac_point_set_t(session->point, options->t));
    CALL(session, sbpjac_point_set_alpha(session->point, options->alpha));
    CALL(session, sbpjac_point_set_mass_inverse(session->point, options->mass_inverse));
    for (const char *const *setting = options->parameters; *setting; setting++) {
        TRY(apply_parameter(session, *setting));
    }
    if (options->shift) {
        TRY(apply_shift(session, options->shift));
    }
    if (options->offset) {
        TRY(apply_offset(session, options->offset));
    }
    ALLOCATE(session, *u, sbpjac_problem_dofs(session->problem));
    return apply_u(session, *u);
}
