"""Integrates a case in time with SciPy's BDF method and our sparse Jacobian.

    python3 bdf.py front.yaml 0.5
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp  # type: ignore

import sbpjac

case, final_time = sys.argv[1], float(sys.argv[2])

with sbpjac.Daemon() as daemon:
    problem = daemon.connect().open(case)

    # M du/dt = R(u), so with mass_inverse the residual is du/dt.
    solution = solve_ivp(
        fun=lambda t, u: problem.point(u, t=t, mass_inverse=True).residual(),
        jac=lambda t, u: problem.point(u, t=t, mass_inverse=True).csr(),
        t_span=(0, final_time), y0=problem.initial().ravel(), method="BDF", rtol=1e-6, atol=1e-8)
    if not solution.success:
        sys.exit(solution.message)

    error = np.abs(solution.y[:, -1] - problem.exact(final_time).ravel()).max()
    print(f"{solution.t.size - 1} steps, {solution.nfev} residuals, {solution.njev} Jacobians")
    print(f"largest error {error:.2e}")
