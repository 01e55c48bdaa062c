"""Meshes in each format: as Gmsh writes them, as people type them, and broken."""

import shutil
import subprocess

import numpy as np
import pytest

from meshes import binary_40, check_flow, check_refused, flow_case

pytestmark = pytest.mark.usefixtures("shared_daemon")

# The unit square or cube, with its side x = 1 a periodic copy of x = 0.
GEOMETRY = "Point(1) = {0, 0, 0, 1}; a[] = Extrude{0, 1, 0}{Point{1};};\n"
SQUARE = """b[] = Extrude{1, 0, 0}{Curve{a[1]};};
Periodic Curve{b[0]} = {a[1]} Translate{1, 0, 0};
Physical Curve("ends") = {a[1], b[0]}; Physical Surface(7) = {b[1]};
"""
CUBE = """b[] = Extrude{0, 0, 1}{Curve{a[1]};}; c[] = Extrude{1, 0, 0}{Surface{b[1]};};
Periodic Surface{c[0]} = {b[1]} Translate{1, 0, 0};
Physical Surface("ends") = {b[1], c[0]}; Physical Volume(7) = {c[1]};
"""
SIMPLICES = "Transfinite Curve{:} = 3;\n"
BRICKS = SIMPLICES + "Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};\n"
FORMATS = [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1), (4.0, 0)]

needs_gmsh = pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is absent")


def run_gmsh(folder, script):
    (folder / "script.geo").write_text(script)
    subprocess.run(["gmsh", "-v", "1", "script.geo", "-parse_and_exit"], cwd=folder, check=True)


@needs_gmsh
@pytest.mark.parametrize("dim, how, ends, others", [
    (2, SIMPLICES, 4, 4), (2, BRICKS, 4, 4),
    (3, SIMPLICES.replace("3", "2"), 8, 16), (3, BRICKS, 8, 16),
], ids=["tri", "quad", "tet", "hex"])
def test_what_gmsh_writes(client, tmp_path, dim, how, ends, others):
    script = GEOMETRY + (SQUARE if dim == 2 else CUBE) + how + f'Mesh {dim}; Save "1.su2";\n'
    for order in range(1, 6):
        script += f"SetOrder {order};\n"
        for version, binary in FORMATS:
            script += (f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
                       f'Save "{order}-{version}-{binary}.msh";\n')
    run_gmsh(tmp_path, script)
    files = {path.name: path.read_bytes() for path in sorted(tmp_path.glob("[1-5]*"))}
    for order in range(1, 6):
        files[f"{order}-4.0-1.msh"] = binary_40(files[f"{order}-4.0-0.msh"])
    assert len(files) == 31
    elements = int(files["1.su2"].split(b"NELEM=")[1].split()[0])
    for name, file in files.items():
        pairings = {None: {"ends": ends}}
        if name.endswith("msh"):
            pairings["file"] = {}
        for periodic, named in pairings.items():
            problem = check_flow(client, {"file": name, "periodic": periodic}, dim, file)
            assert problem.elements == elements
            assert problem.mesh["boundaries"] == {**named, "untagged": others}
            assert problem.mesh["mass"].sum() == pytest.approx(1, abs=1e-9)


@needs_gmsh
@pytest.mark.parametrize("cells, last_step", [(1, ""), (3, ""), (3, "PartitionMesh 3;")])
def test_periodic_bricks_whose_faces_are_not_saved(client, tmp_path, cells, last_step):
    run_gmsh(tmp_path, f"""SetFactory("OpenCASCADE"); Box(1) = {{0, 0, 0, 1, 2, 3}};
        Periodic Surface{{2}} = {{1}} Translate{{1, 0, 0}};
        Periodic Surface{{3}} = {{4}} Translate{{0, -2, 0}};
        {BRICKS.replace("3", str(cells + 1))}
        Physical Volume(1) = {{1}}; Mesh 3; {last_step} Save "a.msh";
        """)
    file = (tmp_path / "a.msh").read_bytes()
    problem = check_flow(client, {"file": "a.msh", "periodic": "file"}, 3, file)
    assert problem.mesh["boundaries"] == {"untagged": 2 * cells**2}


@needs_gmsh
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_link_that_lists_some_nodes_joins_all_faces(client, tmp_path, version):
    run_gmsh(tmp_path, GEOMETRY + SQUARE + BRICKS
             + f'Mesh 2; Mesh.MshFileVersion = {version}; Save "a.msh";\n')
    *before, count, a, b, c, end = (tmp_path / "a.msh").read_bytes().splitlines(keepends=True)
    assert (count, end) == (b"3\n", b"$EndPeriodic\n")
    mesh = {"file": "a.msh", "periodic": "file"}
    for pairs in [[], [a], [a, b], [a, c], [b, c]]:
        file = b"".join([*before, b"%d\n" % len(pairs), *pairs, end])
        assert check_flow(client, mesh, 2, file).mesh["boundaries"] == {"untagged": 4}
    of_unknown_entities = b"".join([*before[:-2], b"1 98 99\n", before[-1], b"0\n", end])
    check_refused(client, mesh, "entity 98 to 99 but lists no nodes", of_unknown_entities)


# A part of a ring, or of a tube. Its cells and its far end are each in two groups.
RING = """SetFactory("OpenCASCADE");
Point(1) = {1, 0, 0}; a[] = Extrude{1, 0, 0}{Point{1}; Layers{1};};
b[] = Extrude{{0, 0, 1}, {0, 0, 0}, 0.5}{Curve{a[1]}; Layers{2}; HOW};
"""
RING_GROUPS = """Physical Curve("ends") = {a[1], -b[0]}; Physical Curve("end") = {b[0], -b[0]};
Physical Surface(7) = {SIGN b[1]}; Physical Surface(8) = {-b[1]};
"""
TUBE_GROUPS = """c[] = Extrude{0, 0, 1}{Surface{b[1]}; Layers{1}; HOW};
Physical Surface("ends") = {b[1], -c[0]}; Physical Surface("end") = {c[0], -c[0]};
Physical Volume(7) = {SIGN c[1]}; Physical Volume(8) = {-c[1]};
"""


@needs_gmsh
@pytest.mark.parametrize("sign", ["", "-"])
@pytest.mark.parametrize("dim, how", [(2, ""), (2, "Recombine;"), (3, ""), (3, "Recombine;")],
                         ids=["tri", "quad", "tet", "hex"])
def test_groups_that_reverse_their_elements(client, tmp_path, dim, how, sign):
    script = RING + (RING_GROUPS if dim == 2 else TUBE_GROUPS) + f"Mesh {dim};\n"
    orders = [(1, 0), (2, 0), (3, 0), (4, 0), (2, 1)]
    for i, (order, incomplete) in enumerate(orders):
        script += f"Mesh.SecondOrderIncomplete = {incomplete}; SetOrder {order};\n"
        for j, (version, binary) in enumerate(FORMATS[:3]):
            script += (f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
                       f'Save "{i}-{j}.msh";\n')
    run_gmsh(tmp_path, script.replace("HOW", how).replace("SIGN", sign))
    # A file that is converted from 2.2 keeps its repeats.
    subprocess.run(["gmsh", "-v", "1", "2-0.msh", "-save", "-format", "msh41", "-o", "2-3.msh"],
                   cwd=tmp_path, check=True)
    for i in range(len(orders)):
        meshes = [check_flow(client, {"file": "a"}, dim, path.read_bytes(), degree=2).mesh
                  for path in sorted(tmp_path.glob(f"{i}-*"))]
        plain = meshes[2]
        volumes = [np.add.reduceat(mesh["mass"], mesh["node_offsets"][:-1]) for mesh in meshes]
        assert plain["boundaries"]["ends"] == 2 * plain["boundaries"]["end"]
        for mesh, volume in zip(meshes, volumes):
            assert mesh["boundaries"] == plain["boundaries"]
            assert volume == pytest.approx(volumes[2], rel=1e-12)
            if not sign:
                assert mesh["coordinates"] == pytest.approx(plain["coordinates"], abs=1e-14)


SU2 = b"""% markers first, and one of them twice
nmark = 2
MARKER_TAG= wall
MARKER_ELEMS=1
3 0 1
Marker_Tag=wall % again
MARKER_ELEMS= 1
3 1 4
NELEM= 2
9 0 1 2 3 0
5\t1 4 2

NPOIN= 5 5
0 0 0
1 0
1 1 2
0 1
2 0
NDIME= 2
"""
INLINE = {"vertices": [[0, 0], [1, 0], [1, 1], [0, 1], [2, 0]],
          "cells": {"quad": [[0, 1, 2, 3]], "tri": [[1, 4, 2]]},
          "boundaries": {"wall": [[0, 1], [4, 1]]}}


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_su2_and_inline_give_the_same_mesh(client, line_end):
    typed = check_flow(client, {"file": "a"}, 2, SU2.replace(b"\n", line_end)).mesh
    inline = check_flow(client, INLINE, 2).mesh
    assert typed["boundaries"] == inline["boundaries"] == {"wall": 2, "untagged": 3}
    assert np.array_equal(typed["coordinates"], inline["coordinates"])
    assert np.add.reduceat(inline["mass"], inline["node_offsets"][:-1]) == pytest.approx([1, 0.5])


def test_su2_as_other_programs_write_it(client):
    inline = check_flow(client, INLINE, 2).mesh
    for old, new in [
        (b"\n0 1\n", b"\n0 1 0.25 3\n"),
        (b"\n0 1\n", b"\n0 1 0.0E+00 3 3 # y = 1\n"),
        (b"1 4 2\n", b"1 4 2 1 ! last\n"),
        (b"NDIME= 2", b"NDIME= 2 dimensions"),
        (b"MARKER_TAG", b"MARKERTAG"),
        (b"MARKER_TAG", b"MARKER TAG"),
        (b"MARKER_ELEMS", b"MARKERELEMS"),
        (b"MARKER_ELEMS", b"MARKER_ELEM"),
        (b"NPOIN", b"--- points ---\nNPOIN"),
        (b"% markers", b"// markers"),
        (b"% markers", b"% \0 markers"),
        (b"% markers", b"AOA_OFFSET= 0\n% markers"),
        (b"NDIME", b"NPERIODIC= 1\nPERIODIC_INDEX= 0\n0 0 0\n0 0 0\n0 0 0\nNDIME"),
    ]:
        assert old in SU2
        mesh = check_flow(client, {"file": "a"}, 2, SU2.replace(old, new)).mesh
        assert mesh["boundaries"] == inline["boundaries"]
        assert np.array_equal(mesh["coordinates"], inline["coordinates"])


GMSH = b"""$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 "wall"\n$EndPhysicalNames
$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes
$Elements\n3\n1 2 0 1 2 3\n2 1 1 1 1 2\n3 1 1 1 2 3\n$EndElements
"""


@pytest.mark.parametrize("file", [SU2, GMSH], ids=["su2", "gmsh"])
@pytest.mark.parametrize("name, encoding", [
    ("entrée", "latin-1"), ("cœur–€", "cp1252"), ("entrée", "utf-8"), ("вход", "utf-8")])
def test_a_name_with_accents_serves_in_a_case(client, file, name, encoding):
    case = flow_case({"file": "a"}, 2)
    case["boundaries"][name] = {"type": "slip_wall"}
    opened = client.call("open", case=case,
                         files={"a": file.replace(b"wall", name.encode(encoding))})
    assert opened["boundary_types"] == {name: "slip_wall", "untagged": "state"}


def test_names_in_another_encoding_stay_apart(client):
    top, inlet = "ВЕРХ".encode("cp866"), "ВХОД".encode("cp866")
    file = SU2.replace(b"wall", top, 1).replace(b"wall", inlet)
    boundaries = check_flow(client, {"file": "a"}, 2, file).mesh["boundaries"]
    assert sorted(boundaries.values()) == [1, 1, 3]


def test_inline_meshes_in_1d_and_3d(client):
    lines = {"vertices": [0, [1], 3], "cells": {"line": [[1, 2], [0, 1]]}}
    assert check_flow(client, lines, 1).mesh["mass"] == pytest.approx([1, 1, 0.5, 0.5])
    brick = {"vertices": [[*xy, z] for z in (0, 2) for xy in INLINE["vertices"][:4]],
             "cells": {"hex": [list(range(8))]}, "boundaries": {"top": [[4, 5, 6, 7]]}}
    mesh = check_flow(client, brick, 3).mesh
    assert mesh["boundaries"] == {"top": 1, "untagged": 5}
    assert mesh["mass"].sum() == pytest.approx(2)


def test_broken_meshes(client):
    for old, new, words in [
        (b"NELEM= 2", b"NELEM= 99999999999", "line 9: the count is 99999999999 elements, but 2"),
        (b"1 4 2", b"1 5 2", "line 11: an element uses point 5"),
        (b"1 4 2", b"1 4", "line 11: the line is cut short"),
        (b"9 0 1 2 3 0", b"13 0 1 2 3 4 5", "line 10: the mesh has prisms"),
        (b"1 4 2", b"1 4 2 3 0", "line 11: this tri has more than its 3 vertices and an index"),
        (b"NELEM= 2", b"NELEM= 1", "line 9: the count is 1 elements, but 2"),
        (b"\n1 0\n", b"\nx 0\n", "line 15: expected a number after 1 of the 5 points"),
        (b"wall % again\nMARKER_ELEMS= 1\n3 1 4",
         b"SEND_RECEIVE\nMARKER_ELEMS= 1\nSEND_TO= 1\n1 4 0", "line 6: the marker SEND_RECEIVE"),
        (b"nmark = 2", b"NZONE= 2", "multi-zone"),
        (b"nmark = 2", b"nmark = 3", "line 2: NMARK is 3"),
        (b"\n2 0\n", b"\n2 nan\n", "line 18: point 4"),
    ]:
        check_refused(client, {"file": "a"}, words, SU2.replace(old, new))
    for length in range(1, len(SU2) - 1, 3):
        check_refused(client, {"file": "a"}, "mesh.file: a", SU2[:length])
    for change, words in [
        ({"cells": {"tri": [[0, 1, 5]]}}, "mesh.cells.tri[0][2]"),
        ({"cells": {"tet": [[0, 1, 2, 3]]}}, "needs vertices with 3 coordinates"),
        ({"vertices": [[0, 0], [1]]}, "mesh.vertices[1]: expected 2 coordinates"),
        ({"boundaries": {"cut": [[1, 2]]}}, "mesh.boundaries.cut[0]: no face on the mesh's"),
        ({"periodic": "file"}, "no $Periodic section"),
    ]:
        check_refused(client, {**INLINE, **change}, words)
    for upper, words in [(1e200, "1e+200, too large"), (1e-200, "1e-200, too small")]:
        check_refused(client, {"box": {"element": "quad", "cells": 2, "upper": upper}}, words)
