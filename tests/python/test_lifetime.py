"""Closing, collection, signals, threads, fork and exit."""

import contextlib
import gc
import itertools
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import sbpjac
from cases import euler_case
from harness import PATIENCE, wait_until


@contextlib.contextmanager
def stopped(daemon):
    """Every call is then a long one."""
    os.kill(daemon.pid, signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, daemon.pid, os.WSTOPPED)
        yield
    finally:
        os.kill(daemon.pid, signal.SIGCONT)


def is_running(pid):
    """An orphan that has ended may stay a zombie, if nothing reaps it."""
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


def totals(client):
    counts = client.status()["totals"]
    return counts["problems"], counts["states"]


@pytest.fixture
def watcher():
    """A client of a daemon that holds nothing yet."""
    with sbpjac.Daemon() as daemon:
        yield daemon.connect()


def test_dropping_releases_even_in_a_cycle(watcher):
    client = sbpjac.Client(watcher.endpoint)
    problem = client.open(euler_case())
    point = problem.point(problem.initial()).linearize()
    assert totals(client) == (1, 1)
    del point
    assert totals(client) == (1, 0)
    client.cycle = problem.point(problem.initial()).linearize()
    thread = client._worker._thread
    del client, problem
    gc.collect()
    thread.join(PATIENCE)
    assert totals(watcher) == (0, 0) and not thread.is_alive()


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_closing_in_any_order_and_twice(client, problem, order):
    point = problem.point(problem.initial()).linearize()
    for index in order * 2:
        (client, problem, point)[index].close()
        with pytest.raises(sbpjac.BadRequestError, match="is closed"):
            point.residual()
    for call in client.hello, problem.initial, problem.mesh:
        with pytest.raises(sbpjac.BadRequestError, match="is closed"):
            call()


def test_only_close_ends_a_problem_that_was_attached_to(watcher):
    with sbpjac.Client(watcher.endpoint) as client:
        client.open(euler_case(name="flow")).detach()
        with client.attach("flow") as problem:
            client.attach(problem.id)
    assert totals(watcher) == (1, 0)
    watcher.attach("flow").close()
    assert totals(watcher) == (0, 0)


def test_ctrl_c_ends_a_call_and_the_client_goes_on(daemon, problem):
    u = problem.initial()
    point = problem.point(u, shift=1)
    expected = point.residual().copy()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with stopped(daemon), pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        point.residual()
    signal.signal(signal.SIGINT, handler)
    assert_array_equal(point.residual(), expected)
    assert_array_equal(u, problem.initial())


def test_dropping_a_point_or_an_array_runs_no_code_that_would_swallow_ctrl_c(problem):
    point = problem.point(problem.initial())
    residual = point.residual()
    events = []
    gc.collect()
    sys.setprofile(lambda frame, event, _: events.append(event))
    del residual, point
    sys.setprofile(None)
    assert events and "call" not in events


def test_an_interrupt_ends_only_the_call_in_progress(daemon, client):
    client.interrupt()
    client.hello()
    client._worker.run(client.interrupt)  # within a call that will not wait any more
    client.hello()
    with ThreadPoolExecutor() as threads, stopped(daemon):
        call = threads.submit(client.hello)
        wait_until(lambda: client.interrupt() or call.done())
    assert isinstance(call.exception(), sbpjac.CancelledError)
    client.hello()


def test_a_time_out(daemon):
    with daemon.connect(timeout=1) as client, stopped(daemon), pytest.raises(sbpjac.TimedOutError):
        client.hello()


def test_threads_share_a_client(problem):
    u = problem.initial()

    def shifted(shift):
        return problem.point(u, shift=shift).residual()

    with ThreadPoolExecutor(4) as threads:
        assert_array_equal(list(threads.map(shifted, range(100))), list(map(shifted, range(100))))


def test_a_daemon_leaves_nothing_behind(runtime_dir):
    before = set(runtime_dir.iterdir())
    client = sbpjac.Daemon(threads=2).connect()
    assert client.hello()["threads"] == 2
    del client
    with pytest.raises(sbpjac.BadRequestError, match="--thraeds"):
        sbpjac.Daemon(thraeds=2)
    assert set(runtime_dir.iterdir()) <= before


def test_the_death_of_a_private_daemon_is_told():
    with sbpjac.Daemon() as daemon:
        client = daemon.connect()
        os.kill(daemon.pid, signal.SIGKILL)
        os.waitid(os.P_PID, daemon.pid, os.WEXITED | os.WNOWAIT)
        with pytest.raises(sbpjac.NoDaemonError, match="ended with signal 9"):
            client.hello()


def test_fork_and_exit(python, watcher, runtime_dir):
    before = set(runtime_dir.iterdir())
    output = python("-X", "dev", "-W", "ignore::DeprecationWarning", "-c", f"""if True:
        import os, sys, sbpjac
        kept = sbpjac.Client({watcher.endpoint!r}).open({euler_case()!r})
        daemon = sbpjac.Daemon()
        problem = daemon.connect().open({euler_case()!r})
        u = problem.initial()
        point = problem.point(u).linearize()
        reader, writer = os.pipe()
        if os.fork() == 0:
            os.read(reader, 1)
            print(u[0, 0])
            u[:] = 5
            try:
                point.residual()
            except sbpjac.BadRequestError as error:
                print("fork" in str(error), sbpjac.Client(daemon.endpoint).hello()["protocol"])
            daemon.close()
            sys.exit()
        u[:] = 2
        os.write(writer, b"!")
        print(os.wait()[1], u[0, 0], point.residual().shape, kept.initial().shape,
              "scipy" in sys.modules)
    """)
    assert output.splitlines() == ["1.0", "True 1", "0 2.0 (144, 4) (144, 4) False"]
    assert totals(watcher) == (0, 0) and set(runtime_dir.iterdir()) <= before


def test_a_forked_child_reads_what_needs_no_request_and_attaches(python):
    output = python("-W", "ignore::DeprecationWarning", "-c", f"""if True:
        import os, sbpjac
        client = sbpjac.Daemon().connect()
        problem = client.open({euler_case()!r})
        u = problem.initial()
        before = problem.id, client.seconds
        if os.fork() == 0:
            joined = sbpjac.Client(client.endpoint).attach(problem.id)
            print((problem.id, client.seconds) == before, (joined.initial() == u).all(),
                  client.is_shared(u))
        else:
            print(os.wait()[1], client.is_shared(u))
    """)
    assert output.splitlines() == ["True True False", "0 True"]


def test_a_daemon_needs_no_function_that_a_python_built_for_old_systems_lacks(python):
    output = python("-c", f"""if True:
        import os, signal
        vars(os).pop("memfd_create", None), vars(os).pop("pidfd_open", None)
        vars(signal).pop("pidfd_send_signal", None)
        import sbpjac
        with sbpjac.Daemon() as daemon:
            print(daemon.connect().open({euler_case()!r}).initial().shape)
        try:
            sbpjac.Daemon(thraeds=2)
        except sbpjac.BadRequestError as error:
            print("--thraeds" in str(error))
    """)
    assert output.splitlines() == ["(144, 4)", "True"]


def test_a_daemon_stops_when_python_is_killed_though_a_forked_child_lives():
    script = "import os, sbpjac; d = sbpjac.Daemon(); os.fork() and print(d.pid); os.read(0, 1)"
    with subprocess.Popen([sys.executable, "-uc", script], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as process:
        daemon = int(process.stdout.readline())
        assert is_running(daemon)
        process.kill()
        wait_until(lambda: not is_running(daemon))
