"""The results that an earlier release left in a study's folder, under names that only it could work out."""

import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.mission.problem import budget_of, in_effect
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.freshness import fingerprint
from castpath_cli.pipeline.stages import value_table
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import load
from castpath_cli.store.container import TOURS, Origin
from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import InputError


def earlier_results(tasks: Iterable[Task], results: Path, source: Origin) -> dict[str, Path]:
    """By the key of the task that each answers, judged from the settings that it carries. The newest wins."""
    found = {}
    for path in sorted(filter(Path.is_file, results.glob("*.h5")), key=lambda path: path.stat().st_mtime):
        with suppress(InputError):
            tours, header = load(path, [TOURS])
            if isinstance(tours, Tours) and not tours.partial and header.castpath_version != __version__:
                cleaned = math.isfinite(tours.leg_limit)
                found[_question(tours.solver, cleaned, tours.settings, header.origins)] = path
    answers: dict[str, Path] = {}
    for task in tasks:
        inputs = [source, *task.physical, *task.origins, *value_table(task.settings)]
        for settings in _readings(task.settings):
            if answer := found.get(_question(task.solver, task.cleaned, settings, inputs)):
                answers.setdefault(task.key, answer)
    return answers


def _readings(settings: Settings) -> list[Settings]:
    """Where a study chooses no rule for branches, format version 1 followed the only one that it knew."""
    if "branches" in settings.trajectory.model_fields_set:
        return [settings]
    return [
        settings,
        settings.model_copy(update={"trajectory": settings.trajectory.changed(branches="greedy")}),
    ]


def _question(solver: str, cleaned: bool, settings: Settings, inputs: Sequence[Origin]) -> Hashable:
    """A default budget equals one that is written out."""
    settings = in_effect(settings, budget_of(settings))
    return (
        solver,
        cleaned,
        fingerprint(settings, list(Settings.model_fields)),
        *(one.sha256 for one in inputs),
    )
