"""Results in the terminal: a table that compares them, and the best tour's itinerary."""

from collections.abc import Iterator, Sequence

import numpy as np

from castpath_cli.analysis.results import (
    Result,
    cheapest,
    kepler_costs,
    notices,
    proven_marks,
    ranking_of,
    science_values,
)
from castpath_cli.analysis.wording import cost_unit, dynamics_text, own_route_texts
from castpath_cli.commands.screen import Screen
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import log

LISTED_TOURS = 10


def print_results(shown: list[Result], itinerary: bool = True) -> None:
    """Print to standard output. A result shown alone also gets its trade curve and its choice of tours."""
    screen = Screen()
    best_heading = "Best on board, km/s" if ranking_of(shown) == "on-board" else "Best, km/s"
    screen.table(
        ("Result", "Tours", "Feasible", best_heading, "Gap to optimum", "Status"),
        [
            (
                f"{one.label} (mission {one.mission})" if one.mission else one.label,
                *(one.count_text, one.feasible_text, one.best_text, one.gap_text, one.standing),
            )
            for one in shown
        ],
    )
    for result in shown:
        prefix = f"{result.label}: " if len(shown) > 1 else ""
        screen.say(prefix + " ".join(result.remarks))
        for warning in result.tours.warnings:
            log.warning(prefix + warning)
    if len(shown) == 1:
        _print_details(screen, shown[0].tours, ranking_of(shown))
    if itinerary and (best := cheapest(shown)):
        _print_itinerary(screen, best)
    for notice in notices(shown):
        screen.say(notice, "yellow")


def _print_details(screen: Screen, tours: Tours, ranking: str) -> None:
    dv = "delta-v" if ranking == "total" else f"{ranking} delta-v"
    if (curve := tours.curve) and np.isfinite(curve.dv).any():
        screen.heading(f"Least {dv} in km/s, by number of asteroids (proven)")
        for line in _curve_lines(curve.asteroids, tours.budget.cost(curve.dv, curve.onboard)):
            screen.say(line)
    if not len(tours):
        return
    if (before := kepler_costs(tours)) is not None:
        _print_both_costs(screen, tours, before)
    elif tours.science:
        screen.heading(f"Science value against {dv}")
        screen.say(tours.science.basis)
        spread = np.linspace(0, len(tours) - 1, min(len(tours), LISTED_TOURS))
        _print_tours(screen, tours, spread.round().astype(int).tolist())
    elif tours.solver == "exact" and (limit := tours.settings.exact.max_similarity) is not None:
        screen.heading(f"Tours with a similarity of at most {limit:g}")
        _print_tours(screen, tours, range(min(len(tours), LISTED_TOURS)))
    elif tours.has_own_routes and len(tours) > 1:
        screen.heading("The cheapest tours, each with its own route")
        _print_tours(screen, tours, range(min(len(tours), LISTED_TOURS)))


def _print_both_costs(screen: Screen, tours: Tours, before: Floats) -> None:
    ids = tours.catalogue.ids
    screen.heading(f"The cheapest tours, in {cost_unit(tours.budget)}")
    screen.table(
        ("Rank", "Under the\nplanets' pull", "On fixed\nellipses", "Asteroids"),
        [
            (
                str(row + 1),
                f"{tours.cost[row]:.4f}",
                f"{before[row]:.4f}" if np.isfinite(before[row]) else "-",
                ", ".join(ids[index] for index in tours.indices[row]),
            )
            for row in range(min(len(tours), LISTED_TOURS))
        ],
    )
    screen.say(
        "On fixed ellipses is what the tour cost as you gave it. Unless it was re-timed already, "
        "part of the difference comes from its new dates."
    )


def _curve_lines(lengths: Ints, costs: Floats) -> Iterator[str]:
    points = [f"{n:>3}: {dv:<7.4f} " for n, dv in zip(lengths, costs, strict=True) if dv < np.inf]
    for start in range(0, len(points), 6):
        yield "".join(points[start : start + 6]).rstrip()


def _print_tours(screen: Screen, tours: Tours, rows: Sequence[int]) -> None:
    values, proven, ids = science_values(tours), proven_marks(tours), tours.catalogue.ids
    own = tours.has_own_routes
    about = ("Launch", "Swing-bys") if own else ("Status",)
    screen.table(
        ("Rank", cost_unit(tours.budget), *(() if values is None else ("Value",)), *about, "Asteroids"),
        [
            (
                str(row + 1),
                f"{tours.cost[row]:.4f}",
                *(() if values is None else (f"{values[row]:,.5g}",)),
                *(own_route_texts(tours, row) if own else ["proven" if proven[row] else "heuristic"]),
                ", ".join(ids[index] for index in tours.indices[row]),
            )
            for row in rows
        ],
    )
    if len(rows) < len(tours):
        screen.say(
            f"These are {len(rows)} of {len(tours):,}. castpath analyse and castpath export show more."
        )


def _print_itinerary(screen: Screen, result: Result) -> None:
    from castpath_cli.analysis.schedule import best_schedule

    schedule = best_schedule(result)
    mission = f" (mission {result.mission})" if result.mission else ""
    screen.heading(f"The cheapest tour, from {result.label}{mission}")
    screen.table(
        ("#", "Date", "Event", "Impulse\nkm/s", "Speed\nkm/s", "Elongation\ndeg", "Phase\ndeg"),
        [
            (*one.cells, *(schedule.angles[one.order - 1] if one.order else ("", "")))
            for one in schedule.entries
        ],
    )
    for caution in filter(None, [*schedule.cautions, dynamics_text(result.tours)]):
        screen.say(caution, "yellow")
    screen.heading("Totals")
    screen.table(("", ""), schedule.totals)
