"""Daemons for the tests. A daemon that dies or exits with a failure fails its test.

Each test gets a fresh daemon, which under the sanitizers costs more than most tests do. A file
whose tests are about answers, and not about the daemon's life or tallies, shares one by saying

    pytestmark = pytest.mark.usefixtures("shared_daemon")
"""

import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).with_name("support")))
pytest.register_assert_rewrite("harness")

from harness import Daemon  # noqa: E402 (pytest must hear of the module before it is imported)

# A user's own keys and daemon settings must not reach the programs under test.
for variable in list(os.environ):
    if variable.startswith(("SBPJACD_", "SBPJAC_KEY_FILE", "SBPJAC_DAEMON_KEY_FILE")):
        del os.environ[variable]
# Nor must the heap settings that CTest gives to pytest.
for variable in ("GLIBC_TUNABLES", "PYTHONMALLOC"):
    os.environ.pop(variable, None)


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


@pytest.fixture(scope="module")
def module_daemon(request):
    """Its flags are the file's DAEMON_FLAGS, if any. A leak fails the file's last test."""
    with tempfile.TemporaryDirectory(prefix="sbpjac-test-") as folder:
        flags = getattr(request.module, "DAEMON_FLAGS", [])
        daemon = Daemon(Path(folder), ["--bind", f"ipc://{folder}/daemon.sock", *flags], {})
        daemon.wait_until_ready()
        yield daemon
        daemon.stop()


@pytest.fixture
def shared_daemon(module_daemon):
    """Each test finds it with no problem open."""
    assert module_daemon.process.poll() is None, module_daemon.log
    yield module_daemon
    assert module_daemon.process.poll() is None, module_daemon.log
    client = module_daemon.connect()
    for problem in set().union(*(other.problems for other in module_daemon.clients)):
        client.ask("close", problem=problem)
    for problem in client.call("status")["problems"]:
        client.call("close", problem=problem["problem"])
    module_daemon.disconnect()


@pytest.fixture
def daemon(request, start_daemon):
    if "shared_daemon" in request.fixturenames:
        return request.getfixturevalue("shared_daemon")
    return start_daemon()


@pytest.fixture
def client(daemon):
    return daemon.connect()
