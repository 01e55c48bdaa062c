"""hello, status, open, close, mesh, operator and initial."""

import re

import numpy as np
import pytest
import zmq
from numpy.testing import assert_allclose

from cases import MIXED_MESH, Problem, box, euler_case
from harness import PATIENCE, SOURCE_DIR


def test_the_example_of_the_protocol_runs(daemon, monkeypatch):
    monkeypatch.setitem(zmq.Context.instance().sockopts, zmq.RCVTIMEO, 1000 * PATIENCE)
    monkeypatch.setattr(zmq, "Context", zmq.Context.instance)
    text = (SOURCE_DIR / "proto" / "PROTOCOL.md").read_text()
    code = re.search(r"```python\n(.*?)```", text, re.DOTALL).group(1)
    assert "ipc:///tmp/demo.sock" in code
    names = {}
    exec(code.replace("ipc:///tmp/demo.sock", daemon.endpoint), names)
    names["socket"].close()
    assert names["values"].size == 32 * 6 * 6


def test_hello_lists_what_the_protocol_describes(client):
    hello = client.call("hello")
    text = (SOURCE_DIR / "proto" / "PROTOCOL.md").read_text().split("## Operations")[1]
    assert sorted(hello["operations"]) == sorted(re.findall(r"^### (\w+)", text, re.MULTILINE))
    assert hello["protocol"] == 1
    assert hello["limits"]["page_bytes"] == 4_000_000
    assert {"advection", "burgers", "euler"} <= set(hello["models"])
    assert hello["id"] is None and 0 <= hello["seconds"] < PATIENCE


@pytest.mark.parametrize("value", [0, -2**63, 2**64 - 1, 1.5, "é", b"\0", True, [1, {"a": None}]])
def test_any_id_comes_back(client, value):
    assert client.call("hello", id=value)["id"] == value
    assert client.ask("nothing", id=value)["id"] == value


def test_open_and_mesh_describe_a_mixed_mesh(client):
    problem = Problem(client, euler_case({"file": "m.msh"}), {"m.msh": MIXED_MESH})
    opened, mesh = problem.opened, problem.mesh
    assert [opened[key] for key in ("dim", "elements", "nodes", "dofs")] == [2, 3, 21, 84]
    assert len(opened["variables"]) == 4
    assert opened["shapes"] == {"tri": {"elements": 2, "nodes_per_element": 6},
                                "quad": {"elements": 1, "nodes_per_element": 9}}
    assert opened["parameters"]["mach"] == 0.5 and opened["parameters"]["gamma"] == 1.4
    assert opened["has_initial"] and not opened["has_exact"]
    diagonal = 2 * 24 * 24 + 36 * 36
    assert opened["block_sizes"] == {
        "diagonal": {"blocks": 3, "values": diagonal},
        "all": {"blocks": 7, "values": diagonal + 2 * 24 * 24 + 2 * 24 * 36}}

    assert mesh["node_offsets"].tolist() == [0, 6, 12, 21]
    assert mesh["face_offsets"].tolist() == [0, 3, 6, 10]
    assert mesh["neighbours"].tolist() == [1, -1, -1, -1, 0, 2, 1, -1, -1, -1]
    assert mesh["boundaries"] == {"left": 1, "untagged": 5}
    x, y = mesh["coordinates"].T
    assert_allclose([mesh["mass"].sum(), mesh["mass"] @ (x * x * y)], [2, 4 / 3], rtol=1e-13)


@pytest.mark.parametrize("element, choice, area", [
    ("tri", {"degree": 3}, 2),
    ("quad", {"degree": 3}, 4),
    ("quad", {"degree": 3, "tensor": "lobatto"}, 4),
])
def test_an_operator_is_accurate_and_sums_by_parts(client, element, choice, area):
    sbp = client.call("operator", element=element, operator=choice)
    x, y = sbp["nodes"].T
    assert_allclose(sbp["weights"].sum(), area)
    assert_allclose(sbp["D"] @ (x * x * y), [2 * x * y, x * x], atol=1e-12)
    assert_allclose(sbp["weights"][:, None] * sbp["D"], sbp["Q"], atol=1e-13)
    assert_allclose(sbp["Q"] + sbp["Q"].transpose(0, 2, 1), sbp["E"], atol=1e-13)
    boundary = 0
    for face in sbp["faces"]:
        interpolation = face["interpolation"]
        assert_allclose(interpolation @ sbp["nodes"], face["nodes"], atol=1e-13)
        boundary += np.multiply.outer(face["normal"],
                                      interpolation.T * face["weights"] @ interpolation)
    assert_allclose(boundary, sbp["E"], atol=1e-13)


def test_initial_and_exact_take_time_and_parameters(client):
    problem = Problem(client, {
        "mesh": box(), "operator": {"degree": 1},
        "model": {"name": "burgers", "parameters": {"height": 2}},
        "boundaries": {"*": {"type": "state", "state": [0]}},
        "initial": ["height * x + t"], "exact": ["sin(y - t)"]})
    x, y = problem.mesh["coordinates"].T[:, :, None]
    assert_allclose(problem.initial, 2 * x)
    later = client.call("initial", problem=problem.id, t=3, parameters={"height": 5})
    assert_allclose(later["u"], 5 * x + 3)
    assert_allclose(client.call("initial", problem=problem.id, t=3, exact=True)["u"], np.sin(y - 3))


def test_a_name_stands_for_the_oldest_problem_that_has_it(daemon, client):
    first = client.call("open", case=euler_case(name="wing"))
    second = client.call("open", case=euler_case(name="wing", degree=1))
    assert (first["name"], second["name"]) == ("wing", None)
    other = daemon.connect()
    assert other.call("open", problem="wing") | {"seconds": 0} == first | {"seconds": 0}
    other.call("close", problem="wing")
    assert other.call("open", problem="wing")["problem"] == second["problem"]


def test_closing_a_problem_drops_its_states_and_returns_its_memory(client):
    before = client.call("status")["memory"]["used_bytes"]
    problem = Problem(client, euler_case())
    closed, kept = (client.call("linearize", **problem.point())["state"] for _ in range(2))
    client.values(state=kept, inverse=True)
    client.call("close", state=closed)
    client.refused("not_found", closed, "residual", state=closed)
    [listed] = client.call("status")["problems"]
    assert (listed["problem"], listed["elements"], listed["states"]) == (problem.id, 24, 1)
    assert before + listed["bytes"] <= client.call("status")["memory"]["used_bytes"]

    client.call("close", problem=problem.id)
    client.refused("not_found", kept, "residual", state=kept)
    client.refused("not_found", problem.id, "close", problem=problem.id)
    status = client.call("status")
    assert status["problems"] == [] and status["memory"]["used_bytes"] == before


def test_ids_do_not_survive_a_restart(start_daemon):
    old, new = start_daemon().connect(), start_daemon().connect()
    problem = old.call("open", case=euler_case())["problem"]
    new.call("open", case=euler_case())
    new.refused("not_found", problem, "mesh", problem=problem)


def test_status_counts_and_times_each_operation(client):
    seconds = sum(client.call("open", case=euler_case())["seconds"] for _ in range(2))
    client.ask("mesh", problem="absent")
    client.exchange(b"rubbish")
    status = client.call("status")
    assert status["operations"]["open"] == {"count": 2, "errors": 0, "seconds": seconds}
    assert status["operations"]["mesh"]["errors"] == 1
    assert status["operations"]["blocks"]["count"] == 0
    assert status["rejected"] == 1
    assert status["uptime"] > seconds > 0
