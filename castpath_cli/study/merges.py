"""The merged tours of a study's designs: one artefact for each question."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from castpath_cli.pipeline.stages import Artefact
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import save
from castpath_cli.study.designs import by_question, question_label
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import Outcome
from castpath_cli.study.plan import Study
from castpath_cli.support.messages import counted


@dataclass(frozen=True)
class Merge:
    path: Path
    label: str
    outcomes: list[Outcome]  # of all its tasks, done or not
    tours: Tours

    @property
    def summary(self) -> str:
        done = sum(one.found is not None for one in self.outcomes)
        some = f"{done:,} of " * (done < len(self.outcomes))
        least = f", the cheapest at {self.tours.cost[0]:.4f} km/s on board" if len(self.tours) else ""
        return f"{counted(len(self.tours), 'tour')} from {some}{counted(len(self.outcomes), 'task')}{least}"


def write_merges(study: Study, outcomes: Sequence[Outcome], folder: Folder) -> list[Merge]:
    """Of the tasks that are done. A study without designs leaves earlier merges alone."""
    numbered, merges, contents = {one.task.number: one for one in outcomes}, [], {}
    questions = by_question(study.tasks)
    if not questions:
        return []
    folder.check_writable(study)
    for name, tasks in questions.items():
        theirs = [numbered[task.number] for task in tasks]
        if paths := list(dict.fromkeys(folder.result(one.task) for one in theirs if one.found)):
            tours, contents[name] = _merged(paths, sum(not one.found for one in theirs), folder)
            merges.append(Merge(folder.path / name, question_label(tasks), theirs, tours))
    folder.merges.write(contents)
    return merges


def _merged(paths: list[Path], unfinished: int, folder: Folder) -> tuple[Tours, bytes]:
    from castpath_cli.search.design.merge import merged_designs

    results = [Artefact.read(Tours, path) for path in paths]
    tours = merged_designs([one.content for one in results])
    if unfinished:
        lack = f"It lacks {counted(unfinished, 'task')} of its study. Finish the study to merge them all."
        tours = replace(tours, warnings=[*tours.warnings, lack])
    # It is saved beside its final place, because an artefact names its inputs relative to itself.
    handle, name = tempfile.mkstemp(dir=folder.path, prefix=".merged-")
    os.close(handle)  # Windows cannot replace a file that is open
    try:
        save(tours, Path(name), [*(one.origins[0] for one in results), folder.source.origin])
        return tours, Path(name).read_bytes()
    finally:
        os.unlink(name)
