"""blocks: their values, their forms and their pages."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import MIXED_MESH, Problem, box, euler_case
from harness import pack, unpack

pytestmark = pytest.mark.usefixtures("shared_daemon")

CASES = {
    "tri": euler_case(),
    "lobatto": euler_case(box("quad"), operator={"degree": 3, "tensor": "lobatto"}),
    "mixed": euler_case({"file": "m.msh"}),
    "own neighbour": euler_case(
        {**box("quad", (2, 1)), "periodic": [["xmin", "xmax"], ["ymin", "ymax"]]}, boundaries=None),
}


@pytest.fixture(params=CASES)
def problem(request, client):
    return Problem(client, CASES[request.param], {"m.msh": MIXED_MESH})


def test_blocks_match_differences_and_inverses_match_blocks(problem):
    every_term = {"t": 2, "alpha": -0.7, "shift": np.linspace(20, 30, problem.elements),
                  "offset": problem.noise(), "mass_inverse": True, "parameters": {"gamma": 1.3}}
    assert problem.jacobian_error() < 1e-7
    assert problem.jacobian_error(**every_term) < 1e-7
    assert problem.inverse_error(alpha=-1, shift=10) < 1e-10
    assert problem.inverse_error(**every_term) < 1e-10


def test_the_blocks_are_those_of_the_mesh_in_order(problem):
    blocks = list(problem.blocks(part="all"))
    owners = np.repeat(range(problem.elements), np.diff(problem.mesh["face_offsets"]))
    pairs = {*zip(owners, owners), *zip(owners, problem.mesh["neighbours"])}
    assert [block[:2] for block in blocks] == sorted(pair for pair in pairs if pair[1] >= 0)
    assert problem.opened["block_sizes"]["all"] == {
        "blocks": len(blocks), "values": sum(block[2].size for block in blocks)}
    own = [block for row, column, block in blocks if row == column]
    for expected, (_, _, block) in zip(own, problem.blocks(), strict=True):
        assert_allclose(block, expected, atol=1e-14)


@pytest.mark.parametrize("form", [{"part": "all"}, {"inverse": True, "shift": -10}], ids=str)
def test_row_order_and_single_precision_hold_the_same_matrices(problem, form):
    expected = [block for _, _, block in problem.blocks(**form, method="analytic")]
    for order, dtype in [("row", "f8"), ("col", "f4"), ("row", "f4")]:
        actual = [block for _, _, block in problem.blocks(**form, order=order, dtype=dtype)]
        for block, reference in zip(actual, expected, strict=True):
            assert block.dtype == dtype
            assert_array_equal(block, reference.astype(dtype))


@pytest.mark.parametrize("form", [{}, {"part": "all", "dtype": "f4"}, {"inverse": True}], ids=str)
@pytest.mark.parametrize("page_size", [1, 30_000])
def test_pages_join_to_the_bits_of_one_page(start_daemon, client, form, page_size):
    whole = Problem(client, euler_case())
    expected = client.call("blocks", **whole.point(**form))
    assert expected["next"] is None and expected["method"] == "analytic"

    paged = Problem(start_daemon("--page-size", page_size).connect(), euler_case())
    pages = list(paged.client.pages(**paged.point(**form)))
    assert 1 < len(pages) < paged.elements if page_size > 1 else len(pages) == paged.elements
    for key in ("rows", "cols", "values"):
        assert_array_equal(np.concatenate([page[key] for page in pages]), expected[key])

    start, end = expected["offsets"][np.searchsorted(expected["rows"], [5, 18])]
    assert_array_equal(paged.client.values(**paged.point(**form, first=5, count=13)),
                       expected["values"][start:end])


def test_a_page_with_its_indices_fits_the_page_size(start_daemon):
    """With one unknown in each element, the indices outweigh the values."""
    client = start_daemon("--page-size", "5k").connect()
    problem = Problem(client, {
        "mesh": box("quad", (30, 30)), "operator": {"degree": 0}, "model": {"name": "advection"},
        "boundaries": {"*": {"type": "state", "state": [0]}}, "initial": [1]})
    client.socket.send(pack({"op": "blocks", "id": "." * 1000, **problem.point(part="all")}))
    frame = client.socket.recv()
    assert unpack(frame)["next"] > 0
    assert 4000 < len(frame) <= 5000


@pytest.mark.parametrize("empty_range", [{"first": 24}, {"first": 3, "count": 0}], ids=str)
def test_an_empty_range_gives_an_empty_page(client, empty_range):
    page = client.call("blocks", **Problem(client, euler_case()).point(**empty_range))
    assert page["next"] is None and page["offsets"].tolist() == [0]
    assert page["rows"].size == page["values"].size == 0
