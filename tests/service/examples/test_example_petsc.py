"""The PETSc example finds the airfoil's flow on any ranks and daemons, and ends cleanly."""

import os
import re
import subprocess

import numpy as np
import pytest

from command import AIRFOIL, finish, result, sbpjac, start
from harness import BIN_DIR, SOURCE_DIR
from ranks import ENVIRONMENT, FLAGS, mpirun, with_petsc

STEADY = BIN_DIR / "petsc_steady"
SLURM = SOURCE_DIR / "client/examples/petsc/slurm.sh"
DEGREE = "operator: {degree: 1}"
FLOW = ["-case", AIRFOIL, "-changes", DEGREE]
QUICK = ["-mat_type", "baij", "-sbpjac_pc_f4", "-snes_rtol", 1e-8]
DAEMON_FLAGS = ["--threads", 1]
BANNER = r"(?s)-{70,}\n.*?-{70,}\n"  # which Open MPI 5 prints however quiet it is told to be

# On one node, a step for each node is the program itself.
SRUN = """#!/bin/sh
launcher="mpirun %s -n $SLURM_NTASKS"
unset SLURM_JOB_ID # or mpirun would ask Slurm for its nodes
while [ "${1#--}" != "$1" ]; do
    [ "$1" != --ntasks-per-node=1 ] || launcher=
    shift
done
exec $launcher "$@"
""" % " ".join(FLAGS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def check(module_daemon, tmp_path_factory):
    """Holds the example's figures and file against `sbpjac solve`, and so against each other."""
    with_petsc(STEADY)
    case = [AIRFOIL, "--changes", DEGREE, "--endpoint", module_daemon.endpoint]
    path = tmp_path_factory.mktemp("solve") / "flow.npy"
    forces = result("solve", *case, "--tolerance", 1e-11, "-o", path)["forces"]["airfoil"]

    def check_run(process):
        lines = finish(process, 0)[0].splitlines()
        figures = {name: float(value) for name, value in map(str.split, lines)}
        for name in "lift_coefficient", "drag_coefficient":
            assert abs(figures[name] - forces[name]) < 1e-9
        assert figures["iterations"] <= 12 and figures["linear_iterations"] < 600
        assert np.abs(np.load("flow.npy") - np.load(path)).max() < 1e-7
        assert result("residual", *case, "--u", "flow.npy")["norm"] < 1e-10

    return check_run


@pytest.mark.parametrize("ranks, options", [(1, QUICK), (4, [])])
def test_ranks_that_share_a_daemon(check, shared_daemon, ranks, options):
    check(mpirun(ranks, STEADY, *FLOW, *options, SBPJAC_ENDPOINT=shared_daemon.endpoint))


def test_two_ranks_that_share_a_daemon_by_the_slurm_script(check, tmp_path, runtime_dir):
    (tmp_path / "srun").write_text(SRUN)
    (tmp_path / "srun").chmod(0o755)
    job = {"JOB_ID": "7", "JOB_NUM_NODES": "1", "NTASKS": "2", "NTASKS_PER_NODE": "2",
           "CPUS_ON_NODE": "2"}
    check(start(AIRFOIL, "-changes", DEGREE, *QUICK, program=SLURM,
                PATH=f"{tmp_path}:{BIN_DIR}:{os.environ['PATH']}", SOCKET_FOLDER=runtime_dir,
                **ENVIRONMENT, **{f"SLURM_{name}": value for name, value in job.items()}))
    assert sorted(os.listdir()) == ["flow.npy", "srun"] and not os.listdir(runtime_dir)


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_a_daemon_for_each_rank_over_tcp(check, start_daemon, ranks):
    for name in "daemon", "solver":
        sbpjac("keygen", name)
    daemons = [start_daemon("--bind", "tcp://127.0.0.1:*", "--key-file", "daemon.key",
                            "--allow-file", "solver.pub", *DAEMON_FLAGS) for _ in range(ranks)]
    endpoints = ",".join(daemon.endpoints[1] for daemon in daemons)
    check(mpirun(ranks, STEADY, *FLOW, *QUICK, "-sbpjac_endpoint", endpoints,
                 SBPJAC_KEY_FILE="solver.key", SBPJAC_DAEMON_KEY_FILE="daemon.pub"))


def test_a_daemon_that_dies_in_the_solve_ends_every_rank(start_daemon):
    with_petsc(STEADY)
    survivor, victim = start_daemon(*DAEMON_FLAGS), start_daemon(*DAEMON_FLAGS)
    endless = ["-ksp_convergence_test", "skip", "-ksp_max_it", 1000000, "-ksp_gmres_restart", 5]
    process = mpirun(2, STEADY, *FLOW, *endless, "-snes_monitor", "-mat_type", "shell",
                     "-sbpjac_reconnect_time", 0.1,
                     "-sbpjac_endpoint", f"{survivor.endpoint},{victim.endpoint}")
    try:
        assert "SNES Function norm" in process.stdout.readline()
        sockets = subprocess.check_output(["ss", "-Hltnp"], text=True)
    finally:
        victim.process.kill()
        victim.wait()
    errors = re.sub(BANNER, "", finish(process, 1)[1])
    assert re.fullmatch(r"sbpjac: rank 1: no_daemon: .*\n", errors), errors
    assert survivor.connect().call("status")["problems"] == [] and not os.listdir()

    listening = re.findall(rf"(\S+):\d+ .*pid={process.pid},", sockets)
    assert listening and set(listening) <= {"127.0.0.1", "[::1]"}
