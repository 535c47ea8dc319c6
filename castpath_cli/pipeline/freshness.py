"""Whether an artefact still follows from its input and its settings."""

import json
from collections.abc import Sequence
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.mission.settings import Settings
from castpath_cli.store.artefacts import load
from castpath_cli.store.container import Origin
from castpath_cli.support.errors import InputError
from castpath_cli.support.files import sha256

UNCHANGED, CHANGED, MISSING = "unchanged", "changed", "not found"


def fingerprint(settings: Settings, tables: Sequence[str]) -> str:
    """Text that differs exactly when one of `tables` does."""
    full = settings.model_copy(update={"aco": settings.aco.with_defaults()})
    return json.dumps(full.model_dump(mode="json", include=set(tables)), sort_keys=True)


def is_fresh(output: Path, digests: Sequence[str], settings: Settings, tables: Sequence[str]) -> bool:
    """Whether `output` is whole, and was made by this release from inputs with these digests and settings."""
    try:
        header = load(output)[1]
    except InputError:
        return False
    return (
        header.castpath_version == __version__
        and set(digests) <= {origin.sha256 for origin in header.origins}
        and fingerprint(header.settings, tables) == fingerprint(settings, tables)
    )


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
