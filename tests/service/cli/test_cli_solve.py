"""`sbpjac solve`: its summary, its files, and how it ends."""

import csv
import os
import signal
import time
from xml.etree import ElementTree

import numpy as np
import pytest

from command import VORTEX, failure, finish, result, start, write_case
from harness import PATIENCE, SOURCE_DIR

pytestmark = pytest.mark.usefixtures("shared_daemon")

BURGERS = SOURCE_DIR / "client/examples/burgers/burgers.yaml"


@pytest.fixture(autouse=True)
def in_folder(daemon, tmp_path, monkeypatch):
    monkeypatch.setenv("SBPJAC_ENDPOINT", daemon.endpoint)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clock(tmp_path):
    """A case whose solution is rate * t, so that a saved one tells its own time."""
    return write_case(
        tmp_path, mesh={"box": {"element": "line", "cells": 2}, "periodic": [["xmin", "xmax"]]},
        operator={"degree": 1}, model={"name": "advection", "parameters": {"pace": 1}},
        initial="pace * t", exact="pace * t", source="pace")


def column(path, name):
    with open(path, newline="") as stream:
        return [float(row[name]) for row in csv.DictReader(stream)]


def series(path):
    return [(float(entry.get("timestep")), entry.get("file"))
            for entry in ElementTree.parse(path).iter("DataSet")]


@pytest.mark.parametrize("degree, published", [(1, 0.01200), (2, 8.77e-4)])
def test_the_vortex_has_its_published_error(degree, published):
    run = result("solve", VORTEX, "--degree", degree)
    assert run["l2_error"] == pytest.approx(published, rel=0.01)
    assert np.linalg.norm(list(run["l2_errors"].values())) == pytest.approx(run["l2_error"])
    assert not os.listdir()


def test_a_steady_solve_writes_its_files_and_restarts():
    output, progress = finish(
        start("solve", VORTEX, "-o", "u.npy", "--history", "h.csv", "--vtu", "u.vtu"), 0)
    assert sorted(os.listdir()) == ["h.csv", "u.npy", "u.vtu"] and "l2_error: " in output
    residuals = column("h.csv", "residual")
    assert len(progress.splitlines()) == len(residuals) + 1 and "\r" not in progress
    assert np.load("u.npy").shape == (192, 4)
    assert result("residual", VORTEX)["norm"] == pytest.approx(residuals[0])
    assert result("residual", VORTEX, "--u", "u.npy")["norm"] < 1e-10 * residuals[0]
    again = result("solve", VORTEX, "--u", "u.npy")
    assert again["iterations"] == 0 and again["l2_error"] == column("h.csv", "l2_error")[-1]
    assert finish(start("solve", VORTEX, "--u", "u.npy", "--quiet"), 0)[1] == ""


def test_a_parameter_reaches_the_initial_and_exact_formulas(clock):
    run = result("solve", clock, "--parameter", "pace=3", "--t", 1, "--final-time", 2, "--dt", 1,
                 "-o", "u.npy")
    assert np.load("u.npy") == pytest.approx(6) and run["l2_error"] < 1e-8


def test_the_residual_falls_from_that_of_the_parameter_given():
    result("solve", VORTEX, "--degree", 1, "--parameter", "inner_mach=0.5", "--history", "h.csv")
    assert column("h.csv", "relative_residual")[0] == 1


def test_an_exact_solution_that_is_not_finite_ends_nothing(clock):
    result("solve", clock, "--changes", "exact: t^2 / t", "--final-time", 1, "--dt", 1,
           "--history", "h.csv")
    errors = column("h.csv", "l2_error")
    assert np.isnan(errors[0]) and errors[1] < 1e-8


def test_a_stall_tells_its_residual_and_spares_earlier_files():
    flags = ["solve", VORTEX, "-o", "u.npy", "--history", "h.csv"]
    run = result(*flags, "--max-iterations", 1, code=1)
    assert run["error"]["code"] == "not_converged" and "residual" in run["error"]["message"]
    assert result("residual", VORTEX, "--u", "u.npy")["norm"] == pytest.approx(run["residual"])

    result(*flags)
    converged = np.load("u.npy")
    notes = finish(start(*flags, "--max-iterations", 1), 1)[1]
    assert "--u u.partial.npy" in notes and "h.partial.csv" in notes
    assert np.array_equal(np.load("u.npy"), converged) and len(column("h.csv", "step")) > 2
    assert not np.array_equal(np.load("u.partial.npy"), converged)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_last_good_solution(clock, number):
    process = start("solve", clock, "--final-time", 1e5, "--dt", 0.5, "-o", "u.npy",
                    "--history", "h.csv")
    process.stderr.readline()
    process.stderr.readline()  # the first step
    process.send_signal(number)
    notes = finish(process, -number)[1]
    t = float(notes.split("--u u.npy --t ")[1].removesuffix(" --history h.csv\n"))
    assert t > 0 and np.load("u.npy") == pytest.approx(t)
    assert t - 0.5 <= column("h.csv", "t")[-1] <= t
    assert sorted(os.listdir()) == ["case.json", "h.csv", "u.npy"]


def test_checkpoints_outlast_a_kill_and_give_way_to_the_result(clock):
    flags = ["solve", clock, "--dt", 1, "--save-every", 3, "-o", "u.npy"]
    process = start(*flags, "--final-time", 1e5)
    deadline = time.monotonic() + PATIENCE
    while not os.path.exists("u.npy") and time.monotonic() < deadline:
        time.sleep(0.01)
    process.kill()
    finish(process, -signal.SIGKILL)
    saved = round(np.load("u.npy")[0, 0])
    assert saved > 0 and saved % 3 == 0
    result(*flags, "--final-time", 7)
    assert np.load("u.npy") == pytest.approx(7) and not os.path.exists("u.partial.npy")


def test_a_restart_continues_the_history_and_the_series(clock, tmp_path):
    os.mkdir("out")
    flags = ["solve", clock, "--dt", 0.5, "--save-every", 2, "-o", "u.npy", "--history", "h.csv",
             "--vtu", "out/a&b.pvd"]
    result(*flags, "--final-time", 1.5)
    assert [t for t, _ in series("out/a&b.pvd")] == [0, 1, 1.5]
    history = tmp_path / "h.csv"
    history.write_bytes(b"\xef\xbb\xbf" + history.read_bytes().replace(b"\n", b"\r\n"))
    restart = [*flags, "--u", "u.npy", "--t", 1.5, "--final-time", 3]
    result(*restart)
    assert column("h.csv", "t") == [0, 0.5, 1, 1.5, 2, 2.5, 3]
    times, names = zip(*series("out/a&b.pvd"))
    assert times == (0, 1, 1.5, 2.5, 3) and sorted(os.listdir("out")) == ["a&b.pvd", *names]
    history.write_text("something else\n")
    failure("bad_request", "cannot continue h.csv", *restart)


def test_forces_on_walls_and_on_named_boundaries(tmp_path):
    """A uniform flow along a floor stays uniform, and presses on it with 1 / gamma."""
    case = write_case(
        tmp_path, operator={"degree": 1},
        mesh={"vertices": [[0, 0], [1, 0], [1, 1], [0, 1]], "cells": {"quad": [[0, 1, 2, 3]]},
              "boundaries": {'the "floor", flat': [[0, 1]], "roof": [[2, 3]]}},
        model={"name": "euler", "parameters": {"mach": 0.5}},
        initial=[1, 0.5, 0, "1 / (gamma * (gamma - 1)) + 0.125"],
        boundaries={'the "floor", flat': {"type": "slip_wall"}, "*": {"type": "farfield"}})
    (name, forces), = result("solve", case, "--history", "h.csv")["forces"].items()
    assert name == 'the "floor", flat' and forces["drag"] == pytest.approx(0, abs=1e-12)
    assert column("h.csv", f"lift_{name}")[-1] == forces["lift"]
    named = result("solve", case, "--boundary", "roof", "--boundary", name)["forces"]
    assert list(named) == ["roof", name]
    assert [named["roof"]["lift"], forces["lift"]] == pytest.approx([1 / 1.4, -1 / 1.4])
    assert forces["lift_coefficient"] == pytest.approx(-8 / 1.4)
    failure("bad_request", "no boundary 'rooof'", "solve", case, "--boundary", "rooof")


def test_the_burgers_front_travels_with_an_error_of_first_order_in_h():
    errors = []
    for h in (0.005, 0.0025):
        box = {"cells": [round(1 / h) - 1], "lower": [h / 2], "upper": [1 - h / 2]}
        errors.append(result("solve", BURGERS, "--changes", f"mesh: {{box: {box}}}",
                             "--final-time", 0.5, "--dt", 0.05)["l2_error"])
    assert errors[0] < 0.02 and errors[0] / errors[1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("flag", ["-o", "--history", "--vtu"])
def test_an_unwritable_place_is_found_before_the_solve(flag):
    for place in ("missing/file", "."):
        errors = finish(start("solve", VORTEX, flag, place), 1)[1]
        assert errors.startswith(f"sbpjac: cannot write {place}")


@pytest.mark.parametrize("array, code, words", [
    (np.ones(5), "bad_request", "holds 5 values, but 768"),
    (np.ones(768, complex), "bad_request", "its dtype"),
    (np.full(768, np.nan), "bad_state", "node 0 is not finite"),
    (-np.ones(768), "bad_state", "density")])
def test_a_bad_start_is_named_and_nothing_is_written(array, code, words):
    np.save("start.npy", array)
    error = failure(code, words, "solve", VORTEX, "--u", "start.npy", "-o", "u.npy")
    assert error["message"].startswith("start.npy: ") and os.listdir() == ["start.npy"]


def test_what_the_model_lacks_is_refused(clock):
    flags = ["solve", clock, "--final-time", 1, "--dt", 1]
    failure("bad_request", "advances no q", *flags, "--q", "q.npy")
    failure("bad_request", "pase", *flags, "--parameter", "pase=1")
    failure("bad_request", "'lift' and 'drag'", *flags, "--boundary", "xmin", "--changes",
            "{mesh: {periodic: null}, boundaries: {'*': {type: state, state: 0}}}")


@pytest.mark.parametrize("flags, words", [
    ("--dt 1", "needs --final-time"),
    ("--vtu a.PVD", "needs --final-time"),
    ("--final-time 1", "with --dt"),
    ("--final-time 1 --dt -1", "above 0"),
    ("--final-time 1 --dt 1e-20", "too small"),
    ("--final-time 1 --dt 1 --t 2", "before the start"),
    ("--final-time 1 --dt 1 --scheme rk4", "dirk|bdf2|euler"),
    ("--final-time 1 --dt 1 --solver homotopy", "for steady states"),
    ("--final-time 1 --dt 1 --save-every 0", "above 0"),
    ("--tolerance 0", "between 0 and 1"),
    ("--max-iterations 0", "above 0"),
    ("-o flow.vtu", "use --vtu"),
    ("-o a --history a", "of their own"),
    ("--alpha 2", "does not go with")])
def test_misuse(flags, words):
    assert words in finish(start("solve", VORTEX, *flags.split()), 2)[1]
