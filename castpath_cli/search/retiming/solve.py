"""refine: from tours at the catalogue's dates to tours at their own."""

from dataclasses import replace

import numpy as np

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.mission.problem import Problem
from castpath_cli.mission.solver_settings import Refine
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY
from castpath_cli.route.route import Route
from castpath_cli.search.advice import what_to_relax
from castpath_cli.search.chain import IMPULSE
from castpath_cli.search.itinerary import chains_in, chains_of, flown
from castpath_cli.search.own_routes import own_dates
from castpath_cli.search.retiming.resequence import resequenced
from castpath_cli.search.retiming.timetable import WINDOW_KEYS, Retimer, Timetable
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.search.tours import Dates, Solution
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted, log, progress


def refine_tours(
    candidates: Candidates,
    tours: Solution,
    problem: Problem,
    wanted: Refine,
    stop: StoppingRule,
    moved: bool = False,
) -> Solution:
    """`stop` ends the search for other sequences, if that is wanted.

    `moved` says that the tours were found on fixed ellipses, and the candidates are now under the planets'
    pull.
    """
    rows = slice(wanted.top)
    given = Timetable(
        tours.indices[rows],
        chains_in(candidates, tours, rows),
        problem.budget.cost(tours.dv, tours.onboard)[rows],
    )
    if not len(tours):
        return Solution(
            solver="refine",
            indices=given.indices,
            dv=given.cost,
            onboard=given.cost,
            claim="Nothing was re-timed.",
            partial=tours.partial,
            warnings=["There are no tours to re-time. Relax the search that made the input."],
        )
    if wanted.destination_window_days and not candidates.route.destination:
        raise InputError("This route has no destination to move. Leave out --destination-window.")
    if isinstance(candidates.route, Cruise) and (wanted.launch_window_days or wanted.swingby_window_days):
        raise InputError("A route from a file keeps its own launch and swing-bys. Leave out their windows.")
    if tours.has_own_routes and (wanted.launch_window_days or wanted.swingby_window_days):
        log.info(
            "These tours have routes of their own, whose dates are all free. The windows are not needed."
        )
    asteroids = np.arange(1, candidates.count + 1) if wanted.resequence else given.indices.ravel()
    retimer, warnings = Retimer(candidates, asteroids, problem, wanted, tours.has_own_routes), []
    start = given
    if moved:  # their costs no longer hold, and at their old dates they may break a constraint
        with progress("Flying tours again", len(given.cost)) as advance:
            start = retimer(given, advance=advance)
        start = start.merged(start)
        if lost := len(given.cost) - len(start.cost):
            warnings.append(
                f"Under the planets' pull {counted(lost, 'tour')} could not keep to the constraints. "
                'Search again with dynamics = "perturbed".'
            )
    if wanted.resequence and len(start.cost):
        best, rounds, unfinished = resequenced(retimer, start, wanted, stop)
        claim = (
            f"Found by {counted(rounds, 'round')} of a heuristic search over sequences and dates together, "
            "not proven optimal."
        )
        if unfinished:
            warnings.append(
                f"The time limit left {counted(unfinished, 'tour')}, the dearest, only roughly re-timed or "
                "not at all. Raise --time-limit, or lower --top."
            )
    else:
        with progress("Re-timing tours", len(start.cost)) as advance:
            best = start.merged(retimer(start, advance=advance))
        claim = "Re-timed: each tour is the best that local descents in its dates found, not proven optimal."
    if len(best.cost) and best.cost[0] > problem.budget.limit:
        warnings.append(what_to_relax(candidates, problem, np.inf, best.cost[0]))
    total, onboard = problem.budget.split(best.cost, flown(retimer.model, best.chains)[0][:, 0, IMPULSE])
    dates = _dates(retimer, given, best, tours, moved)
    if moved:
        before = tours.onboard if tours.onboard is not None else np.full(len(tours), np.inf)
        dates = replace(
            dates, dv_kepler=_of_each(best, given, tours.dv), onboard_kepler=_of_each(best, given, before)
        )
        claim += " They were found on fixed ellipses, and are flown here under the planets' pull."
    return Solution(
        solver="refine",
        indices=best.indices,
        dv=total,
        onboard=onboard,
        claim=claim,
        partial=tours.partial,
        dates=dates,
        chains=None if tours.chains is None else best.chains,
        warnings=warnings,
    )


def widened(wanted: Refine, route: Route, stop_epochs: Floats) -> Refine:
    """Tours that were re-timed before may have used wider windows than are asked for now."""
    moved = np.abs(stop_epochs - route.stop_epochs).max(axis=0, initial=0).round(9)
    for stop, days in zip(route.stops, moved.tolist(), strict=True):
        key = WINDOW_KEYS[stop.kind]
        wanted = wanted.changed(**{key: max(getattr(wanted, key), days)})
    return wanted


def _of_each(best: Timetable, given: Timetable, costs: Floats) -> Floats:
    """The entry of `costs` for each tour of `best` that was given; infinity for the others."""
    known = dict(zip(map(tuple, given.indices.tolist()), costs, strict=False))
    return np.array([known.get(tuple(tour), np.inf) for tour in best.indices.tolist()])


def _dates(retimer: Retimer, given: Timetable, best: Timetable, tours: Solution, moved: bool) -> Dates:
    """With each sequence's cost at the catalogue's dates, which on a cruise only the given ones have."""
    candidates, chains, indices = retimer.candidates, best.chains, best.indices
    flybys = chains.at_flybys(chains.epochs, indices.shape[1])
    if tours.has_own_routes:
        return own_dates(chains, indices.shape[1])
    if tours.chains is not None:
        before = tours.dates.dv_before if tours.dates else tours.dv
        costs = _of_each(best, given, flown(retimer.model, given.chains)[1] if moved else before)
        return Dates(flybys, np.zeros((len(indices), 0)), costs, costs.copy())
    nominal = np.tile(candidates.route.stop_epochs, (len(indices), 1))
    flights, costs = flown(retimer.model, chains_of(candidates, indices, candidates.epochs[indices], nominal))
    costs[(np.diff(indices, axis=1) <= 0).any(axis=1)] = np.inf
    stops = chains.epochs[chains.kinds != FLYBY].reshape(nominal.shape)
    return Dates(flybys, stops, *retimer.problem.budget.split(costs, flights[:, 0, IMPULSE]))
