"""The public Python API: the stages as functions, described in docs/python.md. Other modules are private."""

import io
import json
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.mission import config as _config
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import stages as _stages
from castpath_cli.pipeline import steps as _steps
from castpath_cli.pipeline.missions import mission_of as _mission_of
from castpath_cli.pipeline.missions import mission_to_design as _mission_to_design
from castpath_cli.scores.matrix import ScoreMatrix
from castpath_cli.search.tours import Tours
from castpath_cli.store import artefacts as _artefacts
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.errors import suggestion as _suggestion
from castpath_cli.support.files import check_output as _check_output
from castpath_cli.support.threads import set_threads

if TYPE_CHECKING:
    from castpath_cli.analysis.verify import Verdict

__all__ = [
    "CastpathError",
    "Catalogue",
    "InputError",
    "ScoreMatrix",
    "Tours",
    "analyse",
    "build_catalogue",
    "clean_sm",
    "compute_sm",
    "design",
    "export",
    "load",
    "refine",
    "run_aco",
    "run_exact",
    "save",
    "set_threads",
    "verify",
]

_Path = str | PathLike[str]
_T = TypeVar("_T", ScoreMatrix, Tours)


def build_catalogue(
    source: _Path | None = None,
    config: _Path | None = None,
    *,
    physical: _Path | None = None,
    **tables: dict[str, Any],
) -> Catalogue:
    """Screen `source` (a file, a URL, "mpc", or None for the synthetic belt). `tables` override `config`.

    `physical` is a second table, of diameters, albedos and spectral types by id.
    """
    mission = _mission_of(_settings(config, physical, tables))
    return _steps.build_catalogue(
        _stages.Input.locate(None if source is None else fspath(source)).read(mission), mission
    )


def compute_sm(catalogue: Catalogue) -> ScoreMatrix:
    """Solve the arc between every pair of candidates."""
    _require(catalogue, Catalogue)
    return _steps.compute_sm(catalogue)


def clean_sm(matrix: ScoreMatrix, **settings: Any) -> ScoreMatrix:
    """Takes the keys of [cleaning], [tour] and [launcher]."""
    return _steps.clean_sm(_changed(matrix, ScoreMatrix, settings, "cleaning", "tour", "launcher"))


def run_aco(matrix: ScoreMatrix, **settings: Any) -> Tours:
    """Takes the keys of [aco], [tour], [launcher], [constraints] and [similarity]."""
    return _steps.run_aco(
        _changed(matrix, ScoreMatrix, settings, "aco", "tour", "launcher", "constraints", "similarity")
    )


def run_exact(matrix: ScoreMatrix, **settings: Any) -> Tours:
    """Takes the keys of [exact], [tour], [launcher], [constraints] and [similarity]."""
    return _steps.run_exact(
        _changed(matrix, ScoreMatrix, settings, "exact", "tour", "launcher", "constraints", "similarity")
    )


def refine(tours: Tours, **settings: Any) -> Tours:
    """Takes the keys of [refine]."""
    return _steps.refine(_changed(tours, Tours, settings, "refine"))


def design(
    source: _Path | None = None,
    config: _Path | None = None,
    *,
    physical: _Path | None = None,
    **tables: dict[str, Any],
) -> Tours:
    """Find routes and tours together among the asteroids of `source`. The arguments are as for
    build_catalogue."""
    mission = _mission_to_design(_settings(config, physical, tables))
    return _steps.design(
        _stages.Input.locate(None if source is None else fspath(source)).read(mission), mission
    )


def analyse(results: Tours | Mapping[str, Tours], folder: _Path) -> Path:
    """Write the report on one result, or on several by label, and return the path of its page."""
    from castpath_cli.analysis.report import write_report
    from castpath_cli.analysis.results import compared

    labelled = list(results.items()) if isinstance(results, Mapping) else [("tours", results)]
    for _, tours in labelled:
        _require(tours, Tours)
    return write_report(compared(labelled), Path(folder))


def verify(tours: Tours, *, engine: str | None = None) -> "Verdict":
    """Recompute the tours independently, with the engine "pykep" where it is installed, or else "numpy"."""
    from castpath_cli.analysis.verify import verify_tours
    from castpath_cli.support.helper import away_from_pykep

    _require(tours, Tours)
    return away_from_pykep(verify_tours)(tours, engine=engine)


def export(content: _artefacts.Content, top: int | None = None) -> dict[str, Any]:
    """What `castpath export --format json` prints, as a dictionary."""
    from castpath_cli.analysis.export import write_export

    stream = io.StringIO()
    write_export(content, stream, "json", top=top)
    return dict(json.loads(stream.getvalue()))


def save(content: _artefacts.Content, path: _Path) -> None:
    """Write an artefact that the commands can read."""
    _check_output(Path(path))
    _artefacts.save(content, Path(path))


def load(path: _Path) -> _artefacts.Content:
    return _artefacts.load(Path(path))[0]


def _settings(config: _Path | None, physical: _Path | None, tables: dict[str, dict[str, Any]]) -> Settings:
    settings = _config.load_settings(None if config is None else Path(config)).updated(**tables)
    return settings.updated(catalogue={"physical": physical})


def _require(content: object, kind: type) -> None:
    if not isinstance(content, kind):
        raise InputError(
            f"This stage takes {kind.__name__}, not {type(content).__name__}. Run the stages in order."
        )


def _changed(content: _T, kind: type[_T], changes: dict[str, Any], *tables: str) -> _T:
    _require(content, kind)
    settings: Settings = content.catalogue.settings
    homes = {key: table for table in tables for key in type(getattr(settings, table)).model_fields}
    for key in changes.keys() - homes:
        raise InputError(f"This stage has no setting {key}. {_suggestion(key, homes)}")
    given = {key: fspath(value) if isinstance(value, PathLike) else value for key, value in changes.items()}
    by_table = {
        table: {key: value for key, value in given.items() if homes[key] == table} for table in tables
    }
    return _steps.with_settings(content, settings.updated(**by_table))
