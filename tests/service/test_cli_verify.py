"""sbpjac verify passes what is right, however awkward, and fails one wrong entry."""

import numpy as np
import pytest

from command import AIRFOIL, VORTEX, changed, failure, proxy, result, sbpjac, write_case
from harness import SOURCE_DIR

CYLINDER = SOURCE_DIR.parent / "shared" / "meshes" / "pyfr_inc-cylinder.msh"
MISMATCH = 3


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(bind=False)


def box_case(folder, model, initial, element="quad", degree=2, upper=1, **keys):
    box = {"element": element, "cells": [5, 4], "lower": [0, 0], "upper": [upper, upper]}
    return write_case(folder, **{
        "mesh": {"box": box}, "operator": {"degree": degree}, "model": model, "initial": initial,
        "boundaries": {"*": {"type": "state", "state": initial}}, **keys})


def verified(*arguments):
    answer = result("verify", *arguments)
    assert answer["checks"]["differences"]["error"] <= 1e-7
    assert answer["checks"]["inverses"]["error"] <= 1e-10
    return answer


def test_the_airfoil_has_inverses_at_its_uniform_start(tmp_path):
    output = sbpjac("blocks", AIRFOIL, "--inverse", "--output", tmp_path / "inverses.npy")
    assert "blocks: 1982" in output


def test_the_airfoil_is_verified_with_no_daemon_running():
    output = sbpjac("verify", AIRFOIL)
    for words in ("kernels", "thread", "elements", "unknowns", "MB", "daemon ms", "client ms"):
        assert words in output
    assert output.count("  ok\n") == 3 and output.endswith("Verified.\n")


@pytest.mark.skipif(not CYLINDER.exists(), reason="the public meshes are absent")
def test_the_cylinder_is_verified(daemon, tmp_path):
    verified(write_case(
        tmp_path, mesh={"file": str(CYLINDER)}, operator={"degree": 2}, model={"name": "euler"},
        boundaries={"*": {"type": "farfield"}}, initial=[1, 0.5, 0, 2]))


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
            case = box_case(tmp_path, {"name": "euler", "flux": flux}, initial, element)
            assert verified(case)["roughness"] > 0


def test_no_scalar_raises_a_false_alarm(daemon, tmp_path):
    still = {"name": "advection", "parameters": {"velocity": [0, 0]}}
    for model in ({"name": "burgers"}, {"name": "advection"}, still):
        for initial in (0, 1e-9, "1e6 * sin(9 * x)"):
            verified(box_case(tmp_path, model, [initial], upper=1e-3))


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


def spoiler(wanted, row, col, entry, factor):
    """Multiplies one entry of block (row, col) in the replies to the wanted requests."""
    def spoil(request, reply):
        if request["op"] == "blocks" and wanted.items() <= request.items():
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
