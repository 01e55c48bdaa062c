"""Faults that users of similar codes have met, each on every model, flux and boundary type."""

import re
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import box
from curved import CurvedMesh
from matrices import dense_from_blocks, matrix_of, pattern_of, same_pattern
from variants import list_variants

DAEMON_FLAGS = ["--threads", 1]
CURVED = CurvedMesh("mixed", 2, 3)
STEP = {"alpha": -1, "shift": 30}  # of implicit Euler, which every model can invert


@pytest.fixture(scope="module")
def client(module_daemon):
    return module_daemon.connect()


@pytest.fixture(scope="module")
def variants(client):
    return list_variants(client)


@pytest.fixture(scope="module")
def boxes(client, variants):
    """Four rectangles, whose faces are along and across the flow."""
    return [variant.open(client, box("quad", (2, 2))) for variant in variants]


@pytest.fixture(scope="module")
def curved(client, variants):
    """Curved triangles and quadrilaterals, of which some are clockwise."""
    return [variant.open(client, CURVED.section, CURVED.files) for variant in variants]


@contextmanager
def naming(*labels):
    """Tells which variant a failure belongs to."""
    try:
        yield
    except AssertionError as failure:
        raise AssertionError(" ".join(map(str, labels))) from failure


def flow(problem, pace, **others):
    """The terms of a uniform flow along x, with any of the other parameters that the model has."""
    given = {"pace": pace, "velocity": [pace, 0], **others}
    parameters = {name: given[name] for name in given.keys() & problem.opened["parameters"].keys()}
    u = problem.client.call("initial", problem=problem.id, parameters=parameters)["u"]
    return {"u": u, "parameters": parameters}


def homotopies(problem):
    """A model without a wave speed has no homotopy."""
    reply = problem.client.ask("residual", **problem.point(homotopy=0.4))
    assert reply["ok"] or "wave" in reply["error"]["message"]
    return (0, 0.4) if reply["ok"] else (0,)


def result(problem, op, **keys):
    return problem.client.call(op, **problem.point(**keys))["result"].ravel()


def assert_close(actual, expected, tolerance):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max(),
                    equal_nan=False)


def assert_match_one_sided_differences(problem, jacobian, u, **terms):
    """From both sides. A step may straddle a kink, so each entry takes the better of two."""
    v = problem.noise()
    product = jacobian @ v.ravel()
    here = problem.residual(u=u, **terms)

    def error(step):
        near, far = (problem.residual(u=u + k * step * v, **terms) - here for k in (1, 2))
        return np.abs((4 * near - far).ravel() / (2 * step) - product)

    tolerance = 1e-6 * np.abs(product).max()
    for step in (1e-6, -1e-6):
        errors = error(step)
        assert errors.max() < tolerance or np.minimum(errors, error(step / 20)).max() < tolerance


def test_the_variants_cover_the_models(client, variants):
    assert {variant.description["name"] for variant in variants} == {
        *client.call("hello")["models"]}
    assert "navier_stokes {'flux': 'rusanov'} isothermal_wall" in map(str, variants)


def test_rest_flow_along_a_face_and_zero_speed_give_finite_blocks(boxes):
    for problem in boxes:
        for terms in (flow(problem, 0), flow(problem, 0, mach=0), flow(problem, 0.5)):
            terms["homotopy"] = homotopies(problem)[-1]
            with naming(problem.variant, terms["parameters"]):
                jacobian = dense_from_blocks(problem, **terms)
                assert np.isfinite(jacobian).all()
                v = problem.noise().ravel()
                assert_close(result(problem, "apply", v=v, **terms), jacobian @ v, 1e-12)
                assert_close(result(problem, "apply", v=v, transpose=True, **terms),
                             jacobian.T @ v, 1e-12)


@pytest.mark.parametrize("mach", [-2, -1, 0.01, 1, 2])
def test_sonic_faces_and_every_branch_of_a_flux_match_one_sided_differences(boxes, mach):
    """Each element has a state of its own, whose Mach number across the faces in x is `mach`. So a
    wave there is stopped, slower than Roe's floor, or running either way."""
    for problem in boxes:
        rho, a = np.repeat(problem.random.uniform(0.97, 1.03, (2, problem.elements)),
                           np.diff(problem.node_offsets), axis=1)
        terms = flow(problem, 0.9 * mach, velocity=[mach, 0.3], angle=10)
        terms["u"] = problem.variant.state(rho, a, mach * a, 0.3 * a)
        with naming(problem.variant):
            assert_match_one_sided_differences(problem, dense_from_blocks(problem, **terms),
                                               **terms)


def test_the_pattern_before_any_state_is_that_at_rest_and_at_mach_2(client, variants):
    for variant in variants:
        with naming(variant):
            problem = variant.open(client, box("quad", (3, 1)))
            pattern = pattern_of(problem)
            blocks = client.call("blocks", problem=problem.id, part="all")
            assert pattern.diagonal().all()
            for terms in (flow(problem, 0), flow(problem, 2)):
                matrix = matrix_of(problem, **terms)
                assert same_pattern(matrix, pattern)
                assert_array_equal(matrix.toarray(), dense_from_blocks(problem, **terms))
                page = client.call("blocks", **problem.point(part="all", **terms))
                for key in ("rows", "cols", "offsets"):
                    assert_array_equal(page[key], blocks[key])


def test_states_a_b_a_from_two_clients_give_the_same_bits(module_daemon, client, curved):
    other = module_daemon.connect()
    for problem in curved:
        v = problem.noise()
        requests = [("residual", "residual", {}), ("blocks", "values", {"part": "all"}),
                    ("blocks", "values", {"inverse": True}), ("matrix", "values", {}),
                    ("apply", "result", {"v": v, "transpose": True}),
                    ("precondition", "result", {"v": v, "kind": "ilu"})]
        a = problem.point(**STEP)
        b = problem.point(u=problem.u + 0.02 * v, shift=-40, t=1, parameters={"pace": 0.6},
                          homotopy=homotopies(problem)[-1])
        for op, key, keys in requests:
            with naming(problem.variant, op):
                first, between, again = (asker.call(op, **point, **keys)[key].tobytes()
                                         for asker, point in [(client, a), (other, b), (client, a)])
                assert first == again != between


def test_transposes_are_adjoint_on_a_curved_mesh(client, curved):
    operators = [("apply", {}), ("precondition", {"kind": "jacobi"}),
                 ("precondition", {"kind": "ilu"}),
                 ("precondition", {"kind": "ilu", "ordering": "mdf"})]
    for problem in curved:
        v, w = problem.noise().ravel(), problem.noise().ravel()
        for homotopy in homotopies(problem):
            terms = {**STEP, "homotopy": homotopy, "mass_inverse": homotopy > 0}
            for op, keys in operators:
                with naming(problem.variant, op, keys, terms):
                    forward = result(problem, op, v=v, **keys, **terms)
                    backward = result(problem, op, v=w, transpose=True, **keys, **terms)
                    assert abs(w @ forward - backward @ v) < 1e-12 * np.abs(w) @ np.abs(forward)


def turned_by_knobs(variant):
    """Arguments of the boundary type, each a formula in a parameter that nothing else reads."""
    arguments = {}
    for argument in variant.boundary["arguments"]:
        knob = f"knob_{argument['name']}"
        values = {None: [0.9], "dim": [0.9, 0.2], "variables": variant.formulas(0.5)}
        arguments[argument["name"]] = [f"{value} + {knob} * (1 + x / {k})"
                                       for k, value in enumerate(values[argument["size"]], 2)]
    return arguments


def test_a_parameter_in_a_boundary_formula_alone_has_its_sensitivity(client, variants):
    for variant in variants:
        arguments = turned_by_knobs(variant)
        knobs = {f"knob_{name}": 0.05 for name in arguments}
        problem = variant.open(client, CURVED.section, CURVED.files, arguments=arguments,
                               parameters=knobs)
        for knob, value in knobs.items():
            with naming(variant, knob):
                ahead, behind = (problem.residual(parameters={knob: value + step}).ravel()
                                 for step in (1e-6, -1e-6))
                assert np.abs(ahead - behind).max() > 1e-10
                assert_close(result(problem, "sensitivity", parameter=knob),
                             (ahead - behind) / 2e-6, 1e-6)


def without_flux(problem):
    """Any model has none at alpha = 0, and a scalar one where u and all parameters are 0."""
    yield {"alpha": 0}
    if problem.variant.variables == ("u",):
        zeros = {name: np.multiply(value, 0.0)
                 for name, value in problem.opened["parameters"].items()}
        yield {"u": 0 * problem.u, "parameters": zeros}


def test_with_zero_flux_a_shift_is_inverted_and_no_shift_is_singular(client, curved):
    for problem in curved:
        v = problem.noise()
        diagonal = 4 * np.repeat(problem.mesh["mass"], v.shape[1])
        shifts = np.where(np.arange(problem.elements) % 3 == 2, 0.0, 4.0)
        for terms in without_flux(problem):
            with naming(problem.variant, *terms):
                for e, _, inverse in problem.blocks(inverse=True, shift=4, **terms):
                    assert_close(inverse, np.diag(1 / diagonal[slice(*problem.starts[e:e + 2])]),
                                 1e-15)
                assert_close(result(problem, "precondition", v=v, kind="ilu", shift=4, **terms),
                             v.ravel() / diagonal, 1e-15)
                for op, keys in [("blocks", {"inverse": True}), ("precondition", {"v": v}),
                                 ("solve", {"b": v, "kind": "ilu", "ordering": "mesh"})]:
                    error = client.refused("singular", "element 2", op,
                                           **problem.point(shift=shifts, **terms, **keys))
                    assert error["element"] == 2


def test_clockwise_mixed_and_curved_cells_keep_a_uniform_flow(client, curved):
    edges = [corners[:, 1:3] - corners[:, :1] for corners in CURVED.corners.values()]
    assert set(np.sign(np.linalg.det(np.concatenate(edges)))) == {-1, 1}
    for problem in curved:
        boundary = problem.variant.boundary["name"]
        if boundary.endswith("inflow"):
            problem = problem.variant.open(client, CURVED.section, CURVED.files, side="xmin")
        admits_only_rest = boundary.endswith("wall") or boundary == "absorbing"
        terms = flow(problem, 0 if admits_only_rest else 0.5, velocity=[1, 0.7])
        for homotopy in homotopies(problem):
            with naming(problem.variant, homotopy):
                rates = problem.residual(mass_inverse=True, homotopy=homotopy, **terms)
                assert np.abs(rates).max() < 1e-10


@pytest.mark.parametrize("width", [1, 2])
def test_narrow_periodic_meshes_sum_their_repeated_neighbours(client, variants, width):
    """An element is its own neighbour, or meets its neighbour twice."""
    for variant in variants:
        with naming(variant):
            problem = variant.open(client, {**box("quad", (width, 1)),
                                            "periodic": [["xmin", "xmax"]]})
            terms = {"homotopy": homotopies(problem)[-1]}
            pairs = [block[:2] for block in problem.blocks(part="all", **terms)]
            assert pairs == list(np.ndindex(problem.elements, problem.elements))
            jacobian = dense_from_blocks(problem, **terms)
            assert_match_one_sided_differences(problem, jacobian, problem.u, **terms)
            assert_array_equal(matrix_of(problem, **terms).toarray(), jacobian)
            for e, _, block in problem.blocks(**terms):
                own = slice(*problem.starts[e:e + 2])
                assert_close(block, jacobian[own, own], 1e-13)


@pytest.mark.parametrize("shape", ["tri", "quad", "tet", "hex"])
def test_periodic_faces_that_do_not_match_are_named_with_their_position(client, variants, shape):
    mesh = CurvedMesh(shape, 5, 1, periodic=True, bend=0)
    moved = np.array([1, *[0.8] * (mesh.dim - 1)])
    mesh.points[(mesh.points == moved).all(axis=1), 1] += 0.05
    files = {"curved.msh": mesh.gmsh_text().encode()}
    for variant in variants if mesh.dim == 2 else variants[:1]:  # their formulas are for 2D
        case = {**variant.case(mesh.section), "boundaries": None, "initial": None}
        with naming(variant):
            error = client.refused("bad_case", "face", "open", case=case, files=files)
            position = re.search(r"face.*? at \((.*?)\)", error["message"])[1].split(",")
            assert float(position[0]) in (0, 1) and "element" in error
            assert np.abs(np.array(position[1:], float) - moved[1:]).max() < 0.2


def bad_states(problem, element):
    """(words of the message, state). The middle Gauss node weighs -2/3 at the faces."""
    first = problem.node_offsets[element]
    changes = [("finite", first + 1, -1, np.nan), ("finite", first + 8, 0, np.inf)]
    if problem.variant.variables != ("u",):
        name, variable = ("pressure", -1) if "E" in problem.variant.variables else ("depth", 0)
        changes += [(name, first + 2, variable, -1), ("face", first + 4, variable, 10)]
    for words, node, variable, value in changes:
        u = problem.u.copy()
        u[node, variable] = value
        yield words, u


def test_a_bad_node_or_face_point_is_a_bad_state_and_service_goes_on(client, boxes):
    for problem in boxes:
        v = problem.noise()
        requests = [("residual", {}), ("linearize", {}), ("fields", {}), ("blocks", {}),
                    ("matrix", {}), ("apply", {"v": v}), ("apply", {"v": v, "transpose": True}),
                    ("precondition", {"v": v}), ("solve", {"b": v}),
                    ("sensitivity", {"parameter": "pace"})]
        before = problem.residual()
        for words, u in bad_states(problem, 3):
            for op, keys in requests:
                with naming(problem.variant, op, words):
                    error = client.ask(op, **problem.point(u=u, **STEP, **keys)).get("error", {})
                    assert (error.get("code"), error.get("element")) == ("bad_state", 3)
                    assert words in error["message"]
        assert_array_equal(problem.residual(), before)
