"""Holds the manual's tables of limits and errors, and its solver sample, against the programs."""

import re
import subprocess

import pytest

from command import VORTEX, finish, start
from harness import BIN_DIR, IS_SANITIZED, SOURCE_DIR

UNITS = {"": 1, "M": 10**6, "d": 86400}
SHARES = {"all": 1, "half": 2, "a quarter": 4}


def read(path):
    return (SOURCE_DIR / path).read_text()


LIMITS = re.findall(r"\| `(--\S+)` `(\w+)` \| `(\w+)` \| (.*?) \|", read("docs/limits.md"))


def test_the_page_has_every_limit_and_its_default(start_daemon):
    limits = start_daemon("--memory-limit", "2G").connect().call("hello")["limits"]
    assert sorted(key for _, _, key, _ in LIMITS) == sorted(limits)
    from_the_machine = {"memory_bytes", "buffers", "buffer_bytes", "client_buffer_bytes",
                        "connections"}
    for _, _, key, default in LIMITS:
        if number := re.fullmatch(r"`(\d+)(\w?)`", default):
            assert limits[key] == int(number[1]) * UNITS[number[2]], key
        elif share := re.fullmatch(r"([a-z ]+) of `(\w+)`", default):
            assert limits[key] == limits[share[2]] // SHARES[share[1]], key
        elif key not in from_the_machine:
            assert (key, limits[key]) == ("unsent_bytes", 64 * 10**6) and "64 MB" in default


def test_each_flag_and_variable_sets_its_key(start_daemon):
    values = {key: (10**6 if key.startswith("client_") else 2 * 10**6) + index
              for index, (_, _, key, _) in enumerate(LIMITS)}
    values.update(memory_bytes=10**9, connections=77)
    by_flags = start_daemon(*(f"{flag}={values[key]}" for flag, _, key, _ in LIMITS))
    by_variables = start_daemon(**{variable: str(values[key]) for _, variable, key, _ in LIMITS})
    for daemon in by_flags, by_variables:
        assert daemon.connect().call("hello")["limits"] == values


def test_each_flag_in_the_help_is_in_one_table():
    usage = subprocess.check_output([BIN_DIR / "sbpjacd", "--help"], text=True)
    table = read("docs/daemon.md").partition("| Flag | Meaning")[2].partition("\n\n")[0]
    others = re.findall(r"`(--[a-z-]+)", " ".join(re.findall(r"(?m)^\|([^|]*)", table)))
    assert (sorted(re.findall(r"(?m)^  (--[a-z-]+)", usage))
            == sorted(others + [flag for flag, _, _, _ in LIMITS]))


def test_every_status_has_a_remedy():
    statuses = re.search(r"SBPJAC_OK = 0,(.*?)\};", read("include/sbpjac.h"), re.DOTALL)[1]
    listed = re.findall(r"(?m)^\| `(\w+)` \| .+ \| .+ \|$", read("docs/errors.md"))
    assert sorted(map(str.upper, listed)) == sorted(re.findall(r"SBPJAC_(\w+) = ", statuses))


@pytest.mark.skipif(IS_SANITIZED, reason="a plain program cannot link a sanitized library")
def test_the_sample_of_the_solver_library_solves_a_flow(daemon, tmp_path):
    sample, library = tmp_path / "steady.c", BIN_DIR.parent / "lib"
    sample.write_text(re.search(r"(?s)```c\n(.*?)```", read("docs/solvers.md"))[1])
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", f"-I{SOURCE_DIR}/include", sample, "-o",
                    tmp_path / "steady", f"-L{library}", f"-Wl,-rpath,{library}",
                    "-lsbpjac-solvers", "-lsbpjac"], check=True)
    process = start(VORTEX, program=tmp_path / "steady", SBPJAC_ENDPOINT=daemon.endpoint)
    first, *_, last, ending = finish(process, 0)[0].splitlines()
    assert ending == "tolerance" and float(last.split()[1]) < 1e-10 * float(first.split()[1])
