"""Every built-in model with each of its fluxes and boundary types, as the daemon lists them."""

from typing import NamedTuple

import numpy as np

from cases import Problem


def gas(rho, a, vx, vy):
    """With gamma = 1.4."""
    return [rho, rho * vx, rho * vy, rho * (a**2 / 0.56 + (vx**2 + vy**2) / 2)]


# For each kind of variables, in 2D: the state from a density, a wave speed and a velocity, and the
# formulas of a flow along x at the speed {0}. A model with other variables needs a line here.
STATES = {
    ("u",): (lambda rho, a, vx, vy: [rho * vx], ["{0}"]),
    ("depth", "m"): (lambda rho, a, vx, vy: [a**2, a**2 * vx, a**2 * vy], ["1", "{0}", "0"]),
    ("rho", "m", "E"): (gas, ["1", "{0}", "0", "1 / 0.56 + {0}^2 / 2"]),
}

# What changes the shape of a model's programs, besides its flux and its boundary type.
SHOCKS = {"shock_capturing": True, "sutherland": True}
SWITCHES = {
    "navier_stokes": [{"parameters": SHOCKS}, {"parameters": SHOCKS, "smoothing": True},
                      {"traces": "alternating"}],
    "advection_diffusion": [{"traces": "alternating"}],
}


class Variant(NamedTuple):
    description: dict  # the daemon's, of the model
    keys: dict         # of the case's model section
    boundary: dict     # the daemon's description of the type

    def __str__(self):
        return f"{self.description['name']} {self.keys} {self.boundary['name']}"

    @property
    def variables(self):
        return tuple(variable["name"] for variable in self.description["variables"])

    def formulas(self, vx):
        return [entry.format(vx) for entry in STATES[self.variables][1]]

    def state(self, rho, a, vx, vy):
        """[node, variable], from values at the nodes."""
        return np.stack(STATES[self.variables][0](rho, a, vx, vy), axis=1)

    def case(self, mesh, arguments=None, parameters=None, side="*"):
        """A uniform flow along x at the parameter `pace`, which also is what boundaries hold, as
        far as they take a state or a value. Boundaries other than `side` have the type `state`.
        Shallow water gets a wave speed of 1."""
        state = self.formulas("pace")
        names = {argument["name"] for argument in self.boundary["arguments"]}
        held = {name: value for name, value in {"state": state, "value": "pace"}.items()
                if name in names}
        own = {"pace": 0.5, **({"g": 1} if "depth" in self.variables else {})}
        parameters = {**own, **self.keys.get("parameters", {}), **(parameters or {})}
        condition = {"type": self.boundary["name"], **held, **(arguments or {})}
        return {"mesh": mesh, "operator": {"degree": 2}, "initial": state,
                "model": {"name": self.description["name"], **self.keys, "parameters": parameters},
                "boundaries": {"*": {"type": "state", "state": state}} | {side: condition}}

    def open(self, client, mesh, files=None, **changes):
        problem = Problem(client, self.case(mesh, **changes), files)
        problem.variant = self
        return problem


def list_variants(client):
    variants = []
    for model in client.call("models")["models"]:
        types = model["boundary_types"]
        state = next(boundary for boundary in types if boundary["name"] == "state")
        variants += [Variant(model, {"flux": flux}, boundary)
                     for flux in model["fluxes"] or [None] for boundary in types]
        variants += [Variant(model, keys, state) for keys in SWITCHES.get(model["name"], [])]
    return variants
