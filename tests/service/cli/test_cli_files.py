"""A slip in a file's name must cost the user neither an input nor a result."""

import pytest

from cases import euler_case
from command import finish, start, write_case


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_case(tmp_path, **euler_case(degree=1))
    (tmp_path / "link").symlink_to("case.json")
    (tmp_path / "here").symlink_to(".")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("line, words", [
    ("solve case.json -o case.json", "the case and --output"),
    ("solve case.json --history link", "the case and --history"),
    ("matrix case.json -o ./case.json", "the case and --output"),
    ("solve case.json -o u --history ./u", "--output and --history"),
    ("solve case.json --history u --vtu here/u", "--history and --vtu"),
    ("solve case.json --u u --vtu u", "--u and --vtu"),
    ("blocks case.json -o u --pattern here/u", "--output and --pattern")])
def test_names_that_would_lose_a_file_are_refused(folder, line, words):
    case = (folder / "case.json").read_bytes()
    assert words in finish(start(*line.split()), 2)[1]
    assert (folder / "case.json").read_bytes() == case


def test_a_restart_in_place_and_one_name_in_two_folders_are_fine(folder):
    (folder / "other").mkdir()
    finish(start("solve", "case.json", "-o", "u", "--history", "other/u"), 0)
    finish(start("solve", "case.json", "--u", "u", "-o", "./u"), 0)
    assert (folder / "u").read_bytes().startswith(b"\x93NUMPY")


@pytest.mark.parametrize("name", ["j.npy", "j.PNG", "j.mtx.gz"])
def test_a_matrix_is_not_written_under_the_name_of_another_format(folder, name):
    assert "writes .mtx or .svg" in finish(start("matrix", "case.json", "-o", name), 2)[1]
    finish(start("matrix", "case.json", "-o", name, "--format", "mtx"), 0)
    assert (folder / name).read_text().startswith("%%MatrixMarket")
