"""The list of built-in models, and the models that a client sends."""

import pytest
from numpy.testing import assert_allclose

from cases import Problem, euler_case
from harness import SOURCE_DIR
from viscous import ring

pytestmark = pytest.mark.usefixtures("shared_daemon")

HEAT = "state c\nparameter kappa = 1, tau = 1\nviscous_flux(u, q, n) = -kappa * dot(q.c, n)\n"


def test_the_list_describes_every_built_in_model(client):
    models = client.call("models")["models"]
    assert [model["name"] for model in models] == client.call("hello")["models"]
    for model in models:
        assert model["summary"] and "text" not in model
        assert all(parameter["default"] for parameter in model["parameters"])
        alone = client.call("models", name=model["name"])
        assert model.items() <= alone.items()
        path = SOURCE_DIR / "server" / "model" / "builtin" / f"{model['name']}.model"
        assert alone["text"] == path.read_text(encoding="utf-8")
    client.refused("bad_case", "the nearest is 'euler'", "models", name="eulre")
    client.refused("bad_request", "name: expected", "models", name=[])


def test_the_description_of_euler(client):
    euler = client.call("models", name="euler")
    assert [(each["name"], each["size"]) for each in euler["variables"]] == [
        ("rho", None), ("m", "dim"), ("E", None)]
    assert {"name": "gamma", "size": None, "default": "1.4"} in euler["parameters"]
    assert euler["fluxes"] == ["roe", "rusanov"]
    assert euler["boundary_types"][0] == {
        "name": "state", "arguments": [{"name": "state", "size": "variables", "default": None}]}


def test_a_model_sent_back_as_text_or_file_is_the_same_model(client):
    text = client.call("models", name="navier_stokes")["text"]

    def blocks(**model):
        case = euler_case(degree=1, model={"parameters": {"mach": 0.5}, **model})
        return client.values(**Problem(client, case, {"my.model": text}).point(part="all"))

    built_in = blocks(name="navier_stokes")
    assert_allclose(blocks(text=text), built_in, atol=1e-12)
    assert_allclose(blocks(file="my.model"), built_in, atol=1e-12)


def test_a_mistake_comes_back_with_its_line_column_and_caret(client):
    error = client.refused("bad_case", "my.model: line 3, column 26: unknown name 'kapa'", "open",
                           case=ring({"file": "my.model"}),
                           files={"my.model": HEAT.replace("-kappa", "-kapa")})
    first, line, caret = error["message"].splitlines()
    assert "the nearest is 'kappa'" in first
    assert line.index("kapa") == caret.index("^")


def test_a_misspelt_function_does_not_drop_out_of_the_equations(client):
    slips = {HEAT + "sorce(u) = 1\n": "'sorce'; the nearest is 'source'",
             HEAT + "Flux(u, n) = sum(n) * u\n": "'Flux'; the nearest is 'flux'",
             HEAT.replace("_flux", "_flx"): "'viscous_flx'; the nearest is 'viscous_flux'"}
    for text, words in slips.items():
        client.refused("bad_case", f"column 1: the daemon calls no function {words}", "open",
                       case=ring({"text": text}))
    helpers = "sources(a) = a\noutput total(u) = sources(u)\nforce(u) = 1\n"
    client.call("open", case=ring({"text": HEAT + helpers}))


def doubling(levels):
    """Each function calls the one before it twice, with different arguments."""
    calls = [f"f{k + 1}(a) = f{k}(sin(a)) * f{k}(cos(a))\n" for k in range(levels)]
    return "f0(a) = a\n" + "".join(calls) + f"source(u) = f{levels}(u)\n"


OVERSIZED = {
    "text": "#" * 300_000,
    "nesting": "source(u) = " + "(" * 5000 + "u" + ")" * 5000,
    "graph": doubling(60),
    "variables": "state many[60], more[60]",
    "auxiliaries": "auxiliary many[60] = 0, more[60] = 0\nconstraint(u) = [u.many, u.more]",
}


@pytest.mark.parametrize("excess", OVERSIZED)
def test_an_oversized_model_is_refused_before_the_grid_is_built(start_daemon, excess):
    """This grid would pass the daemon's memory limit."""
    client = start_daemon("--memory-limit", "100M").connect()
    huge = {"cells": 200_000, "degree": 30}
    client.refused("too_large", "", "open", case=ring({"text": HEAT}, **huge))
    client.refused("bad_case", "limit", "open",
                   case=ring({"text": HEAT + OVERSIZED[excess]}, **huge))
    assert client.call("status")["totals"]["problems"] == 0
