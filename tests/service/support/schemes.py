"""Every shape with every family of operators, and cases for them on curved meshes."""

from typing import NamedTuple

from cases import Problem
from curved import DIMENSIONS

DEGREES = (1, 2, 3, 4)
VELOCITY = (1, 0.7, -0.4)


class Scheme(NamedTuple):
    shape: str
    tensor: str = None
    simplex: str = None
    extra_degrees: tuple = None  # what each direction adds to the degree

    def __str__(self):
        return "-".join(filter(None, [*self[:3], self.extra_degrees and "uneven"]))

    @property
    def dim(self):
        return DIMENSIONS[self.shape]

    def operator(self, degree):
        degrees = self.extra_degrees and [degree + extra for extra in self.extra_degrees]
        return {"degree": degrees or degree, "tensor": self.tensor, "simplex": self.simplex}

    def expected_order(self, degree):
        """For a hyperbolic problem on a curved mesh."""
        loses_half = self.tensor == "lobatto" or self.simplex in ("gamma", "diag_e")
        return degree if loses_half else degree + 0.5


TENSOR_FAMILIES = ("gauss", "radau", "lobatto")
SCHEMES = [
    *(Scheme(shape, family) for shape in ("line", "quad", "hex") for family in TENSOR_FAMILIES),
    *(Scheme("tri", simplex=family) for family in ("omega", "gamma", "diag_e")),
    *(Scheme("tet", simplex=family) for family in ("omega", "gamma")),
    Scheme("mixed", "lobatto", "omega"),
    Scheme("mixed", "radau", "gamma"),
    Scheme("mixed", "gauss", "diag_e"),
    *(Scheme("quad", family, extra_degrees=(1, 0)) for family in TENSOR_FAMILIES),
    *(Scheme("hex", family, extra_degrees=(0, 1, 0)) for family in TENSOR_FAMILIES),
]


def open_problem(client, mesh, operator, model, state, **keys):
    """`state` is the initial state, the exact one, and what any boundary holds."""
    boundaries = None if "periodic" in mesh.section else {"*": {"type": "state", "state": state}}
    case = {"mesh": mesh.section, "operator": operator, "model": model, "boundaries": boundaries,
            "initial": state, "exact": state, **keys}
    return Problem(client, case, mesh.files)


def open_uniform_flow(client, mesh, operator):
    momentum = [0.4 * component for component in VELOCITY[:mesh.dim]]
    return open_problem(client, mesh, operator, {"name": "euler"}, [1, *momentum, 2])


def open_advection(client, mesh, operator, profile, slope):
    """The steady solution is `profile`, a formula in s, which is a coordinate oblique to the mesh
    and to the flow. `slope` is its derivative by s."""
    gradient = (1.5, 1, 1.25)[:mesh.dim]
    s = " + ".join(f"{factor} * {axis}" for factor, axis in zip(gradient, "xyz"))
    speed = sum(v * factor for v, factor in zip(VELOCITY, gradient))
    model = {"name": "advection", "parameters": {"velocity": VELOCITY[:mesh.dim], "s": s}}
    return open_problem(client, mesh, operator, model, [profile], source=[f"{speed} * ({slope})"])
