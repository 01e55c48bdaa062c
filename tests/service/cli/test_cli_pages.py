"""The library's pages in flight, driven by the command, through a proxy that meddles with them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from command import VORTEX, failure, proxy, result
from harness import pack


@pytest.fixture
def daemon(start_daemon):
    return start_daemon("--case", VORTEX, "--page-size", 20000)


def is_page(request):
    return request["op"] in ("blocks", "matrix") and "state" in request


def refusal(request, code, **keys):
    error = {"code": code, "message": f"page {request['first']}", **keys}
    return pack({"ok": False, "id": request["id"], "error": error})


def swapping(frame_of=lambda request, reply: pack(reply)):
    """Holds the first page back until the third has gone."""
    frames = []

    def meddle(request, reply):
        if not is_page(request):
            return None
        frames.append(frame_of(request, reply))
        return {1: [], 2: [], 3: frames[::-1]}.get(len(frames), frames[-1:])
    return meddle


def assert_blocks_arrive(daemon, meddle, folder):
    with proxy(daemon, meddle) as flags:
        result("blocks", "--problem", "vortex", "-o", folder / "values.npy", *flags)
    client = daemon.connect()
    u = client.call("initial", problem="vortex")["u"]
    assert_array_equal(np.load(folder / "values.npy"), client.values(problem="vortex", u=u))


def test_pages_may_come_in_any_order(daemon, tmp_path):
    assert_blocks_arrive(daemon, swapping(), tmp_path)


def test_the_lowest_failure_is_reported_although_it_comes_last(daemon):
    meddle = swapping(lambda request, _: refusal(request, "singular", element=request["first"]))
    with proxy(daemon, meddle) as flags:
        assert failure("singular", "page 0", "blocks", VORTEX, *flags)["element"] == 0


def test_a_page_that_is_refused_as_busy_is_asked_for_again(daemon, tmp_path):
    firsts = []

    def meddle(request, reply):
        if is_page(request):
            firsts.append(request["first"])
            return [refusal(request, "busy")] if len(firsts) in (2, 3) else None
        return None

    assert_blocks_arrive(daemon, meddle, tmp_path)
    assert firsts.count(firsts[1]) == firsts.count(firsts[2]) == 2


def test_a_daemon_that_stays_busy_is_given_up(daemon):
    def meddle(request, reply):
        return [refusal(request, "busy")] if is_page(request) and request["first"] else None

    with proxy(daemon, meddle) as flags:
        failure("busy", "page", "blocks", VORTEX, *flags)


def test_pages_that_end_early_are_completed(daemon, tmp_path):
    ended_early = []

    def meddle(request, reply):
        if request["op"] == "hello":
            reply["limits"]["page_bytes"] *= 2
        elif is_page(request) and reply["next"]:
            ended_early.append(request["op"])

    assert_blocks_arrive(daemon, meddle, tmp_path)
    with proxy(daemon, meddle) as flags:
        result("matrix", VORTEX, "-o", tmp_path / "cut.mtx", *flags)
    result("matrix", VORTEX, "-o", tmp_path / "plain.mtx", "--endpoint", daemon.endpoint)
    assert (tmp_path / "cut.mtx").read_bytes() == (tmp_path / "plain.mtx").read_bytes()
    assert set(ended_early) == {"blocks", "matrix"}


@pytest.mark.parametrize("unsent", [100000, None])
def test_a_low_or_unknown_limit_on_unsent_bytes_allows_one_page_at_a_time(daemon, unsent):
    firsts = []

    def meddle(request, reply):
        if request["op"] == "hello":
            reply["limits"]["unsent_bytes"] = unsent
        elif is_page(request):
            firsts.append(request["first"])
            return [refusal(request, "singular")]
        return None

    with proxy(daemon, meddle) as flags:
        failure("singular", "page 0", "blocks", VORTEX, *flags)
    assert firsts == [0]
