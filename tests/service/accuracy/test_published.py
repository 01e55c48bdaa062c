"""Figures that others have published, reproduced through the service: those of Nektar++'s tutorial
on differentiation, and errors from the tests of Trixi.jl."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from numpy.testing import assert_allclose

from cases import Problem, open_cells

pytestmark = pytest.mark.usefixtures("shared_daemon")

SEGMENT = 1, [[-1], [1]]  # a Gmsh element type, and the vertices
SQUARE = 3, [[-1, -1], [1, -1], [1, 1], [-1, 1]]
QUADRILATERAL = 3, [[0, -1], [1, -1], [1, 1], [0, 0]]


def monomial_errors(client, cell, family, node_counts):
    """At each node, the absolute errors in the derivatives of x^7 or x^7 y^9, added up."""
    kind, vertices = cell
    problem = open_cells(client, kind, [vertices], tensor=family,
                         degree=[count - 1 for count in node_counts])
    x = problem.mesh["coordinates"]
    powers = np.array([7, 9])[:len(node_counts)]
    exact = powers * np.prod(x[:, None] ** (powers - np.eye(len(powers))), axis=2)
    reply = client.call("gradient", problem=problem.id, field=np.prod(x**powers, axis=1))
    return np.abs(reply["gradient"][:, 0] - exact).sum(axis=1)


@pytest.mark.parametrize("cell, family, node_counts, measure, published", [
    (SEGMENT, "gauss", [7], np.sum, "1.49647"),
    (SQUARE, "lobatto", [7, 9], np.sum, "7.19196"),
    (QUADRILATERAL, "lobatto", [8, 10], np.mean, "0.0346594"),
])
def test_the_tutorials_errors(client, cell, family, node_counts, measure, published):
    assert f"{measure(monomial_errors(client, cell, family, node_counts)):.6g}" == published


@pytest.mark.parametrize("cell, family, node_counts", [
    (SEGMENT, "gauss", [8]),
    (SEGMENT, "radau", [8]),
    (SEGMENT, "lobatto", [8]),
    (SQUARE, "lobatto", [8, 10]),
    (QUADRILATERAL, "lobatto", [17, 10]),
])
def test_enough_nodes_leave_round_off(client, cell, family, node_counts):
    assert monomial_errors(client, cell, family, node_counts).mean() < 5e-14


def periodic_case(dim, lower, upper, model, exact, source=None):
    box = {"element": ["line", "quad"][dim - 1], "cells": 16, "lower": lower, "upper": upper}
    return {"mesh": {"box": box, "periodic": [["xmin", "xmax"], ["ymin", "ymax"]][:dim]},
            "operator": {"degree": 3, "tensor": "lobatto"},
            "model": {"flux": "rusanov", **model}, "initial": exact, "source": source}


def advance(problem, end, steps):
    """The classical Runge-Kutta method."""
    def rate(u, t):
        return problem.residual(u=u, t=t, mass_inverse=True)

    u, dt = problem.initial, end / steps
    for t in dt * np.arange(steps):
        k1 = rate(u, t)
        k2 = rate(u + dt / 2 * k1, t + dt / 2)
        k3 = rate(u + dt / 2 * k2, t + dt / 2)
        k4 = rate(u + dt * k3, t + dt)
        u = u + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return u


def lobatto(count):
    polynomial = legendre.Legendre.basis(count - 1)
    points = np.array([-1, *polynomial.deriv().roots(), 1])
    return points, 2 / (count * (count - 1) * polynomial(points)**2)


def rms_errors(problem, u, exact):
    """For each variable, on 7 Lobatto points a direction in elements of one size."""
    points, weights = lobatto(7)
    finer = legendre.legvander(points, 3) @ np.linalg.inv(legendre.legvander(lobatto(4)[0], 3))
    if problem.opened["dim"] == 2:
        finer, weights = np.kron(finer, finer), np.kron(weights, weights)

    def refined(values):
        return np.moveaxis(finer @ values.reshape(problem.elements, finer.shape[1], -1), 2, 0)

    squares = (refined(u) - exact(*refined(problem.mesh["coordinates"])))**2
    return np.sqrt(squares.mean(axis=1) @ weights / weights.sum())


def advected_wave(x, y):
    return 1 + np.sin(np.pi * (x + y + 0.5)) / 2


def burgers_wave(x):
    return 2 + np.sin(2 * np.pi * (x - 2))


def euler_wave(x, y):
    rho = 2 + 0.1 * np.sin(np.pi * (x + y - 2))
    return np.array([rho, rho, rho, rho**2])


ADVECTION = periodic_case(
    2, -1, 1, {"name": "advection", "parameters": {"velocity": [0.2, -0.7]}},
    "1 + sin(pi * (x + y)) / 2")
BURGERS = periodic_case(
    1, 0, 1, {"name": "burgers", "parameters": {"theta": "2 * pi * (x - t)"}},
    "2 + sin(theta)", "2 * pi * cos(theta) * (1 + sin(theta))")
EULER = periodic_case(
    2, 0, 2, {"name": "euler", "parameters": {"r": "2 + 0.1 * sin(pi * (x + y - t))",
                                              "slope": "0.1 * pi * cos(pi * (x + y - t))",
                                              "k": "0.4 * (2 * r - 1)"}},
    ["r", "r", "r", "r^2"], ["slope", "slope * (1 + k)", "slope * (1 + k)", "slope * 2 * (r + k)"])


@pytest.mark.parametrize("case, end, steps, exact, published", [
    (ADVECTION, 1, 100, advected_wave, [8.311947673e-6]),
    (BURGERS, 2, 1000, burgers_wave, [2.967470209e-5]),
    (EULER, 2, 600, euler_wave, [9.32118e-7, 1.418121e-6, 1.418121e-6, 4.824553e-6]),
], ids=["advection", "burgers", "euler"])
def test_trixis_errors(start_daemon, case, end, steps, exact, published):
    problem = Problem(start_daemon("--threads", 1).connect(), case)
    errors = rms_errors(problem, advance(problem, end, steps), exact)
    print("errors:", errors, "relative to the published ones:", errors / published - 1)
    assert_allclose(errors, published, rtol=0.002)
