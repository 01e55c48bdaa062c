"""Newton solves that lose their daemon or their network half way, and end with the same bits."""

import fcntl
import os
import shutil
import signal
import struct
import subprocess
import termios
from contextlib import ExitStack
from pathlib import Path

import pytest

from command import VORTEX, finish, sbpjac, start
from harness import BIN_DIR, PATIENCE, Daemon, wait_until

SLOW = os.environ.get("SBPJAC_SLOW_TESTS") == "1"
# From 4,096 unknowns on, the command uses shared buffers.
SOLVE = ["solve", VORTEX, "--changes", "mesh: {box: {cells: [10, 10]}}"]
DAEMON_ADDRESS = "192.0.2.1"


@pytest.fixture(scope="module")
def undisturbed(module_daemon, tmp_path_factory):
    """The solution's file, and the length of the progress up to the end of the first step."""
    path = tmp_path_factory.mktemp("undisturbed") / "u.npy"
    progress = finish(start(*SOLVE, "-o", path, "--endpoint", module_daemon.endpoint), 0)[1]
    lines = progress.splitlines(keepends=True)
    assert len(lines) >= 5
    return path.read_bytes(), len("".join(lines[:3]))


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


def spawn(cleanup, arguments, **keys):
    process = cleanup.enter_context(subprocess.Popen(list(map(str, arguments)), **keys))
    cleanup.callback(process.kill)
    return process


class HeldSolve:
    """A solve that cannot get past its second step, because its progress has filled a pipe."""

    def __init__(self, cleanup, folder, room, *flags, prefix=()):
        self.path = folder / "u.npy"
        reading, writing = os.pipe()
        self.progress = cleanup.enter_context(os.fdopen(reading, "rb", buffering=0))
        self.size = fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 1)
        os.write(writing, b" " * (self.size - room))
        self.process = spawn(
            cleanup, [*prefix, BIN_DIR / "sbpjac", *SOLVE, "-o", self.path, *flags],
            stdout=subprocess.DEVNULL, stderr=writing)
        os.close(writing)
        wait_until(self.is_held)

    def is_held(self):
        assert self.process.poll() is None, self.progress.read().strip()
        count = fcntl.ioctl(self.progress, termios.FIONREAD, bytes(4))
        return struct.unpack("i", count) == (self.size,)

    def release(self):
        self.progress.read(self.size)

    def solution(self):
        assert self.process.wait(PATIENCE) == 0, self.progress.read()
        return self.path.read_bytes()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_solve_survives_a_restart(start_daemon, undisturbed, cleanup, tmp_path, how):
    expected, room = undisturbed
    first = start_daemon(bind=False)
    solve = HeldSolve(cleanup, tmp_path, room, "--endpoint", first.endpoint)
    first.process.send_signal(signal.SIGSTOP)
    solve.release()
    first.process.send_signal(how)
    first.process.send_signal(signal.SIGCONT)
    first.wait()
    second = start_daemon(bind=False)
    assert solve.solution() == expected
    status = second.connect().call("status")
    assert status["operations"]["open"]["count"] == 1
    assert status["operations"]["solve"]["count"] >= 1
    assert status["totals"]["problems"] == 0


def test_a_solve_with_keys_survives_a_restart(start_daemon, undisturbed, cleanup, tmp_path):
    expected, room = undisturbed
    for name in ("daemon", "solver"):
        sbpjac("keygen", tmp_path / name)
    keys = ["--key-file", tmp_path / "daemon.key", "--allow-file", tmp_path / "solver.pub"]
    first = start_daemon("--bind", "tcp://127.0.0.1:*", *keys, bind=False)
    solve = HeldSolve(cleanup, tmp_path, room, "--endpoint", first.endpoint, "--key-file",
                      tmp_path / "solver.key", "--daemon-key-file", tmp_path / "daemon.pub")
    first.process.send_signal(signal.SIGSTOP)
    solve.release()
    first.process.kill()
    first.wait()
    start_daemon("--bind", first.endpoint, *keys, bind=False)
    assert solve.solution() == expected


class Host:
    """A network namespace, which lasts as long as a process that waits for its input to end."""

    def __init__(self, cleanup, *maker):
        holder = spawn(cleanup, [*maker, "cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                       bufsize=0)
        try:
            holder.stdin.write(b"\n")
            is_made = holder.stdout.readline() == b"\n"
        except BrokenPipeError:
            is_made = False
        if not is_made:
            pytest.skip("this user cannot make network namespaces")
        self.pid = holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", "--user", "--net",
                       "--preserve-credentials"]

    def ip(self, words, check=True):
        return subprocess.run([*self.prefix, "ip", *words.split()], check=check).returncode == 0

    def has_connection(self):
        sockets = Path(f"/proc/{self.pid}/net/tcp").read_text().splitlines()[1:]
        return any(line.split()[3] == "01" for line in sockets)


@pytest.fixture
def hosts(cleanup):
    if not all(map(shutil.which, ["unshare", "nsenter", "ip"])):
        pytest.skip("it needs unshare, nsenter and ip")
    server = Host(cleanup, "unshare", "--user", "--map-root-user", "--net")
    solver = Host(cleanup, *server.prefix, "unshare", "--net")
    if not server.ip(f"link add wire type veth peer name wire netns {solver.pid}", check=False):
        pytest.skip("this kernel has no veth")
    for host, address in [(server, DAEMON_ADDRESS), (solver, "192.0.2.2")]:
        host.ip(f"address add {address}/24 dev wire")
        host.ip("link set wire up")
    return server, solver


def test_a_solve_survives_a_cut_link(hosts, undisturbed, cleanup, tmp_path):
    expected, room = undisturbed
    server, solver = hosts
    endpoint = f"tcp://{DAEMON_ADDRESS}:5555"
    daemon = Daemon(tmp_path, ["--bind", endpoint, "--insecure"], {}, server.prefix)
    cleanup.callback(daemon.stop)
    daemon.wait_until_ready()
    flags = [] if SLOW else ["--link-timeout", 1]
    solve = HeldSolve(cleanup, tmp_path, room, "--endpoint", endpoint, *flags,
                      prefix=solver.prefix)
    assert solver.has_connection()
    server.ip("link set wire down")
    solve.release()
    wait_until(lambda: not solver.has_connection())
    assert solve.process.poll() is None
    server.ip("link set wire up")
    assert solve.solution() == expected
