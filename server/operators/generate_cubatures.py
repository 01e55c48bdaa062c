#!/usr/bin/python3
"""Finds the symmetric cubatures on triangles and tetrahedra, and prints cubature_table.c.

A rule is a few orbits: a point in barycentric coordinates, all its distinct permutations, and one
weight. Levenberg-Marquardt solves the moment equations from seeded random starts. Where they leave
freedom, each solution then moves along its family to where P, the orthonormal basis at the nodes,
is best conditioned. That search is slow, so each layout records its best start. The table comes
from those starts alone, refined in extended precision.
"""

from __future__ import annotations

import argparse
import itertools
import math
import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize  # type: ignore

Array = NDArray[Any]  # real, extended or complex; leading axes are a batch

SEED = 1
MAX_STARTS = 5000
SOLUTIONS_COMPARED = 16
SOLVED = 1e-12  # the largest error of a moment, in an orthonormal basis
MARGIN = 1e-4  # the least distance between nodes
REPRODUCED = 1e-6  # a minimum is flat, so round-off moves it by about the root of its own size


@dataclass(frozen=True)
class Orbit:
    """How often each distinct non-zero coordinate occurs: (2, 1) is (a, a, 1 - 2a, 0, ...).

    The last one follows from the sum. The others are unknowns, unless `pinned` gives them.
    """

    repeats: tuple[int, ...]
    pinned: tuple[float, ...] = ()

    @property
    def unknown_count(self) -> int:
        return len(self.repeats) - 1 - len(self.pinned)


@dataclass(frozen=True)
class Layout:
    shape: str
    family: str | None  # None for the rule of a face
    degree: int  # of the operator
    exactness: int
    orbits: tuple[Orbit, ...]
    start: int = 0  # which of the random starts leads to the best rule, as --search finds
    # The least share and coordinate. Some rules are best conditioned where an orbit loses its
    # weight, which would make the operator stiff.
    margin: float = MARGIN

    @property
    def name(self) -> str:
        return f"{self.shape}_{self.family or 'face'}_{self.degree}"


def lobatto_orbits(count: int) -> tuple[Orbit, ...]:
    """The orbits that put a Lobatto rule of so many points on each edge."""
    legendre: Any = np.polynomial.Legendre  # NumPy gives its methods no types
    inner = legendre.basis(count - 1).deriv().roots()
    pairs = [Orbit((1, 1), (float(1 + x) / 2,)) for x in inner[:count // 2 - 1]]
    return (VERTICES, *[MID_EDGES] * (count % 2), *pairs)


DIMENSIONS = {"tri": 2, "tet": 3}
VERTICES, MID_EDGES, ON_EDGES = Orbit((1,)), Orbit((2,)), Orbit((1, 1))
# Inside a triangle, or inside the faces of a tetrahedron.
S3, S21, S111 = Orbit((3,)), Orbit((2, 1)), Orbit((1, 1, 1))
S4, S31, S22, S211 = Orbit((4,)), Orbit((3, 1)), Orbit((2, 2)), Orbit((2, 1, 1))
LAYOUTS = (
    Layout("tri", "omega", 1, 2, (S21,), start=2),
    Layout("tri", "omega", 2, 4, (S21, S21), start=2),
    Layout("tri", "omega", 3, 5, (S3, S21, S111)),
    Layout("tri", "omega", 4, 7, (S21, S21, S21, S111), start=4),
    Layout("tri", "gamma", 1, 1, (VERTICES,)),
    Layout("tri", "gamma", 2, 3, (VERTICES, MID_EDGES, S3)),
    Layout("tri", "gamma", 3, 5, (VERTICES, ON_EDGES, S21), start=2),
    Layout("tri", "gamma", 4, 7, (VERTICES, MID_EDGES, ON_EDGES, S21, S21), start=6),
    Layout("tri", "diag_e", 1, 3, (*lobatto_orbits(3), S3)),
    Layout("tri", "diag_e", 2, 4, (*lobatto_orbits(4), S21), start=2),
    Layout("tri", "diag_e", 3, 6, (*lobatto_orbits(5), S21, S21), start=1),
    Layout("tri", "diag_e", 4, 8, (*lobatto_orbits(6), S21, S21, S111), start=9),
    Layout("tet", "omega", 1, 2, (S31,), start=2),
    Layout("tet", "omega", 2, 3, (S31, S22), start=1),
    Layout("tet", "omega", 3, 5, (S31, S31, S211), start=6, margin=0.02),
    Layout("tet", "omega", 4, 7, (S31, S31, S22, S211, S211), start=18, margin=0.02),
    Layout("tet", "gamma", 1, 1, (VERTICES,)),
    Layout("tet", "gamma", 2, 3, (VERTICES, MID_EDGES, S4)),
    Layout("tet", "gamma", 3, 5, (VERTICES, S3, ON_EDGES, S31), start=1),
    Layout("tet", "gamma", 4, 7, (VERTICES, MID_EDGES, S4, ON_EDGES, S21, S31, S22), start=1),
    Layout("tri", None, 1, 2, (S21,), start=2),
    Layout("tri", None, 2, 4, (S21, S21), start=2),
    Layout("tri", None, 3, 6, (S21, S21, S111), start=3),
    Layout("tri", None, 4, 8, (S3, S21, S21, S21, S111), start=5),
)


def mean_of_monomial(powers: Sequence[int]) -> np.longdouble:
    """The mean over the simplex of a product of powers of its barycentric coordinates."""
    dim = len(powers) - 1
    numerator = math.factorial(dim) * math.prod(math.factorial(power) for power in powers)
    return np.longdouble(numerator) / np.longdouble(math.factorial(sum(powers) + dim))


class Polynomials:
    """An orthonormal basis to a degree: of all polynomials, or of the symmetric ones."""

    def __init__(self, dim: int, degree: int, symmetric: bool) -> None:
        # The coordinates sum to 1, so the monomials of one degree span the lower ones too.
        candidates = itertools.product(range(degree + 1), repeat=dim + 1)
        powers = [each for each in candidates if sum(each) == degree]
        keys = [tuple(sorted(each)) if symmetric else each for each in powers]
        sums = np.array([[key == group for group in sorted(set(keys))] for key in keys], float)
        gram = np.array([[mean_of_monomial([i + j for i, j in zip(left, right)])
                          for left in powers] for right in powers], float)
        self.powers = np.array(powers)
        self.coefficients = sums @ np.linalg.inv(np.linalg.cholesky(sums.T @ gram @ sums)).T
        self.means = np.array([mean_of_monomial(each) for each in powers]) @ self.coefficients

    def __call__(self, points: Array) -> Array:
        """From [..., point, coordinate] to [..., point, function]."""
        values: Array = np.prod(points[..., None, :] ** self.powers, axis=-1) @ self.coefficients
        return values


class Equations:
    """The moment equations of a layout.

    The unknowns x are each orbit's share of the volume, and then the orbits' free coordinates.
    """

    def __init__(self, layout: Layout) -> None:
        self.orbits = layout.orbits
        self.margin = layout.margin
        self.dim = DIMENSIONS[layout.shape]
        self.has_exact_mass = layout.exactness >= 2 * layout.degree
        self.invariants = Polynomials(self.dim, layout.exactness, symmetric=True)
        self.basis = Polynomials(self.dim, layout.degree, symmetric=False)
        self.sizes = [len(self.permutations(index)) for index in range(len(self.orbits))]

    def random_start(self, random: np.random.Generator) -> Array:
        parts: list[Array] = [np.full(len(self.orbits), 1 / len(self.orbits))]
        for orbit in self.orbits:
            coordinates = random.dirichlet(np.ones(len(orbit.repeats))) / orbit.repeats
            parts.append(coordinates[:orbit.unknown_count])
        return np.concatenate(parts)

    def distinct_coordinates(self, x: Array) -> list[list[Array]]:
        unknowns = iter(np.moveaxis(x, -1, 0)[len(self.orbits):])
        one = np.ones_like(x[..., 0])
        result = []
        for orbit in self.orbits:
            values = [value * one for value in orbit.pinned]
            values += itertools.islice(unknowns, orbit.unknown_count)
            rest = one - sum(count * value for count, value in zip(orbit.repeats, values))
            result.append([*values, rest / orbit.repeats[-1]])
        return result

    def generators(self, x: Array) -> Array:
        """One point of each orbit: [..., orbit, coordinate]."""
        points = np.zeros((*x.shape[:-1], len(self.orbits), self.dim + 1), x.dtype)
        for index, values in enumerate(self.distinct_coordinates(x)):
            for place, which in enumerate(self.labels(index)):
                if which < len(values):
                    points[..., index, place] = values[which]
        return points

    def labels(self, index: int) -> list[int]:
        """Which of an orbit's distinct coordinates each place holds; zeros come last."""
        repeats = self.orbits[index].repeats
        labels = [which for which, count in enumerate(repeats) for _ in range(count)]
        return labels + [len(repeats)] * (self.dim + 1 - len(labels))

    def permutations(self, index: int) -> list[list[int]]:
        labels = self.labels(index)
        distinct = sorted(set(itertools.permutations(labels)))
        return [[labels.index(which) for which in each] for each in distinct]

    def nodes(self, x: Array) -> Array:
        return np.concatenate([point[self.permutations(index)]
                               for index, point in enumerate(self.generators(x))])

    def residual(self, x: Array) -> Array:
        shares = x[..., :len(self.orbits), None]
        sums = np.sum(shares * self.invariants(self.generators(x)), axis=-2)
        errors: Array = sums - self.invariants.means.astype(x.dtype)
        return errors

    def jacobian(self, x: Array) -> Array:
        step = 1e-30
        return np.array(self.residual(x + 1j * step * np.eye(len(x))).imag.T / step)

    def slack(self, x: Array) -> Array:
        """What must stay positive: the shares and the coordinates."""
        return np.concatenate([x[:len(self.orbits)], *self.distinct_coordinates(x)]) - self.margin

    def condition(self, x: Array) -> float:
        """Of P in the operator's own norm: cond(H^1/2 P), which is 1 if P^T H P is exact.

        That cannot rank the rules of degree 2p, so they go by cond(P). For the others cond(P) is
        a worse guide: at p = 4 its minimum has a quarter more error on a smooth flow.
        """
        values = self.basis(self.nodes(x))
        if not self.has_exact_mass:
            weights = np.repeat(x[:len(self.orbits)] / self.sizes, self.sizes)
            values = np.sqrt(np.abs(weights))[:, None] * values
        return float(np.linalg.cond(values))

    def is_rule(self, x: Array) -> bool:
        if not np.abs(self.residual(x)).max() < SOLVED or self.slack(x).min() < -MARGIN / 2:
            return False
        nodes = self.nodes(x)
        distances = np.abs(nodes[:, None] - nodes).max(axis=-1) + np.eye(len(nodes))
        return bool(distances.min() > MARGIN)


def levenberg_marquardt(equations: Equations, x: Array) -> Array:
    damping = 1.0
    residual = equations.residual(x)
    jacobian = equations.jacobian(x)
    for _ in range(100):
        if np.abs(residual).max() < SOLVED / 10 or damping > 1e6:
            break
        normal = jacobian.T @ jacobian + damping * np.eye(len(x))
        trial = x - np.linalg.solve(normal, jacobian.T @ residual)
        trial_residual = equations.residual(trial)
        if trial_residual @ trial_residual < residual @ residual:
            x, residual, damping = trial, trial_residual, max(damping / 5, 1e-10)
            jacobian = equations.jacobian(x)
        else:
            damping *= 4
    return x


def improve_condition(equations: Equations, x: Array) -> Array:
    """Moves a rule along its family of solutions, to the nearest minimum of its condition."""
    if np.linalg.matrix_rank(equations.jacobian(x), tol=1e-8) == len(x):
        return x
    constraints = [{"type": "eq", "fun": equations.residual, "jac": equations.jacobian},
                   {"type": "ineq", "fun": equations.slack}]
    found = minimize(lambda y: math.log(equations.condition(y)), x, method="SLSQP", jac="3-point",
                     constraints=constraints, options={"ftol": 1e-14, "maxiter": 60})
    moved = levenberg_marquardt(equations, found.x)
    return min(filter(equations.is_rule, (x, moved)), key=equations.condition)


def refine(equations: Equations, x: Array) -> Array:
    """Newton steps on a residual in extended precision, so that only the last rounding is left."""
    inverse = np.linalg.pinv(equations.jacobian(x), rcond=1e-10)
    x = x.astype(np.longdouble)
    for _ in range(3):
        x = x - inverse @ equations.residual(x)
    return x


def random_starts(equations: Equations) -> Iterator[Array]:
    random = np.random.default_rng(SEED)
    return (equations.random_start(random) for _ in range(MAX_STARTS))


def search(layout: Layout) -> str:
    """Compares the rules that the first few successful starts lead to."""
    equations = Equations(layout)
    ends = enumerate(levenberg_marquardt(equations, x) for x in random_starts(equations))
    rules = ((start, x) for start, x in ends if equations.is_rule(x))
    ranks = [(round(equations.condition(improve_condition(equations, x)), 6), start)
             for start, x in itertools.islice(rules, SOLUTIONS_COMPARED)]
    if not ranks:
        sys.exit(f"no positive rule has the orbits of {layout.name}")
    condition, start = min(ranks)
    return f"{layout.name}: start={start} has the condition {condition}"


def find_rule(layout: Layout, equations: Equations) -> Array:
    start = next(itertools.islice(random_starts(equations), layout.start, None))
    x = levenberg_marquardt(equations, start)
    if not equations.is_rule(x):
        sys.exit(f"start {layout.start} leads to no rule: try --search {layout.name}")
    return refine(equations, improve_condition(equations, x))


def format_orbits(layout: Layout) -> str:
    """Sorted, so that the text does not depend on which start found the rule."""
    equations = Equations(layout)
    x = find_rule(layout, equations)
    volume = np.longdouble(2 ** equations.dim) / math.factorial(equations.dim)
    orbits = [(size, sorted(map(float, point)), float(share * volume / size))
              for size, point, share in zip(equations.sizes, equations.generators(x), x)]
    measure = "cond(P)" if equations.has_exact_mass else "cond(H^1/2 P)"
    lines = [f"/* {sum(equations.sizes)} points, exact to degree {layout.exactness}; "
             f"{measure} = {equations.condition(x.astype(float)):.3f} */",
             f"static const Orbit {layout.name}[] = {{"]
    for _, point, weight in sorted(orbits):
        lines.append(f"    {{{{{', '.join(map(repr, point))}}},\n     {weight!r}}},")
    return "\n".join([*lines, "};"])


def first_alike(layout: Layout) -> Layout:
    """The first layout that gives the same rule, whose orbits this one shares in the table."""
    return next(other for other in LAYOUTS
                if other == replace(layout, family=other.family))


def format_row(layout: Layout) -> str:
    orbits = first_alike(layout).name
    family = f"FAMILY_{layout.family.upper()}" if layout.family else "FACE_CUBATURE"
    return (f"    {{SHAPE_{layout.shape.upper()}, {family}, {layout.degree}, {layout.exactness}, "
            f"COUNT_OF({orbits}), {orbits}}},")


def format_table() -> str:
    return "\n".join([
        "/* Written by generate_cubatures.py. Change its layouts, not this file. */",
        '#include "operators/cubature_table.h"\n',
        "/* clang-format off */",
        *(format_orbits(layout) + "\n" for layout in LAYOUTS if first_alike(layout) is layout),
        "const Cubature cubatures[] = {",
        *map(format_row, LAYOUTS),
        "};",
        "/* clang-format on */\n",
        "const int cubature_count = COUNT_OF(cubatures);\n",
    ])


def is_same_table(first: str, second: str) -> bool:
    number = re.compile(r"\d+\.\d+(?:e-\d+)?")
    pairs = zip(number.findall(first), number.findall(second))
    return (number.sub("", first) == number.sub("", second)
            and all(abs(float(a) - float(b)) <= REPRODUCED for a, b in pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", type=Path, metavar="TABLE",
                        help="print nothing, and fail unless this file holds the same rules")
    layouts = {layout.name: layout for layout in LAYOUTS}
    parser.add_argument("--search", choices=layouts, metavar="LAYOUT",
                        help="print the best start for a layout, such as tet_omega_3")
    arguments = parser.parse_args()
    table = arguments.check
    if arguments.search:
        print(search(layouts[arguments.search]))
    elif table is None:
        sys.stdout.write(format_table())
    elif not is_same_table(table.read_text(encoding="utf-8"), format_table()):
        sys.exit(f"{table} is not what the generator finds")


if __name__ == "__main__":
    main()
