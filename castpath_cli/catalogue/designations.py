"""Minor-planet numbers and designations: the MPC's packed forms, and what people type.

An id is the asteroid's number if it has one, else its unpacked designation.
"""

import re
import string

BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
FIRST_TILDE_NUMBER = 620_000
FIRST_EXTENDED_CYCLE = 620
FIRST_MODERN_YEAR = 1925  # designations of earlier years are written with A for the first digit
ORDER_LETTERS = string.ascii_uppercase.replace("I", "")

# These patterns mean the same to Python and to the regular expressions of Arrow.
PACKED_NUMBER = r"[A-Za-z][0-9]{4}|~[0-9A-Za-z]{4}"
PACKED_PROVISIONAL = r"[I-L][0-9]{2}[A-HJ-Y][0-9A-Za-z][0-9][A-HJ-Z]"
PACKED_EXTENDED = r"_[0-9A-Za-z][A-HJ-Y][0-9A-Za-z]{4}"
PACKED_SURVEY = r"(?:PL|T[123])S[0-9]{4}"
PROVISIONAL = r"[12A][0-9]{3} [A-Z]{2}[0-9]*|[0-9]{4} (?:P-L|T-[123])"

_TYPED_PROVISIONAL = re.compile(r"(1[89]\d\d|2[01]\d\d|A[89]\d\d)[ _]?([A-HJ-Y][A-HJ-Z]) ?(\d*)", re.I | re.A)
_TYPED_SURVEY = re.compile(r"(\d{4})[ _]?(?:(P)-(L)|(T)-?([123]))", re.I | re.A)
_NUMBERED = re.compile(r"\(0*(\d+)\).*|0*(\d+)(?: [^\d].*| \d{4} .*)?", re.A)


def unpack(text: str) -> str:
    """The readable form of a packed number or designation. Any other text comes back trimmed."""
    text = text.strip()
    if re.fullmatch(r"[0-9]{5}", text):
        return str(int(text))
    if re.fullmatch(PACKED_NUMBER, text):
        if text[0] == "~":
            return str(FIRST_TILDE_NUMBER + _base_62(text[1:]))
        return f"{_base_62(text[0])}{text[1:]}"
    if re.fullmatch(PACKED_SURVEY, text):
        return f"{text[3:]} {text[0]}-{text[1]}"
    if re.fullmatch(PACKED_PROVISIONAL, text):
        year = _base_62(text[0]) * 100 + int(text[1:3])
        return _provisional(year, text[3] + text[6], _base_62(text[4]) * 10 + int(text[5]))
    if re.fullmatch(PACKED_EXTENDED, text):
        cycles, letter = divmod(_base_62(text[3:]), len(ORDER_LETTERS))
        year = 2000 + _base_62(text[1])
        return _provisional(year, text[2] + ORDER_LETTERS[letter], FIRST_EXTENDED_CYCLE + cycles)
    return text


def canonical(text: str) -> str:
    """The id that `text` stands for: 433 for "(433)" or "433 Eros", 2005 TE170 for "2005te170".

    Text that is neither a number nor a designation, such as a bare name, comes back trimmed.
    """
    text = " ".join(text.split())
    bare = (
        text[1:-1].strip() if text.startswith("(") and text.endswith(")") and text.count("(") == 1 else text
    )
    if (unpacked := unpack(bare)) != bare:
        return unpacked
    if survey := _TYPED_SURVEY.fullmatch(bare):
        return f"{survey[1]} {survey[2] or survey[4]}-{survey[3] or survey[5]}".upper()
    if typed := _TYPED_PROVISIONAL.fullmatch(bare):
        year = int(typed[1].upper().replace("A", "1"))
        return _provisional(year, typed[2].upper(), typed[3].lstrip("0"))
    if numbered := _NUMBERED.fullmatch(text):
        return numbered[1] or numbered[2]
    return text


def _base_62(digits: str) -> int:
    return sum(BASE_62.index(digit) * 62**place for place, digit in enumerate(reversed(digits)))


def _provisional(year: int, letters: str, cycle: int | str) -> str:
    written = str(year) if year >= FIRST_MODERN_YEAR else f"A{year % 1000}"
    return f"{written} {letters}{cycle or ''}"
