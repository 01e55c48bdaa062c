"""Smooth steady solutions converge at the orders of docs/accuracy.md.

As a program, this prints that page's table of orders."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pytest
import yaml

from curved import CurvedMesh
from harness import SOURCE_DIR, Daemon
from schemes import DEGREES, SCHEMES, Scheme, open_advection, open_problem
from solving import l2_error, solve_by_gmres, solve_directly, solve_steady

pytestmark = pytest.mark.usefixtures("shared_daemon")

curved_mesh = functools.cache(CurvedMesh)
# A mirrored Radau element has another error, and only many of them average that out.
COARSE_CELLS = {1: 32, 2: 8, 3: 3}
QUICK_RUNS = {"line": (32, DEGREES), "tri": (4, DEGREES), "quad": (8, [1, 2]), "mixed": (4, [2]),
              "tet": (2, [2]), "hex": (2, [2])}  # coarse cells and degrees, for the tests


def measure_order(open_on, scheme, degree, cells):
    """From a mesh `cells` wide to one twice as fine, both of a higher order than any map keeps."""
    errors = []
    for width in (cells, 2 * cells):
        problem = open_on(curved_mesh(scheme.shape, width, degree + 2), scheme.operator(degree))
        u = solve_steady(problem, solve_by_gmres if scheme.dim == 3 else solve_directly)
        errors.append(l2_error(problem, u))
        problem.client.call("close", problem=problem.id)
    return np.log2(errors[0] / errors[1])


def advection_order(client, scheme, degree, cells):
    open_on = functools.partial(open_advection, client, profile="sin(s)", slope="cos(s)")
    return measure_order(open_on, scheme, degree, cells)


def has_lobatto_on_gauss_faces(scheme):
    return scheme.tensor == "lobatto" and (scheme.shape == "mixed" or scheme.extra_degrees)


@pytest.mark.parametrize("scheme", [s for s in SCHEMES if not has_lobatto_on_gauss_faces(s)],
                         ids=str)
def test_advection_converges(client, scheme):
    cells, degrees = QUICK_RUNS[scheme.shape]
    for degree in degrees:
        order = advection_order(client, scheme, degree, cells)
        assert order >= scheme.expected_order(degree), degree


@pytest.mark.parametrize("scheme", [s for s in SCHEMES if has_lobatto_on_gauss_faces(s)
                                    and s.dim == 2], ids=str)
def test_lobatto_on_gauss_faces_tends_to_its_degree(client, scheme):
    """The order is p with nothing to spare, so a finite mesh gives a little more or less."""
    assert advection_order(client, scheme, 2, 16) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("scheme", [Scheme("tri", simplex="omega"), Scheme("quad", "gauss")],
                         ids=str)
def test_the_euler_vortex_converges(client, scheme):
    case = yaml.safe_load((SOURCE_DIR / "client/examples/vortex/vortex.yaml").read_text())
    case["model"]["parameters"]["r2"] = "(x + 1)^2 + (y + 1)^2"  # the centre is outside the box
    state = list(case["exact"])
    state[1:3] = "density * swirl * (y + 1)", "-density * swirl * (x + 1)"
    open_on = functools.partial(open_problem, client, model=case["model"], state=state)
    order = measure_order(open_on, scheme, 2, 4)
    assert order >= scheme.expected_order(2)


def print_orders():
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), ["--bind", f"ipc://{folder}/daemon.sock"], {})
        daemon.wait_until_ready()
        client = daemon.connect()
        for scheme in SCHEMES:
            orders = [advection_order(client, scheme, p, COARSE_CELLS[scheme.dim]) for p in DEGREES]
            print("|", " | ".join([str(scheme), *(f"{order:.2f}" for order in orders)]), "|")
        daemon.stop()


if __name__ == "__main__":
    print_orders()
