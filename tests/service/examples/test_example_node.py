"""Node.js speaks the bare protocol, with packages that are installed into a temporary folder."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from command import finish, start
from harness import PATIENCE, SOURCE_DIR

EXAMPLE = SOURCE_DIR / "client/examples/node"
# What npm says when it cannot get at a registry. Any other failure is the example's.
UNREACHABLE = (r"code (ENOTFOUND|EAI_AGAIN|ECONN\w+|E\w+UNREACH|E\w*TIME\w*OUT|ENOTCACHED"
               r"|E40[137]|E5\d\d)")


@pytest.fixture
def script(tmp_path):
    if os.environ.get("SBPJAC_SANITIZE"):
        pytest.skip("the example has no code of ours to sanitize")
    for program in "node", "npm":
        if not shutil.which(program):
            pytest.skip(f"there is no {program}")
    version = subprocess.check_output(["node", "--version"], text=True).strip()
    if int(re.match(r"v(\d+)", version)[1]) < 18:
        pytest.skip(f"the packages need Node.js 18, and this is {version}")
    folder = shutil.copytree(EXAMPLE, tmp_path / "node",
                             ignore=shutil.ignore_patterns("node_modules"))
    try:
        npm = subprocess.run(
            ["npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund",
             "--no-update-notifier", "--fetch-retries=0"],
            cwd=folder, capture_output=True, text=True, timeout=2 * PATIENCE)
    except subprocess.TimeoutExpired:
        pytest.skip("npm's registry does not answer")
    if npm.returncode != 0 and (cause := re.search(UNREACHABLE, npm.stderr)):
        pytest.skip(f"npm cannot reach its registry: {cause[1]}")
    assert npm.returncode == 0, npm.stderr
    yield folder / "newton.mjs"
    shutil.rmtree(folder)


def first_entry_by_differences(client):
    """dR[0]/du[0] at the exact solution."""
    problem = client.call("open", case=json.loads((EXAMPLE / "shock.json").read_text()))["problem"]
    u = -np.tanh(2 * client.call("mesh", problem=problem)["coordinates"].ravel())
    step = 1e-6 * np.eye(u.size)[0]
    ahead, behind = (client.call("residual", problem=problem, u=v)["residual"][0, 0]
                     for v in (u + step, u - step))
    return (ahead - behind) / 2e-6


def test_newton_finds_the_shock_and_its_blocks(script, start_daemon):
    daemon = start_daemon("--page-size", "1K")
    output, _ = finish(start(script, daemon.endpoint, program="node"), 0)
    *residuals, error, values, entry = [float(line.split()[1]) for line in output.splitlines()]
    assert 3 <= len(residuals) <= 7 and residuals[-1] < 1e-11
    assert error < 1e-5
    assert values == 16 * 5 * 5
    client = daemon.connect()
    status = client.call("status")
    assert status["operations"]["blocks"]["count"] > 1 and status["totals"]["problems"] == 0
    assert entry == pytest.approx(first_entry_by_differences(client), rel=1e-6)


def test_the_lock_file_suits_any_registry():
    assert "://" not in (EXAMPLE / "package-lock.json").read_text()
