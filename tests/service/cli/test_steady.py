"""`sbpjac solve` finds steady states with its default settings, and gives up where there is none.

The flows run at low degrees. SBPJAC_SLOW_TESTS=1 adds the others, and with pytest's -s prints the
figures of docs/steady.md."""

import csv
import json
import os
from collections import namedtuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from command import AIRFOIL, VORTEX, failure, finish, result, start, write_case
from harness import IS_SANITIZED, SOURCE_DIR

FAR_VORTEX = AIRFOIL.with_name("far_vortex.yaml")
TRANSONIC = AIRFOIL.with_name("transonic.yaml")
CYLINDER = SOURCE_DIR.parent / "shared/meshes/pyfr_inc-cylinder.msh"
SOLVERS = ["auto", "newton", "pseudo-time", "homotopy"]
FLOW_SECONDS = 1200  # only a failing test waits this long

slow = pytest.mark.skipif(not os.environ.get("SBPJAC_SLOW_TESTS"), reason="set SBPJAC_SLOW_TESTS=1")
# Under sanitizers the flows take two minutes, and the small cases run the same solvers.
flow = slow if IS_SANITIZED else lambda test: test

Solved = namedtuple("Solved", "answer history u")


@pytest.fixture
def solve(tmp_path):
    """solve(case, *flags) must converge."""

    def run(case, *flags):
        history, output = tmp_path / "history.csv", tmp_path / "u.npy"
        process = start("solve", case, *flags, "--history", history, "-o", output, "--json",
                        "--quiet", OMP_NUM_THREADS="1")
        try:
            process.wait(FLOW_SECONDS)
        finally:
            answer = json.loads(finish(process, 0)[0])
        print(case.name, *flags, answer)
        with history.open() as stream:
            rows = list(csv.DictReader(stream))
        columns = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
        return Solved(answer, columns, np.load(output))

    return run


def assert_ten_orders_with_a_quadratic_finish(solved):
    """Each residual is at most a constant times the square of the one before, until the linear
    solves stop at the tolerance. Gaining two digits a step would fail this below 2e-6."""
    residuals = solved.history["relative_residual"]
    print(*(f"{residual:.1e}" for residual in residuals[-5:]))
    assert residuals[0] == 1 and residuals[-1] <= 1e-10
    assert np.all(residuals[1:] <= np.maximum(5000 * residuals[:-1]**2, 1e-10)), residuals


def coefficients(solved, boundary="airfoil"):
    forces = solved.answer["forces"][boundary]
    return np.array([forces["lift_coefficient"], forces["drag_coefficient"]])


def solve_airfoil(solve, case, degree, solvers):
    """Lift and drag, on which the solvers must agree."""
    runs = [solve(case, "--degree", degree, "--solver", solver) for solver in solvers]
    for solver, solved in zip(solvers, runs):
        assert_ten_orders_with_a_quadratic_finish(solved)
        assert solved.history["homotopy"].any() == (solver != "pseudo-time")
        assert solved.history["cfl"].any() == (solver == "pseudo-time")
        assert_allclose(solved.u, runs[0].u, atol=1e-7)
    lift, drag = coefficients(runs[0])
    # Thin-airfoil theory with the corrections for thickness and compressibility.
    theory = 2 * np.pi * np.radians(2) * (1 + 0.77 * 0.12) / np.sqrt(1 - 0.5**2)
    assert lift == pytest.approx(theory, rel=0.04)
    return drag


@flow
def test_the_drag_of_the_airfoil_falls_with_the_degree(solve):
    first = solve_airfoil(solve, FAR_VORTEX, 1, ["homotopy", "pseudo-time"])
    assert 0 < solve_airfoil(solve, FAR_VORTEX, 2, ["auto"]) < first / 20


@slow
@pytest.mark.parametrize("case, least_drag", [(AIRFOIL, 1.4e-4), (FAR_VORTEX, 1e-5)])
def test_both_continuations_solve_the_airfoil_up_to_degree_3(solve, case, least_drag):
    drags = [solve_airfoil(solve, case, degree, ["homotopy", "pseudo-time", "auto"])
             for degree in (1, 2, 3)]
    assert drags[0] > drags[1] > drags[2] > 0 and drags[2] < least_drag


@flow
@pytest.mark.parametrize("degree, solver", [
    (1, "auto"), *(pytest.param(*row, marks=slow)
                   for row in [(2, "auto"), (3, "auto"), (1, "pseudo-time"), (2, "pseudo-time")])])
def test_the_transonic_airfoil(solve, degree, solver):
    solved = solve(TRANSONIC, "--degree", degree, "--solver", solver)
    assert solved.answer["relative_residual"] <= 1e-10
    # Fine grids with a distant far field give about 0.35 and 0.0226.
    assert_allclose(coefficients(solved), [0.35, 0.0226], rtol=0.04)


@flow
@pytest.mark.skipif(not CYLINDER.exists(), reason="the public meshes are absent")
@pytest.mark.parametrize("degree", [1, pytest.param(2, marks=slow)])
def test_the_cylinder_at_reynolds_number_20(solve, tmp_path, degree):
    solved = solve(write_case(
        tmp_path, mesh={"file": str(CYLINDER)}, operator={"degree": degree},
        model={"name": "navier_stokes", "parameters": {"mach": 0.2, "reynolds": 20}},
        boundaries={"wall": {"type": "adiabatic_wall"}, "*": {"type": "farfield"}},
        initial=[1, "mach", 0, "1 / (gamma * (gamma - 1)) + mach^2 / 2"]))
    assert_ten_orders_with_a_quadratic_finish(solved)
    lift, drag = coefficients(solved, "wall")
    # An unbounded flow has 2.0 to 2.1. Here the stream is imposed only 8 diameters away.
    assert abs(lift) < 2e-3 and 2.1 < drag < 2.3


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_gives_the_published_error_of_the_vortex(solve, solver):
    assert solve(VORTEX, "--solver", solver).answer["l2_error"] == pytest.approx(8.77e-4, rel=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_restart_from_the_solution_ends_at_once(solve, tmp_path, solver):
    u = solve(VORTEX, "--tolerance", 1e-6).u
    np.save(tmp_path / "start.npy", u)
    again = solve(VORTEX, "--tolerance", 1e-6, "--solver", solver, "--u", tmp_path / "start.npy")
    assert again.answer["iterations"] == 0
    assert_array_equal(again.u, u)


def test_round_off_counts_as_converged(solve):
    assert 1e-30 < solve(VORTEX, "--tolerance", 1e-30).answer["relative_residual"] < 1e-10


def test_the_real_gas_comes_to_rest(solve):
    smaller = ["--changes", "mesh: {box: {cells: [3, 3]}}"] if IS_SANITIZED else []
    u = solve(SOURCE_DIR / "client/examples/real_gas/real_gas.yaml", *smaller).u.reshape(-1, 4)
    assert np.abs(u[:, 1:3]).max() < 1e-7 and 2 < u[:, 0].min() <= u[:, 0].max() < 2.2


WAVES = "sin(pi * x) * sin(pi * y)"
# The model, a steady solution, its source, and a first guess.
MANUFACTURED = {
    "diffusion": ({"kappa": 1}, WAVES, f"2 * pi^2 * {WAVES}", 0),
    "advection": ({"velocity": [1, 2]}, "sin(2 * x - y)", 0, 0),
    "advection_diffusion": ({"velocity": [1, 0], "kappa": 0.5}, "exp(2 * x - 2)", 0, 0),
    "burgers": ({}, "2 + sin(x + y)", "2 * (2 + sin(x + y)) * cos(x + y)", 0),
    "shallow_water": ({}, [1, 0.3, 0.1], [0, 0, 0], ["1 + x * y", 0, 0]),
}


@pytest.mark.parametrize("solver", ["auto", "pseudo-time"])
@pytest.mark.parametrize("name", MANUFACTURED)
def test_built_in_models_from_a_poor_guess(solve, tmp_path, name, solver):
    parameters, exact, source, initial = MANUFACTURED[name]
    case = write_case(
        tmp_path, mesh={"box": {"element": "quad", "cells": 4}}, operator={"degree": 3},
        model={"name": name, "parameters": parameters}, exact=exact, source=source,
        initial=initial, boundaries={"*": {"type": "state", "state": exact}})
    assert solve(case, "--solver", solver).answer["l2_error"] < 2e-4


def reaction(folder, source, initial, more=""):
    """du/dt = source, on a ring where u stays uniform."""
    text = f"state c\nflux(u, n) = sum(n) * u.c\nwave_speed(u, n) = norm(n)\nsource(u) = {source}\n"
    return write_case(
        folder, mesh={"box": {"element": "line", "cells": 4}, "periodic": [["xmin", "xmax"]]},
        operator={"degree": 1}, model={"text": text + more}, initial=initial)


def test_newton_backs_off_from_a_bad_state(solve, tmp_path):
    case = reaction(tmp_path, "-log(u.c) - u.c / 100", 20, 'require u.c > 0, "not positive"')
    solved = solve(case, "--solver", "newton")
    assert 0 < solved.history["step"][1] < 0.5  # the full step ends at c = -33
    assert_allclose(solved.u, brentq(lambda c: np.log(c) + c / 100, 0.5, 2), rtol=1e-9)


def test_the_default_gets_past_a_local_minimum_of_the_residual(solve, tmp_path):
    case = reaction(tmp_path, "-(u.c^3 - 2 * u.c + 2)", 1)
    failure("not_converged", "the residual reached", "solve", case, "--solver", "newton")
    assert_allclose(solve(case).u, brentq(lambda c: c**3 - 2 * c + 2, -2, -1), rtol=1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("source", ["1 + u.c^2", "1 + 0 * u.c"])
def test_no_steady_state_is_not_converged(tmp_path, source, solver):
    """With a constant source u can grow until all of the residual is round-off."""
    case = reaction(tmp_path, source, 0.5)
    answer = result("solve", case, "--solver", solver, code=1)
    assert answer["error"]["code"] == "not_converged"
    assert "the residual reached" in answer["error"]["message"]
    assert answer["iterations"] < 150


def test_a_small_imbalance_is_not_taken_for_round_off(tmp_path):
    case = write_case(
        tmp_path, mesh={"box": {"element": "quad", "cells": 4},
                        "periodic": [["xmin", "xmax"], ["ymin", "ymax"]]},
        operator={"degree": 2}, model={"name": "diffusion"}, source="1e-4 + sin(2 * pi * x)",
        initial=0)
    failure("not_converged", "the residual reached", "solve", case)
