"""More clients than the daemon has descriptors for, and memory that is freed and used again."""

import re
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest
import zmq

from cases import Problem, box, euler_case
from command import failure, result, sbpjac
from harness import IS_SANITIZED, PATIENCE, Daemon, pack, unpack, wait_until
from test_access import LOOPBACK, allow, key_flags
from test_buffers import Buffer

REFUSAL = b"\xffTOO MANY\x7f"


@pytest.fixture
def start_under(runtime_dir):
    """start_under(soft, hard) gives a daemon with these limits on descriptors, on ipc and tcp."""
    with ExitStack() as daemons:
        def start(soft, hard):
            flags = ["--bind", f"ipc://{runtime_dir}/s", "--bind", LOOPBACK, "--threads", 1]
            daemon = Daemon(runtime_dir, flags, {}, ["prlimit", f"--nofile={soft}:{hard}"])
            daemons.callback(lambda: daemon.is_reaped_by_test or daemon.stop())
            return daemon
        yield start


def dial(endpoint):
    """A bare connection, which ZeroMQ would make again if it were closed."""
    if endpoint.startswith("tcp://"):
        return socket.create_connection(("127.0.0.1", int(endpoint.split(":")[2])), PATIENCE)
    link = socket.socket(socket.AF_UNIX)
    link.connect(endpoint.removeprefix("ipc://"))
    link.settimeout(PATIENCE)
    return link


def is_refused(link):
    return link.recv(len(REFUSAL)) == REFUSAL


def connections(client):
    return client.call("status")["connections"]


def test_the_soft_limit_on_descriptors_is_raised(start_under):
    daemon = start_under(64, 512)
    daemon.wait_until_ready()
    clients = [daemon.connect() for _ in range(100)]
    assert all(client.call("hello") for client in clients) and connections(clients[0]) == 100


@pytest.mark.parametrize("transport", [0, 1], ids=["ipc", "tcp"])
@pytest.mark.parametrize("descriptors", [64, 128])
def test_a_burst_past_the_limit_harms_nobody(start_under, transport, descriptors):
    daemon = start_under(descriptors, descriptors)
    daemon.wait_until_ready()
    endpoint, client = daemon.endpoints[transport], daemon.connect()
    limit = client.call("hello")["limits"]["connections"]
    assert descriptors // 3 < limit < descriptors
    with ExitStack() as links:
        burst = [links.enter_context(dial(endpoint)) for _ in range(300)]
        assert sum(not is_refused(link) for link in burst) == limit - 1
        assert connections(client) == limit and "--connection-limit" in daemon.log
        assert Buffer(daemon.endpoint, 8).answer["ok"]
        failure("busy", "limit of connections", "status", "--endpoint", endpoint)
        for _ in range(200):
            links.enter_context(dial(f"{daemon.endpoint}.shm"))
        assert Problem(client, euler_case()).residual().any()
        waiting = daemon.connect(zmq.DEALER, endpoint)
        waiting.socket.send(pack({"op": "hello"}))
    assert unpack(waiting.socket.recv())["ok"]
    wait_until(lambda: connections(client) == 2)


def test_a_client_with_keys_is_told_of_the_limit(start_daemon, tmp_path):
    for name in ("daemon", "solver"):
        sbpjac("keygen", tmp_path / name)
    daemon = start_daemon("--bind", LOOPBACK, "--connection-limit", 2,
                          *allow(tmp_path / "allowed", tmp_path, "solver"))
    command = ["status", "--endpoint", daemon.endpoints[1], *key_flags(tmp_path, "solver")]
    client = daemon.connect()
    assert client.call("hello")["limits"]["connections"] == 2
    with dial(daemon.endpoint) as link:
        assert not is_refused(link)
        failure("busy", "--connection-limit", *command)
    wait_until(lambda: connections(client) == 1)
    result(*command)


def test_descriptors_that_run_out_below_the_limit(start_daemon):
    daemon = start_daemon("--bind", LOOPBACK)
    client = daemon.connect()
    client.call("hello")
    with daemon.without_descriptors():
        for endpoint in daemon.endpoints * 3:
            with dial(endpoint) as link:
                assert is_refused(link)
        assert connections(client) == 1 and "Too many open files" in daemon.log
    daemon.connect().call("hello")


def test_too_few_descriptors_to_start(start_under):
    daemon = start_under(12, 12)
    assert daemon.wait() == 1 and "raise ulimit -n" in daemon.log


def resident(daemon, key):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return 1024 * int(re.search(rf"{key}:\s*(\d+)", status)[1])


@pytest.mark.skipif(IS_SANITIZED, reason="a sanitizer has a heap of its own")
@pytest.mark.parametrize("cells, kept_every, workers", [(8, 10**6, 1), (8, 50, 3), (2, 2, 1)])
def test_freed_memory_does_not_stay_beside_new(start_daemon, cells, kept_every, workers):
    """Fills the memory with small states, closes all or some, and fills it with large factors."""
    limit = 60_000_000
    daemon = start_daemon("--memory-limit", limit, "--workers", workers, "--threads", 1)
    client = daemon.connect()
    small = Problem(client, euler_case(box("quad", (cells, cells)), 1))
    large = Problem(client, euler_case(box("quad", (8, 8)), 2))
    at_start = resident(daemon, "VmRSS")
    states = []
    while (reply := client.ask("linearize", **small.point()))["ok"]:
        states.append(reply["state"])
    for number, state in enumerate(states, 1):
        if number % kept_every:
            client.call("close", state=state)
    factors = 0
    while (reply := client.ask("linearize", **large.point(shift=1)))["ok"] and (
            reply := client.ask("precondition", state=reply["state"], v=large.u, kind="ilu"))["ok"]:
        factors += 1
    assert resident(daemon, "VmHWM") - at_start < 1.1 * limit
    client.check_error(reply, "too_large", "in the gaps" if kept_every == 2 else "memory limit")
    assert factors >= (0 if kept_every == 2 else 14)
