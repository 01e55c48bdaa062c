"""What arrays may come in, and where those that go out lie."""

import gc
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sbpjac
from cases import box, euler_case
from harness import wait_until


def mapped_file(pid, address=None):
    """The inodes of a process's shared mappings: all, or the one at an address."""
    inodes = set()
    with open(f"/proc/{pid}/maps") as maps:
        for span, access, _, _, inode, *_ in map(str.split, maps):
            start, end = (int(bound, 16) for bound in span.split("-"))
            if access.endswith("s") and (address is None or start <= address < end):
                inodes.add(inode)
    return inodes


def misaligned(array):
    copy = np.empty(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    copy[...] = array
    return copy


def test_results_lie_in_pages_that_the_daemon_maps(daemon, client, problem):
    point = problem.point(problem.initial())
    for array in (point.residual(), point.blocks(order="F"), point.csr().data, point.bsr().data,
                  point.apply(np.ones(96)), client.empty(5)):
        ours = mapped_file(os.getpid(), array.ctypes.data)
        assert ours and ours <= mapped_file(daemon.pid)
        assert client.is_shared(array) and array.ctypes.data % 64 == 0
    assert not client.is_shared(np.ones(5))


def test_no_vector_crosses_the_socket():
    with sbpjac.Daemon(request_limit="16k") as daemon:
        problem = daemon.connect().open(euler_case(box(cells=(12, 12))))
        u = np.array(problem.initial())
        assert u.nbytes > 32000
        point = problem.point(u, alpha=0, shift=2, mass_inverse=True)
        np.testing.assert_allclose(point.apply(u), 2 * u)


@pytest.mark.parametrize("convert", [
    np.ndarray.tolist, np.asfortranarray, np.ravel, misaligned, lambda v: v.astype("f4"),
    lambda v: v.astype("i2"), lambda v: v.astype(">f8"), lambda v: np.repeat(v, 2, axis=0)[::2],
    lambda v: v[::-1].copy()[::-1]])
def test_any_real_array_will_do(client, problem, convert):
    point = problem.point(problem.initial())
    v = np.arange(96.0).reshape(24, 4)
    shared = client.empty((4, 24)).T
    shared[...] = v
    expected = point.csr() @ v.ravel()
    for given in convert(v), shared:
        result = point.apply(given)
        assert result.shape == np.shape(given)
        np.testing.assert_allclose(result.ravel(), expected, atol=1e-11)


def test_out_is_filled_and_returned(client, problem):
    point = problem.point(problem.initial(), shift=1)
    expected = point.residual()
    for out in (client.empty((24, 4)), np.empty(96), np.empty((24, 4), order="F"),
                client.empty(192)[::2], misaligned(expected * 0)):
        assert point.residual(out=out) is out
        assert_array_equal(out.reshape(24, 4), expected)
        assert_array_equal(point.apply(out, out=out).reshape(24, 4), point.apply(expected))
    assert_array_equal(point.blocks(out=client.empty((8, 12, 12), "f4")), point.blocks(dtype="f4"))


def test_wrong_arrays_are_refused(client, problem):
    u = problem.initial()
    point = problem.point(u)
    with pytest.raises(ValueError, match=r"u must have the shape \(24, 4\) or \(96,\), not \(4, "):
        problem.point(u.T)
    for wrong in u + 0j, None, [["1"] * 4] * 24:
        with pytest.raises(TypeError, match="real numbers"):
            problem.point(wrong)
    with pytest.raises(ValueError, match="masked"):
        problem.point(np.ma.masked_equal(u, 1))
    with pytest.raises(TypeError, match="out must be an array of float64, not float32"):
        point.residual(out=u.astype("f4"))
    with pytest.raises(ValueError, match="out must have the shape"):
        point.residual(out=np.empty(97))
    with pytest.raises(ValueError, match="read-only"):
        point.residual(out=np.broadcast_to(u, u.shape))
    with pytest.raises(TypeError, match="parameters must be a dict, not list"):
        problem.point(u, parameters=[1.4])
    assert not client.is_shared([1.0])
    with pytest.raises(TypeError, match="holds numbers"):
        client.empty(3, object)
    with pytest.raises(MemoryError):
        client.empty((2**40, 2**40))


def test_arrays_of_any_sizes_never_overlap(client):
    random = np.random.default_rng(1)
    live = {}
    for mark in range(600):
        key = random.integers(40)
        assert key not in live or np.all(live[key] == live[key][0])
        live[key] = client.empty(int(2**random.uniform(1, 19)), "i2")[1:]
        live[key][:] = mark
    assert all(np.all(array == array[0]) for array in live.values())
    assert len({array[0] for array in live.values()}) == len(live)


def test_buffers_are_packed_reused_and_freed(client):
    before = mapped_file(os.getpid())
    problem = client.open(euler_case(box(cells=(12, 12))))
    u = problem.initial()
    seen = set()
    for _ in range(20):
        point = problem.point(u, offset=u)
        results = point.residual(), point.blocks()
        seen |= mapped_file(os.getpid()) - before
    assert len(seen) <= 8  # two points with two terms each, and the slabs
    kept = [point.residual() for _ in range(300)]
    assert all(map(client.is_shared, kept)) and len(mapped_file(os.getpid()) - before) <= 14
    del u, results, kept
    problem.close()
    client.hello()
    assert mapped_file(os.getpid()) <= before


def test_a_view_outlives_all_else_and_then_frees_its_buffer():
    with sbpjac.Daemon() as daemon:
        view = daemon.connect().open(euler_case()).initial()[3:, 1]
    gc.collect()
    view *= 2
    assert_array_equal(view, 1)
    inode = mapped_file(os.getpid(), view.ctypes.data)
    del view
    assert inode and not inode & mapped_file(os.getpid())


def tcp_endpoint(daemon):
    """The daemon chooses its port, since another test might take one that was found free."""
    log = Path(f"/proc/{daemon.pid}/fd/2")
    wait_until(lambda: "ready at" in log.read_text())
    return re.search(r"ready at .*(tcp://\S+)", log.read_text())[1]


def test_the_results_are_the_same_without_sharing_and_with_keys(problem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "daemon", "solver":
        subprocess.run(["sbpjac", "keygen", name], check=True, capture_output=True)
    u = problem.initial()
    with sbpjac.Daemon(bind="tcp://127.0.0.1:*", buffer_limit=0, key_file=Path("daemon.key"),
                       allow_file="solver.pub") as daemon:
        tcp = tcp_endpoint(daemon)
        with pytest.raises(sbpjac.DeniedError, match="does not allow"):
            sbpjac.Client(tcp, key_file="daemon.key", daemon_key_file="daemon.pub").hello()
        remote = sbpjac.Client(tcp, key_file=Path("solver.key"), daemon_key_file="daemon.pub")
        for client in daemon.connect(), remote:
            point = client.open(euler_case(box(cells=(2, 2)), degree=1)).point(u)
            assert_array_equal(point.blocks(), problem.point(u).blocks())
            assert_array_equal(point.apply(u), problem.point(u).apply(u))
            assert not client.is_shared(point.blocks())
        remote.close()
