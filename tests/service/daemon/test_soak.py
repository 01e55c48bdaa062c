"""32 clients on loopback, beside others that vanish, stall and send rubbish. Every good request
must get the bytes that a lone client got, and the daemon's memory and descriptors must stay flat.

SBPJAC_SLOW_TESTS=1 makes it 200,000 good requests."""

import os
import random
import re
import socket
from collections import deque
from pathlib import Path

import msgpack
import zmq

from cases import Problem, box, euler_case
from harness import PATIENCE, Client, pack, wait_until
from test_buffers import Buffer

CLIENTS = 32
ROUNDS, REQUESTS_PER_ROUND = (10, 20000) if os.environ.get("SBPJAC_SLOW_TESTS") else (3, 1000)
REQUESTS_PER_MISCHIEF = 40

CASES = [
    euler_case(box("tri", (2, 2)), 1),
    euler_case(box("quad", (3, 2)), 2),
    euler_case(box("quad", (2, 2)), 1,
               model={"name": "navier_stokes", "parameters": {"mach": 0.5}}),
    {"mesh": {"box": {"element": "line", "cells": [12], "lower": [0], "upper": [1]}},
     "operator": {"degree": 3}, "model": {"name": "viscous_burgers"},
     "boundaries": {"*": {"type": "state", "state": 1}}, "initial": "1 + x"},
]


def essence(frame):
    """All of a reply that must not vary. Its arrays stay bytes."""
    reply = msgpack.unpackb(frame)
    assert reply.pop("ok"), reply["error"]
    del reply["id"], reply["seconds"]
    return reply


class Subject:
    """A case, some questions about one point of it, and the answers that a lone client gets."""

    def __init__(self, client, case):
        self.case = case
        problem = Problem(client, case)
        self.terms = {"u": problem.u, "shift": 50}
        v = problem.noise()
        self.questions = [
            {"op": "residual"}, {"op": "fields"}, {"op": "blocks"}, {"op": "matrix"},
            {"op": "blocks", "part": "all", "first": 1}, {"op": "blocks", "inverse": True},
            {"op": "blocks", "method": "tangent", "count": 1}, {"op": "sample", "degree": 2},
            {"op": "apply", "v": v}, {"op": "apply", "v": v, "transpose": True},
            {"op": "precondition", "v": v}, {"op": "precondition", "v": v, "kind": "ilu"},
            {"op": "solve", "b": v, "rtol": 1e-4}]
        self.answers = []
        for question in self.questions:
            client.socket.send(pack({**question, "problem": problem.id, **self.terms}))
            self.answers.append(essence(client.socket.recv()))
        self.problem = problem.id
        self.state = client.call("linearize", problem=problem.id, **self.terms)["state"]

    def ask(self, chance, problem, state):
        """A request, and its answer."""
        question, answer = chance.choice(list(zip(self.questions, self.answers)))
        point = {"state": state} if chance.random() < 0.7 else {"problem": problem, **self.terms}
        return {**question, **point}, answer


def solver(chance, subjects):
    """A good client. It yields lists of (request, answer or None), and is sent their replies."""
    while True:
        subject = chance.choice(subjects)
        problem, closing = subject.problem, None
        if chance.random() < 0.5:
            opened, = yield [({"op": "open", "case": subject.case}, None)]
            problem = opened["problem"]
            closing = {"problem": problem}
        linearized, = yield [({"op": "linearize", "problem": problem, **subject.terms}, None)]
        state = linearized["state"]
        for _ in range(3):
            yield [subject.ask(chance, problem, chance.choice([state, subject.state]))
                   for _ in range(chance.randint(1, 4))]
        yield [({"op": chance.choice(["hello", "status"])}, None)]
        yield [subject.ask(chance, problem, state),
               ({"op": "close", **(closing or {"state": state})}, {})]
        yield []  # it holds nothing, and may rest


class GoodClient:
    def __init__(self, endpoint, script):
        self.socket = Client(endpoint, zmq.DEALER).socket
        self.script = script
        self.due = deque()
        self.replies = None

    def advance(self, may_rest):
        """Sends the next requests, and gives their number."""
        while not (batch := self.script.send(self.replies)) and not may_rest:
            pass
        self.replies = []
        for request, answer in batch:
            self.socket.send(pack(request))
            self.due.append((request["op"], answer))
        return len(batch)

    def receive(self):
        op, answer = self.due.popleft()
        self.replies.append(essence(self.socket.recv()))
        assert answer is None or self.replies[-1] == answer, op


class Mischief:
    """What the bad clients do, one deed at a time."""

    def __init__(self, daemon, client, subjects):
        self.daemon, self.client, self.subjects = daemon, client, subjects
        self.chance = random.Random(1)
        large = Problem(client, euler_case(box(cells=(6, 6))))
        self.large = client.call("linearize", **large.point())["state"]
        self.lingering = deque()  # sockets that are never read

    def connect(self, **options):
        endpoint = self.chance.choice(self.daemon.endpoints)
        self.lingering.append(Client(endpoint, zmq.DEALER, **options).socket)
        if len(self.lingering) > 8:
            self.lingering.popleft().close()
        return self.lingering[-1]

    def request(self, **keys):
        subject = self.chance.choice(self.subjects)
        return pack({**subject.ask(self.chance, subject.problem, subject.state)[0], **keys})

    def vanish(self):
        dealer = self.connect(linger=100)
        for _ in range(5):
            dealer.send(self.request())
        dealer.close()

    def stall(self):
        dealer = self.connect(rcvhwm=1, rcvbuf=4096)
        for _ in range(12):
            dealer.send(pack({"op": "blocks", "state": self.large, "part": "all"}))

    def change_its_mind(self):
        dealer = self.connect()
        for number in range(5):
            dealer.send(self.request(id=number, deadline=self.chance.uniform(0, 0.005)))
        dealer.send(pack({"op": "cancel", "request": self.chance.choice([None, 0, 3])}))

    def send_rubbish(self):
        dealer = self.connect()
        request = self.request()
        damaged = bytearray(request)
        damaged[self.chance.randrange(40) % len(damaged)] = self.chance.randrange(256)
        for frames in ([damaged], [request[:-3]], [self.chance.randbytes(200)], [b""],
                       [request, request]):
            dealer.send_multipart(frames)

    def speak_another_protocol(self):
        host, port = self.daemon.endpoints[1].removeprefix("tcp://").split(":")
        with socket.create_connection((host, int(port)), PATIENCE) as stream:
            stream.send(self.chance.choice([b"GET / HTTP/1.0\r\n\r\n", self.chance.randbytes(99)]))

    def close_what_is_in_use(self):
        subject = self.chance.choice(self.subjects)
        problem = self.client.call("open", case=subject.case)["problem"]
        state = self.client.call("linearize", problem=problem, **subject.terms)["state"]
        buffer = Buffer(self.daemon.endpoint, 1 << 16)
        for dealer in (self.connect(), self.connect()):
            dealer.send(pack({"op": "solve", "state": state, "b": buffer.put(subject.terms["u"]),
                              "into": {"buffer": buffer.id}}))
            dealer.send(pack({"op": "matrix", "state": state}))
            dealer.send(pack({"op": "linearize", "problem": problem, **subject.terms}))
        self.client.call("hello")
        buffer.link.close()
        buffer.file.close()
        self.client.call("close", problem=problem)

    def act(self):
        self.chance.choice([self.vanish, self.stall, self.change_its_mind, self.send_rubbish,
                            self.speak_another_protocol, self.close_what_is_in_use])()

    def end(self):
        while self.lingering:
            self.lingering.pop().close()


def run_round(clients, mischief):
    """Gives the number of good requests."""
    by_socket = {client.socket: client for client in clients}
    poller = zmq.Poller()
    for client in clients:
        poller.register(client.socket, zmq.POLLIN)
    sent = sum(client.advance(may_rest=False) for client in clients)
    answered = 0
    while answered < sent:
        ready = poller.poll(1000 * PATIENCE)
        assert ready, "a good request was never answered"
        for ready_socket, _ in ready:
            client = by_socket[ready_socket]
            client.receive()
            answered += 1
            if not client.due:
                sent += client.advance(may_rest=sent >= REQUESTS_PER_ROUND)
            if answered % REQUESTS_PER_MISCHIEF == 0:
                mischief.act()
    mischief.end()
    return sent


def holdings(daemon, client):
    """What must be just the same whenever the daemon is at rest."""
    status = client.call("status")
    return {"descriptors": len(os.listdir(f"/proc/{daemon.process.pid}/fd")),
            "requests": status["queue"] + status["running"] + status["queue_bytes"],
            "unsent": status["memory"]["unsent_bytes"],
            "buffers": status["buffers"],
            "problems": status["totals"]["problems"],
            "states": status["totals"]["states"]}


def memory(daemon, client):
    """Counted and resident bytes, once closing a problem has emptied the pool. A sanitizer holds on
    to freed memory, and looks for leaks itself."""
    client.call("close", problem=client.call("open", case=CASES[0])["problem"])
    process = Path(f"/proc/{daemon.process.pid}")
    is_sanitized = re.search("lib[at]san", (process / "maps").read_text())
    resident = int(re.search(r"RssAnon:\s*(\d+)", (process / "status").read_text())[1]) * 1024
    return client.call("status")["memory"]["used_bytes"], 0 if is_sanitized else resident


def test_soak(start_daemon):
    daemon = start_daemon("--bind", "tcp://127.0.0.1:*", "--workers", 4, "--threads", 1,
                          "--unsent-limit", "4M")
    client = daemon.connect()
    subjects = [Subject(client, case) for case in CASES]
    mischief = Mischief(daemon, client, subjects)
    clients = [GoodClient(daemon.endpoints[number % 2], solver(random.Random(number), subjects))
               for number in range(CLIENTS)]
    for good in clients:
        good.socket.send(pack({"op": "hello"}))
        good.socket.recv()
    at_rest = holdings(daemon, client)

    total = 0
    samples = []
    for _ in range(ROUNDS):
        total += run_round(clients, mischief)
        wait_until(lambda: holdings(daemon, client) == at_rest)
        samples.append(memory(daemon, client))
        print(f"{total} requests: {samples[-1]} bytes counted and resident, {at_rest}")
    for good in clients:
        good.socket.close()

    # What may differ is the workers' scratch, and how much the allocator has yet to give back.
    (first_counted, first_resident), (counted, resident) = samples[0], samples[-1]
    assert counted < first_counted + 2e6
    assert resident < first_resident + 40e6
