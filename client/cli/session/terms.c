#include "client/cli/session/terms.h"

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

Status input_extent(Session *session, PointInputId id, InputExtent *extent)
{
    sbpjac_report *inputs = NULL;
    CALL(session, sbpjac_problem_inputs(session->problem, &inputs));
    const sbpjac_report *input = sbpjac_report_find(inputs, POINT_INPUT_TABLE[id].name);
    const sbpjac_report *shape = sbpjac_report_find(input, "shape");
    *extent = (InputExtent){.count = shape ? 1 : 0, .last_axis = 1};
    for (int64_t axis = 0; axis < sbpjac_report_count(shape); axis++) {
        const int64_t length = (int64_t)sbpjac_report_number(sbpjac_report_item(shape, axis));
        extent->count *= length;
        extent->last_axis = axis > 0 ? length : 1;
    }
    sbpjac_report_destroy(inputs);
    return STATUS_OK;
}

static Status apply_file(Session *session, PointInputId id, const char *path)
{
    const PointInput *input = &POINT_INPUT_TABLE[id];
    InputExtent extent;
    TRY(input_extent(session, id, &extent));
    double *values = NULL;
    ALLOCATE(session, values, extent.count);
    /* For a field that the model lacks, the library's refusal says more than a wrong size. */
    if (extent.count > 0 && npy_read(path, extent.count / extent.last_axis, extent.last_axis,
                                     values, &session->error) != STATUS_OK) {
        if (point_input_takes_number(input)) {
            error_locate(&session->error, "--%s takes a finite number or a .npy file", input->name);
        }
        return session->error.status;
    }
    CALL(session, sbpjac_point_set_array(session->point, input->name, values, extent.count));
    return STATUS_OK;
}

/* `text` is what the term's flag was given. */
static Status apply_term(Session *session, PointInputId id, const char *text)
{
    const PointInput *input = &POINT_INPUT_TABLE[id];
    double number = 1;
    if (input->kind == TAKES_FLAG ||
        (point_input_takes_number(input) && parse_number(text, &number))) {
        return session_adopt(session, sbpjac_point_set_number(session->point, input->name, number));
    }
    return apply_file(session, id, text);
}

Status terms_apply(Session *session, double **u)
{
    const Options *options = session->options;
    CALL(session, sbpjac_point_set_t(session->point, options->t));
    TRY(terms_apply_parameters(session, session->point));
    for (PointInputId id = 0; id < POINT_INPUT_COUNT; id++) {
        if (options->terms[id]) {
            TRY(apply_term(session, id, options->terms[id]));
        }
    }
    ALLOCATE(session, *u, sbpjac_problem_dofs(session->problem));
    return apply_u(session, *u);
}
