"""Tests the package in client/python, which finds the built programs and library through PATH."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "client/python"), str(ROOT / "tests/service/support")]

import sbpjac  # noqa: E402 (it needs that path)
from cases import box, euler_case  # noqa: E402
from harness import BIN_DIR, PATIENCE  # noqa: E402

for variable in list(os.environ):
    if variable.startswith(("SBPJACD_", "SBPJAC_")):
        del os.environ[variable]
os.environ.update(PATH=f"{BIN_DIR}:{os.environ['PATH']}", PYTHONPATH=str(ROOT / "client/python"),
                  OMP_NUM_THREADS="1", PYTHONDONTWRITEBYTECODE="1")


@pytest.fixture(scope="session", autouse=True)
def runtime_dir():
    """Private daemons and the default endpoint lie in it."""
    with tempfile.TemporaryDirectory(prefix="sbpjac-test-") as folder:
        os.environ["XDG_RUNTIME_DIR"] = folder
        yield Path(folder)


@pytest.fixture(scope="session")
def daemon(runtime_dir):
    with sbpjac.Daemon() as daemon:
        yield daemon


@pytest.fixture
def client(daemon):
    with daemon.connect() as client:
        yield client


@pytest.fixture
def problem(client):
    return client.open(euler_case(box(cells=(2, 2)), degree=1))


@pytest.fixture
def python():
    """python(*arguments) gives the output of a run that succeeds with nothing on stderr."""
    def run(*arguments, program=sys.executable, **options):
        done = subprocess.run([program, *arguments], capture_output=True, text=True,
                              timeout=PATIENCE, **options)
        assert (done.returncode, done.stderr) == (0, ""), done.stdout
        return done.stdout

    return run
