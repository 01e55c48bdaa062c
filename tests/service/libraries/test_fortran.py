"""Holds the Fortran modules against the C headers, and runs programs that call all of them."""

import re

from command import VORTEX, built, finish, start
from harness import BIN_DIR, SOURCE_DIR

HEADER = re.sub(r"(?s)/\*.*?\*/", "", "".join((SOURCE_DIR / "include" / name).read_text()
                                              for name in ("sbpjac.h", "sbpjac_solvers.h")))
FUNCTIONS = {name: (result, parameters) for result, name, parameters in
             re.findall(r"SBPJAC_API ([^;(#]*?)(sbpjac_\w+)\(([^)]*)\);", HEADER)}
C_TYPES = {"int": "integer(c_int)", "sbpjac_status": "integer(c_int)", "void": None,
           "int64_t": "integer(c_int64_t)", "double": "real(c_double)",
           "sbpjac_monitor": "type(c_funptr)"}
PROCEDURE = r"(?ms)^ +(?:(\S+) )?(?:function|subroutine) (\w+)\((.*?)\)(.*?)^ +end (?:func|subr)"


def statements(path):
    return re.sub(r"&\n *", "", re.sub(r"!.*", "", path.read_text()))


MODULE = "".join(map(statements, sorted((SOURCE_DIR / "client/fortran").glob("*.f90"))))
PROCEDURES = {name: (result or None, re.findall(r"\w+", arguments), body)
              for result, name, arguments, body in re.findall(PROCEDURE, MODULE)}


def as_fortran(declaration):
    """How a C parameter or result must be declared, if it is passed by value."""
    return "type(c_ptr)" if "*" in declaration else C_TYPES[declaration.split()[0]]


def passed_as(argument, body):
    attributes = re.search(rf"(?m)^ *(.*) :: .*\b{argument}\b", body)[1]
    return attributes.removesuffix(", value") if attributes.endswith(", value") else "type(c_ptr)"


def test_the_module_has_the_constants_of_the_header():
    constants = dict(re.findall(r"enumerator :: (\w+) = (\d+)", MODULE))
    assert constants == dict(re.findall(r"(SBPJAC_\w+) = (\w+)", HEADER))
    assert set(re.findall(r"\bSBPJAC_\w+", HEADER)) == {*constants, "SBPJAC_API", "SBPJAC_H",
                                                        "SBPJAC_SOLVERS_H"}


def test_the_module_has_the_functions_of_the_header():
    assert set(FUNCTIONS) == set(re.findall(r"(sbpjac_\w+) ?\((?!\*)", HEADER))
    public = re.findall(r"\w+", " ".join(re.findall(r"public :: (.*)", MODULE)))
    calls = "".join(map(statements, (SOURCE_DIR / "tests/fortran").glob("*.f90")))
    for name in FUNCTIONS:
        assert name in public
        assert name.replace("sbpjac_", "c_") + "(" in PROCEDURES[name][2]
        assert name + "(" in calls


def test_the_interfaces_have_the_types_of_the_header():
    for name, (result, parameters) in FUNCTIONS.items():
        declared, arguments, body = PROCEDURES[name.replace("sbpjac_", "c_")]
        assert f'bind(c, name="{name}")' in body
        assert declared == as_fortran(result), name
        expected = [as_fortran(each) for each in parameters.split(",") if each != "void"]
        assert [passed_as(argument, body) for argument in arguments] == expected, name


def members(type_name):
    """The (type, name) of each component of a derived type, in order."""
    body = re.search(rf"(?s):: {type_name}\n(.*?)end type", MODULE)[1]
    return [(kind, name) for kind, names in re.findall(r"(\S+).* :: (.*)", body)
            for name in re.findall(r"\w+", names)]


def test_the_progress_has_the_members_of_the_header():
    struct = re.search(r"(?s)struct sbpjac_progress {(.*?)}", HEADER)[1]
    declared = [(as_fortran(kind), name) for kind, name in re.findall(r"(\w.*?)(\w+);", struct)]
    assert members("c_progress") == declared
    assert [name for _, name in members("sbpjac_progress")] == [name for _, name in declared]
    copied = re.findall(r"(\w+)=c%(\w+)", PROCEDURES["copy_progress"][2])
    assert copied == [(name, name) for kind, name in declared if kind != "type(c_ptr)"]


def test_every_call(start_daemon, tmp_path):
    program = built(BIN_DIR.parent / "tests/fortran_calls", "a Fortran compiler")
    client = start_daemon("--page-size", "8K", bind=False).connect()
    assert finish(start(VORTEX.parent, tmp_path, program=program), 0)[0] == "passed\n"
    assert client.call("status")["totals"]["problems"] == 0


def test_every_call_of_the_solvers(start_daemon):
    program = built(BIN_DIR.parent / "tests/fortran_solves", "a Fortran compiler")
    start_daemon(bind=False)
    wave = SOURCE_DIR / "tests/support/standing_wave.yaml"
    assert finish(start(VORTEX, wave, program=program), 0)[0] == "passed\n"
