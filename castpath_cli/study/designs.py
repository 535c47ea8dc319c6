"""Tasks of `design`: a period cut into launch windows, and the tasks whose tours are merged."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from castpath_cli.pipeline.freshness import fingerprint
from castpath_cli.pipeline.names import DESIGN, TABLES
from castpath_cli.study.grid import shown
from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import InputError

WINDOW = "launch_window"  # the axis that `launch_windows` adds
_OF_ONE_SEARCH = ("launch_from", "launch_to", "seed", "rounds", "time_limit_s")
_MERGED_AXES = {WINDOW, "launch_windows", *(f"design.{key}" for key in _OF_ONE_SEARCH)}


def in_windows(task: Task, count: int) -> list[Task]:
    """Its period in `count` parts, equal to within a day. Each starts when the one before ends."""
    design = task.settings.design
    first, last = design.launch_from, design.launch_to
    if count == 1 or not (first and last):
        return [task]
    if (days := (last - first).days) < count:
        raise InputError(
            f"launch_windows = {count} would make windows of less than a day. Lower it, or move "
            "design.launch_from and launch_to apart."
        )
    edges = [*(first + timedelta(days=int(days * place / count + 0.5)) for place in range(count)), last]
    return [
        replace(
            task,
            point={**task.point, WINDOW: f"{shown(start)} to {shown(end)}"},
            settings=task.settings.model_copy(
                update={"design": design.changed(launch_from=start, launch_to=end)}
            ),
        )
        for start, end in pairwise(edges)
    ]


def by_question(tasks: Iterable[Task]) -> dict[str, list[Task]]:
    """The tasks that differ only in window, seed or effort, by the name of the file that merges them."""
    questions: dict[str, list[Task]] = {}
    for task in tasks:
        if task.solver == "design":
            design = task.settings.design.model_copy(update=dict.fromkeys(_OF_ONE_SEARCH) | {"seed": 0})
            question = fingerprint(task.settings.model_copy(update={"design": design}), TABLES[DESIGN])
            questions.setdefault(question, []).append(task)
    return {
        f"merged_{number}.h5" if number > 1 else "merged.h5": some
        for number, some in enumerate(questions.values(), 1)
    }


def question_label(tasks: list[Task]) -> str:
    cases = " and ".join(dict.fromkeys(task.case for task in tasks))
    point = (f"{axis} = {value}" for axis, value in tasks[0].point.items() if axis not in _MERGED_AXES)
    return ", ".join([cases, *point])
