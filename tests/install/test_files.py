"""What is installed, and that it works where it has been moved to."""

import os
import re
import sys

import pytest

from installation import BUILD_DIR, FUNCTIONS, HEADER, SOLVER_FUNCTIONS, SOURCE_DIR, VERSION
from installation import attempt, find, loaded_library, run


@pytest.mark.parametrize("program", ["sbpjac", "sbpjacd"])
def test_version(prefix, program):
    assert run(prefix / "bin" / program, "--version") == f"{program} {VERSION}\n"


def test_the_command_finds_its_libraries_and_its_daemon(prefix):
    command = prefix / "bin/sbpjac"
    for name in "libsbpjac", "libsbpjac-solvers":
        assert loaded_library(command, name) == find(prefix, f"{name}.so.{VERSION}")
    run(command, "verify", prefix / "share/sbpjac/examples/burgers/burgers.yaml", PATH="/nowhere")


def test_the_python_package_finds_the_libraries_and_the_daemon_of_its_prefix(prefix):
    script = ("import sys, sbpjac\n"
              "with sbpjac.Daemon() as daemon:\n"
              "    print(daemon.connect().open(sys.argv[1]).solve_steady().u.size)")
    size = run(sys.executable, "-c", script, prefix / "share/sbpjac/examples/burgers/burgers.yaml",
               PYTHONPATH=str(prefix / "lib/python3/dist-packages"), PATH="/nowhere")
    assert size == "99\n"


@pytest.mark.parametrize("name", ["libsbpjac.so", "libsbpjac-solvers.so"])
def test_the_soname_has_the_major_version(prefix, name):
    soname = f"{name}.{VERSION.partition('.')[0]}"
    assert f"soname: [{soname}]" in run("readelf", "-d", find(prefix, name), LC_ALL="C")


@pytest.mark.parametrize("ending, table", [("so", "-D"), ("a", "-g")])
def test_a_library_exports_the_functions_of_its_header_alone(prefix, ending, table):
    for name, functions in ("libsbpjac", FUNCTIONS), ("libsbpjac-solvers", SOLVER_FUNCTIONS):
        symbols = run("nm", table, "--defined-only", find(prefix, f"{name}.{ending}"))
        assert set(re.findall(r"(?m)^\w+ \w (\S+)$", symbols)) == functions


def test_nothing_points_back_to_where_it_came_from(prefix):
    texts = [path.read_text() for ending in ("pc", "cmake") for path in prefix.rglob(f"*.{ending}")]
    for path in *prefix.glob("bin/*"), *prefix.rglob("*.so"):
        texts.append(run("readelf", "-d", path))
    for text in texts:
        for place in SOURCE_DIR, BUILD_DIR, prefix.with_name("first place"):
            assert f"{place}/" not in text


def test_no_folder_is_empty(prefix):
    assert [folder for folder, *contents in os.walk(prefix) if not any(contents)] == []


def test_the_examples_come_with_their_meshes_and_sources(prefix):
    examples = SOURCE_DIR / "client/examples"
    for ending in "yaml", "model", "msh", "c", "py":
        for path in examples.glob(f"*/*.{ending}"):
            installed = prefix / "share/sbpjac/examples" / path.relative_to(examples)
            assert installed.read_bytes() == path.read_bytes()
            assert os.access(installed, os.X_OK) == os.access(path, os.X_OK)


def test_the_manual_reaches_its_pages_the_examples_and_the_header(prefix):
    manual = prefix / "share/doc/sbpjac"
    for page in manual / "README.md", manual / "proto/PROTOCOL.md", *manual.glob("docs/*.md"):
        for link in re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", page.read_text()):
            if re.search(r"^(\.\./)?(docs/)?[\w-]+\.(md|svg)$|PROTOCOL|examples/|include/", link):
                assert (page.parent / link).exists(), (page.name, link)


def render(prefix, page):
    """The page's words, as a terminal shows them."""
    result = attempt("groff", "-man", "-ww", "-Tascii", "-P-cbou", find(prefix, page))
    assert (result.returncode, result.stderr) == (0, "")
    assert f"sbpjac {VERSION}" in result.stdout
    return " ".join(result.stdout.split())


@pytest.mark.parametrize("program", ["sbpjac", "sbpjacd"])
def test_a_man_page_has_every_line_of_the_help(prefix, program):
    page = render(prefix, f"{program}.1")
    usage = run(prefix / "bin" / program, "--help")
    for command in re.findall(r"(?m)^  ([a-z]+) ", usage):
        usage += run(prefix / "bin" / program, command, "--help")
    for line in re.sub(r"(?mi)^(usage|commands|flags):", "", usage).splitlines():
        assert " ".join(line.split()) in page


def test_the_man_page_of_the_library_has_all_of_the_header(prefix):
    page = render(prefix, "libsbpjac.3")
    declarations = re.findall(r"(?m)^SBPJAC_API ([^;]*;)", HEADER)
    assert len(declarations) == len(FUNCTIONS)
    constants = re.findall(r"(?m)^    (SBPJAC_\w+ = \d+)", HEADER)
    comments = re.findall(r"(?s)/\*(?: ----)?(.*?)\*/", HEADER)
    for text in declarations + constants + comments:
        assert " ".join(text.replace("\n *", " ").split()) in page
