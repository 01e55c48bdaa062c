"""sbpjac verify passes what is right, however awkward, and fails one wrong entry."""

import numpy as np
import pytest

from command import AIRFOIL, VORTEX, changed, failure, proxy, result, sbpjac, write_case
from harness import IS_SANITIZED, SOURCE_DIR

CYLINDER = SOURCE_DIR.parent / "shared" / "meshes" / "pyfr_inc-cylinder.msh"
MISMATCH = 3
# Probing makes many short passes, which a second thread slows on a busy machine.
DAEMON_FLAGS = ["--threads", 1]
# The sanitizers watch the same code on fewer unknowns. The airfoil keeps its size under them too,
# for it is checked in several ranges.
CYLINDER_DEGREE, GAS_CELLS = (1, [3, 4]) if IS_SANITIZED else (2, [5, 4])


@pytest.fixture
def daemon(shared_daemon, monkeypatch):
    monkeypatch.setenv("SBPJAC_ENDPOINT", shared_daemon.endpoint)
    return shared_daemon


def box_case(folder, model, initial, element="quad", degree=2, upper=1, cells=(5, 4), **keys):
    box = {"element": element, "cells": cells, "lower": [0, 0], "upper": [upper, upper]}
    return write_case(folder, **{
        "mesh": {"box": box}, "operator": {"degree": degree}, "model": model, "initial": initial,
        "boundaries": {"*": {"type": "state", "state": initial}}, **keys})


def verified(*arguments):
    answer = result("verify", *arguments)
    assert answer["checks"]["tangent"]["error"] <= 1e-12
    assert answer["checks"]["scaling"]["error"] <= 1e-12
    assert answer["checks"]["differences"]["error"] <= 1e-7
    assert answer["checks"]["inverses"]["error"] <= 1e-10
    return answer


def test_the_airfoil_has_inverses_at_its_uniform_start(tmp_path):
    output = sbpjac("blocks", AIRFOIL, "--inverse", "--output", tmp_path / "inverses.npy")
    assert "blocks: 1982" in output


def test_the_airfoil_is_verified_with_no_daemon_running():
    output = sbpjac("verify", AIRFOIL)
    for words in ("kernels", "thread", "elements", "unknowns", "MB", "daemon ms", "client ms",
                  "us/block", "boundary", "interior", "Tangents were taken in 16 elements"):
        assert words in output
    assert output.count("  ok\n") == 5 + 3 and output.endswith("Verified.\n")


@pytest.mark.skipif(not CYLINDER.exists(), reason="the public meshes are absent")
def test_the_cylinder_is_verified(daemon, tmp_path):
    verified(write_case(
        tmp_path, mesh={"file": str(CYLINDER)}, operator={"degree": CYLINDER_DEGREE},
        model={"name": "euler"}, boundaries={"*": {"type": "farfield"}}, initial=[1, 0.5, 0, 2]))


GASES = {
    "at rest": [1, 0, 0, 2.5],
    "at rest in SI units": [1.2, 0, 0, 253312.5],
    "a breeze in SI units": [1.2, 0.5, 1e-17, 253312.5],
    "a nebula in CGS units": [1e-21, 0, 0, 1e-11],
    "sonic": [1, 1, 0, 1 / 0.56 + 0.5],
    "Mach 20": [1, 20, 0, 1 / 0.56 + 200],
    "an atmosphere": ["exp(-8 * y)", 0, 0, "2.5 * exp(-8 * y)"],
}


@pytest.mark.parametrize("flux", ["roe", "rusanov"])
def test_no_gas_raises_a_false_alarm(daemon, tmp_path, flux):
    for initial in GASES.values():
        for element in ("tri", "quad"):
            case = box_case(tmp_path, {"name": "euler", "flux": flux}, initial, element,
                            cells=GAS_CELLS)
            assert verified(case)["roughness"] > 0


def test_no_scalar_raises_a_false_alarm(daemon, tmp_path):
    still = {"name": "advection", "parameters": {"velocity": [0, 0]}}
    for model in ({"name": "burgers"}, {"name": "advection"}, still):
        for initial in (0, 1e-9, "1e6 * sin(9 * x)"):
            verified(box_case(tmp_path, model, [initial], upper=1e-3))


def test_a_strong_source_raises_no_false_alarm(daemon, tmp_path):
    verified(box_case(tmp_path, {"name": "burgers"}, [1e-6], source=[1]))


@pytest.mark.parametrize("name, initial", [
    ("diffusion", 0), ("advection_diffusion", "x"), ("viscous_burgers", "1e3 * y"), ("wave", 1)])
def test_no_stiffness_raises_a_false_alarm(daemon, tmp_path, name, initial):
    parameters = {"speed" if name == "wave" else "kappa": 1e8}
    for traces, element in (("mean", "tri"), ("alternating", "quad")):
        model = {"name": name, "parameters": parameters, "traces": traces}
        answer = verified(box_case(tmp_path, model, [initial], element, upper=1e-4))
        assert list(answer["switches"]) == ["plain", "wave", "steady", "time_dependent"]


@pytest.mark.parametrize("gas", ["at rest in SI units", "Mach 20", "an atmosphere"])
def test_no_viscous_gas_raises_a_false_alarm(daemon, tmp_path, gas):
    parameters = {"reynolds": 1e-3, "sutherland": True, "shock_capturing": True}
    case = box_case(tmp_path, {"name": "navier_stokes", "parameters": parameters}, GASES[gas],
                    degree=1, cells=GAS_CELLS)
    assert verified(case)["switches"]["frozen_viscosity"]["frozen"] is True


def case_with_w(folder, constraint, initial="1 + x * y", **keys):
    """Its model has q, w and an artificial viscosity with a kink."""
    text = f"""
        state u
        auxiliary w = 1
        constraint(u, q) = {constraint}
        artificial_viscosity epsilon(u, q) = 0.1 * h * abs(sum(q)) * u.w^2
        viscous_flux(u, q, n) = -(u.w^2 + u.epsilon) * dot(q, n)
        diffusivity(u) = u.w^2 + u.epsilon
        """
    return box_case(folder, {"text": text, **keys}, [initial], degree=1)


RELAXING = "rate(u.w) + u.w + u.w^3 - u - 0.01 * dot(q, q)"


def test_every_switch_is_checked_in_both_kinds_of_element(daemon, tmp_path):
    answer = verified(case_with_w(tmp_path, RELAXING))
    switches = answer["switches"]
    assert list(switches) == ["plain", "frozen_viscosity", "wave", "w_in_time", "steady",
                              "time_dependent"]
    assert answer["tangent_elements"] == 20 and answer["costs"]["all"]["seconds_per_block"] > 0
    assert (switches["plain"]["w_shift"], switches["plain"]["frozen"]) == (0, False)
    interior = {6, 7, 8, 11, 12, 13}
    for switch in switches.values():
        assert switch["method"] == "analytic"
        for check in (switch["checks"][key] for key in ("tangent", "differences", "diagonal")):
            assert check["interior"]["element"] in interior
            assert check["boundary"]["element"] not in interior


def test_a_mesh_without_a_boundary_has_no_error_there(daemon, tmp_path):
    case = write_case(
        tmp_path, operator={"degree": 2}, model={"name": "viscous_burgers"}, initial=["sin(x)"],
        mesh={"box": {"element": "line", "cells": [3]}, "periodic": [["xmin", "xmax"]]})
    assert "boundary" not in verified(case)["checks"]["tangent"]


def test_a_perturbation_that_leaves_no_w_is_shortened(daemon, tmp_path):
    """The root is gone below u = 0.999."""
    answer = verified(case_with_w(tmp_path, "u.w^2 - (u - 0.999)", initial=1))
    assert 0 < answer["roughness"] < 1e-3


def test_a_w_that_needs_its_time_term_gets_it(daemon, tmp_path):
    case = case_with_w(tmp_path, "rate(u.w) - u")
    assert verified(case)["switches"]["plain"]["w_shift"] > 0
    assert "no w without its time term" in sbpjac("verify", case)


def test_a_u_without_any_w_is_an_error_and_no_mismatch(daemon, tmp_path):
    error = failure("bad_state", "", "verify", case_with_w(tmp_path, "u.w^2 + u"))
    assert error["element"] == 0


def test_a_tangent_that_stands_in_does_not_check_itself(daemon, tmp_path):
    case = case_with_w(tmp_path, RELAXING, smoothing=True)
    switches = verified(case)["switches"]
    plain = switches.pop("plain")
    assert plain["method"] == "tangent" and set(plain["checks"]) == {"differences", "diagonal"}
    for switch in switches.values():
        assert switch["method"] == "analytic" and switch["frozen"] and "tangent" in switch["checks"]
    assert "The tangent method stood in for 'plain'" in sbpjac("verify", case)


def test_the_seed_decides_the_state_and_the_roughness_shrinks(daemon):
    first, again, other = (verified(VORTEX, "--seed", seed)["checks"] for seed in (5, 5, 6))
    assert first == again != other
    assert 0 < verified(VORTEX, "--roughness", 1)["roughness"] < 0.5


def test_a_kink_within_every_step_is_no_mismatch(daemon, tmp_path):
    """Rusanov's max(|u_left|, |u_right|) is 1e-11 from switching at one face, across a jump."""
    box = {"element": "quad", "cells": [2, 1]}
    case = write_case(tmp_path, mesh={"box": box}, model={"name": "burgers"},
                      operator={"degree": 1, "tensor": "lobatto"},
                      boundaries={"*": {"type": "state", "state": [3]}})
    np.save(tmp_path / "u.npy", [0.5, 1, 0.5, 0.7, -1 - 1e-11, 0.5, -0.2, 0.5])
    assert verified(case, "--u", tmp_path / "u.npy")["one_sided_elements"] == 2


def test_a_bad_state_is_an_error_and_no_mismatch(daemon, tmp_path):
    np.save(tmp_path / "u.npy", changed(np.tile([1.0, 0, 0, 2], (192, 1)), (6 * 9, 3), -3))
    error = failure("bad_state", "pressure", "verify", VORTEX, "--u", tmp_path / "u.npy")
    assert error["element"] == 9


def test_a_u_that_admits_no_step_is_an_error_and_no_mismatch(daemon, tmp_path):
    text = 'state u\nflux(u, n) = u * sum(n)\nwave_speed(u, n) = norm(n)\nrequire u >= 0, "no"'
    failure("bad_state", "on the edge", "verify", box_case(tmp_path, {"text": text}, [0]),
            "--roughness", 0)


def spoiler(wanted, row, col, entry, factor):
    """Multiplies one entry of block (row, col) in the replies to the wanted requests."""
    def spoil(request, reply):
        if "values" in reply and wanted.items() <= request.items():
            for b in np.flatnonzero((reply["rows"] == row) & (reply["cols"] == col)):
                start, end = reply["offsets"][b:b + 2]
                index = start + entry[0] + entry[1] * round((end - start) ** 0.5)
                reply["values"] = changed(reply["values"], index,
                                          (factor - 1) * reply["values"][index])
    return spoil


@pytest.mark.parametrize("check, wanted, col, factor", [
    ("differences", {}, 7, 1 + 1e-4),
    ("differences", {}, 7, np.nan),
    ("differences", {}, 6, 1 + 1e-3),
    ("tangent", {"method": "tangent"}, 7, 1 + 1e-9),
    ("tangent", {"method": "tangent"}, 6, 1 + 1e-8),
    ("diagonal", {"part": "diagonal", "inverse": False}, 7, 1 + 1e-8),
    ("inverses", {"inverse": True}, 7, 1 + 1e-7),
    ("inverses", {"inverse": True}, 7, np.nan),
])
@pytest.mark.parametrize("gas", ["sonic", "at rest in SI units"])
def test_one_wrong_entry_is_found(daemon, tmp_path, gas, check, wanted, col, factor):
    """The entry is the derivative of density by x-momentum at one node, which in SI units is
    dwarfed by the rows of energy."""
    case = box_case(tmp_path, {"name": "euler"}, GASES[gas])
    with proxy(daemon, spoiler(wanted, 7, col, (8, 1), factor)) as flags:
        finding = result("verify", case, *flags, code=MISMATCH)["checks"][check]
    assert (finding["ok"], finding["element"]) == (False, 7)
    assert finding["variable"] == "rho" or check == "inverses"
    assert finding["boundary"]["ok"] and not finding["interior"]["ok"]


def only_where(applies, spoil):
    """Spoils the replies for those points whose terms `applies` accepts, sent or held."""
    held = {}

    def meddle(request, reply):
        if request["op"] == "linearize":
            held[reply["state"]] = request
        if applies(held.get(request.get("state"), request)):
            spoil(request, reply)
    return meddle


@pytest.mark.parametrize("switch, term", [
    ("frozen_viscosity", "viscosity"), ("wave", "q_offset"), ("w_in_time", "w_offset"),
    ("time_dependent", "offset")])
def test_an_entry_that_is_wrong_with_one_switch_is_found(daemon, tmp_path, switch, term):
    meddle = only_where(lambda terms: term in terms, spoiler({}, 4, 4, (1, 1), 1.001))
    with proxy(daemon, meddle) as flags:
        answer = result("verify", case_with_w(tmp_path, RELAXING), *flags, code=MISMATCH)
    assert [name for name, found in answer["switches"].items() if not found["ok"]] == [switch]
    finding = answer["checks"]["differences"]
    assert finding["boundary"]["element"] == 4 and finding["interior"]["ok"]


@pytest.mark.parametrize("keys", [["residual"], ["values"], ["residual", "values"]])
def test_a_wrong_scaling_is_found_though_all_else_agrees(daemon, tmp_path, keys):
    def rescale(request, reply):
        for key in reply.keys() & keys:
            reply[key] = reply[key] * (1 + 1e-10)

    case = box_case(tmp_path, {"name": "burgers"}, ["1 + x"])
    with proxy(daemon, only_where(lambda terms: "offset" in terms, rescale)) as flags:
        checks = result("verify", case, *flags, code=MISMATCH)["checks"]
    assert [name for name, found in checks.items() if not found["ok"]] == ["scaling"]


def test_a_wrong_entry_in_a_tiny_element_is_found(daemon, tmp_path):
    (tmp_path / "corner.msh").write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        "$Nodes\n5\n1 0 0 0\n2 1e-6 0 0\n3 0 1e-6 0\n4 1 0 0\n5 0 1 0\n$EndNodes\n"
        "$Elements\n3\n1 2 0 1 2 3\n2 2 0 2 4 5\n3 2 0 2 5 3\n$EndElements\n")
    case = box_case(tmp_path, {"name": "euler"}, GASES["sonic"], mesh={"file": "corner.msh"})
    verified(case)
    with proxy(daemon, spoiler({}, 0, 0, (3, 3), 1 + 1e-4)) as flags:
        output = sbpjac("verify", case, *flags, code=MISMATCH)
    assert "MISMATCH in element 0, variable E\n" in output and output.endswith("NOT verified.\n")
