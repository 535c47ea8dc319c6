"""Names from a catalogue stay text wherever they are shown."""

import re

# Control characters, line separators, marks that reverse the text's direction, and what XML forbids.
_ACTIVE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# A spreadsheet set to a decimal comma starts a new cell at a semicolon, quoted or not.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')


def plain(text: str) -> str:
    """`text` on one line, with a space for each character that would steer a terminal or a renderer."""
    return _ACTIVE.sub(" ", text)


def printable(text: str, encoding: str) -> str:
    """`plain`, with a question mark for each character that `encoding` lacks."""
    return plain(text).encode(encoding, "replace").decode(encoding)


def shortened(text: str, width: int) -> str:
    """Cut from the middle, since file names often differ only at their ends."""
    text, half = plain(text), (width - 3) // 2
    return text if len(text) <= width else f"{text[:half]}...{text[-half:]}"


def spreadsheet_text(text: str) -> str:
    """`text` with an apostrophe before anything that a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", plain(text))
