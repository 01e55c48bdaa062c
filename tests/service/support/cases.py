"""Small cases, and what the tests compute from the daemon's replies."""

import numpy as np

FREE_STREAM = [1, "mach", "mach / 5", "1 / (gamma * (gamma - 1)) + 0.52 * mach^2"]

# Two triangles and a quadrilateral on [0, 2] x [0, 1]. Only the left side is in a group.
MIXED_MESH = b"""$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 1 "left"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1.2 1 0
6 2 1 0
$EndNodes
$Elements
4
1 1 2 1 1 1 4
2 2 2 2 1 1 2 4
3 2 2 2 1 2 5 4
4 3 2 2 1 2 3 6 5
$EndElements
"""


def box(element="tri", cells=(4, 3)):
    return {"box": {"element": element, "cells": cells, "lower": [0, 0], "upper": [2, 1]}}


def euler_case(mesh=None, degree=2, **changes):
    """A uniform flow, which is also what every boundary holds."""
    return {
        "mesh": mesh or box(),
        "operator": {"degree": degree},
        "model": {"name": "euler", "parameters": {"mach": 0.5}},
        "boundaries": {"*": {"type": "state", "state": FREE_STREAM}},
        "initial": FREE_STREAM,
        **changes,
    }


class Problem:
    """An open problem with its mesh, and a rough state near its initial one."""

    def __init__(self, client, case=None, files=None, name=None):
        self.client = client
        self.opened = client.call("open", case=case, files=files, problem=name)
        self.id = self.opened["problem"]
        self.elements = self.opened["elements"]
        self.mesh = client.call("mesh", problem=self.id)
        self.node_offsets = self.mesh["node_offsets"]
        self.initial = client.call("initial", problem=self.id)["u"]
        self.starts = self.node_offsets * self.initial.shape[1]  # each element's first unknown
        self.random = np.random.default_rng(1)
        self.u = self.initial + 0.02 * self.noise()

    def noise(self):
        return self.random.uniform(-1, 1, self.initial.shape)

    def point(self, **terms):
        return {"problem": self.id, "u": self.u, **terms}

    def residual(self, **terms):
        return self.client.call("residual", **self.point(**terms))["residual"]

    def blocks(self, **keys):
        """(row element, column element, matrix) for each block of each page."""
        sizes = np.diff(self.starts)
        order = "C" if keys.get("order") == "row" else "F"
        for page in self.client.pages(**self.point(**keys)):
            assert page["offsets"][0] == 0 and page["offsets"][-1] == page["values"].size
            pieces = np.split(page["values"], page["offsets"][1:-1])
            for row, column, values in zip(page["rows"], page["cols"], pieces):
                yield row, column, values.reshape((sizes[row], sizes[column]), order=order)

    def largest_by_element(self, vector):
        return np.maximum.reduceat(np.abs(vector.ravel()), self.starts[:-1])

    def jacobian_error(self, **terms):
        """J v from all blocks against central differences, relative within the worst element.

        A difference that straddles a kink of the flux is wrong, so each element is judged by the
        best of several steps. A wrong block is wrong at all of them."""
        v = self.noise()
        product = np.zeros(v.size)
        for row, column, block in self.blocks(part="all", **terms):
            product[self.starts[row]:self.starts[row + 1]] += \
                block @ v.ravel()[self.starts[column]:self.starts[column + 1]]
        errors = []
        for step in (1e-5, 1e-6, 1e-7):
            ahead = self.residual(u=self.u + step * v, **terms)
            behind = self.residual(u=self.u - step * v, **terms)
            errors.append(self.largest_by_element((ahead - behind).ravel() / (2 * step) - product))
        return np.max(np.min(errors, axis=0) / self.largest_by_element(product))

    def inverse_error(self, **terms):
        pairs = zip(self.blocks(**terms), self.blocks(inverse=True, **terms))
        errors = [np.abs(block @ inverse - np.eye(len(block))).max()
                  for (_, _, block), (_, _, inverse) in pairs]
        assert len(errors) == self.elements
        return np.max(errors)


def open_cells(client, kind, cells, **operator):
    """A problem on cells that share no points. `kind` is a Gmsh element type, and each cell lists
    the coordinates of its points."""
    points = [[*point, 0, 0][:3] for cell in cells for point in cell]
    numbers = np.arange(1, len(points) + 1).reshape(len(cells), -1)

    def section(name, rows):
        lines = [" ".join(map(str, [i, *row])) for i, row in enumerate(rows, 1)]
        return "\n".join([f"${name}", str(len(rows)), *lines, f"$End{name}\n"])

    text = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + section("Nodes", points)
            + section("Elements", [[kind, 0, *row] for row in numbers]))
    return Problem(client, scalar_case({"file": "m.msh"}, **operator), {"m.msh": text.encode()})


def scalar_case(mesh, **operator):
    return {"mesh": mesh, "operator": operator, "model": {"name": "advection"},
            "boundaries": {"*": {"type": "state", "state": 0}}, "initial": 0}
