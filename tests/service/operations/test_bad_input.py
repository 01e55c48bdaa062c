"""Each fault gets its code and its place, and the next request is served as usual."""

import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cases import FREE_STREAM, MIXED_MESH, Problem, box, euler_case
from harness import pack

pytestmark = pytest.mark.usefixtures("shared_daemon")

HELLO = pack({"op": "hello"})
NAN = float("nan")


@pytest.fixture
def problem(client):
    """After the test's bad requests, it must give the bits that it gave before them."""
    problem = Problem(client, euler_case())
    before = problem.residual(), client.values(**problem.point(inverse=True))
    yield problem
    assert_array_equal(problem.residual(), before[0])
    assert_array_equal(client.values(**problem.point(inverse=True)), before[1])


def test_malformed_messages(client):
    for frame, words in [
        (b"", "0 bytes"),
        (HELLO[:-1], "too few for the value at byte 4"),
        (HELLO + b"\0", "trailing bytes"),
        (b"\xc1", "byte 0"),
        (b"\xdd\xff\xff\xff\xff", "too few"),
        (b"\x91" * 100_000 + b"\0", "nested"),
        (b'{"op": "hello"}', "MessagePack"),
        (pack(["hello"]), "must be a map"),
        (pack({}), "op: is missing"),
        (pack({"op": 1}), "op: expected"),
        (pack({"op": "blokcs"}), "the nearest is 'blocks'"),
        (pack({"op": "hello", (): 1}), "as a key"),
        (pack({"op": "hello", b"\xff": 1}), "as a key"),
        (b"\x82" + 2 * HELLO[1:], "op: the key is given twice"),
        (pack({"op": "hello", "id": "." * 1025}), "id: "),
    ]:
        client.check_error(client.exchange(frame), "bad_request", words)


def test_damaged_requests_all_get_an_answer(client):
    problem = Problem(client, euler_case(box(cells=(1, 1)), degree=1))
    request = pack({"op": "blocks", **problem.point(
        part="all", first=1, count=1, shift=[1, 2], parameters={"gamma": 1.3})})
    generator = random.Random(1)
    codes = set()
    for _ in range(1500):
        damaged = bytearray(request)
        damaged[generator.randrange(len(damaged))] = generator.randrange(256)
        reply = client.exchange(damaged)
        codes.add("ok" if reply["ok"] else reply["error"]["code"])
    assert codes == {"ok", "bad_request", "not_found", "bad_state"}


def test_wrong_keys_types_and_lengths(client, problem):
    def array(**changes):
        return {"dtype": "f8", "shape": [576], "data": problem.u.tobytes(), **changes}

    for keys, words in [
        ({"shfit": 1}, "shfit: unknown key; the nearest is 'shift'"),
        ({"homotopy": "half"}, "homotopy: expected a finite number"),
        ({"problem": None}, "problem: is missing"),
        ({"u": None, "shift": 1}, "u: is missing"),
        ({"u": None, "inverse": True}, "u: is missing"),
        ({"u": problem.u[1:]}, "u: expected 576 values (nodes times variables), but found 572"),
        ({"u": "text"}, "u: an array is"),
        ({"u": [1, [2, "3"]]}, "u: item 2"),
        ({"u": array(data=b"short")}, "u: data has 5 bytes"),
        ({"u": array(dtype="c16")}, "u: dtype"),
        ({"u": array(shape=[2**62, 2**62])}, "u: shape"),
        ({"offset": [0]}, "offset: expected 576"),
        ({"offset": np.full(576, np.inf)}, "offset: value 0 is not finite"),
        ({"shift": [1, 2]}, "shift: expected 24 values (one per element)"),
        ({"shift": [1] * 23 + [NAN]}, "shift: value 23 is not finite"),
        ({"alpha": NAN}, "alpha: expected a finite number"),
        ({"alpha": 1e308}, "alpha: 1e+308 is beyond the limit"),
        ({"shift": [1] * 23 + [-1e200]}, "shift: -1e+200 is beyond the limit"),
        ({"t": "now"}, "t: expected a finite number"),
        ({"mass_inverse": "yes"}, "mass_inverse: expected true or false"),
        ({"parameters": {"gama": 1}}, "the nearest is 'gamma'"),
        ({"parameters": {"gamma": [1, 2]}}, "parameters.gamma: expected 1 value"),
        ({"parameters": {"gamma": "1.3"}}, "parameters.gamma: expected a finite number"),
        ({"state": "any"}, "u: does not go with state"),
        ({"part": "upper"}, "part: unknown value 'upper'"),
        ({"part": "all", "inverse": True}, "inverse: goes only with"),
        ({"order": "F"}, "order: unknown value"),
        ({"dtype": "i8"}, "dtype: unknown value"),
        ({"method": "guess"}, "method: unknown value"),
        ({"step": 1e-6}, "step: goes only with method: finite_difference"),
        ({"method": "tangent", "difference_order": 2}, "difference_order: goes only with"),
        ({"method": "finite_difference", "difference_order": 3}, "from 1 to 2"),
        ({"method": "finite_difference", "step": 0}, "step: expected a number from 1e-15 to 1,"),
        ({"method": "finite_difference", "step": 2}, "step: expected a number from"),
        ({"viscosity": [0]}, "viscosity: the model has no artificial viscosity"),
        ({"q_shift": 1}, "q_shift: the model has no gradient"),
        ({"q_offset": []}, "q_offset: the model has no gradient"),
        ({"w_shift": 1}, "w_shift: the model has no constraint"),
        ({"w_offset": []}, "w_offset: the model has no constraint"),
        ({"first": -1}, "first: expected a whole number from 0 to 24"),
        ({"first": 2**32}, "first: expected"),
        ({"first": 20, "count": 5}, "count: expected a whole number from 0 to 4"),
    ]:
        client.refused("bad_request", words, "blocks", **problem.point(**keys))


def test_keys_that_exclude_each_other(client, problem):
    state = client.call("linearize", **problem.point())["state"]
    other = client.call("open", case=euler_case())["problem"]
    client.refused("bad_request", "shift: does not go with", "residual", state=state, shift=1)
    client.refused("bad_request", "another problem", "residual", state=state, problem=other)
    client.refused("bad_request", "either", "close", state=state, problem=other)
    client.refused("bad_request", "either", "close")
    client.refused("bad_request", "problem alone", "open", case=euler_case(), problem=other)
    client.refused("bad_request", "case: is missing", "open")


def test_broken_and_tangled_meshes(client):
    def refused(words, mesh):
        return client.refused("bad_case", words, "open", case=euler_case({"file": "m.msh"}),
                              files={"m.msh": mesh})

    assert "m.msh" in refused("14", MIXED_MESH.replace(b"1.2 1 0", b"1.2 one 0"))["message"]
    refused("22", MIXED_MESH.replace(b"2 3 6 5", b"2 3 7 5"))
    refused("m.msh", MIXED_MESH[:150])
    assert refused("tangled", MIXED_MESH.replace(b"6 2 1 0", b"6 1.2 -1 0"))["element"] == 2
    assert client.call("status")["totals"]["problems"] == 0


def test_faults_of_a_case(client, runtime_dir):
    on_disk = runtime_dir / "m.msh"
    on_disk.write_bytes(MIXED_MESH)
    condition = {"type": "state", "state": FREE_STREAM}
    for case, words in [
        (euler_case(boundaries={side: condition for side in ("xmin", "xmax", "ymin")}), "ymax"),
        (euler_case(boundaries={"*": condition, "wing": condition}), "wing"),
        (euler_case(modle={}), "the nearest is 'model'"),
        (euler_case(initial=[1, "2 *", 0, 1]), "initial"),
        (euler_case(degree=99), "operator.degree"),
        (euler_case({"file": str(on_disk)}), "opens no paths"),
    ]:
        client.refused("bad_case", words, "open", case=case)
    client.refused("bad_case", "element", "operator", element="disc", operator={"degree": 1})
    problem = client.call("open", case=euler_case())["problem"]
    client.refused("bad_case", "no 'exact'", "initial", problem=problem, exact=True)


@pytest.mark.parametrize("variable, value, words", [
    (0, -1, "density"), (3, 0, "pressure"), (1, NAN, "finite"), (3, np.inf, "finite")])
def test_a_bad_state_names_its_lowest_element(client, problem, variable, value, words):
    u = problem.u.copy()
    u[problem.node_offsets[[7, 19]] + 1, variable] = value
    for op, keys in [("residual", {}), ("linearize", {}), ("blocks", {"part": "all"}),
                     ("fields", {}), ("blocks", {"inverse": True})]:
        assert client.refused("bad_state", words, op, **problem.point(u=u, **keys))["element"] == 7
    assert client.call("status")["problems"][0]["states"] == 0


def test_a_nan_is_a_bad_state_even_where_the_jacobian_is_constant(client):
    problem = Problem(client, {
        "mesh": box(), "operator": {"degree": 1}, "model": {"name": "advection"},
        "boundaries": {"*": {"type": "state", "state": [0]}}, "initial": [1]})
    problem.u[problem.node_offsets[9]] = NAN
    for op in ("residual", "linearize", "blocks"):
        assert client.refused("bad_state", "finite", op, **problem.point())["element"] == 9


def test_a_singular_block_names_its_lowest_element(client, problem):
    shift = np.ones(problem.elements)
    shift[[11, 20]] = 0
    point = problem.point(alpha=0, shift=shift, inverse=True)
    assert client.refused("singular", "", "blocks", **point)["element"] == 11
    assert client.refused("singular", "", "blocks", **point, first=12)["element"] == 20


def test_work_past_the_limits_is_refused(start_daemon):
    client = start_daemon("--memory-limit", "20M", "--threads", 1).connect()
    limits = client.call("hello")["limits"]
    assert limits["memory_bytes"] == 20_000_000
    client.refused("too_large", "memory limit", "open", case=euler_case(box(cells=(3000, 3000))))
    long_request = client.ask("residual", id=5, u=bytes(limits["request_bytes"]))
    assert long_request["id"] == 5
    client.check_error(long_request, "too_large", str(limits["request_bytes"]))
    client.refused("too_large", "separate values", "residual", u=[0] * 1_000_000)

    problem = Problem(client, euler_case(box(cells=(20, 20))))
    replies = [client.ask("linearize", **problem.point()) for _ in range(150)]
    assert replies[0]["ok"]
    client.check_error(replies[-1], "too_large", "memory limit")
    client.call("close", problem=problem.id)
    assert Problem(client, euler_case()).jacobian_error() < 1e-7
