"""Parts of a problem, held against the same problem unpartitioned."""

import numpy as np
import pytest

from cases import Problem, box, euler_case
from curved import CurvedMesh
from harness import IS_SANITIZED
from matrices import matrix_of
from parts import Part, pieces_of
from viscous import EVERYTHING, POLYNOMIAL

pytestmark = pytest.mark.usefixtures("shared_daemon")

TOLERANCE = 1e-12
SHOCKS = {"shock_capturing": True, "reynolds": 20}
MODELS = {
    "euler": {"name": "euler"},
    "smoothed": {"name": "navier_stokes", "parameters": SHOCKS, "smoothing": True},
    "viscous": {"name": "navier_stokes", "parameters": SHOCKS},
    "alternating": {"name": "navier_stokes", "parameters": SHOCKS, "traces": "alternating"},
}


def flow(model, mesh, degree):
    """Compressed here and there, so that the artificial viscosity is at work."""
    momenta = [f"0.3 + 0.2 * sin(2 * pi * {axis})" for axis in "xyz"[:mesh.dim]]
    case = {"mesh": mesh.section, "operator": {"degree": degree}, "model": MODELS[model],
            "initial": ["1 + 0.1 * cos(2 * pi * x)", *momenta, 2]}
    if "periodic" not in mesh.section:
        case["boundaries"] = {"xmin": {"type": "slip_wall"}, "*": {"type": "farfield"}}
    return case


def assert_close(found, expected):
    assert found.shape == expected.shape
    assert np.abs(found - expected).max() <= TOLERANCE * np.abs(expected).max()


def assert_same_blocks(part, expected):
    numbers = part.mesh["global_elements"]
    found = {(numbers[row], numbers[column]): block
             for (row, column), block in blocks_of(part).items()}
    owned = set(numbers[:part.owned])
    assert found.keys() == {pair for pair in expected if pair[0] in owned}
    for (row, column), block in found.items():
        scale = np.abs(expected[row, row]).max()
        assert np.abs(block - expected[row, column]).max() <= TOLERANCE * scale


def blocks_of(problem, **keys):
    return {(row, column): block for row, column, block in problem.blocks(part="all", **keys)}


def check_parts(client, case, files, counts):
    """Gives the least share of the mesh that a part kept."""
    whole = Problem(client, case, files)
    residual = whole.residual().ravel()
    blocks = blocks_of(whole)
    least = 1
    for count in counts:
        parts = [Part(whole, case, files, parts=count, index=index) for index in range(count)]
        assert sorted(np.concatenate([part.rows for part in parts])) == list(range(whole.u.size))
        for part in parts:
            assert_close(part.residual().ravel(), residual[part.rows])
            assert_same_blocks(part, blocks)
            least = min(least, part.elements / whole.elements)
    return least


@pytest.mark.parametrize("model", ["euler", "smoothed"])
@pytest.mark.parametrize("shape, periodic", [("tri", True), ("mixed", False)])
def test_one_to_four_parts_give_the_rows_of_the_whole(client, model, shape, periodic):
    mesh = CurvedMesh(shape, 9, 2, periodic)
    counts = [3] if IS_SANITIZED else [1, 2, 3, 4]
    assert check_parts(client, flow(model, mesh, 1), mesh.files, counts) < 1


@pytest.mark.parametrize("model, shape, cells, periodic, degree", [
    ("viscous", "mixed", 5, True, 2), ("alternating", "mixed", 5, False, 2),
    ("smoothed", "line", 24, True, 3), ("euler", "line", 4, True, 2), ("euler", "tet", 2, True, 1),
    ("viscous", "tet", 2, False, 1), ("euler", "hex", 3, False, [1, 2, 1])])
def test_so_do_other_shapes_and_stencils(client, model, shape, cells, periodic, degree):
    """The maps of the hexes are lowered to the least order of the cells around each edge."""
    mesh = CurvedMesh(shape, cells, 3, periodic, bend=0.1)
    assert check_parts(client, flow(model, mesh, degree), mesh.files, [4]) < 1


def test_the_smoothed_viscosity_plays_a_part_in_those_blocks(client):
    mesh = CurvedMesh("tri", 4, 2, periodic=True)
    whole = Problem(client, flow("smoothed", mesh, 1), mesh.files)
    blocks = blocks_of(whole)
    frozen = blocks_of(whole, viscosity=client.call("fields", **whole.point())["viscosity"])
    assert max(np.abs(blocks[pair] - frozen[pair]).max() for pair in blocks) > 1e-3


@pytest.mark.parametrize("model, ghosts", [("euler", [4, 11]), ("viscous", [4, 11, 5, 10]),
                                           ("smoothed", [4, 11, 5, 10, 6, 9])])
def test_owned_elements_come_first_and_then_each_layer(client, model, ghosts):
    mesh = {"box": {"element": "line", "cells": 12}, "periodic": [["xmin", "xmax"]]}
    owners = [1] * 4 + [0] * 4 + [2] * 4
    case = {"mesh": mesh, "operator": {"degree": 1}, "model": MODELS[model], "initial": [1, 0, 2]}
    part = Problem(client, {**case, "partition": {"parts": 3, "index": 1, "owners": owners}})
    numbers = [0, 1, 2, 3, *ghosts]
    assert list(part.mesh["global_elements"]) == numbers
    assert list(part.mesh["owners"]) == [owners[number] for number in numbers]
    assert list(part.mesh["neighbours"][-4:][[1, 2]]) == [-1, -1]
    sizes = [part.opened[key] for key in ("owned", "owned_nodes", "owned_dofs", "elements", "dofs")]
    assert sizes == [4, 8, 24, len(numbers), 6 * len(numbers)]
    assert part.opened["volume"] == pytest.approx(1 / 3)


@pytest.fixture
def divided(client):
    """A model with q, w and a smoothed viscosity; the whole problem, and its three parts."""
    case = {"mesh": box("tri", [12, 2]), "operator": {"degree": 1},
            "model": {"text": EVERYTHING, "smoothing": True},
            "boundaries": {"*": {"type": "state", "state": POLYNOMIAL}}, "initial": POLYNOMIAL}
    whole = Problem(client, case)
    return whole, [Part(whole, case, parts=3, index=index) for index in range(3)]


def test_products_cover_the_rows_and_their_transposes_add_up(client, divided):
    whole, parts = divided
    v, offset = whole.noise().ravel(), whole.noise().ravel()
    shift = whole.random.uniform(1, 2, whole.elements)
    terms = {"alpha": -0.5, "homotopy": 0.3, "mass_inverse": True}

    def call(op, problem, columns=slice(None), elements=slice(None), **keys):
        point = problem.point(offset=offset[columns], shift=shift[elements], **terms)
        reply = client.call(op, **point, **keys)
        return reply["residual" if op == "residual" else "result"].ravel()

    total = np.zeros(v.size)
    for part in parts:
        kept = part.columns, part.mesh["global_elements"]
        owned = part.rows, kept[1][:part.owned]
        assert_close(call("residual", part, *owned), call("residual", whole)[part.rows])
        assert_close(call("apply", part, *kept, v=v[part.columns]),
                     call("apply", whole, v=v)[part.rows])
        assert_close(call("sensitivity", part, *kept, parameter="kappa"),
                     call("sensitivity", whole, parameter="kappa")[part.rows])
        transposed = call("apply", part, *kept, v=v[part.rows], transpose=True)
        assert np.array_equal(transposed,
                              call("apply", part, *kept, v=v[part.columns], transpose=True))
        total[part.columns] += transposed
    assert_close(total, call("apply", whole, v=v, transpose=True))


@pytest.mark.parametrize("keys", [{"name": "product"},
                                  {"name": "slope", "boundaries": ["xmin", "ymax"]}])
def test_outputs_add_up(client, divided, keys):
    whole, parts = divided
    keys = {"gradient": True, **keys}
    expected = client.call("output", **whole.point(), **keys)
    value, gradient = 0, np.zeros(expected["gradient"].size).reshape(-1, whole.u.size)
    for part in parts:
        reply = client.call("output", **part.point(), **keys)
        value += reply["value"]
        gradient[:, part.columns] += reply["gradient"].reshape(-1, part.u.size)
    assert_close(np.asarray(value), np.asarray(expected["value"]))
    assert_close(gradient, expected["gradient"].reshape(gradient.shape))
    for name, faces in whole.opened["boundaries"].items():
        assert sum(part.opened["boundaries"][name] for part in parts) == faces


def test_a_frozen_viscosity_and_a_range_of_rows(client, divided):
    whole, (_, part, _) = divided
    viscosity = client.call("fields", **whole.point())["viscosity"]
    own = client.call("fields", **part.point())["viscosity"]
    expected = matrix_of(whole, viscosity=viscosity)[part.rows][:, part.columns].toarray()
    assert_close(matrix_of(part, viscosity=own).toarray(), expected)
    assert_close(matrix_of(part, viscosity=own, first=2).toarray(), expected[part.starts[2]:])
    assert client.call("sample", **part.point())["shapes"].size == part.owned
    client.refused("bad_request", "count", "blocks", **part.point(), count=part.owned + 1)


@pytest.mark.parametrize("keys", [{"kind": "jacobi"}, {"kind": "ilu"},
                                  {"kind": "ilu", "ordering": "mdf", "transpose": True}])
def test_preconditioners_take_the_owned_rows_and_columns(client, keys):
    """On a chain, ILU is exact."""
    part = Problem(client, {
        **flow("euler", CurvedMesh("line", 1, 1), 2),
        "mesh": {"box": {"element": "line", "cells": 12}},
        "partition": {"parts": 2, "index": 1, "owners": [0] * 3 + [1] * 6 + [0] * 3}})
    size = part.opened["owned_dofs"]
    square = matrix_of(part, alpha=-1, shift=50)[:, :size].toarray()
    if keys["kind"] == "jacobi":
        square *= np.kron(np.eye(size // 9), np.ones((9, 9)))
    v = part.noise().ravel()[:size]
    reply = client.call("precondition", **part.point(alpha=-1, shift=50), v=v, **keys)
    result = reply["result"].ravel()
    assert_close((square.T if keys.get("transpose") else square) @ result, v)
    client.refused("bad_request", "no square Jacobian", "solve", **part.point(), b=v)


def test_a_bad_ghost_is_named_in_both_numberings(client):
    case = euler_case(degree=1)
    part = Part(Problem(client, case), case, parts=2, index=1)
    part.u[-1, 0] = -1
    last = part.elements - 1
    words = f"element {last} of part 1 is element {part.mesh['global_elements'][-1]} of the whole"
    assert client.refused("bad_state", words, "residual", **part.point())["element"] == last


RISING = """\
state a
auxiliary root = 1
require q.a[0] > 0, "a must rise"
constraint(u, q) = u.root^2 - q.a[0]
artificial_viscosity nu(u, q) = sqrt(q.a[0])
flux(u, n) = sum(n) * u.root
wave_speed(u, n) = norm(n)
viscous_flux(u, q, n) = -(u.nu + sqrt(q.a[0])) * dot(q.a, n)
diffusivity(u) = 1
output steepness(u, q) = log(q.a[0])
"""


@pytest.mark.parametrize("smoothing", [False, True])
def test_the_wrong_gradient_of_the_outermost_ghosts_is_no_bad_state(client, smoothing):
    """u falls within each element, so q is positive only with the jumps on both sides."""
    case = {"mesh": {"box": {"element": "line", "cells": 12}}, "operator": {"degree": 1},
            "model": {"text": RISING, "smoothing": smoothing}, "initial": "x",
            "boundaries": {"*": {"type": "state", "state": "x"}}}
    whole = Problem(client, case)
    whole.u = whole.initial.reshape(-1, 2).mean(axis=1).repeat(2)[:, None]
    whole.u += np.tile([[1e-3], [-1e-3]], (12, 1))
    part = Part(whole, case, parts=2, index=1, owners=[0] * 5 + [1] * 2 + [0] * 5)
    rows = matrix_of(whole, homotopy=0.5)[part.rows][:, part.columns].toarray()
    assert_close(matrix_of(part, homotopy=0.5).toarray(), rows)
    assert_close(matrix_of(part, homotopy=0.5, count=1).toarray(), rows[:2])

    state = client.call("linearize", **part.point(homotopy=0.5))["state"]
    v = part.noise().ravel()
    assert_close(client.call("apply", state=state, v=v)["result"].ravel(), rows @ v)
    assert_close(client.call("apply", state=state, v=v, transpose=True)["result"].ravel(),
                 v[:len(rows)] @ rows)
    found, expected = (client.call("fields", **problem.point())["outputs"]["steepness"]
                       for problem in (part, whole))
    assert_close(found[:len(rows)], expected[part.rows])
    assert np.isfinite(found).all()


@pytest.mark.parametrize("shape, cells, degree", [("mixed", 9, 1), ("hex", 3, [1, 2, 1])])
def test_a_piece_gives_the_bits_of_the_whole_mesh(client, shape, cells, degree):
    mesh = CurvedMesh(shape, cells, 3, periodic=shape == "mixed", bend=0.1)
    pieces = pieces_of(client, {"mesh": mesh.section}, mesh.files, parts=4)
    for model in ["euler", "smoothed"]:
        case = {**flow(model, mesh, degree), "partition": {"parts": 4, "index": 2}}
        part = Problem(client, case, mesh.files)
        piece = Problem(client, case, {"curved.msh": pieces[2]["data"]})
        assert piece.opened["partition"] == part.opened["partition"]
        assert piece.opened["owned"] == pieces[2]["owned"]
        assert np.array_equal(piece.mesh["global_elements"], part.mesh["global_elements"])
        assert np.array_equal(piece.residual(), part.residual())
