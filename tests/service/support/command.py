"""Runs the sbpjac command, and puts a proxy that can meddle between it and a real daemon."""

import io
import json
import os
import subprocess
import threading
from contextlib import contextmanager

import numpy as np
import pytest
import zmq

from harness import BIN_DIR, PATIENCE, SOURCE_DIR, Client, pack, unpack

AIRFOIL = SOURCE_DIR / "client/examples/airfoil/airfoil.yaml"
VORTEX = SOURCE_DIR / "client/examples/vortex/vortex.yaml"


def built(program, need):
    """An optional program, without which the test is skipped."""
    if not program.exists():
        pytest.skip(f"{program.name} needs {need}, and a build without sanitizers")
    return program


def start(*arguments, program=BIN_DIR / "sbpjac", **environment):
    return subprocess.Popen(
        [program, *map(str, arguments)], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.PIPE, text=True, env={**os.environ, **environment})


def finish(process, code):
    """Standard output and error of a program that must exit with this code."""
    try:
        output, errors = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    assert process.returncode == code, output + errors
    assert "Sanitizer" not in errors and "runtime error" not in errors, errors
    return output, errors


def sbpjac(*arguments, code=0, **keys):
    return finish(start(*arguments, **keys), code)[0]


def result(*arguments, code=0, **keys):
    answer = json.loads(sbpjac(*arguments, "--json", code=code, **keys))
    assert answer["ok"] is (code == 0)
    return answer


def failure(code, words, *arguments, **keys):
    error = result(*arguments, code=1, **keys)["error"]
    assert error["code"] == code, error
    assert words in error["message"]
    return error


def write_case(folder, **case):
    path = folder / "case.json"
    path.write_text(json.dumps(case))
    return path


def saved(array, version=None):
    stream = io.BytesIO()
    np.lib.format.write_array(stream, array, version)
    return stream.getvalue()


def changed(array, index, amount):
    copy = np.array(array)
    copy[index] += amount
    return copy


@contextmanager
def proxy(daemon, meddle):
    """Gives the flags that lead to a proxy of the daemon. meddle(request, reply) may change the
    reply in place, or return a list of frames to send in its stead."""
    context = zmq.Context()
    front = context.socket(zmq.ROUTER)
    front.linger = 0
    endpoint = f"{daemon.endpoint}.proxy"
    front.bind(endpoint)
    back = Client(daemon.endpoint)
    done = threading.Event()

    def serve():
        while not done.is_set():
            if front.poll(10):
                peer, request = front.recv_multipart()
                reply = back.exchange(request)
                frames = meddle(unpack(request), reply)
                for frame in [pack(reply)] if frames is None else frames:
                    front.send_multipart([peer, frame])

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield ["--endpoint", endpoint]
    finally:
        done.set()
        thread.join()
        back.socket.close()
        context.destroy()
