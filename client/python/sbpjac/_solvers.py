"""Steady states and time steps, by libsbpjac-solvers. All of it runs in the client's worker."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any, Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _header, errors
from ._arguments import Array, Shape, input_array, integer, number, text
from ._installation import solvers_library
from ._point import Point


@dataclasses.dataclass(frozen=True, eq=False)
class Progress:
    """Where a solve stands, or how it ended. Its arrays are its own, and stay valid."""

    u: Array = dataclasses.field(repr=False)
    """[node, variable], or flat if the start was."""
    q: Array | None = dataclasses.field(repr=False)
    """[node, variable, dim], of a model in wave form."""
    w: Array | None = dataclasses.field(repr=False)
    """[node, w], of a model with a constraint."""
    iterations: int
    """Nonlinear ones, those of rejected time steps included."""
    linear_iterations: int
    residual: float
    """The Euclidean norm of F; in time, that of the last stage."""
    relative_residual: float
    ended_by: str
    """The test that ended the solve, or in time its latest stage; "" while there is none."""
    method: str
    """What made this iterate of a steady solve, with the next three."""
    step_length: float
    cfl: float
    homotopy: float
    t: float
    """The time that the steps have reached."""
    dt: float
    steps: int
    rejected_steps: int
    planned_step: int
    """k where t is the k-th multiple of dt, or the end; otherwise -1."""
    _point: Point | None = dataclasses.field(repr=False)

    @property
    def point(self) -> Point:
        """The point at u. A monitor's is only for outputs and fields, and only until it returns."""
        if self._point is None:
            raise errors.BadRequestError("a copied or pickled progress has no point")
        return self._point

    def __getstate__(self) -> dict[str, Any]:
        """So that a result or an error can come back from another process."""
        return {**vars(self), "_point": None}


Monitor = Callable[[Progress], object]


class Solver:
    """The library's solver, for one solve at one point."""

    def __init__(self, point: Point) -> None:
        self.c = solvers_library()
        self.point = point
        self.worker = point._worker
        self.pointer = _header.Solver()
        self.monitor_failure: BaseException | None = None
        problem = point.problem
        self.shapes: dict[str, Shape] = {
            "u": (problem.dofs,) if point._is_flat else problem._column_shape,
            "q": (*problem._column_shape, problem.dim),
            "w": (problem.nodes, len(problem.description["fields"]["w"]))}

    def __enter__(self) -> Solver:
        if self.c.solver_create(self.point._terms.handle.pointer, self.pointer) != _header.OK:
            raise errors.NoMemoryError("there is no memory for a solver")
        return self

    def __exit__(self, *exception: object) -> None:
        self.c.solver_destroy(self.pointer)

    def failure(self, status: int) -> errors.Error:
        return self.worker.failure(status, self.c.solver_message(self.pointer),
                                   self.c.solver_element(self.pointer))

    def set(self, name: str, *arguments: object) -> None:
        status = getattr(self.c, f"solver_set_{name}")(self.pointer, *arguments)
        if status != _header.OK:
            raise self.failure(status)

    def set_limits(self, tolerance: float, max_iterations: int | None) -> None:
        self.set("tolerance", number(tolerance, "tolerance"))
        self.set("max_iterations", integer(max_iterations or 0, "max_iterations"))

    def set_fields(self, fields: Mapping[str, ArrayLike | None]) -> None:
        for name, value in fields.items():
            if value is None:
                continue
            if self.c.solver_field_count(self.pointer, text(name, name)) == 0:
                raise errors.BadRequestError(f"the model advances no field '{name}' in time")
            values = input_array(self.point._pool, value, self.shapes[name], name)
            self.set("field", text(name, name), values, values.size)

    def read(self, progress: Any, point: Point) -> Progress:
        """Copies the library's progress, which has a u."""
        members = {name: getattr(progress, name) for name, _ in _header.PROGRESS_MEMBERS}
        for name, shape in self.shapes.items():
            values = members[name]
            members[name] = np.ctypeslib.as_array(values, shape).copy() if values else None
        for name in "ended_by", "method":
            members[name] = members[name].decode()
        return Progress(**members, _point=point)

    def report(self, monitor: Monitor, context: None, progress: Any) -> int:
        """An exception cannot pass through C, so it waits here until the solve has ended."""
        try:
            with self.point._lend() as point:
                monitor(self.read(progress.contents, point))
            return _header.OK
        except BaseException as failure:
            self.monitor_failure = failure
            return _header.CANCELLED

    def run(self, name: str, times: tuple[float, ...], start: ArrayLike,
            monitor: Monitor | None) -> Progress:
        if monitor is not None:
            if not callable(monitor):
                raise TypeError(f"monitor must be callable, not {type(monitor).__name__}")
            callback = _header.Monitor(functools.partial(self.report, monitor))
            self.set("monitor", callback, None)
        u = np.array(start, np.float64, order="C")
        status = getattr(self.c, f"solver_{name}")(self.pointer, *times, u, u.size)
        if self.monitor_failure is not None:
            raise self.monitor_failure
        progress = self.c.solver_progress(self.pointer).contents
        if status == _header.OK:
            return self.read(progress, self.point)
        error = self.failure(status)
        if progress.u:
            error.progress = self.read(progress, self.point)
            if isinstance(error, errors.NotConvergedError):
                error.x = error.progress.u
        raise error
