"""The manual's Fortran programs are built in each of the ways that it gives. Its C++ compiles,
and its PETSc program links."""

import math
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from installation import SOURCE_DIR, find, loaded_library, run

PROJECT = """cmake_minimum_required(VERSION 3.18)
project(sample Fortran)
find_package(sbpjac REQUIRED COMPONENTS {0})
add_executable(a.out sample.f90)
target_link_libraries(a.out sbpjac::{0})
"""


def write_sample(language, name, page="languages.md", start=""):
    page = (SOURCE_DIR / "docs" / page).read_text()
    Path(name).write_text(re.search(rf"(?s)```{language}\n({start}.*?)```", page)[1])


def pkg_config(prefix, *words):
    folder = find(prefix, "sbpjac.pc").parent
    return shlex.split(run("pkg-config", *words, PKG_CONFIG_PATH=str(folder)))


def with_pkg_config(prefix, solvers):
    package = "sbpjac-fortran-solvers" if solvers else "sbpjac-fortran"
    run("gfortran", "sample.f90", *pkg_config(prefix, "--cflags", "--libs", package))


def with_cmake(prefix, solvers):
    Path("CMakeLists.txt").write_text(PROJECT.format("fortran_solvers" if solvers else "fortran"))
    run("cmake", ".", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("ninja")


def from_the_source(prefix, solvers):
    names = ["sbpjac.f90", "sbpjac_solvers.f90"] if solvers else ["sbpjac.f90"]
    run("gfortran", *(prefix / "share/sbpjac/fortran" / name for name in names), "sample.f90",
        *pkg_config(prefix, "--libs", "sbpjac-solvers" if solvers else "sbpjac"))


@pytest.fixture(params=[with_pkg_config, with_cmake, from_the_source])
def run_fortran(request, prefix, daemon):
    """run_fortran(name, solvers) gives the words that the manual's program of that name prints."""
    module = prefix / "include/sbpjac/sbpjac.mod"
    # gfortran alone compresses its modules.
    if not (shutil.which("gfortran") and module.exists() and module.read_bytes()[0] == 0x1f):
        pytest.skip("the module was not built by gfortran")

    def build_and_run(name, solvers):
        write_sample("fortran", "sample.f90", start=f"program {name}")
        request.param(prefix, solvers)
        return subprocess.check_output([Path("a.out").resolve()], cwd=SOURCE_DIR, text=True).split()

    return build_and_run


def test_fortran(run_fortran):
    step = run_fortran("jacobi", solvers=False)
    assert loaded_library("a.out", "libsbpjac-solvers") is None
    # The vortex starts from its exact solution, so the step is as small as the scheme's error.
    assert len(step) == 6 * 4 and 1e-6 < math.hypot(*map(float, step)) < 0.1


def test_fortran_solvers(run_fortran):
    ended_by, relative_residual = run_fortran("steady", solvers=True)
    assert ended_by == "tolerance" and 0 < float(relative_residual) < 1e-10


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
