"""Installs the package with pip outside the checkout, and hides what it needs."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile

import pytest

import sbpjac
from harness import BIN_DIR, SOURCE_DIR
from sbpjac import _header, _installation

LIBRARY = BIN_DIR.parent / "lib" / _header.LIBRARY_FILE
PIP = ["-m", "pip", "--isolated", "--disable-pip-version-check", "--no-cache-dir", "--quiet"]
OFFLINE = ["--no-index", "--no-build-isolation"]
MAIN_JOB = """
import importlib.metadata, sys, numpy, sbpjac
assert sbpjac.__file__.startswith(sys.prefix)
with sbpjac.Daemon() as daemon:
    problem = daemon.connect().open(sys.argv[1])
    point = problem.point(problem.exact())
    assert 0 < abs(point.residual()).max() < 0.1
    assert numpy.allclose(point.blocks() @ point.blocks(inverse=True), numpy.eye(24))
    assert problem.solve_steady().relative_residual < 1e-10
print(importlib.metadata.version("sbpjac"))
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_it_in_a_new_environment(python, tmp_path, monkeypatch, source):
    monkeypatch.delenv("PYTHONPATH")
    monkeypatch.chdir(tmp_path)
    package = shutil.copytree(SOURCE_DIR / "client/python", tmp_path / "repository/client/python",
                              ignore=shutil.ignore_patterns("build", "*.egg-info"))
    venv.create("venv", system_site_packages=True, symlinks=True)
    program = tmp_path / "venv/bin/python"
    if source == "wheel":
        subprocess.check_call([program, *PIP, "wheel", *OFFLINE, "--no-deps", package])
        wanted = f"sbpjac-{sbpjac.__version__}-py3-none-any.whl"
        assert "sbpjac/py.typed" in zipfile.ZipFile(wanted).namelist()
    else:
        git = ["git", "-C", "repository", "-c", "user.name=test", "-c", "user.email=test@invalid",
               "-c", "commit.gpgsign=false"]
        for command in ["init", "-q"], ["add", "."], ["commit", "-qm", "The package"]:
            subprocess.check_call(git + command)
        wanted = f"git+file://{tmp_path}/repository#subdirectory=client/python"
    subprocess.check_call([program, *PIP, "install", *OFFLINE, "--no-compile", wanted])
    case = SOURCE_DIR / "client/examples/vortex/vortex.yaml"
    assert python("-c", MAIN_JOB, case, program=program).strip() == sbpjac.__version__


@pytest.fixture
def load():
    """Looks for the library afresh."""
    return _installation.library.__wrapped__


@pytest.mark.parametrize("folder", ["lib", "lib64", f"lib/{sys.implementation._multiarch}"])
def test_the_library_is_found_beside_a_program_or_python(tmp_path, monkeypatch, folder):
    for name in "prefix/bin", f"prefix/{folder}", "links":
        (tmp_path / name).mkdir(parents=True)
    library = tmp_path / "prefix" / folder / LIBRARY.name
    library.symlink_to(LIBRARY)
    (tmp_path / "prefix/bin/sbpjac").touch(0o755)
    (tmp_path / "links/sbpjac").symlink_to(tmp_path / "prefix/bin/sbpjac")
    for path, prefix in ("links", "nowhere"), ("nowhere", "prefix"):
        monkeypatch.setenv("PATH", str(tmp_path / path))
        monkeypatch.setattr(sys, "prefix", str(tmp_path / prefix))
        assert _installation.library_candidates() == [str(library), LIBRARY.name]


def test_a_missing_or_old_library_says_what_to_install(load, monkeypatch):
    monkeypatch.setenv("SBPJAC_LIBRARY", str(LIBRARY))
    load()
    monkeypatch.setattr(_installation, "VERSION", "99.0.0")
    with pytest.raises(sbpjac.InstallationError, match="too old: its version is .*\nInstall"):
        load()
    monkeypatch.setitem(_header.FUNCTIONS, "later", (None, []))
    with pytest.raises(sbpjac.InstallationError, match="too old.*lacks sbpjac_later\nInstall"):
        load()
    monkeypatch.setenv("SBPJAC_LIBRARY", "/nowhere/libsbpjac.so")
    with pytest.raises(sbpjac.InstallationError, match="/nowhere/libsbpjac.so.*\nInstall"):
        load()


STEADY_SOLVE = """
import ctypes, sys, sbpjac
for other in sys.argv[2:]:
    ctypes.CDLL(other)
with sbpjac.Daemon() as daemon:
    problem = daemon.connect().open(sys.argv[1])
    try:
        print(problem.solve_steady().ended_by)
    except sbpjac.InstallationError as error:
        print(error)
"""


def test_the_solvers_come_from_beside_the_library_and_bind_to_it(python, tmp_path, monkeypatch):
    def solve(*loaded_first):
        return python("-c", STEADY_SOLVE, SOURCE_DIR / "client/examples/vortex/vortex.yaml",
                      *loaded_first)

    monkeypatch.setenv("SBPJAC_LIBRARY", str(shutil.copy(LIBRARY, tmp_path)))
    assert f"no usable libsbpjac-solvers beside {tmp_path}" in solve()
    shutil.copy(LIBRARY.with_name(_header.SOLVERS_FILE), tmp_path)  # its run path is the build's
    assert solve() == "tolerance\n"
    assert f"it binds to {LIBRARY.resolve()}" in solve(LIBRARY)


def test_the_solvers_pass_over_a_library_that_was_too_old(python, tmp_path, monkeypatch):
    for folder in "bin", "lib":
        (tmp_path / folder).mkdir()
    (tmp_path / "bin/sbpjacd").touch(0o755)
    old = LIBRARY.read_bytes().replace(f"{sbpjac.__version__}\0".encode(), b"0.0.0\0")
    (tmp_path / "lib" / LIBRARY.name).write_bytes(old)
    monkeypatch.setenv("PATH", f"{tmp_path}/bin:{os.environ['PATH']}")
    monkeypatch.setenv("SBPJAC_DAEMON", str(BIN_DIR / "sbpjacd"))
    case = SOURCE_DIR / "client/examples/vortex/vortex.yaml"
    assert python("-c", STEADY_SOLVE, case) == "tolerance\n"


def test_a_missing_or_old_daemon_says_what_to_install(client, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    monkeypatch.setattr(sys, "prefix", os.fspath(tmp_path))
    with pytest.raises(sbpjac.InstallationError, match="sbpjacd is not on PATH.*\nInstall"):
        sbpjac.Daemon()
    monkeypatch.setenv("SBPJAC_DAEMON", str(BIN_DIR / "sbpjacd"))
    monkeypatch.setattr(_installation, "VERSION", "99.0.0")
    with pytest.raises(sbpjac.InstallationError, match="sbpjacd is too old.*\nInstall"):
        sbpjac.Daemon()


def test_a_daemon_that_cannot_start_is_named(tmp_path, monkeypatch):
    program = tmp_path / "sbpjacd"
    program.touch(0o755)
    monkeypatch.setenv("SBPJAC_DAEMON", str(program))
    program.write_text("#!/bin/sh\necho libopenblas.so.0: cannot open; exit 127\n")
    with pytest.raises(sbpjac.InstallationError, match="libopenblas.*\nInstall"):
        sbpjac.Daemon()
    program.write_text("#!/bin/sh\n")
    with pytest.raises(sbpjac.InternalError, match=f"{program} ended with status 0"):
        sbpjac.Daemon()


def test_missing_scipy_says_what_to_install(problem, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    with pytest.raises(ImportError, match="pip install scipy"):
        problem.point(problem.initial()).csr()
