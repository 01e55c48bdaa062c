"""Every built-in model works with nothing but its defaults, and the real-gas example verifies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from command import result
from harness import SOURCE_DIR

MODELS = sorted(path.stem for path in (SOURCE_DIR / "server/model/builtin").glob("*.model"))
SHOCKS = {"shock_capturing": True, "sutherland": True}
VARIANTS = {
    **{name: {"name": name} for name in MODELS},
    "shocks": {"name": "navier_stokes", "parameters": SHOCKS},
    "smoothed": {"name": "navier_stokes", "parameters": SHOCKS, "smoothing": True},
}


def state_at_rest(name, dim):
    gas = [1, *[0] * dim, 2]
    return {"euler": gas, "navier_stokes": gas, "shallow_water": gas[:-1]}.get(name, [0])


@pytest.mark.parametrize("element, dim", [("line", 1), ("tri", 2), ("hex", 3)])
def test_rest_is_steady_and_has_finite_blocks(client, element, dim):
    for label, model in VARIANTS.items():
        state = state_at_rest(model["name"], dim)
        problem = client.call("open", case={
            "mesh": {"box": {"element": element, "cells": 2}}, "operator": {"degree": 1},
            "model": model, "boundaries": {"*": {"type": "state", "state": state}},
            "initial": state})["problem"]
        point = {"problem": problem, "u": client.call("initial", problem=problem)["u"]}
        assert_allclose(client.call("residual", **point)["residual"], 0, atol=1e-13, err_msg=label)
        blocks = client.values(**point, part="all")
        assert np.isfinite(blocks).all(), label
        assert_allclose(client.values(**point, part="all", method="tangent"), blocks,
                        atol=1e-12 * np.abs(blocks).max(), err_msg=label)


def test_the_real_gas_example_verifies(daemon):
    case = SOURCE_DIR / "client/examples/real_gas/real_gas.yaml"
    assert result("verify", case, "--endpoint", daemon.endpoint,
                  "--changes", "mesh: {box: {cells: [3, 3]}}")["ok"]
