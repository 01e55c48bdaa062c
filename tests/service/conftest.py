"""Daemons for the tests. A daemon that dies or exits with a failure fails its test."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")

from harness import Daemon  # noqa: E402 (pytest must hear of the module before it is imported)


@pytest.fixture(autouse=True)
def runtime_dir(monkeypatch):
    """A folder whose path is short enough for sockets. The default endpoint lies in it, so that
    no test can meet a daemon of the user's."""
    with tempfile.TemporaryDirectory(prefix="sbpjac-test-") as folder:
        monkeypatch.setenv("XDG_RUNTIME_DIR", folder)
        monkeypatch.delenv("SBPJAC_ENDPOINT", raising=False)
        yield Path(folder)


@pytest.fixture
def start_daemon(runtime_dir):
    """start_daemon(*flags, **environment) gives a daemon that is ready, on a socket of its own.
    With bind=False, the flags alone say where it listens."""

    def stop(daemon):
        if not daemon.is_reaped_by_test:
            daemon.stop()

    def start(*flags, bind=True, **environment):
        folder = Path(tempfile.mkdtemp(dir=runtime_dir))
        binding = ["--bind", f"ipc://{folder}/daemon.sock"] if bind else []
        daemon = Daemon(folder, [*binding, *flags], environment)
        daemons.callback(stop, daemon)
        daemon.wait_until_ready()
        return daemon

    with ExitStack() as daemons:
        yield start


@pytest.fixture
def daemon(start_daemon):
    return start_daemon()


@pytest.fixture
def client(daemon):
    return daemon.connect()
