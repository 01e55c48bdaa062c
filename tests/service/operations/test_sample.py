"""A solution at equally spaced points: their places, their values and their pages."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

from cases import MIXED_MESH, Problem, box, euler_case, scalar_case
from curved import DIMENSIONS, CurvedMesh
from harness import pack
from viscous import everything

pytestmark = pytest.mark.usefixtures("shared_daemon")


def sample(problem, **keys):
    return problem.client.call("sample", **problem.point(**keys))


def curved(client, mesh, **operator):
    return Problem(client, scalar_case(mesh.section, **operator), mesh.files)


def polynomial(points, degree):
    return (0.7 + points @ [0.5, -0.3, 0.4][:points.shape[1]]) ** degree


FAMILIES = [(shape, {"tensor": family}) for shape in ("line", "quad", "hex")
            for family in ("gauss", "radau", "lobatto")]
FAMILIES += [("tri", {"simplex": family}) for family in ("omega", "gamma", "diag_e")]
FAMILIES += [("tet", {"simplex": "omega"}), ("tet", {"simplex": "gamma"}), ("mixed", {})]


def test_polynomials_are_exact_in_every_shape_and_family(client):
    for shape, family in FAMILIES:
        problem = curved(client, CurvedMesh(shape, 2, 1, bend=0), degree=3, **family)
        u = polynomial(problem.mesh["coordinates"], 3)
        for degree in (1, 5):
            reply = sample(problem, u=u, degree=degree)
            points = reply["coordinates"]
            assert_allclose(reply["u"][:, 0], polynomial(points, 3), atol=1e-12)
            steps = np.round(points * 2 * degree)
            assert_allclose(points * 2 * degree, steps, atol=1e-12)
            assert len(np.unique(steps, axis=0)) == (2 * degree + 1) ** DIMENSIONS[shape]


def test_the_order_of_elements_and_points(client):
    problem = Problem(client, euler_case({"file": "m.msh"}), {"m.msh": MIXED_MESH})
    reply = sample(problem)
    assert reply["degree"] == 2 and reply["next"] is None
    assert list(reply["shapes"]) == [1, 1, 2] and list(reply["point_counts"]) == [6, 6, 9]
    points = reply["coordinates"]
    assert_allclose(points[:6], [[0, 0], [.5, 0], [1, 0], [0, .5], [.5, .5], [0, 1]], atol=1e-14)
    assert_allclose(points[12:16], [[1, 0], [1.5, 0], [2, 0], [1.1, .5]], atol=1e-14)


def test_degree_0_and_degrees_by_direction(client):
    for degrees in (0, [3, 0], [0, 2], [1, 4]):
        problem = Problem(client, scalar_case(box("quad", (2, 1)), degree=degrees))
        powers = np.broadcast_to(degrees, 2)
        reply = sample(problem, u=(problem.mesh["coordinates"] ** powers).prod(axis=1))
        assert reply["degree"] == max(1, *powers)
        line = np.linspace(0, 1, reply["degree"] + 1)
        points = np.array([[cell + x, y] for cell in (0, 1) for y in line for x in line])
        assert_allclose(reply["coordinates"], points, atol=1e-14)
        assert_allclose(reply["u"][:, 0], (points ** powers).prod(axis=1), atol=1e-13)


def test_the_highest_degree_on_a_hex(client):
    problem = curved(client, CurvedMesh("hex", 1, 1, bend=0), degree=[31, 2, 7])
    reply = sample(problem, u=polynomial(problem.mesh["coordinates"], 2))
    assert list(reply["point_counts"]) == [32 ** 3]
    assert_allclose(reply["u"][:, 0], polynomial(reply["coordinates"], 2), atol=1e-12)


@pytest.mark.parametrize("shape", DIMENSIONS)
def test_curved_elements_keep_their_shape(client, shape):
    mesh = CurvedMesh(shape, 2, 3)
    for degree in (2, 3):  # the nodes of the first do not determine the map
        reply = sample(curved(client, mesh, degree=degree))
        assert reply["degree"] == 3
        distances, nearest = KDTree(mesh.points).query(reply["coordinates"])
        assert distances.max() < 1e-13 and len(set(nearest)) == len(mesh.points)


@pytest.mark.parametrize("shape, operator", [
    ("tri", {"degree": 1}), ("tet", {"degree": 1}), ("quad", {"degree": [0, 2]}),
    ("hex", {"degree": [1, 3, 2], "tensor": "lobatto"}),
    ("mixed", {"degree": 2, "tensor": "lobatto"})])
def test_reduced_elements_meet_without_gaps(client, shape, operator):
    mesh = CurvedMesh(shape, 2, 4)
    points = sample(curved(client, mesh, **operator), degree=4)["coordinates"]
    same = KDTree(points).query_ball_point(points, 1e-13)
    assert len({min(indices) for indices in same}) == len(mesh.points)
    assert 1e-6 < KDTree(mesh.points).query(points)[0].max() < 0.05


def test_derived_fields_and_outputs(client):
    problem = everything(client, degree=4)
    reply = sample(problem, u=problem.initial, degree=3, parameters={"relax": 4})
    x, y = reply["coordinates"].T
    a, b = 1 + x * y / 4, x ** 2 / 4 - y
    slope = np.stack([x / 2, -np.ones_like(x)], axis=1)
    assert_allclose(reply["q"][:, 1], slope, atol=1e-11)
    assert_allclose(reply["w"], np.stack([a, a * b], axis=1) / 4, atol=1e-12)
    assert_allclose(reply["viscosity"], 0.05 * a ** 2, atol=1e-12)
    assert_allclose(reply["outputs"]["product"], a * b, atol=1e-12)
    assert_allclose(reply["outputs"]["slope"], slope, atol=1e-11)


def test_outputs_see_the_place_the_time_and_the_parameters(client):
    text = "extends burgers\nparameter k = 1\noutput probe(u) = sin(k * x) + t * h\n"
    case = {**scalar_case(box("quad", (4, 2)), degree=1), "model": {"text": text}}
    reply = sample(Problem(client, case), degree=9, t=3, parameters={"k": 5})
    assert_allclose(reply["outputs"]["probe"], np.sin(5 * reply["coordinates"][:, 0]) + 1.5)


def test_a_corner_without_density_still_has_outputs(client):
    problem = Problem(client, euler_case(box("quad", (2, 1)), degree=1))
    problem.u = problem.initial.copy()
    problem.u[:, 0] = problem.mesh["coordinates"].sum(axis=1) - 0.1
    problem.u[:, 1:3] = 0.1
    at_nodes = client.call("fields", **problem.point())["outputs"]["mach"]
    reply = sample(problem)
    rho, m_x, m_y, energy = reply["u"][4:].T
    mach = reply["outputs"]["mach"]
    assert_allclose(reply["u"][0, 0], -0.1)
    assert_allclose(mach[:4].mean(), at_nodes[:4].mean())
    kinetic = (m_x ** 2 + m_y ** 2) / (2 * rho)
    assert_allclose(mach[4:], np.sqrt(2 * kinetic / (1.4 * 0.4 * (energy - kinetic))))

    problem.u[0, 0] = -1
    assert list(np.isnan(sample(problem)["outputs"]["mach"])) == [True] * 4 + [False] * 4


def test_pages_join_to_the_same_bits(client, start_daemon):
    mesh = CurvedMesh("mixed", 6, 3, bend=0.1)
    small = start_daemon("--page-size", 8192, "--threads", 2).connect()
    whole, paged = [Problem(end, euler_case(mesh.section), mesh.files) for end in (client, small)]
    state = small.call("linearize", **paged.point())["state"]
    pages = [{"next": 0}]
    while pages[-1]["next"] is not None:
        pages.append(small.call("sample", state=state, first=pages[-1]["next"]))
        assert len(pack(pages[-1])) <= 8192
    assert len(pages) > 5
    expected = sample(whole)
    for key in ("shapes", "point_counts", "coordinates", "u"):
        assert_array_equal(np.concatenate([page[key] for page in pages[1:]]), expected[key])
    assert_array_equal(np.concatenate([page["outputs"]["velocity"] for page in pages[1:]]),
                       expected["outputs"]["velocity"])
    assert sample(paged, degree=31, first=3)["next"] == 4
    assert sample(paged, first=paged.elements)["u"].shape == (0, 4)


def test_bad_requests(client):
    problem = Problem(client, euler_case())
    for key, value in [("degree", 0), ("degree", 32), ("degree", 1.5), ("first", 25),
                       ("count", 25), ("count", -1), ("u", None)]:
        client.refused("bad_request", key, "sample", **problem.point(**{key: value}))
    problem.u[problem.node_offsets[5], 2] = np.inf
    assert client.refused("bad_state", "m_y", "sample", **problem.point())["element"] == 5
