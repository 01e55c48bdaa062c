"""What the tests of the installation share."""

import os
import re
import subprocess
from pathlib import Path

SOURCE_DIR = Path(__file__).resolve().parents[2]
BUILD_DIR = Path(os.environ.get("SBPJAC_BUILD_DIR", SOURCE_DIR / "build"))
VERSION = re.search(r"\(sbpjac VERSION (\S+)", (SOURCE_DIR / "CMakeLists.txt").read_text())[1]
HEADER = (SOURCE_DIR / "include/sbpjac.h").read_text()
FUNCTIONS, SOLVER_FUNCTIONS = (
    set(re.findall(r"SBPJAC_API [^(;#]*\b(sbpjac_\w+)\(", header))
    for header in (HEADER, (SOURCE_DIR / "include/sbpjac_solvers.h").read_text()))


def attempt(*command, **environment):
    return subprocess.run(command, env={**os.environ, **environment}, text=True,
                          capture_output=True, stdin=subprocess.DEVNULL)


def run(*command, **environment):
    result = attempt(*command, **environment)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def find(folder, name):
    """The one file of this name. The folder of libraries is not lib on every system."""
    [path] = folder.rglob(name)
    return path


def loaded_library(program, name="libsbpjac"):
    """The library of that name that a program loads, or None."""
    found = re.search(rf"{name}\.so\S* => (.*?)( \(0x\w+\))?$", run("ldd", program), re.MULTILINE)
    return found and Path(found[1]).resolve()
