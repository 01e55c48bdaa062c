"""Socket types, envelopes, and clients that stall or vanish."""

import zmq

from cases import Problem, box, euler_case
from harness import pack, unpack, wait_until

HELLO = pack({"op": "hello", "id": 7})


def test_req_with_correlation(daemon):
    client = daemon.connect(req_correlate=1, req_relaxed=1)
    client.socket.send(HELLO)
    assert client.call("hello", id=8)["id"] == 8


def test_a_dealer_gets_its_envelope_back(daemon):
    socket = daemon.connect(zmq.DEALER).socket
    for envelope in ([], [b""], [b"tag", b""], [b"." * 255] * 7 + [b""]):
        socket.send_multipart([*envelope, HELLO])
        *returned, reply = socket.recv_multipart()
        assert returned == envelope and unpack(reply)["ok"]


def test_other_frames_are_an_error(daemon, client):
    client.socket.send_multipart([HELLO, HELLO])
    client.check_error(unpack(client.socket.recv()), "bad_request", "one frame, but this has 2")
    dealer = daemon.connect(zmq.DEALER)
    for frames in ([HELLO, HELLO], [b"", b"", b""], [b""] * 5000, [b"tag"] * 8 + [b"", HELLO],
                   [b"." * 256, b"", HELLO], [HELLO, b""]):
        dealer.socket.send_multipart(frames)
        dealer.check_error(unpack(dealer.socket.recv_multipart()[-1]), "bad_request", "one frame")


def test_a_dealer_may_send_many_requests_before_it_reads(daemon):
    socket = daemon.connect(zmq.DEALER).socket
    for number in range(300):
        socket.send(pack({"op": "hello", "id": number}))
    assert sorted(unpack(socket.recv())["id"] for _ in range(300)) == list(range(300))


def stall(daemon, client, requests):
    """A client that has asked for full pages and read none, once the daemon has answered all."""
    problem = Problem(client, euler_case(box(cells=(20, 20))))
    state = client.call("linearize", **problem.point())["state"]
    stalled = daemon.connect(zmq.DEALER, rcvhwm=1)
    for number in range(requests):
        stalled.socket.send(pack({"op": "blocks", "id": number, "state": state}))

    def all_answered():
        status = client.call("status")
        return status["rejected"] + status["operations"]["blocks"]["count"] == requests

    wait_until(all_answered)
    return stalled, state


def unsent_bytes(client):
    return client.call("status")["memory"]["unsent_bytes"]


def test_a_stalled_reader_holds_bounded_memory_and_blocks_nobody(start_daemon):
    daemon = start_daemon("--memory-limit", "40M", "--threads", 1)
    client = daemon.connect()
    limits = client.call("hello")["limits"]
    stalled, state = stall(daemon, client, 100)
    assert 0 < unsent_bytes(client) < limits["unsent_bytes"] + 2 * limits["page_bytes"]
    expected = client.call("blocks", state=state)["values"]
    client.values(state=state, inverse=True)  # would overwrite a buffer that was reused too soon

    replies = [unpack(stalled.socket.recv()) for _ in range(100)]
    assert sorted(reply["id"] for reply in replies) == list(range(100))
    assert {reply["error"]["code"] for reply in replies if not reply["ok"]} == {"busy"}
    assert all((reply["values"] == expected).all() for reply in replies if reply["ok"])
    stalled.call("blocks", state=state)


def test_the_replies_to_a_vanished_client_are_freed(daemon, client):
    stalled, _ = stall(daemon, client, 8)
    assert unsent_bytes(client) > 0
    stalled.socket.close()
    wait_until(lambda: unsent_bytes(client) == 0)


def test_a_stalled_reader_does_not_keep_the_daemon_from_stopping(daemon, client):
    stall(daemon, client, 8)
    assert unsent_bytes(client) > 0
    daemon.stop()
