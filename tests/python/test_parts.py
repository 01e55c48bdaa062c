"""The parts of a mesh, against the same rows and columns of the whole problem."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sbpjac
from cases import MIXED_MESH, box, euler_case
from viscous import EVERYTHING, POLYNOMIAL

RANDOM = np.random.default_rng(1)
STEP = {"alpha": -1, "shift": 3}
BLOCK_SELECTIONS = 3


def assert_same(actual, expected):
    assert actual.shape == expected.shape
    assert_allclose(actual, expected, rtol=0, atol=1e-12 * np.abs(expected).max())


def write(folder, case):
    (folder / "case.json").write_text(json.dumps(case))
    return folder / "case.json"


class Part:
    """`nodes` and `columns` place the part's nodes and unknowns among those of the whole."""

    def __init__(self, problem, whole, u):
        offsets = whole.mesh()["node_offsets"]
        self.problem = problem
        self.nodes = np.concatenate([np.arange(offsets[element], offsets[element + 1])
                                     for element in problem.mesh()["global_elements"]])
        self.columns = np.arange(whole.dofs).reshape(u.shape)[self.nodes].ravel()
        self.rows = self.columns[:problem.owned_dofs]
        self.point = problem.point(u[self.nodes], **STEP)


def divide(client, case, parts=BLOCK_SELECTIONS, **keys):
    """A point of the whole problem, and its parts."""
    whole = client.open(case)
    u = whole.initial() + RANDOM.uniform(-0.02, 0.02, (whole.nodes, whole.variables))
    return whole.point(u, **STEP), [Part(client.open(case, parts=parts, index=index, **keys),
                                         whole, u) for index in range(parts)]


@pytest.fixture
def case(tmp_path):
    return write(tmp_path, euler_case(box(cells=(6, 3)), degree=1))


def test_sizes(client, case):
    whole, parts = divide(client, case)
    problem = whole.problem
    assert (problem.owned, problem.owned_nodes, problem.owned_dofs) == (36, 108, 432)
    assert sum(part.problem.owned for part in parts) == 36
    for index, problem in enumerate(part.problem for part in parts):
        owners = problem.mesh()["owners"]
        assert owners.dtype == np.int64 and problem.owned < problem.elements < 36
        assert_array_equal(owners == index, np.arange(problem.elements) < problem.owned)
        assert (problem.owned_nodes, problem.owned_dofs) == (3 * problem.owned, 12 * problem.owned)
        assert f"({problem.owned} owned)" in repr(problem)


def test_every_form_of_the_jacobian_is_wide(client, case):
    whole, parts = divide(client, case)
    dense = whole.csr().toarray()
    for part in parts:
        point, owned = part.point, part.problem.owned
        expected = dense[np.ix_(part.rows, part.columns)]
        assert_same(point.csr().toarray(), expected)
        assert_same(point.bsr().toarray(), expected)
        assert_same(point.csr(first=owned - 2).toarray(), expected[-24:])
        diagonal = [expected[i:i + 12, i:i + 12] for i in range(0, 12 * owned, 12)]
        assert_same(point.blocks(), np.array(diagonal))
        v, w = RANDOM.normal(size=part.columns.size), RANDOM.normal(size=part.rows.size)
        assert_same(point.operator() @ v, expected @ v)
        assert_same(point.operator().T @ w, expected.T @ w)
        jacobi = np.linalg.solve(diagonal, w.reshape(owned, 12, 1))
        assert_same(point.preconditioner() @ w, jacobi.ravel())
        assert point.sample()["shapes"].size == owned


def test_vectors_and_outputs(client, case):
    whole, parts = divide(client, case)
    gradient = np.zeros((whole.problem.nodes, 4))
    for part in parts:
        owned = part.nodes[:part.problem.owned_nodes]
        assert_same(part.point.residual(), whole.residual()[owned])
        assert_same(part.point.sensitivity("gamma"), whole.sensitivity("gamma")[owned])
        gradient[part.nodes] += part.point.output_gradient("pressure", "ymin")
    assert_same(gradient, whole.output_gradient("pressure", "ymin"))
    assert_same(sum(part.point.output("pressure") for part in parts), whole.output("pressure"))


def test_a_viscous_model_has_fields_in_its_ghosts(client, tmp_path):
    case = write(tmp_path, {"mesh": box("quad", (12, 1)), "operator": {"degree": 1},
                            "model": {"text": EVERYTHING}, "initial": POLYNOMIAL,
                            "boundaries": {"*": {"type": "state", "state": POLYNOMIAL}}})
    whole, (part, _) = divide(client, case, parts=2)
    assert_same(part.point.csr().toarray(), whole.csr().toarray()[np.ix_(part.rows, part.columns)])
    q = part.point.fields()["q"]
    assert len(q) == part.problem.nodes
    owned = part.problem.owned_nodes
    assert_same(q[:owned], whole.fields()["q"][part.nodes[:owned]])


@pytest.mark.parametrize("is_shared", [True, False])
def test_products_in_place(client, case, is_shared):
    _, (part, *_) = divide(client, case)
    matrix, rows = part.point.csr(), part.rows.size
    v = RANDOM.normal(size=part.columns.size)
    vector = (client if is_shared else np).empty(v.size)
    vector[:] = v
    part.point.apply(vector, out=vector[:rows])
    assert_same(vector, np.concatenate([matrix @ v, v[rows:]]))
    vector[:] = v
    part.point.apply(vector[:rows], transpose=True, out=vector)
    assert_same(vector, matrix.T @ v[:rows])


def test_ghosts_of_another_shape(client, tmp_path):
    (tmp_path / "mixed.msh").write_bytes(MIXED_MESH)
    case = write(tmp_path, euler_case({"file": "mixed.msh"}, degree=1))
    whole = client.open(case)
    quad = np.diff(whole.mesh()["node_offsets"]) == 4
    problem = client.open(case, {"partition": {"owners": quad.astype(int)}}, parts=2, index=0)
    part = Part(problem, whole, whole.initial())
    dense = whole.point(whole.initial(), **STEP).csr().toarray()
    assert_same(part.point.csr().toarray(), dense[np.ix_(part.rows, part.columns)])
    assert part.point.blocks().shape == (2, 12, 12)
    assert (12, 16) in [block.shape for block in part.point.block_list("all")]
    with pytest.raises(sbpjac.BadRequestError, match="use csr"):
        part.point.bsr()


@pytest.mark.parametrize("mesh", [{"file": "mixed.msh"}, {**box(), "periodic": [["xmin", "xmax"]]}])
def test_pieces_need_neither_the_mesh_nor_the_owners(client, tmp_path, mesh):
    (tmp_path / "mixed.msh").write_bytes(MIXED_MESH)
    (tmp_path / "owners.txt").write_text("1\n0\n1\n" * (1 if "file" in mesh else 8))
    case = write(tmp_path, euler_case(mesh, degree=1, partition={
        "parts": 2, "index": 0, "file": "owners.txt"}))
    direct = client.open(case, parts=2, index=1)
    report = client.partition(case, pieces=tmp_path / "pieces")
    (tmp_path / "mixed.msh").unlink()
    (tmp_path / "owners.txt").unlink()
    problem = client.open(case, parts=2, index=1, pieces=tmp_path / "pieces")
    assert problem.description["partition"] == direct.description["partition"] == {
        **report["partition"], "index": 1}
    assert report["pieces"][1] == {"index": 1, "owned": direct.owned, "elements": direct.elements,
                                   "bytes": (tmp_path / "pieces/1.piece").stat().st_size}
    u = direct.initial() + RANDOM.uniform(-0.02, 0.02, (direct.nodes, 4))
    assert_same(problem.point(u).residual(), direct.point(u).residual())


def test_wrong_parts_and_pieces(client, case, tmp_path):
    pieces = tmp_path / "pieces"
    client.partition(case, parts=2, pieces=pieces)
    (pieces / "0.piece").write_bytes((pieces / "1.piece").read_bytes())
    for error, words, keys in [
            (sbpjac.BadRequestError, "no part 2 of 2", {"parts": 2, "index": 2}),
            (sbpjac.BadRequestError, "both parts and index", {"pieces": pieces}),
            (sbpjac.BadCaseError, "37", {"parts": 37, "index": 0}),
            (sbpjac.BadCaseError, "cannot read the piece .*/2.piece.*--parts 3",
             {"parts": 3, "index": 2, "pieces": pieces}),
            (sbpjac.BadCaseError, "pieces/1.piece", {"parts": 3, "index": 1, "pieces": pieces}),
            (sbpjac.BadCaseError, "pieces/0.piece", {"parts": 2, "index": 0, "pieces": pieces})]:
        with pytest.raises(error, match=words):
            client.open(case, **keys)
    with pytest.raises(sbpjac.BadRequestError, match="with a case file"):
        client.open(euler_case(), parts=2, index=0)


def test_what_a_part_cannot_do(client, case):
    _, (part, *_) = divide(client, case)
    problem = part.problem
    with pytest.raises(sbpjac.BadRequestError, match="ghosts"):
        part.point.solve(np.ones(problem.owned_dofs))
    with pytest.raises(sbpjac.BadRequestError, match="shape"):
        part.point.apply(np.ones(problem.owned_dofs))
    with pytest.raises(sbpjac.BadRequestError, match="count"):
        part.point.blocks(count=problem.owned + 1)
