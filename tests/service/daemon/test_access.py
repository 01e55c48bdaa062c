"""Who gets in: socket modes, CURVE keys, the list and its reloading. All tcp is on loopback, or
in a network namespace of the test's own."""

import os
import signal
import socket
import stat
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
import zmq
import zmq.auth
from zmq.utils.monitor import recv_monitor_message

from cases import euler_case
from command import failure, finish, result, sbpjac, start
from harness import BIN_DIR, PATIENCE, Daemon, pack, unpack, wait_until
from test_process import check_refusal, run, socket_path
from test_queue import Dealer, Scene, check_error, release

LOOPBACK = "tcp://127.0.0.1:*"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in ("daemon", "solver", "viewer", "stranger"):
        sbpjac("keygen", folder / name)
    return folder


def allow(path, keys, *names):
    path.write_text("".join((keys / f"{name}.pub").read_text() for name in names))
    return ["--key-file", keys / "daemon.key", "--allow-file", path]


@pytest.fixture(scope="module")
def guarded(keys, tmp_path_factory):
    """Its endpoints are tcp, ipc and tcp again, since each bind sets the socket's options anew."""
    folder = tmp_path_factory.mktemp("d")
    binds = ["--bind", LOOPBACK, "--bind", f"ipc://{folder}/s", "--bind", LOOPBACK]
    daemon = Daemon(folder, [*binds, *allow(folder / "allowed", keys, "solver")], {})
    daemon.wait_until_ready()
    yield daemon
    daemon.stop()
    for path in keys.glob("*.key"):
        assert zmq.auth.load_certificate(path)[1].decode() not in daemon.log


def curve(keys, name, daemon="daemon"):
    """Socket options, from the files as pyzmq reads them."""
    public, secret = zmq.auth.load_certificate(keys / f"{name}.key")
    return {"curve_publickey": public, "curve_secretkey": secret,
            "curve_serverkey": zmq.auth.load_certificate(keys / f"{daemon}.pub")[0]}


def key_flags(keys, name, daemon="daemon"):
    return ["--key-file", keys / f"{name}.key", "--daemon-key-file", keys / f"{daemon}.pub"]


def gets_nothing(endpoint, **options):
    """Whether a client that asks to open a case fails its handshake, and hears no more."""
    request = pack({"op": "open", "case": euler_case(name="intruder")})
    with zmq.Context.instance().socket(zmq.DEALER) as dealer:
        for name, value in {"linger": 0, "reconnect_ivl": -1, **options}.items():
            setattr(dealer, name, value)
        endings = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED
        with dealer.get_monitor_socket(endings) as monitor:
            dealer.connect(endpoint)
            with suppress(zmq.Again):  # it may have been turned away by now
                dealer.send(request, zmq.DONTWAIT)
            assert monitor.poll(1000 * PATIENCE)
            event = recv_monitor_message(monitor)["event"]
            dealer.disable_monitor()
        return event == zmq.EVENT_DISCONNECTED and not dealer.poll(0)


def test_keygen(tmp_path):
    answer = result("keygen", tmp_path / "a")
    public, secret = zmq.auth.load_certificate(tmp_path / "a.key")
    assert zmq.curve_public(secret) == public == answer["public_key"].encode()
    assert zmq.auth.load_certificate(tmp_path / "a.pub") == (public, None)
    assert stat.S_IMODE((tmp_path / "a.key").stat().st_mode) == 0o600
    assert secret.decode() not in answer.values()

    failure("bad_request", "never overwritten", "keygen", tmp_path / "a")
    (tmp_path / "a.pub").unlink()
    (tmp_path / "b.key").symlink_to(tmp_path / "elsewhere")
    for name in "ab":
        failure("bad_request", "never overwritten", "keygen", tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.key", "b.key"]
    assert zmq.auth.load_certificate(tmp_path / "a.key") == (public, secret)
    sbpjac("keygen", code=2)


def test_no_key_or_an_unlisted_key_gets_nothing(guarded, keys):
    stranger = curve(keys, "stranger")
    posing = {**stranger, "curve_publickey": curve(keys, "solver")["curve_publickey"]}
    password = {"plain_username": b"solver", "plain_password": b"secret"}
    for endpoint in guarded.endpoints[::2]:
        for options in ({}, stranger, posing, password, curve(keys, "solver", "stranger")):
            assert gets_nothing(endpoint, **options), options
    solver = guarded.connect(**curve(keys, "solver"))
    solver.refused("not_found", "intruder", "open", problem="intruder")
    assert stranger["curve_publickey"].decode() in guarded.log

    assert not gets_nothing(guarded.endpoint, **curve(keys, "solver"))


@pytest.mark.parametrize("way", ["no keys", "ipc", "curve"])
def test_a_client_cannot_pose_as_another(guarded, keys, start_daemon, way):
    daemon = start_daemon() if way == "no keys" else guarded
    options = {"no keys": {}, "ipc": {"endpoint": guarded.endpoints[1]},
               "curve": curve(keys, "solver")}[way]
    owner = daemon.connect(routing_id=way.encode(), **options)
    problem = owner.call("open", case=euler_case())["problem"]
    owner.socket.close()

    def heir_of_the_routing_id():
        """ZeroMQ ignores a newcomer for as long as it has not seen the owner leave."""
        heir = daemon.connect(routing_id=way.encode(), **options)
        heir.socket.send(pack({"op": "status"}))
        if heir.socket.poll(200):
            statuses.append(unpack(heir.socket.recv()))
        heir.socket.close()
        return statuses

    statuses = []
    wait_until(heir_of_the_routing_id)
    assert problem not in [listed["problem"] for listed in statuses[0]["problems"]]
    daemon.connect(**options).call("close", problem=problem)


def test_a_client_cannot_name_its_own_user_id(daemon, client):
    """It speaks ZMTP itself, since ZeroMQ sends no property of that name."""
    def frame(flags, body):
        return bytes([flags, len(body)]) + body

    def metadata(name, value):
        return bytes([len(name)]) + name + len(value).to_bytes(4, "big") + value

    problem = client.call("open", case=euler_case())["problem"]
    greeting = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0")
    ready = metadata(b"Socket-Type", b"DEALER") + metadata(b"User-Id", b"%016x" % 1)
    with socket.socket(socket.AF_UNIX) as link, link.makefile("rb") as replies:
        def receive():
            is_long = replies.read(1)[0] & 2
            return replies.read(int.from_bytes(replies.read(8 if is_long else 1), "big"))

        link.settimeout(PATIENCE)
        link.connect(str(socket_path(daemon)))
        link.sendall(greeting + frame(4, b"\x05READY" + ready))
        replies.read(len(greeting))
        assert receive().startswith(b"\x05READY")
        link.sendall(frame(0, pack({"op": "status"})))
        assert unpack(receive())["problems"] == []
    assert client.call("status")["problems"][0]["problem"] == problem


def test_ipc_needs_no_keys(guarded, keys):
    guarded.connect(endpoint=guarded.endpoints[1]).call("hello")
    result("info", "--endpoint", guarded.endpoints[1], *key_flags(keys, "stranger"))


def test_the_command_takes_keys_from_flags_or_variables(guarded, keys):
    where = ["info", "--endpoint", guarded.endpoint]
    variables = {"SBPJAC_KEY_FILE": str(keys / "solver.key"),
                 "SBPJAC_DAEMON_KEY_FILE": str(keys / "daemon.pub")}
    result(*where, *key_flags(keys, "solver"))
    result(*where, **variables)
    failure("denied", "does not allow the key", *where, "--key-file", keys / "stranger.key",
            **variables)


def test_the_command_says_what_is_wrong_with_its_keys(guarded, keys, start_daemon):
    where = ["info", "--endpoint", guarded.endpoint]
    failure("denied", "needs keys", *where)
    failure("denied", "does not own the public key", *where, *key_flags(keys, "solver", "viewer"))
    failure("bad_request", "two key files are needed", *where, "--key-file", keys / "solver.key")
    keyless = start_daemon("--bind", LOOPBACK, bind=False)
    failure("denied", "has no key", "info", "--endpoint", keyless.endpoint,
            *key_flags(keys, "solver"))


def reload(daemon, words):
    daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: words in daemon.log)


def test_sighup_reloads_the_list(start_daemon, keys, tmp_path):
    path = tmp_path / "allowed"
    daemon = start_daemon("--bind", LOOPBACK, *allow(path, keys), bind=False)
    assert gets_nothing(daemon.endpoint, **curve(keys, "solver"))

    allow(path, keys, "solver", "viewer")
    reload(daemon, "which holds 2")
    solver, viewer = (daemon.connect(**curve(keys, name)) for name in ("solver", "viewer"))
    problem = viewer.call("open", case=euler_case())["problem"]

    path.write_text((keys / "stranger.pub").read_text() + "public-key = cut short\n")
    reload(daemon, f"keeping the old list of allowed keys: {path}:4:")
    viewer.call("hello")
    assert gets_nothing(daemon.endpoint, **curve(keys, "stranger"))

    allow(path, keys, "solver")
    reload(daemon, "which holds 1")
    for reply in (viewer.ask("hello"), viewer.ask("status"), viewer.ask("close", problem=problem)):
        assert reply.keys() <= {"ok", "id", "error"} and reply["error"]["code"] == "denied"
    assert gets_nothing(daemon.endpoint, **curve(keys, "viewer"))
    solver.call("mesh", problem=problem)


def test_a_request_that_waits_while_its_key_is_revoked_is_not_run(start_daemon, keys, tmp_path):
    path = tmp_path / "allowed"
    scene = Scene(start_daemon, "--bind", LOOPBACK, *allow(path, keys, "viewer"))
    busy = scene.occupy()
    viewer = Dealer(scene.daemon, endpoint=scene.daemon.endpoints[1], **curve(keys, "viewer"))
    viewer.send("open", 1, case=euler_case(name="late"))
    scene.wait_for_queue(1)
    allow(path, keys)
    reload(scene.daemon, "which holds 0")
    release(busy)
    check_error(viewer.receive(), "denied", "no longer allows")
    scene.client.refused("not_found", "late", "open", problem="late")


def test_tcp_connections_are_kept_alive(guarded, keys):
    guarded.connect(**curve(keys, "solver")).call("hello")
    local = f"0100007F:{int(guarded.endpoint.split(':')[2]):04X}"

    def has_keepalive_timer():
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
        return any(row[1] == local and row[3] == "01" and row[5][:2] == "02" for row in rows)

    wait_until(has_keepalive_timer)


def test_a_daemon_with_bad_keys_does_not_start(keys, tmp_path):
    flags = allow(tmp_path / "allowed", keys)
    check_refusal(run(*flags[:3], tmp_path / "absent"), 1, "absent: cannot open")
    secret = curve(keys, "daemon")["curve_secretkey"].decode()
    mistake = run("--key-file", secret, *flags[2:])
    check_refusal(mistake, 1, "looks like a key")
    assert secret not in mistake.stderr


def in_namespace(*command, **environment):
    """Runs it with no network but a loopback interface of its own."""
    prefix = ["--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
    return start(*prefix, *command, program="unshare", **environment)


def test_beyond_loopback_takes_keys_or_insecure(keys, tmp_path):
    try:
        finish(in_namespace("true"), 0)
    except (AssertionError, FileNotFoundError):
        pytest.skip("cannot make a network namespace")
    daemon = [BIN_DIR / "sbpjacd", "--watch-stdin"]
    everywhere = "tcp://0.0.0.0:5555"
    assert "--insecure" in finish(in_namespace(*daemon, "--bind", everywhere), 2)[1]
    assert "--insecure" in finish(in_namespace(*daemon, SBPJAC_ENDPOINT=everywhere), 1)[1]
    for flags in (["--insecure"], allow(tmp_path / "allowed", keys)):
        log = finish(in_namespace(*daemon, "--bind", everywhere, *flags), 0)[1]
        assert f"ready at {everywhere}" in log
        assert ("anyone who can reach" in log) == ("--insecure" in flags)


@pytest.mark.parametrize("mask", [0, 0o077])
@pytest.mark.parametrize("shared", [False, True])
def test_the_modes_of_socket_files_whatever_the_umask(start_daemon, shared, mask):
    group = 4242 if os.geteuid() == 0 else max([os.getegid(), *os.getgroups()])
    umask = os.umask(mask)
    try:
        path = socket_path(start_daemon(*["--socket-group", group] * shared))
    finally:
        os.umask(umask)
    for info in (path.stat(), Path(f"{path}.shm").stat()):
        assert stat.S_IMODE(info.st_mode) == (0o660 if shared else 0o600)
        assert info.st_gid == (group if shared else os.getegid())


def test_a_link_to_a_stale_socket_is_left_alone(daemon, runtime_dir):
    daemon.process.kill()
    daemon.wait()
    link = runtime_dir / "link"
    link.symlink_to(socket_path(daemon))
    check_refusal(run("--bind", f"ipc://{link}"), 1, "not a stale socket")
    assert link.is_symlink() and link.exists()


def test_a_private_daemon_ignores_the_variables_of_the_users_own():
    variables = {"SBPJACD_CASE": "absent.yaml", "SBPJACD_KEY_FILE": "absent.key"}
    assert subprocess.run([BIN_DIR / "sbpjacd", "--watch-stdin"], input=b"", capture_output=True,
                          env={**os.environ, **variables}, timeout=PATIENCE).returncode == 2
    result("models", **variables)
