"""precondition and solve, against dense linear algebra on the daemon's blocks."""

import re
import textwrap

import numpy as np
import pytest

from cases import Problem, box, euler_case, scalar_case
from curved import CurvedMesh
from meshes import flow_case
from solving import sparse_matrix
from viscous import everything, ring

pytestmark = pytest.mark.usefixtures("shared_daemon")

STEP = {"alpha": -1, "shift": 2}
EVERY_WAY = [{"kind": "jacobi"}, {"kind": "ilu", "ordering": "mesh"},
             {"kind": "ilu", "ordering": "mdf"}]


def curved(client, shape="mixed", cells=3, degree=2, periodic=False, **model):
    """A flow on a mesh that is numbered at random."""
    mesh = CurvedMesh(shape, cells, 2, periodic)
    case = flow_case(mesh.section, mesh.dim, degree)
    case["model"].update(model)
    if periodic:
        del case["boundaries"]
    return Problem(client, case, mesh.files)


def dense(problem, **terms):
    return sparse_matrix(problem, part="all", **terms).toarray()


def plain_ilu(problem, order, **terms):
    """The product L U, by right-looking elimination that skips what is not in the pattern."""
    blocks = {(i, j): block.copy() for i, j, block in problem.blocks(part="all", **terms)}
    span = [slice(*problem.starts[e:e + 2]) for e in range(problem.elements)]
    lower = np.eye(problem.u.size)
    upper = np.zeros_like(lower)
    for rank, k in enumerate(order):
        columns = [j for j in order[rank:] if (k, j) in blocks]
        for j in columns:
            upper[span[k], span[j]] = blocks[k, j]
        for i in (i for i in order[rank + 1:] if (i, k) in blocks):
            lower[span[i], span[k]] = blocks[i, k] @ np.linalg.inv(blocks[k, k])
            for j in (j for j in columns[1:] if (i, j) in blocks):
                blocks[i, j] -= lower[span[i], span[k]] @ blocks[k, j]
    return lower @ upper


def plain_mdf(problem, **terms):
    blocks = {(i, j): block for i, j, block in problem.blocks(part="all", **terms)}
    weights = np.zeros((problem.elements,) * 2)
    for (i, j), block in blocks.items():
        weights[i, j] = (i != j) * np.linalg.norm(np.linalg.solve(blocks[i, i], block))

    def discarded(k):
        fill = np.outer(weights[left, k], weights[k, left])
        return np.linalg.norm(fill - np.diag(np.diag(fill)))

    left, order = list(range(problem.elements)), []
    while left:
        order.append(min(left, key=discarded))
        left.remove(order[-1])
    return order


def precondition(problem, v, **keys):
    return problem.client.call("precondition", v=v, **problem.point(**keys))["result"].ravel()


def assert_close(actual, expected, tolerance):
    assert np.abs(actual.ravel() - expected).max() <= tolerance * np.abs(expected).max()


@pytest.mark.parametrize("model", [{}, {"name": "navier_stokes"}])
def test_preconditioners_match_plain_ones_on_a_curved_mixed_mesh(client, model):
    problem = curved(client, **model)
    v, w = problem.noise().ravel(), problem.noise().ravel()
    products = [sparse_matrix(problem, **STEP).toarray(),
                plain_ilu(problem, range(problem.elements), **STEP),
                plain_ilu(problem, plain_mdf(problem, **STEP), **STEP)]
    for keys, product in zip(EVERY_WAY, products):
        forward = precondition(problem, v, **keys, **STEP)
        backward = precondition(problem, w, transpose=True, **keys, **STEP)
        assert_close(forward, np.linalg.solve(product, v), 1e-12)
        assert_close(backward, np.linalg.solve(product.T, w), 1e-12)
        assert w @ forward == pytest.approx(backward @ v, rel=1e-12)

        rounded = precondition(problem, v, dtype="f4", **keys, **STEP)
        assert_close(rounded, forward, 1e-5)
        assert not np.array_equal(rounded, forward)
        backward = precondition(problem, w, dtype="f4", transpose=True, **keys, **STEP)
        assert w @ rounded == pytest.approx(backward @ v, rel=1e-12)

    assert_close(precondition(problem, v, **STEP), np.linalg.solve(products[0], v), 1e-12)
    assert_close(precondition(problem, v, kind="ilu", **STEP),
                 np.linalg.solve(products[1], v), 1e-12)


def test_mdf_follows_the_flow_so_that_advection_takes_one_iteration(client):
    mesh = CurvedMesh("tri", 6, 1)
    problem = Problem(client, scalar_case(mesh.section, degree=2), mesh.files)
    point = problem.point(b=problem.noise())
    assert client.call("solve", **point)["iterations"] == 1
    assert client.call("solve", ordering="mesh", **point)["iterations"] > 3


def check_solve(problem, terms, solver, **keys):
    jacobian = dense(problem, **terms)
    b = problem.noise().ravel()
    for transpose, matrix in (False, jacobian), (True, jacobian.T):
        reply = problem.client.call("solve", b=b, transpose=transpose, rtol=1e-11, **keys,
                                    **problem.point(**terms))
        assert reply["converged"] is True and reply["solver"] == solver
        assert (reply["iterations"] == 0) == (solver != "gmres")
        assert reply["result"].shape == problem.u.shape
        residual = np.linalg.norm(b - matrix @ reply["result"].ravel()) / np.linalg.norm(b)
        assert reply["relative_residual"] == pytest.approx(residual, abs=1e-13)
        assert reply["relative_residual"] <= 1e-11
        assert_close(reply["result"], np.linalg.solve(matrix, b), 1e-9)


@pytest.mark.parametrize("keys", [{}, {"kind": "jacobi"}, {"dtype": "f4"}, {"restart": 3}])
def test_gmres_matches_a_dense_solve(client, keys):
    check_solve(curved(client), STEP, "gmres", **keys)


def test_gmres_takes_every_term_and_derived_field(client):
    check_solve(curved(client, "tet", 1, 1, name="navier_stokes"),
                {**STEP, "homotopy": 0.3, "mass_inverse": True}, "gmres")
    check_solve(everything(client, degree=1, smoothing=True), {**STEP, "w_shift": 5}, "gmres")


@pytest.mark.parametrize("cells, degree, periodic, model, solver", [
    (1, 2, False, {}, "thomas"),
    (12, 0, False, {}, "thomas"),
    (12, 3, False, {}, "thomas"),
    (12, 2, False, {"name": "navier_stokes", "traces": "alternating"}, "thomas"),
    (12, 2, False, {"name": "navier_stokes"}, "band"),  # reaches the neighbours' neighbours
    (2, 2, True, {}, "thomas"),
    (12, 2, True, {}, "band"),
    (13, 1, True, {"name": "navier_stokes"}, "band"),
])
def test_a_shuffled_chain_is_solved_directly(client, cells, degree, periodic, model, solver):
    check_solve(curved(client, "line", cells, degree, periodic, **model), STEP, solver)


def test_separate_chains_are_solved_directly(client):
    cells = [[0, 1], [4, 5], [2, 3], [5, 6], [1, 2]]
    mesh = {"vertices": [[x] for x in range(7)], "cells": {"line": cells}}
    check_solve(Problem(client, flow_case(mesh, 1)), STEP, "thomas")


def test_a_chain_takes_gmres_on_request(client):
    check_solve(curved(client, "line", 8), STEP, "gmres", kind="jacobi")


def in_units(client, dim, periodic, units):
    """Two coupled variables, whose values are multiplied by their units."""
    model = f"""
        state a, b
        parameter ratio = {units[1] / units[0]}
        flux(u, n) = [u.a + 0.5 * u.b / ratio, 0.3 * u.a * ratio - u.b] * sum(n)
        wave_speed(u, n) = 2 * norm(n)
        source(u) = [3 * u.b / ratio, -3 * u.a * ratio]
        """
    mesh = CurvedMesh("line", 12, 2, periodic) if dim == 1 else CurvedMesh("mixed", 3, 2)
    case = {"mesh": mesh.section, "operator": {"degree": 2}, "initial": [0, 0],
            "model": {"text": textwrap.dedent(model)}}
    if not periodic:
        case["boundaries"] = {"*": {"type": "state", "state": [0, 0]}}
    return Problem(client, case, mesh.files)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("units", [(1e-9, 1e9), (1e9, 1e-9)])
@pytest.mark.parametrize("dim, periodic, keys, solver", [
    (2, False, {}, "gmres"),
    (2, False, {"dtype": "f4"}, "gmres"),
    (2, False, {"kind": "jacobi"}, "gmres"),
    (1, False, {}, "thomas"),
    (1, True, {}, "band"),
])
def test_weights_solve_each_variable_in_its_own_units(client, dim, periodic, keys, solver, units,
                                                      transpose):
    """With U for the units, J is U A U^-1 for the A of the same problem in units of 1."""
    plain = in_units(client, dim, periodic, (1, 1))
    matrix = dense(plain, **STEP).T if transpose else dense(plain, **STEP)
    b = plain.noise().ravel()
    scale = np.resize(units, b.size)**(-1 if transpose else 1)
    point = in_units(client, dim, periodic, units).point(u=0 * b, **STEP)
    reply = client.call("solve", b=scale * b, weights=1 / scale, transpose=transpose, rtol=1e-11,
                        **keys, **point)
    assert reply["solver"] == solver
    x = reply["result"].ravel() / scale
    assert np.linalg.norm(b - matrix @ x) <= 1.01e-11 * np.linalg.norm(b)
    assert_close(x, np.linalg.solve(matrix, b), 1e-9)
    if not transpose:  # ILU's order is then that of A too
        expected = client.call("solve", b=b, rtol=1e-11, **keys, **plain.point(**STEP))
        assert reply["iterations"] == pytest.approx(expected["iterations"], abs=1)


@pytest.mark.parametrize("transpose", [False, True])
def test_the_weighted_residual_is_the_one_that_counts(client, transpose):
    problem = curved(client, degree=1)
    matrix = dense(problem, **STEP).T if transpose else dense(problem, **STEP)
    b, weights = problem.noise().ravel(), 100**problem.noise().ravel()
    reply = client.call("solve", b=b, weights=weights, transpose=transpose, rtol=1e-4,
                        **problem.point(**STEP))
    residual = weights * (b - matrix @ reply["result"].ravel())
    reached = np.linalg.norm(residual) / np.linalg.norm(weights * b)
    assert reply["relative_residual"] == pytest.approx(reached, rel=1e-8) and reached <= 1e-4


def test_weights_leave_other_requests_on_the_state_their_bits(client):
    problem = in_units(client, 2, False, (1, 1e6))
    state = client.call("linearize", **problem.point(**STEP))["state"]
    b = problem.noise() * [1, 1e6]
    weighted = client.call("solve", state=state, b=b, weights=np.resize([1, 1e-6], b.shape))
    for op, keys in ("solve", {"b": b}), ("precondition", {"v": b, "kind": "ilu",
                                                           "ordering": "mdf"}):
        result = client.call(op, state=state, **keys)["result"]
        assert np.array_equal(result, client.call(op, **keys, **problem.point(**STEP))["result"])
        assert not np.array_equal(result, weighted["result"])


def test_bad_weights_are_refused(client):
    problem = curved(client, degree=1)
    for value in 0, -1, 1e-101, 1e101, np.inf, np.nan:
        weights = np.ones(problem.u.size)
        weights[7] = value
        client.refused("bad_request", "weights", "solve",
                       **problem.point(b=problem.u, weights=weights))
    for weights in [1, 2], "heavy":
        client.refused("bad_request", "weights", "solve",
                       **problem.point(b=problem.u, weights=weights))


def bytes_of(client):
    return client.call("status")["problems"][0]["bytes"]


def test_a_ring_takes_memory_in_proportion_to_its_length(client):
    problem = Problem(client, ring({"name": "diffusion"}, 5000))
    state = client.call("linearize", **problem.point(alpha=-1, shift=1e4))["state"]
    before = bytes_of(client)
    assert client.call("solve", state=state, b=problem.u)["solver"] == "band"
    assert bytes_of(client) - before < 400 * problem.elements


def test_factors_stay_with_the_state_and_go_with_it(client):
    problem = curved(client)
    idle = bytes_of(client)
    v = problem.noise()
    expected = precondition(problem, v, kind="ilu", ordering="mdf", **STEP)
    assert bytes_of(client) == idle

    state = client.call("linearize", **problem.point(**STEP))["state"]
    bare = bytes_of(client)
    client.call("solve", state=state, b=v)
    factored = bytes_of(client)
    assert factored - bare >= client.values(**problem.point(part="all")).nbytes
    reply = client.call("precondition", state=state, v=v, kind="ilu", ordering="mdf")
    assert np.array_equal(reply["result"].ravel(), expected)
    client.call("solve", state=state, b=v, transpose=True)
    assert bytes_of(client) == factored

    reply = client.call("precondition", state=state, v=v)
    assert np.array_equal(reply["result"].ravel(), precondition(problem, v, **STEP))
    assert bytes_of(client) > factored
    client.call("close", state=state)
    assert bytes_of(client) == idle


def test_results_have_the_same_bits_for_any_number_of_threads(start_daemon):
    results = []
    for threads in 1, 3:
        client = start_daemon("--threads", threads).connect()
        problem = Problem(client, euler_case(box("quad", (96, 96)), 1))  # enough to be shared out
        point = problem.point(b=problem.noise(), alpha=-1, shift=500, rtol=1e-3)
        results.append(client.call("solve", kind="jacobi", **point)["result"])
    assert np.array_equal(*results)


def test_a_result_that_underflows_has_not_converged(client):
    problem = curved(client, degree=1)
    point = problem.point(b=1e-300 * problem.noise(), shift=1e100)
    client.refused("not_converged", "residual of 1.000e+00", "solve", **point)


@pytest.mark.parametrize("scale", [0, 1e-300, 1e99])
def test_the_size_of_b_does_not_matter(client, scale):
    problem = curved(client, degree=1)
    b = problem.noise()
    expected = client.call("solve", b=b, **problem.point(**STEP))["result"].ravel()
    reply = client.call("solve", b=scale * b, **problem.point(**STEP))
    assert_close(reply["result"], scale * expected, 1e-12)
    assert reply["relative_residual"] <= 1e-8


@pytest.mark.parametrize("shape", ["line", "mixed"])
def test_a_singular_pivot_names_its_element(client, shape):
    problem = curved(client, shape, 6, 1)
    shifts = np.ones(problem.elements)
    shifts[4] = 0
    state = client.call("linearize", **problem.point(alpha=0, shift=shifts))["state"]
    before = bytes_of(client)
    for keys in [{}, *EVERY_WAY]:
        for op, vector in ("precondition", "v"), ("solve", "b"):
            error = client.refused("singular", "element 4", op, state=state, **keys,
                                   **{vector: problem.u})
            assert error["element"] == 4
    assert bytes_of(client) == before


def test_factors_that_overflow_give_no_result(client):
    """Each element multiplies what flows into it by a thousand."""
    mesh = {"box": {"element": "line", "cells": [200], "lower": [0], "upper": [200]}}
    problem = Problem(client, scalar_case(mesh, degree=0))
    point = problem.point(alpha=-1, shift=-0.999)
    client.refused("singular", "overflows", "precondition", v=problem.u, kind="ilu", **point)
    for keys in {}, {"kind": "ilu"}:
        client.refused("not_converged", "stalled", "solve", b=problem.u, **keys, **point)


def test_a_matrix_that_is_singular_to_round_off_is_refused(client):
    problem = Problem(client, ring({"name": "diffusion"}, 7, 1))
    error = client.refused("singular", "singular", "solve", **problem.point(b=problem.u))
    assert 0 <= error["element"] < 7


@pytest.mark.parametrize("words, keys", [
    ("reached max_iterations", {"max_iterations": 3}),
    ("stalled", {"rtol": 1e-30}),
    ("stalled", {"kind": "jacobi", "restart": 1, "shift": -30}),
])
def test_a_solve_that_falls_short_gives_the_residual_that_it_reached(client, words, keys):
    problem = curved(client, degree=1)
    b = problem.noise().ravel()
    point = problem.point(b=b, **{**STEP, **keys})
    message = client.refused("not_converged", words, "solve", **point)["message"]
    reply = client.call("solve", best_effort=True, **point)
    assert reply["converged"] is False and reply["message"] == message
    assert reply["iterations"] <= keys.get("max_iterations", 200)

    jacobian = dense(problem, alpha=-1, shift=point["shift"])
    reached = np.linalg.norm(b - jacobian @ reply["result"].ravel()) / np.linalg.norm(b)
    assert reached < 1
    assert reply["relative_residual"] == pytest.approx(reached, abs=1e-14)
    told = float(re.search(r"residual of (\S+)", message)[1])
    assert told == pytest.approx(reply["relative_residual"], rel=1e-3, abs=0)


def test_bad_keys_are_refused(client):
    problem = curved(client, degree=1)
    for words, keys in [
        ("kind", {"kind": "lu"}),
        ("ordering", {"kind": "ilu", "ordering": "rcm"}),
        ("only with kind: ilu", {"kind": "jacobi", "ordering": "mdf"}),
        ("dtype", {"dtype": "i4"}),
        ("too large for f4", {"dtype": "f4", "alpha": 1e-60}),
        ("transpose", {"transpose": "yes"}),
    ]:
        client.refused("bad_request", words, "precondition", **problem.point(v=problem.u, **keys))
        client.refused("bad_request", words, "solve", **problem.point(b=problem.u, **keys))
    for key, values in {"rtol": [0, 1, -1, np.nan, "tight"], "restart": [0, 1001, 1.5],
                        "max_iterations": [0, 10001], "best_effort": ["no"],
                        "b": [None, [1, 2], np.nan * problem.u]}.items():
        for value in values:
            point = problem.point(**{"b": problem.u, key: value})
            client.refused("bad_request", key, "solve", **point)
    client.refused("bad_request", "v", "precondition", **problem.point())
    client.refused("bad_state", "density", "solve", **problem.point(u=-problem.u, b=problem.u))


def test_factors_or_a_basis_beyond_the_memory_limit_are_refused(start_daemon):
    client = start_daemon("--memory-limit", "24M", "--threads", 1).connect()
    problem = Problem(client, euler_case(box("quad", (12, 12)), 3))
    point = problem.point(b=problem.u, alpha=-1, shift=1000)
    client.refused("too_large", "memory limit", "solve", **point)
    client.refused("too_large", "memory limit", "solve", kind="jacobi", restart=1000, **point)
    assert client.call("solve", kind="jacobi", **point)["converged"]
