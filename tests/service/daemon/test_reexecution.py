"""The daemon executes itself again so that idle threads sleep, and nothing else may change."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BIN_DIR, PATIENCE

DAEMON = BIN_DIR / "sbpjacd"


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in ("OMP_WAIT_POLICY", "OMP_NUM_THREADS", "OMP_PROC_BIND", "OMP_PLACES"):
        monkeypatch.delenv(name, raising=False)


def serve(*command, **options):
    """The log of a daemon that stops as soon as it is ready."""
    result = subprocess.run([*command, "--watch-stdin"], input="", text=True, capture_output=True,
                            timeout=PATIENCE, **options)
    assert result.returncode == 0 and result.stderr.count("ready at") == 1, result.stderr
    return result.stderr


def test_it_keeps_its_process_and_its_name(daemon):
    process = Path(f"/proc/{daemon.process.pid}")
    assert b"OMP_WAIT_POLICY=passive" in (process / "environ").read_bytes().split(b"\0")
    assert (process / "comm").read_text() == "sbpjacd\n"


def test_bound_threads_keep_all_processors(start_daemon):
    hello = start_daemon(OMP_PROC_BIND="true").connect().call("hello")
    assert hello["threads"] == len(os.sched_getaffinity(0))


def test_it_starts_by_a_relative_path():
    serve("./sbpjacd", cwd=BIN_DIR)


def test_it_starts_although_its_file_is_gone(tmp_path):
    copy = Path(shutil.copy(DAEMON, tmp_path))
    with copy.open("rb") as file:
        copy.unlink()
        serve(f"/proc/self/fd/{file.fileno()}", pass_fds=[file.fileno()])


@pytest.mark.skipif(not os.environ.get("SBPJAC_SLOW_TESTS") or not shutil.which("valgrind"),
                    reason="set SBPJAC_SLOW_TESTS=1, and install valgrind")
def test_valgrind_sees_it_to_the_end():
    if b"__asan_init" in DAEMON.read_bytes():
        pytest.skip("valgrind cannot run a sanitized program")
    assert "ERROR SUMMARY: 0 errors" in serve("valgrind", DAEMON)
