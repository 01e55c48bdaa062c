"""Packs arrays into the library's shared buffers, and reuses the room of those that have died.

An array holds its allocation, and an allocation its slab. So the memory lasts as long as any view
of it, whatever becomes of the client.
"""

from __future__ import annotations

import bisect
import collections
import ctypes
import functools
import math
import mmap
import os
import threading
import time
import weakref
from typing import Any, Callable

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _header
from ._worker import Worker
from .errors import NoMemoryError

ALIGNMENT = 64  # from which the kernels write fastest
SMALLEST_SLAB = 1 << 21
IDLE_SECONDS = 30  # for which an empty slab is kept
LARGEST_ARRAY = 1 << 62


def largest_slab(size: int) -> int:
    """An array keeps its whole slab alive, so a short one stays out of the long ones."""
    return max(8 * SMALLEST_SLAB, 256 * size)


class Slab:
    """One buffer. `holes` lists its free ranges as (start, end), in order and never touching."""

    def __init__(self, worker: Worker, size: int) -> None:
        self.worker = worker
        self.buffer = _header.Buffer()
        worker.check(worker.c.buffer_create(worker.handle.pointer, size, self.buffer))
        self.address: int = worker.c.buffer_data(self.buffer)
        self.size = size
        self.holes = [(0, size)]
        self.lent: dict[weakref.ref[Allocation], tuple[int, int]] = {}
        self.returned: collections.deque[weakref.ref[Allocation]] = collections.deque()
        self.latest_return = time.monotonic()
        _slabs.add(weakref.ref(self, _slabs.discard))

    def __del__(self) -> None:
        if self.buffer:
            self.worker.post(functools.partial(self.worker.c.buffer_destroy, self.buffer))

    @property
    def is_empty(self) -> bool:
        return self.holes == [(0, self.size)]

    def collect(self) -> None:
        """Turns the ranges of dead arrays into holes."""
        while self.returned:
            start, end = self.lent.pop(self.returned.popleft())
            self.latest_return = time.monotonic()
            first = last = bisect.bisect(self.holes, (start, end))
            if first > 0 and self.holes[first - 1][1] == start:
                first -= 1
                start = self.holes[first][0]
            if last < len(self.holes) and self.holes[last][0] == end:
                end = self.holes[last][1]
                last += 1
            self.holes[first:last] = [(start, end)]

    def find_hole(self, size: int) -> int | None:
        return next((i for i, (start, end) in enumerate(self.holes) if end - start >= size), None)

    def allocate(self, hole: int, size: int) -> Allocation:
        start, end = self.holes[hole]
        self.holes[hole:hole + 1] = [(start + size, end)] if end - start > size else []
        allocation = Allocation(self, self.address + start)
        self.lent[weakref.ref(allocation, self.returned.append)] = (start, start + size)
        return allocation


class Allocation:
    """The base of one array."""

    __array_interface__: dict[str, Any]

    def __init__(self, slab: Slab, address: int) -> None:
        self.slab = slab
        self.address = address

    def as_array(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
        self.__array_interface__ = {"version": 3, "shape": shape, "typestr": dtype.str,
                                    "data": (self.address, False)}
        return np.asarray(self)


class Pool:
    """One client's slabs, the smallest first. Only its worker may use it."""

    def __init__(self, worker: Worker, is_local: bool) -> None:
        self.worker = worker
        self.is_local = is_local
        self.slabs: list[Slab] = []
        worker.on_close = self.slabs.clear

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
        dtype = np.dtype(dtype)
        size = math.prod(shape) * dtype.itemsize
        if size > LARGEST_ARRAY:
            raise NoMemoryError(f"there is no memory for an array of {size} bytes")
        if size == 0 or not self.is_local:
            return np.empty(shape, dtype)
        return self._allocate(size + -size % ALIGNMENT).as_array(shape, dtype)

    def slab_of(self, array: NDArray[Any]) -> Slab | None:
        address = array.ctypes.data
        return next((slab for slab in self.slabs if 0 <= address - slab.address < slab.size), None)

    def trim(self, is_unwanted: Callable[[Slab], bool] = lambda slab: True) -> None:
        """Frees empty slabs."""
        for slab in self.slabs:
            slab.collect()
        self.slabs[:] = [slab for slab in self.slabs if not (slab.is_empty and is_unwanted(slab))]

    def _allocate(self, size: int) -> Allocation:
        self.trim(lambda slab: time.monotonic() - slab.latest_return > IDLE_SECONDS)
        for slab in self.slabs:
            hole = slab.find_hole(size) if slab.size <= largest_slab(size) else None
            if hole is not None:
                return slab.allocate(hole, size)
        self.trim(lambda slab: slab.size < size)
        # The daemon maps only so many buffers, so their size grows with the total in use.
        in_use = sum(slab.size for slab in self.slabs if not slab.is_empty)
        wanted = max(size, SMALLEST_SLAB, min(in_use // 2, largest_slab(size) // 2))
        made = Slab(self.worker, wanted + -wanted % mmap.PAGESIZE)
        self.slabs.append(made)
        self.slabs.sort(key=lambda slab: slab.size)
        return made.allocate(0, size)


# After a fork, both processes would see each other's writes to the slabs. So the parent copies them
# just before, and the child moves the copies to the slabs' addresses.

MREMAP_MAYMOVE_FIXED = 3

_slabs: set[weakref.ref[Slab]] = set()  # unlike a WeakSet, any thread can copy it in one step
_forking = threading.local()


def _copy_slabs() -> None:
    _forking.copies = []
    for reference in _slabs.copy():
        slab = reference()
        if slab and not slab.is_empty:
            copy = mmap.mmap(-1, slab.size, flags=mmap.MAP_PRIVATE)
            address = ctypes.addressof(ctypes.c_char.from_buffer(copy))
            ctypes.memmove(address, slab.address, slab.size)
            _forking.copies.append((slab, copy, address))


def _drop_copies() -> None:
    _forking.copies = []


def _adopt_copies() -> None:
    for slab, copy, address in _forking.copies:
        size = ctypes.c_size_t(slab.size)
        _libc.mremap(ctypes.c_void_p(address), size, size, MREMAP_MAYMOVE_FIXED,
                     ctypes.c_void_p(slab.address))
        # Its pages have left, and it must never unmap what takes their place.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(copy))
    _slabs.clear()
    _drop_copies()


_libc = ctypes.CDLL(None)
os.register_at_fork(before=_copy_slabs, after_in_parent=_drop_copies, after_in_child=_adopt_copies)
