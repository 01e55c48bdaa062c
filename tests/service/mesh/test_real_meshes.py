"""The main job on curved meshes of a real size."""

import numpy as np
import pytest

from cases import Problem, euler_case
from harness import SOURCE_DIR

AIRFOIL = SOURCE_DIR / "client" / "examples" / "airfoil"
MESHES = {
    "airfoil": AIRFOIL / "naca0012.msh",
    "cylinder": SOURCE_DIR.parent / "shared" / "meshes" / "pyfr_inc-cylinder.msh",
}


@pytest.mark.parametrize("name", MESHES)
def test_uniform_flow_jacobian_and_inverses(client, name):
    if name == "cylinder" and not MESHES[name].exists():
        pytest.skip(f"{MESHES[name]} is absent")
    problem = Problem(client, euler_case({"file": name}, degree=3),
                      {name: MESHES[name].read_bytes()})

    # Round-off scales with the fluxes through an element, and so with its width.
    widths = np.sqrt(np.add.reduceat(problem.mesh["mass"], problem.node_offsets[:-1]))
    uniform = np.max(problem.largest_by_element(problem.residual(u=problem.initial)) / widths)
    jacobian = problem.jacobian_error()
    inverse = problem.inverse_error()
    print(f"{name}: uniform flow {uniform:.1e}, J v {jacobian:.1e}, inverse {inverse:.1e}")
    assert uniform < 1e-12
    assert jacobian < 1e-7
    assert inverse < 1e-10


def test_the_airfoil_case_with_its_wall_and_far_field(start_daemon):
    problem = Problem(start_daemon("--case", AIRFOIL / "airfoil.yaml").connect(), name="airfoil")
    jacobian = problem.jacobian_error()
    inverse = problem.inverse_error()
    print(f"airfoil case: J v {jacobian:.1e}, inverse {inverse:.1e}")
    assert jacobian < 1e-7
    assert inverse < 1e-10
