"""refine: from tours at the catalogue's dates to tours at their own."""

import numpy as np

from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.search.advice import what_to_relax
from castpath_cli.search.itinerary import flown
from castpath_cli.search.retiming.timetable import Retimer, Timetable
from castpath_cli.search.tours import Dates, Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import counted, progress


def refine_tours(tours: Tours) -> Tours:
    rows = slice(tours.settings.refine.top)
    given = Timetable(
        tours.indices[rows], tours.flyby_epochs(rows), tours.planet_epochs(rows), tours.dv[rows]
    )
    catalogue = _with_windows_around(tours.catalogue, given.planets)
    wanted = catalogue.settings.refine
    if not len(tours):
        warning = "There are no tours to re-time. Relax the search that made the input."
        return Tours(
            catalogue,
            "refine",
            given.indices,
            given.dv,
            "Nothing was re-timed.",
            partial=tours.partial,
            warnings=[warning],
        )
    retimer = Retimer(
        catalogue, np.arange(1, catalogue.count + 1) if wanted.resequence else given.indices.ravel()
    )
    warnings = []
    if wanted.resequence:
        from castpath_cli.search.retiming.resequence import resequenced

        best, rounds, unfinished = resequenced(retimer, given)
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
        with progress("Re-timing tours", len(given.dv)) as advance:
            best = given.merged(retimer(given, advance=advance))
        claim = "Re-timed: each tour is the best that local descents in its dates found, not proven optimal."
    if best.dv[0] > catalogue.settings.tour.max_dv_km_s:
        warnings.append(what_to_relax(catalogue, np.inf, best.dv[0]))
    return Tours(
        catalogue,
        "refine",
        best.indices,
        best.dv,
        claim,
        partial=tours.partial,
        dates=Dates(best.flybys, best.planets, _at_fixed_dates(retimer, best.indices)),
        warnings=warnings,
    )


def _with_windows_around(catalogue: Catalogue, planet_epochs: Floats) -> Catalogue:
    """Tours that were re-timed before may have used wider windows than are asked for now."""
    wanted = catalogue.settings.refine
    moved = np.abs(planet_epochs - catalogue.reference.epochs[:-1]).max(axis=0, initial=0).round(9)
    windows = {
        "launch_window_days": max(wanted.launch_window_days, float(moved[0])),
        "swingby_window_days": max(wanted.swingby_window_days, float(moved[1:].max())),
    }
    return catalogue.with_settings(catalogue.settings.updated(refine=windows))


def _at_fixed_dates(retimer: Retimer, indices: Ints) -> Floats:
    catalogue = retimer.catalogue
    planets = np.tile(catalogue.reference.epochs[:-1], (len(indices), 1))
    fixed = Timetable(indices, catalogue.epochs[indices], planets, np.zeros(len(indices)))
    in_order = (np.diff(indices, axis=1) > 0).all(axis=1)
    return np.where(in_order, flown(retimer.world, retimer.chains(fixed))[1], np.inf)
