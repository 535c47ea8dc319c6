"""SPK files, read segment by segment. Nothing is loaded, so SPICE's pool neither changes nor has a say."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import OpenFile
from castpath_cli.support.paths import name_for_spice, scratch_file
from castpath_cli.support.system import LINUX

SPK_MARKS = (b"DAF/SPK", b"NAIF/DAF")
_ECLIPTIC_FRAME, _LAST_INERTIAL_FRAME = 17, 21  # in SPICE's numbers
_MOST_SEGMENTS = 200_000
_DATED_TYPES = (5, 9, 13)  # they hold N states, then their N dates, and end with N


@dataclass(frozen=True, eq=False)
class SpkSegment:
    file: str
    handle: int
    descriptor: Floats
    body: int
    centre: int
    frame: int
    seconds: tuple[float, float]  # from noon on 2000-01-01

    @property
    def span(self) -> tuple[float, float]:
        return self.seconds[0] / DAY + 0.5, self.seconds[1] / DAY + 0.5

    @property
    def frame_name(self) -> str:
        import spiceypy

        return spiceypy.frmnam(self.frame) or f"number {self.frame}"

    def knots(self) -> Floats:
        """The dates of its own states. None are given for a type that is no table at unequal steps."""
        import spiceypy

        with _spice_errors(self.file):
            *_, kind, first, last = spiceypy.dafus(self.descriptor, 2, 6)[1].tolist()
            if kind not in _DATED_TYPES:
                return np.empty(0)
            count = spiceypy.dafgda(self.handle, last, last)[0]
            if not 1 <= count <= (last - first) / 7:
                raise _damaged(self.file, "a segment miscounts its states")
            seconds = spiceypy.dafgda(self.handle, first + 6 * int(count), first + 7 * int(count) - 1)
        return np.array(seconds) / DAY + 0.5

    def states(self, epochs: Floats) -> Floats:
        """About its centre, in the ecliptic frame."""
        import spiceypy

        if not 0 < self.frame <= _LAST_INERTIAL_FRAME:
            raise InputError(
                f"body {self.body} of {self.file} is in the frame {self.frame_name}, which is not one of "
                "SPICE's inertial frames. Write it in J2000, or avoid those dates with start and end."
            )
        with _spice_errors(self.file):
            seconds = np.clip((epochs - 0.5) * DAY, *self.seconds).tolist()
            states = np.array([spiceypy.spkpvn(self.handle, self.descriptor, at)[1] for at in seconds])
            turn = spiceypy.irfrot(self.frame, _ECLIPTIC_FRAME)
        if not np.isfinite(states).all():
            raise _damaged(self.file, "a state is not a number")
        return (states.reshape(-1, 3) @ turn.T).reshape(-1, 6)


def _damaged(name: str, reason: str) -> InputError:
    return InputError(f"SPICE cannot read {name}: {reason}. Fetch the kernel again, as a binary file.")


@contextmanager
def _spice_errors(name: str) -> Iterator[None]:
    import spiceypy

    try:
        yield
    except spiceypy.SpiceyError as error:
        raise _damaged(name, error.short) from None


@contextmanager
def _opened_by_spice(file: OpenFile, path: Path) -> Iterator[int]:
    """SPICE's handle. It opens files by name, and takes neither a long name nor every letter in one."""
    import spiceypy

    with ExitStack() as stack:
        # By its descriptor SPICE gets the very file that was digested, however long or odd its path.
        source = Path(f"/proc/self/fd/{file.stream.fileno()}")
        if not (LINUX and os.path.exists(source)):
            source = path
        if not re.fullmatch("[!-~][ -~]{,253}[!-~]", str(source)):
            source = stack.enter_context(scratch_file())
            shutil.copyfile(path, source)
        with _spice_errors(path.name), name_for_spice(source) as name:
            handle = spiceypy.dafopr(name)
        stack.callback(spiceypy.dafcls, handle)
        yield handle


@contextmanager
def spk_segments(file: OpenFile, path: Path) -> Iterator[list[SpkSegment]]:
    """In the file's order, which is that of rising priority."""
    import spiceypy

    with _opened_by_spice(file, path) as handle:
        segments: list[SpkSegment] = []
        with _spice_errors(path.name):
            if spiceypy.dafhsf(handle) != (2, 6):
                raise InputError(
                    f"{path.name} is a SPICE kernel, but no SPK. Name the one with the ephemeris."
                )
            spiceypy.dafbfs(handle)
            while spiceypy.daffna():
                descriptor = np.array(spiceypy.dafgs()[:5])
                seconds, (body, centre, frame, _, _, last_word) = spiceypy.dafus(descriptor, 2, 6)
                if 8 * int(last_word) > file.size:
                    raise _damaged(path.name, "it is cut short")
                if len(segments) == _MOST_SEGMENTS:
                    raise InputError(
                        f"{path.name} has over {_MOST_SEGMENTS:,} segments. Cut it with spkmerge."
                    )
                codes = int(body), int(centre), int(frame)
                segments.append(SpkSegment(path.name, handle, descriptor, *codes, (seconds[0], seconds[1])))
        yield segments
