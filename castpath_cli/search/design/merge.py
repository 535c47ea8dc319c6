"""Several results of design as one."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.route.events import FLYBY
from castpath_cli.search.design.launches import launch_costs
from castpath_cli.search.design.solve import shortfall
from castpath_cli.search.own_routes import own_dates
from castpath_cli.search.retiming.timetable import Timetable
from castpath_cli.search.similarity import different_rows
from castpath_cli.search.tours import Chains, Tours
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import counted


def merged_designs(results: Sequence[Tours]) -> Tours:
    """The cheapest distinct tours of results that differ only in launch window, seed or effort.

    The settings are those of the result with the cheapest tour, with a window that spans them all.
    """
    results = sorted(results, key=lambda one: one.cost.min(initial=np.inf))
    best, count = results[0], results[0].settings.tour.asteroids
    designs = [one.settings.design for one in results]
    wanted = designs[0].changed(
        launch_from=min(one.launch_from for one in designs if one.launch_from),
        launch_to=max(one.launch_to for one in designs if one.launch_to),
    )
    settings = best.settings.model_copy(update={"design": wanted})
    ids = np.concatenate([np.array(one.catalogue.ids)[one.indices] for one in results])
    cost = np.concatenate([one.cost for one in results])
    rows = _chosen(np.unique(ids, return_inverse=True)[1].reshape(ids.shape), cost, best)
    catalogue = _catalogue(results, rows).with_settings(settings)
    numbers = {name: number for number, name in enumerate(catalogue.ids) if number}
    indices = np.array([numbers[name] for name in ids[rows].ravel()], np.int32).reshape(len(rows), count)
    chains = reduce(Chains.joined, (one.chains for one in results if one.chains is not None)).rows(rows)
    chains.bodies[chains.kinds == FLYBY] = indices.ravel()
    freedom = catalogue.problem.freedom
    assert best.chains is not None and freedom
    outdated = shortfall(Timetable(best.indices, best.chains, best.cost), catalogue.problem, wanted)
    return Tours(
        catalogue=catalogue,
        solver=best.solver,
        indices=indices,
        dv=np.concatenate([one.dv for one in results])[rows],
        onboard=cost[rows],
        claim=f"The cheapest tours of {counted(len(results), 'run')} of a heuristic search for routes. "
        "Nothing is proven: more time may find cheaper tours.",
        partial=any(one.partial for one in results),
        launch_costs=launch_costs([one.launch_costs for one in results if one.launch_costs], freedom),
        dates=own_dates(chains, count),
        chains=chains,
        warnings=[warning for warning in best.warnings if warning not in outdated]
        + shortfall(Timetable(indices, chains, cost[rows]), catalogue.problem, wanted),
    )


def _chosen(sequences: Ints, cost: Floats, best: Tours) -> Ints:
    """Cheapest first, with each sequence of asteroids once."""
    wanted, rows = best.settings.design, np.argsort(cost, kind="stable")
    rows = rows[np.sort(np.unique(sequences[rows], axis=0, return_index=True)[1])]
    if wanted.max_similarity is None:
        return rows[: wanted.top]
    return rows[different_rows(sequences[rows], best.settings.similarity, wanted.max_similarity, wanted.top)]


def _catalogue(results: Sequence[Tours], rows: Ints) -> Catalogue:
    """The asteroids of these tours, each from the cheapest result that has it, on the first's route."""
    catalogue, starts = results[0].catalogue.rows(np.array([0])), np.cumsum([0, *map(len, results)])
    for one, start in reversed(list(zip(results, starts, strict=False))):
        if len(own := rows[(start <= rows) & (rows < start + len(one))] - start):
            catalogue = catalogue.including(one.catalogue.rows(np.union1d([0], one.indices[own])))
    return catalogue
