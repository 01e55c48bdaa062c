"""Poisson and Navier-Stokes solutions converge at the orders of docs/accuracy.md.

As a program, this prints that page's tables of viscous orders."""

import functools
import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg
from scipy.sparse import linalg as sparse_linalg

from curved import CurvedMesh
from gas import GAMMA, PRANDTL, Waves
from harness import Daemon
from schemes import DEGREES, SCHEMES, Scheme, open_problem
from solving import l2_error, solve_steady, sparse_matrix

pytestmark = pytest.mark.usefixtures("shared_daemon")

TRACES = ("mean", "alternating")
KAPPA = 0.7
MU = 1

EVEN_SCHEMES = [scheme for scheme in SCHEMES if not scheme.extra_degrees]
LINE, QUAD, HEX = (Scheme(shape, "gauss") for shape in ("line", "quad", "hex"))
TRI = Scheme("tri", simplex="omega")

# The coarser mesh's width, with the degrees for the table, or degrees and traces for the tests.
TABLE_RUNS = {1: (32, DEGREES), 2: (8, DEGREES), 3: (4, (1, 2, 3))}
ALL_RUNS = list(itertools.product(DEGREES, TRACES))
PLANE_RUNS = [(1, "mean"), (2, "alternating"), (3, "mean")]
QUICK_RUNS = {"line": (16, ALL_RUNS), "tri": (4, PLANE_RUNS), "quad": (4, PLANE_RUNS),
              "mixed": (4, [(2, "mean"), (3, "alternating")]),
              "hex": (4, [(1, "alternating")]), "tet": (2, [(2, "alternating")])}


def move_points(mesh, points):
    mesh.points = points
    mesh.files = {"curved.msh": mesh.gmsh_text().encode()}
    return mesh


@functools.cache
def mesh_with_flat_side(shape, cells, order):
    """Curved but for xmin, whose normal a formula can then know."""
    mesh = CurvedMesh(shape, cells, order)
    unwarped = np.linspace(0, 1, cells * order + 1)
    unwarped = np.repeat(unwarped, len(mesh.points) // len(unwarped))
    points = mesh.points.copy()
    points[:, 0] = unwarped + unwarped * (points[:, 0] - unwarped)
    return move_points(mesh, points)


def open_poisson(client, mesh, operator, traces):
    """The solution is an oblique sine. The side xmin is Neumann's, and the rest Dirichlet's."""
    gradient = np.array((1.5, 1, 1.25)[:mesh.dim])
    s = " + ".join(["0.4", *(f"{factor} * {axis}" for factor, axis in zip(gradient, "xyz"))])
    model = {"name": "diffusion", "traces": traces,
             "parameters": {"kappa": KAPPA, "s": s}}
    boundaries = {"xmin": {"type": "neumann", "gradient": f"-{gradient[0]} * cos(s)"},
                  "*": {"type": "dirichlet", "value": "sin(s)"}}
    return open_problem(client, mesh, operator, model, ["sin(s)"], boundaries=boundaries,
                        source=[f"{KAPPA * gradient @ gradient} * sin(s)"])


def solve_by_conjugate_gradients(problem, right_side):
    """For a linear problem, whose J v is a difference of residuals: in 3D, all blocks are many."""
    base = problem.residual().ravel()

    def minus_jacobian(v):
        size = np.abs(v).max() or 1
        return size * (base - problem.residual(u=problem.u.ravel() + v.ravel() / size).ravel())

    inverses = sparse_matrix(problem, inverse=True, alpha=-1)
    operator = sparse_linalg.LinearOperator(inverses.shape, minus_jacobian, dtype=float)
    solution, status = sparse_linalg.cg(operator, -right_side, M=inverses, atol=0)
    assert status == 0, "the conjugate gradients did not converge"
    return solution


def steady_error(problem, solve_linear=None, **terms):
    """Newton's method starts from the exact solution, so one Jacobian serves all its steps."""
    def solve_by_factors(_, right_side, **terms):
        return factors.solve(right_side)

    if not solve_linear:
        factors = sparse_linalg.splu(sparse_matrix(problem, part="all", u=problem.initial).tocsc())
    error = l2_error(problem, solve_steady(problem, solve_linear or solve_by_factors, **terms))
    problem.client.call("close", problem=problem.id)
    return error


def poisson_error(client, mesh, operator, traces):
    problem = open_poisson(client, mesh, operator, traces)
    is_large = mesh.dim == 3 and problem.initial.size > 5000
    return steady_error(problem, solve_by_conjugate_gradients if is_large else None)


def sutherland(temperature):
    constant = 110.4 / 288.15
    return MU * temperature**1.5 * (1 + constant) / (temperature + constant)


def navier_stokes_error(client, mesh, operator, traces):
    waves = Waves(mesh.dim, sutherland)
    model = {"name": "navier_stokes", "traces": traces,
             "parameters": {"gamma": GAMMA, "prandtl": PRANDTL, "mu": MU, "sutherland": True}}
    problem = open_problem(client, mesh, operator, model, waves.formulas())
    return steady_error(problem, offset=waves.source(problem.mesh["coordinates"]))


def measure_order(error_on, client, scheme, degree, traces, cells):
    """From a mesh `cells` wide to one twice as fine."""
    coarse, fine = [error_on(client, mesh_with_flat_side(scheme.shape, width, degree + 2),
                             scheme.operator(degree), traces) for width in (cells, 2 * cells)]
    return np.log2(coarse / fine)


def diffusive_order(scheme, degree):
    """On curved meshes: p for some families, else p + 1, less a quarter for such coarse ones."""
    return degree if scheme.expected_order(degree) == degree else degree + 0.75


@pytest.mark.parametrize("scheme", EVEN_SCHEMES, ids=str)
def test_poisson_converges(client, scheme):
    cells, runs = QUICK_RUNS[scheme.shape]
    for degree, traces in runs:
        order = measure_order(poisson_error, client, scheme, degree, traces, cells)
        assert order >= diffusive_order(scheme, degree), (degree, traces)


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_diffusion_is_symmetric_and_definite(client, scheme):
    """-J is q^T M q and the penalty, whatever the metrics, and however thin the cells."""
    for thickness, (degree, traces) in itertools.product((1, 1e-3), zip((1, 2), TRACES)):
        mesh = CurvedMesh(scheme.shape, 2, 2)
        move_points(mesh, mesh.points * [*[1] * (mesh.dim - 1), thickness])
        problem = open_poisson(client, mesh, scheme.operator(degree), traces)
        matrix = -sparse_matrix(problem, part="all").toarray()
        assert np.abs(matrix - matrix.T).max() < 1e-12 * np.abs(matrix).max()

        # A slab with a Dirichlet side has no mode slower than kappa (pi / 2 / thickness)^2. The
        # factor (pi / 2)^2 is left for the warp. Diag-E has modes that barely feel the thickness.
        slowest = KAPPA if scheme.simplex == "diag_e" else KAPPA / thickness**2
        linalg.cholesky(matrix - slowest * np.diag(problem.mesh["mass"]))  # or a mode is slower


@pytest.mark.parametrize("traces", TRACES)
@pytest.mark.parametrize("degree", DEGREES)
def test_navier_stokes_converges_on_lines(client, degree, traces):
    """A penalty on the density would leave order p at even degrees."""
    order = measure_order(navier_stokes_error, client, LINE, degree, traces, 32)
    assert order >= diffusive_order(LINE, degree)


@pytest.mark.parametrize("scheme, degree, traces, cells", [
    (TRI, 1, "mean", 4), (TRI, 3, "alternating", 2), (QUAD, 1, "alternating", 4),
    (QUAD, 3, "mean", 2), (HEX, 1, "alternating", 2)], ids=str)
def test_navier_stokes_converges_at_odd_degrees(client, scheme, degree, traces, cells):
    order = measure_order(navier_stokes_error, client, scheme, degree, traces, cells)
    assert order >= diffusive_order(scheme, degree)


def test_navier_stokes_climbs_toward_order_three_at_degree_two(client):
    """The continuity equation is hyperbolic, and nears p + 1 only on fine meshes."""
    errors = [navier_stokes_error(client, mesh_with_flat_side("quad", cells, 4), QUAD.operator(2),
                                  "alternating") for cells in (3, 6, 12)]
    coarse, fine = -np.diff(np.log2(errors))
    assert fine > coarse >= QUAD.expected_order(2)


def print_table(error_on, client, rows):
    for scheme, cells, degrees in rows:
        orders = [" / ".join(f"{measure_order(error_on, client, scheme, p, traces, cells):.2f}"
                             for traces in TRACES) for p in degrees]
        print("|", " | ".join([str(scheme), f"{cells}, {2 * cells}", *orders]), "|", flush=True)


def print_orders():
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), ["--bind", f"ipc://{folder}/daemon.sock"], {})
        daemon.wait_until_ready()
        client = daemon.connect()
        print_table(poisson_error, client,
                    [(scheme, *TABLE_RUNS[scheme.dim]) for scheme in EVEN_SCHEMES])
        print_table(navier_stokes_error, client, [(LINE, 32, DEGREES), (QUAD, 6, (1, 2, 3)),
                                                  (TRI, 4, (1, 2, 3)), (HEX, 2, (1,))])
        daemon.stop()


if __name__ == "__main__":
    print_orders()
