"""Shared buffers as PROTOCOL.md describes them, and clients that misuse them or die."""

import fcntl
import mmap
import os
import re
import signal
import socket
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zmq

from cases import box, euler_case
from command import proxy, result, write_case
from harness import PATIENCE, Daemon, SOURCE_DIR, pack, unpack, wait_until

SEALS = fcntl.F_SEAL_SHRINK | fcntl.F_SEAL_GROW
MEGABYTE = 1 << 20


def side_path(endpoint):
    return Path(endpoint.removeprefix("ipc://") + ".shm")


def connect(endpoint):
    link = socket.socket(socket.AF_UNIX)
    link.settimeout(PATIENCE)
    link.connect(str(side_path(endpoint)))
    return link


def make_file(size=MEGABYTE, seals=SEALS, filled=True):
    file = open(os.memfd_create("test-buffer", os.MFD_ALLOW_SEALING), "r+b", buffering=0)
    file.truncate(size)
    if filled:
        file.write(bytes(size))
    fcntl.fcntl(file, fcntl.F_ADD_SEALS, seals)
    return file


def offer(link, *files, message=pack({})):
    socket.send_fds(link, [message], [file.fileno() for file in files])
    return unpack(link.recv(4096))


class Buffer:
    def __init__(self, endpoint, size=MEGABYTE):
        self.file = make_file(size)
        self.memory = mmap.mmap(self.file.fileno(), 0)
        self.values = np.frombuffer(self.memory, "<f8")
        self.link = connect(endpoint)
        self.answer = offer(self.link, self.file)
        self.id = self.answer.get("buffer")

    def put(self, array, offset=0):
        self.memory[offset:offset + array.nbytes] = array.tobytes()
        return {"dtype": array.dtype.str[1:], "shape": array.shape, "buffer": self.id,
                "offset": offset}


def holdings(daemon, client):
    """All that a buffer takes from the daemon."""
    status = client.call("status")
    process = Path(f"/proc/{daemon.process.pid}")
    return {**status["buffers"],
            "memory": status["memory"]["used_bytes"],
            "mappings": (process / "maps").read_text().count("memfd:"),
            "descriptors": len(os.listdir(process / "fd"))}


def shared_kilobytes(daemon):
    return int(re.search(r"RssShmem:\s*(\d+)",
                         Path(f"/proc/{daemon.process.pid}/status").read_text())[1])


def open_point(client, cells=(4, 3)):
    problem = client.call("open", case=euler_case(box(cells=cells)))["problem"]
    u = client.call("initial", problem=problem)["u"]
    return {"problem": problem, "u": u * np.random.default_rng(1).uniform(0.99, 1.01, u.shape)}


def test_the_example_in_the_protocol_runs(daemon):
    text = (SOURCE_DIR / "proto" / "PROTOCOL.md").read_text()
    first, second = re.findall(r"```python\n(.*?)```", text, re.DOTALL)[:2]
    check = 'assert values.tobytes() == call("blocks", problem=problem, u=u)["values"]["data"]'
    program = first[:first.index('call("close"')] + second + check
    program = program.replace("/tmp/demo.sock", daemon.endpoint.removeprefix("ipc://"))
    subprocess.run([sys.executable, "-c", program], check=True, timeout=PATIENCE)


@pytest.mark.parametrize("op", ["blocks", "matrix"])
def test_one_short_reply_covers_many_pages(start_daemon, op):
    daemon = start_daemon("--page-size", "20k")
    client = daemon.connect()
    point = open_point(client)
    expected = client.values(op, **point)
    buffer = Buffer(daemon.endpoint)
    assert buffer.answer["instance"] == client.call("hello")["instance"]
    point["u"] = buffer.put(point["u"])
    reply = client.call(op, **point, pattern=False, into={"buffer": buffer.id, "offset": 8})
    assert expected.nbytes > 100_000 and len(pack(reply)) < 300 and reply["next"] is None
    assert reply["values"] == {"dtype": "f8", "shape": [expected.size], "buffer": buffer.id,
                               "offset": 8}
    assert np.array_equal(buffer.values[1:1 + expected.size], expected)
    assert not buffer.values[1 + expected.size:].any()


def test_references_are_checked(daemon, client):
    point = open_point(client)
    buffer = Buffer(daemon.endpoint)
    u = buffer.put(point["u"])
    last = MEGABYTE - point["u"].nbytes
    for change, words in [({"offset": last + 8}, "pass the end"), ({"offset": 4}, "multiple of 8"),
                          ({"offset": -8}, "offset"), ({"offset": 2**64 - 8}, "offset"),
                          ({"data": b""}, "data")]:
        client.refused("bad_request", words, "residual", **{**point, "u": {**u, **change}})
        client.refused("bad_request", words, "residual", **point,
                       into={"buffer": buffer.id, **change})
    for change, words in [({"shape": [2**61, 8]}, "pass the end"), ({"shape": None}, "shape"),
                          ({"shape": [3]}, "expected"), ({"dtype": "u1"}, "dtype")]:
        client.refused("bad_request", words, "residual", **{**point, "u": {**u, **change}})
    client.refused("bad_request", "result takes", "blocks", **point,
                   into={"buffer": buffer.id, "bytes": 8})
    client.refused("bad_request", "into", "residual", **point, into=buffer.id)
    client.refused("bad_request", "into", "linearize", **point, into={"buffer": buffer.id})
    client.refused("bad_request", "gradient", "output", **point, name="pressure",
                   into={"buffer": buffer.id})
    assert not buffer.values[point["u"].size:].any()

    client.call("residual", **point, into={"buffer": buffer.id, "offset": last})
    assert buffer.memory[last:] == client.call("residual", **point)["residual"].tobytes()
    buffer.link.close()
    client.refused("not_found", "no buffer", "residual", **{**point, "u": u})


def test_a_buffer_cannot_be_shrunk_or_holed(daemon, client):
    point = open_point(client)
    buffer = Buffer(daemon.endpoint)
    with pytest.raises(PermissionError):
        buffer.file.truncate(0)
    with pytest.raises(PermissionError):
        buffer.memory.madvise(mmap.MADV_REMOVE)
    client.call("blocks", **point, into={"buffer": buffer.id})
    expected = client.values(**point)
    assert np.array_equal(buffer.values[:expected.size], expected)


def test_wrong_descriptors_are_refused_and_closed(daemon, client, runtime_dir):
    before = holdings(daemon, client)
    good = make_file()
    on_disk = (runtime_dir / "file").open("w+b", buffering=0)
    on_disk.write(bytes(4096))
    for files, words in [
        ([make_file(seals=0)], "F_SEAL_SHRINK"),
        ([make_file(seals=fcntl.F_SEAL_GROW)], "F_SEAL_SHRINK"),
        ([make_file(seals=SEALS | fcntl.F_SEAL_WRITE)], "for writing"),
        ([make_file(seals=SEALS | fcntl.F_SEAL_SEAL)], "F_SEAL_FUTURE_WRITE"),
        ([make_file(filled=False)], "holes"),
        ([make_file(0)], "empty"),
        ([open(f"/proc/self/fd/{good.fileno()}", "rb")], "for writing"),
        ([on_disk], "memfd"),
        ([socket.socket(socket.AF_UNIX)], "memfd"),
        ([], "one descriptor"),
        ([good] * 200, "one descriptor"),
    ]:
        with connect(daemon.endpoint) as link:
            client.check_error(offer(link, *files), "bad_request", words)
    with connect(daemon.endpoint) as link:
        client.check_error(offer(link, good, message=b"hi"), "bad_request", "empty map")
    with connect(daemon.endpoint) as link:
        assert offer(link, good)["ok"]
        socket.send_fds(link, [b"more"], [good.fileno(), link.fileno()])
        wait_until(lambda: holdings(daemon, client) == before)


def test_silent_peers_block_nobody_and_are_bounded(daemon, client):
    before = holdings(daemon, client)
    silent = [connect(daemon.endpoint) for _ in range(100)]
    assert Buffer(daemon.endpoint).answer["ok"]
    assert silent[0].recv(1) == b""
    assert holdings(daemon, client)["descriptors"] <= before["descriptors"] + 64
    for link in silent:
        link.close()
    wait_until(lambda: holdings(daemon, client) == before)


def test_the_limit_on_bytes(start_daemon):
    daemon = start_daemon("--buffer-limit", "3Mi")
    client = daemon.connect()
    assert client.call("hello")["limits"]["buffer_bytes"] == 3 * MEGABYTE
    first = Buffer(daemon.endpoint, 2 * MEGABYTE)
    client.check_error(Buffer(daemon.endpoint, 2 * MEGABYTE).answer, "too_large", "leaves 1048576")
    assert client.call("status")["buffers"] == {"count": 1, "bytes": 2 * MEGABYTE}
    first.link.close()
    assert Buffer(daemon.endpoint, 3 * MEGABYTE).answer["ok"]


def test_the_limit_on_their_number(runtime_dir):
    daemon = Daemon(runtime_dir, [], {}, ["prlimit", "--nofile=128"])
    daemon.wait_until_ready()
    client = daemon.connect()
    assert client.call("hello")["limits"]["buffers"] == 32
    buffers = [Buffer(daemon.endpoint, 8) for _ in range(33)]
    assert len({buffer.id for buffer in buffers[:32]} - {None}) == 32
    client.check_error(buffers[32].answer, "too_large", "32 buffers")
    daemon.stop()


def test_a_client_is_turned_away_when_descriptors_run_out(daemon, client):
    before = holdings(daemon, client)
    with daemon.without_descriptors(), connect(daemon.endpoint) as link:
        assert link.recv(1) == b""
    wait_until(lambda: holdings(daemon, client) == before)


# In which a script can import this file and the harness.
SCRIPT_ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
VICTIM = """
import os, signal, sys, numpy, zmq
from harness import Client, pack
from test_buffers import Buffer
endpoint, state, daemon = sys.argv[1:]
buffer = Buffer(endpoint, 32 << 20)
client = Client(endpoint, zmq.DEALER)
while True:
    buffer.values[:] = numpy.nan
    client.socket.send(pack({"op": "blocks", "state": state, "inverse": True, "pattern": False,
                             "into": {"buffer": buffer.id}}))
    while numpy.isnan(buffer.values[0]):
        os.sched_yield()
    os.kill(int(daemon), signal.SIGSTOP)
    if not client.socket.poll(50) and numpy.isnan(buffer.values[7200 * 576 - 1]):
        break
    os.kill(int(daemon), signal.SIGCONT)
    client.socket.recv()
try:
    buffer.file.truncate(0)
except PermissionError:
    os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_client_that_dies_in_mid_request_leaves_nothing(start_daemon):
    """The victim pauses the daemon between its first block and its last, and then dies."""
    daemon = start_daemon("--threads", "1")
    client = daemon.connect()
    state = client.call("linearize", **open_point(client, (60, 60)), shift=-100)["state"]
    expected = client.values(state=state, inverse=True, count=20)
    before = holdings(daemon, client)
    resident = shared_kilobytes(daemon)
    try:
        victim = subprocess.run(
            [sys.executable, "-B", "-c", VICTIM, daemon.endpoint, state, str(daemon.process.pid)],
            env=SCRIPT_ENVIRONMENT, timeout=PATIENCE)
        assert victim.returncode == -signal.SIGKILL
        assert shared_kilobytes(daemon) >= resident + 30_000
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    wait_until(lambda: holdings(daemon, client) == before)
    assert shared_kilobytes(daemon) < resident + 1000
    assert client.call("status")["operations"]["blocks"]["errors"] == 0
    assert np.array_equal(client.values(state=state, inverse=True, count=20), expected)


def test_rewriting_a_buffer_spoils_nothing_that_is_kept(daemon, client):
    point = {**open_point(client, (12, 12)), "shift": -100}
    expected = client.call("precondition", **point, v=point["u"])["result"]
    buffer = Buffer(daemon.endpoint, 2 * MEGABYTE)
    state = client.call("linearize", **{**point, "u": buffer.put(point["u"])})["state"]
    writer = daemon.connect(zmq.DEALER)
    into = {"buffer": buffer.id}
    for op, keys in [("precondition", {"v": point["u"]}), ("solve", {"b": point["u"]}),
                     ("blocks", {"inverse": True}), ("matrix", {"count": 100})]:
        writer.socket.send(pack({"op": op, "state": state, "into": into, **keys}))
        while not writer.socket.poll(0):
            buffer.values[:] = np.nan
        assert unpack(writer.socket.recv())["ok"]
    later = client.call("precondition", state=state, v=point["u"])["result"]
    assert np.array_equal(later, expected)


def test_the_side_socket_is_private_and_goes_with_the_daemon(daemon, start_daemon):
    path = side_path(daemon.endpoint)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    daemon.process.kill()
    daemon.wait()
    successor = start_daemon("--bind", daemon.endpoint, bind=False)
    buffer = Buffer(successor.endpoint)
    assert buffer.answer["ok"]
    successor.stop()
    assert not path.exists() and buffer.link.recv(1) == b""


def test_an_endpoint_serves_without_its_side_socket(start_daemon, runtime_dir):
    taken = f"ipc://{runtime_dir}/taken"
    side_path(taken).write_text("precious")
    longest = "ipc://" + f"{runtime_dir}/".ljust(107, "x")
    daemon = start_daemon("--bind", taken, "--bind", longest, bind=False)
    for endpoint in daemon.endpoints:
        daemon.connect(endpoint=endpoint).call("hello")
    daemon.stop()
    assert side_path(taken).read_text() == "precious"
    assert [path for path in runtime_dir.iterdir() if path.is_socket()] == []
    assert not side_path(start_daemon("--buffer-limit", "0").endpoint).exists()


def test_the_command_gets_the_same_blocks_by_every_way(start_daemon, runtime_dir):
    daemon = start_daemon("--bind", "tcp://127.0.0.1:*")
    stranger = start_daemon()
    case = write_case(runtime_dir, **euler_case())
    output = runtime_dir / "blocks.npy"
    beside_proxy = side_path(daemon.endpoint + ".proxy")

    def blocks(*flags):
        result("blocks", case, "--output", output, *flags)
        return output.read_bytes()

    def through_proxy(neighbour, is_older=False):
        """Whether it used a buffer, with this daemon's side socket beside the proxy."""
        keys = set()

        def meddle(request, reply):
            keys.update(request)
            if is_older and request["op"] == "hello":
                del reply["instance"], reply["limits"]["buffer_bytes"]

        os.link(side_path(neighbour.endpoint), beside_proxy)
        with proxy(daemon, meddle) as flags:
            assert blocks(*flags) == expected
        beside_proxy.unlink()
        return "into" in keys

    expected = blocks("--endpoint", daemon.endpoints[1])
    assert through_proxy(daemon)
    assert not through_proxy(daemon, is_older=True)
    assert not through_proxy(stranger)
