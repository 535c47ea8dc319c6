"""A cruise from a file, as segments: heliocentric, ecliptic J2000, TDB, km and km/s."""

from dataclasses import dataclass
from pathlib import Path

from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.reading.joining import Rounding, pieces_of, uppermost
from castpath_cli.route.reading.table import read_table
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.inputs import opened
from castpath_cli.support.text import decode_text


@dataclass(frozen=True)
class Reading:
    segments: tuple[Tabulated, ...]
    format: str
    digests: dict[str, str]
    warnings: list[str]


def read_cruise(trajectory: Trajectory) -> Reading:
    path = str(trajectory.file)
    with opened(Path(path)) as file:
        block = read_table(decode_text(file.stream.read(), path))
        digests = {path: file.sha256}
    start = to_mjd2000(trajectory.start) if trajectory.start else block.span[0]
    end = to_mjd2000(trajectory.end) if trajectory.end else block.span[1]
    pieces = pieces_of(block.epochs, block.ecliptic_states(), Rounding(*block.rounding(), 1.0))
    spans = uppermost([(piece.start, piece.end) for piece in pieces], start, end)
    segments = tuple(pieces[row].cut(first, last) for row, first, last in spans)
    return Reading(segments, f"plain table, about the Sun, {block.frame}, {block.scale}", digests, [])
