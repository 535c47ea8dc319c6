"""A CCSDS Orbit Ephemeris Message in key-value notation: version 2.0, or the form that GMAT reads."""

from datetime import UTC, datetime
from typing import TextIO

from castpath_cli.analysis.handoff.clocks import leap_seconds_remark, tdb_dates, utc_dates
from castpath_cli.analysis.handoff.sampling import DEGREE
from castpath_cli.analysis.handoff.segments import Segment, remarks, segments_of, wrapped
from castpath_cli.search.tours import Tours


def write_oem(tours: Tours, row: int, stream: TextIO, *, gmat: bool = False) -> None:
    """Write tour `row`, counted from 0. Nothing is written if it is refused."""
    comments = remarks(tours, row) + (wrapped(leap_seconds_remark()) if gmat else [])
    lines = [
        f"CCSDS_OEM_VERS = {'1.0' if gmat else '2.0'}",
        *(f"COMMENT {line}" for line in comments),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = CASTPATH",
    ]
    for segment in segments_of(tours, row):
        lines += _segment_lines(segment, f"CASTPATH TOUR {row + 1}", gmat)
    stream.write("\n".join(lines) + "\n")


def _segment_lines(segment: Segment, name: str, gmat: bool) -> list[str]:
    dates = (utc_dates if gmat else tdb_dates)(segment.microseconds)
    comments = [f"COMMENT {line}" for line in wrapped(segment.comment)]
    return [
        "",
        "META_START",
        *([] if gmat else comments),  # one in the first metadata block crashes GMAT
        f"OBJECT_NAME = {name}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = SUN",
        f"REF_FRAME = {'EME2000' if gmat else 'ICRF'}",
        f"TIME_SYSTEM = {'UTC' if gmat else 'TDB'}",
        f"START_TIME = {dates[0]}",
        f"STOP_TIME = {dates[-1]}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {DEGREE}",
        "META_STOP",
        *(comments if gmat else []),
        "",
        *(
            " ".join([date, *(f"{value:.15E}" for value in state)])
            for date, state in zip(dates, segment.equatorial, strict=True)  # as the standard's frames are
        ),
    ]
