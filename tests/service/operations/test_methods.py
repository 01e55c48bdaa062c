"""The three methods of computing blocks, and the pattern that they share."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import Problem, box, euler_case
from viscous import every_term, everything, ring

pytestmark = pytest.mark.usefixtures("shared_daemon")

METHODS = {
    "analytic": {"method": "analytic"},
    "tangent": {"method": "tangent"},
    "forward": {"method": "finite_difference"},
    "central": {"method": "finite_difference", "difference_order": 2},
}
MODELS = {"mean": {}, "alternating": {"traces": "alternating"}, "smoothed": {"smoothing": True}}


def joined(pages, key):
    return np.concatenate([page[key] for page in pages])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", METHODS)
def test_pages_join_to_the_bits_of_one_page(start_daemon, client, model, method):
    def pages(client):
        problem = everything(client, degree=1, **MODELS[model])
        return list(client.pages(**problem.point(part="all", **METHODS[method])))

    [whole] = pages(client)
    several = pages(start_daemon("--page-size", 12_000).connect())
    assert len(several) > 2
    for key in ("rows", "cols", "values"):
        assert_array_equal(joined(several, key), whole[key])


@pytest.mark.parametrize("form", [{"part": "all", "order": "row"}, {"inverse": True}], ids=str)
def test_the_methods_agree_and_count_their_passes(client, form):
    problem = everything(client, degree=1)
    point = problem.point(**every_term(problem), **form, alpha=-1, shift=20)
    replies = {name: client.call("blocks", **point, **keys) for name, keys in METHODS.items()}
    exact = replies["analytic"]["values"]
    for name, tolerance in [("tangent", 1e-12), ("forward", 1e-6), ("central", 1e-8)]:
        assert replies[name]["method"] == METHODS[name]["method"]
        assert_allclose(replies[name]["values"], exact, atol=tolerance * np.abs(exact).max())
    assert "evaluations" not in replies["analytic"]
    passes = replies["tangent"]["evaluations"]
    assert passes > 0 and passes % 6 == 0  # whole colours of six unknowns
    assert replies["forward"]["evaluations"] == passes
    assert replies["central"]["evaluations"] == 2 * passes


@pytest.mark.parametrize("order", [1, 2])
def test_the_error_of_differences_has_the_order_asked_for(client, order):
    cubic = "state c\nflux(u, n) = sum(n) * u^3\nwave_speed(u, n) = 30 * norm(n)\n"
    point = Problem(client, ring({"text": cubic}, degree=2)).point()
    errors = [np.abs(client.values(**point, method="finite_difference", difference_order=order,
                                   step=step) - client.values(**point)).max()
              for step in (1e-3, 1e-4)]
    assert np.log10(errors[0] / errors[1]) == pytest.approx(order, abs=0.01)


@pytest.mark.parametrize("part", ["diagonal", "all"])
def test_evaluations_do_not_grow_with_the_mesh(client, part):
    def evaluations(cells):
        point = everything(client, box("quad", (cells, cells)), degree=0).point(part=part)
        reply = client.call("blocks", **point, method="tangent")
        assert reply["next"] is None
        return reply["evaluations"]

    assert evaluations(48) <= evaluations(16) < 100


def test_the_tangent_stands_in_only_for_differentiated_smoothing(client):
    problem = everything(client, degree=1, smoothing=True)
    reply = client.call("blocks", **problem.point())
    assert reply["method"] == "tangent" and reply["evaluations"] > 0
    frozen = client.call("fields", **problem.point())["viscosity"]
    assert client.call("blocks", **problem.point(viscosity=frozen))["method"] == "analytic"
    assert problem.jacobian_error() < 1e-7 and problem.jacobian_error(viscosity=frozen) < 1e-7


@pytest.mark.parametrize("model", MODELS)
def test_the_pattern_alone_is_that_of_the_values_and_misses_no_coupling(start_daemon, model):
    client = start_daemon("--page-size", 2000).connect()
    problem = everything(client, box("quad", (7, 7)), degree=1, **MODELS[model])
    pattern = list(client.pages(problem=problem.id, part="all"))
    assert 1 < len(pattern) < problem.elements
    assert pattern[0].keys() == {"ok", "id", "seconds", "rows", "cols", "offsets", "next"}
    rows, cols = joined(pattern, "rows"), joined(pattern, "cols")
    assert problem.opened["block_sizes"]["all"] == {
        "blocks": rows.size, "values": sum(page["offsets"][-1] for page in pattern)}

    row = client.call("blocks", **problem.point(part="all", first=24, count=1))
    assert_array_equal(row["cols"], cols[rows == 24])
    u = problem.u.copy()
    u[problem.node_offsets[24]:problem.node_offsets[25]] += 0.1
    moved = np.flatnonzero(problem.largest_by_element(problem.residual(u=u) - problem.residual()))
    assert len(moved) >= 5 and set(moved) <= set(rows[cols == 24])


def test_a_range_of_the_diagonal_pattern(client):
    problem = Problem(client, euler_case())
    page = client.call("blocks", problem=problem.id, first=5, count=2)
    assert page["rows"].tolist() == page["cols"].tolist() == [5, 6]
    assert page["offsets"].tolist() == [0, 24**2, 2 * 24**2] and page["next"] is None


def test_smoothing_refuses_a_fan_that_would_take_minutes_to_probe(client):
    def fan(count):
        angles = 2 * np.pi * np.arange(count) / count
        mesh = {"vertices": [[0, 0], *np.column_stack([np.cos(angles), np.sin(angles)]).tolist()],
                "cells": {"tri": [[0, 1 + i, 1 + (i + 1) % count] for i in range(count)]}}
        model = {"name": "navier_stokes", "parameters": {"shock_capturing": True},
                 "smoothing": True}
        return {"mesh": mesh, "operator": {"degree": 1}, "model": model,
                "boundaries": {"*": {"type": "farfield"}}}

    assert client.call("open", case=fan(512))["block_sizes"]["all"]["blocks"] == 512**2
    client.refused("too_large", "more than 512 elements meet at a vertex", "open", case=fan(513))
