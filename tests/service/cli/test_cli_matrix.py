"""sbpjac matrix: Matrix Market files that SciPy reads, and pictures that are well-formed XML."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import mmread

from cases import Problem, box, euler_case, scalar_case
from command import changed, failure, proxy, result, sbpjac, write_case
from matrices import matrix_of, pattern_of, same_pattern

pytestmark = pytest.mark.usefixtures("shared_daemon")
SVG = "{http://www.w3.org/2000/svg}"
LOBATTO = euler_case(box("quad"), operator={"degree": 2, "tensor": "lobatto"})


def read_picture(path, side):
    """Its lines of text, and the opacity of each square."""
    root = ElementTree.parse(path).getroot()
    squares = np.zeros((side, side))
    for shade in root.iter(SVG + "path"):
        for run in re.findall(r"M(\d+) (\d+)h(\d+)v1h-\3z", shade.get("d")):
            x, y, length = map(int, run)
            squares[y, x + np.arange(length)] += float(shade.get("fill-opacity"))
    return [text.text for text in root.iter(SVG + "text")], squares


@pytest.mark.parametrize("method", ["analytic", "tangent"])
def test_scipy_reads_the_very_matrix(start_daemon, tmp_path, method):
    daemon = start_daemon("--page-size", "30k")
    problem = Problem(daemon.connect(), LOBATTO)
    np.save(tmp_path / "u.npy", problem.u)
    summary = result("matrix", "--problem", problem.id, "--endpoint", daemon.endpoint,
                     "--u", tmp_path / "u.npy", "--shift", 3, "--homotopy", 0.5, "--method", method,
                     "-o", tmp_path / "j.mtx")
    expected = matrix_of(problem, shift=3, homotopy=0.5, method=method)
    read = mmread(tmp_path / "j.mtx").tocsr()
    assert same_pattern(read, expected)
    assert_array_equal(read.data, expected.data)
    assert (summary["rows"], summary["nonzeros"]) == (problem.u.size, expected.nnz)
    assert summary["method"] == method
    assert summary["fill"] == expected.nnz / problem.opened["block_sizes"]["all"]["values"]


def test_a_small_picture_shows_each_pair_of_nodes_and_needs_no_state(daemon, client, tmp_path):
    path = write_case(tmp_path, **{**LOBATTO, "initial": None})
    path = path.rename(tmp_path / "<b>&amp;]]>\x01\uffff\udcff é.json")
    result("matrix", path, "--endpoint", daemon.endpoint, "-o", tmp_path / "p.SVG")
    pairs = pattern_of(Problem(client, LOBATTO)).toarray()[::4, ::4]
    texts, squares = read_picture(tmp_path / "p.SVG", len(pairs))
    assert_array_equal(squares, pairs)
    assert texts[0] == f"{tmp_path}/<b>&amp;]]>??? é.json"


def test_a_large_picture_is_coarser_and_misses_nothing(daemon, client, tmp_path):
    problem = Problem(client, scalar_case(box("quad", (64, 32)), degree=3))
    picture = tmp_path / "picture"
    summary = result("matrix", "--problem", problem.id, "--endpoint", daemon.endpoint,
                     "--format", "svg", "-o", picture)
    entries = pattern_of(problem).tocoo()
    expected = np.zeros((512, 512), bool)
    expected[entries.row // 64, entries.col // 64] = True
    assert_array_equal(read_picture(picture, 512)[1] > 0, expected)
    assert summary["nonzeros"] == entries.nnz and picture.stat().st_size < 100_000


def test_a_matrix_of_several_slices(daemon, client, tmp_path):
    problem = Problem(client, euler_case(box("tri", (20, 20)), degree=2))
    result("matrix", "--problem", problem.id, "--endpoint", daemon.endpoint,
           "-o", tmp_path / "p.svg")
    entries = pattern_of(problem).tocoo()
    texts, squares = read_picture(tmp_path / "p.svg", 480)
    assert f"{entries.nnz} entries" in texts[1] and entries.nnz > 2**20
    assert_array_equal(np.flatnonzero(squares),
                       np.unique(entries.row // 40 * 480 + entries.col // 40))


def test_a_failure_leaves_the_old_file(daemon, tmp_path):
    flags = ["matrix", write_case(tmp_path, **LOBATTO), "--endpoint", daemon.endpoint]
    output = tmp_path / "j.mtx"
    output.write_text("old")
    failure("bad_state", "pressure", *flags, "--changes", "initial: [1, 0, 0, -1]", "-o", output)
    failure("bad_request", "cannot write", *flags, "-o", "/dev/full")
    sbpjac(*flags, "--format", "svg", code=2)
    sbpjac(*flags, "--shift", 1, "-o", tmp_path / "p.svg", code=2)
    sbpjac(*flags, "--inverse", code=2)
    assert output.read_text() == "old" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("key, damage", [
    ("indptr", lambda indptr: changed(indptr, 1, 10**9)),
    ("indptr", lambda indptr: changed(indptr, 0, -1)),
    ("indptr", lambda indptr: np.append(indptr, indptr[-1])),
    ("indices", lambda indices: changed(indices, -1, 10**9)),
    ("indices", lambda indices: changed(indices, 0, -1)),
    ("indices", lambda indices: indices[:-1]),
    ("values", lambda values: np.append(values, 1.0)),
    ("row_count", lambda count: count + 1),
    ("nonzeros", lambda count: -count),
])
def test_a_damaged_page_is_a_bad_reply(daemon, tmp_path, key, damage):
    def meddle(request, reply):
        if request["op"] == "matrix" and key in reply:
            reply[key] = damage(reply[key])

    case = write_case(tmp_path, **LOBATTO)
    with proxy(daemon, meddle) as flags:
        failure("bad_reply", key, "matrix", case, *flags, "-o", tmp_path / "j.mtx")
    assert list(tmp_path.iterdir()) == [case]
