"""A case that is open in the daemon."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Callable, Literal, Mapping, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _header, _reports
from ._arguments import (Array, Shape, choice, filling, input_array, integer, number, reals,
                         result_array, text)
from ._point import Kind, Ordering, Point
from ._pool import Pool
from ._reports import Report
from ._solvers import Monitor, Progress, Solver
from ._terms import Terms
from ._worker import Handle, Worker, in_worker

if TYPE_CHECKING:  # only for the type of Problem.client
    from ._client import Client

Indices = NDArray[np.int64]


class BlockPattern(NamedTuple):
    """Block b couples element rows[b] to cols[b], and has values[offsets[b]:offsets[b + 1]]."""
    rows: Indices
    cols: Indices
    offsets: Indices


class MatrixPattern(NamedTuple):
    """Row r has values[i] in column indices[i], for indptr[r] <= i < indptr[r + 1]."""
    indptr: Indices
    indices: Indices


class Problem:
    """Made by `Client.open` or `Client.attach`.

    Leaving a `with` block, or dropping the problem, closes one that was opened and detaches one
    that was attached to. `description` is all that the daemon said on opening it, and
    `warnings` are the texts that came as a `CaseWarning` then.

    In a part of a mesh, `elements`, `nodes` and `dofs` count ghosts too, as u does. The `owned`
    elements come first, and only they have values of F and rows of J.
    """

    def __init__(self, client: Client, handle: Handle) -> None:
        self._worker: Worker = client._worker
        self._worker.when_collected(self, handle.release)
        self._handle = handle
        self._pool: Pool = client._pool
        self._c: Any = client._c
        c = self._c
        self.client = client
        self.description: Report = _reports.read_map(self._worker,
                                                     c.problem_description(handle.pointer))
        self.dim: int = c.problem_dim(handle.pointer)
        self.elements: int = c.problem_elements(handle.pointer)
        self.nodes: int = c.problem_nodes(handle.pointer)
        self.variables: int = c.problem_variables(handle.pointer)
        self.dofs: int = c.problem_dofs(handle.pointer)
        self.owned: int = c.problem_owned(handle.pointer)
        self.owned_nodes: int = c.problem_owned_nodes(handle.pointer)
        self.owned_dofs: int = c.problem_owned_dofs(handle.pointer)
        self.variable_names: tuple[str, ...] = tuple(self.description["variables"])
        self.warnings: list[str] = list(self.description.get("warnings", []))
        # J takes vectors like u, with a value for each column, to those like F, with one a row.
        self._column_shape: Shape = (self.nodes, self.variables)
        self._row_shape: Shape = (self.owned_nodes, self.variables)
        self._inputs = _reports.fetch(self._worker, c.problem_inputs, handle.pointer)
        self._spare_terms: list[Terms] = []
        self._element_sizes: Indices | None = None
        self._latest_pattern: tuple[object, tuple[NDArray[Any], ...]] = (None, ())

    def _release(self, destroy: Callable[[Any], object]) -> None:
        def release() -> None:
            self._handle.destroy = destroy
            self._handle.release()
            self._pool.trim()

        self._worker.release(release)

    def close(self) -> None:
        """Ends the problem in the daemon, for every client. Arrays live on."""
        self._release(self._c.problem_close)

    def detach(self) -> None:
        """Lets go of the problem, and leaves it open in the daemon."""
        self._release(self._c.problem_detach)

    def __enter__(self) -> Problem:
        return self

    def __exit__(self, *exception: object) -> None:
        self._release(self._handle.destroy)

    def __repr__(self) -> str:
        owned = f" ({self.owned} owned)" if self.owned < self.elements else ""
        return f"<sbpjac.Problem of {self.elements} elements{owned} and {self.dofs} unknowns>"

    def __reduce__(self) -> str:
        raise TypeError("a problem cannot be copied or pickled: attach to its id")

    @property
    def id(self) -> str:
        """What `Client.attach` takes. A problem that had to be opened again has a new one."""
        return self._worker.read(lambda: str(self._c.problem_id(self._handle.pointer).decode()))

    @in_worker
    def mesh(self) -> Report:
        """The nodes' "coordinates" and "mass", the elements' "node_offsets", and more."""
        return _reports.fetch(self._worker, self._c.problem_mesh, self._handle.pointer)

    @in_worker
    def point(self, u: ArrayLike, *, t: float = 0, alpha: float = 1, shift: ArrayLike = 0,
              offset: ArrayLike | None = None, mass_inverse: bool = False, homotopy: float = 0,
              parameters: Mapping[str, ArrayLike] | None = None, viscosity: ArrayLike | None = None,
              q_shift: float = 0, q_offset: ArrayLike | None = None,
              w_shift: float = 0, w_offset: ArrayLike | None = None) -> Point:
        """Copies u, of the shape (nodes, variables) or flat, and the terms of

            F(u) = alpha ((1 - homotopy) R(u) + homotopy G(u)) + M (shift u + offset).

        `shift` is a number, or one for each element. `mass_inverse` divides F and J by M.
        """
        u = reals(u, "u")
        terms = self._take_terms()
        point = Point(self, terms, is_flat=u.ndim == 1)
        terms.set_inputs(u=u, t=t, alpha=alpha, homotopy=homotopy, q_shift=q_shift, w_shift=w_shift,
                         shift=shift, mass_inverse=mass_inverse, parameters=parameters,
                         offset=offset, viscosity=viscosity, q_offset=q_offset, w_offset=w_offset)
        return point

    def _take_terms(self) -> Terms:
        if self._spare_terms and self._handle.is_open:
            return self._spare_terms.pop()
        return Terms(self._pool, self._handle, self._inputs)

    @in_worker
    def _formulas(self, function: Callable[..., int], t: float,
                  parameters: Mapping[str, ArrayLike] | None, out: Array | None) -> Array:
        terms = self._take_terms()
        try:
            terms.set_inputs(t=t, parameters=parameters)
            result = result_array(self._pool, out, self._column_shape)
            with filling(self._pool, result) as values:
                self._worker.check(function(terms.handle.pointer, values, values.size))
            return result
        finally:
            terms.retire(self._spare_terms)

    def initial(self, t: float = 0, *, parameters: Mapping[str, ArrayLike] | None = None,
                out: Array | None = None) -> Array:
        """The case's `initial` formulas, as u[node, variable]."""
        return self._formulas(self._c.point_initial, t, parameters, out)

    def exact(self, t: float = 0, *, parameters: Mapping[str, ArrayLike] | None = None,
              out: Array | None = None) -> Array:
        """The case's `exact` formulas, as u[node, variable]."""
        return self._formulas(self._c.point_exact, t, parameters, out)

    def _solver(self, u: ArrayLike | None, t: float, parameters: Mapping[str, ArrayLike] | None,
                kind: Kind, ordering: Ordering) -> tuple[Solver, ArrayLike]:
        """A solver on a new point, and the u from which it starts."""
        start = self.initial(t, parameters=parameters) if u is None else u
        point = self.point(start, t=t, parameters=parameters)
        point._choose_factors(kind, ordering, np.float64, False)
        return Solver(point), start

    @in_worker
    def solve_steady(self, u: ArrayLike | None = None, *,
                     solver: Literal["auto", "newton", "pseudo-time", "homotopy"] = "auto",
                     tolerance: float = 1e-10, max_iterations: int | None = None, t: float = 0,
                     parameters: Mapping[str, ArrayLike] | None = None, kind: Kind = None,
                     ordering: Ordering = None, monitor: Monitor | None = None) -> Progress:
        """Solves R(u) = 0 from the first guess u, or else from the case's initial state.

        `monitor` gets the progress at the start and after each iteration, in the client's thread.
        A failure has the best iterate as its `progress`.
        """
        steady, start = self._solver(u, t, parameters, kind, ordering)
        with steady:
            steady.set("method", text(solver, "solver"))
            steady.set_limits(tolerance, max_iterations)
            return steady.run("steady", (), start, monitor)

    @in_worker
    def advance(self, u: ArrayLike | None = None, *, final_time: float, dt: float, t: float = 0,
                scheme: Literal["dirk", "bdf2", "euler"] = "dirk",
                q: ArrayLike | None = None, w: ArrayLike | None = None,
                tolerance: float = 1e-10, max_iterations: int | None = None,
                parameters: Mapping[str, ArrayLike] | None = None, kind: Kind = None,
                ordering: Ordering = None, monitor: Monitor | None = None) -> Progress:
        """Takes M du/dt = R(u) from `t` to `final_time`, from u or else the case's initial state.

        Where the model advances them, q starts by default from zero and w from rest.
        `monitor` gets the progress at the start and after each step, in the client's thread.
        A failure has the last good step as its `progress`.
        """
        times = number(t, "t"), number(final_time, "final_time"), number(dt, "dt")
        stepper, start = self._solver(u, t, parameters, kind, ordering)
        with stepper:
            stepper.set("scheme", text(scheme, "scheme"))
            stepper.set_limits(tolerance, max_iterations)
            stepper.set_fields({"q": q, "w": w})
            return stepper.run("advance", times, start, monitor)

    @in_worker
    def gradient(self, field: ArrayLike, *, out: Array | None = None) -> Array:
        """Differentiates field[node, ...] within each element, to gradient[node, ..., dim]."""
        field = reals(field, "field")
        shape = (self.nodes, *field.shape[1:])
        values = input_array(self._pool, field, shape, "field")
        result = result_array(self._pool, out, (*shape, self.dim))
        with filling(self._pool, result) as gradient:
            self._worker.check(self._c.problem_gradient(self._handle.pointer, values, values.size,
                                                        gradient, gradient.size))
        return result

    def _range(self, first: int, count: int | None) -> tuple[int, int]:
        first = integer(first, "first", self.owned)
        rest = self.owned - first
        return first, rest if count is None else integer(count, "count", rest)

    def _sizes(self, function: Callable[..., int], *arguments: int) -> tuple[int, int]:
        sizes = np.zeros(2, np.int64)
        self._worker.check(function(self._handle.pointer, *arguments, sizes[:1], sizes[1:]))
        return int(sizes[0]), int(sizes[1])

    @in_worker
    def block_pattern(self, part: Literal["diagonal", "all"] = "diagonal", *, first: int = 0,
                      count: int | None = None) -> BlockPattern:
        """Where the blocks lie, in the rows of `count` elements from `first`. It never changes."""
        selection = (choice(part, _header.BLOCK_SELECTIONS, "part"), *self._range(first, count))
        blocks, _ = self._sizes(self._c.problem_block_sizes, *selection)
        pattern = BlockPattern(*(np.empty(n, np.int64) for n in (blocks, blocks, blocks + 1)))
        self._worker.check(self._c.problem_block_pattern(self._handle.pointer, *selection,
                                                         *pattern, blocks))
        return pattern

    @in_worker
    def matrix_pattern(self, *, first: int = 0, count: int | None = None) -> MatrixPattern:
        """The pattern of J in compressed sparse rows. It never changes."""
        elements = self._range(first, count)
        rows, nonzeros = self._sizes(self._c.problem_matrix_sizes, *elements)
        pattern = MatrixPattern(np.empty(rows + 1, np.int64), np.empty(nonzeros, np.int64))
        self._worker.check(self._c.problem_matrix_pattern(
            self._handle.pointer, *elements, pattern.indptr, rows + 1, pattern.indices, nonzeros))
        return pattern

    def _size_choices(self) -> list[int]:
        """The numbers of unknowns that elements have, ghosts included."""
        shapes = self.description["shapes"].values()
        return sorted({int(shape["nodes_per_element"]) * self.variables for shape in shapes})

    @in_worker
    def _block_shapes(self, pattern: BlockPattern) -> Indices:
        """shapes[block] holds its height and its width."""
        if self._element_sizes is None:
            self._element_sizes = np.diff(self.mesh()["node_offsets"]) * self.variables
        return self._element_sizes[np.column_stack([pattern.rows, pattern.cols])]

    @in_worker
    def _sparse_indices(self, form: str, first: int, count: int | None) -> list[NDArray[Any]]:
        """SciPy's indices and indptr. They are copies, since SciPy may change them in place."""
        first, count = self._range(first, count)
        if self._latest_pattern[0] != (form, first, count):
            if form == "csr":
                indptr, indices = self.matrix_pattern(first=first, count=count)
            else:
                rows, indices, _ = self.block_pattern("all", first=first, count=count)
                indptr = np.searchsorted(rows, np.arange(first, first + count + 1))
            # SciPy's direct solvers take only 32 bits.
            dtype = np.int32 if max(indices.size, self.dofs) < 2**31 else np.int64
            self._latest_pattern = (form, first, count), (indices.astype(dtype),
                                                          indptr.astype(dtype))
        return [array.copy() for array in self._latest_pattern[1]]
