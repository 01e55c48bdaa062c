"""The thread that makes all of one client's calls to the library.

The library serves one thread at a time and waits through signals. With a thread of its own, the
caller waits in Python, where Ctrl-C works; calls from several threads take turns; and the garbage
collector, which may strike anywhere, only has to put a job in the queue.
"""

from __future__ import annotations

import atexit
import functools
import os
import queue
import threading
import weakref
from typing import Any, Callable, TypeVar, cast

from . import _header, errors
from ._installation import library

Result = TypeVar("Result")
Method = TypeVar("Method", bound=Callable[..., Any])

SIGNAL_SECONDS = 0.1  # how soon a signal is noticed that the system gave to another thread
CLOSING_SECONDS = 2.0  # the longest wait for a reply while a client closes


class Job:
    def __init__(self, work: Callable[[], Any]) -> None:
        self.work: Callable[[], Any] | None = work
        self.result: Any = None
        self.failure: BaseException | None = None
        self.is_finished = False
        self.finished_lock = threading.Lock()
        self.finished_lock.acquire()

    def run(self) -> None:
        try:
            self.result = self.work() if self.work else None
        except BaseException as failure:
            self.failure = failure
        self.work = None

    def finish(self) -> None:
        self.is_finished = True
        self.finished_lock.release()

    def wait(self) -> None:
        while not self.is_finished:
            self.finished_lock.acquire(timeout=SIGNAL_SECONDS)

    def take_outcome(self) -> Any:
        """The job keeps nothing, so that arrays are free as soon as the caller drops them."""
        try:
            if self.failure:
                raise self.failure
            return self.result
        finally:
            self.result = self.failure = None


class Finalizer(weakref.ref):  # type: ignore[type-arg]
    """Work to do once an object has died. Unlike `__del__`, its callback runs no Python code in
    the thread that drops the object, where a KeyboardInterrupt would be lost."""

    work: Callable[[], object]


class Handle:
    """Owns a pointer from the library, and releases what was made from it first."""

    def __init__(self, kind: str, pointer: Any, destroy: Callable[[Any], object],
                 parent: Handle | None = None) -> None:
        self.kind = kind
        self.destroy = destroy
        self.is_open = True
        self._pointer = pointer
        self._children: set[Handle] = set()
        self._siblings = parent._children if parent else set()
        self._siblings.add(self)

    @property
    def pointer(self) -> Any:
        if not self.is_open:
            raise errors.BadRequestError(f"the {self.kind} is closed")
        return self._pointer

    def release(self) -> None:
        if self.is_open:
            self.is_open = False
            for child in list(self._children):
                child.release()
            self._siblings.discard(self)
            self.destroy(self._pointer)


class Worker:
    """Whatever uses `c`, `handle` or `check` must do so within a job."""

    def __init__(self) -> None:
        self.c = library()
        client = _header.Client()
        if self.c.client_create(client) != _header.OK:
            raise errors.InternalError("there is no memory or no file descriptor for a client")
        self.handle = Handle("client", client, self.c.client_destroy)
        self.on_close: Callable[[], None] = lambda: None
        self.explain_absence: Callable[[], str] = lambda: ""
        self._client = client
        self._process = os.getpid()
        self._jobs: queue.SimpleQueue[Job | Finalizer] = queue.SimpleQueue()
        self._finalizers: set[Finalizer] = set()
        self._lock = threading.RLock()  # for the next three
        self._current: Job | None = None
        self._may_be_interrupted = False
        self._is_closing = False
        self._has_ended = False
        self._thread = threading.Thread(target=self._serve, name="sbpjac", daemon=True)
        self._thread.start()
        _workers.add(self)

    def check(self, status: int) -> None:
        if status != _header.OK:
            raise self.failure(status, self.c.client_message(self._client),
                               self.c.client_element(self._client))

    def failure(self, status: int, cause: bytes, element: int) -> errors.Error:
        code = self.c.status_name(status).decode()
        message = cause.decode(errors="replace")
        if code == errors.NoDaemonError.code:
            message += self.explain_absence()
        return errors._make(code, message, element)

    @property
    def is_inherited(self) -> bool:
        """Whether this is a forked child, which has neither the thread nor the connection."""
        return os.getpid() != self._process

    def read(self, work: Callable[[], Result]) -> Result:
        """Runs work that only reads the library's memory, which a forked child may do too."""
        return work() if self.is_inherited else self.run(work)

    def run(self, work: Callable[[], Result]) -> Result:
        """Waits for the work. An exception from a signal handler interrupts it."""
        if self.is_inherited:
            raise errors.BadRequestError(
                "a client does not survive fork: make a new one in this process")
        if threading.get_ident() == self._thread.ident and not self._has_ended:
            return work()
        job = Job(work)
        try:
            self._submit(job)
            job.wait()
        except BaseException:
            self._abandon(job)
            raise
        return cast(Result, job.take_outcome())

    def post(self, work: Callable[[], object]) -> None:
        """Does not wait. It takes no lock, so a finalizer may call it."""
        if not self.is_inherited:
            self._submit(Job(work))

    def when_collected(self, owner: object, work: Callable[[], object]) -> None:
        """The work must not refer to its owner."""
        finalizer = Finalizer(owner, cast(Any, self._jobs.put))
        finalizer.work = work
        self._finalizers.add(finalizer)

    def release(self, work: Callable[[], None]) -> None:
        """Runs work that releases a handle, but never within another job, nor after a fork."""
        if self.is_inherited or threading.get_ident() == self._thread.ident:
            self.post(work)
        else:
            self.run(work)

    def interrupt(self) -> None:
        """Ends the job in progress, if there is one."""
        if self.is_inherited:
            return
        with self._lock:
            if self._current and not self._is_closing:
                self._may_be_interrupted = True
                self.c.client_interrupt(self._client)

    def close(self) -> None:
        self.release(self.shut_down)

    def shut_down(self) -> None:
        if self.handle.is_open:
            with self._lock:
                self._is_closing = True
            self.c.client_set_timeout(self._client, CLOSING_SECONDS)
            self.handle.release()
            self.on_close()

    def _submit(self, job: Job) -> None:
        self._jobs.put(job)
        if self._has_ended:
            self._run_leftovers()

    def _abandon(self, job: Job) -> None:
        """Waits for a job that has begun, so that nothing is written to its arrays afterwards."""
        with self._lock:
            if self._current is not job:
                job.work = None
                return
            self.interrupt()
        job.wait()
        job.result = job.failure = None

    def _use_up_interrupt(self) -> None:
        """One that came too late for its own job would end the next. So spend it on a greeting."""
        report = _header.Report()
        self.c.client_interrupt(self._client)
        status = self.c.client_hello(self._client, report)
        self.c.report_destroy(report)
        self._may_be_interrupted = self.c.status_name(status).decode() != errors.CancelledError.code

    def _next_job(self, block: bool) -> Job:
        item = self._jobs.get(block)
        if isinstance(item, Job):
            return item
        self._finalizers.discard(item)
        return Job(item.work)

    def _serve(self) -> None:
        while self.handle.is_open:
            job = self._next_job(block=True)
            if self._may_be_interrupted:
                self._use_up_interrupt()
            with self._lock:
                self._current = job
            job.run()
            with self._lock:
                self._current = None
            job.finish()
            del job
        _workers.discard(self)
        self._finalizers.clear()
        self._has_ended = True
        self._run_leftovers()

    def _run_leftovers(self) -> None:
        """With the client gone, a job frees a buffer or finds its handle closed: any thread can."""
        while True:
            try:
                job = self._next_job(block=False)
            except queue.Empty:
                return
            job.run()
            job.finish()


def in_worker(method: Method) -> Method:
    """Makes each call of a method one job of its object's `_worker`."""
    @functools.wraps(method)
    def run(self: Any, *arguments: Any, **keywords: Any) -> Any:
        return self._worker.run(lambda: method(self, *arguments, **keywords))

    return cast(Method, run)


_workers: set[Worker] = set()


@atexit.register
def _close_all() -> None:
    """Problems would otherwise stay open in a daemon that lives on."""
    for worker in list(_workers):
        worker.interrupt()
        worker.close()
