"""The manual's Fortran program is built in each of the ways that it gives. Its C++ compiles, and
its PETSc program links."""

import math
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from installation import SOURCE_DIR, find, run

PROJECT = """cmake_minimum_required(VERSION 3.18)
project(jacobi Fortran)
find_package(sbpjac REQUIRED COMPONENTS fortran)
add_executable(a.out jacobi.f90)
target_link_libraries(a.out sbpjac::fortran)
"""


def write_sample(language, name, page="languages.md"):
    page = (SOURCE_DIR / "docs" / page).read_text()
    Path(name).write_text(re.search(rf"(?s)```{language}\n(.*?)```", page)[1])


def pkg_config(prefix, *words):
    folder = find(prefix, "sbpjac.pc").parent
    return shlex.split(run("pkg-config", *words, PKG_CONFIG_PATH=str(folder)))


def with_pkg_config(prefix):
    run("gfortran", "jacobi.f90", *pkg_config(prefix, "--cflags", "--libs", "sbpjac-fortran"))


def with_cmake(prefix):
    Path("CMakeLists.txt").write_text(PROJECT)
    run("cmake", ".", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("ninja")


def from_the_source(prefix):
    run("gfortran", prefix / "share/sbpjac/fortran/sbpjac.f90", "jacobi.f90",
        *pkg_config(prefix, "--libs", "sbpjac"))


@pytest.mark.parametrize("build", [with_pkg_config, with_cmake, from_the_source])
def test_fortran(prefix, daemon, build):
    module = prefix / "include/sbpjac/sbpjac.mod"
    # gfortran alone compresses its modules.
    if not (shutil.which("gfortran") and module.exists() and module.read_bytes()[0] == 0x1f):
        pytest.skip("the module was not built by gfortran")
    write_sample("fortran", "jacobi.f90")
    build(prefix)
    step = subprocess.check_output([Path("a.out").resolve()], cwd=SOURCE_DIR, text=True).split()
    # The vortex starts from its exact solution, so the step is as small as the scheme's error.
    assert len(step) == 6 * 4 and 1e-6 < math.hypot(*map(float, step)) < 0.1


def test_cpp(prefix):
    if not shutil.which("c++"):
        pytest.skip("there is no C++ compiler")
    write_sample("cpp", "point.cpp")
    flags = pkg_config(prefix, "--cflags", "sbpjac")
    run("c++", "-std=c++11", "-fsyntax-only", "point.cpp", *flags)


def test_petsc(prefix):
    if not (prefix / "include/sbpjac_petsc.h").exists():
        pytest.skip("the PETSc client was not built")
    write_sample("c", "march.c", "petsc.md")
    run("mpicc", "march.c", *pkg_config(prefix, "--cflags", "--libs", "sbpjac-petsc"))
