"""A manufactured solution of the Navier-Stokes equations, written without the daemon's model."""

import numpy as np

GAMMA = 1.4
PRANDTL = 0.72


class Waves:
    """A gas whose density, velocity and temperature are each mean + 0.15 sin(k . x + phase).

    Temperature is the sound speed squared, and `viscosity` is a function of it."""

    AMPLITUDE = 0.15

    def __init__(self, dim, viscosity):
        random = np.random.default_rng(1)
        self.dim = dim
        self.viscosity = viscosity
        self.means = np.array([1, *(0.4, 0.3, -0.25)[:dim], 1])
        shape = (dim + 2, dim)
        self.wave_vectors = random.uniform(1, 2, shape) * random.choice([-1, 1], shape)
        self.phases = random.uniform(0, 2 * np.pi, dim + 2)

    def formulas(self):
        """The state, as a case writes it."""
        angles = [" + ".join([f"{phase}", *(f"{k} * {axis}" for k, axis in zip(vector, "xyz"))])
                  for phase, vector in zip(self.phases, self.wave_vectors)]
        rho, *v, T = [f"({mean} + {self.AMPLITUDE} * sin({angle}))"
                      for mean, angle in zip(self.means, angles)]
        kinetic = " + ".join(f"{component}^2 / 2" for component in v)
        return [rho, *(f"{rho} * {component}" for component in v),
                f"{rho} * ({T} / {GAMMA * (GAMMA - 1)} + {kinetic})"]

    def flux(self, points):
        """[variable, direction, point], inviscid and viscous together."""
        angles = self.wave_vectors @ points.T + self.phases[:, None]
        values = self.means[:, None] + self.AMPLITUDE * np.sin(angles)
        gradients = self.AMPLITUDE * self.wave_vectors[:, :, None] * np.cos(angles)[:, None]
        rho, v, T = values[0], values[1:-1], values[-1]
        grad_v, grad_T = gradients[1:-1], gradients[-1]
        identity = np.eye(self.dim)[:, :, None]
        mu = self.viscosity(T)

        strain = grad_v + grad_v.swapaxes(0, 1) - 2 / 3 * np.trace(grad_v) * identity
        stress = mu * strain - rho * T / GAMMA * identity
        heat = -mu / (PRANDTL * (GAMMA - 1)) * grad_T
        energy = rho * (T / (GAMMA * (GAMMA - 1)) + (v * v).sum(axis=0) / 2)
        work = (stress * v[:, None]).sum(axis=0)
        return np.array([rho * v, *(rho * v[:, None] * v - stress), energy * v - work + heat])

    def source(self, points):
        """[point, variable]: the divergence of the flux by complex steps, exact to round-off."""
        step = 1e-30
        return sum(self.flux(points + 1j * step * axis)[:, d].imag / step
                   for d, axis in enumerate(np.eye(self.dim))).T.copy()
