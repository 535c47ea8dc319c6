"""Minor-planet numbers and designations: the MPC's packed forms, and what people type.

An id is the asteroid's number if it has one, else its unpacked designation.
"""

import re
import string
import unicodedata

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
POINTED_THOUSANDS = r"\(?[1-9][0-9]{0,2}(?:\.[0-9]{3})+\)?"  # a number, where decimals follow a comma
PROVISIONAL = (
    r"(?:192[5-9]|19[3-9][0-9]|2[01][0-9]{2}|A8[0-9]{2}|A9[01][0-9]|A92[0-4])"
    r" [A-HJ-Y][A-HJ-Z](?:[1-9][0-9]*)?|[0-9]{4} (?:P-L|T-[123])"
)

_TYPED_PROVISIONAL = re.compile(r"(1[89]\d\d|2[01]\d\d|A[89]\d\d)[ _]?([A-HJ-Y][A-HJ-Z]) ?(\d*)", re.I | re.A)
_TYPED_SURVEY = re.compile(r"(\d{4})[ _]?(?:(P)-(L)|(T)-?([123]))", re.I | re.A)
_NUMBERED = re.compile(r"\(0*(\d+)\) ?(.*)|0*(\d+)(?:[.,]0{1,2}|( [^\d].*| \d{4} .*))?", re.A)
_WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[, '\u2019]\d{3})+", re.A)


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
    return parse_label(text)[0]


def parse_label(text: str) -> tuple[str, str | None, str | None]:
    """The id, name and provisional designation in a label such as "433 Eros (A898 PA)"."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    if designation := _designation(text):
        return designation, None, designation
    if re.fullmatch(PACKED_NUMBER, text):
        return unpack(text), None, None
    numbered = _NUMBERED.fullmatch(re.sub(r"\D", "", text) if _WITH_THOUSANDS.fullmatch(text) else text)
    if not numbered:
        return text, text, None
    number, rest = numbered[1] or numbered[3], (numbered[2] or numbered[4] or "").strip()
    if designation := _designation(rest):
        return number, None, designation
    name, _, bracketed = rest.rpartition(" (")
    if designation := _designation(f"({bracketed}"):
        return number, name or None, designation
    return number, rest or None, None


def written_year(year: int) -> str:
    return str(year) if year >= FIRST_MODERN_YEAR else f"A{year % 1000}"


def _designation(text: str) -> str | None:
    """The usual form of a provisional designation that is packed, bracketed or loosely typed."""
    bare = text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text
    if len(bare) == 7 and (unpacked := unpack(bare)) != bare:
        return unpacked
    if survey := _TYPED_SURVEY.fullmatch(bare):
        return f"{survey[1]} {survey[2] or survey[4]}-{survey[3] or survey[5]}".upper()
    if typed := _TYPED_PROVISIONAL.fullmatch(bare):
        year = int(typed[1].upper().replace("A", "1"))
        return _provisional(year, typed[2].upper(), typed[3].lstrip("0"))
    return None


def _base_62(digits: str) -> int:
    return sum(BASE_62.index(digit) * 62**place for place, digit in enumerate(reversed(digits)))


def _provisional(year: int, letters: str, cycle: int | str) -> str:
    return f"{written_year(year)} {letters}{cycle or ''}"
