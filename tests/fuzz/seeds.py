"""Writes each fuzzer's seeds and dictionary: seeds.py FOLDER.

Every seed is an input that succeeds, and run.sh checks that it still does. A dictionary holds the
words that the fuzzed sources spell out, so it follows them as they change."""

import json
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import msgpack
import yaml

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path.insert(0, str(ROOT / "tests/service/support"))

from meshes import binary_40  # noqa: E402


def series(*messages):
    return b"<next>".join(m if isinstance(m, bytes) else msgpack.packb(m) for m in messages)


def array(dtype, values):
    code = {"f8": "d", "f4": "f", "i8": "q", "i4": "i"}[dtype]
    return {"dtype": dtype, "shape": [len(values)],
            "data": struct.pack(f"<{len(values)}{code}", *values)}


def small_cases():
    """Those in cases/, and one for each other way to give a mesh, an operator or a model."""
    def case(mesh, operator, **model):
        return {"mesh": mesh, "operator": operator, "model": model or {"name": "burgers"},
                "boundaries": {"*": {"type": "state", "state": 1}}}

    def box(element, **keys):
        return {"box": {"element": element, "cells": 1, "lower": -1, "upper": 1}, **keys}

    midpoints = {"nodes": [[0, -1], [0, 0], [-1, 0]], "weights": [2 / 3] * 3}
    yield from (yaml.safe_load(path.read_text()) for path in sorted(HERE.glob("cases/*.yaml")))
    yield case({"file": "strip.su2", "periodic": [["left", "right"]]},
               {"degree": 1, "simplex": "diag_e", "tensor": "lobatto"})
    yield case(box("tri"), {"degree": 1, "cubature": midpoints},
               name="diffusion", traces="alternating", parameters={"tau": 2})
    yield case(box("tet"), {"degree": 1, "simplex": "gamma"}, name="advection", flux="rusanov")
    yield {**case({"box": {"element": "line", "cells": 6}}, {"degree": 1}),
           "partition": {"parts": 2, "index": 1, "owners": [0, 0, 0, 0, 1, 1]}}
    yield case(box("hex", periodic=[["zmin", "zmax"]]), {"degree": [1, 2, 1], "tensor": "radau"},
               text="state c\nflux(u, n) = u * n[0]\nwave_speed(u, n) = norm(n)")


def case_seeds():
    yield from (path.read_bytes() for path in sorted(HERE.glob("cases/*.yaml")))
    yield (ROOT / "client/examples/vortex/vortex.yaml").read_bytes().replace(b"4, 4", b"1, 1")
    yield (HERE / "cases/rod.yaml").read_text().replace("\n", "\r\n").encode("utf-16")
    for case in small_cases():
        yield json.dumps(case, indent="\t").encode()
        yield yaml.safe_dump(case).encode()


def model_seeds():
    """The first byte chooses the dimension: 1 gives 2D."""
    paths = [*ROOT.glob("server/model/builtin/*.model"), *ROOT.glob("client/examples/*/*.model"),
             *HERE.glob("cases/*.model")]
    for path in sorted(paths):
        yield b"\0" + re.sub(rb" *#.*", b"", path.read_bytes())
    yield b"\1" + (HERE / "cases/everything.model").read_bytes()
    yield b"\5" + "extends wave\r\nsource(u) = sin(x) * u^3\r\n".encode("utf-16")


def gmsh_output(pattern):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "meshes.geo").write_bytes((HERE / "meshes.geo").read_bytes())
        subprocess.run(["gmsh", "-v", "1", "meshes.geo", "-parse_and_exit"], cwd=folder, check=True)
        return {path.name: path.read_bytes() for path in sorted(Path(folder).glob(pattern))}


def mesh_seeds():
    files = gmsh_output("*-*")
    strip = (HERE / "cases/strip.su2").read_text()
    gmsh = [file for name, file in files.items() if name.endswith("msh")]
    su2 = [file for name, file in files.items() if name.endswith("su2")]
    annotated = files["square-22-0.msh"].replace(b"$Nodes", b"a note\n$Nodes")
    annotated = annotated.replace(b"left", b"c\x9cur").replace(b" 0\n", b"\n0 # z\n", 3)
    loose = strip.replace("MARKER_", "MARKER").replace("1.25 1 4", "1.25 1 0.5 4 !")
    return (gmsh + [binary_40(files["square-40-0.msh"]), annotated],
            su2 + [strip.encode(), strip.lower().replace("\n", "\r\n").encode("utf-16"),
                   f"entrée\n{loose}".replace("left", "entrée").encode("latin-1")])


def request_seeds():
    rod = {"problem": "rod", "u": array("f8", [1 + i / 8 for i in range(12)])}
    plate = {"problem": "plate", "u": [1, 2, [3, 4], 5, 6, 7.5]}
    terms = {"t": 0.5, "alpha": -1, "homotopy": 0.25, "shift": [9, 8, 7], "mass_inverse": True,
             "offset": array("i4", range(12)), "parameters": {"k": 2}, "viscosity": [0.5] * 6,
             "q_shift": 2, "q_offset": [0] * 12, "w_shift": 3, "w_offset": array("f4", [1] * 12)}
    into = {"buffer": "b", "offset": 64, "bytes": 512}
    first_id = "0" * 24

    yield series({"op": "hello", "id": [1, "a"]}, {"op": "status"},
                 {"op": "models", "name": "wave"})
    yield series({"op": "cancel", "request": 1, "id": {"a": b"b"}, "deadline": 9})
    yield series({"op": "operator", "element": "tri", "operator": {"degree": 2}})
    yield series({"op": "open", "problem": "rod"}, {"op": "mesh", "problem": "plate"},
                 {"op": "initial", "problem": "rod", "t": 1, "exact": True, "into": into})
    yield series({"op": "gradient", "problem": "plate", "field": plate["u"]})
    yield series({"op": "residual", "problem": "plate", "into": into,
                  "u": {"dtype": "f8", "shape": [7], "buffer": "b", "offset": 8}})
    yield series({"op": "output", **rod, "name": "energy", "gradient": True})
    yield series({"op": "output", **rod, "name": "loss", "boundaries": ["xmin"], "parameter": "k"})
    yield series({"op": "sensitivity", **rod, "parameter": "wind", "component": 0})
    yield series({"op": "linearize", **rod, **terms}, {"op": "blocks", "state": first_id},
                 {"op": "close", "state": first_id})
    points = [({**rod, "shift": 9}, 12), ({**rod, **terms}, 12), ({**plate, "shift": 9}, 7)]
    for point, dofs in points:
        for keys in (
            {"op": "fields"},
            {"op": "sample", "degree": 2, "first": 1, "count": 1},
            {"op": "apply", "v": [1] * dofs, "transpose": True},
            {"op": "blocks", "inverse": True, "order": "row", "dtype": "f4", "into": into},
            {"op": "blocks", "part": "all", "first": 0, "count": 2, "pattern": True},
            {"op": "matrix", "method": "finite_difference", "difference_order": 2, "step": 1e-6},
            {"op": "matrix", "method": "analytic", "pattern": False, "first": 1},
            {"op": "precondition", "v": [1] * dofs, "kind": "ilu", "ordering": "mdf"},
            {"op": "solve", "b": [1] * dofs, "transpose": False, "rtol": 1e-3},
            {"op": "solve", "b": [1] * dofs, "weights": [1e3 ** (i % 4) for i in range(dofs)]},
            {"op": "solve", "b": [1] * dofs, "kind": "jacobi", "dtype": "f4", "restart": 3,
             "max_iterations": 4, "best_effort": True},
        ):
            yield series({**keys, **point})
    halved = {"mesh": {"box": {"element": "tri", "cells": 2}}}
    yield series({"op": "partition", "case": halved, "parts": 2, "first": 0, "page_bytes": 99})
    part = {"problem": "part", "u": [1] * 3}
    yield series({"op": "open", "files": {"p": (HERE / "pieces/line.piece").read_bytes()},
                  "case": {"name": "part", "mesh": {"file": "p"}, "operator": {"degree": 0},
                           "model": {"name": "advection"}}},
                 {"op": "apply", **part, "v": [1], "transpose": True},
                 {"op": "precondition", **part, "shift": [9], "v": [1], "kind": "ilu"},
                 {"op": "matrix", **part})
    for case in small_cases():
        names = [case[section].get("file") for section in ("mesh", "model")]
        files = {name: (HERE / "cases" / name).read_bytes() for name in names if name}
        yield series({"op": "open", "case": {**case, "name": "new"}, "files": files},
                     {"op": "matrix", "problem": "new"}, {"op": "close", "problem": first_id})


def reply_seeds():
    """For a problem of two elements, each with one node of two variables."""
    calls = ["initial", "gradient", "linearize", "residual", "solve", "output", "block_pattern",
             "blocks", "matrix", "sample", "mesh", "apply"]

    def ok(**keys):
        return {"ok": True, "id": "@oldest@", "seconds": 0.5, **keys}

    def greeting(instance, page_bytes=1 << 20, **part):
        hello = ok(protocol=1, instance=instance, threads=1, limits={
            "request_bytes": 1 << 20, "page_bytes": page_bytes, "unsent_bytes": 1 << 24,
            "buffer_bytes": 0})
        opened = ok(problem="p", dim=1, nodes=2, elements=2, dofs=4, variables=["a", "b"],
                    integrals=[{"name": "energy", "components": 2}],
                    block_sizes={"diagonal": {"blocks": 2, "values": 8},
                                 "all": {"blocks": 4, "values": 16}})
        return hello, {**opened, **part}

    def seed(choices, *replies, **keys):
        return series(bytes(calls.index(call) + 32 * flags for call, flags in choices),
                      *greeting("a", **keys), *replies, ok(), ok())

    def reals(count, dtype="f8"):
        return array(dtype, range(count))

    def blocks(rows, cols, **keys):
        return ok(rows=array("i8", rows), cols=array("i8", cols), method="analytic",
                  offsets=array("i8", range(0, 4 * len(rows) + 1, 4)), **keys)

    def sample(**keys):
        return ok(degree=1, shapes=array("i8", [0]), point_counts=array("i8", [2]),
                  coordinates={**reals(2), "shape": [2, 1]}, u={**reals(4), "shape": [2, 2]},
                  outputs={"energy": reals(2)}, **keys)

    vector = reals(4)
    state = ok(state="s")
    sizes = ok(row_count=4, nonzeros=4)
    rows = {"indptr": array("i8", [0, 1, 2]), "indices": array("i8", [0, 3])}
    yield seed([("initial", 0), ("gradient", 0)], ok(u=vector), ok(gradient=vector))
    yield seed([("linearize", 0), ("residual", 0)], state, {**state, "id": 1001},
               ok(residual=vector))
    yield seed([("linearize", 0), ("residual", 0)], state, b"", *greeting("b"), state,
               {"ok": False, "id": "@oldest@", "error": {
                   "code": "not_found", "message": "gone", "element": 1, "expired": True}},
               state, ok(residual=vector))
    yield seed([("residual", 0), ("apply", 0), ("apply", 1)], ok(residual=reals(2)),
               ok(result=reals(2)), ok(result=vector), owned=1, owned_nodes=1, owned_dofs=2)
    yield seed([("solve", 0)], ok(result=vector, iterations=3, relative_residual=1e-4,
                                  converged=True, message="stalled"))
    yield seed([("output", 0), ("output", 1)], ok(value=reals(2)), ok(gradient=reals(8)))
    yield seed([("block_pattern", 1), ("blocks", 7)], blocks([0, 0], [0, 1], next=1),
               blocks([1, 1], [0, 1], next=None), blocks([1, 1], [0, 1], values=reals(8, "f4")))
    yield seed([("blocks", 0)], blocks([0, 1], [0, 1]), state,
               {**blocks([1], [1], values=vector), "id": "@newest@"},
               blocks([0], [0], values=vector), page_bytes=40)
    yield seed([("matrix", 0), ("matrix", 1)], sizes, ok(**rows, next=1), ok(**rows),
               ok(nonzeros=4, values=reals(2), method="tangent", evaluations=2, next=1),
               ok(nonzeros=2, values=reals(2), method="analytic"))
    yield seed([("sample", 0)], sample(next=1), state, sample())
    yield seed([("mesh", 0)], ok(mass=reals(2), neighbours=array("i8", [-1, 1]),
                                 list=[1, None, "a"], boundaries={"wall": 1}))


def dictionary(patterns, extra=()):
    """The short words among the string literals of these sources."""
    words = set(extra)
    for pattern in patterns:
        for path in ROOT.glob(pattern):
            words.update(re.findall(r'"([\w$<>=!*]{2,24})"', path.read_text()))
    return "".join('"%s"\n' % word for word in sorted(words))


def main(folder):
    gmsh, su2 = mesh_seeds()
    numbers = ["-1", "2147483647", "4294967296", "9223372036854775807", "1e308", "1e-320", "nan"]
    inputs = re.findall(r"(?m)^    ROW\(\w+, (\w+)", (ROOT / "proto/inputs.h").read_text())
    targets = {
        "request": (request_seeds(), ["server/service/**/*.c", "server/case/*.c"],
                    ["<next>", *inputs]),
        "reply": (reply_seeds(), ["client/lib/*/*.c", "proto/error.c"], ["<next>", "@newest@"]),
        "gmsh": (gmsh, ["server/mesh/formats/gmsh*.c"], numbers),
        "su2": (su2, ["server/mesh/formats/su2.c"], numbers),
        "piece": ((path.read_bytes() for path in sorted(HERE.glob("pieces/*.piece"))), [],
                  ["\\xff\\xff\\xff\\xff", "\\x01\\x00\\x00\\x00"]),
        "case": (case_seeds(), ["server/case/*.c", "server/operators/*.c", "proto/yaml*.c"],
                 numbers + ["&a ", "*a", "!!str ", "---", ": |", "? ", "\\\\ud83d\\\\ude00"]),
        "model": (model_seeds(), ["server/model/*/*.c"], numbers + ["[dim]", "(u, q, n)", "u.a"]),
    }
    for target, (seeds, sources, extra) in targets.items():
        (folder / target).mkdir(parents=True)
        for number, seed in enumerate(seeds):
            (folder / target / f"{number:02}").write_bytes(seed)
        (folder / f"{target}.dict").write_text(dictionary(sources, extra))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
