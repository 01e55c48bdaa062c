"""Time stepping in `sbpjac solve`, against exact solutions."""

import numpy as np
import pytest

from command import failure, result, write_case

pytestmark = pytest.mark.usefixtures("shared_daemon")

ORDERS = {"euler": 1, "bdf2": 2, "dirk": 3}


@pytest.fixture
def solve(daemon):
    return lambda *flags, **keys: result("solve", *flags, "--endpoint", daemon.endpoint, **keys)


def ode(folder, text, **keys):
    """One periodic cell of degree 0 and length 1, in which only the source acts."""
    text = f"state u\nflux(u, n) = 0\nwave_speed(u, n) = 0\n{text}"
    return write_case(
        folder, mesh={"box": {"element": "line", "cells": 1}, "periodic": [["xmin", "xmax"]]},
        operator={"degree": 0}, model={"text": text}, **keys)


def heat(folder):
    """Exact in space, with a source and boundary values that move in time."""
    exact = "(1 + x^2) * sin(1 + 2 * t)"
    return write_case(
        folder, mesh={"box": {"element": "line", "cells": 2}}, operator={"degree": 2},
        model={"name": "diffusion", "parameters": {"kappa": 0.01}}, initial=exact, exact=exact,
        source="2 * (1 + x^2) * cos(1 + 2 * t) - 2 * kappa * sin(1 + 2 * t)",
        boundaries={"*": {"type": "dirichlet", "value": exact}})


def wave(folder):
    exact = "sin(pi * x) * cos(pi * t)"
    return write_case(
        folder, mesh={"box": {"element": "line", "cells": 2}}, operator={"degree": 8},
        model={"name": "wave"}, initial=exact, exact=exact, boundaries={"*": {"type": "dirichlet"}})


def oscillator(folder):
    """du/dt = -w and dw/dt = u, for which no w is at rest."""
    text = "auxiliary w = 0\nconstraint(u) = rate(u.w) - u.u\nsource(u) = -u.w"
    return ode(folder, text, initial=1, exact="cos(t)")


def relaxation(folder):
    """du/dt = -2 u and dw/dt = u - w. From rest, w = 2 exp(-t) - exp(-2 t)."""
    text = "auxiliary w = 0\nconstraint(u) = rate(u.w) + u.w - u.u\nsource(u) = -2 * u.u"
    return ode(folder, text, initial=1)


@pytest.mark.parametrize("scheme", ORDERS)
@pytest.mark.parametrize("make_case", [heat, wave, oscillator])
def test_order_in_time(solve, tmp_path, make_case, scheme):
    # Neither step divides the span, so the last is shorter.
    runs = [solve(make_case(tmp_path), "--scheme", scheme, "--final-time", 0.81, "--dt", dt)
            for dt in (0.04, 0.02)]
    assert [(run["t"], run["steps"]) for run in runs] == [(0.81, 21), (0.81, 41)]
    order = np.log2(runs[0]["l2_error"] / runs[1]["l2_error"])
    assert order == pytest.approx(ORDERS[scheme], abs=0.15)


@pytest.mark.parametrize("scheme", ORDERS)
def test_a_stiff_decay_is_gone_after_one_step(solve, tmp_path, scheme):
    case = ode(tmp_path, "source(u) = -1e8 * u", initial=1, exact=0)
    for steps in (1, 2):
        run = solve(case, "--scheme", scheme, "--final-time", steps, "--dt", 1)
        assert run["steps"] == steps and run["l2_error"] < 3e-8


def test_a_decay_goes_on_past_underflow(solve, tmp_path):
    case = ode(tmp_path, "source(u) = -7.3 * u", initial=1e-285, exact=0)
    run = solve(case, "--scheme", "euler", "--final-time", 60, "--dt", 1)
    assert run["steps"] == 60 and run["l2_error"] == 0


def test_rounding_adds_no_step(solve, tmp_path):
    case = ode(tmp_path, "", initial="t", exact="t", source=1)
    for start, end, dt, steps in ((0, 0.9, 0.3, 3), (-1, 0.1, 0.1, 11), (0, 1, 5, 1), (2, 2, 1, 0)):
        run = solve(case, "--t", start, "--final-time", end, "--dt", dt)
        assert (run["t"], run["steps"]) == (end, steps) and run["l2_error"] < 1e-9


def test_w_starts_at_rest_or_from_its_file(solve, tmp_path):
    flags = [relaxation(tmp_path), "--final-time", 1, "--dt", 0.05, "-o", tmp_path / "end.npy"]
    solve(*flags)
    assert np.load(tmp_path / "end.w.npy") == pytest.approx(2 / np.e - np.exp(-2), abs=1e-4)
    np.save(tmp_path / "w.npy", [4.0])
    solve(*flags, "--w", tmp_path / "w.npy")
    assert np.load(tmp_path / "end.w.npy") == pytest.approx(5 / np.e - np.exp(-2), abs=1e-4)


@pytest.mark.parametrize("make_case", [heat, wave, oscillator, relaxation])
def test_a_restart_goes_on_as_if_it_had_not_stopped(solve, tmp_path, make_case):
    flags = [make_case(tmp_path), "--dt", 0.125]
    solve(*flags, "--final-time", 0.75, "-o", tmp_path / "whole.npy")
    solve(*flags, "--final-time", 0.25, "-o", tmp_path / "parts.npy")
    solve(*flags, "--final-time", 0.75, "-o", tmp_path / "parts.npy", "--t", 0.25,
          "--u", tmp_path / "parts.npy")
    wholes = sorted(tmp_path.glob("whole*"))
    assert len(wholes) == (1 if make_case is heat else 2)
    for whole, parts in zip(wholes, sorted(tmp_path.glob("parts*")), strict=True):
        assert np.load(parts) == pytest.approx(np.load(whole), abs=1e-10)


@pytest.mark.parametrize("scheme", ORDERS)
def test_a_failed_step_is_cut_and_the_steps_grow_back(solve, tmp_path, scheme):
    # Until t = 0.5 the source is u^2, and a long implicit step has no solution.
    text = "parameter growth = 0\nsource(u) = growth * u^2"
    case = ode(tmp_path, text, initial=1)
    run = solve(case, "--changes", "model: {parameters: {growth: 'select(t <= 0.5, 1.2, 0)'}}",
                "--scheme", scheme, "--final-time", 2, "--dt", 0.5, "--max-iterations", 3,
                "--history", tmp_path / "history.csv")
    rows = np.genfromtxt(tmp_path / "history.csv", delimiter=",", names=True)
    assert run["rejected_steps"] > 0 and rows["dt"][1] < 0.5 and rows["dt"][-1] == 0.5
    assert {0, 0.5, 1, 1.5, 2} <= set(rows["t"]) and len(rows) == run["steps"] + 1


def test_bdf2_stays_exact_for_a_parabola_when_its_steps_change(solve, tmp_path):
    case = ode(tmp_path, "", initial=0, exact="t^2", source="2 * t")
    assert solve(case, "--scheme", "bdf2", "--final-time", 1, "--dt", 0.3)["l2_error"] < 1e-9


def test_a_solution_that_ends_is_left_at_its_last_good_time(daemon, tmp_path):
    case = ode(tmp_path, 'require u > 0, "u is not positive"', initial=0.7, source=-1)
    flags = ["solve", case, "--endpoint", daemon.endpoint, "--final-time", 1, "--dt", 0.25]
    run = result(*flags, "-o", tmp_path / "u.npy", code=1)
    assert run["error"]["code"] == "not_converged" and 0.699 < run["t"] < 0.7
    assert np.load(tmp_path / "u.npy") == pytest.approx(0.7 - run["t"], abs=1e-9)
    failure("bad_state", "the initial state", *flags, "--changes", "initial: -1")
