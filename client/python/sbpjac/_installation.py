"""Finds the libraries and the daemon, or says what to install."""

from __future__ import annotations

import ctypes
import functools
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Mapping

from ._header import FUNCTIONS, LIBRARY_FILE, SOLVER_FUNCTIONS, SOLVERS_FILE, VERSION
from .errors import InstallationError

ADVICE = f"""\
Install sbpjac {VERSION} or later: its .deb, or from a clone of its repository with
    deploy/quickstart.sh && cmake --install build --prefix ~/.local
Then put the folder of sbpjacd on PATH (build/bin will do), or"""


def is_too_old(version: str) -> bool:
    """Releases that differ only in their third number have the same interface."""
    def release(text: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", text)[:2]]

    return release(version) < release(VERSION)


def prefixes() -> list[Path]:
    """Those of the programs on PATH, of this package in PREFIX/lib/python*/*/, and of Python."""
    programs = [shutil.which(name) for name in ("sbpjacd", "sbpjac")]
    found = [Path(program).resolve().parent.parent for program in programs if program]
    above = Path(__file__).resolve().parents
    if len(above) > 4 and above[2].name.startswith("python") and above[3].name.startswith("lib"):
        found.append(above[4])
    return list(dict.fromkeys([*found, Path(sys.prefix)]))


def library_candidates() -> list[str]:
    """The last is a bare name, for the system's loader."""
    folders = ["lib", "lib64", f"lib/{sysconfig.get_config_var('MULTIARCH') or ''}"]
    paths = [prefix / folder / LIBRARY_FILE for prefix in prefixes() for folder in folders]
    return [str(path) for path in dict.fromkeys(paths) if os.path.exists(path)] + [LIBRARY_FILE]


def declare(loaded: ctypes.CDLL, table: Mapping[str, tuple[Any, list[Any]]]) -> SimpleNamespace:
    functions = {}
    for name, (result, arguments) in table.items():
        function = getattr(loaded, f"sbpjac_{name}", None)
        if function is None:
            raise OSError(f"{loaded._name} is too old, or another library: it lacks sbpjac_{name}")
        function.restype = result
        function.argtypes = arguments
        functions[name] = function
    return SimpleNamespace(**functions)


def bind(path: str) -> SimpleNamespace:
    """Raises OSError if that is not a library that will serve."""
    loaded = ctypes.CDLL(path)
    try:
        functions = declare(loaded, FUNCTIONS)
        version = functions.version().decode()
        if is_too_old(version):
            raise OSError(f"{path} is too old: its version is {version}")
        return functions
    except OSError:
        # While it is loaded, it answers to its soname, and the solvers would bind to it.
        ctypes.CDLL(None).dlclose(ctypes.c_void_p(loaded._handle))
        raise


@functools.lru_cache(maxsize=None)
def library() -> SimpleNamespace:
    """The functions of libsbpjac, without their prefix."""
    chosen = os.environ.get("SBPJAC_LIBRARY")
    failures = []
    for path in [os.path.abspath(chosen)] if chosen else library_candidates():
        try:
            return bind(path)
        except OSError as failure:
            failures.append(f"    {failure}\n")
    places = ("at $SBPJAC_LIBRARY" if chosen else
              f"under {', '.join(map(str, prefixes()))} or among the system's libraries")
    raise InstallationError(f"there is no usable libsbpjac {places}:\n{''.join(failures)}"
                            f"{ADVICE} set SBPJAC_LIBRARY to the file {LIBRARY_FILE}.")


def file_of(function: Any) -> Path:
    """The shared library that holds a function, even one that the system's loader found."""
    info = (ctypes.c_char_p * 4)()  # a Dl_info, which starts with the file's name
    ctypes.CDLL(None).dladdr(function, info)
    return Path(os.fsdecode(info[0] or b"")).resolve()


@functools.lru_cache(maxsize=None)
def solvers_library() -> SimpleNamespace:
    """The functions of the libsbpjac-solvers that lies beside the libsbpjac in use."""
    in_use = file_of(library().version)
    try:
        loaded = ctypes.CDLL(str(in_use.with_name(SOLVERS_FILE)))
        functions = declare(loaded, SOLVER_FUNCTIONS)
        bound = file_of(loaded.sbpjac_version)
        if bound != in_use:
            raise OSError(f"it binds to {bound}, which this process has loaded too")
        return functions
    except OSError as failure:
        raise InstallationError(
            f"there is no usable libsbpjac-solvers beside {in_use}:\n    {failure}\n"
            f"{ADVICE} set SBPJAC_LIBRARY to a {LIBRARY_FILE} that has it beside it.") from None


def daemon_error(cause: str) -> InstallationError:
    return InstallationError(f"{cause}.\n{ADVICE} set SBPJAC_DAEMON to that program.")


def daemon_program() -> str:
    chosen = os.environ.get("SBPJAC_DAEMON")
    folders = [str(prefix / "bin") for prefix in prefixes()]
    for candidate in [chosen] if chosen else ["sbpjacd", *(f"{at}/sbpjacd" for at in folders)]:
        program = shutil.which(candidate)
        if program:
            return program
    raise daemon_error(f"$SBPJAC_DAEMON is {chosen}, which is no program" if chosen else
                       f"the daemon sbpjacd is not on PATH, nor in {', '.join(folders)}")
