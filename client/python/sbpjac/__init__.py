"""Exact Jacobians of high-order discretisations, as NumPy arrays and SciPy matrices.

    with sbpjac.Daemon() as daemon:
        problem = daemon.connect().open("airfoil.yaml")
        point = problem.point(problem.initial(), alpha=-1, shift=100)
        residual = point.residual()
        jacobian = point.csr()
        steady = problem.solve_steady().u

The package binds the C library libsbpjac, which it loads for the first client, and
libsbpjac-solvers, which it loads for the first steady solve or time step.
"""

from ._client import Client
from ._daemon import Daemon
from ._header import VERSION
from ._point import Point
from ._problem import BlockPattern, MatrixPattern, Problem
from ._solvers import Progress
from .errors import (BadCaseError, BadReplyError, BadRequestError, BadStateError, BusyError,
                     CancelledError, CaseWarning, DeniedError, Error, InstallationError,
                     InternalError, NoDaemonError, NoMemoryError, NotConvergedError, NotFoundError,
                     SingularError, TimedOutError, TooLargeError)

__version__ = VERSION
__all__ = [
    "BlockPattern", "CaseWarning", "Client", "Daemon", "MatrixPattern", "Point", "Problem",
    "Progress",
    "BadCaseError", "BadReplyError", "BadRequestError", "BadStateError", "BusyError",
    "CancelledError", "DeniedError", "Error", "InstallationError", "InternalError",
    "NoDaemonError", "NoMemoryError", "NotConvergedError", "NotFoundError", "SingularError",
    "TimedOutError", "TooLargeError",
]
