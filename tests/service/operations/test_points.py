"""residual and linearize, with each term of a point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import Problem, box, euler_case

pytestmark = pytest.mark.usefixtures("shared_daemon")


@pytest.fixture
def problem(client):
    return Problem(client, euler_case())


def test_the_residual_of_a_polynomial_is_exact(client):
    """For u_t + a . grad u = s and a continuous u, R / M = s - a . grad u."""
    wave = ["x^2 * t + y"]
    problem = Problem(client, {
        "mesh": box("quad"), "operator": {"degree": 2},
        "model": {"name": "advection", "parameters": {"velocity": [1, 2]}},
        "boundaries": {"*": {"type": "state", "state": wave}},
        "initial": wave, "source": ["t * y"]})
    assert problem.opened["parameters"]["velocity"] == [1, 2]
    x, y = problem.mesh["coordinates"].T[:, :, None]
    point = {"u": 3 * x * x + y, "t": 3, "mass_inverse": True}
    assert_allclose(problem.residual(**point), 3 * y - 6 * x - 2, atol=1e-11)
    assert_allclose(problem.residual(**point, parameters={"velocity": [-2, 5]}),
                    3 * y + 12 * x - 5, atol=1e-11)


@pytest.mark.parametrize("mass_inverse", [False, True])
@pytest.mark.parametrize("per_element", [False, True])
def test_the_terms_combine_as_the_formula_says(problem, per_element, mass_inverse):
    shifts = np.linspace(1, 9, problem.elements) if per_element else np.full(problem.elements, 7.0)
    offset = problem.noise()
    mass = problem.mesh["mass"][:, None]
    nodal_shifts = np.repeat(shifts, np.diff(problem.node_offsets))[:, None]
    expected = -0.5 * problem.residual() + mass * (nodal_shifts * problem.u + offset)
    actual = problem.residual(alpha=-0.5, shift=shifts if per_element else 7, offset=offset,
                              mass_inverse=mass_inverse)
    assert_allclose(actual, expected / mass if mass_inverse else expected, atol=1e-12)


def test_parameters_act_as_in_a_case_and_for_one_request(client, problem):
    values = {"gamma": 1.3, "mach": 0.4}
    other = Problem(client, euler_case(model={"name": "euler", "parameters": values}))
    before = problem.residual()
    assert_allclose(problem.residual(parameters=values), other.residual(u=problem.u), atol=1e-14)
    assert np.abs(problem.residual(parameters=values) - before).max() > 1e-3
    assert_array_equal(problem.residual(), before)


def test_a_parameter_that_is_a_formula_follows_the_others(client):
    problem = Problem(client, euler_case(
        model={"name": "euler", "parameters": {"mach": 0.5, "density": "2 * mach"}},
        initial=["density", 0, 0, 9]))
    assert "density" not in problem.opened["parameters"]
    u = client.call("initial", problem=problem.id, parameters={"mach": 2})["u"]
    assert_array_equal(u[:, 0], 4)
    client.refused("bad_request", "density", "residual", **problem.point(parameters={"density": 1}))


def test_every_form_of_an_array_gives_the_same_bits(problem):
    u = np.tile([4.0, 1, 2, 9], (len(problem.u), 1))
    u[::3] += 1
    problem.u = u
    terms = {"alpha": 0, "shift": 1}
    expected = problem.residual(**terms)
    assert_allclose(expected, problem.mesh["mass"][:, None] * u)
    as_string = {"dtype": "i4", "shape": [float(u.size)], "data": u.astype("i4").tobytes().decode()}
    for form in (u.astype("f4"), u.astype("i8"), u.astype("i4"), u.reshape(2, -1, 2), u.tolist(),
                 u.astype(int).ravel().tolist(), as_string):
        assert_array_equal(problem.residual(u=form, **terms), expected)
    for padding in range(8):
        assert_array_equal(problem.residual(id="." * padding, **terms), expected)


def test_nil_and_an_empty_list_leave_terms_at_their_defaults(problem):
    assert_array_equal(problem.residual(state=None, alpha=None, offset=None, parameters=[]),
                       problem.residual())


def test_a_state_keeps_its_own_copy_of_the_whole_point(client, problem):
    def point(scale):
        return problem.point(
            u=problem.u * scale, t=scale, alpha=-scale, offset=problem.initial * scale,
            shift=np.arange(problem.elements) * scale, parameters={"gamma": 1.2 * scale},
            mass_inverse=True)

    state = client.call("linearize", **point(1.0))["state"]
    client.call("linearize", **point(1.1))
    assert_array_equal(client.call("residual", state=state)["residual"],
                       client.call("residual", **point(1.0))["residual"])
    assert_array_equal(client.values(problem=problem.id, state=state), client.values(**point(1.0)))


def test_threads_and_the_order_of_requests_change_no_bit(start_daemon):
    def results(client, state):
        return (client.call("residual", state=state)["residual"].tobytes(),
                client.values(state=state, part="all").tobytes(),
                client.values(state=state, inverse=True).tobytes())

    outcomes = []
    for threads in (1, 2):
        daemon = start_daemon("--threads", threads)
        one, two = daemon.connect(), daemon.connect()
        assert one.call("hello")["threads"] == threads
        problem = Problem(one, euler_case(box(cells=(13, 11))))
        a = one.call("linearize", **problem.point(shift=3))["state"]
        b = two.call("linearize", **problem.point(u=problem.initial, shift=5))["state"]
        outcomes.append([results(one, a), results(two, b), results(two, a)])
    first_a, first_b, _ = outcomes[0]
    assert all(a != b for a, b in zip(first_a, first_b))
    assert all(outcome == [first_a, first_b, first_a] for outcome in outcomes)
