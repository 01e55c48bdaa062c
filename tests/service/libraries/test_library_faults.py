"""Every call of the library, through a relay that lies, breaks its link or changes its daemon."""

import os
import time

import numpy as np
import pytest
import zmq

from command import changed, finish, start
from harness import BIN_DIR, PATIENCE, pack, unpack, wait_until

SLOW = os.environ.get("SBPJAC_SLOW_TESTS") == "1"
BREAK = object()


class Relay:
    """meddle(request, reply) may change the reply, give frames to send in its stead, or give BREAK
    to lose it with the connection. After a break, the next of the daemons serves."""

    def __init__(self, folder, daemons):
        self.path = folder / "relay.sock"
        self.daemons = daemons
        self.backs = [daemon.connect() for daemon in daemons]

    def listen(self, turn):
        side = self.path.with_name("relay.sock.shm")
        side.unlink(missing_ok=True)
        side.symlink_to(self.daemons[turn].endpoint.removeprefix("ipc://") + ".shm")
        front = zmq.Context().socket(zmq.ROUTER)
        front.linger = 0
        front.bind(f"ipc://{self.path}")
        return front

    def run(self, memory, meddle=lambda request, reply: None, code=0):
        """What every_call prints. `requests` then lists what it sent."""
        self.requests = []
        breaks = 0
        front = self.listen(0)
        process = start(f"ipc://{self.path}", memory, program=BIN_DIR / "../tests/every_call")
        deadline = time.monotonic() + PATIENCE
        while process.poll() is None and time.monotonic() < deadline:
            if front.poll(2):
                peer, request = front.recv_multipart()
                reply = self.backs[breaks % len(self.backs)].exchange(request)
                self.requests.append(unpack(request))
                frames = meddle(self.requests[-1], reply)
                if frames is BREAK:
                    front.context.destroy()
                    breaks += 1
                    front = self.listen(breaks % len(self.backs))
                    continue
                for frame in [pack(reply)] if frames is None else frames:
                    front.send_multipart([peer, frame])
        front.context.destroy()
        return finish(process, code)[0]

    def breaking_at(self, number):
        return lambda request, reply: BREAK if len(self.requests) == number else None


DAEMON_FLAGS = ["--page-size", 6000, "--threads", 1]


@pytest.fixture
def relay(runtime_dir, module_daemon):
    yield Relay(runtime_dir, [module_daemon])
    module_daemon.disconnect()


@pytest.mark.parametrize("memory, stride", [("plain", 7), ("shared", 5)])
def test_a_restart_at_any_request_changes_no_result(
        runtime_dir, module_daemon, start_daemon, memory, stride):
    relay = Relay(runtime_dir, [module_daemon, start_daemon(*DAEMON_FLAGS)])
    expected = relay.run(memory)
    assert any("into" in request for request in relay.requests) == (memory == "shared")
    for number in range(2, len(relay.requests), 1 if SLOW else stride):
        assert relay.run(memory, relay.breaking_at(number)) == expected, number
        assert relay.backs[1].call("status")["problems"] == []


def test_what_a_lost_reply_made_is_closed(relay):
    def held():
        return [problem["states"] for problem in relay.backs[0].call("status")["problems"]]

    def meddle(request, reply):
        if request["op"] == "sample":
            seen.append(held())
        if request["op"] in ("open", "linearize") and request["op"] not in seen:
            seen.append(request["op"])
            return BREAK
        return None

    seen = []
    assert relay.run("plain", meddle) == relay.run("plain")
    assert seen == ["open", "linearize", [0]]
    assert held() == []


def test_a_request_that_always_breaks_the_link_is_given_up(relay):
    output = relay.run("plain", lambda request, _: BREAK if request["op"] == "apply" else None, 1)
    assert "no_daemon: 3 times" in output
    assert [request["op"] for request in relay.requests].count("apply") == 3


def test_a_late_refusal_with_no_id_is_not_taken_for_the_answer(relay):
    refusal = pack({"ok": False, "id": None, "error": {"code": "too_large", "message": "late"}})

    def meddle(request, reply):
        """The first page's state is lost, so the second page's reply comes in the next attempt."""
        if request["op"] == "blocks" and "state" in request and len(pages) < 2:
            pages.append(request)
            lost = {"code": "not_found", "message": "no such state"}
            return [pack({"ok": False, "id": request["id"], "error": lost})
                    if len(pages) == 1 else refusal]
        return None

    pages = []
    assert relay.run("plain", meddle) == relay.run("plain")
    assert len(pages) == 2


def test_a_daemon_that_is_stopping_is_waited_out(relay):
    def meddle(request, reply):
        if request["op"] == "apply" and not refusals:
            reply.update(ok=False, error={"code": "busy", "message": "", "stopping": True})
            refusals.append("apply")
        elif request["op"] == "hello" and 0 < len(refusals) < 5:
            reply["stopping"] = True
            refusals.append("hello")

    refusals = []
    assert relay.run("plain", meddle) == relay.run("plain")
    assert len(refusals) == 5


def test_a_ticket_must_be_long_and_known(relay):
    client = relay.backs[0]
    client.refused("bad_request", "16 to 32", "close", ticket="short")
    client.refused("bad_request", "16 to 32", "close", ticket="x" * 33)
    client.refused("bad_request", "either", "close", ticket="x" * 16, state="x")
    client.refused("not_found", "ticket", "close", ticket="x" * 32)


def test_what_has_expired_is_made_again(runtime_dir, start_daemon, relay):
    def meddle(request, reply):
        if request["op"] == "apply" and reply["ok"]:
            wait_until(lambda: short.backs[0].call("status")["problems"] == [])

    short = Relay(runtime_dir, [start_daemon(*DAEMON_FLAGS, "--problem-expiry", 0.2)])
    assert short.run("plain", meddle) == relay.run("plain")
    assert sum("case" in request for request in short.requests) >= 2


def test_an_input_that_was_overwritten_in_place_is_put_back(relay):
    def meddle(request, reply):
        is_first = [other["op"] for other in relay.requests].count(request["op"]) == 1
        return BREAK if is_first and request["op"] in ("apply", "solve", "gradient") else None

    assert relay.run("shared", meddle) == relay.run("shared")


def longer(array):
    return np.concatenate([array, array[-1:]])


def shorter(array):
    return array[1:]


def lie_in(**changes):
    return lambda reference: {**reference, **changes}


VECTORS = [("initial", "u"), ("residual", "residual"), ("apply", "result"),
           ("precondition", "result"), ("solve", "result"), ("gradient", "gradient"),
           ("sensitivity", "result"), ("output", "gradient"), ("blocks", "values"),
           ("matrix", "values")]
ARRAY_LIES = [longer, shorter, lambda array: array.astype("f4"), lambda array: array.tolist(),
              lambda array: {"dtype": "f8", "shape": array.shape, "data": b"short"}]
REFERENCE_LIES = [lie_in(shape=[10**6]), lie_in(shape=[2**62, 4]), lie_in(shape=[1]),
                  lie_in(dtype="f4"), lie_in(offset=8), lie_in(buffer="other")]
OTHER_LIES = [
    ("hello", "limits", lambda limits: {**limits, "request_bytes": -1}),
    ("output", "value", lambda value: np.zeros(2)),
    ("output", "partial", lambda value: np.zeros(2)),
    ("solve", "iterations", lambda count: -1),
    ("matrix", "row_count", lambda count: count + 1),
    ("matrix", "nonzeros", lambda count: count - 1),
    ("matrix", "indptr", longer),
    ("matrix", "indptr", lambda indptr: changed(indptr, 1, 10**6)),
    ("matrix", "indices", longer),
    ("matrix", "indices", lambda indices: indices + 54),
    ("sample", "shapes", longer),
    ("sample", "point_counts", lambda counts: counts + 1),
    ("sample", "u", longer),
    ("sample", "coordinates", shorter),
    ("sample", "outputs", lambda outputs: {"pressure": shorter(outputs["pressure"])}),
]


def lies():
    """In the short form each call hears one lie about an array, and one about a reference."""
    for memory, kinds in [("plain", ARRAY_LIES), ("shared", REFERENCE_LIES)]:
        for turn, (op, key) in enumerate(VECTORS):
            for lie in kinds if SLOW else [kinds[turn % len(kinds)]]:
                yield memory, op, key, lie
    for op, key, lie in OTHER_LIES:
        yield "plain", op, key, lie


def test_a_wrong_size_is_refused_before_anything_is_written_past_a_result(relay):
    def meddle(request, reply):
        if request["op"] == op and key in reply:
            reply[key] = lie(reply[key])

    for memory, op, key, lie in lies():
        assert "bad_reply: " in relay.run(memory, meddle, 1), (memory, op, key)
