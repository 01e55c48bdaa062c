"""A connection to one daemon."""

from __future__ import annotations

import os
import warnings
from typing import Any, Mapping, Sequence

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _header, _reports
from ._arguments import Path, integer, number, optional_text, text, yaml
from ._pool import LARGEST_ARRAY, Pool
from ._problem import Problem
from ._reports import Report
from ._worker import Handle, Worker, in_worker
from .errors import BadRequestError, CaseWarning, NoDaemonError


def inline_case(case: Path | Mapping[str, Any]) -> bytes | None:
    """The case's text, or None if it is given by its path."""
    if isinstance(case, Mapping) or (
            isinstance(case, str) and ("\n" in case or case.lstrip().startswith("{"))):
        return yaml(case, "the case")
    return None


def case_path(case: Path | Mapping[str, Any]) -> bytes:
    if isinstance(case, Mapping) or inline_case(case) is not None:
        raise BadRequestError("parts and pieces go with a case file: a dict or a text is divided "
                              "by its own key 'partition'")
    return text(case, "the case")


def with_warnings(problem: Problem) -> Problem:
    """Raises them at the line that called this function's caller, so never in the worker."""
    for warning in problem.warnings:
        warnings.warn(warning, CaseWarning, stacklevel=3)
    return problem


class Client:
    """Connects to "ipc://PATH" or "tcp://HOST:PORT", or with no endpoint to the default one.

    The times are in seconds, and None leaves the library's default: `timeout` for one reply,
    `reconnect_time` for a daemon that has gone to come back, and `link_timeout` for a dead TCP
    link. The key files are those of `sbpjac keygen`.
    """

    endpoint: str
    _owner: object = None  # a private daemon, which lives as long as its clients

    def __init__(self, endpoint: str | None = None, *, timeout: float | None = None,
                 reconnect_time: float | None = None, link_timeout: float | None = None,
                 key_file: Path | None = None, daemon_key_file: Path | None = None) -> None:
        self._worker = Worker()
        self._worker.when_collected(self, self._worker.shut_down)
        self._c = self._worker.c
        times = {"timeout": timeout, "reconnect_time": reconnect_time, "link_timeout": link_timeout}
        try:
            self._connect(endpoint, times, key_file, daemon_key_file)
        except BaseException:
            self.close()
            raise

    @in_worker
    def _connect(self, endpoint: str | None, times: Mapping[str, float | None],
                 key_file: Path | None, daemon_key_file: Path | None) -> None:
        check = self._worker.check
        for name, seconds in times.items():
            if seconds is not None:
                check(getattr(self._c, f"client_set_{name}")(self._pointer, number(seconds, name)))
        if key_file is not None or daemon_key_file is not None:
            check(self._c.client_set_key_files(self._pointer, optional_text(key_file, "key_file"),
                                               optional_text(daemon_key_file, "daemon_key_file")))
        try:
            check(self._c.client_connect(self._pointer, optional_text(endpoint, "endpoint")))
        except NoDaemonError as error:
            if endpoint is None:
                error.args = (f"{error}. For a private daemon, use sbpjac.Daemon().connect()",)
            raise
        self.endpoint = os.fsdecode(self._c.client_endpoint(self._pointer))
        self._pool = Pool(self._worker, is_local=self.endpoint.startswith("ipc://"))

    @property
    def _pointer(self) -> Any:
        return self._worker.handle.pointer

    def close(self) -> None:
        """Also ends the problems that this client opened and has not detached. Arrays live on."""
        self._worker.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<sbpjac.Client of {getattr(self, 'endpoint', None)}>"

    def __reduce__(self) -> str:
        raise TypeError("a client cannot be copied or pickled: connect to its endpoint again")

    def interrupt(self) -> None:
        """Ends another thread's call with CancelledError. With none in progress it does nothing."""
        self._worker.interrupt()

    def open(self, case: Path | Mapping[str, Any], changes: str | Mapping[str, Any] | None = None,
             *, folder: Path | None = None, parts: int | None = None, index: int | None = None,
             pieces: Path | None = None) -> Problem:
        """Opens a case from a path, a dict, or text: a string with a line break or a leading "{".

        `changes` are merged into the case, and a None among them removes its key. The files that a
        dict or a text names are relative to `folder`, or else to the current one.

        With `parts` and `index`, it opens that part of a case file's mesh. `pieces` is then None,
        or a folder that `partition` has filled, whose piece is read in place of the whole mesh.

        Each likely slip in the case raises a `CaseWarning`.
        """
        return with_warnings(self._open(case, changes, folder, parts, index, pieces))

    @in_worker
    def _open(self, case: Path | Mapping[str, Any], changes: str | Mapping[str, Any] | None,
              folder: Path | None, parts: int | None, index: int | None,
              pieces: Path | None) -> Problem:
        problem = _header.Problem()
        merged = None if changes is None else yaml(changes, "changes")
        inline = inline_case(case)
        if folder is not None and inline is None:
            raise BadRequestError("folder is for a dict or a text: a case file has its own")
        if parts is not None and index is not None:
            status = self._c.problem_open_part(
                self._pointer, case_path(case), merged, optional_text(pieces, "pieces"),
                integer(parts, "parts"), integer(index, "index"), problem)
        elif parts is not None or index is not None or pieces is not None:
            raise BadRequestError("a part needs both parts and index")
        elif inline is not None:
            status = self._c.problem_open_text(self._pointer, inline,
                                               optional_text(folder, "folder"), merged, problem)
        else:
            status = self._c.problem_open(self._pointer, case_path(case), merged, problem)
        self._worker.check(status)
        return Problem(self, Handle("problem", problem, self._c.problem_close, self._worker.handle))

    @in_worker
    def partition(self, case: Path, changes: str | Mapping[str, Any] | None = None, *,
                  pieces: Path, parts: int | None = None) -> Report:
        """Cuts a case file's mesh into `parts`, by default the case's own number.

        The folder `pieces` gets a file for each, in place of any earlier pieces. The report has
        the "partition", and the sizes of the "pieces".
        """
        if parts == 0:
            raise BadRequestError("parts must be above 0")
        merged = None if changes is None else yaml(changes, "changes")
        return _reports.fetch(self._worker, self._c.client_partition, self._pointer,
                              case_path(case), merged, integer(parts or 0, "parts"),
                              text(pieces, "pieces"))

    def attach(self, name: str) -> Problem:
        """Joins a problem that is open, by its name or id. It stays open when this one is gone."""
        return with_warnings(self._attach(name))

    @in_worker
    def _attach(self, name: str) -> Problem:
        problem = _header.Problem()
        self._worker.check(self._c.problem_attach(self._pointer, text(name, "name"), problem))
        handle = Handle("problem", problem, self._c.problem_detach, self._worker.handle)
        return Problem(self, handle)

    @in_worker
    def empty(self, shape: int | Sequence[int], dtype: DTypeLike = np.float64) -> NDArray[Any]:
        """Like numpy.empty, in memory that a local daemon reads and writes in place."""
        if np.dtype(dtype).kind not in "biufc":
            raise TypeError(f"a shared array holds numbers, not {np.dtype(dtype)}")
        lengths = np.array(shape, dtype=object, ndmin=1)
        return self._pool.empty(tuple(integer(n, "a length", LARGEST_ARRAY) for n in lengths),
                                dtype)

    def is_shared(self, array: NDArray[Any]) -> bool:
        """Whether the array lies in memory that the daemon maps. A forked child's copy does not."""
        return not self._worker.is_inherited and self._is_shared(array)

    @in_worker
    def _is_shared(self, array: NDArray[Any]) -> bool:
        slab = self._pool.slab_of(np.asarray(array))
        return slab is not None and bool(self._c.buffer_is_shared(slab.buffer))

    @property
    def seconds(self) -> float:
        """The time that the daemon has spent computing for this client."""
        return self._worker.read(lambda: float(self._c.client_seconds(self._pointer)))

    @in_worker
    def hello(self) -> Report:
        """The daemon's version, threads and limits."""
        return _reports.fetch(self._worker, self._c.client_hello, self._pointer)

    @in_worker
    def status(self) -> Report:
        """The daemon's problems, memory, queue and tallies."""
        return _reports.fetch(self._worker, self._c.client_status, self._pointer)

    @in_worker
    def models(self) -> list[Report]:
        """A description of each built-in model."""
        report = _reports.fetch(self._worker, self._c.client_models, self._pointer, None)
        return list(report["models"])

    @in_worker
    def model(self, name: str) -> Report:
        """One built-in model's description, with its "text"."""
        return _reports.fetch(self._worker, self._c.client_models, self._pointer,
                              text(name, "name"))

    @in_worker
    def operator(self, element: str, **settings: object) -> Report:
        """The matrices of a reference element, as in `operator("tri", degree=3)`."""
        return _reports.fetch(self._worker, self._c.client_operator, self._pointer,
                              text(element, "element"), yaml(settings, "the settings"))
