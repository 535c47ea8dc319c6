"""A CCSDS Orbit Ephemeris Message, version 2.0, in key-value notation."""

from datetime import UTC, datetime, timedelta
from typing import TextIO

from castpath_cli.analysis.handoff.sampling import DEGREE
from castpath_cli.analysis.handoff.segments import Segment, remarks, segments_of, wrapped
from castpath_cli.astro.dates import to_date
from castpath_cli.astro.frames import TO_ICRF
from castpath_cli.search.tours import Tours


def write_oem(tours: Tours, row: int, stream: TextIO) -> None:
    """Write tour `row`, counted from 0. Nothing is written if it is refused."""
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        *(f"COMMENT {line}" for line in remarks(tours, row)),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = CASTPATH",
    ]
    for segment in segments_of(tours, row):
        lines += _segment_lines(segment, f"CASTPATH TOUR {row + 1}")
    stream.write("\n".join(lines) + "\n")


def _segment_lines(segment: Segment, name: str) -> list[str]:
    dates = [
        (to_date(0) + timedelta(microseconds=count)).isoformat(timespec="microseconds")
        for count in segment.microseconds.tolist()
    ]
    states = segment.states.reshape(-1, 2, 3) @ TO_ICRF.T  # the standard's frames are equatorial
    return [
        "",
        "META_START",
        *(f"COMMENT {line}" for line in wrapped(segment.comment)),
        f"OBJECT_NAME = {name}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = SUN",
        "REF_FRAME = ICRF",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {dates[0]}",
        f"STOP_TIME = {dates[-1]}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {DEGREE}",
        "META_STOP",
        "",
        *(
            " ".join([date, *(f"{value:.15E}" for value in state.flat)])
            for date, state in zip(dates, states, strict=True)
        ),
    ]
