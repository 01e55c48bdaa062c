"""CVODE reaches exact solutions with our product and preconditioner, and survives bad states."""

import pytest

from command import built, finish, start, write_case
from harness import BIN_DIR, SOURCE_DIR

FRONT = SOURCE_DIR / "client/examples/burgers/front.yaml"
DECAY = """state u
parameter floor = 0
require u > floor, "u is too low"
flux(u, n) = 0 * u
wave_speed(u, n) = 0
source(u) = 1000 * (max(1 - t, 0.01) - u)
"""


@pytest.fixture
def integrate(start_daemon):
    program = built(BIN_DIR / "cvode_bdf", "SUNDIALS 6 or 7")
    start_daemon(bind=False)
    return lambda case, time, code=0: finish(start(case, time, program=program), code)


def figures(output):
    return {name: float(value) for name, value in map(str.split, output.splitlines())}


def decay(folder, floor):
    (folder / "decay.model").write_text(DECAY)
    return write_case(
        folder, mesh={"box": {"element": "line", "cells": [2], "lower": [0], "upper": [1]}},
        operator={"degree": 0}, model={"file": "decay.model", "parameters": {"floor": floor}},
        boundaries={"*": {"type": "state", "state": 1}}, initial=1.001, exact=0.01)


def test_the_front_arrives_where_it_should(integrate):
    run = figures(integrate(FRONT, 1)[0])
    assert run["error"] < 1e-5
    # A wrong product would cost Newton iterations, and a wrong preconditioner products.
    assert run["newton_iterations"] < 1.3 * run["steps"]
    assert 0 < run["products"] < 2 * run["newton_iterations"]


def test_a_step_into_a_bad_state_is_taken_again(integrate, tmp_path):
    """u falls along a line and levels off just above 0, where the predictor runs on."""
    output, errors = integrate(decay(tmp_path, 0), 5)
    assert figures(output)["bad_states"] > 0 and "u is too low" in errors
    assert figures(output)["error"] < 1e-7


def test_a_bad_initial_state_ends_the_run(integrate, tmp_path):
    errors = integrate(decay(tmp_path, 2), 1, code=1)[1]
    assert "u is too low" in errors and "CVODE failed" in errors
