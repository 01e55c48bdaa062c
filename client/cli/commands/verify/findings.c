/* The errors that the checks find, and the limits that they must keep. */
#include <math.h>

#include "client/cli/commands/verify/verification.h"

double tolerance_of(Check kind)
{
    static const double tolerances[CHECK_COUNT] = {
        [CHECK_TANGENT] = 1e-12, [CHECK_DIFFERENCES] = 1e-7, [CHECK_DIAGONAL] = 1e-12,
        [CHECK_SCALING] = 1e-12, [CHECK_INVERSES] = 1e-10,
    };
    return tolerances[kind];
}

double relative_error(double difference, double size)
{
    const double error = difference == 0 ? 0 : fabs(difference) / size;
    return isnan(error) ? INFINITY : error;
}

Finding worse_of(Finding a, Finding b)
{
    return !a.examined || (b.examined && b.error > a.error) ? b : a;
}

void note_error(Verification *check, Check kind, double error, int64_t element, int64_t variable)
{
    Finding *finding = &check->outcome->findings[kind][check->places[element]];
    if (!finding->examined || !(error <= finding->error)) {
        *finding = (Finding){true, isnan(error) ? INFINITY : error, element, variable};
    }
}

bool finding_passes(Finding finding, Check kind)
{
    return finding.error <= tolerance_of(kind);
}

Check first_mismatch(const Outcome *outcome)
{
    for (Check kind = 0; kind < CHECK_COUNT; kind++) {
        const Finding *found = outcome->findings[kind];
        if (!finding_passes(worse_of(found[PLACE_BOUNDARY], found[PLACE_INTERIOR]), kind)) {
            return kind;
        }
    }
    return CHECK_COUNT;
}
