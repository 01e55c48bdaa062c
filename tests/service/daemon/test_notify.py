"""What the daemon tells a service manager."""

import socket
from contextlib import suppress

import pytest

from command import sbpjac
from deployed import hear, manager, service, stop
from harness import BIN_DIR


def assert_silent(link):
    link.setblocking(False)
    with pytest.raises(BlockingIOError):
        link.recv(4096)


@pytest.mark.parametrize("prefix", ["", "@"])
def test_ready_and_stopping_come_from_the_started_process(runtime_dir, monkeypatch, prefix):
    monkeypatch.delenv("OMP_WAIT_POLICY", raising=False)  # so that it executes itself again
    name = f"{prefix}{runtime_dir}/notify"
    with manager(name) as link, service(["sbpjacd"], NOTIFY_SOCKET=name) as daemon:
        assert hear(link) == ("READY=1", daemon.pid)
        sbpjac("ping")
        assert_silent(link)
        assert "notify" not in stop(daemon)
        assert hear(link) == ("STOPPING=1", daemon.pid)
        assert_silent(link)


def test_a_daemon_that_cannot_open_its_case_is_never_ready(runtime_dir):
    name = f"{runtime_dir}/notify"
    with manager(name) as link:
        sbpjac("--case", runtime_dir / "absent.yaml", program=BIN_DIR / "sbpjacd", code=1,
               NOTIFY_SOCKET=name)
        assert_silent(link)


def test_a_private_daemon_does_not_speak_for_its_solver(runtime_dir):
    name = f"{runtime_dir}/notify"
    with manager(name) as link:
        assert "euler" in sbpjac("models", NOTIFY_SOCKET=name)
        assert_silent(link)


@pytest.mark.parametrize("name, cause", [
    ("{}/absent", "No such file"),
    ("relative", "expected /PATH or @NAME"),
    ("{}/" + "x" * 108, "at most 108 bytes"),
])
def test_a_bad_socket_is_logged_and_the_daemon_serves(runtime_dir, name, cause):
    with service(["sbpjacd"], NOTIFY_SOCKET=name.format(runtime_dir)) as daemon:
        sbpjac("ping")
        warning = stop(daemon).splitlines()[0]
        assert "NOTIFY_SOCKET" in warning and cause in warning


def test_a_manager_that_reads_nothing_does_not_hold_up_the_stop(runtime_dir):
    name = f"{runtime_dir}/notify"
    with manager(name) as link, service(["sbpjacd"], NOTIFY_SOCKET=name) as daemon:
        assert hear(link)[0] == "READY=1"
        with suppress(BlockingIOError):
            while True:  # a sender each, so that the queue fills before a sender's buffer
                with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                    sender.sendto(b"filler", socket.MSG_DONTWAIT, name)
        assert 'news="STOPPING=1"' in stop(daemon)
