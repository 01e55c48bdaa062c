"""`sbpjac solve` exits with 0 only for a right answer, says why it does not, and loses no work."""

import csv
import json
import os
import resource
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from command import failure, finish, proxy, result, start, write_case
from harness import BIN_DIR

pytestmark = pytest.mark.usefixtures("shared_daemon")

RING = {"box": {"element": "line", "cells": 6}, "periodic": [["xmin", "xmax"]]}
DIFFUSION = "viscous_flux(u, q, n) = -dot(q, n)\ndiffusivity(u) = 1\n"
AT_REST = "flux(u, n) = 0 * u\nwave_speed(u, n) = 0\n"
ZERO = {"*": {"type": "state", "state": 0}}


@pytest.fixture(autouse=True)
def in_folder(daemon, tmp_path, monkeypatch):
    monkeypatch.setenv("SBPJAC_ENDPOINT", daemon.endpoint)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def case(tmp_path):
    def write(model, mesh=None, degree=3, **keys):
        return write_case(
            tmp_path, model={"text": model} if isinstance(model, str) else model,
            mesh=mesh or {"box": {"element": "line", "cells": 8}}, operator={"degree": degree},
            **keys)

    return write


def solved(case, *flags):
    """The summary and the solution. A steady one must also be final."""
    run = result("solve", case, *flags, "-o", "u.npy")
    if "--dt" not in flags:
        assert result("solve", case, *flags, "--u", "u.npy")["iterations"] == 0
    return run, np.load("u.npy")


def strip(height, source, exact, rough, element="quad"):
    """A start that is rough across it has a residual far larger than that of the source."""
    ends = {"type": "dirichlet", "value": 500}
    return {"model": {"name": "diffusion"}, "source": source, "exact": exact,
            "initial": f"500 + {rough} * cos(3 * pi * y / {height})",
            "mesh": {"box": {"element": element, "cells": [6, 4], "upper": [1, height]}},
            "boundaries": {"xmin": ends, "xmax": ends, "*": {"type": "neumann"}}}


# The source, and the cubic that it adds to the 500 of the ends. The second has a mean of zero.
STRIP_SOURCES = [("2", "500 + x * (1 - x)"), ("6 - 12 * x", "500 + x * (1 - x) * (1 - 2 * x)")]


@pytest.mark.parametrize("scheme", ["euler", "bdf2", "dirk"])
@pytest.mark.parametrize("amount", [1e-3, 1e-12, 1e-40])
def test_a_trace_decays_beside_a_large_variable(case, scheme, amount):
    model = f"state p, c\n{DIFFUSION}source(u) = [0, -3 * u.c]"
    flags = ["--scheme", scheme, "--final-time", 0.2, "--dt", 0.1]
    alone = solved(case(model, RING, initial=[0, 1]), *flags)[1][:, 1]
    u = solved(case(model, RING, initial=[1e5, amount]), *flags)[1]
    assert_allclose(alone, np.exp(-0.6), rtol=0.1)
    assert_allclose(u[:, 1] / amount, alone, rtol=2e-7)


@pytest.mark.parametrize("solver", ["auto", "pseudo-time"])
def test_a_slow_variable_settles_beside_a_fast_one(case, solver):
    model = ("state T, c\nviscous_flux(u, q, n) = -[1e3, 1e-10] * dot(q, n)\n"
             "diffusivity(u) = [1e3, 1e-10]\nsource(u) = [0, 2e-14]")
    path = case(model, initial=[900, 0], exact=[900, "1e-4 * x * (1 - x)"],
                boundaries={"*": {"type": "state", "state": [900, 0]}})
    run = solved(path, "--solver", solver)[0]
    assert run["l2_errors"]["c"] < 1e-11 and run["l2_errors"]["T"] < 1e-10


@pytest.mark.parametrize("source, exact", STRIP_SOURCES)
@pytest.mark.parametrize("height", [1e-3, 1e-4, 1e-5])
@pytest.mark.parametrize("rough", [0, 1])
def test_a_thin_strip_is_solved_along_its_length(case, height, source, exact, rough):
    run = solved(case(**strip(height, source, exact, rough)))[0]
    assert run["l2_error"] / np.sqrt(height) < 1e-7


@pytest.mark.parametrize("source, exact", STRIP_SOURCES)
@pytest.mark.parametrize("height", [1e-6, 1e-7, 1e-8, 1e-10])
@pytest.mark.parametrize("element, rough", [("quad", 0), ("quad", 1), ("tri", 0)])
def test_too_thin_a_strip_is_right_or_fails(case, height, source, exact, element, rough):
    process = start("solve", case(**strip(height, source, exact, rough, element)), "--json")
    run = json.loads(process.communicate()[0])
    if process.returncode == 0:
        # On slivers, round-off in the operators moves the discrete solution itself.
        assert run["l2_error"] / np.sqrt(height) < (1e-7 if element == "quad" else 1e-5)
    else:
        assert run["error"]["code"] == "not_converged"


@pytest.mark.parametrize("source, guess", [("-sinh(u)", 45), ("1 - exp(u)", 30), ("-u^3 - u", 1e9)])
def test_a_far_guess_does_not_excuse_a_large_residual(case, source, guess):
    u = solved(case(f"state u\n{DIFFUSION}source(u) = {source}", initial=guess, boundaries=ZERO))[1]
    assert np.abs(u).max() < 1e-14


@pytest.mark.parametrize("element, imbalance", [
    ("line", 1), ("line", 1e-7), ("tri", 1e-2), ("quad", 1e-6)])
@pytest.mark.parametrize("level", [0, 300])
def test_heat_that_cannot_leave_has_no_steady_state(case, element, imbalance, level):
    path = case({"name": "diffusion"}, {"box": {"element": element, "cells": 4}}, degree=1,
                source=imbalance, initial=f"{level} + sin(7 * x)",
                boundaries={"*": {"type": "neumann"}})
    run = result("solve", path, code=1)
    assert run["error"]["code"] == "not_converged" and run["ended_by"] in ("stall", "no_step")
    assert "may be no steady state" in run["error"]["message"]


@pytest.mark.parametrize("element", ["line", "tri", "quad"])
def test_a_steady_state_that_is_free_by_a_constant_is_found(case, element):
    """u = x^2 (3 - 2 x) is flat at both ends, and rises by 1."""
    u = solved(case({"name": "diffusion"}, {"box": {"element": element, "cells": 4}},
                    source="12 * x - 6", initial=20, boundaries={"*": {"type": "neumann"}}))[1]
    assert 0.99 < np.ptp(u) < 1 and abs(u.mean() - 20) < 10


def test_the_summary_names_the_test_that_ended_the_solve(case):
    path = case(f"state u\n{DIFFUSION}source(u) = exp(u)", initial=0, boundaries=ZERO)
    loose, tight = (result("solve", path, "--tolerance", each) for each in (1e-2, 1e-20))
    assert (loose["ended_by"], tight["ended_by"]) == ("tolerance", "round_off")
    assert 1e-10 < loose["relative_residual"] < 1e-2 and loose["iterations"] < tight["iterations"]
    assert result("solve", path, "--max-iterations", 1, code=1)["ended_by"] == "iteration_limit"
    assert result("solve", case(f"state u\n{AT_REST}", RING, initial=1))["ended_by"] == (
        "residual_alone")
    at_zero = case(f"state u\n{DIFFUSION}", initial=0, boundaries=ZERO)
    assert result("solve", at_zero)["ended_by"] == "tolerance"


def test_a_product_may_grow_from_nothing_in_one_step(case):
    model = f"state T, c, d\n{DIFFUSION}source(u) = [1e4, 1e9 * exp(-3e4 / u.T), u.c]"
    edges = {"*": {"type": "state", "state": [300, 0, 0]}}
    run, u = solved(case(model, initial=[300, 0, 0], boundaries=edges))
    assert run["iterations"] < 8 and np.all(u.max(axis=0) > [1500, 0.1, 0.01])


def test_a_failed_solve_keeps_its_best_iterate(case):
    """The residual is least at u = 0, where it is not zero, and pseudo-time goes on past that."""
    path = case(f"state u\n{AT_REST}source(u) = 1 + u^2", RING, initial=-3)
    run = result("solve", path, "-o", "u.npy", "--history", "h.csv", code=1)
    with open("h.csv") as stream:
        residuals = [float(row["residual"]) for row in csv.DictReader(stream)]
    assert run["residual"] == min(residuals) < residuals[-1]
    assert run["iterations"] + 1 == len(residuals)
    assert result("residual", path, "--u", "u.npy")["norm"] == pytest.approx(min(residuals))


@pytest.mark.parametrize("scheme", ["bdf2", "dirk"])
def test_a_step_is_cut_as_far_as_a_runaway_reaction_needs(case, scheme):
    """All fuel burns within 1e-7 of the time, at about t = 0.14, and heats the gas by 8."""
    model = f"state T, Y\n{AT_REST}source(u) = [8, -1] * 1e9 * u.Y * exp(-24 / u.T)"
    ring = {**RING, "box": {"element": "line", "cells": 1}}
    run, u = solved(case(model, ring, degree=0, initial=[1, 1]), "--scheme", scheme,
                    "--final-time", 2, "--dt", 1, "--history", "h.csv")
    assert_allclose(u, [[9, 0]], atol=1e-6)
    assert np.genfromtxt("h.csv", delimiter=",", names=True)["dt"][1:].min() < 1e-5


def test_a_vanishing_pressure_is_named_with_a_remedy(case):
    path = case({"name": "euler"}, {"box": {"element": "line", "cells": 4}}, degree=2,
                initial=[1, 0, "select(x < 0.5, 5000, 1)"], boundaries={"*": {"type": "slip_wall"}})
    error = failure("not_converged", "pressure is not positive", "solve", path, "--scheme", "euler",
                    "--final-time", 0.01, "--dt", 0.001)
    assert "add viscosity" in error["message"] and error["element"] in (1, 2)


@pytest.fixture
def clock(case):
    """Its solution is t, and it has a w that is 2 t."""
    model = f"state u\n{AT_REST}auxiliary w = 0\nconstraint(u) = u.w - 2 * u.u"
    return case(model, RING, initial=0, source=1)


def solve_while_a_folder_goes(clock, *flags):
    """The history is a pipe, and holds the solve's files back until it is opened."""
    os.mkdir("out")
    os.mkfifo("pipe")
    process = start("solve", clock, "--final-time", 3, "--dt", 1, "--save-every", 1, "--history",
                    "pipe", "--json", *flags)
    process.stderr.readline()
    process.stderr.readline()  # the first step, after which it saves
    shutil.rmtree("out")
    pipe = os.open("pipe", os.O_RDWR)
    try:
        return json.loads(finish(process, 1)[0])
    finally:
        os.close(pipe)


@pytest.mark.parametrize("flags, kept", [
    ("-o out/u.npy --vtu u.vtu", "u.vtu"), ("-o u.npy --vtu out/u.pvd", "u.npy"),
    ("--vtu out/u.vtu", "pipe")])
def test_a_folder_that_vanishes_loses_no_solution(clock, flags, kept):
    run = solve_while_a_folder_goes(clock, *flags.split())
    assert run["t"] == 3 and os.path.exists(kept)
    message = run["error"]["message"]
    assert message.startswith("cannot write out/") and message.endswith(f"is in {run['output']}")
    assert_allclose(np.load(run["output"]), 3)
    assert_allclose(np.load(run["output"].replace(".npy", ".w.npy")), 6)


def test_a_picture_too_large_for_the_disk_spares_the_other_files(clock):
    run = subprocess.run(
        [BIN_DIR / "sbpjac", "solve", clock, "--final-time", "3", "--dt", "1", "-o", "u.npy",
         "--vtu", "u.vtu", "--history", "h.csv"], capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert run.returncode == 1 and "cannot write u.vtu" in run.stderr, run.stderr
    assert sorted(os.listdir()) == ["case.json", "h.csv", "u.npy", "u.w.npy"]
    assert_allclose(np.load("u.npy"), 3)


def test_only_the_wave_speed_is_taken_for_missing(case, daemon):
    """A request that is refused along the homotopy ends the solve, and starts no other method."""
    path = case("state u\nflux(u, n) = 0\nwave_speed(u, n) = norm(n)\nsource(u) = -atan(u)", RING,
                initial=50)

    def refuse(request, reply):
        if request["op"] == "solve" and request.get("homotopy"):
            reply.update(ok=False, error={"code": "bad_request", "message": "refused on the path"})

    with proxy(daemon, refuse) as flags:
        failure("bad_request", "refused on the path", "solve", path, *flags)
    without = case(f"state u\n{DIFFUSION}source(u) = -atan(u)", RING, initial=50)
    assert np.abs(solved(without)[1]).max() < 1e-12
    failure("bad_request", "no wave_speed", "solve", without, "--solver", "homotopy")


@pytest.mark.parametrize("cells, height", [([2000], 1), ([8, 2], 0.1), ([8, 2], 1e-5)])
def test_a_variable_with_no_equation_does_not_hide_the_others(case, cells, height):
    model = "state T, k\nviscous_flux(u, q, n) = [-u.k * dot(q.T, n), 0]\n"
    model += "diffusivity(u) = [u.k, 0]\nboundary insulated(u, n):\n    return flux = [0, 0]"
    ends = {"type": "state", "state": [1e4, 2]}
    box = {"element": "line" if len(cells) == 1 else "quad", "cells": cells,
           "upper": [1, height][:len(cells)]}
    run, u = solved(case(model, {"box": box}, degree=2, initial=[1e4, 2], source=[4e-3, 0],
                         exact=["1e4 + 1e-3 * x * (1 - x)", 2],
                         boundaries={"xmin": ends, "xmax": ends, "*": {"type": "insulated"}}))
    assert run["l2_errors"]["T"] / np.sqrt(height) < 2.5e-10
    assert np.all(u[:, 1] == 2)


@pytest.mark.parametrize("element, degree", [("quad", 2), ("tri", 3), ("tet", 1)])
def test_air_at_rest_in_a_closed_box_is_a_solution(case, element, degree):
    rest = [1.25, *[0] * (3 if element == "tet" else 2), 2.6e5]
    u = solved(case({"name": "euler"}, {"box": {"element": element, "cells": 2}}, degree=degree,
                    initial=rest, boundaries={"*": {"type": "slip_wall"}}))[1]
    assert_allclose(u, np.broadcast_to(rest, u.shape), rtol=1e-9, atol=1e-6)


def test_a_residual_that_only_fades_has_no_root(case):
    path = case(f"state u\n{DIFFUSION}source(u) = exp(-u)", RING, initial=0)
    failure("not_converged", "may be no steady state", "solve", path)


def test_a_drift_of_a_few_last_bits_in_each_step_adds_up(case):
    path = case(f"state u\n{DIFFUSION}", RING, initial=2.0**20, source=2.0**-29)
    u = solved(path, "--scheme", "euler", "--final-time", 50, "--dt", 1)[1]
    assert_allclose(u - 2.0**20, 50 * 2.0**-29, rtol=0.05)


def test_a_wave_that_has_left_cuts_no_steps(case):
    path = case({"name": "wave"}, initial="exp(-50 * (x - 0.5)^2)",
                boundaries={"*": {"type": "absorbing"}})
    run, u = solved(path, "--scheme", "bdf2", "--final-time", 15, "--dt", 0.1)
    assert run["rejected_steps"] == 0 and np.ptp(u) < 1e-12


@pytest.mark.parametrize("guess, tolerance", [(1e6, 1e-3), (1e12, 1e-6), (1e20, 1e-10)])
def test_the_error_is_held_to_the_solution_and_not_to_the_guess(case, guess, tolerance):
    path = case(f"state u\n{DIFFUSION}source(u) = 500 * (8 - u^3)", initial=guess,
                boundaries={"*": {"type": "state", "state": 2}})
    assert_allclose(solved(path, "--tolerance", tolerance)[1], 2, rtol=1e-9)


@pytest.mark.parametrize("imbalance, tolerance", [(0.05, 1e-2), (1e-4, 1e-5), (1e-10, 1e-10)])
def test_no_tolerance_excuses_a_total_that_grows(case, imbalance, tolerance):
    path = case({"name": "diffusion"}, RING, source=imbalance, initial="40 * sin(6 * pi * x)")
    failure("not_converged", "may be no steady state", "solve", path, "--tolerance", tolerance)
