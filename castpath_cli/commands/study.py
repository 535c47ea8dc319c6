"""study."""

import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from castpath_cli.analysis.names import printable
from castpath_cli.commands import options as opt
from castpath_cli.commands import source_flags as src
from castpath_cli.pipeline.names import FOLDER
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import counted, log

if TYPE_CHECKING:
    from castpath_cli.study.folder import Folder
    from castpath_cli.study.outcomes import Group
    from castpath_cli.study.plan import Study
    from castpath_cli.study.states import State

_PRINTED_ROWS, _PRINTED_FAILURES = 30, 10


class Executor(StrEnum):
    LOCAL = "local"
    SLURM = "slurm"


def _instead(name: str, text: str, metavar: str | None = None) -> Any:
    return opt.flag(name, metavar, text, "Instead of running it all")


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The file that lists the cases.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="The folder to write in. Default: the study's name, in artefacts/.",
        ),
    ] = None,
    source: Annotated[
        str | None, opt.flag("--source", "SOURCE", "A catalogue file, a URL or mpc, in place of the study's.")
    ] = None,
    refresh: src.Refresh = False,
    executor: Annotated[Executor, typer.Option(help="Where the tasks run.")] = Executor.LOCAL,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="The most tasks at once. Default: one for each CPU, or all on Slurm."
        ),
    ] = None,
    no_wait: Annotated[bool, opt.flag("--no-wait", None, "Submit to Slurm and return at once.")] = False,
    status: Annotated[bool, _instead("--status", "Say how far it has got.")] = False,
    collect: Annotated[bool, _instead("--collect", "Write the table and report of what is done.")] = False,
    listing: Annotated[bool, _instead("--list", "Read the catalogue into DIR, and list the tasks.")] = False,
    task: Annotated[int | None, _instead("--task", "Run task N alone, counting from 1.", "N")] = None,
    threads: opt.Threads = None,
) -> None:
    """Run a grid of cases, here or on a cluster, and compare them. Run it again to resume."""
    on_slurm = executor is Executor.SLURM
    modes = {"--status": status, "--collect": collect, "--list": listing, "--task": task is not None}
    asked = [name for name, given in modes.items() if given]
    _check_flags(asked, on_slurm, no_wait, refresh, threads)
    from castpath_cli.study import conduct
    from castpath_cli.study.folder import Folder, route_files_of
    from castpath_cli.study.outcomes import earlier_notice
    from castpath_cli.study.plan import read_study

    path, begun = output or FOLDER / file.stem, asked and not listing
    plan = read_study(file, route_files_of(path) if begun else None)
    if (status or collect) and not (path / "logs").is_dir():
        raise InputError(f"No study has been started in {path}. Check -o, or run it without {asked[0]}.")
    folder = Folder.reopen(plan, path, source) if begun else Folder.locate(plan, path, source, refresh)
    if status or collect:
        folder = folder.as_last_run(plan)
        if notice := earlier_notice(folder):
            log.warning(notice)
    if listing:
        for state in conduct.prepare(plan, folder):
            _say(str(state.task.number), state.status, state.task.label)
    elif task is not None:
        state = conduct.run_alone(plan, folder, task)
        _say(str(task), state.status, state.task.label, *filter(None, [state.reason]))
        _print_failures([state])
        raise typer.Exit(int(not state.finished))
    elif status:
        _print_status(conduct.survey(plan, folder))
    elif collect:
        _collect(plan, folder, conduct.survey(plan, folder))
    elif not on_slurm:
        _collect(plan, folder, conduct.run_here(plan, folder, workers))
    else:
        conduct.run_on_slurm(plan, folder, workers, wait=not no_wait)
        if no_wait:
            log.info(f"Follow it with: castpath study {file} -o {path} --status, and end with --collect.")
        else:
            _collect(plan, folder, conduct.survey(plan, folder))


def _check_flags(asked: list[str], on_slurm: bool, no_wait: bool, refresh: bool, threads: int | None) -> None:
    if asked and (others := [*asked[1:], *["--no-wait"] * no_wait]):
        raise InputError(f"{asked[0]} and {others[0]} cannot be combined. Give one at a time.")
    if refresh and asked not in ([], ["--list"]):
        raise InputError(f"{asked[0]} keeps the catalogue that the study has. Leave out --refresh.")
    if on_slurm and asked == ["--task"]:
        raise InputError("--task runs in this process. Leave out --executor slurm.")
    if no_wait and not on_slurm:
        raise InputError("--no-wait needs a cluster to leave the work with. Add --executor slurm.")
    if on_slurm and threads and not asked:
        raise InputError(
            "--threads does not reach Slurm's jobs. Set cpus-per-task in the study's [slurm] table."
        )


def _collect(plan: "Study", folder: "Folder", states: "list[State]") -> None:
    from castpath_cli.study.merges import write_merges
    from castpath_cli.study.outcomes import groups_of, notice_of, outcomes_of
    from castpath_cli.study.outputs import write_results
    from castpath_cli.study.states import UNFINISHED_NOTICE

    outcomes = outcomes_of(states, folder)
    merges = write_merges(plan, outcomes, folder)
    page = write_results(plan, outcomes, folder, merges)
    _print_comparison(groups_of(outcomes))
    if notice := notice_of(folder):
        _say(notice)
    _print_status(states)
    for merge in merges:
        _say(f"Merged: {merge.path} ({merge.label}: {merge.summary})")
    _say(f"Table: {folder.table}")
    _say(f"Report: {page}")
    if not all(state.finished for state in states):
        log.warning(UNFINISHED_NOTICE)
        raise typer.Exit(1)
    if not any(one.found and one.found.feasible for one in outcomes):
        log.warning(f"No task found a feasible tour. The remarks in {folder.table} say why.")


def _print_comparison(groups: "list[Group]") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from castpath_cli.study.comparison import comparison_of
    from castpath_cli.study.rankings import by_ranking

    if len(groups) > _PRINTED_ROWS:
        parts = by_ranking(groups).values()
        _say(f"The cheapest 10{' of each ranking,' * (len(parts) > 1)} of {len(groups):,} rows:")
        groups = [group for some in parts for group in sorted(some, key=lambda group: group.best_dv)[:10]]
    comparison = comparison_of(groups)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(comparison.headings):
        table.add_column(
            Text(heading), justify="left" if place < comparison.worded else "right", overflow="fold"
        )
    for row in comparison.rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 1000).print(table)
    _say(comparison.caption)


def _print_status(states: "Sequence[State]") -> None:
    from castpath_cli.study.states import UNKNOWN, tally

    _say(f"Tasks: {tally(states)}")
    if doubts := [state.doubt for state in states if state.status == UNKNOWN and state.doubt]:
        log.warning(
            f"The state of {counted(len(doubts), 'task')} is unknown: {doubts[0]}. "
            "Ask again on a login node, when Slurm answers."
        )
    _print_failures(states)


def _print_failures(states: "Sequence[State]") -> None:
    from castpath_cli.study.states import FAILED

    failed = [state for state in states if state.status == FAILED]
    for state in failed[:_PRINTED_FAILURES]:
        where = f" Log: {state.log}" if state.log else ""
        log.warning(f"Task {state.task.number} ({state.task.label}) failed. {state.reason}{where}")
    if more := failed[_PRINTED_FAILURES:]:
        log.warning(f"{len(more):,} more failed; the table lists them, after --collect.")


def _say(*fields: str) -> None:
    print(*map(_printable, fields), sep="\t")


def _printable(text: str) -> str:
    return printable(text, sys.stdout.encoding)
