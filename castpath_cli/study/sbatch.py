"""The [slurm] table, which holds sbatch's own long options, and the options that a study adds."""

import math
import re
from collections.abc import Sequence
from typing import Any

from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import InputError

SbatchOptions = dict[str, str | int | bool]

_OURS = {"array", "error", "job-name", "nodes", "ntasks", "ntasks-per-node", "output", "wait", "wrap"}
_SPARE_MINUTES = 60  # for the stages before the solver, and for a solver that has no time limit


def sbatch_options(table: Any) -> SbatchOptions:
    if not isinstance(table, dict | None):
        raise InputError('slurm should be a table. Write [slurm], then lines like partition = "short".')
    options: SbatchOptions = {}
    for key, value in (table or {}).items():
        name = key.replace("_", "-")
        if name in _OURS:
            raise InputError(f"slurm.{key} is set by castpath. Remove it; --workers limits the jobs at once.")
        if not re.fullmatch("[a-z][a-z-]+", name):
            raise InputError(f"slurm.{key} is not a long option of sbatch. Write a name such as partition.")
        if not isinstance(value, str | int) or not str(value).isprintable():
            raise InputError(
                f"slurm.{key} should be a whole number, true, or one line in quotes. Correct it."
            )
        if name == "cpus-per-task" and (type(value) is not int or value < 1):
            raise InputError(f"slurm.{key} = {value} cannot be used. Give a whole number, 1 or more.")
        if value is not False:
            options[name] = value
    return options


def with_defaults(options: SbatchOptions, tasks: Sequence[Task]) -> SbatchOptions:
    """One CPU for each task, and time enough for the longest."""
    cpus = int(options.get("cpus-per-task", 1))
    colonies = [task.settings.aco for task in tasks]
    seconds = max((aco.time_limit_s or 0) * math.ceil(aco.runs / cpus) for aco in colonies)
    return {"cpus-per-task": cpus, "time": math.ceil(seconds / 60) + _SPARE_MINUTES} | options
