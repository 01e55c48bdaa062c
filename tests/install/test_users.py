"""A user's C programs are built in each of the ways that the manual gives, and do their jobs."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from installation import SOURCE_DIR, VERSION, attempt, find, loaded_library, run


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(Path(__file__).with_name("user"), tmp_path / "my solver")


@pytest.fixture
def do_main_job(prefix, daemon):
    def do(program, library):
        """The program must load this libsbpjac, or with None no shared one."""
        assert loaded_library(program) == library
        squared_mismatch = run(program, prefix / "share/sbpjac/examples/airfoil/airfoil.yaml")
        assert 0 < float(squared_mismatch) < 1e-7**2

    return do


@pytest.fixture
def solve(prefix, daemon):
    def do(program, folder):
        """The program must load both libraries from this folder, or with None no shared one."""
        for name in "libsbpjac", "libsbpjac-solvers":
            expected = folder and find(folder, f"{name}.so.{VERSION}")
            assert loaded_library(program, name) == expected
        assert 0 < float(run(program, prefix / "share/sbpjac/examples/vortex/vortex.yaml")) < 1e-10

    return do


@pytest.fixture
def without_numerics(tmp_path):
    """Options under which CMake finds nothing that only the daemon and the tests need."""
    script = tmp_path / "pkg-config"
    script.write_text('#!/bin/sh\ncase "$*" in *blas* | *lapack* | *cmocka*) exit 1 ;; esac\n'
                      'exec pkg-config "$@"\n')
    script.chmod(0o755)
    return [f"-DPKG_CONFIG_EXECUTABLE={script}", "-DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON"]


def pkg_config(prefix, *flags, package="sbpjac"):
    folder = find(prefix, "sbpjac.pc").parent
    return shlex.split(run("pkg-config", *flags, package, PKG_CONFIG_PATH=str(folder)))


def configure(project, *options):
    return attempt("cmake", "-S", project, "-B", "build", "-G", "Ninja", *options)


def build(project, *options):
    result = configure(project, *options)
    assert result.returncode == 0, result.stdout + result.stderr
    run("cmake", "--build", "build", "--parallel", "2")


def test_pkg_config(prefix, project, do_main_job):
    assert pkg_config(prefix, "--modversion") == [VERSION]
    run("cc", project / "main_job.c", *pkg_config(prefix, "--cflags", "--libs"))
    do_main_job("./a.out", find(prefix, f"libsbpjac.so.{VERSION}"))


def test_pkg_config_static(prefix, project, do_main_job):
    flags = pkg_config(prefix, "--static", "--cflags", "--libs")
    run("cc", project / "main_job.c", "-Wl,--as-needed", "-l:libsbpjac.a", *flags)
    do_main_job("./a.out", None)


def test_pkg_config_of_the_solvers(prefix, project, solve):
    run("cc", project / "steady.c",
        *pkg_config(prefix, "--cflags", "--libs", package="sbpjac-solvers"))
    solve("./a.out", prefix)
    run("cc", project / "steady.c", "-Wl,--as-needed", "-l:libsbpjac-solvers.a", "-l:libsbpjac.a",
        *pkg_config(prefix, "--static", "--cflags", "--libs", package="sbpjac-solvers"))
    solve("./a.out", None)


def test_find_package(prefix, project, do_main_job, solve):
    build(project, f"-DCMAKE_PREFIX_PATH={prefix}", f"-DVERSION={VERSION}",
          "-DCOMPONENTS=static;solvers;solvers_static")
    do_main_job("build/with_shared", find(prefix, f"libsbpjac.so.{VERSION}"))
    do_main_job("build/with_static", None)
    solve("build/steady_shared", prefix)
    solve("build/steady_static", None)
    assert configure(project, "-DVERSION=0.1").returncode == 0
    assert "no component 'cobol'" in configure(project, "-DCOMPONENTS=cobol").stderr
    assert 'requested version "99"' in configure(project, "-DVERSION=99").stderr


def make_repository(folder):
    """Of the working tree, which may differ from its last commit or have no .git at all."""
    def left_out(parent, names):
        pattern = r"build.*|\..*" if Path(parent) == SOURCE_DIR else r"__pycache__|node_modules"
        return [name for name in names if re.fullmatch(pattern, name)]

    shutil.copytree(SOURCE_DIR, folder, ignore=left_out, symlinks=True)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email="]
    for command in ["init", "-b", "main"], ["add", "."], ["commit", "-m", "The working tree"]:
        run(*git, *command, GIT_CONFIG_GLOBAL="/dev/null")
    return f"file://{folder}"


def test_fetch_content(tmp_path, project, do_main_job, solve, without_numerics):
    build(project, f"-DREPOSITORY={make_repository(tmp_path / 'repository')}", *without_numerics)
    folder = tmp_path / "build"
    do_main_job(folder / "with_shared", find(folder, f"libsbpjac.so.{VERSION}"))
    do_main_job(folder / "with_static", None)
    solve(folder / "steady_shared", folder)
    solve(folder / "steady_static", None)

    # The project got the library, and is otherwise as it was.
    cache = (folder / "CMakeCache.txt").read_text()
    assert "\nCMAKE_BUILD_TYPE:STRING=\n" in cache
    assert not re.search(r"(?m)^(CPACK_|CMAKE_INSTALL_LIBDIR|CMAKE_PROJECT_VERSION.*=.)", cache)
    assert not re.search(r" -[WODf]", run("ninja", "-C", folder, "-t", "commands",
                                          "CMakeFiles/with_shared.dir/main_job.c.o"))
    assert not [*folder.glob("CPack*"), *folder.glob("compile_commands.json")]
    assert not [*folder.glob("_deps/sbpjac-build/bin/*")]
    assert "Total Tests: 0" in run("ctest", "--test-dir", folder, "--show-only")
    run("cmake", "--install", folder, "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()


def test_the_client_alone_needs_no_numerics(without_numerics):
    result = configure(SOURCE_DIR, "-DSBPJAC_DAEMON=OFF", "-DSBPJAC_FORTRAN=OFF", *without_numerics)
    assert result.returncode == 0, result.stderr
    commands = run("ninja", "-C", "build", "-t", "commands")
    assert "-o bin/sbpjac " in commands
    assert not re.search(r"/server/|-fopenmp|(-l|lib)(openblas|lapack|cmocka)", commands)
