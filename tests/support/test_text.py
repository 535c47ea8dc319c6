import pytest

from castpath_cli.support import text
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import read_text

TEXT = "# Šteins, 2°\nasteroids = 12\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_as_people_save_it(tmp_path, encoding, line_end):
    (tmp_path / "file").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "file") == TEXT


def test_one_legacy_byte_does_not_spoil_the_utf_8_around_it(tmp_path):
    (tmp_path / "file").write_bytes(TEXT.encode().replace("°".encode(), b"\xb0"))
    assert read_text(tmp_path / "file") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "Cannot read"),
        (b"\x89HDF\0\0\0\0", "not a text file"),
        (b"\xff\xfea", "damaged UTF-16"),
        (b"a" * 99, "is over"),
    ],
)
def test_what_is_no_small_text_is_an_input_error(tmp_path, monkeypatch, data, cause):
    monkeypatch.setattr(text, "MAX_SMALL_FILE_BYTES", 50)
    if data is not None:
        (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")
