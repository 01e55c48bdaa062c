"""Every kind of stage that a term may add, on a daemon with tests/example_term/every_stage.c."""

import numpy as np
import pytest

from cases import MIXED_MESH, Problem, box, euler_case
from matrices import dense_from_blocks
from terms import SHOCKS, check_parts, check_products_and_matrix, connect_with_term, constraint_case
from viscous import ring

# The rows of that file's table.
DERIVING = ["pointwise", "to_smooth", "mean", "lifted", "lifted_by_q", "one_sided", "traced",
            "composed", "composed_of_q", "by_q"]
RESIDUAL = ["nonconservative", "own_trace", "neighbour_alone", "source_of_q", "across_lines",
            "ignores_q", "weighted"]
MISTAKES = ["pointwise_again", "reads_smoothed", "reads_output", "traces_of_fields",
            "metrics_on_faces", "too_long"]
ROWS = DERIVING + RESIDUAL + MISTAKES
ANALYTIC = [name for name in DERIVING + RESIDUAL if name != "mean"]

LOBATTO = {"degree": 2, "tensor": "lobatto"}
FILES = {"m.msh": MIXED_MESH}
TERMS = {"alpha": -1, "shift": 3, "homotopy": 0.25, "mass_inverse": True, "t": 0.5}


def scalar(element, cells, degree, name="viscous_burgers"):
    return {"mesh": {"box": {"element": element, "cells": cells}}, "operator": {"degree": degree},
            "model": {"name": name}, "initial": "2 + x / 4",
            "boundaries": {"*": {"type": "state", "state": 2}}}


CASES = {
    "euler": euler_case(box("tri", (4, 2)), 1),
    "shocks": euler_case(box("quad", (5, 2)), 1, model={**SHOCKS, "traces": "alternating"}),
    "smoothed": euler_case(box("quad", (8, 1)), 1, model={**SHOCKS, "smoothing": True}),
    "constraint": constraint_case(box("tri", (4, 2))),
    "mixed": euler_case({"file": "m.msh"}, operator=LOBATTO),
    "mixed_shocks": euler_case({"file": "m.msh"}, operator=LOBATTO, model=SHOCKS),
    "one_wide": euler_case({**box("quad", (1, 4)), "periodic": [["xmin", "xmax"]]}, 1),
    "ring": ring({"name": "burgers"}, cells=12, degree=2),
    "finite_volumes": ring({"name": "viscous_burgers"}, cells=12),
    "tet": scalar("tet", (2, 1, 1), 1),
}


@pytest.fixture
def extended(start_daemon, monkeypatch):
    return connect_with_term(start_daemon, monkeypatch, "every_stage")


def with_stages(case, names):
    parameters = {**case["model"].get("parameters", {}),
                  "stages": sum(1 << ROWS.index(name) for name in names)}
    return {**case, "model": {**case["model"], "parameters": parameters}}


def check_everything(client, case, files=None):
    problem = Problem(client, case, files)
    dense = check_products_and_matrix(problem, **TERMS)
    tolerance = 1e-13 * np.abs(dense).max()
    assert np.abs(dense_from_blocks(problem, method="tangent", **TERMS) - dense).max() <= tolerance
    starts = problem.starts
    for row, _, block in problem.blocks(**TERMS):
        own = slice(starts[row], starts[row + 1])
        assert np.abs(block - dense[own, own]).max() <= tolerance
    for row in 0, problem.elements - 1:
        own = slice(starts[row], starts[row + 1])
        in_range = dense_from_blocks(problem, first=row, count=1, **TERMS)
        assert np.abs(in_range[own] - dense[own]).max() <= tolerance
    check_parts(problem, case, files, parts=2)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("stages", [ANALYTIC, [*ANALYTIC, "mean"], RESIDUAL],
                         ids=["analytic", "mean", "residual"])
def test_all_stages_together(extended, name, stages):
    files = FILES if name.startswith("mixed") else None
    check_everything(extended, with_stages(CASES[name], stages), files)


@pytest.mark.parametrize("name", ["mixed", "ring"])
def test_each_stage_alone(extended, name):
    """Alone, a stage writes records that it would otherwise add to, and sets the ghosts."""
    files = FILES if name == "mixed" else None
    for stage in ANALYTIC:
        stages = [stage, "nonconservative"] if stage in DERIVING else [stage]
        check_everything(extended, with_stages(CASES[name], stages), files)


def test_a_mean_has_its_inputs_on_the_ghosts_though_no_gradient_comes_before_it(extended):
    stages = ["pointwise", "to_smooth", "mean", "lifted", "nonconservative"]
    case = with_stages(CASES["euler"], stages)
    check_parts(Problem(extended, case), case)


def test_a_stage_keeps_its_own_weight_in_the_homotopy(extended):
    plain, weighted = (Problem(extended, with_stages(CASES["euler"], stages))
                       for stages in ([], ["weighted"]))
    term = weighted.residual() - plain.residual()
    assert np.abs(term).max() > 1e-4
    point = {"t": 2, "homotopy": 0.25}
    difference = weighted.residual(**point) - plain.residual(**point)
    assert np.abs(difference - 3 * 0.75 * term).max() < 1e-14


@pytest.mark.parametrize("stages, message", [
    (["pointwise", "composed", "pointwise_again"], "a field's stages must"),
    (["pointwise", "lifted", "pointwise_again"], "a field's stages must"),
    (["reads_output"], "a field's stages must"),
    (["to_smooth", "mean", "reads_smoothed"], "only the residual can read a vertex mean"),
    (["pointwise", "traces_of_fields"], "can read only the state"),
    (["metrics_on_faces"], "reads more than it gathers"),
    (["too_long"], "do not fit its output"),
])
def test_what_the_engine_cannot_do_is_refused(extended, stages, message):
    reply = extended.ask("open", case=with_stages(CASES["euler"], stages))
    assert message in reply["error"]["message"]
