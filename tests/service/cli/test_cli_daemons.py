"""How the command finds a daemon or starts its own, and that it leaves nothing behind."""

import os
import shutil
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

from command import VORTEX, failure, finish, proxy, result, saved, sbpjac, start
from harness import BIN_DIR, PATIENCE, pack, wait_until


@pytest.fixture
def stalled(tmp_path):
    """stalled(*flags) gives a command that has opened its case, and waits for u from a pipe."""
    pipe = tmp_path / "u.npy"
    os.mkfifo(pipe)

    def start_stalled(*flags):
        process = start("residual", VORTEX, "--u", pipe, *flags)
        start_stalled.writers.append(pipe.open("wb"))
        wait_until(lambda: process_state(process.pid) == "S")
        return process

    start_stalled.writers = []
    yield start_stalled
    for writer in start_stalled.writers:
        writer.close()


def process_state(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[-1].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "gone"


def child_of(process):
    def parent(stat):
        try:
            return int(stat.read_text().rsplit(")")[-1].split()[1])
        except (FileNotFoundError, ProcessLookupError):
            return None

    (child,) = [int(stat.parent.name) for stat in Path("/proc").glob("[0-9]*/stat")
                if parent(stat) == process.pid]
    return child


def test_a_private_daemon_leaves_nothing_behind(runtime_dir):
    assert result("info", VORTEX)["elements"] == 32
    failure("bad_case", "degree", "info", VORTEX, "--changes", "operator: {degree: -1}")
    failure("bad_case", "absent.yaml", "info", "absent.yaml")
    assert not list(runtime_dir.iterdir())


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_stops_the_private_daemon(stalled, runtime_dir, how):
    process = stalled()
    daemon = child_of(process)
    process.send_signal(how)
    finish(process, -how)
    assert process_state(daemon) == "gone"
    assert not list(runtime_dir.iterdir())


def test_a_private_daemon_does_not_outlive_a_killed_command(stalled):
    process = stalled()
    daemon = child_of(process)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: process_state(daemon) in ("gone", "Z"))


def test_the_death_of_a_private_daemon_is_reported(stalled, runtime_dir):
    process = stalled()
    os.kill(child_of(process), signal.SIGKILL)
    with stalled.writers.pop() as pipe:
        pipe.write(saved(np.ones(768)))
    assert "the private daemon ended with signal 9" in finish(process, 1)[1]
    assert not list(runtime_dir.iterdir())


def test_only_a_case_without_an_endpoint_starts_a_daemon(runtime_dir):
    absent = f"ipc://{runtime_dir}/absent.sock"
    failure("no_daemon", absent, "info", VORTEX, "--endpoint", absent)
    failure("no_daemon", absent, "info", VORTEX, SBPJAC_ENDPOINT=absent)
    failure("no_daemon", f"{runtime_dir}/sbpjac.sock", "status")
    failure("no_daemon", "start one with sbpjacd", "info", "--problem", "vortex")


def test_tcp_works_and_a_closed_port_is_noticed(start_daemon):
    daemon = start_daemon("--bind", "tcp://127.0.0.1:*", bind=False)
    assert result("info", VORTEX, "--endpoint", daemon.endpoint)["elements"] == 32
    daemon.stop()
    failure("no_daemon", daemon.endpoint, "status", "--endpoint", daemon.endpoint)


def test_the_daemon_is_sought_on_the_path_and_its_failure_is_quoted(tmp_path, runtime_dir):
    alone = {"program": shutil.copy(BIN_DIR / "sbpjac", tmp_path)}
    assert result("info", VORTEX, PATH=str(BIN_DIR), **alone)["elements"] == 32
    failure("not_found", "nor on PATH", "info", VORTEX, PATH=str(tmp_path), **alone)
    broken = tmp_path / "sbpjacd"
    broken.write_text("#!/bin/sh\necho out of order >&2\nexit 7\n")
    broken.chmod(0o700)
    failure("internal", "status 7:\nout of order", "info", VORTEX, PATH=str(BIN_DIR), **alone)
    assert not list(runtime_dir.iterdir())


def test_a_shared_daemon_is_used_and_left_as_it_was(start_daemon, stalled):
    client = start_daemon("--case", VORTEX, bind=False).connect()
    before = client.call("status")["totals"]
    sbpjac("verify", VORTEX)
    sbpjac("verify", "--problem", "vortex")
    failure("singular", "", "blocks", VORTEX, "--inverse", "--alpha", 0)
    process = stalled()
    assert client.call("status")["totals"]["problems"] == 2
    process.send_signal(signal.SIGINT)
    finish(process, -signal.SIGINT)
    assert client.call("status")["totals"] == before


@pytest.mark.parametrize("op", ["open", "blocks"])
def test_an_interrupt_during_a_request_still_closes_the_problem(daemon, client, tmp_path, op):
    started = threading.Event()
    pending = []

    def interrupt(request, reply):
        """Holds back one reply until the command has given up on it and sent something else."""
        if request["op"] == op:
            started.wait(PATIENCE)
            process.send_signal(signal.SIGINT)
            pending.append(pack(reply))
            return []
        return [*pending, pack(reply)] if request["op"] == "hello" else None

    with proxy(daemon, interrupt) as flags:
        process = start("blocks", VORTEX, "-o", tmp_path / "values.npy", *flags)
        started.set()
        finish(process, -signal.SIGINT)
        wait_until(lambda: client.call("status")["totals"]["problems"] == 0)
    assert not list(tmp_path.iterdir())
