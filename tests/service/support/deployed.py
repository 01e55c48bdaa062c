"""Runs a daemon as a service manager or a container does: by a given command, and with no pipe."""

import os
import re
import socket
import subprocess
from contextlib import contextmanager

from harness import BIN_DIR, PATIENCE

# In place of the pipe, so that the process cannot outlive the test run.
DIE_WITH_PARENT = ["setpriv", "--pdeathsig", "KILL"]


@contextmanager
def service(command, **environment):
    """Gives the process once it is ready, with its `endpoints`."""
    path = f"{BIN_DIR}:{os.environ['PATH']}"
    with subprocess.Popen([*DIE_WITH_PARENT, *command], stdin=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True,
                          env={**os.environ, "PATH": path, **environment}) as process:
        try:
            line = process.stderr.readline()
            assert "ready at" in line, line
            process.endpoints = re.search(r'ready at ([^"\n]*)', line)[1].split()
            yield process
        finally:
            process.kill()


def stop(process):
    """Gives the rest of the log."""
    process.terminate()
    process.wait(PATIENCE)
    log = process.stderr.read()
    assert process.returncode == 0, log
    return log


@contextmanager
def manager(name):
    """The socket that NOTIFY_SOCKET=name stands for."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.bind(re.sub("^@", "\0", name))
        link.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        link.settimeout(PATIENCE)
        yield link


def hear(link):
    """The next datagram, and its sender's process id, by which systemd tells whose it is."""
    news, [(_, _, credentials)], _, _ = link.recvmsg(4096, socket.CMSG_SPACE(12))
    return news.decode(), memoryview(credentials).cast("i")[0]
