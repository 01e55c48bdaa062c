"""libsbpjac-petsc on three ranks, against the whole problem in one daemon. All jobs share one run
of tests/petsc/calls.c, and each test reads what its own have printed and written."""

import json
import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from cases import MIXED_MESH, Problem, box, euler_case
from command import finish, sbpjac
from harness import SOURCE_DIR
from ranks import TESTS_DIR, mpirun, with_petsc

RANKS = 3
DAEMON_FLAGS = ["--threads", 1]
FRONT = SOURCE_DIR / "client/examples/burgers/front.yaml"
ROUGH = ["1 + 0.1 * cos(pi * x)", "0.3 + 0.2 * sin(pi * x)", "0.2 * sin(2 * pi * y)", 2]
SMOOTHED = {"name": "navier_stokes", "smoothing": True,
            "parameters": {"mu": 0.01, "shock_capturing": True, "shock_threshold": 0.01}}
STRIP = {"box": {"element": "quad", "cells": [3, 1]}}


def pointwise(source, initial):
    """du/dt = source, for u > 0. Each element is on its own."""
    model = f"""state u
        require u > 0, "u is too low"
        flux(u, n) = 0 * u
        wave_speed(u, n) = 0
        source(u) = {source}
        """
    return {"mesh": {"box": {"element": "line", "cells": [RANKS]}}, "operator": {"degree": 0},
            "model": {"text": re.sub(r"(?m)^ +", "", model)}, "initial": initial,
            "boundaries": {"*": {"type": "state", "state": 1}},
            "partition": {"parts": RANKS, "index": 0, "owners": list(range(RANKS))}}


CASES = {
    "euler": euler_case(box(cells=(3, 2)), 1, initial=ROUGH),
    "other_degree": euler_case(box(cells=(3, 2)), 2, initial=ROUGH),
    "other_flux": euler_case(box(cells=(3, 2)), 1, initial=ROUGH,
                             model={"name": "euler", "flux": "rusanov"}),
    "uniform": euler_case(box("quad", (3, 1)), 1),
    "mixed": euler_case({"file": "mixed.msh"}, 2, initial=ROUGH),
    "smoothed": euler_case({**box("quad", (5, 2)), "periodic": [["ymin", "ymax"]]}, 1,
                           model=SMOOTHED, initial=ROUGH),
    "two_elements": euler_case(box(cells=(1, 1)), 1),
    "wave": {"mesh": STRIP, "operator": {"degree": 1}, "model": {"name": "wave"}, "initial": 0,
             "boundaries": {"*": {"type": "dirichlet"}}},
    # From u = 10, on the last rank alone, a full Newton step ends below 0.
    "overshoot": pointwise("-log(u)", "1.5 + 8.5 * (x > 0.7)"),
    "singular": pointwise("1 - u * (x < 0.7)", 2),
    "unphysical": pointwise("-log(u)", "1 - 2 * (x > 0.7)"),
}

SOLVERS = {
    "ilu": "",
    "shell": "-mat_type shell -sbpjac_pc_type jacobi -sbpjac_pc_f4",
    "lagged": "-mat_type shell -snes_lag_preconditioner -2 -sbpjac_pc_ordering mesh",
    "asm": "-mat_type baij -pc_type asm",
    "operator": "-snes_mf_operator",
    "colored": "-snes_fd_color -pc_type bjacobi",
}
SCHEMES = {"bdf": "-ts_type bdf -ts_bdf_order 3", "rosw": "-ts_type rosw -mat_type shell",
           "arkimex": "-ts_type arkimex"}
RETREATS = {"beuler": "-ts_type beuler -snes_linesearch_type basic",
            "linear": "-ts_type beuler -snes_type ksponly"}
MATRICES = {"mixed_aij": ("mixed", "aij", "left"), "mixed_baij": ("mixed", "baij", "left"),
            "smoothed_aij": ("smoothed", "aij", "xmin")}
JACOBIANS = {"test_euler": "euler.json", "test_smoothed": "smoothed.json"}
REFUSALS = {
    "too_many": ("-case two_elements.json", "sbpjac: bad_case: .*3 parts"),
    "mixed_pieces": ("-case euler.json -sbpjac_pieces mixed", "rank 2: .*different partitions"),
    "more_pieces": ("-case euler.json -sbpjac_pieces four", "sbpjac: bad_case: .*4"),
    "fewer_pieces": ("-case euler.json -sbpjac_pieces two", "bad_case: .*2"),
    "degrees": ("-case euler.json -last_case other_degree.json", "rank 2: .*not the case that"),
    "fluxes": ("-case euler.json -last_case other_flux.json", "rank 2: .*not the case that"),
    "models": ("-case a/case.json -last_case b/case.json", "rank 2: .*not the case that"),
    "no_case": ("-case euler.json -last_case absent.json", "rank 2: .*absent.json"),
    "no_daemon": ("-case euler.json -sbpjac_endpoint {daemon},ipc://{folder}/absent,{daemon}",
                  "rank 1: no_daemon: .*absent"),
    "no_endpoint": ("-case euler.json -sbpjac_endpoint {daemon},,{daemon}", "rank 1: .*lacks"),
    "vector": ("-case euler.json -job wrong_vector", "rank 2: bad_request: a vector has"),
    "parameter": ("-case euler.json -job wrong_parameter", "no parameter 'nothing'"),
    "symmetric": ("-case euler.json -job solve -mat_type sbaij", "need not be symmetric"),
    "no_jacobian": ("-case euler.json -job solve -snes_fd_color", "a shell is used before"),
    "wave": ("-case wave.json -job integrate", "TS advances u alone"),
    "unwritable": ("-case euler.json", "rank 0: .*cannot write 'unwritable.u.npy'"),
}

JOBS = {
    **{name: f"-job evaluate -case {case}.json -noise 0.02 -mat_type {kind} -boundary {side} "
       "-sbpjac_pc_type jacobi" for name, (case, kind, side) in MATRICES.items()},
    **{name: f"-job solve -case {case} -noise 0.02 -snes_test_jacobian -snes_max_it 1"
       for name, case in JACOBIANS.items()},
    **{name: f"-job solve -case uniform.json -noise 0.02 -snes_rtol 1e-11 -snes_stol 0 {options}"
       for name, options in SOLVERS.items()},
    **{name: f"-job integrate -case {FRONT} -ts_dt 0.001 -ts_max_time 0.02 -ts_rtol 1e-5 "
       f"-ts_atol 1e-5 {options}" for name, options in SCHEMES.items()},
    **{name: f"-job integrate -case overshoot.json -ts_dt 1000 -ts_max_steps 1 {options}"
       for name, options in RETREATS.items()},
    "overshoot": "-job solve -case overshoot.json -snes_rtol 1e-13",
    "again": "-job solve -case overshoot.json -after_bad_state -snes_check_jacobian_domain_error",
    "singular": "-job solve -case singular.json",
    "unphysical": "-job solve -case unphysical.json",
    **{f"stuck_{kind}": f"-job integrate -case unphysical.json -ts_max_steps 1 -snes_type ksponly "
       f"-ts_error_if_step_fails 0 -mat_type {kind}" for kind in ("aij", "shell")},
    "pieces": "-case euler.json -sbpjac_pieces three",
    **{name: options for name, (options, _) in REFUSALS.items()},
}


def write_pieces(folder, daemon):
    def cut(name, parts, *flags):
        sbpjac("partition", folder / "euler.json", "--endpoint", daemon.endpoint, "--parts", parts,
               "-o", folder / name, *flags)

    for parts, name in enumerate(["two", "three", "four"], 2):
        cut(name, parts)
    cut("mixed", RANKS, "--changes", f"partition: {{owners: {[0, 1, 2] * 4}}}")
    for index in 0, 1:
        shutil.copy(folder / f"three/{index}.piece", folder / "mixed")


def write_twins(folder):
    """One case in two folders, beside model files that differ in a number."""
    for name, source in {"a": "1 - u", "b": "2 - u"}.items():
        case = pointwise(source, 1)
        (folder / name).mkdir()
        (folder / name / "own.model").write_text(case["model"]["text"])
        (folder / name / "case.json").write_text(json.dumps({**case,
                                                             "model": {"file": "own.model"}}))


@pytest.fixture(scope="module")
def runs(module_daemon, tmp_path_factory):
    program = with_petsc(TESTS_DIR / "petsc_calls")
    folder = tmp_path_factory.mktemp("p")
    (folder / "mixed.msh").write_bytes(MIXED_MESH)
    (folder / "unwritable.u.npy").mkdir()
    for name, case in CASES.items():
        (folder / f"{name}.json").write_text(json.dumps(case))
    write_pieces(folder, module_daemon)
    write_twins(folder)

    arguments = ["-runs", ",".join(JOBS)]
    for name, options in JOBS.items():
        for word in options.split():
            word = word.format(daemon=module_daemon.endpoint, folder=folder)
            arguments.append(re.sub(r"^-(?=[a-z])", f"-{name}_", word))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        output = finish(mpirun(RANKS, program, *arguments, SBPJAC_ENDPOINT=module_daemon.endpoint),
                        0)[0]
    assert module_daemon.connect().call("status")["problems"] == []

    def read(name, text):
        figures = dict(re.findall(r"(?m)^(\w+): (.*)$", text))
        return SimpleNamespace(text=text, **figures,
                               load=lambda what: np.load(folder / f"{name}.{what}.npy"))

    return {name: read(name, text) for name, text in re.findall(r"(?ms)^== (\w+)\n(.*?)(?=^==|\Z)",
                                                                output)}


def assert_close(found, expected, tolerance=1e-12):
    assert np.abs(found.ravel() - expected.ravel()).max() <= tolerance * np.abs(expected).max()


@pytest.mark.parametrize("name", MATRICES)
def test_every_result_is_that_of_the_whole_problem(runs, shared_daemon, name):
    run, (case, kind, side) = runs[name], MATRICES[name]
    assert run.failures == "0", run.text
    client = shared_daemon.connect()
    whole = Problem(client, CASES[case], {"mixed.msh": MIXED_MESH} if case == "mixed" else None)
    v = np.sin(np.arange(whole.u.size) ** 2).reshape(whole.u.shape)
    whole.u = whole.initial + 0.02 * v
    assert run.load("u").shape == whole.u.shape
    assert_close(run.load("u"), whole.u)
    assert float(run.ghost_error) < 1e-12

    terms = {"t": 0.5, "homotopy": 0.25, "parameters": {"gamma": 1.3}}
    assert_close(run.load("residual"), whole.residual(**terms))
    force = client.call("output", **whole.point(**terms), name="force", boundaries=[side])["value"]
    assert_close(np.array([float(run.force_x), float(run.force_y)]), force)

    point = whole.point(**terms, alpha=-1, shift=3)
    for what, op, transpose in [
            ("product", "apply", False), ("shell_product", "apply", False),
            ("transposed", "apply", True), ("shell_transposed", "apply", True),
            ("inverse", "precondition", False), ("inverse_transposed", "precondition", True)]:
        assert_close(run.load(what), client.call(op, **point, v=v, transpose=transpose)["result"])

    nonzeros = client.call("matrix", problem=whole.id, pattern=False)["nonzeros"]
    assert (run.type, run.mallocs) == (f"mpi{kind}", "0")
    assert int(run.allocated) == int(run.used) == nonzeros


@pytest.mark.parametrize("name", JACOBIANS)
def test_petsc_accepts_the_jacobian(runs, name):
    [error] = re.findall(r"\|\|J - Jfd\|\|_F/\|\|J\|\|_F = (\S+),", runs[name].text)
    assert float(error) < 1e-6  # PETSc's forward differences are good to about 1e-8


@pytest.mark.parametrize("name", SOLVERS)
def test_newton_finds_the_uniform_flow(runs, name):
    assert runs[name].reason.startswith("CONVERGED_FNORM"), runs[name].text
    assert float(runs[name].iterations) <= 6
    assert np.abs(runs[name].load("u") - [1, 0.5, 0.1, 1 / 0.56 + 0.13]).max() < 1e-9


@pytest.mark.parametrize("name", SCHEMES)
def test_the_front_arrives_where_it_should(runs, shared_daemon, name):
    assert float(runs[name].t) == pytest.approx(0.02)
    front = Problem(shared_daemon.connect(), yaml.safe_load(FRONT.read_text()))
    x = front.mesh["coordinates"]
    assert_close(runs[name].load("u"), (1 - np.tanh((x - 0.25 - 0.01) / 0.12)) / 2, 2e-4)


def test_a_line_search_steps_back_from_one_ranks_bad_state(runs):
    run = runs["overshoot"]
    assert re.match("rank 1: bad_state: .*u is too low", run.message)  # as a ghost
    assert run.reason.startswith("CONVERGED") and np.abs(run.load("u") - 1).max() < 1e-9


def test_a_bad_first_state_is_a_domain_error(runs):
    run = runs["unphysical"]
    assert (run.reason, run.failures) == ("DIVERGED_FUNCTION_DOMAIN", "0")


def test_a_jacobians_domain_error_does_not_end_the_next_solve(runs):
    run = runs["again"]
    assert float(run.domain_error) == 1 and run.reason.startswith("CONVERGED")


def test_one_ranks_singular_block_ends_the_linear_solve(runs):
    run = runs["singular"]
    assert (run.reason, run.failures) == ("DIVERGED_LINEAR_SOLVE", "0")
    assert re.match("rank 2: singular: ", run.message)


@pytest.mark.parametrize("name", RETREATS)
def test_a_time_step_into_a_bad_state_is_taken_again(runs, name):
    run = runs[name]
    assert "bad_state" in run.message and float(run.rejections) > 0
    dt, before, after = float(run.t), np.array([1.5, 1.5, 10]), run.load("u").ravel()
    assert 0 < dt < 1000 and after.min() > 0
    tangent = -np.log(before) - (after - before) / before
    assert_close((after - before) / dt, tangent if name == "linear" else -np.log(after), 1e-6)


@pytest.mark.parametrize("name", ["stuck_aij", "stuck_shell"])
def test_no_time_step_is_taken_with_the_jacobian_of_a_bad_state(runs, name):
    run = runs[name]
    assert run.failures == "0" and float(run.t) == 0 and float(run.rejections) > 0


def test_pieces_stand_in_for_the_mesh(runs, shared_daemon):
    assert_close(runs["pieces"].load("u"), Problem(shared_daemon.connect(), CASES["euler"]).initial)


@pytest.mark.parametrize("name", REFUSALS)
def test_bad_input_ends_every_rank_with_one_message(runs, name):
    lines = [line for line in runs[name].text.splitlines() if line != "message: "]
    assert len(lines) == 2 and lines[1] == f"failures: {RANKS}", lines
    assert re.search(REFUSALS[name][1], lines[0]), lines
