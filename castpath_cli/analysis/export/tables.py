"""The tables that an artefact can export. Their column names are a promise to users' scripts."""

import numpy as np
import pyarrow as pa

from castpath_cli.analysis.export.columns import Table, blocks, dates, looked_up, numbers, texts, vectors
from castpath_cli.analysis.export.flights import (
    destination_table,
    flyby_table,
    manoeuvre_table,
    swingby_table,
    tour_table,
)
from castpath_cli.analysis.passes import detours_of, passing_speeds
from castpath_cli.analysis.spending import launches_among, onboard_dv, priced_tours
from castpath_cli.analysis.viewing import geometry_from_route
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.mission.budget import Budget
from castpath_cli.scores.matrix import ScoreMatrix, pair_count, pair_index
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.tours import History, Prices, Runs, Science, Tours, TradeCurve
from castpath_cli.store.artefacts import Content
from castpath_cli.support.arrays import Floats, Ints

_FROM_THE_ROUTE = ("separation_km", "speed_km_s", "approach_phase_deg")


def tables_of(
    content: Content, top: int | None, top_candidates: int | None, nested: bool
) -> dict[str, Table]:
    """The main table first. None of them is computed until it is read.

    `top` counts tours, and `top_candidates` the rows of the tables that price each candidate.
    """
    if isinstance(content, Catalogue):
        return {"candidates": _candidates(content, top_candidates)}
    if isinstance(content, ScoreMatrix):
        return {"arcs": _arcs(content), "candidates": _candidates(content.catalogue, top_candidates)}
    tables = {
        "tours": tour_table(content, top, nested),
        "flybys": flyby_table(content, top),
        "swingbys": swingby_table(content, top),
        "candidates": _candidates(content.catalogue, top_candidates, content.science, content.has_own_routes),
    }
    if content.chains is not None or not content.catalogue.route.launch:
        tables["manoeuvres"] = manoeuvre_table(content, top)
    if content.catalogue.route.destination:
        tables["destination"] = destination_table(content, top)
    if content.prices:
        tables["prices"] = _prices(content, content.prices, top_candidates)
    if content.curve:
        tables["curve"] = _curve(content.curve, content.budget)
    if content.runs:
        tables["runs"] = _runs(content.runs)
    if content.history:
        tables["history"] = _history(content.history)
    return tables


def _candidates(
    catalogue: Catalogue, top: int | None, science: Science | None = None, own_routes: bool = False
) -> Table:
    """With `own_routes` no one route passes the candidates, so what depends on one is unknown."""
    block = {
        "index": pa.array(np.arange(catalogue.count + 1)),
        "id": texts(catalogue.ids),
        "name": texts(catalogue.names),
        "designation": texts(catalogue.designations),
        "date": dates(catalogue.epochs),
        "epoch_mjd2000": numbers(catalogue.epochs),
        "position_km": vectors(catalogue.states[:, :3]),
        "velocity_km_s": vectors(catalogue.states[:, 3:]),
        "separation_km": numbers(catalogue.separation_km),
        "h_mag": numbers(catalogue.h_mag),
        "diameter_km": numbers(catalogue.diameter_km),
        "albedo": numbers(catalogue.albedo),
        "spectral_type": texts(catalogue.spectral_types),
    }
    if science:
        block["science_value"] = numbers(science.values)
    block["speed_km_s"] = numbers(passing_speeds(catalogue))
    rows: Ints = np.arange(1, catalogue.count + 1)
    if detours := detours_of(catalogue):
        block["detour_dv_km_s"] = numbers(detours.dv)
        for name, epochs in (("leave", detours.leaving), ("rejoin", detours.rejoining)):
            block |= {f"{name}_date": dates(epochs), f"{name}_epoch_mjd2000": numbers(epochs)}
        rows = detours.cheapest_first[:top] if top else rows
    block |= {name: numbers(values) for name, values in geometry_from_route(catalogue)._asdict().items()}
    block["uncertainty"] = numbers(catalogue.uncertainty)
    if own_routes:
        block |= dict.fromkeys(_FROM_THE_ROUTE, pa.nulls(catalogue.count + 1, pa.float64()))
    yield {name: column.take(rows) for name, column in block.items()}


def _arcs(matrix: ScoreMatrix) -> Table:
    n, ids = matrix.count, texts(matrix.catalogue.ids)
    starts = pair_index(n, np.arange(n), np.arange(n) + 1)
    for rows in blocks(pair_count(n), 65_536):
        pairs = np.arange(rows.start, rows.stop)
        j = np.searchsorted(starts, pairs, side="right") - 1
        k = pairs - starts[j] + j + 1
        solved = np.isfinite(matrix.defect[rows])
        yield {
            "from_index": pa.array(j),
            "to_index": pa.array(k),
            "from_id": looked_up(ids, j),
            "to_id": looked_up(ids, k),
            "departure_km_s": vectors(np.where(solved, matrix.departure[:, rows], np.nan).T),
            "arrival_km_s": vectors(np.where(solved, matrix.arrival[:, rows], np.nan).T),
            "defect_km_s": numbers(matrix.defect[rows]),
            "usable": pa.array(solved & matrix.cleaned.keep[rows] if matrix.cleaned else solved),
        }


def _prices(result: Tours, prices: Prices, top: int | None) -> Table:
    catalogue, budget, onboard = result.catalogue, result.budget, _onboard_prices(result, prices)
    cost = budget.cost(prices.dv, onboard)
    order = (np.argsort(cost[1:], kind="stable") + 1)[:top]
    dv, tours = prices.dv[order], prices.indices[order]
    with np.errstate(invalid="ignore"):  # with no tour at all, both are infinite
        price = np.maximum(cost[order] - cost[0], 0)
    yield {
        "index": pa.array(order),
        "id": looked_up(texts(catalogue.ids), order),
        "name": looked_up(texts(catalogue.names), order),
        "dv_total_km_s": numbers(dv),
        "price_km_s": numbers(price),
        "feasible": pa.array(budget.allows(dv, onboard[order])),
        "ids": pa.FixedSizeListArray.from_arrays(
            looked_up(texts(["", *catalogue.ids[1:]]), tours), tours.shape[1], mask=pa.array(np.isinf(dv))
        ),
        "dv_onboard_km_s": numbers(onboard[order]),
    }


def _onboard_prices(result: Tours, prices: Prices) -> Floats:
    """Artefacts of format version 1 hold totals only, so their tours are flown."""
    if prices.onboard is not None:
        return prices.onboard
    (rows, priced), onboard = priced_tours(result, prices), np.full(len(prices.dv), np.inf)
    onboard[rows] = onboard_dv(priced, slice(None), launches_among(priced, slice(None), Trajectories(priced)))
    return onboard


def _curve(curve: TradeCurve, budget: Budget) -> Table:
    yield {
        "asteroids": pa.array(curve.asteroids),
        "dv_total_km_s": numbers(curve.dv),
        "feasible": pa.array(budget.allows(curve.dv, curve.onboard)),
        "dv_onboard_km_s": numbers(
            np.full(len(curve.dv), np.nan) if curve.onboard is None else curve.onboard
        ),
    }


def _runs(runs: Runs) -> Table:
    yield {
        "run": pa.array(np.arange(len(runs.best_dv))),
        "best_dv_km_s": numbers(runs.best_dv),
        "iterations": pa.array(runs.iterations),
        "elapsed_s": numbers(runs.seconds),
        "tours_built": pa.array(runs.tours_built),
        "tours_kept": pa.array(runs.distinct),
        "tours_feasible": pa.array(runs.feasible),
    }


def _history(history: History) -> Table:
    for rows in blocks(len(history.run), 65_536):
        yield {
            "run": pa.array(history.run[rows]),
            "iteration": pa.array(history.iteration[rows]),
            "elapsed_s": numbers(history.seconds[rows]),
            "best_dv_km_s": numbers(history.best_dv[rows]),
            "tours_feasible": pa.array(history.feasible[rows]),
        }
