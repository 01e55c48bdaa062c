"""Holds the binding against sbpjac.h and sbpjac_solvers.h."""

import ctypes
import dataclasses
import inspect
import re

import pytest

import sbpjac
from harness import SOURCE_DIR
from sbpjac import _header, _installation

HEADER, SOLVERS = (re.sub(r"(?s)/\*.*?\*/", "", (SOURCE_DIR / "include" / name).read_text())
                   for name in ("sbpjac.h", "sbpjac_solvers.h"))
CONSTANTS = {name: int(value) for name, value in re.findall(r"SBPJAC_(\w+) = (\d+)", HEADER)}
TYPES = {"void": None, "int": ctypes.c_int, "sbpjac_status": ctypes.c_int,
         "int64_t": ctypes.c_int64, "double": ctypes.c_double, "char*": ctypes.c_char_p,
         "void*": ctypes.c_void_p, "double*": _header.Doubles, "float*": _header.Floats,
         "int64_t*": _header.Integers, "sbpjac_monitor": _header.Monitor,
         **{f"sbpjac_{name}*": getattr(_header, name.title())
            for name in re.findall(r"typedef struct sbpjac_(\w+)", HEADER + SOLVERS)}}


def ctype(declared):
    name = re.sub(r"\bconst\b|\s", "", declared)
    return ctypes.POINTER(TYPES[name[:-1]]) if name.endswith("**") else TYPES[name]


def signature(result, arguments):
    return ctype(result), [ctype(re.sub(r"\w+$", "", argument))
                           for argument in arguments.split(",") if argument != "void"]


@pytest.mark.parametrize("header, bound", [
    (HEADER, _header.FUNCTIONS), (SOLVERS, _header.SOLVER_FUNCTIONS)], ids=["library", "solvers"])
def test_every_function_is_bound_as_it_is_declared(header, bound):
    declared = {name: signature(result, arguments) for result, name, arguments in
                re.findall(r"(?m)^SBPJAC_API([\w\s*]+?)sbpjac_(\w+)\(([^)]*)\);", header)}
    assert len(declared) == len(re.findall(r"\bsbpjac_\w+\s*\((?!\*)", header))
    assert bound == declared
    assert "typedef int sbpjac_status;" in HEADER


def test_the_progress_and_the_monitor_are_as_they_are_declared():
    struct = re.search(r"(?s)struct sbpjac_progress {(.*?)}", SOLVERS)[1]
    members = [(name, ctypes.POINTER(ctypes.c_double) if "double *" in kind else ctype(kind))
               for kind, name in re.findall(r"(\w.*?)(\w+);", struct)]
    assert _header.Progress._type_._fields_ == members
    assert [field.name for field in dataclasses.fields(sbpjac.Progress)] == [*dict(members),
                                                                             "_point"]
    monitor = re.search(r"typedef (\w+) \(\*sbpjac_monitor\)\((.*)\);", SOLVERS)
    result, arguments = signature(*monitor.groups())
    assert _header.Monitor is ctypes.CFUNCTYPE(result, *arguments)


def test_every_constant_has_its_value_or_its_exception():
    bound = {name: value for name, value in vars(_header).items() if type(value) is int}
    for prefix, table in [("BLOCKS", _header.BLOCK_SELECTIONS), ("METHOD", _header.METHODS),
                          ("PRECONDITIONER", _header.PRECONDITIONERS),
                          ("ORDERING", _header.ORDERINGS)]:
        bound.update({f"{prefix}_{key or 'default'}".upper(): table[key] for key in table})
    for kind in set(sbpjac.Error.__subclasses__()) - {sbpjac.InstallationError}:
        assert kind.__name__ in sbpjac.__all__
        status = bound[kind.code.upper()] = CONSTANTS[kind.code.upper()]
        assert _installation.library().status_name(status).decode() == kind.code
    assert bound == CONSTANTS


def test_the_versions_agree(client):
    assert sbpjac.__version__ == _installation.library().version().decode()
    assert sbpjac.__version__ == client.hello()["version"]


def test_a_point_takes_every_input_of_the_library_with_its_default(problem):
    keywords = dict(inspect.signature(sbpjac.Problem.point).parameters)
    del keywords["self"]
    assert set(keywords) == set(problem._inputs)
    for name, described in problem._inputs.items():
        if name != "u":
            assert keywords[name].default == described.get("default"), name
