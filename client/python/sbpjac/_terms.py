"""The library's point, which holds a copy of u and the terms of F.

It keeps long arrays in shared buffers of its own, which are slow to make. So a problem passes it on
from a `Point` that has died to the next, which sets every term again.
"""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _header
from ._arguments import Array, Shape, input_array, number, reals, text
from ._pool import Pool
from ._reports import Report
from ._worker import Handle
from .errors import BadRequestError

MOST_SPARES = 2


class Terms:
    def __init__(self, pool: Pool, problem: Handle, inputs: Report) -> None:
        """`inputs` is the report of sbpjac_problem_inputs."""
        self.inputs = inputs
        self.pool = pool
        self.worker = pool.worker
        point = _header.Point()
        self.worker.check(self.worker.c.point_create(problem.pointer, point))
        self.handle = Handle("point's problem", point, self.worker.c.point_destroy, problem)
        self.parameters: list[bytes] = []

    def retire(self, spares: list[Terms]) -> None:
        if self.handle.is_open and len(spares) < MOST_SPARES:
            self.set("t", 0.0)  # any change releases the daemon's state
            spares.append(self)
        else:
            self.handle.release()

    def set(self, name: str, *arguments: object) -> None:
        setter = getattr(self.worker.c, f"point_set_{name}")
        self.worker.check(setter(self.handle.pointer, *arguments))

    def set_weights(self, weights: ArrayLike | None, shape: Shape) -> None:
        self.set("solve_weights", *self._array("solve_weights", weights, shape))

    def set_inputs(self, **values: Any) -> None:
        """Sets inputs by their names, each as the library's table describes it."""
        for name, value in values.items():
            kind, shape = self.inputs[name]["kind"], self.inputs[name].get("shape")
            if kind == "parameters":
                self._set_parameters(value or {})
            elif kind == "flag":
                self.set("number", name.encode(), bool(value))
            elif kind == "number" or (kind == "number_or_array" and np.ndim(value) == 0):
                self.set("number", name.encode(), number(value, name))
            elif shape is None and value is not None:
                raise BadRequestError(f"{name} is for a field that the model lacks")
            else:
                self.set("array", name.encode(), *self._array(name, value, tuple(shape or ())))

    def _array(self, name: str, value: ArrayLike | None, shape: Shape) -> tuple[Array | None, int]:
        """The array and the count that a setter takes."""
        array = None if value is None else input_array(self.pool, value, shape, name)
        return array, 0 if array is None else array.size

    def _set_parameters(self, parameters: Mapping[str, ArrayLike]) -> None:
        if not isinstance(parameters, Mapping):
            raise TypeError(f"parameters must be a dict, not {type(parameters).__name__}")
        while self.parameters:
            self.set("parameter", self.parameters.pop(), None, 0)
        for name, value in parameters.items():
            values = np.array(reals(value, f"the parameter {name!r}"), np.float64, order="C")
            self.parameters.append(text(name, "a parameter's name"))
            self.set("parameter", self.parameters[-1], values, values.size)
