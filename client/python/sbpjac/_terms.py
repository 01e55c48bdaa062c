"""The library's point, which holds a copy of u and the terms of F.

It keeps long arrays in shared buffers of its own, which are slow to make. So a problem passes it on
from a `Point` that has died to the next, which sets every term again.
"""

from __future__ import annotations

from typing import Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _header
from ._arguments import Shape, input_array, number, reals, text
from ._pool import Pool
from ._worker import Handle
from .errors import BadRequestError

MOST_SPARES = 2


class Terms:
    def __init__(self, pool: Pool, problem: Handle) -> None:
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

    def set_numbers(self, **numbers: float) -> None:
        for name, value in numbers.items():
            self.set(name, number(value, name))

    def set_mass_inverse(self, mass_inverse: bool) -> None:
        self.set("mass_inverse", bool(mass_inverse))

    def set_array(self, name: str, value: ArrayLike | None, shape: Shape) -> None:
        array = None if value is None else input_array(self.pool, value, shape, name)
        self.set(name, array, 0 if array is None else array.size)

    def set_field(self, name: str, value: ArrayLike | None, shape: Shape, exists: bool) -> None:
        if value is not None and not exists:
            raise BadRequestError(f"{name} is for a field that the model lacks")
        self.set_array(name, value, shape)

    def set_shift(self, shift: ArrayLike, elements: int) -> None:
        if np.ndim(shift) == 0:
            self.set("shift", number(shift, "shift"))
        else:
            shifts = input_array(self.pool, shift, (elements,), "shift")
            self.set("element_shifts", shifts, elements)

    def set_parameters(self, parameters: Mapping[str, ArrayLike]) -> None:
        if not isinstance(parameters, Mapping):
            raise TypeError(f"parameters must be a dict, not {type(parameters).__name__}")
        while self.parameters:
            self.set("parameter", self.parameters.pop(), None, 0)
        for name, value in parameters.items():
            values = np.array(reals(value, f"the parameter {name!r}"), np.float64, order="C")
            self.parameters.append(text(name, "a parameter's name"))
            self.set("parameter", self.parameters[-1], values, values.size)
