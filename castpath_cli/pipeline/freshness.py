"""Whether an artefact still follows from its input and its settings."""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import cast

from castpath_cli import __version__
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import names
from castpath_cli.pipeline.stages import Artefact, T
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import KINDS, load
from castpath_cli.store.container import Header, Origin, reading
from castpath_cli.support.errors import InputError
from castpath_cli.support.files import sha256
from castpath_cli.support.messages import log

UNCHANGED, CHANGED, MISSING = "unchanged", "changed", "not found"


def fingerprint(settings: Settings, tables: Sequence[str]) -> str:
    """Text that differs exactly when one of `tables` does."""
    full = settings.model_copy(update={"aco": settings.aco.with_defaults()})
    return json.dumps(full.model_dump(mode="json", include=set(tables)), sort_keys=True)


def if_fresh(kind: type[T], path: Path, inputs: Sequence[Origin], settings: Settings) -> Artefact[T] | None:
    """The artefact at `path`, if the stage of that name would make the same one now.

    It must be whole, and made by this release and that stage, with these settings, from exactly these files.
    """
    try:
        with reading(path, [KINDS[kind]]) as (_, header):
            if not _follows(header, inputs, settings, names.TABLES[path.name]):
                return None
        content, header = load(path, [KINDS[kind]], digest=True)
    except InputError:
        return None
    if isinstance(content, Tours):
        right_stage = content.solver == names.SOLVERS[path.name] and not content.partial
    else:
        right_stage = bool(getattr(content, "cleaned", None)) == (path.name == names.SM_CLEAN)
    if right_stage and _follows(header, inputs, settings, names.TABLES[path.name]):
        return Artefact(cast(T, content), (Origin(header.kind, str(path), header.sha256), *inputs))
    return None


def _follows(header: Header, inputs: Sequence[Origin], settings: Settings, tables: Sequence[str]) -> bool:
    return (
        header.castpath_version == __version__
        and [origin.sha256 for origin in header.origins] == [origin.sha256 for origin in inputs]
        and fingerprint(header.settings, tables) == fingerprint(settings, tables)
    )


def current(paths: Sequence[Path]) -> list[Path]:
    """Of default inputs, those that follow from the artefacts now beside them. Refuses if none does."""
    state, stale = cache(state_of), {}
    for path in filter(Path.is_file, paths):
        with suppress(InputError), reading(path) as (_, header):  # its reader will name any damage
            earlier = (one for one in header.origins if one.role in KINDS.values())
            beside = (one for one in earlier if Path(one.name).parent == path.parent.resolve())
            if changed := next((one for one in beside if state(one) == CHANGED), None):
                stale[path] = f"{path} is stale: {path.with_name(Path(changed.name).name)} has changed since"
    if len(stale) == len(paths):
        raise InputError(f"{stale[paths[0]]}. Rerun the stages after that one, or name the file to use it.")
    for cause in stale.values():
        log.warning(f"{cause}. It is left out; name it to use it all the same.")
    return [path for path in paths if path not in stale]


def state_of(origin: Origin) -> str:
    if origin.role == "built-in":
        return UNCHANGED
    from castpath_cli.catalogue.reading.source import cached

    path = Path(origin.name) if origin.is_file else cached(origin.name)
    try:
        return (
            MISSING
            if path is None or not path.is_file()
            else UNCHANGED
            if sha256(path) == origin.sha256
            else CHANGED
        )
    except OSError:
        return MISSING
