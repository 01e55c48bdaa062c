"""Checks what callers give, and turns it into what the library takes."""

from __future__ import annotations

import contextlib
import json
import math
import operator
import os
from typing import Any, Iterator, Mapping, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._pool import Pool
from .errors import BadRequestError

Array = NDArray[np.float64]
Shape = tuple[int, ...]
Path = Union[str, "os.PathLike[str]"]


def text(value: Path, name: str) -> bytes:
    if not isinstance(value, (str, os.PathLike)):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise BadRequestError(f"{name} holds a NUL character")
    return encoded


def optional_text(value: Path | None, name: str) -> bytes | None:
    return None if value is None else text(value, name)


def yaml(value: str | Mapping[str, Any], name: str) -> bytes:
    """YAML text as it is, or a mapping as JSON, which is YAML too."""
    def plain(item: object) -> object:
        if isinstance(item, np.ndarray):
            return item.tolist()
        if isinstance(item, np.generic):
            return float(item) if isinstance(item, np.floating) else item.item()
        if isinstance(item, os.PathLike):
            return os.fspath(item)
        if isinstance(item, Mapping):
            return dict(item)
        raise TypeError(f"{name} cannot hold a {type(item).__name__}")

    return text(json.dumps(value, default=plain) if isinstance(value, Mapping) else value, name)


def integer(value: int, name: str, highest: int = 2**31 - 1) -> int:
    """ctypes would cut a larger one short without a word."""
    number = operator.index(value)
    if not 0 <= number <= highest:
        raise BadRequestError(f"{name} must be from 0 to {highest}, not {number}")
    return number


def reals(value: ArrayLike, name: str) -> NDArray[Any]:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise BadRequestError(f"{name} has masked values")
    return array


def number(value: ArrayLike, name: str) -> float:
    array = reals(value, name)
    if array.ndim != 0:
        raise BadRequestError(f"{name} must be one number, but has the shape {array.shape}")
    return float(array)


def choice(value: str | None, choices: Mapping[Any, int], name: str) -> int:
    if value not in choices:
        raise BadRequestError(f"{name} must be one of {list(choices)}, not {value!r}")
    return choices[value]


def is_single(dtype: DTypeLike, name: str) -> bool:
    if np.dtype(dtype) not in (np.float32, np.float64):
        raise BadRequestError(f"{name} must be float64 or float32, not {np.dtype(dtype)}")
    return bool(np.dtype(dtype) == np.float32)


def check_shape(array: NDArray[Any], shape: Shape, name: str) -> None:
    """The size alone would let a transposed array pass."""
    flat = (math.prod(shape),)
    if array.shape not in (shape, flat):
        shapes = " or ".join(map(str, dict.fromkeys([shape, flat])))
        raise BadRequestError(f"{name} must have the shape {shapes}, not {array.shape}")


def is_plain(array: NDArray[Any]) -> bool:
    return array.flags.c_contiguous and array.flags.aligned


def input_array(pool: Pool, value: ArrayLike, shape: Shape, name: str) -> Array:
    """Doubles in C order. A copy into shared memory costs less than the socket would."""
    array = reals(value, name)
    check_shape(array, shape, name)
    if array.dtype == np.float64 and is_plain(array) and (not pool.is_local or pool.slab_of(array)):
        return array
    copy = pool.empty(array.shape)
    copy[...] = array
    return copy


def result_array(pool: Pool, out: NDArray[Any] | None, shape: Shape, is_flat: bool = False,
                 dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """The array that a call returns: a new one, or `out` if it is fit."""
    if out is None:
        return pool.empty((math.prod(shape),) if is_flat else shape, dtype)
    if not isinstance(out, np.ndarray) or out.dtype != np.dtype(dtype):
        given = getattr(out, "dtype", type(out).__name__)
        raise TypeError(f"out must be an array of {np.dtype(dtype)}, not {given}")
    if not out.flags.writeable:
        raise BadRequestError("out is read-only")
    check_shape(out, shape, "out")
    return out


@contextlib.contextmanager
def filling(pool: Pool, result: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Gives the array for the library to write: the result, or a stand-in if that has gaps."""
    if is_plain(result):
        yield result
    else:
        stand_in = pool.empty(result.shape, result.dtype)
        yield stand_in
        result[...] = stand_in
