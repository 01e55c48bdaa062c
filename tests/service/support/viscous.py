"""Small models that have derived fields, and cases on them."""

from cases import Problem, box

# Two variables, the unknowns of a DAE and an artificial viscosity, each known in closed form.
EVERYTHING = """\
state a, b
auxiliary lag[2] = 0
parameter kappa = 0.1, relax = 2
option doubled = false

constraint(u) = rate(u.lag) + relax * u.lag - [u.a, u.a * u.b]
artificial_viscosity nu(u, q) = 0.05 * u.a^2

flux(u, n) = sum(n) * [u.b, u.a]
wave_speed(u, n) = 2 * norm(n)
viscous_flux(u, q, n) = -(kappa + u.nu) * [dot(q.a, n), dot(q.b, n)]
diffusivity(u) = kappa + u.nu
source(u) = u.lag

output product(u) = select(doubled, 2, 1) * u.a * u.b
output slope(u, q) = q.b
output order(u) = degree
"""

POLYNOMIAL = ["1 + x * y / 4", "x^2 / 4 - y"]


def everything(client, mesh=None, degree=2, **model):
    """Its initial state is continuous, and is also what the boundaries hold."""
    return Problem(client, {
        "mesh": mesh or box(), "operator": {"degree": degree},
        "model": {"text": EVERYTHING, **model},
        "boundaries": {"*": {"type": "state", "state": POLYNOMIAL}}, "initial": POLYNOMIAL})


def every_term(problem):
    nodes = problem.opened["nodes"]
    return {"q_shift": 3, "q_offset": problem.random.uniform(-1, 1, (nodes, 2, 2)),
            "w_shift": 5, "w_offset": problem.random.uniform(-1, 1, (nodes, 2)),
            "viscosity": problem.random.uniform(0, 0.2, nodes)}


def ring(model, cells=8, degree=0):
    """A case on the periodic unit interval."""
    return {"mesh": {"box": {"element": "line", "cells": cells}, "periodic": [["xmin", "xmax"]]},
            "operator": {"degree": degree}, "model": model, "initial": "2 + sin(2 * pi * x)"}
