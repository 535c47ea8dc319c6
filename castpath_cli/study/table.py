"""table.csv: a row for each task."""

import csv
import io
import math
from collections.abc import Sequence

from castpath_cli.analysis.names import spreadsheet_text
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import Outcome, notice_of

# These names are part of the public interface. The axes of the grid come between the two lists.
_BEFORE = ("task", "case", "solver")
_AFTER = (
    "status",
    "launch_vinf_km_s",
    "candidates",
    "tours",
    "feasible",
    "truncated",
    "best_dv_km_s",
    "gap_km_s",
    "best_tour",
    "verify_error_km_s",
    "file",
    "remark",
    "notice",
    "ranked_by",
    "best_total_km_s",
    "best_onboard_km_s",
    "best_launch",
)


def write_table(outcomes: Sequence[Outcome], axes: Sequence[str], folder: Folder) -> None:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys([*_BEFORE, *axes, *_AFTER])), lineterminator="\n")
    writer.writeheader()
    for outcome in outcomes:
        writer.writerow({name: _cell(value) for name, value in _row(outcome, folder).items()})
    folder.tables.write({folder.table.name: stream.getvalue().encode()})


def _row(outcome: Outcome, folder: Folder) -> dict[str, object]:
    state, task, found = outcome.state, outcome.task, outcome.found
    file = folder.result(task) if found else state.log
    row: dict[str, object] = {
        **task.point,
        "task": task.number,
        "case": task.case,
        "solver": task.solver,
        "status": state.status,
        "launch_vinf_km_s": outcome.launch_vinf,
        "file": file and file.relative_to(folder.path).as_posix(),
        "remark": " ".join(found.warnings) if found else state.reason,
        "notice": notice_of(folder),
        "ranked_by": task.ranked_by,
    }
    if found:
        row |= {
            "candidates": found.candidates,
            "tours": found.tours,
            "feasible": found.feasible,
            "truncated": found.truncated,
            "best_dv_km_s": found.best_dv,
            "gap_km_s": found.gap,
            "best_tour": ", ".join(found.best_ids),
            "verify_error_km_s": found.verify_error,
            "best_total_km_s": found.best_total,
            "best_onboard_km_s": found.best_onboard,
            "best_launch": found.best_launch,
        }
    return row


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else None
    return spreadsheet_text(value) if isinstance(value, str) else value
