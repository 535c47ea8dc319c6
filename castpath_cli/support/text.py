"""Text as people save it: with a byte-order mark, in UTF-16 or a Windows code page, with any line ends."""

import codecs
import unicodedata
from pathlib import Path

from castpath_cli.support.errors import InputError

LEGACY_ENCODING = "cp1252"
LEGACY_BYTES = "castpath-legacy"  # an error handler: bytes that are not UTF-8 are read in LEGACY_ENCODING
MAX_SMALL_FILE_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _read_as_legacy(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode(LEGACY_ENCODING, errors="replace"), error.end


codecs.register_error(LEGACY_BYTES, _read_as_legacy)


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec that the first bytes of a file call for, or None."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every character.
    pairs = min(len(start), 1024) // 2
    even, odd = start[: 2 * pairs : 2].count(0), start[1 : 2 * pairs : 2].count(0)
    if max(even, odd) > 0.7 * pairs and min(even, odd) <= 0.05 * pairs:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode_text(data: bytes, name: str) -> str:
    """The text of a small file, with no byte-order mark and with lines that end in a line feed."""
    wide = wide_encoding(data)
    try:
        text = data.decode(wide) if wide else data.decode("utf-8", LEGACY_BYTES)
    except UnicodeDecodeError:
        raise InputError(f"{name} is damaged {str(wide).upper()} text. Save it again as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """`decode_text` of a small file; one that cannot be read is an InputError."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_SMALL_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. Check the path.") from None
    if len(data) > MAX_SMALL_FILE_BYTES:
        raise InputError(
            f"{path} is over {MAX_SMALL_FILE_BYTES // 10**6} MB. Check that it is the right file."
        )
    return decode_text(data, str(path))


def unaccented(text: str) -> str:
    """`text` without accents, and with one space for each run of blanks."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).split())
