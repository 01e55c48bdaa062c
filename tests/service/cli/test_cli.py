"""The command's flags, its output, and the .npy files that it reads and writes."""

import json
import os
import re
import stat
import subprocess

import numpy as np
import pytest

from command import VORTEX, failure, finish, result, saved, sbpjac, start, write_case
from harness import BIN_DIR, SOURCE_DIR

NODES, VARIABLES, ELEMENTS = 192, 4, 32
NAMED = ["--problem", "vortex"]


@pytest.fixture
def client(start_daemon):
    """Speaks to a daemon at the default endpoint, which has the vortex open."""
    return start_daemon("--case", VORTEX, "--page-size", 30000, bind=False).connect()


@pytest.fixture
def u(client):
    rough = 1 + 0.01 * np.random.default_rng(1).standard_normal((NODES, VARIABLES))
    return client.call("initial", problem="vortex")["u"] * rough


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_and_version_need_no_daemon():
    assert "verify CASE" in sbpjac("--help")
    assert "--inverse" in sbpjac("blocks", "-h")
    assert "--inverse" not in sbpjac("residual", "--help")
    daemon_version = subprocess.check_output([BIN_DIR / "sbpjacd", "--version"], text=True)
    assert sbpjac("--version").split() == ["sbpjac", daemon_version.split()[-1]]


@pytest.mark.parametrize("arguments, words", [
    ("", "a command is needed"),
    ("solv a", "no command 'solv'"),
    ("blocks", "needs a case file"),
    ("blocks a b", "'b' is one argument too many"),
    ("blocks a --problem b", "not both"),
    ("blocks a --inv", "no flag '--inv'"),
    ("blocks a --part", "--part needs diagonal|all"),
    ("blocks a --part=some", "not 'some'"),
    ("blocks a --part all --inverse", "only with --part diagonal"),
    ("blocks a --inverse=no", "takes no value"),
    ("blocks a --first -1", "whole number"),
    ("blocks a --count 99999999999999999999", "whole number"),
    ("blocks a -o b --pattern b", "the same file"),
    ("blocks a --method finite", "analytic|tangent|finite_difference, not 'finite'"),
    ("blocks a --step 1e-6", "only with --method finite_difference"),
    ("blocks a --method tangent --difference-order 2", "only with --method finite_difference"),
    ("blocks a --method finite_difference --step 0", "above 0"),
    ("blocks a --method finite_difference --difference-order 3", "takes 1|2"),
    ("models a b", "'b' is one argument too many"),
    ("residual a --t 1,5", "finite number"),
    ("residual a --t 1 --t 2", "twice"),
    ("residual a --inverse", "does not go with 'residual'"),
    ("status --timeout 0", "above 0"),
    ("verify a --roughness 2", "from 0 to 1"),
])
def test_misuse_is_explained(arguments, words):
    assert words in finish(start(*arguments.split()), 2)[1]
    answer = json.loads(sbpjac("--json", *arguments.split(), code=2))
    assert words in answer["error"]["message"]


def test_info_and_status_repeat_the_daemon(client):
    hello = client.call("hello")
    assert result("info")["limits"] == hello["limits"]
    assert f"kernels: {hello['kernels']}\n" in sbpjac("info")
    info = result("info", VORTEX, "--changes", "operator: {degree: 1}")
    assert (info["elements"], info["dofs"]) == (ELEMENTS, ELEMENTS * 3 * VARIABLES)
    assert info["boundaries"] == {"xmin": 4, "xmax": 4, "ymin": 4, "ymax": 4}
    assert result("info", *NAMED)["variables"] == info["variables"]
    assert [problem["name"] for problem in result("status")["problems"]] == ["vortex"]
    assert "\nproblems:\n  - {problem: " in sbpjac("status")


def test_json_escapes_the_users_text(client, tmp_path):
    name = 'a "b"\\\té\n\x1b.npy'
    assert result("residual", *NAMED, "-o", name)["output"] == name
    assert (tmp_path / name).exists()
    assert result("residual", *NAMED, "-o", os.fsdecode(b"\xff"))["output"] == "\ufffd"
    assert "\x1b" not in sbpjac("residual", *NAMED, "-o", name)


def test_residual_takes_every_term(client, u):
    shifts = np.arange(ELEMENTS, dtype=float)
    for name, array in {"u": u, "shifts": shifts, "offset": -u}.items():
        np.save(name, array)
    summary = result("residual", *NAMED, "--u", "u.npy", "--alpha", -2, "--shift", "shifts.npy",
                     "--offset=offset.npy", "--mass-inverse", "--parameter", "gamma=1.3",
                     "--parameter", "inner_mach=0.9", "--homotopy", 0.25, "-o", "f.npy")
    expected = client.call(
        "residual", problem="vortex", u=u, alpha=-2, shift=shifts, offset=-u, mass_inverse=True,
        homotopy=0.25, parameters={"gamma": 1.3, "inner_mach": 0.9})["residual"]
    assert np.array_equal(np.load("f.npy"), expected)
    assert summary["norm"] == pytest.approx(np.linalg.norm(expected), rel=1e-13)
    assert summary["max"] == abs(expected).max()


def test_the_terms_of_derived_fields_reach_the_daemon(client, tmp_path):
    text = """
        state a, b, c
        auxiliary w[2] = 0
        constraint(u) = rate(u.w) + u.w - [u.a, u.b]
        artificial_viscosity epsilon(u, q) = u.c^2
        viscous_flux(u, q, n) = -(u.epsilon + u.w[0] + 2 * u.w[1]) * dot(q, n)
        diffusivity(u) = 1
        """
    case = {"mesh": {"box": {"element": "quad", "cells": [2, 2]}}, "operator": {"degree": 1},
            "model": {"text": text, "smoothing": True}, "initial": ["x", "y", "x * y"],
            "boundaries": {"*": {"type": "state", "state": [1, 2, 3]}}}
    path = write_case(tmp_path, **case)
    shapes = {"u": (16, 3), "viscosity": 16, "q_offset": (16, 3, 2), "w_offset": (16, 2)}
    random = np.random.default_rng(2)
    terms = {name: random.random(shape) for name, shape in shapes.items()}
    flags = ["--q-shift", 3, "--w-shift", 5]
    for name, array in terms.items():
        np.save(name, array)
        flags += ["--" + name.replace("_", "-"), f"{name}.npy"]
    terms |= {"problem": client.call("open", case=case)["problem"], "q_shift": 3, "w_shift": 5}

    sbpjac("residual", path, *flags, "-o", "f.npy")
    assert np.array_equal(np.load("f.npy"), client.call("residual", **terms)["residual"])
    assert result("blocks", path, *flags, "-o", "j.npy")["method"] == "analytic"
    assert np.array_equal(np.load("j.npy"), client.values(**terms))
    assert "method: tangent\n" in sbpjac("blocks", path)

    failure("bad_request", "32 values, but 96", "residual", path, "--q-offset", "w_offset.npy")
    failure("bad_request", "model lacks", "residual", *NAMED, "--w-offset", "w_offset.npy")
    failure("bad_request", "no gradient", "residual", *NAMED, "--q-shift", 2)


def test_time_and_vector_parameters_reach_the_daemon(client, tmp_path):
    case = write_case(
        tmp_path, mesh={"box": {"element": "quad", "cells": [2, 2]}}, operator={"degree": 1},
        model={"name": "advection"}, initial=["t * x"],
        boundaries={"*": {"type": "state", "state": ["t * x"]}})
    sbpjac("residual", case, "--t", 3, "--parameter", "velocity=2,5", "--mass-inverse", "-o", "f")
    assert np.load("f") == pytest.approx(np.full((16, 1), -2 * 3))
    failure("bad_request", "'velocity=2,'", "residual", case, "--parameter", "velocity=2,")
    failure("bad_case", "--u", "residual", case, "--changes", "initial: null")


@pytest.mark.parametrize("flags, keys", [
    ("", {}),
    ("--part all --order row", {"part": "all", "order": "row"}),
    ("--inverse --shift 50 --dtype f4", {"inverse": True, "shift": 50, "dtype": "f4"}),
    ("--part all --first 5 --count 9", {"part": "all", "first": 5, "count": 9}),
    ("--first 30", {"first": 30}),
    ("--method tangent", {"method": "tangent"}),
    ("--method finite_difference", {"method": "finite_difference"}),
    ("--method finite_difference --difference-order 2 --step 1e-3",
     {"method": "finite_difference", "difference_order": 2, "step": 1e-3}),
])
def test_blocks_are_the_daemons(client, u, flags, keys):
    np.save("u", u)
    summary = result("blocks", *NAMED, "--u", "u.npy", *flags.split(), "-o", "values.npy",
                     "--pattern", "pattern.npy")
    pages = list(client.pages(problem="vortex", u=u, **keys))
    rows, cols, values = (np.concatenate([page[key] for page in pages])
                          for key in ("rows", "cols", "values"))
    written = np.load("values.npy")
    assert written.dtype == values.dtype and np.array_equal(written, values)
    assert np.load("pattern.npy").tolist() == [
        [row, col, 24 * 24 * b, 24, 24] for b, (row, col) in enumerate(zip(rows, cols))]
    assert (summary["blocks"], summary["bytes"]) == (len(rows), values.nbytes)
    assert summary["method"] == keys.get("method", "analytic")
    assert summary.get("evaluations", 0) == sum(page.get("evaluations", 0) for page in pages)


def test_blocks_of_several_ranges_join_up(daemon, tmp_path):
    case = {"mesh": {"box": {"element": "quad", "cells": [12, 12]}}, "operator": {"degree": 3},
            "model": {"name": "euler"}, "boundaries": {"*": {"type": "slip_wall"}},
            "initial": ["1 + x", "y", 0, 3]}
    sbpjac("blocks", write_case(tmp_path, **case), "--part", "all", "-o", "values.npy",
           "--endpoint", daemon.endpoint)
    client = daemon.connect()
    problem = client.call("open", case=case)["problem"]
    expected = client.values(problem=problem, u=client.call("initial", problem=problem)["u"],
                             part="all")
    assert expected.nbytes > 20e6
    assert np.array_equal(np.load("values.npy"), expected)


def test_every_form_of_array_is_read(client, u, tmp_path):
    whole = np.random.default_rng(2).integers(-100, 100, u.shape)
    forms = [(array, None) for array in (
        u.ravel(), u.reshape(ELEMENTS, -1, VARIABLES), u.astype(">f8"), u.astype("<f4"),
        u.astype(">f4"), np.asfortranarray(u), np.asfortranarray(u.reshape(ELEMENTS, 6, -1)),
        whole, whole.astype(">i4"), whole.astype("i1"), whole.astype("u2"))]
    for array, version in [*forms, (u, (2, 0)), (u, (3, 0))]:
        (tmp_path / "offset.npy").write_bytes(saved(array, version))
        sbpjac("residual", *NAMED, "--alpha", 0, "--mass-inverse", "--offset", "offset.npy",
               "-o", "f.npy")
        assert np.allclose(np.load("f.npy"), array.reshape(u.shape), rtol=1e-14, atol=0)


def test_a_wrong_array_is_refused_with_the_cause(client, u, tmp_path):
    np.savez("archive", u=u)
    for contents, words in [
        (saved(u[1:]), "holds 764 values, but 768 are needed"),
        (saved(u.T), "save it with the shape (192, 4)"),
        (saved(u.astype(complex)), "'<c16'"),
        (saved(u.astype("f2")), "'<f2'"),
        (saved(u.astype(object)), "'|O'"),
        (saved(u)[:-1], "cut short"),
        (saved(u)[:20], "cut short"),
        (saved(u) + saved(u), "more bytes"),
        (saved(u).replace(b"(192, 4)", b"(192; 4)"), "malformed"),
        (saved(u).replace(b"NUMPY\x01", b"NUMPY\x04"), "version 4"),
        ((tmp_path / "archive.npz").read_bytes(), ".npz archive"),
        (b"1 2 3\n", "not a .npy file"),
        (b"", "not a .npy file"),
    ]:
        (tmp_path / "u.npy").write_bytes(contents)
        error = failure("bad_request", words, "residual", *NAMED, "--u", "u.npy")
        assert error["message"].startswith("u.npy: ")
    failure("bad_request", "No such file", "residual", *NAMED, "--u", "absent.npy")
    failure("bad_request", "directory", "residual", *NAMED, "--u", ".")


def test_a_failure_leaves_the_old_output_and_nothing_else(client, tmp_path):
    (tmp_path / "values.npy").write_text("old")
    np.save("shifts", np.where(np.arange(ELEMENTS) == 29, 0, 1))
    error = failure("singular", "", "blocks", *NAMED, "--inverse", "--alpha", 0,
                    "--shift", "shifts.npy", "-o", "values.npy", "--pattern", "pattern.npy")
    assert error["element"] == 29
    assert (tmp_path / "values.npy").read_text() == "old"
    assert sorted(os.listdir()) == ["shifts.npy", "values.npy"]
    assert client.call("status")["problems"][0]["states"] == 0
    failure("bad_request", "cannot write absent/f.npy", "residual", *NAMED, "-o", "absent/f.npy")
    failure("bad_request", "32 elements", "blocks", *NAMED, "--first", 33)


def test_output_respects_links_modes_and_pipes(client, tmp_path):
    target = tmp_path / "target.npy"
    target.touch(mode=0o640)
    os.symlink(target, "link.npy")
    sbpjac("residual", *NAMED, "-o", "link.npy")
    assert os.path.islink("link.npy") and stat.S_IMODE(target.stat().st_mode) == 0o640
    os.mkfifo("pipe")
    process = start("residual", *NAMED, "-o", "pipe")
    assert (tmp_path / "pipe").read_bytes() == target.read_bytes() == saved(np.load(target))
    finish(process, 0)


def test_the_library_exports_its_header_and_links_no_numerics():
    library = BIN_DIR.parent / "lib" / "libsbpjac.so"
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    header = (SOURCE_DIR / "include" / "sbpjac.h").read_text()
    declared = set(re.findall(r"\b(sbpjac_\w+)\(", header))
    assert {line.split()[-1] for line in symbols.splitlines()} == declared
    needed = subprocess.check_output(["readelf", "-d", library], text=True)
    assert "libzmq" in needed and not re.search(r"\[lib(openblas|blas|lapack|g?omp)", needed)
