"""Results against differences, dense algebra, exact solutions and the bare protocol."""

import pickle
import re
import sys

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg
from numpy.testing import assert_allclose, assert_array_equal

import harness
import sbpjac
from cases import MIXED_MESH, box, euler_case
from viscous import EVERYTHING, POLYNOMIAL

RANDOM = np.random.default_rng(1)
VORTEX = harness.SOURCE_DIR / "client/examples/vortex/vortex.yaml"
STEP = {"alpha": -1, "shift": 3}


def noisy(problem):
    u = problem.initial()
    return u + RANDOM.uniform(-0.02, 0.02, u.shape)


def by_differences(function, u, step=1e-6):
    moves = step * np.eye(u.size).reshape(-1, *u.shape)
    return np.array([np.ravel(function(u + move) - function(u - move)) for move in moves]).T / (
        2 * step)


@pytest.fixture
def point(problem):
    return problem.point(noisy(problem), **STEP)


@pytest.fixture
def viscous(client):
    return client.open({"mesh": box(cells=(2, 1)), "operator": {"degree": 1},
                        "model": {"text": EVERYTHING}, "initial": POLYNOMIAL,
                        "boundaries": {"*": {"type": "state", "state": POLYNOMIAL}}})


def test_every_form_of_the_jacobian_is_the_derivative(problem):
    u = noisy(problem)
    point = problem.point(u, **STEP)
    dense = point.csr().toarray()
    assert_allclose(dense, by_differences(lambda u: problem.point(u, **STEP).residual(), u),
                    atol=1e-7)
    assert_array_equal(point.bsr().toarray(), dense)
    assert point.bsr().blocksize == (12, 12)
    for form in point.csr, point.bsr:
        assert_array_equal(form(first=2, count=3).toarray(), dense[24:60])
        assert_array_equal(form(dtype="f4").toarray(), dense.astype("f4"))
        assert form(first=8).shape == (0, 96)
    tiles = dense.reshape(8, 12, 8, 12).transpose(0, 2, 1, 3)
    rows, cols, _ = problem.block_pattern("all")
    for order in "CF":
        blocks = point.blocks("all", order=order)
        assert_array_equal(blocks, tiles[rows, cols])
        assert blocks[0].flags[order]
        assert_array_equal(point.blocks("all", order=order, out=np.empty(blocks.shape)), blocks)
    assert point.blocks()[0].flags.f_contiguous
    for out in np.empty((8, 12, 12)), np.empty(8 * 144), point.blocks(inverse=True):
        assert_allclose(point.blocks(out=out).reshape(8, 12, 12), tiles[range(8), range(8)],
                        rtol=0, atol=1e-14)
    assert_allclose(point.blocks(inverse=True), np.linalg.inv(tiles[range(8), range(8)]),
                    atol=1e-12)
    assert_allclose(point.operator() @ np.eye(96)[:, :3], dense[:, :3], atol=1e-13)
    assert_allclose(point.operator().T @ u.ravel(), dense.T @ u.ravel(), atol=1e-13)


def test_a_matrix_that_is_changed_in_place_leaves_the_next_alone(point):
    first = point.csr()
    dense = first.toarray()
    first.data[::2] = 0
    first.eliminate_zeros()
    assert_array_equal(point.csr().toarray(), dense)


def test_methods_apply_to_one_call(point):
    exact = point.blocks()
    forward = abs(point.blocks(method="finite_difference", step=1e-4) - exact).max()
    central = point.blocks(method="finite_difference", difference_order=2, step=1e-4)
    assert 0 < abs(central - exact).max() < forward / 100
    assert point.method_used == "finite_difference" and point.evaluations > 0
    assert_array_equal(point.blocks(), exact)
    assert point.method_used == "analytic"


def test_blocks_of_several_sizes(client, tmp_path):
    (tmp_path / "mixed.msh").write_bytes(MIXED_MESH)
    problem = client.open(euler_case({"file": "mixed.msh"}, degree=1), folder=tmp_path)
    point = problem.point(noisy(problem))
    dense = point.csr().toarray()
    spans = [slice(0, 12), slice(12, 24), slice(24, 40)]
    rows, cols, _ = problem.block_pattern("all")
    for order in "CF":
        for row, col, block in zip(rows, cols, point.block_list("all", order=order), strict=True):
            assert_array_equal(block, dense[spans[row], spans[col]])
    assert_allclose(point.blocks(first=2), [dense[24:, 24:]], rtol=0, atol=1e-14)
    with pytest.raises(sbpjac.BadRequestError, match=r"differ in size.*\[12, 16\].*block_list"):
        point.blocks()
    with pytest.raises(sbpjac.BadRequestError, match="differ in size.*csr"):
        point.bsr()


def test_preconditioners_and_solves(point):
    dense, b = point.csr().toarray(), RANDOM.normal(size=96)
    jacobi = np.linalg.inv(scipy.linalg.block_diag(*point.blocks()))
    assert_allclose(point.preconditioner() @ b, jacobi @ b, atol=1e-12)
    assert_allclose(point.preconditioner().T @ b, jacobi.T @ b, atol=1e-12)
    assert 0 < abs(point.precondition(b, factor_dtype="f4") - jacobi @ b).max() < 1e-4
    ilu = point.preconditioner("ilu", ordering="mdf")
    assert np.linalg.norm(dense @ (ilu @ b) - b) < np.linalg.norm(dense @ jacobi @ b - b) / 2
    x, _ = scipy.sparse.linalg.gmres(point.operator(), b, M=ilu, atol=0)
    assert_allclose(dense @ x, b, atol=1e-3)
    assert_allclose(dense @ scipy.sparse.linalg.spsolve(point.csr(), b), b, atol=1e-11)
    assert_allclose(dense.T @ point.solve(b, rtol=1e-12, transpose=True), b, atol=1e-10)
    assert point.iterations > 0 and point.relative_residual <= 1e-12

    out = np.zeros(192)[::2]
    with pytest.raises(sbpjac.NotConvergedError) as caught:
        point.solve(b, kind="jacobi", max_iterations=2, out=out)
    assert caught.value.x is out and point.iterations == 2
    assert_allclose(np.linalg.norm(b - dense @ out) / np.linalg.norm(b), point.relative_residual)


def test_each_term_reaches_the_daemon_and_none_reaches_the_next_point(daemon, viscous):
    u = noisy(viscous)
    bare = harness.Client(daemon.endpoint)
    terms = {"t": 0.5, "alpha": -2, "homotopy": 0.25, "shift": RANDOM.random(4), "offset": 2 * u,
             "mass_inverse": True, "parameters": {"kappa": 0.3}, "viscosity": RANDOM.random(12),
             "q_shift": 3, "q_offset": RANDOM.random((12, 2, 2)),
             "w_shift": 5, "w_offset": RANDOM.random((12, 2))}
    for chosen in terms, {}:
        with viscous.point(u, **chosen) as point:
            expected = bare.call("residual", problem=viscous.id, u=u, **chosen)["residual"]
            assert_array_equal(point.residual(), expected)
    bare.socket.close()


def test_reports_are_the_replies(daemon, client, viscous):
    def assert_same(report, reply):
        assert type(report) is type(reply)
        if isinstance(reply, dict):
            assert report.keys() == reply.keys() - {"ok", "id", "seconds", "next"}
            for key in report:
                assert_same(report[key], reply[key])
        elif isinstance(reply, list):
            for pair in zip(report, reply, strict=True):
                assert_same(*pair)
        else:
            assert_array_equal(report, reply, strict=True)

    bare = harness.Client(daemon.endpoint)
    at = {"problem": viscous.id, "u": viscous.initial()}
    point = viscous.point(at["u"])
    assert_same(viscous.description, bare.call("open", problem=viscous.id))
    assert_same(viscous.mesh(), bare.call("mesh", problem=viscous.id))
    assert_same(point.fields(), bare.call("fields", **at))
    assert_same(point.sample(2, first=1), bare.call("sample", degree=2, first=1, **at))
    assert_same(client.models(), bare.call("models")["models"])
    assert_same(client.model("euler"), bare.call("models", name="euler"))
    assert_same(client.operator("tri", degree=2),
                bare.call("operator", element="tri", operator={"degree": 2}))
    assert viscous.variable_names == ("a", "b") and client.seconds > 0
    bare.socket.close()


def test_outputs_and_derivatives(viscous):
    u, mesh = noisy(viscous), viscous.mesh()
    point = viscous.point(u)
    assert_allclose(point.output("product"), mesh["mass"] @ u.prod(axis=1))
    assert isinstance(point.output("order", "xmin"), float)
    assert_allclose(point.output("order", ["xmin", "ymin"]), 3)
    assert_allclose(point.output_gradient("product"), mesh["mass"][:, None] * u[:, ::-1])
    slope = viscous.point(u.ravel()).output_gradient("slope")
    assert_allclose(slope, by_differences(lambda u: viscous.point(u).output("slope"), u), atol=1e-8)
    ahead, behind = (viscous.point(u, parameters={"kappa": 0.1 + d}) for d in (1e-6, -1e-6))
    assert_allclose(point.sensitivity("kappa"), (ahead.residual() - behind.residual()) / 2e-6,
                    atol=1e-7)
    assert_allclose(viscous.gradient(mesh["coordinates"] @ [2, 3]), [[2, 3]] * 12)
    assert_allclose(viscous.gradient(mesh["coordinates"]), [np.eye(2)] * 12, atol=1e-13)


def test_formulas_and_outputs_follow_parameters(client):
    problem = client.open({
        "mesh": box(), "operator": {"degree": 1}, "initial": "t + k[0]", "exact": "t * k[1]",
        "boundaries": {"*": {"type": "state", "state": 0}},
        "model": {"text": "extends advection\nparameter k[2] = 1\noutput y(u) = k[1] * u\n"}})
    assert_array_equal(problem.exact(2, parameters={"k": [3, 4]}), 8)
    assert_array_equal(problem.initial(2), 3)
    assert_allclose(problem.point(problem.initial(2)).output_partial("y", parameter="k",
                                                                     component=1), 6)


def test_a_case_is_a_path_a_text_or_a_dict(client):
    expected = client.open(VORTEX).initial()
    for case in str(VORTEX), VORTEX.read_text():
        assert_array_equal(client.open(case).initial(), expected)
    for changes in "operator: {degree: 1}", {"operator": {"degree": np.int8(1)}}:
        assert client.open(VORTEX, changes).nodes == 96
    case = euler_case(box(cells=np.array([1, 2])), name="caf\u00e9 \U0001f600: #1")
    case["model"]["parameters"]["mach"] = 1e-5
    description = client.open(case).description
    assert description["name"] == case["name"] and description["parameters"]["mach"] == 1e-5


def test_errors_have_a_class_and_an_element(client, problem):
    u = problem.initial()
    u[16, 0] = -1
    with pytest.raises(sbpjac.BadStateError) as caught:
        problem.point(u).residual()
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.element, str(error)) == ("bad_state", 5, str(caught.value))
    with pytest.raises(sbpjac.SingularError):
        problem.point(problem.initial(), alpha=0).blocks(inverse=True)
    with pytest.raises(sbpjac.BadCaseError, match="degre") as caught:
        client.open(VORTEX, {"operator": {"degre": 1}})
    assert caught.value.element is None
    with pytest.raises(sbpjac.NotFoundError):
        client.attach("nothing")
    with pytest.raises(sbpjac.NoDaemonError, match=r"sbpjac\.Daemon"):
        sbpjac.Client()


@pytest.mark.parametrize("words, call", [
    ("first must be from 0 to 8", lambda point: point.blocks(first=2**64)),
    ("count must be from 0 to 6", lambda point: point.csr(first=2, count=7)),
    ("part must be one of", lambda point: point.blocks("diag")),
    ("float64 or float32", lambda point: point.blocks(dtype=int)),
    ("kind must be one of", lambda point: point.preconditioner("lu")),
    ("component must be from 0", lambda point: point.sensitivity("mach", 2**64)),
    ("NUL", lambda point: point.sensitivity("mach\0ine")),
    ("boundaries is empty", lambda point: point.output("pressure", [])),
    ("model lacks", lambda point: point.problem.point(np.ones(96), viscosity=np.ones(24))),
    ("t must be one number", lambda point: point.problem.initial([1, 2])),
])
def test_wrong_arguments(point, words, call):
    with pytest.raises(sbpjac.BadRequestError, match=words):
        call(point)


def test_the_bdf_example_meets_the_exact_solution(python):
    folder = harness.SOURCE_DIR / "client/examples/burgers"
    output = python(folder / "bdf.py", folder / "front.yaml", "0.5")
    steps, _, jacobians = map(int, re.findall(r"(\d+) [a-zJ]", output))
    # A wrong Jacobian would take thousands of steps.
    assert steps < 100 and jacobians < 10 and float(output.split()[-1]) < 1e-5


def test_the_first_sample_of_the_manual_runs(monkeypatch):
    monkeypatch.chdir(harness.SOURCE_DIR)
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", open("docs/python.md", encoding="utf-8").read())[1],
         names)
    assert names["jacobian"].shape == (names["residual"].size, names["u"].size)


def test_a_slip_in_a_case_warns_at_the_callers_line(client, recwarn):
    assert client.open(euler_case()).warnings == [] and not recwarn
    opening = sys._getframe().f_lineno + 1
    problem = client.open(euler_case(), {"model": {"parameters": {"viscosity": 5}}})
    attached = client.attach(problem.id)
    [text] = problem.warnings
    assert text.startswith("model.parameters.viscosity: ") and attached.warnings == [text]
    assert [(w.category, str(w.message), w.filename, w.lineno) for w in recwarn] == [
        (sbpjac.CaseWarning, text, __file__, line) for line in (opening, opening + 1)]
