"""Shared stages that are not artefacts, in checksummed files. Arcs are kept without the table of triplets."""

import json
import zipfile
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from castpath_cli.catalogue.candidates import Catalogue, GridArcs
from castpath_cli.catalogue.population import Population, Source
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.matrix import Cleaned, FinalArcs, Removal, ScoreMatrix
from castpath_cli.support.files import replacing

DAMAGE = (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile)
_ARCS = ("departure", "arrival", "defect", "status")
_LEFT_OUT = "left_out_"


def save_population(population: Population, path: Path) -> None:
    """What the filters left out is kept too, because a mission may name it as its destination."""
    arrays = {}
    for prefix, part in (("", population), (_LEFT_OUT, population.left_out)):
        if part is not None:
            details = pa.BufferOutputStream()
            with pa.ipc.new_stream(details, part.details.schema) as stream:
                stream.write_table(part.details)
            arrays[f"{prefix}elements"] = part.elements
            arrays[f"{prefix}details"] = np.frombuffer(details.getvalue(), np.uint8)
    _save(path, asdict(population.source), arrays)


def load_population(path: Path) -> Population:
    source, arrays = _load(path)

    def part(prefix: str) -> Population:
        details = pa.ipc.open_stream(pa.py_buffer(arrays[f"{prefix}details"])).read_all()
        return Population(arrays[f"{prefix}elements"], details, Source(**source))

    return replace(part(""), left_out=part(_LEFT_OUT) if f"{_LEFT_OUT}elements" in arrays else None)


def save_arcs(matrix: ScoreMatrix, path: Path) -> None:
    final = {f"final_{name}": values for name, values in vars(matrix.final).items()} if matrix.final else {}
    grid = {f"grid_{name}": values for name, values in vars(matrix.grid).items()} if matrix.grid else {}
    _save(path, {}, {name: getattr(matrix, name) for name in _ARCS} | final | grid)


def load_arcs(catalogue: Catalogue, path: Path) -> ScoreMatrix:
    arrays = _load(path)[1]
    final = (
        FinalArcs(*(arrays[f"final_{name}"] for name in _ARCS[:3])) if catalogue.route.destination else None
    )
    cruising = isinstance(catalogue.route, Cruise)
    grid = GridArcs(*(arrays[f"grid_{one.name}"] for one in fields(GridArcs))) if cruising else None
    return ScoreMatrix(catalogue, **{name: arrays[name] for name in _ARCS}, final=final, grid=grid)


def save_cleaning(matrix: ScoreMatrix, path: Path) -> None:
    assert matrix.cleaned
    facts = asdict(matrix.cleaned)
    keep = facts.pop("keep")
    _save(path, facts, {"keep": keep})


def load_cleaning(matrix: ScoreMatrix, path: Path) -> ScoreMatrix:
    facts, arrays = _load(path)
    facts["removals"] = tuple(Removal(**one) for one in facts["removals"])
    return replace(matrix, cleaned=Cleaned(arrays["keep"], **facts))


def _save(path: Path, facts: dict[str, Any], arrays: dict[str, Any]) -> None:
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez(stream, facts=json.dumps(facts), **arrays)


def _load(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    with zipfile.ZipFile(path) as archive:
        if archive.testzip():
            raise ValueError(f"{path} fails its checksum")
    with np.load(path) as stored:
        arrays = dict(stored)
    return json.loads(arrays.pop("facts").item()), arrays
