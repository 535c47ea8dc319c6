"""The three kinds of artefact. Each holds the catalogue, so it can be copied alone."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import h5py
import numpy as np

from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.catalogue.population import Source
from castpath_cli.mission.reference import Reference
from castpath_cli.mission.settings import Settings
from castpath_cli.scores.matrix import Cleaned, Removal, ScoreMatrix, pair_count
from castpath_cli.search.tours import Dates, History, Prices, Runs, Science, Tours, TradeCurve
from castpath_cli.store import container
from castpath_cli.store.container import CATALOGUE, SCORE_MATRIX, TOURS, Header, Origin, attribute, get, put
from castpath_cli.store.records import get_record, put_record
from castpath_cli.store.triplets import check_table, put_table
from castpath_cli.support.resources import require_memory

Content = Catalogue | ScoreMatrix | Tours
KINDS: dict[type, str] = {Catalogue: CATALOGUE, ScoreMatrix: SCORE_MATRIX, Tours: TOURS}

_TOUR_PARTS = {
    "runs": Runs,
    "history": History,
    "curve": TradeCurve,
    "prices": Prices,
    "science": Science,
    "dates": Dates,
}


def catalogue_of(content: Content) -> Catalogue:
    return content if isinstance(content, Catalogue) else content.catalogue


def save(content: Content, path: Path, origins: Sequence[Origin] = ()) -> str:
    """Returns the file's digest."""
    catalogue = catalogue_of(content)

    def fill(file: h5py.File) -> None:
        _put_catalogue(file, catalogue)
        if isinstance(content, ScoreMatrix):
            _put_matrix(file, content)
        elif isinstance(content, Tours):
            put_record(file.create_group("tours"), content, ("catalogue", *_TOUR_PARTS))
            for name in _TOUR_PARTS:
                if (part := getattr(content, name)) is not None:
                    put_record(file.create_group(name), part)

    return container.write(path, KINDS[type(content)], catalogue.settings, origins, fill)


def load(
    path: Path, kinds: Sequence[str] = (CATALOGUE, SCORE_MATRIX, TOURS), digest: bool = False
) -> tuple[Content, Header]:
    """Read the whole of an artefact, so that damage anywhere in it is found."""
    with container.reading(path, kinds, digest) as (file, header):
        catalogue = _get_catalogue(file, header.settings)
        if header.kind == SCORE_MATRIX:
            return _get_matrix(file, catalogue, path), header
        if header.kind == TOURS:
            return _get_tours(file, catalogue), header
        return catalogue, header


def _put_catalogue(file: h5py.File, catalogue: Catalogue) -> None:
    put_record(file.create_group("candidates"), catalogue, ("settings", "source", "reference"))
    put_record(file.create_group("reference"), catalogue.reference)
    container.put_attributes(
        file, source=json.dumps(asdict(catalogue.source)), notice=catalogue.notice or None
    )


def _get_catalogue(file: h5py.File, settings: Settings) -> Catalogue:
    reference = get_record(file["reference"], Reference)
    given = {
        "settings": settings,
        "source": Source(**json.loads(attribute(file, "source"))),
        "reference": replace(reference, planets=tuple(reference.planets)),
    }
    catalogue = get_record(file["candidates"], Catalogue, given)
    if len({len(value) for value in vars(catalogue).values() if isinstance(value, list | np.ndarray)}) != 1:
        raise ValueError("the candidates' datasets differ in length")
    return catalogue


def _put_matrix(file: h5py.File, matrix: ScoreMatrix) -> None:
    arcs = file.create_group("arcs")
    for name in ("departure", "arrival", "defect"):
        put(arcs, f"{name}_km_s", getattr(matrix, name), compress=False)
    put(arcs, "status", matrix.status)
    if matrix.cleaned:
        group = file.create_group("cleaning")
        put_record(group, matrix.cleaned, ("removals",))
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
        given: dict[str, object] = {"removals": removals}
        if "max_first_leg_km_s" not in set(file["cleaning"].attrs):
            given["max_first_leg_km_s"] = catalogue.settings.tour.max_dv_km_s
        cleaned = get_record(file["cleaning"], Cleaned, given)
    if (departure.shape, arrival.shape, defect.shape) != ((3, pairs), (3, pairs), (pairs,)):
        raise ValueError("the arcs do not match the candidates")
    check_table(file)
    return ScoreMatrix(catalogue, departure, arrival, defect, get(file["arcs"], "status"), cleaned)


def _get_tours(file: h5py.File, catalogue: Catalogue) -> Tours:
    parts = {
        name: get_record(file[name], kind) if name in set(file) else None
        for name, kind in _TOUR_PARTS.items()
    }
    tours = get_record(file["tours"], Tours, {"catalogue": catalogue, **parts})
    if len(tours.indices) != len(tours) or ((tours.indices < 1) | (tours.indices > catalogue.count)).any():
        raise ValueError("the tours do not match the candidates")
    return tours
