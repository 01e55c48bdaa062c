"""The command on the parts of a mesh, and the pieces that it writes."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.io

from cases import Problem, box, euler_case
from command import failure, proxy, result, sbpjac, write_case

pytestmark = pytest.mark.usefixtures("shared_daemon")

CASE = euler_case(box(cells=(4, 2)), degree=1)
PART = {"partition": {"parts": 2, "index": 1}}


@pytest.fixture
def case(tmp_path, daemon, monkeypatch):
    monkeypatch.setenv("SBPJAC_ENDPOINT", daemon.endpoint)
    return write_case(tmp_path, **CASE)


@pytest.fixture
def part(case):
    return [case, "--changes", json.dumps(PART)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_results_are_those_of_the_owned_rows(client, part, tmp_path):
    whole, kept = Problem(client, CASE), Problem(client, {**CASE, **PART})
    owned = kept.opened["owned"]
    columns = np.arange(whole.u.size).reshape(-1, 12)[kept.mesh["global_elements"]].ravel()
    rows = columns[:12 * owned]
    dense = np.zeros((whole.u.size, whole.u.size))
    for row, column, block in whole.blocks(part="all"):
        dense[12 * row:12 * row + 12, 12 * column:12 * column + 12] = block
    np.save(tmp_path / "u.npy", whole.u.ravel()[columns].reshape(-1, 4))
    point = [*part, "--u", tmp_path / "u.npy", "-o"]

    assert result("info", *part)["owned"] == owned < kept.elements
    assert result("residual", *point, tmp_path / "f.npy")["owned_dofs"] == rows.size
    np.testing.assert_allclose(np.load(tmp_path / "f.npy"),
                               whole.residual().ravel()[rows].reshape(-1, 4), atol=1e-12)
    summary = result("matrix", *point, tmp_path / "j.mtx")
    assert (summary["rows"], summary["columns"]) == (rows.size, columns.size)
    wide = dense[np.ix_(rows, columns)]
    np.testing.assert_allclose(scipy.io.mmread(tmp_path / "j.mtx").toarray(), wide, atol=1e-12)
    result("blocks", *point, tmp_path / "b.npy", "--part", "all", "--pattern", tmp_path / "p.npy")
    values, joined = np.load(tmp_path / "b.npy"), np.zeros_like(wide)
    for row, column, start, _, _ in np.load(tmp_path / "p.npy"):
        joined[12 * row:12 * row + 12, 12 * column:12 * column + 12] = \
            values[start:start + 144].reshape(12, 12).T
    np.testing.assert_allclose(joined, wide, atol=1e-12)

    result("matrix", *part, "-o", tmp_path / "j.svg")
    frame = ElementTree.parse(tmp_path / "j.svg").findall("{*}rect")[1]
    assert int(frame.get("height")) / int(frame.get("width")) == pytest.approx(
        owned / kept.elements, abs=0.01)
    failure("bad_request", f"{owned} owned elements", "blocks", *part, "--count", owned + 1)


def test_solve_and_verify_refuse_ghosts(case, part):
    for command in ("solve", "verify"):
        failure("bad_request", f"'{command}' needs the whole mesh", command, *part)
    result("solve", case, "--changes", "partition: {parts: 1, index: 0}")


def test_new_pieces_replace_all_earlier_ones(client, case, tmp_path):
    folder = tmp_path / "pieces"
    assert "- {index: 11, owned: " in sbpjac("partition", case, "--parts", 12, "-o", folder)
    others = {"notes.txt": b"a", "07.piece": b"b", "3.piece.old": b"c"}
    for name, text in others.items():
        (folder / name).write_bytes(text)
    summary = result("partition", case, "--changes", "partition: {parts: 3}", "-o", folder)
    reply = client.call("partition", case=CASE, parts=3)
    assert summary["partition"] == reply["partition"]
    data = [piece.pop("data") for piece in reply["pieces"]]
    assert contents(folder) == {**others, **{f"{k}.piece": data[k] for k in range(3)}}
    assert summary["pieces"] == [{**reply["pieces"][k], "bytes": len(data[k])} for k in range(3)]


def test_wrong_arguments(case, tmp_path):
    folder = tmp_path / "pieces"
    failure("bad_case", "17", "partition", case, "--parts", 17, "-o", folder)
    failure("bad_request", "--parts is needed", "partition", case, "-o", folder)
    assert not folder.exists()
    (tmp_path / "file").touch()
    failure("bad_request", "Not a directory", "partition", case, "--parts", 2, "-o",
            tmp_path / "file")
    for words, arguments in [("needs a case file and a folder", [case]),
                             ("above 0", [case, "--parts", 0, "-o", folder])]:
        assert words in result("partition", *arguments, code=2)["error"]["message"]


def paged(spoil):
    """Gives one piece a page, and lets spoil(reply) change the last of two."""
    def meddle(request, reply):
        if request["op"] == "partition" and request["first"] == 0:
            reply.update(pieces=reply["pieces"][:1], next=1)
        elif request["op"] == "partition":
            spoil(reply)

    return meddle


SPOILT_PAGES = [
    ("two ways", lambda reply: reply["partition"].update(id="other")),
    ("'partition'", lambda reply: reply["partition"].update(parts=3)),
    ("'next'", lambda reply: reply.update(next=1)),
    ("'pieces'", lambda reply: reply.update(pieces=[])),
    ("'pieces'", lambda reply: reply["pieces"][0].update(index=0)),
    ("'pieces'", lambda reply: reply["pieces"][0].update(data="text")),
    ("'owned'", lambda reply: reply["pieces"][0].update(owned=1)),
]


def test_pages_are_joined_and_a_wrong_one_leaves_the_folder_as_it_was(daemon, case, tmp_path):
    result("partition", case, "--parts", 2, "-o", tmp_path / "at_once")
    folder = tmp_path / "pieces"
    with proxy(daemon, paged(lambda reply: spoil(reply))) as flags:
        for words, spoil in [(None, lambda reply: None), *SPOILT_PAGES]:
            arguments = ["partition", case, "--parts", 2, "-o", folder, *flags]
            failure("bad_reply", words, *arguments) if words else result(*arguments)
            assert contents(folder) == contents(tmp_path / "at_once")


def test_wrong_counts_of_owned_things_are_refused(daemon, part):
    def meddle(request, reply):
        if request["op"] == "open":
            reply[key] = reply[other]

    with proxy(daemon, meddle) as flags:
        for key, other in [("owned", "nodes"), ("owned_nodes", "nodes"), ("owned_dofs", "dofs")]:
            failure("bad_reply", f"'{key}'", "info", *part, *flags)


@pytest.mark.parametrize("is_same", [True, False])
def test_a_lost_part_comes_back_only_from_the_same_partition(daemon, part, is_same):
    def meddle(request, reply):
        operations.append(request["op"])
        if request["op"] == "initial" and operations.count("initial") == 1:
            reply.update(ok=False, error={"code": "not_found", "message": "gone", "expired": True})
        if request["op"] == "open" and "initial" in operations and not is_same:
            reply["partition"]["id"] = "other"

    operations = []
    with proxy(daemon, meddle) as flags:
        if is_same:
            assert result("residual", *part, *flags)["norm"] == result("residual", *part)["norm"]
        else:
            failure("bad_case", "differs in 'partition'", "residual", *part, *flags)
    assert operations.count("open") == 2
