"""sbpjac models lists what the daemon has, and prints texts that work as they are."""

import numpy as np

from command import failure, result, sbpjac, write_case
from harness import SOURCE_DIR

STATES = {"euler": [1, "0.1 * x", 2], "navier_stokes": [1, "0.1 * x", 2],
          "shallow_water": [1, "0.1 * x"]}


def test_the_list_needs_no_running_daemon():
    output = sbpjac("models")
    for path in (SOURCE_DIR / "server/model/builtin").glob("*.model"):
        assert f"\n{path.stem}: " in "\n" + output
    for words in ("rho, m[dim], E", "gamma = 1.4", "roe, rusanov", " dirichlet(value = 0)\n"):
        assert words in output


def test_json_repeats_the_daemon(daemon, client):
    flags = ["--endpoint", daemon.endpoint]
    assert result("models", *flags)["models"] == client.call("models")["models"]
    assert result("models", "wave", *flags)["text"] == sbpjac("models", "wave", *flags)
    failure("bad_case", "'euler'", "models", "eulr", *flags)


def test_each_printed_model_works_as_a_file(start_daemon, tmp_path):
    start_daemon("--threads", 1, bind=False)
    for name in (path.stem for path in (SOURCE_DIR / "server/model/builtin").glob("*.model")):
        (tmp_path / "my.model").write_text(sbpjac("models", name))
        state = STATES.get(name, ["1 + x^2"])
        blocks = []
        for model in ({"name": name}, {"file": "my.model"}):
            case = write_case(tmp_path, mesh={"box": {"element": "line", "cells": [3]}},
                              operator={"degree": 2}, model=model, initial=state,
                              boundaries={"*": {"type": "state", "state": state}})
            sbpjac("blocks", case, "-o", tmp_path / "blocks.npy")
            blocks.append(np.load(tmp_path / "blocks.npy"))
        assert abs(blocks[1] - blocks[0]).max() < 1e-13 * abs(blocks[0]).max()
