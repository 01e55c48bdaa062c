"""matrix: its pattern is complete and tight, and its values are those of blocks and apply."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import Problem, box, euler_case, scalar_case
from curved import CurvedMesh
from harness import pack, unpack
from matrices import dense_from_blocks, matrix_of, pattern_of, same_pattern
from schemes import SCHEMES, VELOCITY, Scheme, open_problem
from viscous import everything

pytestmark = pytest.mark.usefixtures("shared_daemon")
curved_mesh = functools.cache(CurvedMesh)

# Scalar models in which nothing cancels: no flux is upwind, and no viscous flux is isotropic.
CONVECTION = """\
state u
flux(u, n) = u^2 / 2 * sum(n)
wave_speed(u, n) = (3 + u^2) * norm(n)
"""
DIFFUSION = CONVECTION + """\
viscous_flux(u, q, n) = -u * dot(q, n) - sum(q) * sum(n) / 3
diffusivity(u) = u
"""
SMOOTHED = CONVECTION + """\
artificial_viscosity nu(u, q) = u.u^2 + dot(q, q)
viscous_flux(u, q, n) = -u.nu * dot(q, n) - sum(q) * sum(n) / 3
diffusivity(u) = u.nu
"""
MODELS = {
    "convection": {"text": CONVECTION},
    "mean": {"text": DIFFUSION},
    "alternating": {"text": DIFFUSION, "traces": "alternating"},
    "smoothed": {"text": SMOOTHED, "smoothing": True},
}


def open_gas(client, scheme, name, **model):
    mesh = curved_mesh(scheme.shape, {"line": 5, "tet": 1}.get(scheme.shape, 2), 2)
    momentum = [0.4 * component for component in VELOCITY[:mesh.dim]]
    operator = scheme.operator(1 if scheme.shape == "hex" else 2)
    return open_problem(client, mesh, operator, {"name": name, **model}, [1, *momentum, 2])


@pytest.mark.parametrize("scheme, degree", [
    *((scheme, 1 if scheme.shape == "hex" else 2) for scheme in SCHEMES),
    (Scheme("line"), 0), (Scheme("mixed", "gauss", "gamma"), 1),
    (Scheme("quad", "lobatto"), 8),  # over 64 nodes
], ids=str)
def test_the_pattern_is_just_what_a_rough_state_fills(client, scheme, degree):
    cells = 2 if degree > 2 else {"line": 6, "tet": 1, "hex": 2}.get(scheme.shape, 3)
    mesh = curved_mesh(scheme.shape, cells, 2)
    for label, model in MODELS.items():
        problem = open_problem(client, mesh, scheme.operator(degree), model, ["1 + x"])
        terms = {"homotopy": 0.3, "shift": 1}
        dense = dense_from_blocks(problem, **terms)
        matrix = matrix_of(problem, **terms)
        assert matrix.has_canonical_format and same_pattern(matrix, pattern_of(problem))
        assert_array_equal(matrix.toarray(), dense, err_msg=label)
        # At a face, the far vertices' shares in a smoothed viscosity cancel: to round-off, and
        # now and then to zero.
        slack = matrix.nnz // 100 if label == "smoothed" else 0
        assert matrix.nnz - np.count_nonzero(dense) <= slack, label


@pytest.mark.parametrize("element, operator, own, across", [
    ("quad", {"tensor": "lobatto"}, 16 * 7, 4),
    ("quad", {"tensor": "gauss"}, 16 * 7, 4 * 4 * 4),
    ("hex", {"tensor": "lobatto"}, 64 * 10, 16),
    ("hex", {"tensor": "gauss"}, 64 * 10, 16 * 4 * 4),
    ("tri", {"simplex": "omega"}, 10 * 10, 10 * 10),
    ("tri", {"simplex": "gamma"}, 12 * 12, 4 * 4),
    ("tri", {"simplex": "diag_e"}, 18 * 18, 5),
])
def test_the_node_pairs_of_degree_3_are_as_counted_by_hand(client, element, operator, own, across):
    problem = Problem(client, scalar_case({"box": {"element": element, "cells": 2}}, degree=3,
                                          **operator))
    inner_sides = np.count_nonzero(problem.mesh["neighbours"] >= 0)
    sizes = client.call("matrix", problem=problem.id, pattern=False)
    assert sizes["nonzeros"] == own * problem.elements + across * inner_sides
    assert sizes["row_count"] == problem.u.size and sizes["next"] is None
    assert not {"indptr", "indices", "values"} & sizes.keys()


@pytest.mark.parametrize("name", ["euler", "navier_stokes"])
@pytest.mark.parametrize("scheme", [
    Scheme("line", "radau"), Scheme("quad", "lobatto"), Scheme("tri", simplex="omega"),
    Scheme("mixed", "gauss", "diag_e"), Scheme("tet", simplex="gamma"), Scheme("hex", "gauss"),
], ids=str)
def test_matrix_blocks_and_apply_agree(client, scheme, name):
    problem = open_gas(client, scheme, name)
    shifts = np.linspace(1, 2, problem.elements)
    every_term = {"homotopy": 0.6, "alpha": -0.7, "shift": shifts, "mass_inverse": True}
    for terms in ({}, {"homotopy": 0.3}, {"homotopy": 1}, every_term):
        matrix = matrix_of(problem, **terms)
        assert_array_equal(matrix.toarray(), dense_from_blocks(problem, **terms))
        v = problem.noise()
        for transpose, operator in ((False, matrix), (True, matrix.T)):
            product = client.call("apply", **problem.point(**terms), v=v, transpose=transpose)
            expected = operator @ v.ravel()
            assert_allclose(product["result"].ravel(), expected, rtol=0,
                            atol=1e-12 * np.abs(expected).max())


def test_every_method_gives_the_entries_of_its_blocks(client):
    """The model has two variables, w and a viscosity."""
    problem = everything(client, box("quad", (3, 2)))
    for method in ("analytic", "tangent", "finite_difference"):
        page = client.call("matrix", **problem.point(method=method))
        assert page["method"] == method and ("evaluations" in page) == (method != "analytic")
        assert_array_equal(matrix_of(problem, method=method).toarray(),
                           dense_from_blocks(problem, method=method))


@pytest.mark.parametrize("name", ["euler", "navier_stokes"])
@pytest.mark.parametrize("page_size", [1, 100_000])
def test_pages_ranges_and_threads_change_no_bit(start_daemon, name, page_size):
    scheme = Scheme("mixed", "lobatto", "gamma")
    whole = open_gas(start_daemon("--threads", 1, "--page-size", "50M").connect(), scheme, name)
    client = start_daemon("--threads", 2, "--page-size", page_size).connect()
    paged = open_gas(client, scheme, name)
    expected = matrix_of(whole)
    assert len(list(client.pages("matrix", **paged.point()))) > 1
    assert same_pattern(pattern_of(paged), expected)
    assert_array_equal(client.values("matrix", **paged.point(pattern=False)), expected.data)
    assert_array_equal(client.values("matrix", **paged.point(dtype="f4")),
                       expected.data.astype("f4"))

    part, rows = matrix_of(paged, first=1, count=4), expected[paged.starts[1]:paged.starts[5]]
    assert same_pattern(part, rows)
    assert_array_equal(part.data, rows.data)


def test_a_page_is_filled_with_what_was_asked_for(start_daemon):
    client = start_daemon("--page-size", "20k").connect()
    problem = Problem(client, scalar_case(box("quad", (40, 40)), degree=0))
    for keys in ({"problem": problem.id}, problem.point(), problem.point(pattern=False)):
        client.socket.send(pack({"op": "matrix", **keys}))
        frame = client.socket.recv()
        assert unpack(frame)["next"] > 0
        assert 19_000 < len(frame) <= 20_000


def test_the_pattern_takes_little_memory_and_gives_it_back(client):
    def used():
        return sum(problem["bytes"] for problem in client.call("status")["problems"])

    problem = client.call("open", case=euler_case(box("quad", (30, 30)), degree=4))["problem"]
    before = used()
    nonzeros = client.call("matrix", problem=problem, pattern=False)["nonzeros"]
    assert 0 < used() - before < nonzeros / 100
    total, own = client.call("status")["memory"]["used_bytes"], used()
    client.call("close", problem=problem)
    assert client.call("status")["memory"]["used_bytes"] <= total - own


def test_an_empty_range_and_wrong_keys(client):
    problem = Problem(client, euler_case())
    page = client.call("matrix", **problem.point(first=problem.elements))
    assert page["indptr"].tolist() == [0] and page["next"] is None
    assert page["indices"].size == page["values"].size == page["nonzeros"] == 0
    for words, keys in [("u", {"problem": problem.id, "dtype": "f4"}),
                        ("pattern", problem.point(pattern="no")),
                        ("part", problem.point(part="all")),
                        ("count", problem.point(first=20, count=5)),
                        ("step", problem.point(step=1e-6)),
                        ("f4", problem.point(dtype="f4", alpha=1e60))]:
        client.refused("bad_request", words, "matrix", **keys)
