"""One transposed solve gives the slope of the airfoil's lift."""

import math
import shutil
import subprocess

import pytest

from command import AIRFOIL, finish, start
from harness import BIN_DIR, IS_SANITIZED

# Thin-airfoil theory at Mach 0.5, per degree. Thickness adds about a tenth.
THIN_AIRFOIL_SLOPE = 2 * math.pi / math.sqrt(1 - 0.5**2) * math.pi / 180


@pytest.fixture
def case(tmp_path):
    """Under the sanitizers, the same case on a mesh with edges twice as long."""
    if not IS_SANITIZED or not shutil.which("gmsh"):
        return AIRFOIL
    subprocess.run(["gmsh", "-2", "-clscale", "2", AIRFOIL.with_name("naca0012.geo"),
                    "-o", tmp_path / "naca0012.msh"], check=True, capture_output=True)
    return shutil.copy(AIRFOIL, tmp_path)


def test_the_adjoint_matches_differences(start_daemon, case):
    client = start_daemon(bind=False).connect()
    output, _ = finish(start(case, 1, program=BIN_DIR / "lift_slope"), 0)
    lift, adjoint, differences = [float(line.split()[-1]) for line in output.splitlines()]
    assert adjoint == pytest.approx(differences, rel=1e-5)
    assert 1 < adjoint / THIN_AIRFOIL_SLOPE < 1.2
    assert lift == pytest.approx(2 * adjoint, rel=0.05)
    assert client.call("status")["totals"]["problems"] == 0
