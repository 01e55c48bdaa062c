"""The VTU files of `sbpjac solve`, as VTK's own reader and cells understand them."""

import base64
import subprocess
import sys
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import AIRFOIL, failure, proxy, result, write_case
from curved import DIMENSIONS, CurvedMesh

pytestmark = pytest.mark.usefixtures("shared_daemon")
DAEMON_FLAGS = ["--page-size", 65536]

# The solution is `target`, exactly if the elements can hold that.
MODEL = """\
state c
parameter power = 1
target = (0.7 + dot([x, y, z], [0.5, -0.3, 0.4]))^power
flux(u, n) = 0
wave_speed(u, n) = 0
source(u) = target - u.c
"""

CELL_TYPES = {"line": {68}, "tri": {69}, "quad": {70}, "mixed": {69, 70}, "tet": {71}, "hex": {72}}


def target(points, power):
    return (0.7 + points @ [0.5, -0.3, 0.4]) ** power


@pytest.fixture
def solve(daemon, tmp_path, capfd, monkeypatch):
    """solve(mesh, degree, ...) gives what VTK reads."""
    monkeypatch.setenv("SBPJAC_ENDPOINT", daemon.endpoint)

    def run(mesh, degree, *flags, model=MODEL, initial=0, **parameters):
        if isinstance(mesh, CurvedMesh):
            (tmp_path / "curved.msh").write_bytes(mesh.files["curved.msh"])
            mesh = mesh.section
        case = write_case(tmp_path, mesh=mesh, operator={"degree": degree}, initial=initial,
                          model={"text": model, "parameters": parameters},
                          boundaries={"*": {"type": "state", "state": initial}})
        result("solve", case, "--vtu", tmp_path / "out.vtu", *flags)
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(tmp_path / "out.vtu"))
        reader.Update()
        assert capfd.readouterr().err == ""
        return reader.GetOutput()

    return run


def arrays(grid):
    data = grid.GetPointData()
    return {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
            for i in range(data.GetNumberOfArrays())}


def points_of(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


def evaluate(cell, place, values):
    """The position and the value that VTK finds at a place in a cell."""
    position, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), [*place, 0, 0][:3], position, weights)
    return np.array(position), values[[cell.GetPointId(i) for i in range(len(weights))]] @ weights


def check_inside_cells(grid, shape, power):
    dim, values, random = DIMENSIONS[shape], arrays(grid)["c"], np.random.default_rng(1)
    assert set(vtk_to_numpy(grid.GetCellTypesArray())) == CELL_TYPES[shape]
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        for place in random.dirichlet(np.ones(dim + 1), 3)[:, :dim]:
            position, value = evaluate(cell, place, values)
            assert value == pytest.approx(target(position, power), abs=1e-11)
            tangents = [evaluate(cell, place + step, values)[0] - position
                        for step in 1e-6 * np.eye(dim)]
            assert dim == 1 or np.linalg.det(np.array(tangents)[:, :dim]) > 0


@pytest.mark.parametrize("shape", DIMENSIONS)
def test_vtk_interpolates_a_polynomial_in_straight_cells(solve, shape):
    """Cells of order 5 have several points inside each face, and inside a tetrahedron."""
    grid = solve(CurvedMesh(shape, 2, 5, bend=0), 4, power=4)
    assert len(np.unique(np.round(10 * points_of(grid), 9), axis=0)) == 11 ** DIMENSIONS[shape]
    check_inside_cells(grid, shape, 4)


@pytest.mark.parametrize("shape", DIMENSIONS)
def test_vtk_interpolates_a_polynomial_in_curved_cells(solve, shape):
    """A quadratic in x is a quartic on a quadratic map."""
    mesh = CurvedMesh(shape, 2, 2)
    grid = solve(mesh, 4, power=2)
    gaps = np.abs(points_of(grid)[:, None, :mesh.dim] - mesh.points).max(axis=2)
    assert gaps.min(axis=0).max() < 1e-13
    check_inside_cells(grid, shape, 2)


@pytest.mark.parametrize("shape, degree, power", [
    ("tet", 1, 1), ("tet", 2, 2), ("tet", 3, 3), ("mixed", 3, 3), ("hex", 1, 1), ("hex", 0, 0),
    ("hex", [2, 3, 2], 2)])
def test_low_degrees(solve, shape, degree, power):
    check_inside_cells(solve(CurvedMesh(shape, 2, 1, bend=0), degree, power=power), shape, power)


def test_a_large_mesh_comes_in_pieces(solve, tmp_path):
    grid = solve({"box": {"element": "hex", "cells": [26, 26, 26]}}, 0, initial="x + 2 * y",
                 model="state c\nflux(u, n) = 0\nwave_speed(u, n) = 0\n"
                       "source(u) = x + 2 * y - u.c\n")
    assert len(list(ElementTree.parse(tmp_path / "out.vtu").iter("Piece"))) == 2
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(26 ** 3, 8)
    centres = points_of(grid)[cells].mean(axis=1)
    assert_allclose(centres, (np.array(list(np.ndindex(26, 26, 26)))[:, ::-1] + 0.5) / 26)
    assert_allclose(arrays(grid)["c"][cells].T, np.tile(centres @ [1, 2, 0], (8, 1)))


def test_names_vectors_and_the_time(solve):
    model = """\
state m[dim], pair[2], m_size
auxiliary lag = 0
constraint(u) = u.lag - 3 * u.m_size
artificial_viscosity nu(u, q) = 0.25
flux(u, n) = 0 * u
wave_speed(u, n) = 0
output doubled(u) = 2 * u.m
output pair_0(u) = u.pair
output all(u) = u
"""
    grid = solve(CurvedMesh("tri", 1, 1), 1, "--final-time", 0.5, "--dt", 0.5, model=model,
                 initial=["x", "y", 3, 4, 5])
    found = arrays(grid)
    assert list(found) == ["m", "pair_0", "pair_1", "m_size", "lag", "doubled", "pair_0 (2)", "all",
                           "viscosity"]
    assert_allclose(found["m"], points_of(grid), atol=1e-13)
    assert_allclose(found["doubled"], 2 * points_of(grid), atol=1e-13)
    assert_allclose(found["all"][:, 2:], [[3, 4, 5]] * 6)
    assert_allclose([found["pair_1"], found["lag"], found["viscosity"]],
                    np.repeat([[4], [15], [0.25]], 6, axis=1))
    assert_array_equal(vtk_to_numpy(grid.GetFieldData().GetArray("TimeValue")), [0.5])


def test_names_stay_text(solve, daemon):
    name = "a<b> & \"ρ\"'"

    def rename(request, reply):
        if request["op"] == "open":
            reply["variables"] = [name]

    with proxy(daemon, rename) as flags:
        assert list(arrays(solve(CurvedMesh("line", 1, 1), 1, *flags))) == [name]


@pytest.mark.parametrize("key, change", [
    ("shapes", lambda shapes: shapes + 7), ("coordinates", lambda points: points[1:]),
    ("u", lambda u: u[1:]), ("degree", lambda degree: 99)])
def test_wrong_samples_leave_the_old_file(daemon, tmp_path, key, change):
    case = write_case(tmp_path, mesh={"box": {"element": "line", "cells": 2}}, initial=0,
                      operator={"degree": 1}, model={"text": MODEL},
                      boundaries={"*": {"type": "state", "state": 0}})
    path = tmp_path / "out.vtu"
    path.write_text("old")

    def spoil(request, reply):
        if request["op"] == "sample":
            reply[key] = change(reply[key])

    with proxy(daemon, spoil) as flags:
        failure("bad_reply", key, "solve", case, "--vtu", path, *flags)
    assert path.read_text() == "old" and sorted(tmp_path.iterdir()) == [case, path]


def test_the_picture_has_each_band_in_its_place(solve, tmp_path):
    """The view starts at (-0.48, 0.56), with 900 pixels to a unit. A band has four shades."""
    mesh = {"vertices": [[0, 0], [0.2, 0], [0.25, 0.1], [0, 0.1], [0.1, 0.2]],
            "cells": {"quad": [[0, 1, 2, 3]], "tri": [[3, 2, 4]]}}
    solve(mesh, 2, model=MODEL + "output mach(u) = 3 * x + 5 * y^2\n")
    subprocess.run([sys.executable, AIRFOIL.with_name("picture.py"), "out.vtu", "out.svg"],
                   cwd=tmp_path, check=True)
    link = ElementTree.parse(tmp_path / "out.svg").find("{*}image").get("href")
    png = base64.b64decode(link.partition(",")[2])
    rows = np.frombuffer(zlib.decompressobj().decompress(png.partition(b"IDAT")[2]), np.uint8)
    bands = rows.reshape(860, -1)[:, 1:] // 4
    row, column = np.nonzero(bands != bands[0, 0])
    assert len(row) == pytest.approx(0.035 * 900 ** 2, rel=0.01)
    x, y = (column + 0.5) / 900 - 0.48, 0.56 - (row + 0.5) / 900
    assert_allclose(bands[row, column] + 0.5, (3 * x + 5 * y ** 2) / 0.02, atol=0.501)
