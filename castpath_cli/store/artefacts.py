"""The three kinds of artefact. Each holds the catalogue, so it can be copied alone."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from castpath_cli.catalogue.candidates import Catalogue, GridArcs
from castpath_cli.catalogue.population import Source
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.matrix import Cleaned, FinalArcs, Removal, ScoreMatrix, pair_count
from castpath_cli.search.tours import Chains, Tours
from castpath_cli.store import container, version_1
from castpath_cli.store.container import CATALOGUE, SCORE_MATRIX, TOURS, Header, Origin, attribute, get, put
from castpath_cli.store.layout import TOUR_PARTS
from castpath_cli.store.records import get_record, put_record
from castpath_cli.store.routes import get_route, put_route
from castpath_cli.store.triplets import check_table, put_table
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted
from castpath_cli.support.resources import require_memory

Content = Catalogue | ScoreMatrix | Tours
KINDS: dict[type, str] = {Catalogue: CATALOGUE, ScoreMatrix: SCORE_MATRIX, Tours: TOURS}


def catalogue_of(content: Content) -> Catalogue:
    return content if isinstance(content, Catalogue) else content.catalogue


def row_of_rank(tours: Tours, rank: int | None, option: str) -> int:
    """`option` is what the user chose the rank with. The default is the cheapest."""
    row = 0 if rank is None else rank - 1
    if not 0 <= row < len(tours):
        cure = (
            f"Give {option} a rank from 1 to {len(tours):,}."
            if len(tours)
            else "Relax the search to get one."
        )
        raise InputError(
            f"There is no tour {row + 1}: this result holds {counted(len(tours), 'tour')}. {cure}"
        )
    return row


def save(content: Content, path: Path, origins: Sequence[Origin] = ()) -> str:
    """Returns the file's digest."""
    catalogue = catalogue_of(content)

    def fill(file: h5py.File) -> None:
        _put_catalogue(file, catalogue)
        if isinstance(content, ScoreMatrix):
            _put_matrix(file, content)
        elif isinstance(content, Tours):
            put_record(file.create_group("tours"), content)
            for field, (name, _) in TOUR_PARTS.items():
                if (part := getattr(content, field)) is not None:
                    put_record(file.create_group(name), part)
            if content.prices and content.prices.chains:
                put_record(file.create_group("prices/events"), content.prices.chains)

    return container.write(path, KINDS[type(content)], catalogue.settings, origins, fill)


def load(
    path: Path, kinds: Sequence[str] = (CATALOGUE, SCORE_MATRIX, TOURS), digest: bool = False
) -> tuple[Content, Header]:
    """Read the whole of an artefact, so that damage anywhere in it is found."""
    with container.reading(path, kinds, digest) as (file, header):
        catalogue = _get_catalogue(file, header)
        if header.kind == SCORE_MATRIX:
            return _get_matrix(file, catalogue, path), header
        if header.kind == TOURS:
            return _get_tours(file, catalogue), header
        return catalogue, header


def _put_catalogue(file: h5py.File, catalogue: Catalogue) -> None:
    put_record(file.create_group("candidates"), catalogue)
    put_route(file.create_group("route"), catalogue.route)
    container.put_attributes(
        file, source=json.dumps(asdict(catalogue.source)), notice=catalogue.notice or None
    )


def _get_catalogue(file: h5py.File, header: Header) -> Catalogue:
    catalogue = get_record(
        file["candidates"],
        Catalogue,
        route=version_1.get_route(file) if header.format_version == 1 else get_route(file["route"]),
        uncertainty=np.full(len(file["candidates/ids"]), np.nan),  # version 1 has none
        screening=header.settings.candidates,
        source=Source(**json.loads(attribute(file, "source"))),
        settings=header.settings,
    )
    if len({len(value) for value in vars(catalogue).values() if isinstance(value, list | np.ndarray)}) != 1:
        raise ValueError("the candidates' datasets differ in length")
    return catalogue


def _put_matrix(file: h5py.File, matrix: ScoreMatrix) -> None:
    arcs = file.create_group("arcs")
    for name in ("departure", "arrival", "defect"):
        put(arcs, f"{name}_km_s", getattr(matrix, name), compress=False)
    put(arcs, "status", matrix.status)
    if matrix.final:
        put_record(file.create_group("final_arcs"), matrix.final)
    if matrix.grid:
        put_record(file.create_group("grid_arcs"), matrix.grid)
    if matrix.cleaned:
        group = file.create_group("cleaning")
        put_record(group, matrix.cleaned)
        container.put_attributes(group, removals=json.dumps([asdict(one) for one in matrix.cleaned.removals]))
    put_table(file, matrix)


def _get_matrix(file: h5py.File, catalogue: Catalogue, path: Path) -> ScoreMatrix:
    require_memory(path.stat().st_size, f"Reading {path}", "Use a machine or a job with more memory.")
    departure, arrival, defect = (
        get(file["arcs"], f"{name}_km_s") for name in ("departure", "arrival", "defect")
    )
    cleaned, pairs = None, pair_count(catalogue.count)
    if "cleaning" in set(file):
        removals = tuple(Removal(**one) for one in json.loads(attribute(file["cleaning"], "removals")))
        budget = catalogue.problem.budget.limit  # version 1 kept it only in the settings
        cleaned = get_record(
            file["cleaning"], Cleaned, removals=removals, max_first_leg_km_s=budget, free_launch_km_s=0.0
        )
    if (departure.shape, arrival.shape, defect.shape) != ((3, pairs), (3, pairs), (pairs,)):
        raise ValueError("the arcs do not match the candidates")
    final = get_record(file["final_arcs"], FinalArcs) if catalogue.route.destination else None
    if final and final.defect.shape != (catalogue.count + 1,):
        raise ValueError("the final arcs do not match the candidates")
    grid = None
    if isinstance(catalogue.route, Cruise):
        grid = get_record(file["grid_arcs"], GridArcs)
        if grid.impulses.shape != (catalogue.count + 1, len(catalogue.route.grid)):
            raise ValueError("the grid's arcs do not match the candidates")
    check_table(file)
    return ScoreMatrix(
        catalogue, departure, arrival, defect, get(file["arcs"], "status"), final, grid, cleaned
    )


def _get_tours(file: h5py.File, catalogue: Catalogue) -> Tours:
    parts: dict[str, Any] = {
        field: get_record(file[name], kind) for field, (name, kind) in TOUR_PARTS.items() if name in set(file)
    }
    if "prices" in parts and "events" in set(file["prices"]):
        parts["prices"] = replace(parts["prices"], chains=get_record(file["prices/events"], Chains))
    tours = get_record(file["tours"], Tours, catalogue=catalogue, **parts)
    if len(tours.indices) != len(tours) or ((tours.indices < 1) | (tours.indices > catalogue.count)).any():
        raise ValueError("the tours do not match the candidates")
    return tours
