"""Many clients at once: the queue and its limits, deadlines, cancelling, and stopping.

Nothing here depends on the machine's speed. Workers are kept at a request that would take minutes,
and the tests wait for what `status` reports."""

import itertools
import signal

import numpy as np
import pytest
import zmq

from cases import Problem, box, euler_case
from command import finish, start, write_case
from harness import pack, unpack, wait_until

# A source that takes 512 sines at each node.
SLOW_MODEL = """state u
flux(u, n) = u * sum(n)
wave_speed(u, n) = norm(n)
f0(a) = sin(a)
""" + "".join(f"f{k + 1}(a) = f{k}(f{k}(a))\n" for k in range(9)) + "source(u) = f9(u)\n"

SLOW_CASE = {"mesh": box("quad", (32, 32)), "operator": {"degree": 8},
             "model": {"text": SLOW_MODEL}, "boundaries": {"*": {"type": "state", "state": 0}},
             "initial": 1}


class Dealer:
    """A client that sends without waiting."""

    def __init__(self, daemon, **options):
        self.client = daemon.connect(zmq.DEALER, **options)
        self.call = self.client.call

    def send(self, op, id, **keys):
        self.client.socket.send(pack({"op": op, "id": id, **keys}))

    def receive(self):
        return unpack(self.client.socket.recv())

    def replies(self, count):
        return {reply["id"]: reply for reply in (self.receive() for _ in range(count))}


class Scene:
    """A daemon with a slow problem, whose workers can be kept busy."""

    def __init__(self, start_daemon, *flags):
        self.daemon = start_daemon("--threads", 1, "--page-size", "100M", *flags)
        self.client = self.daemon.connect()
        self.slow = Problem(self.client, SLOW_CASE)
        self.state = self.client.call("linearize", **self.slow.point())["state"]

    def status(self, key):
        return self.client.call("status")[key]

    def dealer(self):
        return Dealer(self.daemon)

    def occupy(self, **keys):
        """A client whose request "long" is running."""
        running = self.status("running")
        dealer = self.dealer()
        dealer.send("blocks", "long", state=self.state, method="finite_difference",
                    difference_order=2, **keys)
        wait_until(lambda: self.status("running") == running + 1)
        return dealer

    def wait_for_queue(self, length):
        wait_until(lambda: self.status("queue") == length)


def check_error(reply, code, words):
    assert not reply["ok"] and reply["error"]["code"] == code, reply
    assert words in reply["error"]["message"]


def release(dealer):
    dealer.send("cancel", "cancel", request="long")
    replies = dealer.replies(2)
    assert replies["cancel"]["found"] == 1
    check_error(replies["long"], "cancelled", "by its sender")


@pytest.fixture
def scene(start_daemon):
    return Scene(start_daemon, "--queue-length", 8, "--queue-size", "100k")


def test_prompt_requests_pass_a_computation_that_only_its_sender_can_cancel(scene):
    busy = scene.occupy()
    for client in (scene.client, busy):
        hello = client.call("hello")
        assert hello["workers"] == 1
        assert (hello["limits"]["queue_length"], hello["limits"]["queue_bytes"]) == (8, 100000)
        assert client.call("status")["running"] == 1
    assert scene.client.call("cancel", request="long")["found"] == 0
    assert scene.client.call("cancel")["found"] == 0
    assert busy.call("cancel", request="other")["found"] == 0

    for id in (1, [2, "b"], 3):
        busy.send("models", id)
    busy.send("cancel", "one", request=[2, "b"])
    assert busy.receive()["found"] == 1
    assert busy.receive()["id"] == [2, "b"]
    busy.send("cancel", "all")
    replies = busy.replies(4)
    assert replies.pop("all")["found"] == 3
    for reply in replies.values():
        check_error(reply, "cancelled", "by its sender")


def test_deadlines_end_requests_that_wait_and_that_run(scene):
    busy = scene.occupy()
    scene.client.refused("cancelled", "deadline", "models", deadline=0.02)
    release(busy)
    scene.client.refused("cancelled", "deadline", "blocks", state=scene.state, method="tangent",
                         deadline=0.05)
    scene.client.refused("cancelled", "deadline", "models", deadline=0)
    for deadline in (-1, "soon", float("nan"), [1]):
        scene.client.refused("bad_request", "deadline", "models", deadline=deadline)
    for deadline in (None, 1e300, 3600):
        scene.client.call("models", deadline=deadline)


@pytest.mark.parametrize("op, keys", [
    ("blocks", {"inverse": True}), ("precondition", {"kind": "jacobi"}),
    ("precondition", {"kind": "ilu"})])
def test_a_deadline_reaches_into_one_large_inverse(start_daemon, op, keys):
    """The block has 3,645 rows. A request that ran to its end would succeed, however late."""
    client = start_daemon("--kernels", "portable", "--memory-limit", "2G").connect()
    state = [1, 0.5, 0.1, 0.2, 2]
    problem = Problem(client, euler_case({"box": {"element": "hex", "cells": [1, 1, 1]}}, 8,
                                         initial=state,
                                         boundaries={"*": {"type": "state", "state": state}}))
    vector = {"v": problem.u} if op == "precondition" else {}
    client.refused("cancelled", "deadline", op, deadline=0.4, **problem.point(shift=1), **keys,
                   **vector)


def test_clients_take_turns_and_each_keeps_its_order(scene):
    busy = scene.occupy()
    first, second = scene.dealer(), scene.dealer()
    for count, (dealer, letter) in enumerate([(first, "a"), (second, "b")], 1):
        for number in range(3):
            case = euler_case(box(cells=(1, 1)), 1, name=f"{letter}{number}")
            dealer.send("open", number, case=case)
        scene.wait_for_queue(3 * count)
    first.send("close", 3, problem="a0")
    first.send("status", 4)
    scene.wait_for_queue(8)
    release(busy)
    replies = [first.receive() for _ in range(5)]
    assert [reply["id"] for reply in replies] == [0, 1, 2, 3, 4]
    names = [problem["name"] for problem in replies[4]["problems"] if problem["name"]]
    assert names == ["b0", "a1", "b1", "a2", "b2"]


def test_a_full_queue_refuses_the_client_that_fills_it(scene):
    busy = scene.occupy()
    greedy, modest = scene.dealer(), scene.dealer()
    for number in range(10):
        greedy.send("models", number)
    for number in (8, 9):
        check_error(greedy.replies(1)[number], "busy", "limit on length")
    modest.send("models", "modest")
    check_error(greedy.replies(1)[7], "busy", "limit on length")
    greedy.send("cancel", "cancel")
    assert greedy.replies(8)["cancel"]["found"] == 7

    for number in range(2):
        greedy.send("gradient", number, problem=scene.slow.id, field=np.zeros(7000))
    check_error(greedy.replies(1)[1], "busy", "limit on bytes")
    assert 56000 < scene.status("queue_bytes") < 57000
    release(busy)
    assert modest.receive()["ok"]
    # A request that can start at once does not have to fit in the queue.
    check_error(greedy.receive(), "bad_request", "field")
    scene.client.call("linearize", **scene.slow.point())


def test_workers_serve_clients_side_by_side_and_a_problem_in_use_can_be_closed(start_daemon):
    scene = Scene(start_daemon, "--workers", 3)
    busy = [scene.occupy(), scene.occupy()]
    busy[0].send("models", "behind")
    scene.wait_for_queue(1)
    assert Problem(scene.client, euler_case()).jacobian_error() < 1e-7
    scene.client.call("close", problem=scene.slow.id)
    scene.client.refused("not_found", "", "residual", state=scene.state)
    assert (scene.status("running"), scene.status("queue")) == (2, 1)
    release(busy[1])
    busy[0].send("cancel", "cancel", request="long")
    assert busy[0].replies(3)["behind"]["ok"]


def test_workers_share_the_processors(start_daemon):
    for workers, threads in [(2, 3), (7, 1)]:
        hello = start_daemon("--workers", workers, OMP_NUM_THREADS="6").connect().call("hello")
        assert (hello["workers"], hello["threads"]) == (workers, threads)


def test_work_that_is_stopped_at_any_point_leaves_nothing_behind(start_daemon):
    client = start_daemon("--threads", 1).connect()
    case = euler_case(box(cells=(8, 8)))
    problem = Problem(client, case)

    def holdings():
        return [(entry["states"], entry["bytes"]) for entry in client.call("status")["problems"]]

    def with_ever_more_time(op, **keys):
        before = holdings()
        for attempt in itertools.count():
            reply = client.ask(op, deadline=1e-6 * 1.3**attempt, **keys)
            if reply["ok"]:
                return reply
            check_error(reply, "cancelled", "deadline")
            assert holdings() == before

    point = problem.point(shift=30)
    v = problem.noise()
    with_ever_more_time("open", case=case)
    state = with_ever_more_time("linearize", **point)["state"]
    for op, keys in [("precondition", {"v": v}),
                     ("precondition", {"v": v, "kind": "ilu", "ordering": "mdf"}),
                     ("solve", {"b": v, "best_effort": True})]:
        result = with_ever_more_time(op, state=state, **keys)["result"]
        assert result.tobytes() == client.call(op, **point, **keys)["result"].tobytes()


def test_the_command_cancels_what_it_stops_waiting_for(scene, tmp_path):
    words = ["blocks", write_case(tmp_path, **SLOW_CASE), "--method", "finite_difference",
             "--endpoint", scene.daemon.endpoint]
    process = start(*words)

    def is_at_blocks():
        status = scene.client.call("status")
        return status["operations"]["initial"]["count"] == 2 and status["running"] == 1

    wait_until(is_at_blocks)
    process.send_signal(signal.SIGINT)
    finish(process, -signal.SIGINT)
    wait_until(lambda: scene.status("totals")["problems"] == 1)
    assert scene.status("operations")["cancel"]["count"] == 1


def test_stalled_readers_together_hold_bounded_memory(start_daemon):
    daemon = start_daemon("--threads", 1, "--unsent-limit", "100M", "--total-unsent-limit", "30M")
    client = daemon.connect()
    state = client.call("linearize", **Problem(client, euler_case(box(cells=(20, 20)))).point())
    stalled = [Dealer(daemon, rcvhwm=1) for _ in range(2)]
    for dealer, number in itertools.product(stalled, range(20)):
        dealer.send("blocks", number, state=state["state"])

    def answered():
        status = client.call("status")
        return status["rejected"] + status["operations"]["blocks"]["count"]

    wait_until(lambda: answered() == 40)
    assert 0 < client.call("status")["memory"]["unsent_bytes"] < 30e6
    client.call("blocks", state=state["state"])
    stalled[0].send("close", "close", state=state["state"])
    wait_until(lambda: client.call("status")["problems"][0]["states"] == 0)


def test_sigterm_lets_the_work_in_hand_finish(start_daemon):
    scene = Scene(start_daemon, "--grace", "10m")
    dealer = scene.dealer()
    dealer.send("blocks", 1, state=scene.state, method="tangent", count=1)
    dealer.call("hello")
    scene.daemon.process.send_signal(signal.SIGTERM)
    assert dealer.receive()["values"].size == 81 * 81
    assert scene.daemon.wait() == 0


def test_sigterm_refuses_what_has_not_begun(start_daemon):
    scene = Scene(start_daemon, "--grace", "10m")
    busy, waiting = scene.occupy(), scene.dealer()
    waiting.send("models", 1)
    scene.wait_for_queue(1)
    scene.daemon.process.send_signal(signal.SIGTERM)
    check_error(waiting.receive(), "busy", "the daemon is stopping")
    assert scene.client.refused("busy", "the daemon is stopping", "models")["stopping"] is True
    assert scene.client.call("hello")["stopping"] is True
    assert scene.status("running") == 1
    release(busy)
    assert scene.daemon.wait() == 0


@pytest.mark.parametrize("grace", ["200ms", "0"])
def test_work_that_outlasts_the_grace_period_is_cancelled(start_daemon, runtime_dir, grace):
    scene = Scene(start_daemon, "--grace", grace)
    busy = scene.occupy()
    scene.daemon.process.send_signal(signal.SIGTERM)
    if grace != "0":  # which leaves a reply no time to go
        check_error(busy.receive(), "cancelled", "the daemon is stopping")
    assert scene.daemon.wait() == 0
    assert not list(runtime_dir.glob("*/*.sock*"))
