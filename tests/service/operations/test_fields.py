"""The fields that a model derives from u: their values, their terms and their case keys."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import Problem, box, euler_case, scalar_case
from viscous import every_term, everything, ring

pytestmark = pytest.mark.usefixtures("shared_daemon")


@pytest.fixture
def problem(client):
    return everything(client)


def fields(problem, **terms):
    return problem.client.call("fields", **problem.point(**terms))


def test_open_tells_what_the_model_has(client, problem):
    assert problem.opened["fields"] == {
        "q": True, "wave": False, "w": ["lag_0", "lag_1"], "viscosity": True, "smoothing": False,
        "outputs": ["product", "slope", "order"]}
    assert everything(client, smoothing=True).opened["fields"]["smoothing"] is True

    inviscid = Problem(client, scalar_case(box(), degree=1))
    assert inviscid.opened["fields"] == {
        "q": False, "wave": False, "w": [], "viscosity": False, "smoothing": False, "outputs": []}
    reply = fields(inviscid)
    assert reply.keys() == {"ok", "id", "seconds", "outputs"} and reply["outputs"] == {}


@pytest.mark.parametrize("traces", ["mean", "alternating"])
def test_q_of_a_continuous_polynomial_is_its_gradient(client, traces):
    problem = everything(client, traces=traces)
    x, y = problem.mesh["coordinates"].T
    exact = np.array([[y / 4, x / 4], [x / 2, -np.ones_like(x)]]).transpose(2, 0, 1)
    q = fields(problem, u=problem.initial)["q"]
    assert_allclose(q, exact, atol=1e-12)
    collocated = client.call("gradient", problem=problem.id, field=problem.initial)["gradient"]
    assert_allclose(q, collocated, atol=1e-12)


@pytest.mark.parametrize("traces, ahead, behind", [(None, 1, 1), ("alternating", 0, 1)])
def test_traces_at_degree_0_give_central_or_one_sided_differences(client, traces, ahead, behind):
    problem = Problem(client, ring({"name": "diffusion", "traces": traces}))
    u = problem.u.ravel()
    expected = (np.roll(u, -ahead) - np.roll(u, behind)) / ((ahead + behind) / 8)
    assert_allclose(fields(problem)["q"].ravel(), expected, atol=1e-13)


def test_the_wave_form_steps_q_in_time(client):
    problem = Problem(client, ring({"name": "wave"}))
    assert problem.opened["fields"]["wave"] is True
    u, before, dt = problem.u.ravel(), problem.noise().ravel(), 0.125
    slope = (np.roll(u, -1) - np.roll(u, 1)) * 4
    after = fields(problem, q_shift=1 / dt, q_offset=-before / dt)["q"].ravel()
    assert_allclose(after, before + dt * slope, atol=1e-13)
    assert_allclose(fields(problem, q_shift=0, w_shift=0)["q"].ravel(), slope, atol=1e-13)


def test_time_terms_of_q_and_w(problem):
    terms = every_term(problem)
    reply = fields(problem, **terms)
    assert_allclose(3 * reply["q"] + terms["q_offset"], fields(problem)["q"], atol=1e-12)
    a, b = problem.u.T
    forcing = np.stack([a, a * b], axis=1)
    assert_allclose(fields(problem)["w"], forcing / 2, atol=1e-14)
    assert_allclose(reply["w"], (forcing - terms["w_offset"]) / (5 + 2), atol=1e-14)

    # The model's source is w.
    change = problem.residual(w_shift=5, w_offset=terms["w_offset"]) - problem.residual()
    assert_allclose(change, problem.mesh["mass"][:, None] * (reply["w"] - forcing / 2), atol=1e-13)
    assert problem.jacobian_error(**terms) < 1e-7


def test_a_frozen_viscosity_is_used_and_not_differentiated(client):
    problem = everything(client, parameters={"tau": 3})
    own = fields(problem)["viscosity"]
    assert_allclose(own, 0.05 * problem.u[:, 0] ** 2, rtol=1e-14)
    assert_allclose(problem.residual(viscosity=own), problem.residual(), atol=1e-14)
    frozen, live = (client.values(**problem.point(viscosity=given)) for given in (own, None))
    assert np.abs(frozen - live).max() > 1e-3
    assert problem.jacobian_error(viscosity=own) < 1e-7 and problem.jacobian_error() < 1e-7

    uniform = np.full(own.size, 0.25)
    assert_array_equal(fields(problem, viscosity=uniform)["viscosity"], uniform)
    assert_allclose(problem.residual(viscosity=uniform),
                    problem.residual(viscosity=0 * own, parameters={"kappa": 0.35}), atol=1e-13)


def test_smoothing_spreads_the_viscosity_to_elements_that_share_a_vertex(client):
    problem = everything(client, box("quad", (5, 5)), degree=1, smoothing=True)
    u = np.ones_like(problem.u)
    assert_allclose(fields(problem, u=u)["viscosity"], 0.05, rtol=1e-13)
    u[problem.node_offsets[12]:problem.node_offsets[13], 0] = 3
    raised = fields(problem, u=u)["viscosity"].reshape(5, 5, 4).max(axis=2) > 0.051
    assert_array_equal(raised, np.pad(np.ones((3, 3), bool), 1))


def test_outputs_read_the_fields_the_options_and_the_highest_degree(client):
    for option, factor in [(True, 2), (False, 1)]:
        problem = everything(client, box("quad"), degree=[1, 3], parameters={"doubled": option})
        reply = fields(problem)
        assert_allclose(reply["outputs"]["product"], factor * problem.u.prod(axis=1), rtol=1e-14)
        assert_array_equal(reply["outputs"]["slope"], reply["q"][:, 1])
        assert_array_equal(reply["outputs"]["order"], 3)


def test_a_state_keeps_the_terms_and_the_fields(client, problem):
    terms = every_term(problem)
    state = client.call("linearize", **problem.point(**terms))["state"]
    fields(problem, **every_term(problem), u=problem.initial)  # reuses the daemon's buffers
    for op, keys in [("fields", ["q", "w", "viscosity"]), ("residual", ["residual"]),
                     ("blocks", ["values"])]:
        kept, sent = client.call(op, state=state), client.call(op, **problem.point(**terms))
        for key in keys:
            assert_array_equal(kept[key], sent[key])
    for key, value in terms.items():
        client.refused("bad_request", f"{key}: does not go with", "fields", state=state,
                       **{key: value})


def test_wrong_terms(client, problem):
    for terms, words in [
        ({"viscosity": [1]}, "viscosity: expected 144 values (one per node), but found 1"),
        ({"viscosity": np.full(144, np.nan)}, "viscosity: value 0 is not finite"),
        ({"q_offset": problem.u}, "q_offset: expected 576 values"),
        ({"q_offset": np.full(576, 1e200)}, "q_offset: 1e+200 is beyond"),
        ({"w_offset": np.zeros(144)}, "w_offset: expected 288 values"),
        ({"q_shift": 1e-200}, "q_shift: q is divided by it"),
        ({"w_shift": "1"}, "w_shift: expected a finite number"),
    ]:
        client.refused("bad_request", words, "fields", **problem.point(**terms))


def test_wrong_case_keys(client):
    for model, words in [
        ({"traces": "alternate"}, "model.traces: unknown value 'alternate'"),
        ({"smoothing": "yes"}, "model.smoothing: expected true or false"),
        ({"smoothing": True}, "model.smoothing: the model has no artificial viscosity"),
    ]:
        case = euler_case()
        case["model"].update(model)
        client.refused("bad_case", words, "open", case=case)


def test_a_w_that_does_not_converge_is_a_bad_state(client):
    text = ("state c\nauxiliary root = 1\nconstraint(u) = u.root^2 - u.c\n"
            "flux(u, n) = sum(n) * u.root\nwave_speed(u, n) = norm(n)\n")
    problem = Problem(client, ring({"text": text}, degree=2))
    assert_allclose(fields(problem)["w"], np.sqrt(problem.u), rtol=1e-14)
    u = problem.u.copy()
    u[problem.node_offsets[[3, 6]] + 1] = -0.3
    for op in ("fields", "residual", "linearize", "blocks"):
        error = client.refused("bad_state", "w did not converge", op, **problem.point(u=u))
        assert error["element"] == 3
    assert client.call("status")["problems"][0]["states"] == 0


def test_a_w_near_zero_settles_at_the_round_off_of_its_constraint(client):
    text = ("state c\nauxiliary w = 0.1\nconstraint(u) = exp(u.w) - 1 - u.c\n"
            "flux(u, n) = sum(n) * u.w\nwave_speed(u, n) = norm(n)\n")
    problem = Problem(client, ring({"text": text}, degree=2))
    u = np.logspace(0, -30, problem.u.size).reshape(problem.u.shape)
    assert_allclose(fields(problem, u=u)["w"], np.log1p(u), rtol=0, atol=1e-14)
