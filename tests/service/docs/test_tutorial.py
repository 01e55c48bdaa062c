"""docs/tutorial.md shows its real files, and its commands do what it says."""

import re
import shlex
import shutil

import numpy as np
import pytest

from command import finish, result, sbpjac, start
from harness import SOURCE_DIR

FOLDER = SOURCE_DIR / "client/examples/tutorial"
PAGE = (SOURCE_DIR / "docs/tutorial.md").read_text(encoding="utf-8")
CASE = "chemotaxis.yaml"


@pytest.fixture(autouse=True)
def client(start_daemon, tmp_path, monkeypatch):
    """Speaks to a daemon at the default endpoint. The test runs among copies of the files."""
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return start_daemon("--threads", 1, bind=False).connect()


def is_shown(text):
    return f"\n{text}```\n" in PAGE


def test_the_page_shows_the_files():
    assert is_shown((FOLDER / CASE).read_text())
    assert is_shown((FOLDER / "chemotaxis.model").read_text())


def test_every_command_runs():
    commands = re.findall(r"```sh\nsbpjac (.*)\n```", PAGE)
    outputs = {line.split()[0]: sbpjac(*shlex.split(line)) for line in commands}
    assert is_shown(outputs["verify"][outputs["verify"].index("plain "):])
    assert np.load("inverses.npy").size == 16 * 32 * 32


def test_the_mistake_gets_the_message_that_is_shown(tmp_path):
    model = tmp_path / "chemotaxis.model"
    model.write_text(model.read_text().replace("-dot(q.c, n)", "-q.c"))
    assert is_shown(finish(start("verify", CASE), 1)[1])


@pytest.mark.parametrize("degree", [3, 6, 9])
def test_the_steady_residual_falls_as_the_table_says(degree):
    summary = result("residual", CASE, "--mass-inverse",
                     "--changes", f"operator: {{degree: {degree}}}")
    assert f"| {degree} | {summary['max']:.0e} |" in PAGE


def test_the_residual_is_the_equations_rate_away_from_the_steady_state(client):
    """With chi = 2, d rho/dt = div(rho grad c), while c stays as it is."""
    box = {"element": "quad", "cells": [4, 4], "lower": [0, 0], "upper": [np.pi, np.pi]}
    case = {"mesh": {"box": box}, "operator": {"degree": 9}, "model": {"name": "burgers"},
            "boundaries": {"*": {"type": "state", "state": [0]}}}
    x, y = client.call("mesh", problem=client.call("open", case=case)["problem"])["coordinates"].T
    wave = 0.3 * np.cos(x) * np.cos(y)
    slope_squared = 0.09 * ((np.sin(x) * np.cos(y)) ** 2 + (np.cos(x) * np.sin(y)) ** 2)
    rate = np.column_stack([3 * slope_squared - 2 * wave * (2 + 3 * wave), 0 * x])
    sbpjac("residual", CASE, "--mass-inverse", "--changes", "operator: {degree: 9}",
           "--parameter", "chi=2", "-o", "rate.npy")
    assert np.load("rate.npy") == pytest.approx(rate, abs=1e-6)
