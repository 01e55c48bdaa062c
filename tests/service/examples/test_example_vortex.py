"""The Newton examples converge quadratically, to the errors that PDESolver.jl's tests give."""

import pytest

from command import VORTEX, built, finish, start
from harness import BIN_DIR

PUBLISHED_ERRORS = {1: 0.01200, 2: 8.77e-4, 3: 6.87e-5, 4: 5.86e-6}
ROUND_OFF = 1e-13


@pytest.fixture(params=["C", "Fortran"])
def newton(request):
    if request.param == "C":
        return BIN_DIR / "vortex_newton"
    return built(BIN_DIR / "vortex_newton_fortran", "a Fortran compiler")


@pytest.mark.parametrize("degree", PUBLISHED_ERRORS)
def test_newton_meets_the_published_error(newton, start_daemon, degree):
    client = start_daemon(bind=False).connect()
    output, _ = finish(start(VORTEX, degree, program=newton), 0)
    *residuals, error = [float(line.split()[-1]) for line in output.splitlines()]
    assert 0.5 <= error / PUBLISHED_ERRORS[degree] <= 1.25
    assert len(residuals) >= 3 and residuals[-1] < 1e-12
    for before, after in zip(residuals, residuals[1:]):
        assert after <= max(30 * before**2, ROUND_OFF)
    assert client.call("status")["totals"]["problems"] == 0


def test_newton_says_when_there_is_no_daemon(newton):
    assert "no daemon listens" in finish(start(VORTEX, 1, program=newton), 1)[1]
