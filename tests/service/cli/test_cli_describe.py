"""The commands that describe an operator and a case."""

import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from command import VORTEX, failure, finish, proxy, result, sbpjac, start

KEYS = ["nodes", "weights", "D", "Q", "E"]


def test_an_operator_is_printed_with_no_daemon_running(runtime_dir):
    lines = sbpjac("operator", "line", "--degree", 2, "--family", "lobatto").splitlines()
    assert lines[::4] == ["nodes:", "weights:", "D[0]:", "Q[0]:", "E[0]:"]
    assert_allclose(np.loadtxt(lines[5:8]), [1 / 3, 4 / 3, 1 / 3], atol=1e-9)
    assert_allclose(np.loadtxt(lines[9:12]), [[-1.5, 2, -0.5], [-0.5, 0, 0.5], [0.5, -2, 1.5]])
    assert not list(runtime_dir.iterdir())


@pytest.mark.parametrize("shape, flags, settings", [
    ("line", ["--degree", 0], {"degree": 0}),
    ("hex", ["--degree", "1,3,2", "--family=lobatto"], {"degree": [1, 3, 2], "tensor": "lobatto"}),
    ("tri", ["--degree", 3, "--family", "omega"], {"degree": 3}),
    ("tet", ["--degree", 2, "--family", "gamma"], {"degree": 2, "simplex": "gamma"}),
    ("quad", ["--settings", "degree: [2, 1]"], {"degree": [2, 1]}),
])
def test_json_archive_and_folder_hold_the_daemons_bits(daemon, tmp_path, shape, flags, settings):
    expected = daemon.connect().call("operator", element=shape, operator=settings)
    arguments = ["operator", shape, *flags, "--endpoint", daemon.endpoint]
    printed = result(*arguments)
    summary = result(*arguments, "-o", tmp_path / "a.npz")
    sbpjac(*arguments, "-o", tmp_path / "folder")
    with zipfile.ZipFile(tmp_path / "a.npz") as archive:
        assert archive.testzip() is None
    with np.load(tmp_path / "a.npz") as archive:
        assert archive.files == KEYS
        for key in KEYS:
            assert summary["arrays"][key] == list(expected[key].shape)
            for found in printed[key], archive[key], np.load(tmp_path / "folder" / f"{key}.npy"):
                assert_array_equal(np.array(found, float), expected[key], strict=True)


@pytest.mark.parametrize("arguments, words", [
    ("tri", "needs a shape and a degree"),
    ("--degree 2", "needs a shape and a degree"),
    ("tri 2", "one argument too many"),
    ("tri --degree -1", "whole numbers"),
    ("quad --degree 1,,2", "whole numbers"),
    ("tri --degree 1 --family a}", "--family takes a name"),
    ("tri --degree 1 --settings a", "neither"),
])
def test_misuse_of_operator_is_explained(arguments, words):
    assert words in finish(start("operator", *arguments.split()), 2)[1]


def test_an_operator_that_cannot_be_had_or_saved_says_why(daemon, tmp_path):
    command = ["operator", "--endpoint", daemon.endpoint, "--degree"]
    failure("bad_case", "quad", *command, 1, "quads")
    failure("bad_case", "degree", *command, "1,2,3", "quad")
    failure("bad_case", "omega", *command, 1, "tri", "--family", "gauss")
    failure("too_large", "13824 nodes", *command, 23, "hex")
    failure("bad_request", ".npz file or a folder", *command, 1, "tri", "-o", tmp_path / "a.npy")
    failure("bad_request", "cannot make", *command, 1, "tri", "-o", tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())
    with proxy(daemon, lambda request, reply: reply.update(Q=[1])) as flags:
        failure("bad_reply", "'Q'", "operator", "tri", "--degree", 1, *flags)


def test_info_describes_the_mesh_without_fetching_it(daemon):
    arguments = ["info", VORTEX, "--endpoint", daemon.endpoint]
    info = result(*arguments)
    block_bytes = 8 * (6 * 4)**2
    assert info["block_memory"] == {"diagonal": 32 * block_bytes, "all": 112 * block_bytes}
    assert info["volume"] == pytest.approx(4, rel=1e-14)
    text = sbpjac(*arguments)
    assert "block_memory: {diagonal: 147 kB, all: 516 kB}\n" in text
    assert f"scaled_jacobian: {(2 / 3)**0.5:.6g}\n" in text
    assert daemon.connect().call("status")["operations"]["mesh"]["count"] == 0


@pytest.mark.parametrize("changes", [
    "mesh: {box: {cells: 1}}",
    "{mesh: {box: {cells: 1}}, operator: {degree: 4}} # the flag wins",
    "%YAML 1.1\n# indented\n---\n  mesh:\n    box: {cells: 1}\n  operator: null\n...\n",
    "mesh: {box: {cells: 3}}\r\n--- {mesh: {box: {cells: 1}}}",
])
def test_degree_and_changes_both_apply(daemon, changes):
    info = result("info", VORTEX, "--degree", 1, "--changes", changes,
                  "--endpoint", daemon.endpoint)
    assert info["shapes"] == {"tri": {"elements": 2, "nodes_per_element": 3}}


@pytest.mark.parametrize("command, name", [
    ("residual", "f.npy"), ("blocks", "j.npy"), ("matrix", "j.mtx"), ("matrix", "j.svg"),
    ("solve", "u.npy")])
def test_degree_beside_changes_is_the_same_as_within_them(daemon, tmp_path, command, name):
    def written(*flags):
        result(command, VORTEX, *flags, "-o", tmp_path / name, "--endpoint", daemon.endpoint)
        return (tmp_path / name).read_bytes()

    mesh = "mesh: {box: {cells: 2}}"
    assert (written("--degree", 3, "--changes", mesh)
            == written("--changes", mesh + "\noperator: {degree: 3}"))
