"""The Burgers example is the textbook finite difference scheme, and costs what that does."""

import numpy as np
import pytest
import yaml

from cases import Problem
from harness import SOURCE_DIR
from solving import sparse_matrix

pytestmark = pytest.mark.usefixtures("shared_daemon")

FOLDER = SOURCE_DIR / "client" / "examples" / "burgers"
EPSILON = 0.03


def front(x, t):
    return (1 - np.tanh((x - 0.25 - t / 2) / (4 * EPSILON))) / 2


def open_example(client, intervals=None):
    """The case as it is, or with another number of intervals between 0 and 1."""
    case = yaml.safe_load((FOLDER / "burgers.yaml").read_text())
    if intervals:
        h = 1 / intervals
        case["mesh"]["box"].update(cells=[intervals - 1], lower=[h / 2], upper=[1 - h / 2])
    model = case["model"]["file"]
    return Problem(client, case, {model: (FOLDER / model).read_bytes()})


def implicit_euler(old, t, dt):
    return {"t": t, "alpha": -1, "shift": 1 / dt, "offset": -old / dt, "mass_inverse": True}


def textbook(u, old, t, dt):
    """F_i and the Jacobian, from their formulas."""
    h = 1 / (u.size + 1)
    left, right = np.r_[front(0, t), u[:-1]], np.r_[u[1:], front(1, t)]
    residual = (u - old) / dt + u * (u - left) / h - EPSILON * (right - 2 * u + left) / h**2
    jacobian = (np.diag(-u[1:] / h - EPSILON / h**2, -1)
                + np.diag(1 / dt + (2 * u - left) / h + 2 * EPSILON / h**2)
                + np.diag(np.full(u.size - 1, -EPSILON / h**2), 1))
    return residual, jacobian


@pytest.mark.parametrize("intervals", [None, 10])
def test_residual_and_jacobian_are_the_textbook_ones(client, intervals):
    problem = open_example(client, intervals)
    terms = implicit_euler(problem.initial, 0.3, 0.01)
    residual, jacobian = textbook(problem.u.ravel(), problem.initial.ravel(), 0.3, 0.01)
    residual_error = np.abs(problem.residual(**terms).ravel() - residual).max()
    assert residual_error <= 1e-13 * np.abs(residual).max()
    np.testing.assert_allclose(sparse_matrix(problem, part="all", **terms).toarray(), jacobian,
                               rtol=1e-13, atol=0)
    assert len(list(problem.blocks(part="all"))) == 3 * problem.elements - 2


@pytest.mark.parametrize("intervals", [4, 5, 6, 100, 1001, 20000])
def test_differences_take_three_residuals_at_any_size(client, intervals):
    problem = open_example(client, intervals)
    point = problem.point(part="all", **implicit_euler(problem.initial, 0.3, 0.01))
    reply = client.call("blocks", method="finite_difference", **point)
    assert reply["next"] is None and reply["evaluations"] == 3
    np.testing.assert_allclose(reply["values"], client.values(**point), rtol=1e-6)


def test_a_newton_step_is_a_thomas_solve(client):
    problem = open_example(client)
    residual, jacobian = textbook(problem.u.ravel(), problem.initial.ravel(), 0.3, 0.01)
    point = problem.point(**implicit_euler(problem.initial, 0.3, 0.01))
    reply = client.call("solve", b=-residual, **point)
    assert (reply["solver"], reply["iterations"]) == ("thomas", 0)
    np.testing.assert_allclose(reply["result"].ravel(), np.linalg.solve(jacobian, -residual),
                               atol=1e-13)


@pytest.mark.parametrize("remainder", [0, 1e-12, 1e-7])
def test_a_zero_or_small_leading_pivot_goes_to_the_band_solver(client, remainder):
    problem = open_example(client, 16)
    shifts = np.full(problem.elements, 100.0)
    terms = {"alpha": -1, "mass_inverse": True, "shift": shifts}
    shifts[0] = 0
    shifts[0] = remainder - sparse_matrix(problem, **terms)[0, 0]
    jacobian = sparse_matrix(problem, part="all", **terms).toarray()
    assert jacobian[0, 0] == pytest.approx(remainder, rel=0.01, abs=0)

    b = problem.noise().ravel()
    for transpose, matrix in (False, jacobian), (True, jacobian.T):
        reply = client.call("solve", b=b, transpose=transpose, **problem.point(**terms))
        assert (reply["solver"], reply["iterations"]) == ("band", 0)
        np.testing.assert_allclose(reply["result"].ravel(), np.linalg.solve(matrix, b), atol=1e-13)

    if remainder == 0:  # ILU meets it in the mesh's order, and MDF leaves that element for last
        point = problem.point(b=b, kind="ilu", **terms)
        client.refused("singular", "element 0", "solve", ordering="mesh", **point)
        assert client.call("solve", ordering="mdf", **point)["iterations"] == 1


def test_the_front_converges_at_first_order(client):
    errors = []
    for intervals in 100, 200:
        problem = open_example(client, intervals)
        problem.u = problem.initial
        dt = 1 / intervals
        for step in range(1, intervals // 10 + 1):
            terms = implicit_euler(problem.u, step * dt, dt)
            for _ in range(3):
                reply = client.call("solve", b=problem.residual(**terms), **problem.point(**terms))
                problem.u = problem.u - reply["result"]
        exact = client.call("initial", problem=problem.id, exact=True, t=0.1)["u"]
        errors.append(np.abs(problem.u - exact).max())
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.05)
