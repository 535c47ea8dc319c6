"""The comparison in words, for the page and the terminal: a row for each set of seeds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from castpath_cli.analysis.names import plain
from castpath_cli.analysis.wording import cost_name
from castpath_cli.study.outcomes import Group
from castpath_cli.study.rankings import ONBOARD, by_ranking
from castpath_cli.study.states import tally


@dataclass(frozen=True)
class Comparison:
    headings: list[str]
    rows: list[list[str]]
    worded: int  # how many columns, from the left, hold words
    caption: str


def comparison_of(groups: Sequence[Group]) -> Comparison:
    """Columns that would be empty are left out."""
    axes = dict.fromkeys(axis for group in groups for axis in group.point)
    words = {"Case": [group.case for group in groups]}
    words |= {axis: [group.point.get(axis, "") for group in groups] for axis in axes}
    words["Tasks"] = [tally(one.state for one in group.outcomes) for group in groups]
    rankings = by_ranking(groups).keys()
    if len(rankings) > 1:
        words["Ranked by"] = [cost_name([group.outcomes[0].task.budget]) for group in groups]
    seeded = any(len(group.found) > 1 for group in groups)
    launcher = any(group.outcomes[0].task.launcher_c3 is not None for group in groups)
    cells = [_numbers(group, seeded, launcher or len(rankings) > 1, len(rankings) > 1) for group in groups]
    names = dict.fromkeys(name for row in cells for name in row)
    numbers = {name: column for name in names if any(column := [row.get(name, "") for row in cells])}
    columns = words | numbers
    if ONBOARD not in rankings:
        caption = "Totals are in km/s, launch v-infinity included."
    elif len(rankings) == 1:
        caption = "Best is on-board delta-v, in km/s."
        caption += " Total adds the launcher's share for that tour." * launcher
    else:
        caption = (
            "Best is in km/s, in the delta-v that its row is ranked by, so compare it only between rows that "
            "are ranked alike. On board and Total are both of that tour; Total includes the launch."
        )
    if any(group.outcomes[0].task.on_a_cruise for group in groups):
        caption += " A cruise has no launch, so only its detours cost anything."
    if "Launch" in columns:
        caption += " Launch is the date of the cheapest tour."
    if seeded:
        caption += (
            " Over seeds, Best is the least, and Median and Feasible are medians; brackets give the range."
        )
    if "Gap" in columns:
        caption += " Gap is Best less the proven optimum."
    if "Error" in columns:
        caption += " Error is the greatest difference that verify found."
    rows = [[plain(cell) for cell in row] for row in zip(*columns.values(), strict=True)]
    return Comparison(list(map(plain, columns)), rows, len(words), caption)


def _numbers(group: Group, seeded: bool, totals: bool, mixed: bool) -> dict[str, str]:
    found, cheapest = group.found, group.cheapest
    if cheapest is None:
        return {}
    counts = [one.feasible for one in found]
    feasible = f"{group.median('feasible'):,.10g}"
    if min(counts) < max(counts):
        feasible += f" ({min(counts):,}-{max(counts):,})"
    capped = any(one.truncated and one.feasible == one.tours for one in found)
    gaps = [one.gap for one in found if one.gap is not None and group.outcomes[0].task.solver != "exact"]
    errors = [one.verify_error for one in found if one.verify_error is not None]
    return {
        "Feasible": "at least " * capped + feasible,
        "Best": _cost(group.best_dv),
        "Median": _cost(group.median("best_dv")) if seeded else "",
        "Gap": f"{min(gaps):.4f}" if gaps else "",
        "On board": _part(cheapest.best_onboard) * mixed,
        "Total": _part(cheapest.best_total) * (totals and not group.outcomes[0].task.on_a_cruise),
        "Launch": cheapest.best_launch,
        "Error": f"{max(errors):.1e}" if errors else "",
    }


def _part(dv: float | None) -> str:
    return "" if dv is None else f"{dv:.4f}"


def _cost(dv: float) -> str:
    return f"{dv:.4f}" if math.isfinite(dv) else "no tour"
