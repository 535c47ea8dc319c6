"""The record of a reading: which rows were left out and why, and what the user should be told."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from castpath_cli.support.arrays import Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted, log

UNREADABLE = "unreadable"
NOT_FINITE = "not finite"
HYPERBOLIC = "hyperbolic"
OUT_OF_RANGE = "out of range"
OTHER_FRAME = "in another frame or form"
REPEATED_ID = "repeated id"
SUMMARY = "summing up others"
OTHER_EPOCH = "further from the mission than another epoch"
COMMENTED_OUT = "commented out"
UNREADABLE_DETAIL = "unreadable detail"  # the row is kept without it

PLACES_SHOWN = 5


class Fault(NamedTuple):
    """Rows that share a defect, in order, and what is wrong with the first of them."""

    reason: str
    places: Ints
    example: str


def shown(text: object) -> str:
    """A value from the file, quoted and safe to put in a one-line message."""
    return repr(str(text)[:60])


@dataclass
class Ledger:
    name: str
    place: str = "line"  # what rows are numbered by
    faults: list[Fault] = field(default_factory=list)
    filtered: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was decided
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def refuse_faults(self) -> None:
        """What --strict asks for."""
        for fault in self._merged():
            if fault.reason not in (COMMENTED_OUT, OTHER_EPOCH):
                raise InputError(
                    f"{self.name}, {self.place} {fault.places[0]}: {fault.reason} ({fault.example}). "
                    "Correct the row, or leave out --strict to skip such rows."
                )

    def skipped(self) -> dict[str, int]:
        counts = {f.reason: len(f.places) for f in self._merged() if f.reason != UNREADABLE_DETAIL}
        return counts | self.filtered

    def summary(self) -> str:
        return "; ".join(f"{len(f.places):,} {f.reason}, {self._where(f)}" for f in self._merged())

    def report(self) -> None:
        for note in self.notes:
            log.info(note)
        for fault in self._merged():
            rows = counted(len(fault.places), "row")
            if fault.reason == UNREADABLE_DETAIL:
                self.warn(f"Kept {rows} without an unreadable optional value: {self._where(fault)}.")
            else:
                log.warning(f"Skipped {rows}, {fault.reason}: {self._where(fault)}.")
        for reason, count in self.filtered.items():
            log.info(f"Left out {counted(count, 'asteroid')}: {reason}.")
        for message in self.warnings:
            log.warning(message)

    def _merged(self) -> list[Fault]:
        groups: dict[str, list[Fault]] = {}
        for fault in sorted(self.faults, key=lambda fault: fault.places[0]):
            groups.setdefault(fault.reason, []).append(fault)
        return [
            Fault(reason, np.unique(np.concatenate([fault.places for fault in group])), group[0].example)
            for reason, group in groups.items()
        ]

    def _where(self, fault: Fault) -> str:
        first, *others = fault.places[:PLACES_SHOWN].tolist()
        listed = ", ".join([f"{first} ({fault.example})", *map(str, others)])
        rest = len(fault.places) - PLACES_SHOWN
        return f"{self.place}{'s' if others else ''} {listed}" + (f" and {rest:,} more" if rest > 0 else "")
