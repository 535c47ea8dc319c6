"""What a result holds, in the few numbers that a study's table and report need.

A result is slow to load and quick to hash. So its summary is kept beside it, under a digest of both. A
summary that does not match is ignored, and made again from the result.
"""

import json
import math
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from castpath_cli.analysis.results import demands
from castpath_cli.astro.dates import iso_day
from castpath_cli.pipeline.stages import Artefact
from castpath_cli.search.tours import Tours
from castpath_cli.study.tasks import digest
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.files import sha256, write_text


@dataclass(frozen=True)
class Summary:
    sha256: str  # of the result
    candidates: int | None  # design has none: it searches the whole catalogue
    tours: int
    feasible: int
    truncated: bool
    best_dv: float  # the cost of the cheapest complete tour, feasible or not; infinite if there is none
    best_total: float | None  # of that same tour
    best_onboard: float | None
    launch_vinf: float | None  # of the route, which under design is the cheapest tour's
    launches: list[list[float]]  # under design, the launch date and the cost of each tour
    best_ids: list[str]
    warnings: list[str]
    demands: str  # a digest of what tours must keep to, and of how they are ranked
    proves: bool  # whether `best_dv` is the optimum under those demands

    @property
    def best_launch(self) -> str:
        return iso_day(self.launches[0][0]) if self.launches else ""


def summary_of(result: Path) -> Summary | None:
    """None unless the result is there, undamaged, and from a search that ran to its end."""
    with suppress(OSError, ValueError, TypeError):
        check, text = _file_of(result).read_text("utf-8").split("\n", 1)
        if check == digest(text) and (kept := Summary(**json.loads(text))).sha256 == sha256(result):
            return kept
    try:
        artefact = Artefact.read(Tours, result)
    except InputError:
        return None
    return None if artefact.content.partial else keep_summary(artefact, result)


def keep_summary(artefact: Artefact[Tours], result: Path) -> Summary:
    summary = _summarised(artefact)
    text = json.dumps(asdict(summary))
    with suppress(CastpathError):  # a folder that cannot be written can still be looked at
        write_text(_file_of(result), f"{digest(text)}\n{text}")
    return summary


def _file_of(result: Path) -> Path:
    return result.parent / ".summaries" / result.stem


def _summarised(artefact: Artefact[Tours]) -> Summary:
    tours = artefact.content
    cost, total, onboard = _cheapest(tours)
    designed, launch = tours.solver == "design", tours.catalogue.route.launch
    epochs = tours.chains.epochs[:, 0].tolist() if designed and tours.chains else []
    return Summary(
        sha256=artefact.sha256,
        candidates=None if designed else tours.catalogue.count,
        tours=len(tours),
        feasible=int(tours.feasible.sum()),
        truncated=bool(tours.truncated),
        best_dv=cost,
        best_total=total,
        best_onboard=onboard,
        launch_vinf=launch.impulse if launch and (epochs or not designed) else None,
        launches=[[epoch, float(tours.cost[row])] for row, epoch in enumerate(epochs)],
        best_ids=[tours.catalogue.ids[index] for index in tours.indices[:1].ravel()],
        warnings=list(tours.warnings),
        demands=digest(tours.settings.tour.asteroids, _in_order(demands(tours))),
        proves=tours.solver == "exact" and (len(tours) > 0 or math.isinf(tours.budget.other_limit)),
    )


def _in_order(value: object) -> str:
    """Text that is the same in every process, which the order of a set is not."""
    if isinstance(value, frozenset):
        return f"{{{', '.join(sorted(map(_in_order, value)))}}}"
    return f"({', '.join(map(_in_order, value))})" if isinstance(value, tuple) else str(value)


def _cheapest(tours: Tours) -> tuple[float, float | None, float | None]:
    """The cost, the total and the on-board delta-v. An optimum that is not feasible is only on the curve."""
    if len(tours):
        cost, total, onboard, row = float(tours.cost[0]), tours.dv, tours.onboard, 0
    elif tours.optimum is None:
        return math.inf, None, None
    elif (curve := tours.curve) and (length := tours.settings.tour.asteroids) in curve.asteroids:
        cost = tours.optimum
        total = curve.dv
        onboard = curve.onboard
        row = list(curve.asteroids).index(length)
    else:
        return tours.optimum, None, None
    return cost, float(total[row]), None if onboard is None else float(onboard[row])
