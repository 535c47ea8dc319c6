"""A SPICE ephemeris kernel, with segments of type 13: Hermite interpolation at unequal steps."""

import os
from pathlib import Path

from castpath_cli.analysis.handoff.sampling import DEGREE, MICROSECONDS_A_DAY
from castpath_cli.analysis.handoff.segments import Segment, remarks, segments_of, wrapped
from castpath_cli.search.tours import Tours
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.files import replacing
from castpath_cli.support.paths import name_for_spice, scratch_file

SPACECRAFT = -999  # NAIF numbers spacecraft below zero
SUN = 10

_LONGEST_NAME = 40
_LONGEST_PATH = 255  # SPICE cuts a longer one short, and writes there


def write_spk(tours: Tours, row: int, path: Path, *, j2000: bool = False) -> None:
    """Write tour `row`, counted from 0."""
    segments, frame = segments_of(tours, row), "J2000" if j2000 else "ECLIPJ2000"
    comments = [*remarks(tours, row), f"Body {SPACECRAFT}, centre {SUN} (the Sun), frame {frame}, time TDB."]
    for number, segment in enumerate(segments, 1):
        comments += wrapped(f"Segment {number}: {segment.comment}")
    with replacing(path) as temporary:
        temporary.write_bytes(_kernel(segments, comments, frame))


def _kernel(segments: list[Segment], comments: list[str], frame: str) -> bytes:
    """Made in a scratch folder, because SPICE cannot open every path that a user may give."""
    import spiceypy

    with scratch_file() as scratch:
        if len(os.fsencode(scratch)) > _LONGEST_PATH:
            raise CastpathError(
                "The temporary folder's path is too long for SPICE. Set TMPDIR to a shorter one."
            )
        try:
            with name_for_spice(scratch) as file:
                handle = spiceypy.spkopn(file, "castpath tour", sum(len(line) + 1 for line in comments) + 1)
            try:
                spiceypy.dafac(handle, comments)
                for number, segment in enumerate(segments, 1):
                    seconds = (segment.microseconds - MICROSECONDS_A_DAY // 2) / 1e6  # SPICE counts from noon
                    name = f"{number} {segment.name}"[:_LONGEST_NAME]
                    summary = (SPACECRAFT, SUN, frame, seconds[0], seconds[-1], name)
                    states = segment.equatorial if frame == "J2000" else segment.states
                    spiceypy.spkw13(handle, *summary, DEGREE, len(seconds), states, seconds)
            finally:
                spiceypy.dafcls(handle)
        except spiceypy.SpiceyError as error:
            raise CastpathError(
                f"SPICE could not write its kernel under {scratch.parents[1]}: {error.short}. "
                "Set TMPDIR to a folder with free space."
            ) from error
        return scratch.read_bytes()
