import subprocess
import sys

import pytest

from castpath_cli.support.errors import InputError
from castpath_cli.support.files import check_output, write_text

KILLED_WHILE_WRITING = """
import os, pathlib, signal, sys
from castpath_cli.support.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as temporary:
    temporary.write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_kill_during_a_write_keeps_the_old_file_and_the_next_write_tidies_up(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, path], check=False)
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == ("old", 2)
    write_text(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("new", [path])


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_recognised_under_another_name(tmp_path, link):
    (tmp_path / "input").touch()
    getattr(tmp_path / "output", link)(tmp_path / "input")
    with pytest.raises(InputError, match="also an input"):
        check_output(tmp_path / "output", [tmp_path / "input"])


@pytest.mark.parametrize("name", ["nope/../input", "input/../input", "deep/../../input", "link"])
def test_an_input_is_recognised_at_the_end_of_any_path(tmp_path, name):
    (tmp_path / "input").touch()
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "deep").symlink_to("a/b")
    (tmp_path / "link").symlink_to("nope/../input")
    with pytest.raises(InputError, match="also an input"):
        check_output(tmp_path / name, [tmp_path / "input"])


def test_a_path_may_go_up_only_from_a_folder_that_exists(tmp_path):
    with pytest.raises(InputError, match="folder that does not exist"):
        check_output(tmp_path / "out/../new")
    (tmp_path / "out").mkdir()
    check_output(tmp_path / "out/../new")
