"""`sbpjac solve` gives one answer in any units, about any offsets, and on a graded mesh.

Each problem is written for variables u = offset + scale * U, on a domain of any length and with any
unit of time. U is then the same in all of them. SBPJAC_SLOW_TESTS=1 tries twenty times as many."""

import os
from collections import namedtuple

import numpy as np
import pytest

from command import result, write_case
from harness import IS_SANITIZED

pytestmark = pytest.mark.usefixtures("shared_daemon")

TRIALS = 80 if os.environ.get("SBPJAC_SLOW_TESTS") else 1 if IS_SANITIZED else 4
GRADING = 1e8
ROUND_OFF = 200 * np.finfo(float).eps  # of an offset, after its way through the discretisation

# `model` and `case` are in U, X and Y. Only a variable whose fluxes can ignore it takes an offset.
Problem = namedtuple("Problem", "variables model case offsets flags", defaults=[[]])

# Heat, whose conductivity varies, makes a solute that diffuses a million times more slowly.
HEAT = """
viscous_flux(u, q, n) = -L^2 / T * [(1 + A(u)^2) * dot(q.a, n), 1e-6 * dot(q.b, n)]
diffusivity(u) = L^2 / T * [1 + A(u)^2, 1e-6]
source(u) = S / T * [2 + sin(5 * X) - A(u)^3, 1e-5 * (A(u) - sinh(B(u)))]
boundary insulated(u, n):
    return viscous_flux = [0, 0]
"""
# A stream carries a reactant, and a product of which there is none at first.
STREAM = """
flux(u, n) = L / T * sum(n) * (u - O)
wave_speed(u, n) = L / T * abs(sum(n))
viscous_flux(u, q, n) = -0.05 * L^2 / T * dot(q, n)
diffusivity(u) = 0.05 * L^2 / T
source(u) = S / T * 3 * A(u)^2 * [-1, 1]
boundary insulated(u, n):
    return outer = u, viscous_flux = [0, 0]
"""
# Shallow water, with friction and a slope, carries a tracer that decays.
WATER = """
require A(u) > 0, "the depth is not positive"
flux(u, n) = S * L / T * n[0] * [B(u), B(u)^2 / A(u) + A(u)^2 / 2, B(u) * C(u) / A(u)]
wave_speed(u, n) = L / T * norm(n) * (abs(B(u) / A(u)) + sqrt(A(u)))
source(u) = S / T * [0, 0.2 * A(u) * cos(3 * X) - 0.3 * B(u)^2, -C(u)]
"""
INSULATED = {"type": "insulated"}
IN_TIME = ["--final-time", 0.3, "--dt", 0.1]


def held(*values):
    return {"type": "state", "state": f"O + S * [{', '.join(map(str, values))}]"}


def start(*values, **boundaries):
    return {"initial": held(*values)["state"], "boundaries": boundaries}


STEADY = {
    "heat held at its thin end": Problem(
        "ab", HEAT, start(0, 0, xmin=held(0, 0), xmax=held(1, 1), untagged=INSULATED), True),
    "heat insulated at its thin end": Problem(
        "ab", HEAT, start(0, 3, xmin=INSULATED, xmax=held(1, 1), untagged=INSULATED), True),
    "stream": Problem(
        "ab", STREAM, start(0, 0, xmin=held(1, 0), xmax=INSULATED, untagged=held(1, 0)), True),
    "water": Problem(
        "abc", WATER, start(1, 0.3, 0, xmin=held(1.2, 0.4, 1), xmax=held(1, 0.3, 0),
                            untagged=held(1, 0.3, 0)), False),
}
PROBLEMS = {
    **STEADY,
    **{f"{name}, in time": problem._replace(flags=IN_TIME) for name, problem in STEADY.items()},
    **{f"{name}, by pseudo-time": STEADY[name]._replace(flags=["--solver", "pseudo-time"])
       for name in ("heat insulated at its thin end", "water")},
}

Units = namedtuple("Units", "length time scales offsets")


def plain_units(problem):
    count = len(problem.variables)
    return Units(1.0, 1.0, np.ones(count), np.zeros(count))


def random_units(problem, random):
    count = len(problem.variables)
    length, time, *scales = 10 ** random.uniform(-9, 9, 2 + count)
    offsets = scales * 10 ** random.uniform(0, 9, count) * random.integers(-1, 2, count)
    return Units(length, time, np.array(scales), offsets * problem.offsets)


def make_mesh(dim, grading, length):
    """Its cells grow along x by that factor in all, and in 2D it is two cells high."""
    widths = np.geomspace(1 / grading, 1, 16)
    x = length * np.concatenate([[0], np.cumsum(widths)]) / widths.sum()
    count = len(x)
    if dim == 1:
        return {"vertices": [[each] for each in x],
                "cells": {"line": [[i, i + 1] for i in range(count - 1)]},
                "boundaries": {"xmin": [[0]], "xmax": [[count - 1]]}}
    lower = [j * count + i for j in range(2) for i in range(count - 1)]
    return {"vertices": [[each, length * j / 2] for j in range(3) for each in x],
            "cells": {"quad": [[k, k + 1, k + count + 1, k + count] for k in lower]},
            "boundaries": {name: [[k, k + count] for k in (i, i + count)]
                           for name, i in (("xmin", 0), ("xmax", count - 1))}}


def make_case(problem, dim, grading, units):
    count = len(problem.variables)
    text = f"state {', '.join(problem.variables)}\n"
    text += f"parameter L = 1, T = 1, S[{count}] = 1, O[{count}] = 0\n"
    text += "X = x / L\n" + "".join(f"{name.upper()}(u) = (u.{name} - O[{i}]) / S[{i}]\n"
                                    for i, name in enumerate(problem.variables))
    parameters = {"L": units.length, "T": units.time, "S": list(units.scales),
                  "O": list(units.offsets)}
    boundaries = {name: condition for name, condition in problem.case["boundaries"].items()
                  if dim > 1 or name != "untagged"}
    return {"mesh": make_mesh(dim, grading, units.length), "operator": {"degree": 2},
            "model": {"text": text + problem.model, "parameters": parameters},
            "initial": problem.case["initial"], "boundaries": boundaries}


@pytest.fixture
def solve(daemon, tmp_path):
    """Gives U, and fails unless the command exits with 0."""

    def run(problem, dim, grading, units):
        flags = [each * units.time if isinstance(each, float) else each for each in problem.flags]
        case = write_case(tmp_path, **make_case(problem, dim, grading, units))
        print(units, result("solve", case, *flags, "-o", tmp_path / "u.npy", "--quiet",
                            "--endpoint", daemon.endpoint))
        return (np.load(tmp_path / "u.npy") - units.offsets) / units.scales

    return run


@pytest.mark.parametrize("grading", [1, GRADING])
@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_answer_does_not_depend_on_the_units(solve, name, dim, grading):
    problem = PROBLEMS[name]
    expected = solve(problem, dim, grading, plain_units(problem))
    assert np.all(np.ptp(expected, axis=0) > 1e-7)
    random = np.random.default_rng([list(PROBLEMS).index(name), dim, int(grading)])
    for _ in range(TRIALS):
        units = random_units(problem, random)
        errors = np.abs(solve(problem, dim, grading, units) - expected).max(axis=0)
        # Each variable drives the next, and passes on the round-off of its offset.
        round_off = ROUND_OFF * np.maximum.accumulate(np.abs(units.offsets) / units.scales)
        allowed = np.maximum(1e-6 * np.ptp(expected, axis=0), round_off)
        assert np.all(errors <= allowed), (units, errors / allowed)


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("name", STEADY)
def test_in_plain_units_it_is_the_root_that_a_direct_solver_finds(solve, client, name, dim):
    problem = STEADY[name]
    u = solve(problem, dim, GRADING, plain_units(problem))
    opened = client.call("open", case=make_case(problem, dim, GRADING, plain_units(problem)))
    point = {"problem": opened["problem"], "u": u}
    rows = client.call("matrix", **point)
    jacobian = np.zeros((u.size, u.size))
    row_of_entry = np.repeat(np.arange(u.size), np.diff(rows["indptr"]))
    jacobian[row_of_entry, rows["indices"]] = rows["values"]
    weights = 1 / np.abs(jacobian).sum(axis=1)
    residual = client.call("residual", **point)["residual"].ravel()
    update = np.linalg.solve(weights[:, None] * jacobian, weights * residual).reshape(u.shape)
    assert np.all(np.abs(update).max(axis=0) <= 2e-7 * np.ptp(u, axis=0))
