"""Whole commands, each in a new process."""

import statistics
from pathlib import Path

from benchmarks.harness import THESIS_SIZE, Belts, in_parts, show
from benchmarks.reading import write_mpcorb
from castpath_cli import api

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
    belts.castpath(*five)  # compiles
    show("five stages on the small belt", in_parts(belts.castpath(*five)[0]))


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


def candidates(belts: Belts) -> None:
    """A wider `moid_au` lets more asteroids in."""
    for moid_au in (0.025, 0.05, 0.1):  # the last needs 13 GB
        (belts.folder / "wide.toml").write_text(f"[candidates]\nmoid_au = {moid_au}\n")
        result = _to_the_optimum(belts, belts.large_file, "-c", "wide.toml")
        tours = api.load(belts.folder / "artefacts/exact.h5")
        show(f"moid_au {moid_au}: {tours.catalogue.count:,} candidates, {tours.optimum:.4f} km/s", result)


def geometry(belts: Belts) -> None:
    group = "[[constraints.groups]]\nmin_diameter_km = 3\nat_least = 4\n"
    (belts.folder / "camera.toml").write_text(
        f"[constraints]\nmin_elongation_deg = 15\nmax_phase_deg = 120\n{group}"
    )
    plain: list[list[object]] = [["build-catalogue", belts.large_file], ["compute-sm"], ["run-exact"]]
    seconds, peak = belts.castpath(*plain, ["run-exact", "-c", "camera.toml"])
    optimum, before = api.load(belts.folder / "artefacts/exact.h5").optimum, sum(seconds[:2])
    show(
        f"the large belt with both angles and four over 3 km: {optimum:.4f} km/s",
        f"{before + seconds[3]:.1f} s, {peak:.1f} GB: {(before + seconds[3]) / sum(seconds[:3]):.2f} times "
        f"as long as without; run-exact alone {seconds[3] / seconds[2]:.2f} times",
    )


def launches(belts: Belts) -> None:
    _study(belts, "launch_map", "a map of 100 launches on the small belt")


def thesis(belts: Belts) -> None:
    _study(belts, "thesis_quick", "the quick form of the thesis's study on the small belt")


def _study(belts: Belts, name: str, work: str) -> None:
    command: list[object] = ["study", CONFIGS / f"{name}.toml", "--source", belts.small_file, "-o", name]
    first, again = belts.castpath(command, command)[0]
    show(work, f"{first:.0f} s; started again when it has finished, {again:.1f} s")


def _to_the_optimum(belts: Belts, source: Path, *flags: str) -> str:
    seconds, peak = belts.castpath(["build-catalogue", source, *flags], ["compute-sm"], ["run-exact"])
    return f"{in_parts(seconds)}, {peak:.2f} GB"
