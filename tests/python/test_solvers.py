"""Steady solves and time steps, against exact solutions and published errors."""

import os
import pickle
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sbpjac
from harness import SOURCE_DIR


@pytest.fixture
def vortex(client):
    return client.open(SOURCE_DIR / "client/examples/vortex/vortex.yaml",
                       {"operator": {"degree": 1}})


@pytest.fixture
def wave(client):
    return client.open(SOURCE_DIR / "tests/support/standing_wave.yaml")


def line(client, model, value, **case):
    return client.open({
        "mesh": {"box": {"element": "line", "cells": [4], "lower": [0], "upper": [1]}},
        "operator": {"degree": 2}, "model": model,
        "boundaries": {"*": {"type": "dirichlet", "value": value}}, **case})


@pytest.mark.parametrize("solver", ["auto", "newton", "pseudo-time", "homotopy"])
def test_the_vortex_has_the_error_of_pdesolver(vortex, solver):
    seen = []
    result = vortex.solve_steady(solver=solver, monitor=seen.append)
    squares = vortex.mesh()["mass"] @ (result.u - vortex.exact())**2
    assert np.sqrt(squares.sum()) == pytest.approx(1.200e-2, rel=1e-3)
    assert result.ended_by == "tolerance" and result.relative_residual <= 1e-10
    assert np.linalg.norm(result.point.residual()) == pytest.approx(result.residual)
    assert (result.q, result.w) == (None, None)
    assert seen[1].method == solver.replace("auto", "newton")
    assert vortex.solve_steady(result.u).iterations == 0


def test_time_and_parameters_reach_the_solve_and_its_outputs(client):
    model = {"text": "extends diffusion\noutput square(u) = u^2\n", "parameters": {"slope": 1}}
    problem = line(client, model, "slope * x + t")
    start = np.zeros(problem.dofs)
    result = problem.solve_steady(start, t=1, parameters={"slope": 3})
    assert_allclose(result.u, 3 * problem.mesh()["coordinates"].ravel() + 1, 1e-10)
    assert result.point.output("square") == pytest.approx(7, rel=1e-10)
    assert not start.any()


def test_a_solve_has_its_own_preconditioner_and_tolerance(vortex):
    expected = vortex.solve_steady()
    with vortex.point(expected.u) as point:  # whose terms the next solve takes over
        point.precondition(expected.u, kind="jacobi")
    assert vortex.solve_steady().linear_iterations == expected.linear_iterations
    assert vortex.solve_steady(kind="jacobi").linear_iterations > 2 * expected.linear_iterations
    assert vortex.solve_steady(tolerance=0.1).iterations < expected.iterations


@pytest.mark.parametrize("scheme, order", [("euler", 1), ("bdf2", 2), ("dirk", 3)])
def test_a_standing_wave_converges_at_the_order_of_the_scheme(wave, scheme, order):
    x = wave.mesh()["coordinates"]
    errors = []
    for steps in 5, 10:
        result = wave.advance(final_time=1, dt=1 / steps, scheme=scheme)
        assert (result.t, result.steps, result.q.shape) == (1, steps, (wave.nodes, 1, 1))
        errors.append(np.abs([result.u - np.sin(x) * np.cos(1), result.w - np.sin(x) * np.sin(1),
                              result.q[..., 0] - np.cos(x) * np.sin(1)]).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.4)


def test_steps_go_on_from_a_result(wave):
    whole = wave.advance(final_time=1, dt=0.25)
    half = wave.advance(final_time=0.5, dt=0.25)
    rest = wave.advance(half.u, q=half.q, w=half.w, t=half.t, final_time=1, dt=0.25)
    for name in "uqw":
        assert_allclose(getattr(rest, name), getattr(whole, name), atol=1e-10)


def test_a_monitor_keeps_its_arrays_and_borrows_the_point(wave):
    seen, squares = [], []

    def monitor(progress):
        seen.append(progress)
        squares.append(progress.point.output("square"))

    wave.advance(t=0, final_time=0.5, dt=0.125, monitor=monitor)
    times = np.arange(5) / 8
    assert [progress.t for progress in seen] == list(times)
    assert_allclose(squares, np.pi * np.cos(times)**2, 1e-3)
    assert_allclose([progress.u for progress in seen], [wave.exact(t) for t in times], atol=1e-3)
    with pytest.raises(sbpjac.BadRequestError, match="the point is closed"):
        seen[0].point.output("square")


def test_a_failure_carries_the_best_iterate(vortex):
    seen = []
    with pytest.raises(sbpjac.NotConvergedError, match="Allow more iterations") as caught:
        vortex.solve_steady(max_iterations=1, monitor=seen.append)
    best = caught.value.progress
    assert (best.ended_by, best.iterations) == ("iteration_limit", 1)
    assert_array_equal(best.u, seen[-1].u)
    assert caught.value.x is best.u and 0 <= caught.value.element < vortex.elements
    assert np.linalg.norm(best.point.residual()) == pytest.approx(best.residual)

    copy = pickle.loads(pickle.dumps(caught.value)).progress
    assert_array_equal(copy.u, best.u)
    with pytest.raises(sbpjac.BadRequestError, match="has no point"):
        copy.point

    with pytest.raises(sbpjac.BadStateError, match="density") as caught:
        vortex.solve_steady(-best.u)
    assert caught.value.progress is None


def test_a_failure_carries_the_last_good_step(client):
    problem = line(client, {"name": "diffusion"}, "sqrt(1 - t)", initial=1)
    with pytest.raises(sbpjac.Error) as caught:
        problem.advance(final_time=2, dt=0.5, scheme="euler")
    last = caught.value.progress
    assert (last.t, last.steps) == (1, 2)
    assert_array_equal(last.u, problem.advance(final_time=1, dt=0.5, scheme="euler").u)


@pytest.mark.parametrize("kind", [ZeroDivisionError, SystemExit])
def test_an_exception_in_a_monitor_ends_the_solve(vortex, kind):
    seen = []

    def monitor(progress):
        seen.append(progress.iterations)
        if progress.iterations == 1:
            raise kind

    with pytest.raises(kind):
        vortex.solve_steady(monitor=monitor)
    assert seen == [0, 1]
    assert vortex.solve_steady().ended_by == "tolerance"
    assert vortex.client.status()["totals"]["states"] == 0


def test_ctrl_c_ends_a_solve_that_would_take_days(wave):
    def monitor(progress):
        if progress.steps == 2:
            os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            wave.advance(final_time=1e9, dt=0.1, monitor=monitor)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert wave.advance(final_time=0.2, dt=0.1).steps == 2


def test_wrong_arguments_are_refused(vortex, wave):
    for words, keys in [("no method 'picard'", {"solver": "picard"}),
                        ("tolerance", {"tolerance": 2}), ("max_iterations", {"max_iterations": -1}),
                        ("u must have the shape", {"u": [1]})]:
        with pytest.raises(sbpjac.BadRequestError, match=words):
            vortex.solve_steady(**keys)
    for problem, words, keys in [(wave, "no scheme", {"scheme": "rk4"}), (wave, "dt", {"dt": 0}),
                                 (wave, "q must have the shape", {"q": [1]}),
                                 (vortex, "no field 'w'", {"w": [1]})]:
        with pytest.raises(sbpjac.BadRequestError, match=words):
            problem.advance(**{"final_time": 1, "dt": 1, **keys})
    with pytest.raises(TypeError, match="monitor must be callable"):
        vortex.solve_steady(monitor=True)


def test_weights_apply_to_one_linear_solve(vortex):
    point = vortex.point(vortex.initial(), alpha=-1, shift=1)
    b = np.sin(np.arange(vortex.dofs))
    weights = np.resize([1, 10, 100, 1000], vortex.dofs)
    for given, used in (weights, weights), (None, 1):
        residual = b - point.csr() @ point.solve(b, rtol=1e-3, weights=given)
        assert point.relative_residual == pytest.approx(
            np.linalg.norm(used * residual) / np.linalg.norm(used * b))
