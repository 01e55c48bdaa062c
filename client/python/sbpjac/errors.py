"""One exception class for each of the library's statuses, and the category of its warnings."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # only for the type of Error.progress
    from ._solvers import Progress


class Error(Exception):
    """Any failure of sbpjac. The message names the cause and the place."""

    code = "unknown"
    """The status's name in the protocol, such as "bad_state"."""

    element: int | None = None
    """The element at fault, if there is one."""

    progress: Progress | None = None
    """After `Problem.solve_steady` or `advance`, the best iterate or last good step, if any."""


class BadRequestError(Error, ValueError):
    """An argument is wrong, or its client, problem or point is closed."""
    code = "bad_request"


class BadCaseError(Error, ValueError):
    """The case, its mesh or its model is wrong."""
    code = "bad_case"


class NotFoundError(Error):
    """There is no such problem, or some client has closed it."""
    code = "not_found"


class BadStateError(Error):
    """u is not physical: a solver can shorten its step and go on."""
    code = "bad_state"


class SingularError(Error):
    """A block or a pivot has no inverse."""
    code = "singular"


class NotConvergedError(Error):
    """An iteration has missed its tolerance."""
    code = "not_converged"

    x: NDArray[np.float64] | None = None
    """The best iterate or last good step of a solve, if there is one."""


class TooLargeError(Error):
    """The request passes one of the daemon's limits."""
    code = "too_large"


class BusyError(Error):
    """The daemon has no room for the request now."""
    code = "busy"


class CancelledError(Error):
    """The call was interrupted."""
    code = "cancelled"


class InternalError(Error):
    """The daemon or the system has failed."""
    code = "internal"


class DeniedError(Error):
    """A key is missing, wrong or not allowed."""
    code = "denied"


class NoDaemonError(Error, ConnectionError):
    """Nothing listens at the endpoint, or the daemon stayed away."""
    code = "no_daemon"


class TimedOutError(Error, TimeoutError):
    """No reply came within the client's time-out."""
    code = "timeout"


class BadReplyError(Error):
    """The reply does not follow the protocol."""
    code = "bad_reply"


class NoMemoryError(Error, MemoryError):
    """This process is out of memory."""
    code = "no_memory"


class InstallationError(Error):
    """A library or the daemon is missing or too old. The message says what to install."""
    code = "installation"


class CaseWarning(UserWarning):
    """Something in a case that is legal but surely a slip, such as a parameter that is unused."""


_CLASSES = {kind.code: kind for kind in Error.__subclasses__()}


def _make(code: str, message: str, element: int) -> Error:
    """A code of a later library gives the base class."""
    error = _CLASSES.get(code, Error)(message)
    error.code = code
    error.element = element if element >= 0 else None
    return error
