"""The library, driven by the command, against replies that no sound daemon sends."""

import numpy as np
import pytest

from command import VORTEX, changed, failure, proxy, result
from harness import pack

pytestmark = pytest.mark.usefixtures("shared_daemon")

DAEMON_FLAGS = ["--page-size", 50000]


def doubled(array):
    return np.concatenate([array, array])


SPOILT = [
    ("hello", "protocol", lambda protocol: 2, "protocol 2"),
    ("hello", "limits", lambda limits: {}, "'limits'"),
    ("hello", "ok", lambda ok: "yes", "'ok'"),
    ("hello", "ok", lambda ok: False, "'error'"),
    ("hello", "id", lambda id: None, "'id'"),
    ("open", "problem", lambda problem: "x" * 500, "'problem'"),
    ("open", "nodes", lambda nodes: 2**62, "'nodes'"),
    ("open", "dofs", lambda dofs: dofs + 1, "'dofs'"),
    ("open", "variables", lambda names: [1, 2, 3, 4], "'variables'"),
    ("open", "block_sizes", lambda sizes: {"all": {"values": 1}}, "block sizes"),
    ("initial", "u", doubled, "'u' should be an array of 768 f8"),
    ("initial", "u", lambda u: u[1:], "'u' should be"),
    ("initial", "u", lambda u: {"dtype": "f8", "shape": [768], "data": b"short"}, "malformed"),
    ("mesh", "node_offsets", lambda offsets: changed(offsets, 3, 1000), "'node_offsets'"),
    ("mesh", "node_offsets", lambda offsets: changed(offsets, 3, 1), "'node_offsets'"),
    ("pattern", "rows", doubled, "'rows'"),
    ("pattern", "rows", lambda rows: rows + 1, "'rows'"),
    ("pattern", "rows", lambda rows: changed(rows, -1, 1), "'rows'"),
    ("pattern", "cols", lambda cols: cols + 1, "'cols'"),
    ("pattern", "cols", lambda cols: cols[::-1].copy(), "'cols'"),
    ("pattern", "offsets", lambda offsets: offsets + 1, "'offsets'"),
    ("pattern", "offsets", lambda offsets: changed(offsets, 2, -576), "'offsets'"),
    ("pattern", "offsets", lambda offsets: changed(offsets, -1, 2**62), "'offsets'"),
    ("pattern", "offsets", lambda offsets: 2 * offsets, "block sizes"),
    ("pattern", "next", lambda next: 0, "'next'"),
    ("linearize", "state", lambda state: 7, "'state'"),
    ("blocks", "values", doubled, "'values' should be"),
    ("blocks", "values", lambda values: values.astype("f4"), "'values' should be"),
    ("blocks", "method", lambda method: "guess", "'method'"),
    ("blocks", "method", lambda method: "tangent", "'evaluations'"),
    ("blocks", "rows", lambda rows: rows + 1, "'rows'"),
    ("blocks", "cols", lambda cols: changed(cols, -1, 1), "'cols'"),
    ("blocks", "next", lambda next: 0, "'next'"),
    ("blocks", "next", lambda next: 33, "'next'"),
    ("blocks", "next", lambda next: None, "'rows'"),
]


def test_a_wrong_value_in_a_reply_is_refused(daemon):
    def spoil(request, reply):
        is_pattern = request["op"] == "blocks" and "values" not in reply
        if op == ("pattern" if is_pattern else request["op"]):
            reply[key] = change(reply[key])

    with proxy(daemon, spoil) as flags:
        for op, key, change, words in SPOILT:
            failure("bad_reply", words, "blocks", VORTEX, "--part", "all", *flags)


@pytest.mark.parametrize("frame", [b"", b"\xc1", b"\xdd\xff\xff\xff\xff", pack([1]), b"\x80\x80"])
def test_rubbish_is_refused(daemon, frame):
    with proxy(daemon, lambda request, reply: [frame]) as flags:
        failure("bad_reply", "malformed", "status", *flags)


def test_unknown_keys_and_stray_replies_are_ignored(daemon):
    def pad(request, reply):
        stray = {"ok": False, "id": 10**9, "error": {"code": "busy", "message": "not yours"}}
        return [pack(stray), pack({**reply, "news": {"a": [1.5, None, "b"]}})]

    with proxy(daemon, pad) as flags:
        assert result("verify", VORTEX, *flags)["elements"] == 32
        assert result("status", *flags)["news"] == {"a": [1.5, None, "b"]}


def test_an_unknown_code_keeps_its_message(daemon):
    def refuse(request, reply):
        reply.update(ok=False, error={"code": "novel", "message": "a\x1b[2Jb", "element": 3})

    with proxy(daemon, refuse) as flags:
        assert failure("internal", "a?[2Jb", "status", *flags)["element"] == 3


def test_a_failure_with_an_empty_message_still_has_one(daemon):
    def refuse(request, reply):
        reply.update(ok=False, error={"code": "bad_case", "message": ""})

    with proxy(daemon, refuse) as flags:
        failure("bad_case", "no reason", "status", *flags)


def test_the_request_limit_is_checked_before_sending(daemon, client):
    def lower_limit(request, reply):
        if request["op"] == "hello":
            reply["limits"]["request_bytes"] = 5000

    before = client.call("status")["operations"]["residual"]["count"]
    with proxy(daemon, lower_limit) as flags:
        failure("too_large", "limit is 5000", "residual", VORTEX, *flags)
    assert client.call("status")["operations"]["residual"]["count"] == before


def test_silence_is_a_time_out(daemon):
    with proxy(daemon, lambda request, reply: []) as flags:
        failure("timeout", "within 0.1 s", "status", "--timeout", 0.1, *flags)
