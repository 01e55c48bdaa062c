"""What must hold to round-off for every shape and family, on curved and shuffled meshes."""

import functools

import numpy as np
import pytest

from curved import FACE_SHAPES, FACES, CurvedMesh, symmetries
from schemes import DEGREES, SCHEMES, open_advection, open_uniform_flow

pytestmark = pytest.mark.usefixtures("shared_daemon")

curved_mesh = functools.cache(CurvedMesh)


def uniform_flow_error(problem):
    """The largest du/dt, for fluxes of size 1 in a box of size 1."""
    return np.abs(problem.residual(u=problem.initial, mass_inverse=True)).max()


def conservation_error(problem):
    """The sum of a rough state's residual, relative to the size of its terms."""
    residual = problem.residual()
    return np.max(np.abs(residual.sum(axis=0)) / np.abs(residual).sum(axis=0))


def degrees_of(scheme):
    """Hexes are costly, and their operators are products of those that lines and quads try."""
    return [2] if scheme.shape == "hex" else DEGREES


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_a_periodic_box_keeps_a_uniform_flow_and_conserves_a_rough_one(client, scheme):
    for degree in degrees_of(scheme):
        for order in (degree, degree + 2) if scheme.dim < 3 else [degree + 2]:
            mesh = curved_mesh(scheme.shape, 3 if scheme.dim == 3 else 4, order, periodic=True)
            problem = open_uniform_flow(client, mesh, scheme.operator(degree))
            assert uniform_flow_error(problem) < 1e-10, (degree, order)
            assert conservation_error(problem) < 1e-14, (degree, order)


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_curved_boundaries_keep_a_uniform_flow_and_blocks_match_differences(client, scheme):
    for degree in degrees_of(scheme):
        mesh = curved_mesh(scheme.shape, 2 if scheme.dim == 3 else 4, degree + 2)
        problem = open_uniform_flow(client, mesh, scheme.operator(degree))
        assert uniform_flow_error(problem) < 1e-10, degree
        assert problem.jacobian_error() < 1e-7, degree


@pytest.mark.parametrize("scheme", [scheme for scheme in SCHEMES if scheme.dim == 3], ids=str)
def test_faces_meet_in_every_orientation(client, scheme):
    """A uniform flow on the curved mesh shows that the normals of two sides pair up, and a
    linear solution on the straight one that their values do."""
    cells = {"tet": 5, "hex": 10}[scheme.shape]
    curved, straight = (curved_mesh(scheme.shape, cells, 2, bend=bend) for bend in (0.3, 0))
    ways = len(FACES[scheme.shape]) ** 2 * len(symmetries(FACE_SHAPES[scheme.shape]))
    assert len(curved.face_orientations()) == ways  # the straight one has the same numbering

    flow = open_uniform_flow(client, curved, scheme.operator(2))
    assert uniform_flow_error(flow) < 1e-10
    linear = open_advection(client, straight, scheme.operator(2), "s / 4", "1 / 4")
    assert np.abs(linear.residual(u=linear.initial, mass_inverse=True)).max() < 1e-10
