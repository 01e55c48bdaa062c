"""The gradient operation, and what open says of a mesh."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import MIXED_MESH, Problem, euler_case, open_cells

pytestmark = pytest.mark.usefixtures("shared_daemon")

TRI, QUAD, TET, HEX, CURVED_LINE = 2, 3, 4, 5, 8  # Gmsh's element types
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
CUBE = np.array([[*corner, z] for z in (0, 1) for corner in SQUARE])


def gradient(problem, field):
    return problem.client.call("gradient", problem=problem.id, field=field)["gradient"]


def test_the_size_of_a_field_gives_its_components(client):
    problem = Problem(client, euler_case({"file": "m.msh"}), {"m.msh": MIXED_MESH})
    x, y = problem.mesh["coordinates"].T
    field = np.stack([x * y, y * y, 0 * x + 1e9], axis=1)
    exact = np.array([[y, x], [0 * x, 2 * y], [0 * x, 0 * x]]).transpose(2, 0, 1)
    assert_allclose(gradient(problem, field), exact, atol=1e-13)
    assert_allclose(gradient(problem, field.ravel().tolist()), exact, atol=1e-13)
    assert_allclose(gradient(problem, x * y), exact[:, :1], atol=1e-13)

    for bad, words in [(x[1:], "each of the 21 nodes, but found 20"), ([], "found 0"),
                       (None, "field"), ("x", "field"), (x * np.nan, "not finite"),
                       (x * 1e300, "beyond the limit")]:
        client.refused("bad_request", words, "gradient", problem=problem.id, field=bad)


@pytest.mark.parametrize("degrees", [(0,), (0, 0), (2, 0), (0, 1), (1, 0, 2), (0, 0, 1), (0, 0, 0)])
def test_a_field_is_constant_along_a_direction_of_degree_0(client, degrees):
    dim = len(degrees)
    kind, corners = [(1, SQUARE[:2, :1]), (QUAD, SQUARE), (HEX, CUBE)][dim - 1]
    edges = np.array([[-2, 0.5, 0.1], [0.3, 1, -0.2], [0.4, 0.2, 3]])[:dim, :dim]
    problem = open_cells(client, kind, [corners @ edges], degree=degrees)
    slope = np.array([2, -3, 0.5])[:dim]
    along_edges = gradient(problem, problem.mesh["coordinates"] @ slope)[:, 0] @ edges.T
    assert_allclose(along_edges - edges @ slope * np.sign(degrees), 0, atol=1e-13)


@pytest.mark.parametrize("kind, good, bad, quality, volume", [
    (TRI, [[0, 0], [2, 0], [1, 3**0.5]], [[0, 0], [1, 0.01], [2, 0]],
     np.sin(np.arctan(0.01)) / np.sin(np.pi / 3), 0.01),
    (QUAD, SQUARE * [100, 1], [[0, 0], [1, 0], [2, 1], [1, 1]], np.sin(np.pi / 4), 1),
    (TET, [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]],  # the sliver has no short edge
     [[1, 0, 0], [-1, 0, 0], [0, 1, 0.01], [0, -1, 0.01]], 2**0.5 * 0.04 / 4.0002, 0.04 / 6),
    (HEX, CUBE * [1, 2, 3], CUBE @ [[1, 0, 0], [0, 1, 0], [0, 4, 3]], 3 / 5, 3),
    (CURVED_LINE, [[0], [2], [1]], [[0], [2], [1.25]], 0.5 / 1.5, 2),
])
def test_open_finds_the_worst_element(client, kind, good, bad, quality, volume):
    ideal = open_cells(client, kind, [good], degree=2).opened
    assert ideal["worst_element"]["scaled_jacobian"] == pytest.approx(1)
    cells = [np.add(bad if i == 21 else good, 200 * i) for i in range(40)]
    opened = open_cells(client, kind, cells, degree=2).opened
    worst = opened["worst_element"]
    assert (worst["element"], [worst["shape"]]) == (21, list(opened["shapes"]))
    assert worst["scaled_jacobian"] == pytest.approx(quality)
    assert_allclose(worst["position"], cells[21][2] if kind == CURVED_LINE else cells[21].mean(0))
    assert opened["volume"] == pytest.approx(39 * ideal["volume"] + volume, rel=1e-11)
