"""sensitivity and output, against differences and exact integrals."""

import numpy as np
import pytest

from cases import MIXED_MESH, Problem, box, euler_case
from harness import SOURCE_DIR
from viscous import every_term, everything

pytestmark = pytest.mark.usefixtures("shared_daemon")

SIDES = ["xmin", "xmax", "ymin", "ymax"]
AIRFOIL_MESH = SOURCE_DIR / "client" / "examples" / "airfoil" / "naca0012.msh"

# Each parameter takes one way into F.
ONE_WAY_EACH = """\
state a, b
auxiliary p = 1
parameter in_flux[dim] = [0.7, -0.4], in_speed = 2, in_source = 0.3, in_trace = 0.3
parameter in_constraint = 0.5, in_viscosity = 0.05, in_default = 0.8, in_output = 1.5
parameter in_formula = 0.1, kappa = in_formula^2 + 0.1
option doubled = false

constraint(u, q) = u.p + in_constraint * u.p^3 - u.a - q.b[0] / 10
artificial_viscosity nu(u, q) = in_viscosity * (u.p^2 + dot(q.a, q.a))

flux(u, n) = dot(in_flux, n) * [u.p, u.a * u.b]
wave_speed(u, n) = in_speed * norm(n) * (1 + u.a^2)
viscous_flux(u, q, n) = -(kappa + u.nu) * dot(q, n)
diffusivity(u) = kappa + u.nu
numerical_trace(left, right, n) = left + in_trace * (right - left)
source(u) = in_source * [u.b, u.a^2]

boundary mixed(u, n, weight = in_default^2):
    return outer = weight * u

output blend(u, q) = [in_output * u.p * u.nu, dot(q.a, q.b) * x]
boundary_output leak(u, q, n, f) = [f.a * u.b, in_output * f.b + dot(q.a, n) * h]
"""
PARAMETERS = {"in_flux": [0.7, -0.4], "in_speed": 2, "in_source": 0.3, "in_trace": 0.3,
              "in_constraint": 0.5, "in_viscosity": 0.05, "in_default": 0.8, "in_formula": 0.1,
              "in_boundary": 1.1, "in_case_source": [0.2, 0.6]}


def one_way_each(client, smoothing=False, **parameters):
    model = {"text": ONE_WAY_EACH, "smoothing": smoothing,
             "parameters": {**PARAMETERS, **parameters}}
    return Problem(client, {
        "mesh": {"file": "m.msh"}, "operator": {"degree": 2}, "model": model,
        "boundaries": {"left": {"type": "mixed"},
                       "*": {"type": "state", "state": ["in_boundary^2 + t * x", "y"]}},
        "source": "in_case_source^2 * x", "initial": ["1 + x * y / 4", "x^2 / 4 - y"],
    }, {"m.msh": MIXED_MESH})


def channel(client, mesh=None, **parameters):
    """Navier-Stokes, between two kinds of wall."""
    model = {"name": "navier_stokes", "parameters": {"angle": 10, **parameters}}
    walls = {"ymin": {"type": "adiabatic_wall"}, "ymax": {"type": "isothermal_wall"}}
    return Problem(client, euler_case(mesh, model=model,
                                      boundaries={**walls, "*": {"type": "farfield"}}))


def slope(function, step=1e-4):
    """At 0, by differences of the fourth order."""
    def across(width):
        return np.asarray(function(width)) - function(-width)
    return (8 * across(step) - across(2 * step)) / (12 * step)


def assert_close(actual, expected, tolerance=1e-7):
    assert np.abs(expected).max() > 1e-6
    assert np.abs(actual - np.asarray(expected)).max() <= tolerance * np.abs(expected).max()


def sensitivity(problem, parameter, **keys):
    request = problem.point(parameter=parameter, **keys)
    return problem.client.call("sensitivity", **request)["result"]


def output(problem, name, boundaries=None, **keys):
    return problem.client.call("output", **problem.point(name=name, boundaries=boundaries, **keys))


def moved(values, name, component, step):
    """The parameters, with one component of one of them changed."""
    value = np.array(values[name], dtype=float, ndmin=1)
    value[component] += step
    return {**values, name: value}


def components(values):
    return [(name, k) for name, value in values.items() for k in range(np.size(value))]


def check_sensitivities(problem, values, **terms):
    for name, k in components(values):
        expected = slope(lambda s: problem.residual(parameters=moved(values, name, k, s), **terms))
        assert_close(sensitivity(problem, name, component=k, parameters=values, **terms), expected)


def check_gradient(problem, name, boundaries, **terms):
    v = problem.noise() / 100
    gradient = output(problem, name, boundaries, gradient=True, **terms)["gradient"]
    expected = slope(
        lambda s: output(problem, name, boundaries, u=problem.u + s * v, **terms)["value"], 1e-3)
    assert gradient.shape == np.shape(expected) + v.shape
    assert_close((gradient * v).sum(axis=(-2, -1)), expected)


def check_partials(problem, name, boundaries, values, **terms):
    """Together, since an output need not depend on each parameter."""
    def integral(parameters, **keys):
        return output(problem, name, boundaries, parameters=parameters, **terms, **keys)
    actual = [integral(values, parameter=parameter, component=k)["partial"]
              for parameter, k in components(values)]
    expected = [slope(lambda s: integral(moved(values, parameter, k, s))["value"])
                for parameter, k in components(values)]
    assert_close(np.array(actual), expected, 1e-8)


@pytest.mark.parametrize("smoothing", [False, True])
def test_a_parameter_may_enter_in_any_way(client, smoothing):
    check_sensitivities(one_way_each(client, smoothing), PARAMETERS)


def test_sensitivity_honours_the_terms_and_the_parameters(client):
    problem = one_way_each(client)
    elsewhere = {name: 1.2 * np.array(value, ndmin=1) for name, value in PARAMETERS.items()}
    check_sensitivities(problem, elsewhere, t=0.4, alpha=-2, shift=3, offset=problem.noise(),
                        mass_inverse=True, homotopy=0.3)
    problem = everything(client)
    check_sensitivities(problem, {"kappa": 0.2, "relax": 3}, **every_term(problem))


def test_a_parameter_that_does_not_enter_gives_zero(client):
    problem = one_way_each(client)
    frozen = np.full(problem.opened["nodes"], 0.1)
    assert not sensitivity(problem, "in_output").any()
    assert not sensitivity(problem, "in_viscosity", viscosity=frozen).any()


def test_the_parameters_of_navier_stokes(client):
    values = {"mach": 0.5, "angle": 10, "gamma": 1.4, "reynolds": 20, "prandtl": 0.72,
              "sutherland_temperature": 0.4, "shock_strength": 1.5, "tau": 3}
    check_sensitivities(channel(client, sutherland=True, shock_capturing=True, tau=3), values)


def test_a_parameter_that_is_a_formula_gains_a_number(client):
    assert_close(sensitivity(channel(client), "mu"), sensitivity(channel(client, mu=0.005), "mu"),
                 1e-13)
    problem = one_way_each(client, in_flux=["y", "1 - x + extra"], extra=0)
    expected = slope(lambda s: problem.residual(parameters={"extra": s}))
    assert_close(sensitivity(problem, "in_flux", component=1), expected)


def test_the_default_penalty_gains_a_number(client):
    given = channel(client, tau=0)
    expected = given.residual(parameters={"tau": 1}) - given.residual()  # F is linear in it
    assert_close(sensitivity(channel(client), "tau"), expected, 1e-12)


def test_formulas_that_cancel_give_an_error_and_not_a_zero(client):
    model = {"name": "advection", "parameters": {"a": "2 * x", "b": "2 * x"}}
    problem = Problem(client, {"mesh": box(), "operator": {"degree": 1}, "model": model,
                               "boundaries": {"*": {"type": "state", "state": 0}},
                               "source": "a - b", "initial": 1})
    client.refused("bad_request", "cancels", "sensitivity", **problem.point(parameter="a"))


def test_integrals_of_a_polynomial_field(client):
    problem = everything(client, degree=4)
    problem.u = problem.initial  # a = 1 + x y / 4 and b = x^2 / 4 - y, on [0, 2] x [0, 1]
    assert_close(output(problem, "order")["value"], 4 * 2, 1e-13)
    assert_close(output(problem, "order", SIDES)["value"], 4 * 6, 1e-13)
    assert_close(output(problem, "order", ["xmin", "ymax", "xmin"])["value"], 4 * 3, 1e-13)
    assert_close(output(problem, "product")["value"], 2 / 3 - 1 + 1 / 8 - 1 / 6, 1e-13)
    assert_close(output(problem, "product", ["xmax"])["value"], 1 / 2 + 1 / 12, 1e-13)
    assert_close(output(problem, "slope")["value"], [1, -2], 1e-13)


def test_boundaries_may_overlap(client):
    lines = b"1 1 2 1 1 1 4\n5 1 2 2 1 1 4\n6 1 2 2 2 1 2\n"  # the left side is in both groups
    mesh = (MIXED_MESH.replace(b'1\n1 1 "left"', b'2\n1 1 "left"\n1 2 "corner"')
            .replace(b"4\n1 1 2 1 1 1 4\n", b"6\n" + lines))
    problem = Problem(client, euler_case(
        {"file": "m.msh"}, model={"text": "extends euler\nboundary_output one(u, n, f) = norm(n)"},
        boundaries={"left": {"type": "slip_wall"}, "*": {"type": "farfield"}}), {"m.msh": mesh})
    assert problem.opened["boundary_types"] == {
        "left": "slip_wall", "corner": None, "untagged": "farfield"}
    assert_close(output(problem, "one", ["left", "corner"])["value"], 2, 1e-13)


def gas_at_rest(pressure, dim=2):
    return [1, *[0] * dim, f"({pressure}) / (gamma - 1)"]


@pytest.mark.parametrize("element, dim", [("line", 1), ("quad", 2), ("tet", 3), ("hex", 3)])
def test_a_linear_pressure_pushes_a_box_by_its_gradient(client, element, dim):
    problem = Problem(client, euler_case(
        {"box": {"element": element, "cells": 2, "lower": [0] * dim, "upper": [2] * dim}}, 1,
        boundaries={"*": {"type": "slip_wall"}}, initial=gas_at_rest("9 + x - 2 * y + 3 * z", dim)))
    force = output(problem, "force", list(problem.opened["boundaries"]), u=problem.initial)["value"]
    assert_close(force, 2**dim * np.array([1, -2, 3][:dim]), 1e-13)


def test_a_linear_pressure_buoys_the_airfoil(client):
    model = {"name": "euler", "parameters": {"angle": 30, "mach": 0.4}}
    case = euler_case({"file": "m.msh"}, 3, model=model, boundaries={"*": {"type": "slip_wall"}},
                      initial=gas_at_rest("1 + (x - 2 * y) / 1000"))
    problem = Problem(client, case, {"m.msh": AIRFOIL_MESH.read_bytes()})
    problem.u = problem.initial
    # The integral of NACA's thickness, with the last coefficient that closes the trailing edge.
    area = 1.2 * (0.2969 * 2 / 3 - 0.1260 / 2 - 0.3516 / 3 + 0.2843 / 4 - 0.1036 / 5)
    force = output(problem, "force", ["airfoil"])["value"]
    assert_close(force, -area * np.array([1, -2]) / 1000, 1e-4)
    for name, direction in {"drag": [3**0.5 / 2, 0.5], "lift": [-0.5, 3**0.5 / 2]}.items():
        assert_close(output(problem, name, ["airfoil"])["value"], force @ direction, 1e-9)
        assert_close(output(problem, f"{name}_coefficient", ["airfoil"])["value"],
                     force @ direction / 0.08, 1e-9)


def test_a_shear_flow_drags_its_wall(client):
    shear = [1, "y / 4", 0, "1 / (gamma * (gamma - 1)) + y^2 / 32"]
    problem = Problem(client, euler_case(
        model={"name": "navier_stokes", "parameters": {"mu": 0.1}}, initial=shear,
        boundaries={"ymin": {"type": "adiabatic_wall"}, "*": {"type": "state", "state": shear}}))
    force = output(problem, "force", ["ymin"], u=problem.initial)["value"]
    assert_close(force, [2 * 0.1 / 4, -2 / 1.4], 1e-13)


def test_the_force_is_the_momentum_that_the_residual_loses(client):
    problem = channel(client, shock_capturing=True)
    assert_close(output(problem, "force", SIDES)["value"], -problem.residual().sum(axis=0)[1:3],
                 1e-11)


@pytest.mark.parametrize("smoothing", [False, True])
@pytest.mark.parametrize("name, boundaries",
                         [("blend", None), ("blend", ["left"]), ("leak", ["left", "untagged"])])
def test_derivatives_pass_through_every_field(client, name, boundaries, smoothing):
    problem = one_way_each(client, smoothing)
    check_gradient(problem, name, boundaries, t=0.4)
    check_partials(problem, name, boundaries, {**PARAMETERS, "in_output": 2}, t=0.4)


def test_derivatives_honour_the_terms_of_the_fields(client):
    problem = one_way_each(client)
    terms = every_term(problem)
    terms = {key: terms[key] for key in ("q_shift", "q_offset", "viscosity")}
    check_gradient(problem, "leak", ["left"], **terms)
    check_partials(problem, "blend", None, PARAMETERS, **terms)


def test_derivatives_of_lift(client):
    inviscid = Problem(client, euler_case(boundaries={"*": {"type": "slip_wall"}}))
    for problem in (inviscid, channel(client, shock_capturing=True)):
        check_gradient(problem, "lift_coefficient", ["ymin", "xmax"])
        check_partials(problem, "lift_coefficient", ["ymin", "xmax"],
                       {"mach": 0.4, "angle": 5, "gamma": 1.3})


def test_threads_and_states_change_no_bit(start_daemon):
    results = []
    for threads in (1, 3):
        client = start_daemon("--threads", threads, OMP_WAIT_POLICY="passive").connect()
        problem = channel(client, box("tri", (12, 9)))
        state = client.call("linearize", **problem.point())["state"]
        for point in (problem.point(), {"state": state}):
            parts = [client.call("sensitivity", **point, parameter="mach")["result"]]
            for keys in ({"name": "force", "boundaries": SIDES}, {"name": "velocity"}):
                reply = client.call("output", **point, **keys, gradient=True, parameter="mach")
                parts += [reply["value"], reply["partial"], reply["gradient"]]
            results.append(b"".join(part.tobytes() for part in parts))
    assert len(set(results)) == 1


def test_open_describes_the_integrals_and_fields_leaves_them_out(client):
    problem = one_way_each(client)
    assert problem.opened["boundary_types"] == {"left": "mixed", "untagged": "state"}
    assert problem.opened["integrals"] == [
        {"name": "blend", "components": 2, "needs_boundary": False},
        {"name": "leak", "components": 2, "needs_boundary": True}]
    assert list(client.call("fields", **problem.point())["outputs"]) == ["blend"]


def test_a_model_may_keep_the_names_of_inherited_boundary_outputs(client):
    text = "extends euler\noutput drag(u) = 3\nforce(a, b) = a * b\nboundary_output = force(1, 2)"
    problem = Problem(client, euler_case(model={"text": text}))
    assert_close(output(problem, "drag")["value"], 3 * 2, 1e-13)
    assert_close(output(problem, "force", ["xmax"], u=problem.initial)["value"],
                 [0.25 + 1 / 1.4, 0.05], 1e-13)


def test_a_model_loses_the_inherited_boundary_outputs_that_do_not_fit(client):
    text = """extends euler
heading(a, b) = a * b
boundary farfield(u, n):
    return outer = u
boundary subsonic_inflow(u, n):
    return outer = u
boundary_output mass(u, n, f) = heading(2, f.rho)"""
    problem = Problem(client, euler_case(model={"text": text}))
    names = [entry["name"] for entry in problem.opened["integrals"] if entry["needs_boundary"]]
    assert names == ["force", "mass"]
    assert_close(output(problem, "mass", ["xmax"], u=problem.initial)["value"], 2 * 0.5, 1e-13)


@pytest.mark.parametrize("line, words", [
    ("boundary_output b(u, n) = 1", "(u, n, f) or (u, q, n, f)"),
    ("boundary_output b(u, n, f) = f + n", "line 2"),
    ("boundary_output b(u, n, f) = gama", "the nearest is 'gamma'"),
    ("boundary_output pressure(u, n, f) = 1", "another output is also named 'pressure'"),
])
def test_a_bad_boundary_output_is_refused_at_once(client, line, words):
    client.refused("bad_case", words, "open",
                   case=euler_case(model={"text": f"extends euler\n{line}"}))


def test_bad_requests(client):
    problem = one_way_each(client)
    for words, keys in [
        ("the nearest is 'kappa'", {"parameter": "kapa"}),
        ("is an option", {"parameter": "doubled"}),
        ("component: is missing", {"parameter": "in_flux"}),
        ("component", {"parameter": "in_flux", "component": 2}),
        ("component", {"parameter": "kappa", "component": -1}),
        ("parameter", {"component": 0}),
    ]:
        client.refused("bad_request", words, "sensitivity", **problem.point(**keys))
        client.refused("bad_request", words, "output", **problem.point(name="blend", **keys))
    for words, keys in [
        ("name", {}),
        ("the nearest is 'leak'", {"name": "leek"}),
        ("only on boundaries", {"name": "leak"}),
        ("the nearest is 'left'", {"name": "leak", "boundaries": ["lift"]}),
        ("the list is empty", {"name": "blend", "boundaries": []}),
        ("boundaries", {"name": "leak", "boundaries": "left"}),
        ("boundaries[1]", {"name": "leak", "boundaries": ["left", None]}),
    ]:
        client.refused("bad_request", words, "output", **problem.point(**keys))


def test_bad_states_name_their_element(client):
    problem = channel(client)
    client.refused("bad_state", "the output is not finite", "output", **problem.point(
        name="lift_coefficient", boundaries=["ymin"], parameters={"mach": 0}))
    problem.u[problem.node_offsets[5], 0] = -1
    for op, keys in {"sensitivity": {"parameter": "mach"}, "output": {"name": "mach"}}.items():
        assert client.refused("bad_state", "density", op, **problem.point(**keys))["element"] == 5
