import shutil

import pytest

from castpath_cli.support import ownership
from castpath_cli.support.errors import InputError
from castpath_cli.support.files import sha256
from castpath_cli.support.ownership import OwnedFiles
from tests.folders import contents, plant


@pytest.fixture
def files(tmp_path):
    files = OwnedFiles(tmp_path / "out", "report")
    files.write({"a": b"1", "sub/b": b"2"})
    return files


def visible(folder):
    return {name: data for name, data in contents(folder).items() if data and name[0] != "."}


def test_a_product_replaces_and_deletes_only_its_own_files_wherever_the_folder_moves(files, tmp_path):
    plant(files.folder, "sub/c")
    OwnedFiles(files.folder, "tables").write({"table": b"3"})
    moved = shutil.move(files.folder, tmp_path / "moved")
    OwnedFiles(moved, "report").write({"a": b"4", "new": b"5"})
    assert visible(moved) == {"a": b"4", "new": b"5", "sub/c": b"mine", "table": b"3"}


@pytest.mark.parametrize(("name", "cause"), [("new", "is not a file that"), ("sub/b", "has changed since")])
def test_a_refusal_names_the_file_and_changes_nothing(files, name, cause):
    before = plant(files.folder, name)
    with pytest.raises(InputError, match=f"{name} {cause}"):
        files.write({"a": b"3", name: b"4"})
    assert contents(files.folder) == before


def test_a_link_does_not_make_a_file_ours(files, tmp_path):
    plant(tmp_path, "elsewhere")
    (files.folder / "a").unlink()
    (files.folder / "a").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="would be replaced"):
        files.write({"a": b"3"})
    assert (tmp_path / "elsewhere").read_text() == "mine"


def test_a_write_that_stops_halfway_disowns_nothing(files, monkeypatch):
    def stop_at_b(path, replacing=ownership.replacing):
        if path.name == "b":
            raise KeyboardInterrupt
        return replacing(path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ownership, "replacing", stop_at_b)
        files.write({"a": b"3", "new": b"4", "sub/b": b"5"})
    assert visible(files.folder) == {"a": b"3", "new": b"4", "sub/b": b"2"}
    files.write({"a": b"6"})
    assert visible(files.folder) == {"a": b"6"}


def test_removal_leaves_what_is_not_ours(files, tmp_path):
    plant(files.folder, "a")
    plant(tmp_path, "outside")
    with (files.folder / ".castpath-report").open("a") as record:
        record.write(f"{sha256(tmp_path / 'outside')}  ../outside\ncut sho")
    files.write({"sub/c": b"3"})
    files.remove()
    assert contents(tmp_path) == {"out": None, "out/a": b"mine", "outside": b"mine"}
