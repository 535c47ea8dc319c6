import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from castpath_cli.catalogue.reading import rows, unpacking
from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError
from tests.catalogue.reading.samples import assert_all_read, mpcorb, table

DATA = mpcorb().encode()


def zipped(data, names=("data/orbits.dat", "README.txt", "__MACOSX/._orbits.dat")):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names:
            content = data if name == names[0] else b"something else"
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "xz": lzma.compress,
    "bzip2": bz2.compress,
    "zip": zipped,
    "gzip in zip": lambda data: zipped(gzip.compress(data)),
    "joined gzips": lambda data: gzip.compress(data[:500]) + gzip.compress(data[500:]),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_an_archive_is_read_whole_or_not_at_all(read, refusal, packer):
    packed = PACKERS[packer](DATA)
    assert_all_read(read(packed))
    for length in (len(packed) // 2, len(packed) - 3):
        assert "truncated or damaged" in refusal(packed[:length])
    assert "truncated or damaged" in refusal(packed[:90] + bytes([packed[90] ^ 4]) + packed[91:])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(DATA, ["a.dat", "b.dat"]), "'a.dat', 'b.dat', not one catalogue"),
        (zipped(DATA, ["[Content_Types].xml", "xl/workbook.xml"]), "spreadsheet"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (gzip.compress(b"orbits.dat".ljust(257, b"\0") + b"ustar\0"), "Unpack it"),
        (b"\n<!DOCTYPE html><p>Not found", "web page"),
        (bytes(range(256)) * 4, "not a text file"),
        (table().encode("utf-16")[:-1], "damaged UTF-16"),
        (table().encode() + b"7" * 1_000_001, "line 8: over the limit of 1,000,000 bytes"),
    ],
    ids=range(8),
)
def test_other_files_are_named_for_what_they_are(refusal, content, cause):
    assert cause in refusal(content)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read absent\.csv"):
        read_population(tmp_path / "absent.csv", SourceOptions())


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_the_limit_on_unpacked_size(refusal, pack, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", len(DATA) - 1)
    assert "more than the limit" in refusal(pack(DATA))


def test_an_archive_that_swells_is_refused_early(save):
    chunks = unpacking.unpacked_chunks(save(bz2.compress(b"\n" * 2**22) * 1000), "swollen")
    total = 0
    with pytest.raises(InputError, match="200 times its size"):
        for chunk in chunks:
            total += len(chunk)
    assert total <= unpacking.FREE_BYTES


def test_reading_stops_when_no_row_is_any_good(refusal, monkeypatch):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 2**16)
    monkeypatch.setattr(rows, "MAX_BAD_ROWS_WITHOUT_A_GOOD_ONE", 100)
    header, good = table().split("\n", 1)
    assert "no usable orbit" in refusal(f"{header}\n" + f"{'x' * 99}\n" * 2000 + good)
