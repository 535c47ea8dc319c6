"""mission.toml: read it, and apply it to what an artefact carries."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from castpath_cli.mission.design import DEFAULT_LAUNCH
from castpath_cli.mission.settings import DEFAULT_C3, Settings
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import read_text

BY_SIZE = "size"  # the one `exact.value` that is not a path
SEARCH_TABLES = ("cleaning", "constraints", "similarity", "aco", "exact", "refine")


def template() -> str:
    """The commented default mission."""
    return resources.files("castpath_cli.mission").joinpath("castaway.toml").read_text("utf-8")


def read_toml(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the name; castpath init writes a mission.toml.")
    try:
        return tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Correct it; castpath init writes an example."
        ) from None


def load_settings(path: Path | None) -> Settings:
    return Settings() if path is None else settings_from(read_toml(path), path)


def settings_from(tables: dict[str, Any], path: Path) -> Settings:
    """Validate tables that came from the file `path`. The files that they name are relative to it."""
    if tables.get("launcher") == {}:
        tables = tables | {"launcher": {"max_c3_km2_s2": DEFAULT_C3}}
    if isinstance(design := tables.get("design"), dict) and "launch_to" not in design:
        tables = tables | {"design": {"launch_from": DEFAULT_LAUNCH} | design}  # so that the table shows
    settings = Settings.parse(tables, str(path))
    if settings.catalogue.ids_file:
        settings = settings.model_copy(update={"catalogue": settings.catalogue.with_listed_ids(path.parent)})
    if physical := settings.catalogue.physical:
        physical = str((path.parent / Path(physical).expanduser()).absolute())
        settings = settings.model_copy(update={"catalogue": settings.catalogue.changed(physical=physical)})
    if (given := settings.trajectory).file:
        file, *kernels = (
            str((path.parent / Path(name).expanduser()).absolute()) for name in (given.file, *given.kernels)
        )
        settings = settings.model_copy(update={"trajectory": given.changed(file=file, kernels=kernels)})
    if settings.exact.value not in (None, BY_SIZE):
        value = str(path.parent / Path(settings.exact.value or "").expanduser())
        settings = settings.model_copy(update={"exact": settings.exact.changed(value=value)})
    return settings


def applied(config: Settings, carried: Settings) -> Settings:
    """The settings of a later stage that is given a config: its search tables, and its tour, launcher and
    spacecraft if it has them. What the candidates depend on cannot change."""
    for table in config.model_fields_set & {"trajectory", "candidates"}:
        if _essence(config, table, config) != _essence(carried, table, config):
            raise InputError(
                f"[{table}] in the config differs from the one this artefact was built with. "
                "Rerun build-catalogue with the config, or leave it out here."
            )
    tables = (*SEARCH_TABLES, *config.model_fields_set & {"tour", "launcher", "spacecraft"})
    return carried.model_copy(update={table: getattr(config, table) for table in tables})


def _essence(settings: Settings, table: str, config: Settings) -> dict[str, Any]:
    """A table without what may rightly differ: the folders of its files, and defaults that have changed."""
    unsaid = {"branches"} - config.trajectory.model_fields_set
    unsaid |= {"encounter"} if config.trajectory.file else set()  # a cruise has its own
    values = getattr(settings, table).model_dump(exclude=unsaid)
    if values.get("file"):
        values |= {
            "file": Path(values["file"]).name,
            "kernels": [Path(name).name for name in values["kernels"]],
        }
    return values
