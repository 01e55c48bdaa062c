"""Smoothly curved Gmsh meshes of any shape and order, numbered at random.

A mesh starts as a unit box on a lattice of integers, where every cell is affine and shared nodes
are equal exactly. One smooth map then moves all nodes, so finer meshes converge to one domain.
"""

import itertools

import numpy as np

# "mixed" is a chessboard of quads and pairs of triangles.
DIMENSIONS = {"line": 1, "tri": 2, "quad": 2, "mixed": 2, "tet": 3, "hex": 3}

# The rest is Gmsh's numbering. Element types are listed by order, from 1.
TYPES = {"point": [15] * 6, "line": [1, 8, 26, 27, 28, 62], "tri": [2, 9, 21, 23, 25, 42],
         "quad": [3, 10, 36, 37, 38, 47], "tet": [4, 11, 29, 30, 31, 71],
         "hex": [5, 12, 92, 93, 94, 95]}
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
VERTICES = {"point": [()], "line": [(0,), (1,)], "tri": [(0, 0), (1, 0), (0, 1)], "quad": SQUARE,
            "tet": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
            "hex": [(x, y, z) for z in (0, 1) for x, y in SQUARE]}
EDGES = {"point": [], "line": [(0, 1)], "tri": [(0, 1), (1, 2), (2, 0)],
         "quad": [(0, 1), (1, 2), (2, 3), (3, 0)],
         "tet": [(0, 1), (1, 2), (2, 0), (3, 0), (3, 2), (3, 1)],
         "hex": [(0, 1), (0, 3), (0, 4), (1, 2), (1, 5), (2, 3),
                 (2, 6), (3, 7), (4, 5), (4, 7), (5, 6), (6, 7)]}
FACES = {"line": [(0,), (1,)], "tri": EDGES["tri"], "quad": EDGES["quad"],
         "tet": [(0, 2, 1), (0, 1, 3), (0, 3, 2), (3, 1, 2)],
         "hex": [(0, 3, 2, 1), (0, 1, 5, 4), (0, 4, 7, 3),
                 (1, 2, 6, 5), (2, 3, 7, 6), (4, 5, 6, 7)]}
FACE_SHAPES = {"line": "point", "tri": "line", "quad": "line", "tet": "tri", "hex": "quad"}
SIMPLICES = ("tri", "tet")


def gmsh_nodes(shape, order, corners, is_shell_needed=True):
    """The lattice points of a cell with `order` steps along an edge, in Gmsh's order: vertices,
    the insides of edges and of faces, and then the inside, like a smaller cell of its own."""
    if order <= 0:
        return list(corners[:1]) if order == 0 else []
    shell, inner_corners = list(corners), corners.copy()
    for start, end in EDGES[shape]:
        step = (corners[end] - corners[start]) // order
        shell += [corners[start] + k * step for k in range(1, order)]
        inner_corners[start] += step
        inner_corners[end] -= step
    if shape in ("point", "line"):
        return shell
    if DIMENSIONS[shape] == 3:
        for face in FACES[shape]:
            shell += gmsh_nodes(FACE_SHAPES[shape], order, corners[list(face)], False)
    inner_order = order - (len(corners) if shape in SIMPLICES else 2)
    return (shell if is_shell_needed else []) + gmsh_nodes(shape, inner_order, inner_corners)


def cell_nodes(shape, order, corners):
    """[cell, node, dim] on the lattice of nodes, from [cell, vertex, dim] on that of vertices."""
    vertices = np.array(VERTICES[shape], dtype=int)
    axis_ends = [VERTICES[shape].index(tuple(axis)) for axis in np.eye(vertices.shape[1])]
    steps = np.array(gmsh_nodes(shape, order, order * vertices))
    return order * corners[:, :1] + steps @ (corners[:, axis_ends] - corners[:, :1])


def symmetries(shape):
    """Every renumbering of the vertices that maps the shape onto itself, reflections included."""
    vertices, directions = VERTICES[shape], range(DIMENSIONS[shape])
    if shape in SIMPLICES:
        return np.array(list(itertools.permutations(range(len(vertices)))))
    return np.array([[vertices.index(tuple(vertex[d] ^ flips[d] for d in axes))
                      for vertex in vertices]
                     for axes in itertools.permutations(directions) for flips in vertices])


def fill_boxes(shape, origins):
    """[cell, vertex, dim]. A box has one simplex for each path along edges across its diagonal."""
    dim = DIMENSIONS[shape]
    pieces = [VERTICES[shape]]
    if shape in SIMPLICES:
        pieces = [np.cumsum([[0] * dim, *path], axis=0)
                  for path in itertools.permutations(np.eye(dim, dtype=int))]
    return np.concatenate([origins[:, None] + np.array(piece) for piece in pieces])


def warp(points, bend, wave_number):
    """Moves the boundary too. No entry of the displacement's gradient exceeds `bend`."""
    dim = points.shape[1]
    phases = np.arange(1, dim * dim + 1).reshape(dim, dim) ** 2
    waves = np.sin(wave_number * points[:, None, :] + phases).prod(axis=2)
    return points + bend / wave_number * waves


class CurvedMesh:
    """A warped unit box, `cells` wide, whose sides are xmin, xmax and so on.

    Each element's vertices, the node ids and the order of each shape's elements are shuffled.
    A case takes `section` as its mesh, and `open` takes `files`."""

    def __init__(self, shape, cells, order, periodic=False, bend=0.3, seed=1):
        self.dim = DIMENSIONS[shape]
        self.cells = cells
        self.order = order
        self.random = np.random.default_rng(seed)
        origins = np.array(list(np.ndindex((cells,) * self.dim)))
        is_black = origins.sum(axis=1) % 2 == 0
        boxes = {shape: origins} if shape != "mixed" else {
            "tri": origins[is_black], "quad": origins[~is_black]}
        self.corners = {part: self.shuffled(part, fill_boxes(part, boxes[part])) for part in boxes}

        self.sides = [axis + end for axis in "xyz"[:self.dim] for end in ("min", "max")]
        lattice = np.indices((cells * order + 1,) * self.dim).reshape(self.dim, -1).T
        self.points = warp(lattice / (cells * order), bend, 2 * np.pi if periodic else 2)
        self.files = {"curved.msh": self.gmsh_text().encode()}
        self.section = {"file": "curved.msh"}
        if periodic:
            self.section["periodic"] = list(zip(self.sides[::2], self.sides[1::2]))

    def shuffled(self, shape, corners):
        numberings = self.random.choice(symmetries(shape), len(corners))
        return self.random.permutation(np.take_along_axis(corners, numberings[..., None], axis=1))

    def groups(self):
        """(physical group, shape, corners): the faces on each side, and then the elements."""
        for shape, corners in self.corners.items():
            faces = np.concatenate([corners[:, face] for face in FACES[shape]])
            for side in range(len(self.sides)):
                is_on_side = (faces[..., side // 2] == side % 2 * self.cells).all(axis=1)
                yield side + 1, FACE_SHAPES[shape], faces[is_on_side]
        for shape, corners in self.corners.items():
            yield len(self.sides) + 1, shape, corners

    def gmsh_text(self):
        ids = 1 + self.random.permutation(len(self.points))
        id_at = ids.reshape((self.cells * self.order + 1,) * self.dim)
        points = np.pad(self.points, [(0, 0), (0, 3 - self.dim)])
        names = [f'{self.dim - 1} {k} "{side}"' for k, side in enumerate(self.sides, 1)]
        nodes = [f"{k} {x!r} {y!r} {z!r}" for k, (x, y, z) in zip(ids.tolist(), points.tolist())]
        elements = []
        for group, shape, corners in self.groups():
            places = np.moveaxis(cell_nodes(shape, self.order, corners), -1, 0)
            for row in id_at[tuple(places)].tolist():
                header = [len(elements) + 1, TYPES[shape][self.order - 1], 2, group, group]
                elements.append(" ".join(map(str, header + row)))
        lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
        for name, entries in {"PhysicalNames": names, "Nodes": nodes, "Elements": elements}.items():
            lines += [f"${name}", str(len(entries)), *entries, f"$End{name}"]
        return "\n".join(lines) + "\n"

    def face_orientations(self):
        """The ways in which elements meet inside the box: (face of the earlier element, face of
        the later one, where the first face's vertices are in the second)."""
        waiting, found = {}, set()
        for shape, corners in self.corners.items():
            for cell, (face, vertices) in itertools.product(corners.tolist(),
                                                            enumerate(FACES[shape])):
                points = [tuple(cell[vertex]) for vertex in vertices]
                first_face, first_points = waiting.setdefault(frozenset(points), (face, points))
                if first_points is not points:
                    found.add((first_face, face, tuple(map(points.index, first_points))))
        return found
