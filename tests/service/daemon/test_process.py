"""The daemon's flags, its socket files, and how it starts and stops."""

import json
import signal
import stat
import subprocess
from pathlib import Path

import pytest

from cases import MIXED_MESH, Problem, euler_case
from harness import BIN_DIR, PATIENCE


def run(*flags):
    """A daemon that starts at all stops at once, since its input has ended."""
    return subprocess.run([BIN_DIR / "sbpjacd", "--watch-stdin", *flags], input="", text=True,
                          capture_output=True, timeout=PATIENCE)


def check_refusal(result, exit_status, words):
    assert result.returncode == exit_status, result.stderr
    assert words in result.stderr and "ready" not in result.stderr
    assert "Sanitizer" not in result.stderr


def socket_path(daemon):
    return Path(daemon.endpoint.removeprefix("ipc://"))


def test_help_version_and_a_mistyped_flag(client):
    assert "--bind ENDPOINT" in run("--help").stdout
    assert run("--version").stdout == f"sbpjacd {client.call('hello')['version']}\n"
    check_refusal(run("--thread", "2"), 2, "the nearest is '--threads'")


def test_the_default_endpoint(start_daemon, runtime_dir):
    assert start_daemon(bind=False).endpoints == [f"ipc://{runtime_dir}/sbpjac.sock"]
    chosen = f"ipc://{runtime_dir}/chosen.sock"
    assert start_daemon(bind=False, SBPJAC_ENDPOINT=chosen).endpoints == [chosen]


def test_all_endpoints_serve_the_same_problems(start_daemon, runtime_dir):
    daemon = start_daemon("--bind", "tcp://127.0.0.1:*", f"--bind=ipc://{runtime_dir}/more.sock")
    assert len(daemon.endpoints) == 3 and daemon.endpoints[1].split(":")[2].isdigit()
    problem = daemon.connect().call("open", case=euler_case())["problem"]
    for endpoint in daemon.endpoints:
        daemon.connect(endpoint=endpoint).call("mesh", problem=problem)
    check_refusal(run("--bind", daemon.endpoints[1]), 1, "in use")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_and_removes_its_private_socket(daemon, client, how):
    assert stat.S_IMODE(socket_path(daemon).stat().st_mode) == 0o600
    client.call("linearize", **Problem(client, euler_case()).point())
    daemon.stop(how)
    assert not socket_path(daemon).exists()


def test_it_stops_when_the_pipe_from_its_parent_ends(daemon, client):
    daemon.process.stdin.write(b"input alone does not stop it")
    daemon.process.stdin.flush()
    client.call("hello")
    daemon.process.stdin.close()
    assert daemon.wait() == 0
    assert not socket_path(daemon).exists()


def test_a_live_socket_and_other_files_are_left_alone(daemon, runtime_dir):
    check_refusal(run("--bind", daemon.endpoint), 1, "in use")
    daemon.connect().call("hello")
    notes = runtime_dir / "notes"
    notes.write_text("precious")
    check_refusal(run("--bind", f"ipc://{runtime_dir}/first.sock", "--bind", f"ipc://{notes}"),
                  1, "not a stale socket")
    assert notes.read_text() == "precious"
    assert not (runtime_dir / "first.sock").exists()


def test_a_stale_socket_is_replaced(daemon, start_daemon):
    daemon.process.kill()
    daemon.wait()
    assert socket_path(daemon).exists()
    start_daemon("--bind", daemon.endpoint, bind=False).connect().call("hello")


def test_it_does_not_remove_a_successors_socket(daemon, start_daemon):
    socket_path(daemon).unlink()
    successor = start_daemon("--bind", daemon.endpoint, bind=False)
    daemon.stop()
    assert socket_path(successor).exists()


def test_cases_from_the_command_line(start_daemon, runtime_dir):
    (runtime_dir / "m.msh").write_bytes(MIXED_MESH)
    cases = {"mixed": euler_case({"file": "m.msh"}, name="mixed"), "box": euler_case(name="box"),
             "broken": euler_case(degree=99)}
    for name, case in cases.items():
        (runtime_dir / name).write_text(json.dumps(case))
    client = start_daemon("--case", runtime_dir / "mixed", "--case", runtime_dir / "box").connect()
    assert [client.call("open", problem=name)["elements"] for name in ("mixed", "box")] == [3, 24]

    check_refusal(run("--case", runtime_dir / "broken"), 1, "broken:1:")
    check_refusal(run("--case", runtime_dir / "absent"), 1, "absent")
    check_refusal(run(*["--case", runtime_dir / "box"] * 2), 1, "an earlier case has the name")
    assert not (runtime_dir / "sbpjac.sock").exists()


def test_the_choice_of_kernels(start_daemon):
    for daemon in (start_daemon(SBPJAC_KERNELS="portable"),
                   start_daemon("--kernels", "portable", SBPJAC_KERNELS="overridden")):
        client = daemon.connect()
        assert client.call("hello")["kernels"] == "portable"
        assert Problem(client, euler_case()).jacobian_error() < 1e-7
