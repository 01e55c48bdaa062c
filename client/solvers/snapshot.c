/* Moves solutions, with their q and w, to and from the point. */
#include "client/solvers/solver.h"

int64_t field_count(const Solver *solver, Field field)
{
    return solver->field_starts[field + 1] - solver->field_starts[field];
}

void snapshot_copy(const Solver *solver, Snapshot *to, const Snapshot *from)
{
    to->shift = from->shift;
    vector_copy(to->values, from->values, solver->field_starts[FIELD_COUNT]);
    vector_copy(to->offset, from->offset, solver->field_starts[FIELD_COUNT]);
}

Status snapshot_place(Solver *solver, const Snapshot *snapshot)
{
    sbpjac_point *point = solver->point;
    const int64_t q_count = field_count(solver, FIELD_Q);
    const int64_t w_count = field_count(solver, FIELD_W);
    CALL(solver, sbpjac_point_set_u(point, snapshot->values, solver->dofs));
    if (q_count > 0) {
        const double *offset = snapshot->offset + solver->field_starts[FIELD_Q];
        CALL(solver, sbpjac_point_set_q_shift(point, snapshot->shift));
        CALL(solver, sbpjac_point_set_q_offset(point, offset, q_count));
    }
    if (w_count > 0) {
        const double *offset = snapshot->offset + solver->field_starts[FIELD_W];
        CALL(solver, sbpjac_point_set_w_shift(point, snapshot->shift));
        CALL(solver, sbpjac_point_set_w_offset(point, offset, w_count));
    }
    return STATUS_OK;
}

Status snapshot_complete(Solver *solver, Snapshot *snapshot)
{
    TRY(snapshot_place(solver, snapshot));
    if (solver->field_starts[FIELD_COUNT] == solver->dofs) {
        return STATUS_OK;
    }
    sbpjac_report *fields = NULL;
    sbpjac_status status = sbpjac_point_fields(solver->point, &fields);
    for (Field field = FIELD_Q; field < FIELD_COUNT && status == SBPJAC_OK; field++) {
        const int64_t count = field_count(solver, field);
        double *values = snapshot->values + solver->field_starts[field];
        status =
            count > 0 ? sbpjac_report_read(fields, FIELD_NAMES[field], values, count) : SBPJAC_OK;
    }
    sbpjac_report_destroy(fields);
    return solver_adopt(solver, status);
}

Status snapshot_bring_w_to_rest(Solver *solver, Snapshot *snapshot)
{
    sbpjac_report *fields = NULL;
    CALL(solver, sbpjac_point_set_w_shift(solver->point, 0));
    sbpjac_status status = sbpjac_point_fields(solver->point, &fields);
    if (status == SBPJAC_OK) {
        status = sbpjac_report_read(fields, "w", snapshot->values + solver->field_starts[FIELD_W],
                                    field_count(solver, FIELD_W));
    }
    sbpjac_report_destroy(fields);
    return status == SBPJAC_BAD_STATE ? STATUS_OK : solver_adopt(solver, status);
}

static const double *field_values(const Solver *solver, const Snapshot *snapshot, Field field)
{
    return field_count(solver, field) > 0 ? snapshot->values + solver->field_starts[field] : NULL;
}

void snapshot_show(Solver *solver, const Snapshot *snapshot)
{
    solver->progress.u = field_values(solver, snapshot, FIELD_U);
    solver->progress.q = field_values(solver, snapshot, FIELD_Q);
    solver->progress.w = field_values(solver, snapshot, FIELD_W);
}

Status snapshot_report(Solver *solver, const Snapshot *snapshot)
{
    snapshot_show(solver, snapshot);
    const sbpjac_status status =
        solver->monitor ? solver->monitor(solver->context, &solver->progress) : SBPJAC_OK;
    return status == SBPJAC_OK
               ? STATUS_OK
               : FAIL(&solver->error, (Status)status, "the monitor ended the solve");
}

Status set_plain_terms(Solver *solver, double alpha)
{
    CALL(solver, sbpjac_point_set_alpha(solver->point, alpha));
    CALL(solver, sbpjac_point_set_shift(solver->point, 0));
    CALL(solver, sbpjac_point_set_offset(solver->point, NULL, 0));
    CALL(solver, sbpjac_point_set_mass_inverse(solver->point, 0));
    return solver_adopt(solver, sbpjac_point_set_homotopy(solver->point, 0));
}
