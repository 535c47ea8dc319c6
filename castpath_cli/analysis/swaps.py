"""How a tour's cost changes when one asteroid is swapped for a neighbour in the order of the candidates."""

import numpy as np

from castpath_cli.catalogue.bodies import ephemeris_at_encounters
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.search.chain import IMPULSE
from castpath_cli.search.itinerary import chains_of, flown, model_of
from castpath_cli.support.arrays import Flags, Floats, Ints


def swap_costs(catalogue: Catalogue, tour: Ints, reach: int) -> tuple[Floats, Flags]:
    """Costs, and whether each is within both budgets: a row for each asteroid of `tour`, and a column for
    each shift from -reach to reach.

    A variant is flown in date order at the catalogue's epochs, with no leg limit and no constraints. Its
    cost is NaN if there is no such candidate or the tour has it already, and infinite if an arc fails.
    """
    shifts = np.arange(-reach, reach + 1)
    newcomers = tour[:, None] + shifts
    exists = (newcomers >= 1) & (newcomers <= catalogue.count) & (~np.isin(newcomers, tour) | (shifts == 0))
    places = np.nonzero(exists)[0]
    variants = np.tile(tour, (len(places), 1))
    variants[np.arange(len(places)), places] = newcomers[exists]
    variants.sort(axis=1)
    stops = np.tile(catalogue.route.stop_epochs, (len(places), 1))
    chains = chains_of(catalogue, variants, catalogue.epochs[variants], stops)
    budget = catalogue.problem.budget
    model = model_of(catalogue.route, ephemeris_at_encounters(catalogue), budget)
    costs, feasible = np.full(newcomers.shape, np.nan), np.zeros(newcomers.shape, bool)
    flights, costs[exists] = flown(model, chains)
    feasible[exists] = budget.allows(*budget.split(costs[exists], flights[:, 0, IMPULSE]))
    return costs, feasible
