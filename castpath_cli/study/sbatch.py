"""The [slurm] table, which holds sbatch's own long options, and the options that a study adds."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from castpath_cli.study.tasks import Task
from castpath_cli.support.errors import InputError

SbatchOptions = dict[str, str | int | bool]

_OURS = {"array", "error", "job-name", "nodes", "ntasks", "ntasks-per-node", "output", "wait", "wrap"}
_HIDING_THE_ID = {"parsable", "quiet"}  # they only change what sbatch prints, so they are left out
_SUBMITTING_NOTHING = {"help", "test-only", "usage", "version"}
# sbatch reads an option from SBATCH_ and its name in capitals, but for these.
_VARIABLES = {
    "array": ["SBATCH_ARRAY_INX"],
    "clusters": ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"],
    "hint": ["SBATCH_HINT", "SLURM_HINT"],
    "switches": ["SBATCH_REQ_SWITCH"],
    "time": ["SBATCH_TIMELIMIT"],
    **{
        name: ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"]  # they exclude one another
        for name in ("mem", "mem-per-cpu", "mem-per-gpu")
    },
}
# A job would inherit these from a job that submits it, and take them for its own.
_OF_THIS_JOB = ("SLURM_ARRAY_", "SLURM_MEM_PER_")
_SPARE_MINUTES = 60  # for the stages before the solver, and for a solver that has no time limit


def sbatch_options(table: Any) -> SbatchOptions:
    if not isinstance(table, dict | None):
        raise InputError('slurm should be a table. Write [slurm], then lines like partition = "short".')
    options: SbatchOptions = {}
    for key, value in (table or {}).items():
        name = "clusters" if key == "cluster" else key.replace("_", "-")
        if name in _OURS:
            raise InputError(f"slurm.{key} is set by castpath. Remove it; --workers limits the jobs at once.")
        if not re.fullmatch("[a-z][a-z-]+", name):
            raise InputError(f"slurm.{key} is not a long option of sbatch. Write a name such as partition.")
        if name in _SUBMITTING_NOTHING and value is not False:
            raise InputError(f"slurm.{key} would submit no job. Remove it; --list shows the tasks.")
        for whole in sorted({*_OURS, *_HIDING_THE_ID, *_SUBMITTING_NOTHING, "clusters"} - {name}):
            if whole.startswith(name):  # sbatch would take it for that option
                raise InputError(f"slurm.{key} is short for {whole}. Write the option's whole name.")
        if not isinstance(value, str | int) or not str(value).isprintable():
            raise InputError(
                f"slurm.{key} should be a whole number, true, or one line in quotes. Correct it."
            )
        if name == "cpus-per-task" and (type(value) is not int or value < 1):
            raise InputError(f"slurm.{key} = {value} cannot be used. Give a whole number, 1 or more.")
        if value is not False and name not in _HIDING_THE_ID:
            options[name] = value
    return options


def with_defaults(options: SbatchOptions, tasks: Sequence[Task]) -> SbatchOptions:
    """One CPU for each task, time enough for the longest, and the shell's choice of time and cluster."""
    cpus = int(options.get("cpus-per-task", 1))
    seconds = max(
        task.time_limit_s * (math.ceil(task.settings.aco.runs / cpus) if task.solver == "aco" else 1)
        for task in tasks
    )
    time = os.environ.get("SBATCH_TIMELIMIT") or math.ceil(seconds / 60) + _SPARE_MINUTES
    defaults: SbatchOptions = {"cpus-per-task": cpus, "time": time}
    if clusters := clusters_of(options):
        defaults["clusters"] = clusters
    return defaults | options


def clusters_of(options: SbatchOptions) -> str:
    """The clusters that jobs are sent to; empty for this machine's own."""
    choices = [options.get("clusters"), *map(os.environ.get, _VARIABLES["clusters"])]
    return str(next(filter(None, choices), ""))


@contextmanager
def overriding_variables_hidden(options: SbatchOptions) -> Iterator[None]:
    """sbatch prefers its environment to the script, which is where submitit puts every option."""
    names = {name for name in os.environ if name.startswith(_OF_THIS_JOB)}
    for option in {*_OURS, *options}:
        names.update(_VARIABLES.get(option, [f"SBATCH_{option.upper().replace('-', '_')}"]))
    hidden = {name: os.environ.pop(name) for name in names if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)
