"""A cruise from a file, as segments: heliocentric, ecliptic J2000, TDB, km and km/s."""

import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from castpath_cli.astro.constants import DAY, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.reading import horizons
from castpath_cli.route.reading.blocks import Block, frame_named
from castpath_cli.route.reading.centres import SUN, Centres, centre_named, name_of
from castpath_cli.route.reading.clocks import in_words
from castpath_cli.route.reading.joining import Piece, Rounding, pieces_of, uppermost
from castpath_cli.route.reading.kernels import SPK_MARKS, SpkSegment, spk_segments
from castpath_cli.route.reading.oem import read_oem
from castpath_cli.route.reading.spk import MOST_ROWS, sampled, spacecraft_segments
from castpath_cli.route.reading.table import read_table
from castpath_cli.route.reading.vetting import check_motion, check_suns_motion, doubts, rising
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import OpenFile, opened
from castpath_cli.support.text import MAX_SMALL_FILE_BYTES, decode_text

_TABLE = "plain table"
_OVERHANG_DAYS = 120 / DAY  # so that `start` may be the first date of a file in UTC
_CONTEXT_ROWS = 5  # beyond `start` and `end`, for telling burns from smooth motion
_LARGE_JUMP_KM = 10_000
_NOT_READ = {
    (
        b"\x1f\x8b",
        b"PK\x03\x04",
        b"BZh",
        b"\xfd7zXZ",
    ): "is packed, or a workbook. Unpack it, or save it as CSV",
    (b"DAFETF",): "is in SPICE's transfer format. Convert it with NAIF's tobin",
    (b"KPL/MK", b"\\begin"): "is a meta-kernel. Name the SPK files that it lists",
    (b"DAF/", b"DAS/", b"KPL/"): "is a SPICE kernel, but no SPK. Name the one with the ephemeris",
    (b"stk.v",): "is an STK ephemeris. Export it as an OEM",
}


@dataclass(frozen=True)
class Reading:
    segments: tuple[Tabulated, ...]  # each starts when the one before ends
    format: str  # in words, with the centre, frame and time scale
    digests: dict[str, str]  # SHA-256 by path: the file, then each kernel
    warnings: list[str]


def read_cruise(trajectory: Trajectory) -> Reading:
    name = str(trajectory.file)
    with ExitStack() as stack:
        files = {path: stack.enter_context(opened(Path(path))) for path in (name, *trajectory.kernels)}
        try:
            reading = _read(trajectory, files, stack)
        except InputError as error:
            raise InputError(f"Cannot use {name}: {error}") from None
        digests = {path: file.sha256 for path, file in files.items()}
    warnings = [f"{Path(name).name}: {warning}" for warning in dict.fromkeys(reading.warnings) if warning]
    return replace(reading, digests=digests, warnings=warnings)


def _read(trajectory: Trajectory, files: dict[str, OpenFile], stack: ExitStack) -> Reading:
    (name, file), *kernels = files.items()
    known, warnings = [], []
    for path, kernel in kernels:
        if _head(kernel).startswith(SPK_MARKS):
            known += stack.enter_context(spk_segments(kernel, Path(path)))
        elif _head(kernel).startswith((b"KPL/LSK", b"KPL/PCK", b"KPL/FK", b"DAF/PCK")):
            warnings.append(f"{Path(path).name} is not used, because only SPK kernels place a centre.")
        else:
            raise InputError(f"the kernel {path} {_not_read(kernel) or 'is no SPK. Name SPK files alone'}.")
    if _head(file).startswith(SPK_MARKS):
        own = stack.enter_context(spk_segments(file, Path(name)))
        centres = Centres([*known, *own])
        reading = _from_spk(spacecraft_segments(own, trajectory.object), trajectory, centres)
    else:
        centres = Centres(known)
        reading = _from_blocks(*_blocks(file, trajectory.object), trajectory, centres)
    warnings += [*reading.warnings, *centres.warnings(), _large_jumps(reading.segments)]
    return replace(reading, warnings=warnings)


def _head(file: OpenFile) -> bytes:
    return file.stream.peek(16)[:16].lstrip()


def _not_read(file: OpenFile) -> str:
    return next((words for marks, words in _NOT_READ.items() if _head(file).startswith(marks)), "")


def _blocks(file: OpenFile, wanted: str | None) -> tuple[str, list[Block]]:
    if words := _not_read(file):
        raise InputError(f"it {words}.")
    data = file.stream.read(MAX_SMALL_FILE_BYTES + 1)
    if len(data) > MAX_SMALL_FILE_BYTES:
        raise InputError(f"it is over {MAX_SMALL_FILE_BYTES // 10**6} MB. Write fewer rows, or an SPK.")
    text = decode_text(data, "it")
    if horizons.START in text:
        return "Horizons vector table", horizons.read_horizons(text, wanted)
    if re.match(r"\s*<[?!\w]", text) or re.search(r"(?m)^ *CCSDS_[A-Z]+_VERS *=", text[:100_000]):
        return "OEM", read_oem(text, wanted)
    return _TABLE, [read_table(text)]


def _window(spans: Sequence[tuple[float, float]], trajectory: Trajectory) -> tuple[float, float]:
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    if not first < last:
        raise InputError("it covers no time. A route needs states at two dates or more.")
    start = to_mjd2000(trajectory.start) if trajectory.start else first
    end = to_mjd2000(trajectory.end) if trajectory.end else last
    for key, epoch, fits in (
        ("start", start, first - _OVERHANG_DAYS <= start < last),
        ("end", end, first < end <= last + _OVERHANG_DAYS),
    ):
        if not fits:
            raise InputError(
                f"it runs from {in_words(first)} to {in_words(last)} TDB, and {key} is {in_words(epoch)}. "
                f"Move {key} between those dates, or remove it."
            )
    if not (start > FIRST_PLANET_EPOCH and end < LAST_PLANET_EPOCH):
        raise InputError(
            f"the route runs from {in_words(start)} to {in_words(end)}, and the planets are known from "
            "1800 to 2049. Set start and end in [trajectory] within those years."
        )
    return float(start), float(end)


def _cut(pieces: list[Piece], start: float, end: float) -> tuple[Tabulated, ...]:
    spans = uppermost([(piece.start, piece.end) for piece in pieces], start, end, _OVERHANG_DAYS)
    return tuple(pieces[owner].cut(first, last) for owner, first, last in spans)


def _from_spk(segments: list[SpkSegment], trajectory: Trajectory, centres: Centres) -> Reading:
    def heliocentric(segment: SpkSegment, epochs: Floats) -> Floats:
        return segment.states(epochs) + centres.states(segment.centre, epochs)

    spans = [segment.span for segment in segments]
    start, end = _window(spans, trajectory)
    pieces, used, room = [], [], MOST_ROWS
    for owner, first, last in uppermost(spans, start, end, _OVERHANG_DAYS):
        states, within = partial(heliocentric, segments[owner]), np.clip([first, last], *spans[owner])
        check_motion(within[:1], states(within[:1]), Rounding())
        table = sampled(states, within[0], within[1], segments[owner].knots(), room)
        pieces += pieces_of(table.epochs, table.rows, Rounding())
        room -= len(table.epochs)
        used.append((segments[owner].centre, segments[owner].frame_name, "TDB"))
    return Reading(_cut(pieces, start, end), _described(f"SPK of body {segments[0].body}", used), {}, [])


def _from_blocks(kind: str, blocks: list[Block], trajectory: Trajectory, centres: Centres) -> Reading:
    blocks = [rising(block) for block in blocks]
    spans = [block.span for block in blocks]
    start, end = _window(spans, trajectory)
    pieces, used, warnings = [], [], []
    for owner in sorted({owner for owner, _, _ in uppermost(spans, start, end, _OVERHANG_DAYS)}):
        block, (first, last) = blocks[owner], spans[owner]
        centre, states = centre_named(block.centre), block.ecliptic_states()
        rounding = Rounding(*block.rounding(), seconds=1.0)  # a Julian date of five decimals is as coarse
        if kind == _TABLE and centre == SUN:
            check_suns_motion(block.epochs, states, rounding)
        low, high = np.searchsorted(block.epochs, [max(start, first), min(end, last)])
        near = slice(max(low - _CONTEXT_ROWS, 0), high + _CONTEXT_ROWS)
        epochs = block.epochs[near]
        rows = states[near] + centres.states(centre, epochs)
        check_motion(epochs, rows, rounding)
        pieces += [
            replace(piece, start=max(piece.start, first), end=min(piece.end, last))
            for piece in pieces_of(epochs, rows, rounding)
            if piece.start < last and piece.end > first
        ]
        used.append((centre, frame_named(block.frame), block.scale))
        warnings += doubts(block, states, centre == SUN, rounding)
    return Reading(_cut(pieces, start, end), _described(kind, used), {}, warnings)


def _described(kind: str, used: Iterable[tuple[int, str, str]]) -> str:
    centres, frames, scales = (dict.fromkeys(column) for column in zip(*used, strict=True))
    return (
        f"{kind}, about {' and '.join(map(name_of, centres))}, {' and '.join(frames)}, {' and '.join(scales)}"
    )


def _large_jumps(segments: Sequence[Tabulated]) -> str:
    jumps = [(np.linalg.norm(b.rows[0, :3] - a.rows[-1, :3]), b.start) for a, b in pairwise(segments)]
    if not (large := [jump for jump in jumps if jump[0] > _LARGE_JUMP_KM]):
        return ""
    km, epoch = max(large)
    others = f", the largest of {len(large)} such jumps" * (len(large) > 1)
    return (
        f"the route jumps by {km:,.0f} km on {in_words(epoch)}{others}, and is taken as it stands. "
        "If a swing-by falls between two rows there, write them closer together."
    )
