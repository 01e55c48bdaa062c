"""The smaller built-in models, each against an exact solution."""

import numpy as np
import pytest

from cases import Problem, box
from curved import CurvedMesh
from schemes import open_problem
from solving import l2_error, solve_directly, solve_steady

pytestmark = pytest.mark.usefixtures("shared_daemon")


def steady_order(client, model, solution, degree):
    """On [0, 1], with the solution's values at both ends."""
    errors = []
    for cells in (32, 64):
        case = {"mesh": {"box": {"element": "line", "cells": [cells], "lower": [0], "upper": [1]}},
                "operator": {"degree": degree}, "model": model, "initial": solution,
                "exact": solution, "boundaries": {"*": {"type": "dirichlet", "value": solution}}}
        problem = Problem(client, case)
        errors.append(l2_error(problem, solve_steady(problem)))
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize("degree", [2, 3])
def test_the_boundary_layer_of_advection_and_diffusion(client, degree):
    model = {"name": "advection_diffusion", "parameters": {"velocity": [2], "kappa": 0.2}}
    order = steady_order(client, model, "1 - exp(10 * (x - 1))", degree)
    assert order == pytest.approx(degree + 1, abs=0.15)


@pytest.mark.parametrize("degree", [2, 3])
def test_the_standing_shock_of_viscous_burgers(client, degree):
    model = {"name": "viscous_burgers", "parameters": {"kappa": 0.1}}
    order = steady_order(client, model, "-tanh(5 * (x - 0.4))", degree)
    assert order == pytest.approx(degree + 1, abs=0.15)


def test_a_lake_stays_at_rest(client):
    problem = open_problem(client, CurvedMesh("mixed", 3, 3), {"degree": 3},
                           {"name": "shallow_water"}, [2, 0, 0],
                           boundaries={"*": {"type": "slip_wall"}})
    assert np.abs(problem.residual(u=problem.initial, mass_inverse=True)).max() < 1e-10


def test_spinning_water_is_steady_under_a_paraboloid(client):
    """The flux is a polynomial of degree 4, which these elements differentiate exactly."""
    depth = "(1 + 1.5^2 * (x^2 + y^2) / (2 * 9.81))"
    state = [depth, f"-1.5 * y * {depth}", f"1.5 * x * {depth}"]
    problem = Problem(client, {
        "mesh": box("quad"), "operator": {"degree": 4}, "model": {"name": "shallow_water"},
        "boundaries": {"*": {"type": "state", "state": state}}, "initial": state})

    def largest_rate(**terms):
        return np.abs(problem.residual(u=problem.initial, mass_inverse=True, **terms)).max()

    assert largest_rate() < 1e-10
    assert largest_rate(parameters={"g": 9}) > 0.1


def test_a_standing_wave_keeps_its_shape_and_frequency(client):
    """The implicit midpoint rule is half an implicit Euler step, continued as far again. It turns
    an oscillator by 2 atan(omega dt / 2) a step, so only the error in space is left."""
    speed, dt, steps = 1.5, 0.05, 6
    problem = Problem(client, {
        "mesh": box("tri", (6, 3)), "operator": {"degree": 4},
        "model": {"name": "wave", "parameters": {"speed": speed}},
        "boundaries": {"xmin": {"type": "neumann"}, "*": {"type": "dirichlet"}},
        "initial": "cos(pi * x / 4) * sin(pi * y)"})
    u, q = problem.initial, np.zeros((len(problem.initial), 1, 2))
    for _ in range(steps):
        terms = {"alpha": -1, "shift": 2 / dt, "offset": -2 / dt * u,
                 "q_shift": 2 / dt, "q_offset": -2 / dt * q}
        problem.u = u
        problem.u = u - solve_directly(problem, problem.residual(**terms).ravel(), **terms)[:, None]
        u = 2 * problem.u - u
        q = 2 * client.call("fields", **problem.point(**terms))["q"] - q

    wave_vector = np.pi * np.array([1 / 4, 1])
    omega = speed * np.linalg.norm(wave_vector)
    phase = 2 * steps * np.arctan(omega * dt / 2)
    a, b = (wave_vector * problem.mesh["coordinates"]).T
    gradient = wave_vector * np.column_stack([-np.sin(a) * np.sin(b), np.cos(a) * np.cos(b)])
    assert np.abs(u - np.cos(phase) * problem.initial).max() < 1e-4
    assert np.abs(q[:, 0] - np.sin(phase) / omega * gradient).max() < 1e-3
