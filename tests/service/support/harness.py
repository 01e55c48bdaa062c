"""Runs the built daemon, and speaks to it with pyzmq and msgpack as PROTOCOL.md describes."""

import os
import re
import resource
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import msgpack
import numpy as np
import zmq

SOURCE_DIR = Path(__file__).resolve().parents[3]
BIN_DIR = Path(os.environ.get("SBPJAC_BIN_DIR", SOURCE_DIR / "build" / "bin"))
IS_SANITIZED = bool(os.environ.get("SBPJAC_SANITIZE"))
PATIENCE = 60  # seconds; only a failing test waits this long


def pack_array(array):
    if isinstance(array, np.generic):
        return array.item()
    return {"dtype": array.dtype.str[1:], "shape": array.shape, "data": array.tobytes()}


def unpack_array(entries):
    if entries.keys() != {"dtype", "shape", "data"}:
        return entries
    return np.frombuffer(entries["data"], "<" + entries["dtype"]).reshape(entries["shape"])


def pack(message):
    return msgpack.packb(message, default=pack_array)


def unpack(frame):
    return msgpack.unpackb(frame, object_hook=unpack_array, strict_map_key=False)


class Client:
    """One socket. NumPy arrays travel as {dtype, shape, data} in both directions."""

    def __init__(self, endpoint, kind=zmq.REQ, **options):
        self.socket = zmq.Context.instance().socket(kind)
        defaults = {"linger": 0, "rcvtimeo": 1000 * PATIENCE, "sndtimeo": 1000 * PATIENCE}
        for name, value in {**defaults, **options}.items():
            setattr(self.socket, name, value)
        self.socket.connect(endpoint)
        self.problems = set()  # the ids that open has given, which no other client is told

    def exchange(self, frame):
        self.socket.send(frame)
        return unpack(self.socket.recv())

    def ask(self, op, **keys):
        reply = self.exchange(pack({"op": op, **keys}))
        if op == "open" and reply["ok"]:
            self.problems.add(reply["problem"])
        return reply

    def call(self, op, **keys):
        reply = self.ask(op, **keys)
        assert reply["ok"] is True, reply["error"]
        return reply

    def refused(self, code, words, op, **keys):
        """The error of a request that must fail, after which the daemon must serve as usual."""
        return self.check_error(self.ask(op, **keys), code, words)

    def check_error(self, reply, code, words):
        assert reply["ok"] is False
        assert reply["error"]["code"] == code, reply["error"]
        assert words in reply["error"]["message"]
        assert self.call("hello", id="after")["id"] == "after"
        return reply["error"]

    def pages(self, op="blocks", **keys):
        """Every page of a request."""
        while True:
            page = self.call(op, **keys)
            yield page
            if page["next"] is None:
                return
            if "count" in keys:
                keys["count"] -= page["next"] - keys.get("first", 0)
            keys["first"] = page["next"]

    def values(self, op="blocks", **keys):
        return np.concatenate([page["values"] for page in self.pages(op, **keys)])


class Daemon:
    """An sbpjacd of the test's own. It watches a pipe, so it cannot outlive the test run."""

    def __init__(self, folder, flags, environment, prefix=()):
        self.log_path = folder / "sbpjacd.log"
        self.clients = []
        self.endpoints = []
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*prefix, BIN_DIR / "sbpjacd", "--watch-stdin", *map(str, flags)],
                stdin=subprocess.PIPE, stdout=log, stderr=log, env={**os.environ, **environment})

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    @property
    def endpoint(self):
        return self.endpoints[0]

    def wait_until_ready(self):
        wait_until(lambda: self.process.poll() is not None
                   or ("ready" in self.log and self.log.endswith("\n")))
        assert self.process.poll() is None, self.log
        self.endpoints = re.search(r'ready at ([^"\n]*)', self.log)[1].split()

    def connect(self, kind=zmq.REQ, endpoint=None, **options):
        self.clients.append(Client(endpoint or self.endpoint, kind, **options))
        return self.clients[-1]

    @contextmanager
    def without_descriptors(self):
        """Meanwhile its limit on descriptors is such that none is free."""
        pid, files = self.process.pid, resource.RLIMIT_NOFILE
        taken = {int(name) for name in os.listdir(f"/proc/{pid}/fd")}
        usual = resource.prlimit(pid, files)
        resource.prlimit(pid, files, (min(set(range(len(taken) + 1)) - taken), usual[1]))
        yield
        resource.prlimit(pid, files, usual)

    def disconnect(self):
        while self.clients:
            self.clients.pop().socket.close()

    def wait(self):
        """The exit status, once the daemon has ended."""
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self.process.stdin.close()
            self.disconnect()

    def stop(self, how=signal.SIGTERM):
        """Fails if the daemon had died or ends badly, as it does after a sanitizer's report."""
        was_alive = self.process.poll() is None
        self.process.send_signal(how)
        assert self.wait() == 0 and was_alive, self.log

    @property
    def is_reaped_by_test(self):
        return self.process.stdin.closed


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
