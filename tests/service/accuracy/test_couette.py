"""Compressible Couette flow between a wall at rest and a sliding one, and adiabatic walls."""

import numpy as np
import pytest
from scipy import integrate
from scipy.sparse import linalg

from cases import Problem
from curved import CurvedMesh
from gas import GAMMA, PRANDTL
from harness import SOURCE_DIR
from schemes import open_problem
from solving import sparse_matrix

pytestmark = pytest.mark.usefixtures("shared_daemon")

PUBLIC_MESH = SOURCE_DIR.parent / "shared" / "meshes" / "pyfr_couette-flow.msh"
MODEL = {"name": "navier_stokes", "parameters": {"gamma": GAMMA, "prandtl": PRANDTL, "mu": 0.05}}
SPEED = 0.8
HEATING = PRANDTL * (GAMMA - 1) * SPEED**2 / 2  # friction gives T'' = -2 HEATING
AT_REST = {"type": "isothermal_wall", "temperature": 1}

# The wall at y = 1, and the temperature that it leads to.
SLIDING_WALLS = {
    "isothermal": ({"type": "isothermal_wall", "temperature": 1.2, "velocity": [SPEED, 0]},
                   lambda y: 1 + 0.2 * y + HEATING * y * (1 - y)),
    "adiabatic": ({"type": "adiabatic_wall", "velocity": [SPEED, 0]},
                  lambda y: 1 + HEATING * y * (2 - y)),
}


def exact_state(y, temperature):
    """The pressure is uniform, and such that the mean density is still the initial 1."""
    pressure = 1 / (GAMMA * integrate.quad(lambda height: 1 / temperature(height), 0, 1)[0])
    rho = GAMMA * pressure / temperature(y)
    v = SPEED * y
    return np.column_stack([rho, rho * v, 0 * y, pressure / (GAMMA - 1) + rho * v**2 / 2])


def march_to_steady_state(problem, dt=1000):
    """Implicit Euler steps, each linearised with the first one's Jacobian. The steady Jacobian is
    singular, since any mass of gas has a steady state, but each of these steps keeps the mass."""
    problem.u = problem.initial
    factors = linalg.splu(sparse_matrix(problem, part="all", alpha=-1, shift=1 / dt).tocsc())
    for _ in range(100):
        step = factors.solve(problem.residual().ravel())
        problem.u = problem.u + step.reshape(problem.u.shape)
        if np.abs(step).max() < 1e-11:
            return problem.u
    raise AssertionError("the flow did not settle")


def couette_error(client, mesh, walls, sliding, degree, files=None):
    """The root mean square error of the steady state that a uniformly dense gas comes to."""
    wall, temperature = SLIDING_WALLS[sliding]
    case = {"mesh": mesh, "operator": {"degree": degree}, "model": MODEL,
            "boundaries": dict(zip(walls, [AT_REST, wall])),
            "initial": [1, f"{SPEED} * y", 0, f"2 + ({SPEED} * y)^2 / 2"]}
    problem = Problem(client, case, files)
    u = march_to_steady_state(problem)
    weights = problem.mesh["mass"] / problem.mesh["mass"].sum()
    assert weights @ u[:, 0] == pytest.approx(1, abs=1e-10)
    exact = exact_state(problem.mesh["coordinates"][:, 1], temperature)
    return np.sqrt(np.sum(weights @ (u - exact) ** 2))


def check_convergence(errors, last):
    assert all(finer < coarser / 8 for coarser, finer in zip(errors, errors[1:])), errors
    assert errors[-1] < last, errors


@pytest.mark.skipif(not PUBLIC_MESH.is_file(), reason=f"{PUBLIC_MESH} is absent")
def test_couette_flow_on_the_public_mesh(client):
    mesh = {"file": PUBLIC_MESH.name, "periodic": [["periodic_0_l", "periodic_0_r"]]}
    files = {PUBLIC_MESH.name: PUBLIC_MESH.read_bytes()}
    check_convergence([couette_error(client, mesh, ["bcwalllower", "bcwallupper"], "isothermal",
                                     degree, files) for degree in (1, 2, 3)], 2e-6)


@pytest.mark.parametrize("element, sliding", [("quad", "isothermal"), ("tri", "adiabatic")])
def test_couette_flow_in_a_box(client, element, sliding):
    mesh = {"box": {"element": element, "cells": [2, 3], "lower": [0, 0], "upper": [1, 1]},
            "periodic": [["xmin", "xmax"]]}
    check_convergence([couette_error(client, mesh, ["ymin", "ymax"], sliding, degree)
                       for degree in (1, 2, 3, 4)], 1e-6)


@pytest.mark.parametrize("shape", ["line", "mixed", "tet"])
def test_only_isothermal_walls_pass_heat(client, shape):
    """The sum of R is what enters through the walls, here of a rough state."""
    mesh = CurvedMesh(shape, 2, 2)
    state = ["1 + x / 4", *[0.1] * mesh.dim, "2 + x"]

    def inflow(wall):
        problem = open_problem(client, mesh, {"degree": 2}, MODEL, state,
                               boundaries={"*": {"type": wall}})
        residual = problem.residual()
        return np.abs(residual.sum(axis=0)) / np.abs(residual).sum(axis=0)

    mass, *_, energy = inflow("adiabatic_wall")
    assert mass < 1e-14 and energy < 1e-14
    mass, *_, energy = inflow("isothermal_wall")
    assert mass < 1e-14 and energy > 1e-2
