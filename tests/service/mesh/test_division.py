"""How a mesh is divided, its pieces, and what can be wrong with either."""

import numpy as np
import pytest
import zmq

from cases import Problem, box, euler_case, scalar_case
from harness import SOURCE_DIR, pack, unpack
from parts import pieces_of

pytestmark = pytest.mark.usefixtures("shared_daemon")

CASE = euler_case(box("quad", [4, 3]), degree=1)
OWNERS = [0, 0, 1, 1] * 3
STORED = SOURCE_DIR / "tests/fuzz/pieces"
STORED_MESHES = {
    "line": {"box": {"element": "line", "cells": 12}, "periodic": [["xmin", "xmax"]]},
    "tri": {"box": {"element": "tri", "cells": [6, 1]}, "periodic": [["ymin", "ymax"]]},
    "hex": {"box": {"element": "hex", "cells": [6, 1, 1]}, "periodic": [["zmin", "zmax"]]},
}


def open_part(client, case=CASE, files=None, **partition):
    return client.call("open", case={**case, "partition": partition}, files=files)


def refused(client, words, case=CASE, files=None, **partition):
    case = {**case, "partition": partition or None}
    return client.refused("bad_case", words, "open", case=case, files=files)


def on_piece(case=CASE, **mesh):
    return {**case, "mesh": {"file": "p", **mesh}}


def test_every_daemon_divides_alike_and_evenly(client, start_daemon):
    """Two requests at once must not disturb each other either."""
    case = {"mesh": box("tri", [40, 20])}
    pieces = pieces_of(client, case, parts=5)
    assert all(310 <= piece["owned"] <= 330 for piece in pieces)
    assert sum(piece["owned"] for piece in pieces) == 1600
    assert all(piece["elements"] < 2 * piece["owned"] for piece in pieces)
    other = start_daemon("--workers", 2)
    sockets = [other.connect(zmq.DEALER).socket for _ in range(2)]
    for socket in sockets:
        socket.send(pack({"op": "partition", "case": case, "parts": 5}))
    for socket in sockets:
        assert unpack(socket.recv())["pieces"] == pieces


@pytest.mark.parametrize("parts", [7, 11, 12])
def test_no_part_is_empty(client, parts):
    owned = [piece["owned"] for piece in pieces_of(client, CASE, parts=parts)]
    assert len(owned) == parts and min(owned) >= 1 and sum(owned) == 12


def test_the_id_tells_divisions_apart(client):
    def id_of(case=CASE, **partition):
        return open_part(client, case, **partition)["partition"]["id"]

    first = id_of(parts=2, index=0, owners=OWNERS)
    assert id_of(parts=2, index=1, owners=OWNERS) == first
    assert id_of(parts=2, index=0, owners=OWNERS[::-1]) != first
    assert id_of(euler_case(box("quad", [3, 4])), parts=2, index=0, owners=OWNERS) != first


def test_a_problem_with_no_partition_owns_everything(client):
    whole = Problem(client, CASE)
    assert (whole.opened["owned"], whole.opened["partition"]) == (12, None)
    assert list(whole.mesh["global_elements"]) == list(range(12))
    assert not whole.mesh["owners"].any()


def test_a_part_keeps_only_its_share_of_the_memory(client):
    case = euler_case(box("tri", [40, 40]), degree=3)
    client.call("open", case=case)
    open_part(client, case, parts=8, index=3)
    whole, part = (problem["bytes"] for problem in client.call("status")["problems"])
    assert part < whole / 4


@pytest.mark.parametrize("text", ["\n".join(map(str, OWNERS)).encode(),
                                  "".join(f"{owner} \r\n" for owner in OWNERS).encode("utf-16")])
def test_owners_can_come_from_a_file(client, text):
    opened = open_part(client, files={"o": text}, parts=2, index=1, file="o")
    assert opened["partition"] == open_part(client, parts=2, index=1, owners=OWNERS)["partition"]


@pytest.mark.parametrize("partition, words", [
    ({"parts": 13, "index": 0}, "partition.parts: there are more parts than elements"),
    ({"parts": 0, "index": 0}, "partition.parts"),
    ({"parts": 2}, "partition.index"),
    ({"parts": 2, "index": 2}, "partition.index"),
    ({"parts": 2, "index": 0, "owner": OWNERS}, "the nearest is 'owners'"),
    ({"parts": 2, "index": 0, "owners": OWNERS[1:]}, "each of the 12 elements, but found 11"),
    ({"parts": 2, "index": 0, "owners": [2] + OWNERS[1:]}, "partition.owners[0]"),
    ({"parts": 3, "index": 0, "owners": OWNERS}, "part 2 of 3 owns no element"),
    ({"parts": 2, "index": 0, "owners": OWNERS, "file": "short"}, "not both"),
    ({"parts": 2, "index": 0, "file": "short"}, "each of the 12 elements, but found 2"),
    ({"parts": 2, "index": 0, "file": "high"}, "high, line 3: expected an owner from 0 to 1"),
    ({"parts": 2, "index": 0, "file": "wordy"}, "wordy, line 2: expected a whole number")])
def test_a_faulty_partition_is_named(client, partition, words):
    files = {"short": b"0\n1\n", "high": b"0\n1\n2\n", "wordy": b"0\none\n"}
    refused(client, words, files=files, **partition)


def test_pieces_are_paged(client):
    pieces = pieces_of(client, CASE, parts=5)
    pages = list(client.pages("partition", case=CASE, parts=5, page_bytes=1))
    assert [page["pieces"] for page in pages] == [[piece] for piece in pieces]
    assert pieces_of(client, CASE, parts=5, first=1, count=2) == pieces[1:3]
    assert pieces_of(client, {**CASE, "partition": {"parts": 5}}) == pieces
    client.refused("bad_request", "parts", "partition", case=CASE)
    client.refused("bad_request", "page_bytes", "partition", case=CASE, parts=2, page_bytes=2**40)
    client.refused("bad_case", "more parts than elements", "partition", case=CASE, parts=13)
    client.refused("cancelled", "deadline", "partition", case=CASE, parts=2, deadline=0)


def test_a_piece_must_agree_with_its_case(client):
    data = pieces_of(client, {**CASE, "partition": {"parts": 2, "owners": OWNERS}})[1]["data"]
    files = {"p": data}
    assert client.call("open", case=on_piece(), files=files)["partition"]["index"] == 1
    open_part(client, on_piece(), files, parts=2, index=1, owners=OWNERS)
    refused(client, "part 1 of 2, and not part 1 of 3", on_piece(), files, parts=3, index=1)
    refused(client, "part 1 of 2, and not part 0 of 2", on_piece(), files, parts=2, index=0)
    refused(client, "from another partition", on_piece(), files, owners=OWNERS[::-1])
    refused(client, "was not joined", on_piece(periodic=[["xmin", "xmax"]]), files)
    refused(client, "was not joined", on_piece(periodic="file"), files)
    client.refused("bad_case", "piece already", "partition", case=on_piece(), files=files, parts=2)


def test_a_damaged_piece_is_refused(client):
    data = pieces_of(client, CASE, parts=2)[0]["data"]
    for damaged, words in [(data[:-5], "cut short"), (data + b"\0", "goes on"),
                           (data.replace(b"\n", b"\r\n"), "a piece is binary"),
                           (data.replace(b"piece 1", b"piece 2"), "version 1"),
                           (data[:-8] + bytes(8), "does not fit its neighbour")]:
        refused(client, words, on_piece(), {"p": damaged})


@pytest.mark.parametrize("name", STORED_MESHES)
def test_stored_pieces_of_version_1_open(client, name):
    """Each is part 0, which owns the first element alone."""
    case = {**scalar_case(STORED_MESHES[name], degree=1), "initial": "1 + x"}
    owners = [0] + [1] * (client.call("open", case=case)["elements"] - 1)
    part = Problem(client, {**case, "partition": {"parts": 2, "index": 0, "owners": owners}})
    piece = Problem(client, on_piece(case), {"p": (STORED / f"{name}.piece").read_bytes()})
    assert piece.opened["partition"] == part.opened["partition"]
    assert np.abs(piece.residual() - part.residual()).max() < 1e-14 < np.abs(part.residual()).max()
