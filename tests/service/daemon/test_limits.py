"""Who may see a problem, and input past each limit, on a daemon whose memory and time are capped.

With pytest's -s it prints how long each refusal took."""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from cases import MIXED_MESH, Problem, box, euler_case, scalar_case
from harness import wait_until
from test_buffers import SCRIPT_ENVIRONMENT, Buffer

LIMITS = {  # the key in hello: the flag, and its value
    "memory_bytes": ("--memory-limit", 2_000_000_000),
    "request_bytes": ("--request-limit", 1_000_000),
    "problems": ("--problem-limit", 3),
    "states": ("--state-limit", 5),
    "buffers": ("--buffer-count-limit", 4),
    "client_problems": ("--client-problem-limit", 2),
    "client_states": ("--client-state-limit", 3),
    "client_memory_bytes": ("--client-memory-limit", 3_000_000),
    "client_buffers": ("--client-buffer-count-limit", 2),
    "client_buffer_bytes": ("--client-buffer-limit", 10_000),
    "problem_expiry_seconds": ("--problem-expiry", 7200),
    "state_expiry_seconds": ("--state-expiry", 3600),
}
DAEMON_FLAGS = ["--threads=1", *(f"{flag}={value}" for flag, value in LIMITS.values())]

pytestmark = pytest.mark.usefixtures("shared_daemon", "caps")


@pytest.fixture(scope="module")
def caps(module_daemon):
    """The caps are far below what the refused cases would take: a daemon that set to work on one
    would be killed, or give another message. A sanitizer maps terabytes at its start."""
    pid = module_daemon.process.pid
    mapped = int(Path(f"/proc/{pid}/statm").read_text().split()[0]) * resource.getpagesize()
    resource.prlimit(pid, resource.RLIMIT_AS, (mapped + 600_000_000,) * 2)
    resource.prlimit(pid, resource.RLIMIT_CPU, (20, 20))


@pytest.fixture
def refused(daemon):
    """Asserts too_large, within a bound on processor time that even a sanitized build keeps."""
    def processor_seconds():
        fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / 100

    def check(client, words, op, **keys):
        before, start = processor_seconds(), time.monotonic()
        reply = client.ask(op, **keys)
        print(f"{1000 * (time.monotonic() - start):.1f} ms: {words}")
        assert processor_seconds() - before < 1
        client.check_error(reply, "too_large", words)
    return check


def test_hello_gives_each_flags_limit(client):
    limits = client.call("hello")["limits"]
    assert {key: limits[key] for key in LIMITS} == {key: row[1] for key, row in LIMITS.items()}


def test_status_hides_the_unnamed_problems_of_others(daemon, client):
    other = daemon.connect()
    private = client.call("open", case=euler_case())["problem"]
    named = client.call("open", case=euler_case(name="wing"))["problem"]
    rival = other.call("open", case=euler_case(name="wing"))
    assert rival["name"] is None and other.call("open", problem="wing")["problem"] == named

    def listed(viewer):
        status = viewer.call("status")
        assert status["totals"]["problems"] == 3
        return [problem["problem"] for problem in status["problems"]]

    assert listed(client) == [private, named]
    assert listed(other) == [named, rival["problem"]]
    assert listed(daemon.connect()) == [named]
    other.call("mesh", problem=private)
    other.call("close", problem=private)
    client.refused("not_found", "expired after 7200 s", "mesh", problem=private)


def test_the_limits_on_problems(daemon, client, refused):
    other = daemon.connect()
    first, _ = (client.call("open", case=euler_case())["problem"] for _ in range(2))
    refused(client, "2 problems (--client-problem-limit)", "open", case=euler_case())
    other.call("open", case=euler_case())
    refused(other, "3 problems (--problem-limit)", "open", case=euler_case())
    client.call("close", problem=first)
    client.call("open", case=euler_case())


def test_the_limits_on_states(daemon, client, refused):
    other = daemon.connect()
    point = Problem(client, euler_case()).point()
    states = [client.call("linearize", **point)["state"] for _ in range(3)]
    refused(client, "3 states (--client-state-limit)", "linearize", **point)
    for _ in range(2):
        other.call("linearize", **point)
    refused(other, "5 states (--state-limit)", "linearize", **point)
    other.call("close", state=states[0])
    client.call("linearize", **point)


def test_the_limit_on_one_clients_memory(daemon, client, refused):
    flag = "--client-memory-limit"
    refused(client, flag, "open", case=euler_case(box(cells=(100, 100))))
    refused(client, flag, "open", case=euler_case(box(cells=(600, 600))))
    problem = Problem(client, euler_case(box(cells=(14, 14))))
    state = client.call("linearize", **problem.point(shift=-100))["state"]
    client.call("precondition", state=state, v=problem.u)
    refused(client, flag, "precondition", state=state, v=problem.u, kind="ilu")
    another = euler_case(box(cells=(30, 30)))
    refused(client, flag, "open", case=another)
    daemon.connect().call("open", case=another)


@pytest.mark.parametrize("element, cells, degree", [
    ("line", 20_000_000, 8), ("tri", 2000, 4), ("quad", 1000, 20), ("tet", 100, 2), ("hex", 200, 1),
    ("hex", 30, 10), ("hex", 2_000_000_000, 1)])
def test_a_case_beyond_the_memory_limit(client, refused, element, cells, degree):
    case = scalar_case({"box": {"element": element, "cells": cells}}, degree=degree)
    refused(client, "memory limit of 2000 MB", "open", case=case)


def test_a_request_beyond_its_limit(client, refused):
    refused(client, "1000000", "residual", u=np.zeros(130_000))


def test_a_mesh_file_that_claims_too_much_is_refused_by_its_length(client):
    claim = MIXED_MESH.replace(b"$Nodes\n6", b"$Nodes\n2000000000")
    client.refused("bad_case", "m.msh", "open", case=euler_case({"file": "m.msh"}),
                   files={"m.msh": claim})


def long_mesh_file(kind, cells, copies=1):
    """Its nodes are rubbish, so only a daemon that has not read them can judge its size."""
    if kind == "su2":
        return b"NDIME= 2\nNPOIN= 1\nx\nNELEM= %d\n" % cells + b"9 1000 1001 1002 1003\n" * cells
    lines = [b" %d 1001 1002 1003\n" % (2000 + cell) for cell in range(cells)]
    if kind == "4.1":
        elements = b"1 %d 1 1\n2 1 3 %d\n1" % (cells, cells) + b"1".join(lines)
    else:
        elements = b"%d\n" % (cells * copies) + b"".join(
            b"1 3 1 %d" % (group + 1) + line for line in lines for group in range(copies))
    return (b"$MeshFormat\n%s 0 8\n$EndMeshFormat\n$Nodes\nx\n$EndNodes\n" % kind.encode()
            + b"$Elements\n" + elements + b"$EndElements\n")


def test_a_long_mesh_file_is_judged_before_it_is_read(start_daemon):
    client = start_daemon("--memory-limit=100M").connect()
    case = scalar_case({"file": "m"}, degree=2)
    for kind in ("su2", "4.1", "2.2"):
        client.refused("too_large", "mesh.file: the problem needs at least", "open", case=case,
                       files={"m": long_mesh_file(kind, 200_000)})
    client.refused("bad_case", "found 'x'", "open", case=case,
                   files={"m": long_mesh_file("2.2", 20_000, copies=10)})


def test_one_process_has_a_share_of_the_buffers(daemon, client):
    buffers = [Buffer(daemon.endpoint, 8000)]
    client.check_error(Buffer(daemon.endpoint, 8000).answer, "too_large", "leaves 2000")
    buffers.append(Buffer(daemon.endpoint, 8))
    client.check_error(Buffer(daemon.endpoint, 8).answer, "too_large", "limit of 2 buffers")
    script = f"import test_buffers; assert test_buffers.Buffer({daemon.endpoint!r}, 8000).id"
    subprocess.run([sys.executable, "-B", "-c", script], env=SCRIPT_ENVIRONMENT, check=True)
    for buffer in buffers:
        buffer.link.close()


def test_the_default_basis_of_a_solve_fits_the_free_memory(start_daemon):
    client = start_daemon("--memory-limit=20M", "--threads=1").connect()
    problem = Problem(client, scalar_case(box("quad", (16, 16)), degree=3))
    point = problem.point(b=problem.u, shift=-1000, kind="jacobi")
    while client.call("status")["memory"]["used_bytes"] < 17_000_000:
        client.call("open", case=euler_case(box(cells=(20, 20))))
    client.refused("too_large", "memory limit", "solve", restart=150, **point)
    assert client.call("solve", **point)["converged"]


def test_the_daemon_closes_idle_problems_by_itself(start_daemon):
    client = start_daemon("--problem-expiry=1ms").connect()
    before = client.call("status")["memory"]["used_bytes"]
    problem = client.call("open", case=euler_case())["problem"]
    wait_until(lambda: client.call("status")["memory"]["used_bytes"] == before)
    client.refused("not_found", "expired after 0.001 s", "mesh", problem=problem)
