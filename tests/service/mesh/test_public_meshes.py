"""Meshes that other projects published, against counts that were taken separately."""

import pytest

from harness import SOURCE_DIR
from meshes import check_flow, check_refused

FOLDER = SOURCE_DIR.parent / "shared" / "meshes"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"{FOLDER} is absent")

WALLS = {"bcwalllower": 8, "bcwallupper": 8}
SIDES = [[f"periodic_{d}_l", f"periodic_{d}_r"] for d in range(2)]
CUBE = {"boundary": 160, "untagged": 80}


@pytest.mark.parametrize("name, dim, elements, periodic, boundaries", [
    ("pyfr_inc-cylinder.msh", 2, 3427, None, {"inlet": 52, "outlet": 19, "wall": 28}),
    ("pyfr_couette-flow.msh", 2, 47, None, {**WALLS, **dict.fromkeys(SIDES[0], 4)}),
    ("pyfr_couette-flow.msh", 2, 47, SIDES[:1], WALLS),
    ("pyfr_euler-vortex.msh", 2, 400, None, dict.fromkeys(SIDES[0] + SIDES[1], 20)),
    ("pyfr_euler-vortex.msh", 2, 400, SIDES, {}),
    ("nektar_extract_square_circ.msh", 2, 61, None, {"1": 28, "2": 8}),
    ("nektar_varopti_cube_sphere.msh", 3, 276, None, {"1": 168, "2": 8}),
    ("meshmode_blob2d-order4-h8e-2.msh", 2, 96, None, {"untagged": 24}),
    ("mfem_periodic-square.msh", 2, 16, None, {"1": 16}),
    ("mfem_periodic-square.msh", 2, 16, "file", {}),
    ("mfem_periodic-annulus-sector.msh", 2, 26, None, {"1": 3, "2": 5, "3": 2, "4": 2}),
    ("gridap_t1.msh", 2, 774, None, {"2": 40, "untagged": 40}),
    ("petsc_square_bin_physnames.msh", 2, 242, None,
     dict.fromkeys(["bottom", "leftside", "top", "rightside"], 10)),
    ("petsc_gmsh-3d-binary-64.msh", 3, 364, None, CUBE),
    ("petsc_gmsh-3d-binary-64.msh", 3, 364, "file", {"boundary": 160}),
    ("petsc_gmsh-3d-ascii.msh4", 3, 364, None, CUBE),
    ("petsc_gmsh-3d-ascii.msh4", 3, 364, "file", {"boundary": 160}),
    ("petsc_gmsh-hex-20node.msh", 3, 4, None,
     {"bottom": 4, "top": 4, "start": 2, "end": 2, "inner": 2, "outer": 2}),
    ("lehrfem_two_element_hybrid_2d_second_order.msh", 2, 2, None, {"diagonal": 1, "untagged": 4}),
    ("lehrfem_piece_of_cake_binary.msh", 2, 2, None, {"arc": 2, "untagged": 2}),
    ("gocfd_wedge.su2", 2, 948, None, {"wall": 45, "far": 39}),
    ("gocfd_vnew-coarse.su2", 2, 460, None, {"far": 28, "periodicreversed-1": 28}),
])
def test_counts_uniform_flow_and_blocks(client, name, dim, elements, periodic, boundaries):
    problem = check_flow(client, {"file": name, "periodic": periodic}, dim,
                         (FOLDER / name).read_bytes(), degree=2)
    assert problem.elements == elements
    assert problem.mesh["boundaries"] == boundaries


@pytest.mark.parametrize("name, periodic, words", [
    ("nektar_cube_all.msh", None, "pyramids and prisms"),
    ("petsc_surfacesphere_bin.msh", None, "a surface in space"),
    ("exasim_lshape.msh", None, "version 3 of Gmsh's format is not supported; convert it"),
    ("mfem_periodic-annulus-sector.msh", "file", "by a rotation"),
    ("mfem_periodic-annulus-sector.msh", [[3, 4]], "by a rotation"),
    ("pyfr_couette-flow.msh", "file", "no $Periodic section"),
])
def test_refusals(client, name, periodic, words):
    check_refused(client, {"file": name, "periodic": periodic}, words, (FOLDER / name).read_bytes())
