"""Whole commands, each in a new process."""

import statistics
from pathlib import Path

from benchmarks.harness import THESIS_SIZE, Belts, in_parts, show
from benchmarks.reading import write_mpcorb

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
_READ = """
import pathlib, sys
from castpath_cli.catalogue.reading.read import SourceOptions, read_population
read_population(pathlib.Path(sys.argv[1]), SourceOptions())
"""


def stages(belts: Belts) -> None:
    show("castpath --help, median of 9", f"{statistics.median(belts.castpath(*[['--help']] * 9)[0]):.2f} s")
    five: list[list[object]] = [
        ["build-catalogue", belts.small_file],
        ["compute-sm"],
        ["clean-sm", "--max-leg-dv", 1],
        ["run-aco", "--variant", "classic"],
        ["analyse", "artefacts/aco.h5"],
    ]
    cache = {"CASTPATH_CACHE_DIR": str(belts.folder / "cache"), "NUMBA_CACHE_DIR": ""}
    show("five stages on the small belt, with nothing compiled", in_parts(belts.castpath(*five, **cache)[0]))
    show("the same, compiled", in_parts(belts.castpath(*five, **cache)[0]))
    _to_the_optimum(belts, belts.small_file)  # compiles
    show("the large belt to its proven optimum, three commands", _to_the_optimum(belts, belts.large_file))


def growth(belts: Belts) -> None:
    _to_the_optimum(belts, belts.small_file)  # compiles
    whole, mpcorb = len(belts.large), belts.folder / "mpcorb.dat.gz"
    for rows in sorted({min(size, whole) for size in (THESIS_SIZE, 350_000, 700_000, whole)}):
        write_mpcorb(belts.first(rows), mpcorb)
        for kind, path in (("CSV", belts.written(rows)), ("MPCORB", mpcorb)):
            show(
                f"{rows:,} rows: reading gzipped {kind}",
                "{:.1f} s, {:.2f} GB".format(*belts.python("-c", _READ, path)),
            )
        show(f"{rows:,} rows: to the proven optimum", _to_the_optimum(belts, belts.written(rows)))


def launches(belts: Belts) -> None:
    _study(belts, "launch_map", "a map of 100 launches on the small belt")


def thesis(belts: Belts) -> None:
    _study(belts, "thesis_quick", "the quick form of the thesis's study on the small belt")


def _study(belts: Belts, name: str, work: str) -> None:
    command: list[object] = ["study", CONFIGS / f"{name}.toml", "--source", belts.small_file, "-o", name]
    first, again = belts.castpath(command, command)[0]
    show(work, f"{first:.0f} s; started again when it has finished, {again:.1f} s")


def _to_the_optimum(belts: Belts, source: Path) -> str:
    seconds, peak = belts.castpath(["build-catalogue", source], ["compute-sm"], ["run-exact"])
    return f"{in_parts(seconds)}, {peak:.2f} GB"
