"""Runs the commands of the files in deploy/ with the real programs, and checks the unit's sandbox.

Paths move into the test's folder, the group becomes the test's own, and tcp stays on loopback.
"""

import functools
import json
import os
import re
import shlex
import shutil
import signal
import subprocess

import pytest
import yaml

from command import VORTEX, failure, result, sbpjac
from deployed import DIE_WITH_PARENT, hear, manager, service, stop
from harness import BIN_DIR, IS_SANITIZED, PATIENCE, SOURCE_DIR

pytestmark = pytest.mark.skipif(IS_SANITIZED, reason="deployments run the release build")

DEPLOY = SOURCE_DIR / "deploy"
UNIT = DEPLOY / "systemd/sbpjacd.service"
DROP_IN = DEPLOY / "systemd/network.conf"
UNITS = pytest.mark.parametrize("files", [[UNIT], [UNIT, DROP_IN]], ids=["local", "network"])
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
IMAGE_ENVIRONMENT = dict(re.findall(r"(?m)^ENV (\w+)=(\S+)$", DOCKERFILE))


def needs(*programs):
    absent = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(absent), reason=f"not installed: {' '.join(absent)}")


@pytest.fixture
def local(runtime_dir):
    """Turns a command, or an environment, of a deployment into one for this test."""
    places = {
        "/run/sbpjac": runtime_dir,
        "/etc/sbpjac": runtime_dir,
        "${CREDENTIALS_DIRECTORY}": runtime_dir,
        "/usr/local/share/sbpjac": SOURCE_DIR / "client",
        "tcp://*:5555": "tcp://127.0.0.1:*",
    }
    pattern = re.compile("|".join(map(re.escape, places)))

    def move(words):
        if isinstance(words, dict):
            return dict(zip(words, move(list(words.values()))))
        return [str(os.getgid()) if before == "--socket-group"
                else pattern.sub(lambda match: str(places[match[0]]), word)
                for before, word in zip(["", *words], words)]

    return move


def run(command, *more, code=0, **environment):
    return sbpjac(*command[1:], *more, program=BIN_DIR / command[0], code=code, **environment)


def make_keys(folder):
    """Gives the flags of the client that is allowed."""
    for name in "daemon", "solver":
        sbpjac("keygen", folder / name)
    shutil.copy(folder / "solver.pub", folder / "allowed")
    return ["--key-file", folder / "solver.key", "--daemon-key-file", folder / "daemon.pub"]


def endpoint_of(daemon, transport):
    return next(endpoint for endpoint in daemon.endpoints if endpoint.startswith(transport))


def setting(files, key):
    """The values of a unit's key, since the last empty one."""
    text = "".join(file.read_text() for file in files).replace("\\\n", " ")
    values = []
    for value in re.findall(rf"(?m)^{key}=(.*)$", text):
        values = [*values, value] if value else []
    return values


@functools.cache
def call_groups():
    listing = subprocess.run(["systemd-analyze", "syscall-filter"], capture_output=True, text=True,
                             check=True).stdout
    return {name: re.findall(r"(?m)^ +([@\w-]+)$", members)
            for name, members in re.findall(r"(?m)^(@[\w-]+)\n((?: +.*\n)+)", listing)}


def calls_in(names):
    return set().union(*(calls_in(call_groups()[name]) if name[0] == "@" else {name}
                         for name in names))


def allowed_calls(files):
    allowed = calls_in(["@default"])
    for value in setting(files, "SystemCallFilter"):
        calls = calls_in(value.lstrip("~").split())
        allowed = allowed - calls if value[0] == "~" else allowed | calls
    return allowed


@needs("systemd-analyze")
@UNITS
def test_systemd_accepts_the_unit(tmp_path, files):
    (tmp_path / f"{UNIT.name}.d").mkdir()
    for file, place in zip(files, [UNIT.name, f"{UNIT.name}.d/{DROP_IN.name}"]):
        text = file.read_text().replace("ExecStart=sbpjacd", f'ExecStart="{BIN_DIR}/sbpjacd"')
        (tmp_path / place).write_text(text)
    check = subprocess.run(["systemd-analyze", "verify", tmp_path / UNIT.name],
                           capture_output=True, text=True)
    assert check.returncode == 0, check.stderr
    assert UNIT.name not in check.stderr  # a misspelt key gets only a warning


@needs("systemd-analyze", "strace")
@UNITS
def test_the_sandbox_allows_all_that_the_daemon_does(runtime_dir, monkeypatch, local, files):
    monkeypatch.delenv("OMP_WAIT_POLICY", raising=False)
    keys = make_keys(runtime_dir)
    trace, notify = runtime_dir / "trace", f"{runtime_dir}/notify"
    [start] = setting(files, "ExecStart")
    command = ["strace", "-f", "-qq", "-o", trace, *DIE_WITH_PARENT, *local(shlex.split(start))]
    with manager(notify) as link, \
            service(command, NOTIFY_SOCKET=notify, SBPJACD_THREADS="2") as tracer:
        news, pid = hear(link)
        assert news == "READY=1"
        small = [VORTEX, "--degree", 1]
        sbpjac("blocks", *small, "--inverse", "--endpoint", endpoint_of(tracer, "ipc"))
        if DROP_IN in files:
            [reload] = setting(files, "ExecReload")
            subprocess.run(shlex.split(reload.replace("$MAINPID", str(pid))), check=True)
            sbpjac("residual", *small, "--endpoint", endpoint_of(tracer, "tcp"), *keys)
        os.kill(pid, signal.SIGTERM)
        assert tracer.wait(PATIENCE) == 0

    text = re.split(r'execve\("[^"]*/sbpjacd".* = 0\n', trace.read_text(), maxsplit=1)[1]
    calls = set(re.findall(r"(?m)^\d+ +(\w+)\(", text))
    assert "execve" in calls and "SCM_RIGHTS" in text and "/proc/self/cgroup" in text
    # With those of a child process, which a library may start.
    assert (calls | {"clone", "wait4", "pipe2", "kill"}) - allowed_calls(files) == set()
    assert "mount" not in allowed_calls(files)
    families = " ".join(setting(files, "RestrictAddressFamilies")).split()
    assert set(re.findall(r"socket(?:pair)?\((\w+)", text)) <= set(families)
    assert not re.search(r"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", text)


def test_the_health_check_tells_whether_the_images_daemon_runs(local):
    command, health = (json.loads(re.search(rf"(?m)^{key} (\[.*)$", DOCKERFILE)[1])
                       for key in ("CMD", "HEALTHCHECK .* CMD"))
    environment = local(IMAGE_ENVIRONMENT)
    with service(command, **environment) as daemon:
        run(health, **environment)
        stop(daemon)
    run(health, "--timeout", 0.05, code=1, **environment)


def test_the_compose_files_solver_is_served_by_its_daemon(runtime_dir, local):
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    command, solver = services["daemon"]["command"], services["solver"]
    group = command[command.index("--socket-group") + 1]
    assert group in solver["group_add"] and re.search(rf"(?m)^USER \d+:{group}$", DOCKERFILE)
    with service(local(command), SBPJACD_THREADS="1", **local(IMAGE_ENVIRONMENT)) as daemon:
        for name in "sbpjac.sock", "sbpjac.sock.shm":
            assert (runtime_dir / name).stat().st_mode & 0o777 == 0o660
        output = run(local(solver["command"]), "--degree", 1, **local(solver["environment"]))
        assert "lift_coefficient" in output
        stop(daemon)


@needs("docker-compose")
def test_compose_accepts_its_file():
    subprocess.run(["docker-compose", "-f", DEPLOY / "compose.yaml", "config", "-q"], check=True)


def project_secret(folder, version, files, mode):
    """As the kubelet does it: each name is a link through ..data, which is replaced in one step."""
    (folder / version).mkdir()
    for name, text in files.items():
        (folder / version / name).write_text(text)
        (folder / version / name).chmod(mode)
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(f"..data/{name}")
    (folder / "..data_tmp").symlink_to(version)
    (folder / "..data_tmp").replace(folder / "..data")


def manifests():
    return list(yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text()))


def test_the_pod_passes_its_probes_and_follows_its_secret(runtime_dir, tmp_path, local):
    pod = manifests()[0]["spec"]["template"]["spec"]
    [container] = pod["containers"]
    [mode] = [volume["secret"]["defaultMode"] for volume in pod["volumes"] if "secret" in volume]
    [threads] = container["env"]
    keys = make_keys(tmp_path)
    secret = {name: (tmp_path / name).read_text() for name in ("daemon.key", "allowed")}
    project_secret(runtime_dir, "..first", secret, mode)
    with service(local(container["command"]), **{threads["name"]: "3"}) as daemon:
        for probe in "startupProbe", "readinessProbe", "livenessProbe":
            run(local(container[probe]["exec"]["command"]))
        remote = ["info", "--endpoint", endpoint_of(daemon, "tcp")]
        assert result(*remote, *keys)["threads"] == 3
        failure("denied", "needs keys", *remote)

        project_secret(runtime_dir, "..second", {**secret, "allowed": ""}, mode)
        daemon.send_signal(signal.SIGHUP)
        next(line for line in daemon.stderr if "which holds 0" in line)
        failure("denied", "does not allow", *remote, *keys)
        stop(daemon)


def check_against_model(value, kind, models):
    """`kind` is a type of Kubernetes's client, whose models are generated from the API's schema."""
    if inner := re.fullmatch(r"list\[(.*)\]|dict\(str, (.*)\)", kind):
        assert isinstance(value, list if inner[1] else dict)
        for item in value if inner[1] else value.values():
            check_against_model(item, inner[1] or inner[2], models)
    elif model := getattr(models, kind, None):
        names = {key: name for name, key in model.attribute_map.items()}
        for key, item in value.items():
            check_against_model(item, model.openapi_types[names[key]], models)
        model(**{names[key]: item for key, item in value.items()})  # wants the required keys
    else:
        assert kind in (type(value).__name__, "object"), value


def test_the_manifest_fits_the_schema_of_kubernetes():
    models = pytest.importorskip("kubernetes.client.models")
    for manifest in manifests():
        check_against_model(manifest, "V1" + manifest["kind"], models)
