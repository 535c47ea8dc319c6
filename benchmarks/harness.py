"""Timing, and the two belts that every benchmark uses."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from benchmarks.reading import write_csv
from castpath_cli import api
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.missions import Mission
from castpath_cli.pipeline.stages import Input

THESIS_SIZE, WHOLE_BELT = 101_993, 1_432_323

# A child's peak memory starts at its parent's, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024e-9)
sys.exit(done.returncode)
"""


class Belts:
    """`large` is SOURCE, or a synthetic belt of the real one's size. `small` is its first 101,993 rows."""

    def __init__(self, source: str | None, folder: Path, seeds: int = 3) -> None:
        self.folder, self._source, self.seeds = folder, Input.locate(source).path, range(seeds)

    @cached_property
    def large(self) -> Population:
        return (
            Input.locate(str(self._source)).read(Mission(Settings()))
            if self._source
            else synthetic_belt(WHOLE_BELT)
        )

    @cached_property
    def large_file(self) -> Path:
        return self._source.resolve() if self._source else self.written(len(self.large))

    @cached_property
    def small_file(self) -> Path:
        return self.written(THESIS_SIZE)

    @cached_property
    def large_matrix(self) -> api.ScoreMatrix:
        return api.compute_sm(screen(self.large, Settings()))

    @cached_property
    def small_matrix(self) -> api.ScoreMatrix:
        return api.compute_sm(screen(self.first(THESIS_SIZE), Settings()))

    def data(self, name: str) -> Path | None:
        """A file of real data, from the folder that SOURCE is in."""
        path = self._source.resolve().parent / name if self._source else None
        return path if path and path.is_file() else None

    def first(self, rows: int) -> Population:
        return replace(self.large, elements=self.large.elements[:rows], details=self.large.details[:rows])

    def written(self, rows: int) -> Path:
        path = self.folder / f"belt_{rows}.csv.gz"
        if not path.exists():
            write_csv(self.first(rows), path)
        return path

    def python(self, *arguments: object, **environment: str) -> tuple[float, float]:
        """The seconds and the peak GB of a new Python process."""
        command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **environment}  # as for most users
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        seconds, gigabytes = map(float, done.stdout.split())
        return seconds, gigabytes

    def castpath(self, *commands: list[object], **environment: str) -> tuple[list[float], float]:
        """The seconds of each command, and the greatest peak in GB."""
        measured = [self.python("-m", "castpath_cli", *command, **environment) for command in commands]
        return [seconds for seconds, _ in measured], max(peak for _, peak in measured)


def seconds_of(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def show(work: str, result: str) -> None:
    print(f"  {work:<62} {result}", flush=True)


def in_parts(seconds: list[float]) -> str:
    parts = f" ({' + '.join(f'{part:.1f}' for part in seconds)})" * (len(seconds) > 1)
    return f"{sum(seconds):.1f} s{parts}"
