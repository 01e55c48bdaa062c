"""Follows the README and the getting-started page as a newcomer would, in a home of its own.

A page's `sh` blocks run in one shell. A `text` block is what the block before it must print, and
any other block is saved under the name that the sentence before it gives.

Three things have stand-ins: apt-get only simulates, `cmake --build` must not replace programs that
other tests are running, and tests/run.sh, which is what runs this, need only exist.
tests/fresh/readme.sh runs them for real. The quickstart, which both pages begin with, runs once.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from harness import BIN_DIR, IS_SANITIZED, SOURCE_DIR

pytestmark = pytest.mark.skipif(IS_SANITIZED, reason="the samples are built without sanitizers")

BLOCK = re.compile(r"(?:`(?P<name>[\w.]+)`:\n\n)?^```(?P<kind>\w*)\n(?P<text>.*?)^```$",
                   re.MULTILINE | re.DOTALL)
PREAMBLE = f"""set -eu
python3() {{ {sys.executable} -B "$@"; }}
deploy/quickstart.sh() {{ test -e "$BUILT" || ./deploy/quickstart.sh; touch "$BUILT"; }}
tests/run.sh() {{ test -x tests/run.sh; }}
"""
# Programs and not functions, so that the quickstart meets them too. $real is what each hides.
STAND_INS = {
    "sudo": 'exec "$@"',
    "apt-get": 'test "$1" = update || test -z "$real" || "$real" --simulate "$@" >/dev/null',
    "cmake": 'if [ "$1" = --build ]; then test -f "$2/CMakeCache.txt"; else exec "$real" "$@"; fi',
}


def path_with_stand_ins(folder):
    folder.mkdir()
    for name, command in STAND_INS.items():
        real = shlex.quote(shutil.which(name) or "")
        (folder / name).write_text(f"#!/bin/sh\nreal={real}\n{command}\n")
        (folder / name).chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


def script_of(page, clone):
    """Also saves the page's files, and gives what each log must hold."""
    script, expected, log = PREAMBLE, [], None
    blocks = list(BLOCK.finditer(page))
    assert 2 * len(blocks) == page.count("```")
    for index, block in enumerate(blocks):
        if block["kind"] == "sh":
            log = clone.parent / f"{index}.log"
            script += f"{{\n{block['text']}}} >{log}\n"
        elif block["kind"] == "text":
            expected.append((log, block["text"]))
        else:
            assert block["name"], f"the page does not say where to save:\n{block['text']}"
            (clone / block["name"]).write_text(block["text"])
            assert block["name"] in page[block.end():], f"nothing uses {block['name']}"
    return script, expected


def run_in_one_shell(script, home, clone):
    environment = {**os.environ, "HOME": str(home), "BUILT": str(home.parent / "built"),
                   "PATH": path_with_stand_ins(home / "stand-ins")}
    shell = subprocess.Popen(["bash", "-c", script], cwd=clone, env=environment,
                             stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        assert shell.wait(timeout=280) == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)  # with any daemon that the page has started


@pytest.mark.parametrize("name", ["README.md", "docs/getting-started.md"])
def test_every_command_and_sample_runs(name, tmp_path):
    clone = tmp_path / "sbpjac"
    clone.mkdir()
    for folder in ["client", "deploy", "tests"]:
        (clone / folder).symlink_to(SOURCE_DIR / folder)
    (clone / "build").symlink_to(BIN_DIR.parent)
    script, expected = script_of((SOURCE_DIR / name).read_text(encoding="utf-8"), clone)
    run_in_one_shell(script, tmp_path, clone)
    for log, text in expected:
        assert text in log.read_text()
