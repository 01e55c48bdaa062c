"""F and its Jacobian J at one u."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import importlib
import math
from typing import TYPE_CHECKING, Any, Callable, Iterator, Literal, Optional, Sequence, Union, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _header, _reports
from ._arguments import (Array, Shape, choice, filling, input_array, integer, is_single, number,
                         result_array, text)
from ._reports import Report
from ._terms import Terms
from ._worker import in_worker
from .errors import BadRequestError, NotConvergedError

if TYPE_CHECKING:  # only for the type of Point.problem
    from ._problem import Problem

Part = Literal["diagonal", "all"]
Order = Optional[Literal["C", "F"]]
Method = Literal["analytic", "tangent", "finite_difference"]
Kind = Optional[Literal["jacobi", "ilu"]]
Ordering = Optional[Literal["mesh", "mdf"]]
Boundaries = Union[str, Sequence[str], None]

ORDERS = {"C": _header.BLOCKS_ROW_MAJOR, "F": 0}


def scipy_module(name: str) -> Any:
    try:
        return importlib.import_module(f"scipy.{name}")
    except ImportError as error:
        raise ImportError("this needs SciPy: pip install scipy, or apt install python3-scipy",
                          name="scipy") from error


def retire(held: list[Terms], spares: list[Terms]) -> None:
    if held:
        held.pop().retire(spares)


def order_for(order: Order, out: NDArray[Any] | None) -> Literal["C", "F"]:
    """The kernels write columns, several times faster than rows. An `out` is filled as it lies."""
    if order is not None:
        return order
    return "C" if isinstance(out, np.ndarray) and out.flags.c_contiguous else "F"


def common_size(sizes: Sequence[int], advice: str) -> int:
    if len(sizes) > 1:
        raise BadRequestError(f"the blocks differ in size, as elements have {sizes} unknowns: "
                              f"use {advice}")
    return sizes[0] if sizes else 0


class Point:
    """Made by `Problem.point`. Its u and terms never change.

    A resulting vector is flat if the vector that went in was, and otherwise [node, variable].
    Blocks and matrices cover the rows of `count` elements from `first`: by default, all owned.
    """

    method_used: str | None = None
    """The method that really gave the latest blocks or matrix."""
    evaluations: int = 0
    """Its passes over the residual, if it probes."""
    iterations: int = 0
    """GMRES's iterations in the latest `solve`, converged or not."""
    relative_residual: float = math.nan
    """|b - J x| / |b| after the latest `solve`."""

    def __init__(self, problem: Problem, terms: Terms, is_flat: bool) -> None:
        self.problem = problem
        self._worker = problem._worker
        self._pool = problem._pool
        self._c = problem._c
        self._is_flat = is_flat
        self._held = [terms]  # until the point is closed or dies, whichever comes first
        self._retire = functools.partial(retire, self._held, problem._spare_terms)
        self._worker.when_collected(self, self._retire)

    @property
    def _terms(self) -> Terms:
        if not self._held:
            raise BadRequestError("the point is closed")
        return self._held[0]

    def _call(self, function: Callable[..., int], *arguments: object) -> None:
        self._worker.check(function(self._terms.handle.pointer, *arguments))

    def _fill(self, result: NDArray[Any], function: Callable[..., int],
              *arguments: object) -> NDArray[Any]:
        """Calls a function whose last arguments are an output and its capacity."""
        with filling(self._pool, result) as values:
            self._call(function, *arguments, values, values.size)
        return result

    @contextlib.contextmanager
    def _lend(self) -> Iterator[Point]:
        """Another point on the same terms, for as long as a solver leaves them as they are."""
        lent = Point(self.problem, self._terms, self._is_flat)
        try:
            yield lent
        finally:
            lent._held.clear()

    def close(self) -> None:
        """Frees the daemon's state and factors now, as dropping the point does soon after."""
        self._worker.release(self._retire)

    def __enter__(self) -> Point:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a point cannot be copied or pickled")

    @in_worker
    def linearize(self) -> Point:
        """Has the daemon check and hold the point, as products and solves do. Returns the point."""
        self._call(self._c.point_linearize)
        return self

    @in_worker
    def residual(self, *, out: Array | None = None) -> Array:
        """F(u)."""
        result = result_array(self._pool, out, self.problem._row_shape, self._is_flat)
        return self._fill(result, self._c.point_residual)

    # ---- Blocks and matrices

    def _values(self, result: NDArray[Any], name: str, selection: tuple[int, ...], method: Method,
                difference_order: int, step: float | None) -> None:
        self._terms.set("method", choice(method, _header.METHODS, "method"))
        self._terms.set("differences", integer(difference_order, "difference_order"),
                        number(step or 0, "step"))
        suffix = "_f4" if result.dtype == np.float32 else ""
        self._fill(result, getattr(self._c, f"point_{name}{suffix}"), *selection)
        if result.size > 0:
            pointer = self._terms.handle.pointer
            self.method_used = self._c.method_name(self._c.point_method_used(pointer)).decode()
            self.evaluations = self._c.point_evaluations(pointer)

    def _result(self, out: NDArray[Any] | None, shape: Shape,
                dtype: DTypeLike | None) -> NDArray[Any]:
        if dtype is None:
            dtype = np.float32 if getattr(out, "dtype", None) == np.float32 else np.float64
        is_single(dtype, "dtype")
        return result_array(self._pool, out, shape, dtype=dtype)

    def _selection(self, part: Part, inverse: bool, order: Order, first: int,
                   count: int | None) -> tuple[int, int, int]:
        flags = choice(part, _header.BLOCK_SELECTIONS, "part") | choice(order, ORDERS, "order")
        return flags | _header.BLOCKS_INVERSE * bool(inverse), *self.problem._range(first, count)

    def _block_size(self, part: Part, first: int, count: int | None) -> int:
        sizes = self.problem._size_choices()
        if len(sizes) > 1:
            pattern = self.problem.block_pattern(part, first=first, count=count)
            sizes = [int(size) for size in np.unique(self.problem._block_shapes(pattern))]
        return common_size(sizes, "block_list()")

    @in_worker
    def blocks(self, part: Part = "diagonal", *, inverse: bool = False, first: int = 0,
               count: int | None = None, dtype: DTypeLike | None = None, order: Order = None,
               method: Method = "analytic", difference_order: int = 1, step: float | None = None,
               out: NDArray[Any] | None = None) -> NDArray[Any]:
        """blocks[b, i, j] = dF_i/du_j, where i and j are node * variables + variable.

        `Problem.block_pattern` gives the elements of block b. `order` changes only how each block
        lies in memory: by default "F", the faster, or that of `out`.
        """
        order = order_for(order, out)
        selection = self._selection(part, inverse, order, first, count)
        blocks, _ = self.problem._sizes(self._c.problem_block_sizes, *selection)
        size = self._block_size(part, first, count)
        result = stored = self._result(out, (blocks, size, size), dtype)
        if order == "F" and out is None:
            result = stored.transpose(0, 2, 1)
        elif order == "F" and result.ndim == 3:
            stored = result.transpose(0, 2, 1)
        self._values(stored, "blocks", selection, method, difference_order, step)
        return result

    @in_worker
    def block_list(self, part: Part = "diagonal", *, inverse: bool = False, first: int = 0,
                   count: int | None = None, dtype: DTypeLike | None = None, order: Order = None,
                   method: Method = "analytic", difference_order: int = 1,
                   step: float | None = None,
                   out: NDArray[Any] | None = None) -> list[NDArray[Any]]:
        """Like `blocks`, also where they differ in size: views of one flat array, such as `out`."""
        order = order_for(order, out)
        selection = self._selection(part, inverse, order, first, count)
        pattern = self.problem.block_pattern(part, first=first, count=count)
        values = self._result(out, (int(pattern.offsets[-1]),), dtype)
        self._values(values, "blocks", selection, method, difference_order, step)
        starts = cast("list[int]", pattern.offsets.tolist())
        shapes = cast("list[list[int]]", self.problem._block_shapes(pattern).tolist())
        return [values[start:start + height * width].reshape((height, width), order=order)
                for start, (height, width) in zip(starts, shapes)]

    @in_worker
    def matrix_values(self, *, first: int = 0, count: int | None = None,
                      dtype: DTypeLike | None = None, method: Method = "analytic",
                      difference_order: int = 1, step: float | None = None,
                      out: NDArray[Any] | None = None) -> NDArray[Any]:
        """The values that go with `Problem.matrix_pattern`."""
        elements = self.problem._range(first, count)
        _, nonzeros = self.problem._sizes(self._c.problem_matrix_sizes, *elements)
        result = self._result(out, (nonzeros,), dtype)
        self._values(result, "matrix", elements, method, difference_order, step)
        return result

    def csr(self, *, first: int = 0, count: int | None = None, dtype: DTypeLike | None = None,
            method: Method = "analytic") -> Any:
        """J as a scipy.sparse.csr_array, with only the entries that can be other than zero."""
        sparse = scipy_module("sparse")
        values = self.matrix_values(first=first, count=count, dtype=dtype, method=method)
        indices, indptr = self.problem._sparse_indices("csr", first, count)
        shape = (indptr.size - 1, math.prod(self.problem._column_shape))
        return sparse.csr_array((values, indices, indptr), shape=shape)

    def bsr(self, *, first: int = 0, count: int | None = None, dtype: DTypeLike | None = None,
            method: Method = "analytic") -> Any:
        """J as a scipy.sparse.bsr_array of element blocks, which must all have one size."""
        sparse = scipy_module("sparse")
        size = common_size(self.problem._size_choices(), "csr(), since BSR has one size of block")
        blocks = self.blocks("all", first=first, count=count, dtype=dtype, order="C", method=method)
        indices, indptr = self.problem._sparse_indices("bsr", first, count)
        shape = ((indptr.size - 1) * size, math.prod(self.problem._column_shape))
        return sparse.bsr_array((blocks, indices, indptr), shape=shape)

    # ---- Products and solves

    def _vectors(self, name: str, vector: ArrayLike, out: Array | None, given: Shape,
                 resulting: Shape) -> tuple[Array, Array]:
        """The input and the result."""
        values = input_array(self._pool, vector, given, name)
        result = result_array(self._pool, out, resulting, is_flat=values.ndim == 1)
        self.linearize()
        return values, result

    def _choose_factors(self, kind: Kind, ordering: Ordering, dtype: DTypeLike,
                        transpose: bool) -> int:
        """Gives the call's flags."""
        self._terms.set("preconditioner", choice(kind, _header.PRECONDITIONERS, "kind"),
                        choice(ordering, _header.ORDERINGS, "ordering"))
        return (_header.FACTORS_F4 * is_single(dtype, "factor_dtype")
                | _header.TRANSPOSE * bool(transpose))

    @in_worker
    def apply(self, v: ArrayLike, *, transpose: bool = False, out: Array | None = None) -> Array:
        """J v or J^T v, with no blocks formed. J^T v has values in ghosts, for their owners."""
        shapes = (self.problem._column_shape, self.problem._row_shape)
        values, result = self._vectors("v", v, out, *(reversed(shapes) if transpose else shapes))
        flags = _header.TRANSPOSE * bool(transpose)
        return self._fill(result, self._c.point_apply, flags, values, values.size)

    @in_worker
    def precondition(self, v: ArrayLike, *, transpose: bool = False, kind: Kind = None,
                     ordering: Ordering = None, factor_dtype: DTypeLike = np.float64,
                     out: Array | None = None) -> Array:
        """An approximation of J^-1 v, by default block Jacobi. The point keeps the factors."""
        flags = self._choose_factors(kind, ordering, factor_dtype, transpose)
        rows = self.problem._row_shape
        values, result = self._vectors("v", v, out, rows, rows)
        return self._fill(result, self._c.point_precondition, flags, values, values.size)

    @in_worker
    def solve(self, b: ArrayLike, *, rtol: float = 1e-8, transpose: bool = False, kind: Kind = None,
              ordering: Ordering = None, factor_dtype: DTypeLike = np.float64,
              restart: int | None = None, max_iterations: int | None = None,
              weights: ArrayLike | None = None, out: Array | None = None) -> Array:
        """Finds x with |b - J x| <= rtol |b|. A NotConvergedError has the best iterate as `x`.

        With `weights`, which are positive and shaped like u, both norms are of weighted vectors.
        """
        self.iterations, self.relative_residual = 0, math.nan
        flags = self._choose_factors(kind, ordering, factor_dtype, transpose)
        self._terms.set("solve_limits", integer(restart or 0, "restart"),
                        integer(max_iterations or 0, "max_iterations"))
        self._terms.set_weights(weights, self.problem._column_shape)
        rows = self.problem._row_shape
        values, result = self._vectors("b", b, out, rows, rows)
        pointer = self._terms.handle.pointer
        with filling(self._pool, result) as x:
            status = self._c.point_solve(pointer, flags, values, values.size, number(rtol, "rtol"),
                                         x, x.size)
            self.iterations = self._c.point_iterations(pointer)
            self.relative_residual = self._c.point_relative_residual(pointer)
            if math.isnan(self.relative_residual):  # there is no x
                self._worker.check(status)
        try:
            self._worker.check(status)
        except NotConvergedError as error:
            error.x = result
            raise
        return result

    def _linear_operator(self, product: Callable[..., Array], shapes: Sequence[Shape],
                         **options: object) -> Any:
        return scipy_module("sparse.linalg").LinearOperator(
            shape=tuple(map(math.prod, shapes)), dtype=np.float64,
            matvec=lambda v: product(np.ravel(v), **options),
            rmatvec=lambda v: product(np.ravel(v), transpose=True, **options))

    def operator(self) -> Any:
        """J as a SciPy LinearOperator over `apply`. Its `.T` is the transpose."""
        shapes = (self.problem._row_shape, self.problem._column_shape)
        return self._linear_operator(self.apply, shapes)

    def preconditioner(self, kind: Kind = None, *, ordering: Ordering = None,
                       factor_dtype: DTypeLike = np.float64) -> Any:
        """A SciPy LinearOperator over `precondition`: the M of SciPy's Krylov solvers."""
        self._worker.run(lambda: self._choose_factors(kind, ordering, factor_dtype, False))
        shapes = (self.problem._row_shape, self.problem._row_shape)
        return self._linear_operator(self.precondition, shapes, kind=kind, ordering=ordering,
                                     factor_dtype=factor_dtype)

    # ---- Fields, outputs and derivatives by parameters

    @in_worker
    def fields(self) -> Report:
        """The model's "q", "w" and "viscosity", as far as it has them, and its "outputs"."""
        return _reports.fetch(self._worker, self._c.point_fields, self._terms.handle.pointer)

    @in_worker
    def sample(self, degree: int | None = None, *, first: int = 0,
               count: int | None = None) -> Report:
        """For pictures: "coordinates", "u" and the fields at equally spaced points."""
        return _reports.fetch(self._worker, self._c.point_sample, self._terms.handle.pointer,
                              integer(degree or 0, "degree"), *self.problem._range(first, count))

    @in_worker
    def sensitivity(self, parameter: str, component: int = 0, *, out: Array | None = None) -> Array:
        """dF/dparameter."""
        result = result_array(self._pool, out, self.problem._row_shape, self._is_flat)
        return self._fill(result, self._c.point_sensitivity, text(parameter, "parameter"),
                          integer(component, "component"))

    def _integral(self, name: str, boundaries: Boundaries) -> tuple[Shape, tuple[object, ...]]:
        """The shape of an output, and the arguments that name it."""
        components = next((integral["components"] for integral in
                           self.problem.description["integrals"] if integral["name"] == name), 1)
        shape = (components,) if components > 1 else ()
        if boundaries is None:
            return shape, (text(name, "name"), None, 0)
        names = [text(boundary, "a boundary's name")
                 for boundary in ([boundaries] if isinstance(boundaries, str) else boundaries)]
        if not names:
            raise BadRequestError("boundaries is empty: name one, or give None for the volume")
        return shape, (text(name, "name"), (ctypes.c_char_p * len(names))(*names), len(names))

    @in_worker
    def output(self, name: str, boundaries: Boundaries = None) -> Any:
        """A model's output, integrated over boundaries or the volume: a float, or [component]."""
        shape, integral = self._integral(name, boundaries)
        return self._fill(np.empty(shape), self._c.point_output, *integral)[()]

    @in_worker
    def output_gradient(self, name: str, boundaries: Boundaries = None, *,
                        out: Array | None = None) -> Array:
        """Its derivative by u: like u, with a first axis if the output has several components."""
        shape, integral = self._integral(name, boundaries)
        columns = self.problem._column_shape
        shape += (math.prod(columns),) if self._is_flat else columns
        return self._fill(result_array(self._pool, out, shape), self._c.point_output_gradient,
                          *integral)

    @in_worker
    def output_partial(self, name: str, boundaries: Boundaries = None, *, parameter: str,
                       component: int = 0) -> Any:
        """Its derivative by a parameter, with u held: a float, or [component]."""
        shape, integral = self._integral(name, boundaries)
        return self._fill(np.empty(shape), self._c.point_output_partial, *integral,
                          text(parameter, "parameter"), integer(component, "component"))[()]
