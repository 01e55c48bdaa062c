"""What is legal but surely a slip draws a warning, and a sensible case draws none."""

import json
import re

import numpy as np
import pytest

from cases import MIXED_MESH, Problem, box, euler_case
from command import finish, proxy, result, sbpjac, start, write_case
from harness import SOURCE_DIR

pytestmark = pytest.mark.usefixtures("shared_daemon")

CENTROID = {"nodes": [[-1 / 3, -1 / 3]], "weights": [2]}
OWN_MODEL = """extends advection
parameter spare = 1, warmth = 2
fixed = 3
source(u) = fixed
boundary warm(u, n):
    return outer = warmth
"""


def case_of(model, element="quad", operator=None, initial="1 + x", **parameters):
    return {"mesh": box(element, (2, 2)), "operator": operator or {"degree": 1},
            "model": {"text" if "\n" in model else "name": model, "parameters": parameters},
            "boundaries": {"*": {"type": "state", "state": 0}}, "initial": initial}


def gas(name="navier_stokes", traces=None, **parameters):
    return euler_case(degree=1, model={"name": name, "traces": traces, "parameters": parameters})


def warnings_of(client, case, files=None):
    return client.call("open", case=case, files=files)["warnings"]


@pytest.mark.parametrize("case, patterns", [
    (case_of("burgers", nu=0.05), ["model.parameters.nu: .* no formula .* has no parameters"]),
    (case_of("diffusion", conductivity=5), [r".*conductivity: .*\(known: kappa, tau\)"]),
    (case_of("advection", tau=5), [".*tau: .*the nearest is 'velocity'"]),
    (case_of("burgers", a="2 * b", c=1, b="c + d", d=1, initial="d"),
     [".*a: .*no formula", ".*c: .*only unused", ".*b: .*only unused"]),
    (case_of(OWN_MODEL, fixed=4), [".*fixed: .*is a constant"]),
    (case_of(OWN_MODEL, spare="k * x", k=1), [".*spare: .*does not read", ".*k: .*only unused"]),
    (case_of(OWN_MODEL, warmth=4), [".*warmth: .*boundary types"]),
    (gas(**{"mach=0.8": None, "angle": None, "mu:\xa01": None}),
     ["model.parameters.mach=0.8: .*read as a key", "model.parameters.mu:"]),
    ({**case_of("diffusion"), "boundaries": {"*": {"type": "dirichlet", "value:1": None}}},
     [r"boundaries.\*.value:1: .*read as a key"]),
    (gas(reynolds=10, mu=0.1), [".*reynolds: it has no effect"]),
    (gas(shock_strength=2, sutherland_temperature=0.4), [".*sutherland_t", ".*shock_strength"]),
    (gas("euler", "alternating"), ["model.traces: .*no gradient"]),
    (case_of("burgers", "quad", {"degree": 0, "cubature": CENTROID}), ["operator.cubature: "]),
    (case_of("burgers", "quad", {"degree": 1, "simplex": "gamma"}), ["operator.simplex: "]),
    (case_of("burgers", "tri", {"degree": 1, "tensor": "lobatto"}), ["operator.tensor: "]),
    (case_of("extends diffusion\nboundary wall(u, q):\n return flux = q[0]\n"
             "boundary_output heat(u, q, n) = q[0]\nviscous_flux(u, n, q) = -q[0]"),
     [".*argument 3 of 'viscous_flux' is the normal", ".*2 of 'wall'", ".*2 of 'heat'"]),
])
def test_each_slip_is_named(client, case, patterns):
    warnings = warnings_of(client, case)
    assert len(warnings) == len(patterns), warnings
    assert all(map(re.match, patterns, warnings)), warnings


@pytest.mark.parametrize("case", [
    case_of("burgers", a="2 * b", c=1, b="c + 1", initial="0 * a"),
    case_of("diffusion", tau="k / h", k=2, kappa="1 + c * x", c=1),
    case_of("wave", speed=2, tau=3),
    case_of("advection", velocity=[0, 0]),
    case_of(OWN_MODEL, spare=2, initial="spare"),
    case_of("state c\nflux(q, n) = q * n[0]\nwave_speed(q, n) = 1"),
    gas(reynolds=10, traces="alternating", sutherland=False),
    gas(mu=0, prandtl=1, shock_capturing=True, shock_strength=2),
    gas("euler", "mean", angle=3),  # which only the lift and the drag read
    case_of("burgers", "tri", {"degree": 1, "tensor": "gauss"}),
    case_of("burgers", "quad", {"degree": 1, "tensor": "lobatto", "simplex": "gamma"}),
    {**case_of("burgers"), "mesh": {**box(), "periodic": [["xmin", "xmax"], ["ymin", "ymax"]]}},
])
def test_a_sensible_case_draws_none(client, case):
    assert warnings_of(client, case) == []


def test_no_example_draws_one(daemon):
    examples = [path for path in SOURCE_DIR.glob("client/examples/*/*")
                if path.suffix in (".yaml", ".json") and not path.stem.startswith("package")]
    assert examples
    for example in examples:
        assert result("info", example, "--endpoint", daemon.endpoint)["warnings"] == [], example


def test_the_numbers_stay_and_attaching_and_parts_warn_too(client):
    plain, slipped = (Problem(client, case_of("burgers", **more)) for more in ({}, {"nu": 1}))
    assert np.array_equal(plain.residual(), slipped.residual())
    [warning] = slipped.opened["warnings"]
    assert client.call("open", problem=slipped.id)["warnings"] == [warning]
    part = {**case_of("burgers", nu=1), "partition": {"parts": 2, "index": 1}}
    assert warnings_of(client, part) == [warning]


def test_a_part_that_lacks_a_shape_of_its_mesh_draws_none(daemon, tmp_path):
    (tmp_path / "mixed.msh").write_bytes(MIXED_MESH)
    case = write_case(tmp_path, **{
        **case_of("burgers", operator={"degree": 1, "tensor": "lobatto"}),
        "mesh": {"file": "mixed.msh"}, "partition": {"parts": 3, "index": 0, "owners": [0, 1, 2]}})
    flags = ["--endpoint", daemon.endpoint]
    sbpjac("partition", case, "-o", tmp_path, *flags)
    for changes in "{}", f"mesh: {{file: {tmp_path}/0.piece}}":
        part = result("info", case, "--changes", changes, *flags)
        assert list(part["shapes"]) == ["tri"] and part["warnings"] == []


def test_their_number_and_length_are_bounded(client):
    model = "extends burgers\n" + "".join(f"parameter {'m' * 50}{i} = 1\n" for i in range(100))
    warnings = warnings_of(client, case_of(model, **{f"spare_{i}": 1 for i in range(1000)}))
    assert len(warnings) == 17 and "there are more" in warnings[-1]
    assert max(map(len, warnings)) < 1024


@pytest.mark.parametrize("command", ["info", "residual", "blocks", "matrix", "verify", "solve"])
def test_the_command_prints_them_on_standard_error(daemon, client, tmp_path, command):
    case = case_of("diffusion", nu=1)
    opened = client.call("open", case=case)
    for source in [write_case(tmp_path, **case)], ["--problem", opened["problem"]]:
        output, errors = finish(start(command, *source, "--json", "--endpoint", daemon.endpoint), 0)
        assert json.loads(output)["ok"]
        assert errors.splitlines()[0] == f"sbpjac: warning: {opened['warnings'][0]}"


def test_a_warning_cannot_steer_the_terminal(daemon, tmp_path):
    def meddle(request, reply):
        if request["op"] == "open":
            reply["warnings"] = ["a\x1b[2Jb\r"]

    with proxy(daemon, meddle) as flags:
        _, errors = finish(start("info", write_case(tmp_path, **case_of("burgers")), *flags), 0)
    assert errors == "sbpjac: warning: a?[2Jb?\n"
