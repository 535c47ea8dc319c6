"""The end of a study: its table, and its report if that would differ from the one that is there."""

from collections.abc import Sequence
from pathlib import Path

from castpath_cli.analysis.report_folder import FIGURES, PAGE
from castpath_cli.study.folder import Folder
from castpath_cli.study.merges import Merge
from castpath_cli.study.outcomes import Outcome
from castpath_cli.study.plan import Study
from castpath_cli.study.states import note
from castpath_cli.study.table import write_table
from castpath_cli.study.tasks import digest
from castpath_cli.support.files import sha256, write_text
from castpath_cli.support.locks import locked


def write_results(
    study: Study, outcomes: Sequence[Outcome], folder: Folder, merges: Sequence[Merge] = ()
) -> Path:
    """Returns the page. A report that shows failures is always written again, because their logs grow."""
    folder.check_writable(study)
    write_table(outcomes, study.axes, folder)
    subject, finished = _subject(study, outcomes, folder, merges), all(one.state.finished for one in outcomes)
    with locked(folder.report_record):
        if not (finished and note(folder.report_record) == digest(subject, _files(folder.report))):
            from castpath_cli.study.report import write_report  # which imports Matplotlib

            write_report(study, outcomes, folder, merges)
            write_text(folder.report_record, digest(subject, _files(folder.report)))
    return folder.report / PAGE


def _subject(study: Study, outcomes: Sequence[Outcome], folder: Folder, merges: Sequence[Merge]) -> str:
    """A digest of all that the report is made from. A task's key stands for its settings."""
    tasks = [
        (one.task.label, one.task.key, one.state.status, one.state.reason, one.launch_vinf, one.found)
        for one in outcomes
    ]
    merged = [merge.path.name for merge in merges]
    return digest(study.path.stem, folder.source.origin, bool(folder.earlier), tasks, merged)


def _files(report: Path) -> list[tuple[str, str]]:
    paths = [report / PAGE, *sorted((report / FIGURES).glob("*"))]
    return [(path.name, sha256(path)) for path in paths if path.is_file()]
