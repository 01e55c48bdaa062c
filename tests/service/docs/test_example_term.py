"""The worked example of docs/internals.md: a daemon with one more term gives all that goes with
it. tests/example_term builds that daemon."""

import re

import numpy as np
import pytest

import harness
from cases import MIXED_MESH, Problem, box, euler_case
from command import result, write_case
from matrices import pattern_of
from parts import Part
from terms import SHOCKS, check_parts, check_products_and_matrix, connect_with_term, constraint_case
from viscous import ring

CASES = {
    "euler": euler_case(box("tri", (6, 5))),
    "lobatto": euler_case(box("quad", (7, 6)), operator={"degree": 2, "tensor": "lobatto"}),
    "alternating": euler_case(box("quad", (7, 6)), 1, model={**SHOCKS, "traces": "alternating"}),
    "smoothed": euler_case(box("tri", (8, 6)), 1, model={**SHOCKS, "smoothing": True}),
    "constraint": constraint_case(box("tri", (6, 5))),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@pytest.fixture
def extended(start_daemon, monkeypatch):
    return connect_with_term(start_daemon, monkeypatch, "fourth_difference")


def test_the_page_quotes_the_file():
    page = (harness.SOURCE_DIR / "docs/internals.md").read_text()
    source = (harness.SOURCE_DIR / "tests/example_term/fourth_difference.c").read_text()
    quotations = re.findall(r"(?s)```c\n(.*?)```", page)
    assert quotations and all(quotation in source for quotation in quotations)


def test_on_finite_volumes_it_is_the_fourth_difference(client, extended):
    plain, damped = (Problem(each, ring({"name": "burgers"})) for each in (client, extended))
    u = plain.u
    fourth = sum(weight * np.roll(u, shift, axis=0)
                 for shift, weight in zip(range(-2, 3), [1, -4, 6, -4, 1]))
    assert np.abs(damped.residual() - plain.residual() + fourth / 64).max() < 1e-14
    difference = damped.residual(homotopy=0.25) - plain.residual(homotopy=0.25)
    assert np.abs(difference + 0.75 * fourth / 64).max() < 1e-14
    assert set(np.diff(pattern_of(plain).indptr)) == {3}
    assert set(np.diff(pattern_of(damped).indptr)) == {5}


@each_case
def test_it_passes_verify(extended, tmp_path, case):
    checks = result("verify", write_case(tmp_path, **case))["checks"]
    assert checks["tangent"]["error"] <= 1e-12 and checks["differences"]["error"] <= 1e-7


@pytest.mark.parametrize("case, files", [
    *((case, None) for case in CASES.values()),
    (euler_case({"file": "m.msh"}, operator={"degree": 2, "tensor": "lobatto"}),
     {"m.msh": MIXED_MESH})], ids=[*CASES, "mixed"])
def test_products_blocks_and_matrix_agree(extended, case, files):
    problem = Problem(extended, case, files)
    check_products_and_matrix(problem, alpha=-1, shift=3, homotopy=0.25, mass_inverse=True)


@each_case
def test_parts_have_the_rows_of_the_whole(extended, case):
    check_parts(Problem(extended, case), case)


def test_an_inviscid_part_gains_a_layer_of_ghosts(client, extended):
    case = ring({"name": "burgers"}, cells=12)
    for each, ghosts in (client, 2), (extended, 4):
        part = Part(Problem(each, case), case, parts=2, index=0)
        assert part.elements - part.owned == ghosts
