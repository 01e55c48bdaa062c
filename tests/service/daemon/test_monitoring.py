"""The daemon's log, `sbpjac ping`, and `sbpjac status --prometheus`."""

import fcntl
import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager
from datetime import datetime

import pytest

from cases import euler_case
from command import failure, proxy, result, sbpjac
from harness import BIN_DIR, PATIENCE, SOURCE_DIR, Client, wait_until

DAEMON_FLAGS = ["--log-level", "debug", "--log-format", "json"]
SAMPLE = re.compile(r'([a-z_]+)(\{[a-z]+="(?:[^"\\\n]|\\["\\n])*"(?:,[a-z]+="\w*")*\})? (\S+)')


def logged(daemon, request_id):
    """The one event about a request. Every line must be JSON in UTF-8."""

    def events():
        lines = daemon.log_path.read_bytes().split(b"\n")[:-1]
        return [e for e in (json.loads(line.decode()) for line in lines)
                if e.get("id") == request_id]

    wait_until(events)
    (event,) = events()
    return event


def metrics(*flags):
    """Parses the text strictly: each metric is one group, after its one HELP and TYPE."""
    *lines, last = sbpjac("status", "--prometheus", *flags).split("\n")
    assert last == ""
    families, samples = [], {}
    for before, line in zip([""] + lines, lines):
        if line.startswith("# TYPE "):
            name, kind = line.split()[2:]
            assert before.startswith(f"# HELP {name} ") and name not in families
            assert kind == ("counter" if name.endswith("_total") else "gauge")
            families.append(name)
        elif not line.startswith("# HELP "):
            name, labels, value = SAMPLE.fullmatch(line).groups("")
            assert name == families[-1] and name + labels not in samples
            samples[name + labels] = float(value)
    return samples


def test_a_request_is_logged_with_its_id(shared_daemon, client):
    client.call("hello", id=2**64 - 1)
    event = logged(shared_daemon, str(2**64 - 1))
    assert (event["level"], event["op"]) == ("debug", "hello") and "code" not in event
    assert event["seconds"] >= 0 and event["client"]
    assert datetime.fromisoformat(event["time"]).tzname() == "UTC"


def test_what_a_client_sends_stays_text(shared_daemon, client):
    reply = client.ask("close", id=b'"}\n{\x1b\0\xff', problem='"one" \\ two')
    event = logged(shared_daemon, '"}\n{\x1b\0\ufffd')
    assert event["code"] == "not_found" and event["error"] == reply["error"]["message"]
    client.call("hello", id="x" * 1000)
    logged(shared_daemon, "x" * 128 + "...")


def test_no_id_that_gives_access_is_logged(shared_daemon, client):
    problem = client.call("open", case=euler_case())["problem"]
    client.ask("close", id="mistaken", state=problem)
    assert problem[:8] + "..." in logged(shared_daemon, "mistaken")["error"]
    assert problem[:9] not in shared_daemon.log


def test_clients_cannot_flood_the_log(start_daemon):
    daemon = start_daemon("--memory-limit", "1M")
    client = daemon.connect()
    for _ in range(100):
        client.call("hello")
        client.ask("nonsense")
        assert client.exchange(b"\xc1")["ok"] is False
    assert daemon.log == f"sbpjacd: ready at {daemon.endpoint}\n"
    for _ in range(100):
        assert client.ask("hello", padding=bytes(300_000))["error"]["code"] == "too_large"
    wait_until(lambda: client.call("status")["log_dropped"] + daemon.log.count("warning") == 100)
    assert 20 <= daemon.log.count("warning: request refused") <= 20 + PATIENCE / 10


def test_an_expiry_and_a_stop_are_logged(start_daemon):
    daemon = start_daemon("--problem-expiry", "0.01")
    daemon.connect().call("open", case=euler_case())
    wait_until(lambda: "Z info: expired problems=1 states=0\n" in daemon.log)
    daemon.stop()
    assert "Z info: stopping" in daemon.log


def test_it_says_that_it_is_ready_at_any_level(start_daemon):
    daemon = start_daemon(SBPJACD_LOG_LEVEL="ERROR")
    daemon.stop()
    assert daemon.log == f"sbpjacd: ready at {daemon.endpoint}\n"


@contextmanager
def stream_of(kind):
    """Arguments of Popen for a standard error that takes nothing, or soon will not."""
    reader, writer = os.openpty() if kind == "terminal" else os.pipe()
    if kind == "unread":
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    with open(reader, "rb") as far_end, open(writer, "wb") as stream:
        if kind == "broken":
            far_end.close()
        yield {"preexec_fn": lambda: os.close(2)} if kind == "closed" else {"stderr": stream}


@pytest.mark.parametrize("kind", ["closed", "broken", "unread", "terminal"])
def test_it_serves_whatever_becomes_of_standard_error(runtime_dir, kind):
    endpoint = f"ipc://{runtime_dir}/daemon.sock"
    command = [BIN_DIR / "sbpjacd", "--watch-stdin", "--bind", endpoint, "--log-level=debug"]
    with stream_of(kind) as keys, subprocess.Popen(command, stdin=subprocess.PIPE, **keys) as child:
        try:
            client = Client(endpoint, reconnect_ivl=5)
            for _ in range(200):
                client.ask("close", problem="\u00e9" * 100, id="\x01" * 100)
            assert (client.call("status")["log_dropped"] > 0) == (kind != "closed")
            client.socket.close()
            child.stdin.close()
            assert child.wait(PATIENCE) == 0
        finally:
            child.kill()


def test_ping(shared_daemon, client):
    answer = result("ping", "--endpoint", shared_daemon.endpoint, "--timeout", PATIENCE)
    assert answer["version"] == client.call("hello")["version"] and answer["seconds"] > 0
    failure("no_daemon", "", "ping")
    with proxy(shared_daemon, lambda request, reply: reply.update(stopping=True)) as flags:
        failure("busy", "is stopping", "ping", "--timeout", PATIENCE, *flags)


def test_ping_gives_up_on_a_daemon_that_hangs(shared_daemon):
    shared_daemon.process.send_signal(signal.SIGSTOP)
    try:
        os.waitpid(shared_daemon.process.pid, os.WUNTRACED)
        failure("timeout", "", "ping", "--endpoint", shared_daemon.endpoint, "--timeout", 0.05)
    finally:
        shared_daemon.process.send_signal(signal.SIGCONT)


def test_metrics_agree_with_hello_and_status(shared_daemon, client):
    problem = client.call("open", case={**euler_case(), "name": 'a "b" \\ \u00e9'})["problem"]
    client.ask("open", case={})
    samples = metrics("--endpoint", shared_daemon.endpoint)
    status = client.call("status")
    for key, limit in client.call("hello")["limits"].items():
        assert samples[f"sbpjac_limit_{key}"] == limit
    tally = status["operations"]["open"]
    assert samples['sbpjac_requests_total{op="open"}'] == tally["count"] > tally["errors"]
    assert samples['sbpjac_request_errors_total{op="open"}'] == tally["errors"] > 0
    assert samples['sbpjac_request_seconds_total{op="open"}'] == pytest.approx(tally["seconds"])
    label = r'{problem="a \"b\" \\ ' + '\u00e9"}'
    assert samples["sbpjac_problem_bytes" + label] == status["problems"][0]["bytes"]
    assert problem[:8] not in str(samples)
    page = (SOURCE_DIR / "docs/monitoring.md").read_text().partition("| Metric |")[2]
    listed = re.findall(r"`([a-z_]+)`", " ".join(re.findall(r"(?m)^\|([^|]*)", page)))
    printed = {name.partition("{")[0].removeprefix("sbpjac_") for name in samples}
    assert set(listed) == {name for name in printed if not name.startswith("limit_")}
    sbpjac("status", "--prometheus", "--json", code=2)


def test_metrics_of_a_daemon_that_says_odd_things(shared_daemon):
    def meddle(request, reply):
        if request["op"] == "hello":
            reply["limits"]["no name"] = 1
        else:
            reply.update(memory=None, uptime="long", operations={"a\n\x1b": {"count": 2}})

    with proxy(shared_daemon, meddle) as flags:
        samples = metrics(*flags)
    assert samples[r'sbpjac_requests_total{op="a\n\\x1b"}'] == 2
    assert not {"sbpjac_uptime_seconds", "sbpjac_memory_used_bytes"} & samples.keys()
