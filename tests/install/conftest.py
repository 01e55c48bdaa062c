"""The built project, installed and then moved, and its daemon. Both paths have blanks."""

import os
import subprocess
import tempfile

import pytest

pytest.register_assert_rewrite("installation")

from installation import BUILD_DIR, run  # noqa: E402 (pytest must hear of the module first)

for variable in list(os.environ):
    if variable.startswith(("SBPJAC_", "SBPJACD_", "GIT_", "CMAKE_", "LD_LIBRARY_PATH", "DESTDIR")):
        del os.environ[variable]


@pytest.fixture(scope="session", autouse=True)
def runtime_dir():
    """The default endpoint lies here, so that no test can meet a daemon of the user's."""
    with tempfile.TemporaryDirectory(prefix="sbpjac-test-") as folder:
        os.environ["XDG_RUNTIME_DIR"] = folder
        yield


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD_DIR, "--prefix", folder / "first place")
    return (folder / "first place").rename(folder / "second place")


@pytest.fixture
def daemon(prefix):
    command = [prefix / "bin/sbpjacd", "--watch-stdin", "--threads", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"ready" in process.stderr.readline()
        yield
        process.communicate()
        assert process.returncode == 0
