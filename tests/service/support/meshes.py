"""What the tests of meshes share."""

import struct

import numpy as np

from cases import Problem, euler_case


def flow_case(mesh, dim, degree=1):
    state = [1, *[0.4, 0.1, -0.2][:dim], 2]
    return euler_case(mesh, degree, model={"name": "euler"}, initial=state,
                      boundaries={"*": {"type": "state", "state": state}})


def check_flow(client, mesh, dim, file=None, degree=1):
    """Opens a mesh, on which a uniform flow must stay so and blocks must match differences."""
    problem = Problem(client, flow_case(mesh, dim, degree), file and {mesh["file"]: file})
    # Round-off scales with the fluxes through an element, and so with the area of its faces.
    areas = np.add.reduceat(problem.mesh["mass"], problem.node_offsets[:-1]) ** (1 - 1 / dim)
    uniform = np.max(problem.largest_by_element(problem.residual(u=problem.initial)) / areas)
    jacobian = problem.jacobian_error()
    print(f"{mesh.get('file')}: uniform flow {uniform:.1e}, J v {jacobian:.1e}")
    assert uniform < 1e-12
    assert jacobian < 1e-7
    client.call("close", problem=problem.id)
    return problem


def check_refused(client, mesh, words, file=None):
    client.refused("bad_case", words, "open", case=flow_case(mesh, 2),
                   files=file and {mesh["file"]: file})


def binary_40(text):
    """A file of version 4.0 in binary, which Gmsh itself no longer writes."""
    def put(codes, words):
        assert len(codes) == len(words)
        return struct.pack("=" + codes, *(float(w) if c == "d" else int(w)
                                          for c, w in zip(codes, words)))

    def entity(words):
        groups = int(words[7])
        codes = "iddddddQ" + "i" * groups
        return put((codes + "Q").ljust(len(words), "i")[:len(words)], words)

    def blocks(rows, codes_of):
        yield put("QQ", next(rows))
        for head in rows:
            yield put("iiiQ", head)
            for _ in range(int(head[3])):
                row = next(rows)
                yield put(codes_of(row), row)

    def links(rows):
        yield put("i", next(rows))
        for row in rows:
            if row[0] == "Affine":
                yield put("q" + 16 * "d", [-1, *row[1:]])
            else:
                yield put("Q" if len(row) == 1 else "i" * len(row), row)

    encoders = {
        "MeshFormat": lambda rows: [b"4 1 8\n", put("i", [1])],
        "PhysicalNames": lambda rows: ["\n".join(map(" ".join, rows)).encode()],
        "Entities": lambda rows: [put("QQQQ", next(rows)), *map(entity, rows)],
        "Nodes": lambda rows: blocks(rows, lambda row: "iddd"),
        "Elements": lambda rows: blocks(rows, lambda row: "i" * len(row)),
        "Periodic": links,
    }
    file = b""
    for section in text.decode().split("$")[1::2]:
        name, *lines = section.splitlines()
        body = b"".join(encoders[name](line.split() for line in lines))
        file += b"$%s\n%s\n$End%s\n" % (name.encode(), body, name.encode())
    return file
