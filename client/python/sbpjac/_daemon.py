"""A daemon that belongs to this process."""

from __future__ import annotations

import atexit
import contextlib
import os
import shutil
import subprocess
import tempfile
import time
import weakref
from typing import Iterator, Mapping

from . import _installation
from ._client import Client
from .errors import BadRequestError, Error, InternalError, NoDaemonError

START_SECONDS = 300  # a large case may be among its options
RETRY_SECONDS = 0.005
EXIT_SECONDS = 0.1  # from a process losing its sockets to its being seen to have ended
STOP_SECONDS = 2
QUOTED_BYTES = 700
LONGEST_PARENT = 70  # with the folder and the socket, a path must fit in 107 bytes
WRONG_FLAG = 2  # the daemon's exit status
MISSING_LIBRARY = 127  # the loader's


def make_folder() -> str:
    for parent in os.environ.get("XDG_RUNTIME_DIR", ""), os.environ.get("TMPDIR", ""):
        if os.path.isabs(parent) and len(os.fsencode(parent)) <= LONGEST_PARENT:
            with contextlib.suppress(OSError):
                return tempfile.mkdtemp(prefix="sbpjac-", dir=parent)
    return tempfile.mkdtemp(prefix="sbpjac-", dir="/tmp")


def flags_of(options: Mapping[str, object]) -> Iterator[str]:
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, (list, tuple)) else [given]:
            if value is not None and value is not False:
                yield flag if value is True else f"{flag}={value}"


class Process:
    """An sbpjacd that watches a pipe, which ends however Python does."""

    def __init__(self, program: str, options: Mapping[str, object]) -> None:
        self.program = program
        self.owner = os.getpid()
        self.folder = make_folder()
        self.endpoint = f"ipc://{self.folder}/sbpjac.sock"
        self.log = tempfile.TemporaryFile(dir=self.folder, buffering=0)
        flags = flags_of({"grace": STOP_SECONDS, **options})
        # These variables are meant for a daemon that the user or the system starts.
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith(("SBPJACD_", "NOTIFY_SOCKET"))}
        try:
            # In a session of its own, it does not get the terminal's Ctrl-C.
            self.child = subprocess.Popen(
                [program, "--watch-stdin", "--bind", self.endpoint, *flags], bufsize=0,
                stdin=subprocess.PIPE, stdout=self.log, stderr=self.log, env=environment,
                start_new_session=True)
        except OSError as error:
            self.remove_files()
            raise _installation.daemon_error(f"{program} does not run: {error.strerror}") from None
        _processes.add(self)

    def last_words(self) -> str:
        """How it ended, or nothing if it runs."""
        try:
            status = self.child.wait(EXIT_SECONDS)
            size = os.fstat(self.log.fileno()).st_size
            words = os.pread(self.log.fileno(), QUOTED_BYTES, max(0, size - QUOTED_BYTES))
        except (subprocess.TimeoutExpired, ValueError):  # the latter if it was stopped
            return ""
        ending = f"signal {-status}" if status < 0 else f"status {status}"
        said = words.decode(errors="replace")
        return f"the private daemon {self.program} ended with {ending}\n{said}".strip()

    def cut_lifeline(self) -> None:
        if self.child.stdin:
            self.child.stdin.close()

    def remove_files(self) -> None:
        self.log.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def stop(self) -> None:
        if self.owner != os.getpid() or self.log.closed:
            return
        self.cut_lifeline()
        self.child.terminate()
        try:
            self.child.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self.child.kill()
            self.child.wait()
        self.remove_files()
        _processes.discard(self)


class Daemon:
    """Starts an sbpjacd on a private socket, and waits until it is ready.

    The keywords are its flags, as in `Daemon(threads=2, memory_limit="4G")`. It stops at the end
    of a `with` block, when neither it nor any of its clients is in use, or when Python ends.
    """

    def __init__(self, **options: object) -> None:
        _installation.library()
        program = _installation.daemon_program()
        self._clients: weakref.WeakSet[Client] = weakref.WeakSet()
        self._process = Process(program, options)
        self.endpoint: str = self._process.endpoint
        self.pid: int = self._process.child.pid
        try:
            version = self._await_hello()
            if _installation.is_too_old(version):
                raise _installation.daemon_error(f"{program} is too old: its version is {version}")
        except BaseException:
            self.close()
            raise

    def _await_hello(self) -> str:
        deadline = time.monotonic() + START_SECONDS
        while self._process.child.poll() is None:
            try:
                with Client(self.endpoint, reconnect_time=0) as client:
                    return str(client.hello()["version"])
            except NoDaemonError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(RETRY_SECONDS)
        if self._process.child.returncode == MISSING_LIBRARY:
            raise _installation.daemon_error(self._process.last_words())
        kind: type[Error] = InternalError
        if self._process.child.returncode == WRONG_FLAG:
            kind = BadRequestError
        raise kind(self._process.last_words())

    def connect(self, *, timeout: float | None = None) -> Client:
        """A new client, which keeps the daemon running and is closed with it."""
        process = self._process
        if process.log.closed:
            raise BadRequestError("the daemon is closed")
        client = Client(self.endpoint, timeout=timeout, reconnect_time=0)  # nobody restarts it
        client._owner = self
        client._worker.explain_absence = lambda: f"\n{process.last_words()}".rstrip()
        self._clients.add(client)
        return client

    def close(self) -> None:
        """Stops the daemon and closes its clients. Arrays live on."""
        if self._process.owner != os.getpid():
            return
        clients = list(self._clients)
        for client in clients:
            client.interrupt()
        self._process.stop()
        for client in clients:
            client.close()

    def __enter__(self) -> Daemon:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        if hasattr(self, "_process") and not self._process.log.closed:
            self._process.stop()

    def __repr__(self) -> str:
        return f"<sbpjac.Daemon at {self.endpoint}>"

    def __reduce__(self) -> str:
        raise TypeError("a daemon cannot be copied or pickled: pass on its endpoint")


_processes: set[Process] = set()


@atexit.register
def _stop_all() -> None:
    for process in list(_processes):
        process.stop()


def _disown_all() -> None:
    """A forked child must not keep its parent's daemons running."""
    for process in list(_processes):
        process.cut_lifeline()


os.register_at_fork(after_in_child=_disown_all)
