"""CCSDS Orbit Ephemeris Messages (502.0-B), versions 1 to 3, as text or as XML."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from castpath_cli.route.reading.blocks import Block, chosen, number
from castpath_cli.route.reading.clocks import SLACK_DAYS, any_date, in_words, scale_named, to_tdb
from castpath_cli.support.errors import InputError

_VERSION = "CCSDS_OEM_VERS"
_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
_NEEDED = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
_TIMES = {"USEABLE_START_TIME": -math.inf, "USEABLE_STOP_TIME": math.inf, "STOP_TIME": -math.inf}


@dataclass
class _Segment:
    metadata: dict[str, str] = field(default_factory=dict)
    rows: list[list[float]] = field(default_factory=list)  # day, seconds and state

    @property
    def names(self) -> tuple[str, str]:
        name, designation = (self.metadata.get(key, "").upper() for key in ("OBJECT_NAME", "OBJECT_ID"))
        return name or designation, designation

    def add(self, cells: list[str], where: str) -> None:
        try:
            if len(cells) not in (7, 10):  # the last three are accelerations
                raise ValueError(cells)
            self.rows.append([*any_date(cells[0]), *map(number, cells[1:7])])
        except ValueError:
            raise InputError(
                f"{where} is not a date and six or nine numbers: {' '.join(cells)[:70]!r}. Mend or remove it."
            ) from None


def read_oem(text: str, wanted: str | None) -> list[Block]:
    segments = list(_from_xml(text) if text.lstrip().startswith("<") else _from_text(text))
    if not any(segment.rows for segment in segments):
        raise InputError("it holds no OEM segment with states. Export the trajectory again as an OEM.")
    objects = list(dict.fromkeys(segment.names for segment in segments))
    twins = len({name for name, _ in objects}) < len(objects)
    names = objects[chosen([names[::-1] if twins else names for names in objects], wanted)]
    return [
        _block(segment, place)
        for place, segment in enumerate(segments, 1)
        if segment.names == names and segment.rows
    ]


def _check_version(version: str) -> None:
    if version.partition(".")[0] not in ("1", "2", "3"):
        raise InputError(f"it is an OEM of version {version[:20]}. Write it in version 1, 2 or 3.")


def _from_text(text: str) -> Iterator[_Segment]:
    segment, part = _Segment(), "HEADER"
    for place, line in enumerate(text.split("\n"), 1):
        cells = line.split()
        if not cells or cells[0].startswith("COMMENT"):
            continue
        key, equals, value = (piece.strip() for piece in line.partition("="))
        if key == _VERSION:  # messages may have been joined end to end
            _check_version(value)
            part = "HEADER"
        elif key == "META_START":
            yield (segment := _Segment())
            part = "METADATA"
        elif key in ("META_STOP", "COVARIANCE_STOP"):
            part = "DATA"
        elif key == "COVARIANCE_START":
            part = "COVARIANCE"
        elif part == "METADATA" and equals:
            segment.metadata[key] = value
        elif part == "METADATA" or (part == "HEADER" and line.lstrip()[0].isdigit() and len(cells) >= 7):
            raise InputError(f"line {place} is out of place: {line[:70]!r}. Check META_START and META_STOP.")
        elif part == "DATA":
            segment.add(cells, f"line {place}")


def _from_xml(text: str) -> Iterator[_Segment]:
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which no OEM has. Remove them.")
    segment, within = _Segment(), False
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            tag = _plain(element.tag)
            if tag == "oem":  # a combined message may hold other kinds too
                within = event == "start"
                _check_version(element.get("version", "3.0"))
            elif within and event == "end" and tag == "metadata":
                yield (segment := _Segment(_texts(element)))
            elif within and event == "end" and tag == "stateVector":
                for child in element:
                    if (unit := _UNITS.get(_plain(child.tag))) and child.get("units", unit).lower() != unit:
                        raise InputError(f"it has states in {child.get('units')}. An OEM needs km and km/s.")
                texts = _texts(element)
                segment.add([texts.get(key, "?") for key in ("EPOCH", *_UNITS)], "a stateVector")
                element.clear()
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is damaged or cut short ({error}). Export it again.") from None


def _plain(tag: str) -> str:
    return tag.rpartition("}")[2]


def _texts(element: ElementTree.Element) -> dict[str, str]:
    return {_plain(child.tag): (child.text or "").strip() for child in element}


def _block(segment: _Segment, place: int) -> Block:
    if missing := [key for key in _NEEDED if not segment.metadata.get(key)]:
        raise InputError(f"segment {place} has no {missing[0]}. Add it to the metadata.")
    centre, frame, system = (segment.metadata[key] for key in _NEEDED)
    rows, scale = np.array(segment.rows), scale_named(system)

    def epoch(key: str) -> float:
        if not (text := segment.metadata.get(key)):
            return _TIMES[key]
        try:
            return float(to_tdb(np.array([any_date(text)]), scale)[0])
        except ValueError:
            raise InputError(f"{key} of segment {place}, {text[:40]}, is not a date. Mend it.") from None

    first, last, stop = map(epoch, _TIMES)
    epochs = to_tdb(rows[:, :2], scale)
    caution = ""
    if epochs.max() < min(stop, last) - SLACK_DAYS:
        caution = (
            f"the rows of segment {place} end on {in_words(epochs.max())}, before its STOP_TIME. "
            "Check that the file is whole."
        )
    return Block(epochs, rows[:, 2:], centre, frame, scale, useable=(first, last), caution=caution)
