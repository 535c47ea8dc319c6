"""Ids, names and designations for whole columns. Agrees with `designations`, which does one at a time."""

import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from castpath_cli.catalogue import designations as forms
from castpath_cli.catalogue.reading.headings import ID_FIELDS
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.catalogue.reading.numbers import filled, flags
from castpath_cli.catalogue.reading.sheet import Columns
from castpath_cli.support.arrays import Flags, Ints

LABELS = ("id", "designation", "name")

_DIGIT_VALUES = np.zeros(256, np.int64)
_DIGIT_VALUES[list(forms.BASE_62.encode())] = np.arange(62)
_LETTER_PAIRS = pa.array([f" {half}{order}" for half in forms.BASE_62 for order in forms.BASE_62])
_ORDER_VALUES = _DIGIT_VALUES[list(forms.ORDER_LETTERS.encode())]
_YEARS = pa.array([forms.written_year(year) for year in range(2200)])
_FULL_NAME = (
    rf"^(?P<id>[1-9][0-9]*)(?: (?P<name>[A-Z][a-z]{{2}}[^()]*))? \((?P<designation>{forms.PROVISIONAL})\)$"
)


class Labels(NamedTuple):
    id: pa.Array
    name: pa.Array
    designation: pa.Array


def naming(columns: Columns) -> str:
    """Which columns name the asteroids, in a sentence, or nothing."""
    used = ", else ".join(shown(columns[field].heading) for field in ID_FIELDS if field in columns)
    return used and f"The asteroids are named by column {used}."


def identify(text: Mapping[str, pa.Array], decimal: str) -> dict[str, pa.Array]:
    """The id, name and designation of each row, from those of ID_FIELDS that it has."""
    found, names = {}, None
    for field in ID_FIELDS:
        if field in text:
            cells = tidy(text[field])
            if decimal == ",":  # a point then parts thousands
                grouped = pc.match_substring_regex(cells, f"^(?:{forms.POINTED_THOUSANDS})$")
                cells = pc.if_else(grouped, pc.replace_substring(cells, ".", ""), cells)
            if field == "spkid":  # 20,000,000 or, formerly, 2,000,000 more than the number
                cells = pc.replace_substring_regex(cells, r"^(?:2([0-9]{7})|2([0-9]{6}))$", r"0\1\2")
            if field == "number":  # tables write 0, -- or NaN for an asteroid that has none
                cells = pc.if_else(filled(cells) & flags(pc.not_equal(cells, "0")), cells, None)
            found[field] = parse_labels(cells)
            names = cells if field == "name" else names
    if not found:
        return {}
    ids = pc.coalesce(*(label.id for label in found.values()))
    if names is not None:  # a name such as "433 Eros" is split only where 433 is the id
        label = found["name"]
        whole = pc.and_(pc.not_equal(label.id, ids), label.designation.is_null())
        found["name"] = label._replace(name=pc.if_else(whole, names, label.name))
    labels = list(found.values())
    return {
        "id": ids,
        "name": pc.coalesce(*(label.name for label in reversed(labels))),
        "designation": pc.coalesce(*(label.designation for label in labels)),
    }


def tidy(cells: pa.Array) -> pa.Array:
    """Trimmed, composed text without control characters or enclosing apostrophes; null if nothing is left."""
    cells = pc.ascii_trim_whitespace(cells)
    odd = flags(pc.invert(pc.ascii_is_printable(cells))) | flags(pc.starts_with(cells, "'"))
    if odd.any():
        tidied = pa.array(map(_tidy_one, cells.filter(odd).to_pylist()), pa.string())
        cells = pc.replace_with_mask(cells, odd, tidied)
    empty = flags(pc.equal(pc.binary_length(cells), 0))
    return pc.if_else(empty, None, cells) if empty.any() else cells


def _tidy_one(text: str) -> str:
    text = "".join(" " if unicodedata.category(c) == "Cc" else c for c in text if c != "\u200b")
    text = text[1:-1] if text[:1] == text[-1:] == "'" else text
    return unicodedata.normalize("NFC", " ".join(text.split()))


def parse_labels(cells: pa.Array) -> Labels:
    """`designations.parse_label` of tidy cells. The common forms take no Python for each row."""
    nothing = pa.nulls(len(cells), pa.string())
    result = [cells, nothing, nothing]
    todo = flags(cells.is_valid()) & ~flags(
        pc.and_not(pc.ascii_is_decimal(cells), pc.starts_with(cells, "0"))
    )
    for pattern, parse in _FORMS:
        if not todo.any():
            break
        chosen = todo.copy()
        chosen[todo] = flags(pc.match_substring_regex(cells.filter(todo), f"^(?:{pattern})$"))
        if chosen.any():
            for index, part in enumerate(parse(cells.filter(chosen))):
                if part is not None:
                    result[index] = part if chosen.all() else _replaced(result[index], chosen, part)
            todo &= ~chosen
    return Labels(*result)


def _replaced(cells: pa.Array, chosen: Flags, parts: pa.Array) -> pa.Array:
    source = np.arange(len(cells))
    source[chosen] = len(cells) + np.arange(len(parts))
    return pa.concat_arrays([cells, parts]).take(source)


def _digits(cells: pa.Array, width: int) -> Ints:
    """The base-62 value of each character, for cells that are all `width` long."""
    data = pc.cast(cells, pa.binary(width)).buffers()[1]
    return _DIGIT_VALUES[np.frombuffer(data, np.uint8, len(cells) * width).reshape(-1, width)]


def _unpack_numbers(cells: pa.Array) -> Labels:
    digits = _digits(cells, 5)
    tilde = forms.FIRST_TILDE_NUMBER + digits[:, 1:] @ 62 ** np.arange(3, -1, -1)
    numbers = np.where(flags(pc.starts_with(cells, "~")), tilde, digits @ 10 ** np.arange(4, -1, -1))
    return Labels(pc.cast(numbers, pa.string()), None, None)


def _unpack_designations(cells: pa.Array) -> Labels:
    digits = _digits(cells, 7)
    extended = flags(pc.starts_with(cells, "_"))
    cycles, letter = np.divmod(digits[:, 3:] @ 62 ** np.arange(3, -1, -1), len(_ORDER_VALUES))
    year = np.where(extended, 2000 + digits[:, 1], digits[:, :3] @ [100, 10, 1])
    pair = np.where(extended, digits[:, 2] * 62 + _ORDER_VALUES[letter], digits[:, 3] * 62 + digits[:, 6])
    cycle = np.where(extended, forms.FIRST_EXTENDED_CYCLE + cycles, digits[:, 4] * 10 + digits[:, 5])
    cycle_text = pc.ascii_ltrim(pc.cast(cycle, pa.string()), "0")
    return _designations(
        pc.binary_join_element_wise(_YEARS.take(year), _LETTER_PAIRS.take(pair), cycle_text, "")
    )


def _designations(cells: pa.Array) -> Labels:
    return Labels(cells, None, cells)


def _full_names(cells: pa.Array) -> Labels:
    number, name, designation = pc.extract_regex(cells, _FULL_NAME).flatten()
    return Labels(number, tidy(name), designation)


def _one_by_one(cells: pa.Array) -> Labels:
    parsed = [forms.parse_label(text) for text in cells.to_pylist()]
    return Labels(*(pa.array(part, pa.string()) for part in zip(*parsed, strict=True)))


_FORMS: tuple[tuple[str, Callable[[pa.Array], Labels]], ...] = (
    (forms.PROVISIONAL, _designations),
    (f"[0-9]{{5}}|{forms.PACKED_NUMBER}", _unpack_numbers),
    (f"{forms.PACKED_PROVISIONAL}|{forms.PACKED_EXTENDED}", _unpack_designations),
    (rf"\((?:{forms.PROVISIONAL})\)", lambda cells: _designations(pc.ascii_trim(cells, "()"))),
    (r"\([1-9][0-9]*\)", lambda cells: Labels(pc.ascii_trim(cells, "()"), None, None)),
    (_FULL_NAME, _full_names),
    (
        forms.PROVISIONAL.replace(" ", ""),
        lambda cells: _designations(pc.binary_replace_slice(cells, 4, 4, " ")),
    ),
    (r"[A-Za-z][a-z]{2}\S*(?: \S+)*", lambda cells: Labels(cells, cells, None)),
    (r"[A-Za-z]{2,}[-_][A-Za-z0-9_.-]*", lambda cells: Labels(cells, cells, None)),  # made up, as in SYN-17
    (r".*", _one_by_one),
)
