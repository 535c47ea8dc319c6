"""This release beside an earlier one, in the same run: the times, and whether the results agree."""

import io
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import perturbed
from benchmarks.harness import Belts, in_parts, show
from castpath_cli import api

EARLIER = "ad0a80a"  # release 0.1.0. It needs pykep and heyoka


def whole_belt(belts: Belts) -> None:
    stages: list[list[object]] = [["compute-sm"], ["run-exact"]]
    _turn(belts, ["build-catalogue", belts.small_file], *stages)  # compiles
    work = "the large belt to its proof, prices and curve"
    plain = _both(belts, work, ["build-catalogue", belts.large_file], *stages)[-1]
    _agreement(belts)
    for limit in (1.0, 0.3):
        belts.castpath(["clean-sm", "--max-leg-dv", limit])
        command: list[object] = ["run-exact", "artefacts/sm_clean.h5", "-o", "limited.h5"]
        seconds = min(belts.castpath(command, command)[0])  # the first may compile
        show(
            f"run-exact with legs under {limit} km/s", f"{seconds:.1f} s, {seconds / plain:.2f} times without"
        )


def run(belts: Belts) -> None:
    command: list[object] = ["run", belts.data("belt_101993.csv.gz") or belts.small_file, "--force"]
    cache = {"NUMBA_CACHE_DIR": str(belts.folder / "kernels")}
    _both(belts, "run on the small belt, with nothing compiled", command, afresh=["kernels"], **cache)
    _both(belts, "the same, compiled", command, **cache)
    _agreement(belts)


def integration(belts: Belts) -> None:
    perturbed.against(belts, _earlier(belts.folder))


@cache
def _earlier(folder: Path) -> Path:
    done = subprocess.run(["git", "archive", EARLIER], cwd=Path(__file__).parents[1], capture_output=True)
    if done.returncode:
        sys.exit(f"This group needs a git clone that has commit {EARLIER}.")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder / EARLIER, filter="data")
    return folder / EARLIER


def _both(
    belts: Belts, work: str, *commands: list[object], afresh: Sequence[str] = (), **environment: str
) -> list[float]:
    """The releases take three turns each, and a command's least time counts. Returns those of this release.

    The folders `afresh` are deleted before each turn.
    """
    turns = []
    for _ in range(3):
        for name in afresh:
            shutil.rmtree(belts.folder / name, ignore_errors=True)
        before, now, peak = _turn(belts, *commands, **environment)
        turns.append((before, now))
    before, now = np.min(turns, axis=0).tolist()
    ratio = f"{sum(before) / sum(now):.2f} times as fast"
    show(work, f"{in_parts(before)}, now {in_parts(now)}, {peak:.2f} GB: {ratio}")
    return now


def _turn(
    belts: Belts, *commands: list[object], **environment: str
) -> tuple[list[float], list[float], float]:
    """Each command's seconds before and now, and the peak GB now. The earlier artefacts go to `earlier`."""
    for name in ("artefacts", "earlier"):
        shutil.rmtree(belts.folder / name, ignore_errors=True)
    before = belts.castpath(*commands, PYTHONPATH=str(_earlier(belts.folder)), **environment)[0]
    (belts.folder / "artefacts").rename(belts.folder / "earlier")
    return before, *belts.castpath(*commands, **environment)


def _agreement(belts: Belts) -> None:
    old, new = (api.load(belts.folder / name / "exact.h5") for name in ("earlier", "artefacts"))
    same = old.catalogue.ids == new.catalogue.ids and np.array_equal(old.indices, new.indices)
    costs = [np.concatenate([one.dv, one.prices.dv, one.curve.dv]) for one in (old, new)]
    same = same and costs[0].shape == costs[1].shape and np.allclose(*costs, rtol=0, atol=1e-6)
    show("  the tour, every price and the curve, to 1 mm/s", "the same" if same else "DIFFER")
