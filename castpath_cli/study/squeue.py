"""Ask Slurm which of a study's jobs it still has. submitit would ask sacct, which many sites lack.

A job is sought by its id, among its submitter's jobs on the cluster that it went to. Its name is no guide:
a site or a user can change it.
"""

import json
import os
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from castpath_cli.study.folder import Folder
from castpath_cli.study.sbatch import SbatchOptions, clusters_of
from castpath_cli.study.states import Queue, note
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.files import write_text
from castpath_cli.support.system import WINDOWS

_PATIENCE_S = 120


@dataclass(frozen=True)
class Destination:
    """Where jobs were sent, and by whom."""

    clusters: str  # as sbatch was given them; empty for the submitter's own
    own_cluster: str  # the submitter's; empty if scontrol did not say
    user: int

    @classmethod
    def of(cls, options: SbatchOptions, own_cluster: str = "") -> "Destination":
        return cls(clusters_of(options), own_cluster, 0 if WINDOWS else os.getuid())

    def record(self, job: str, folder: Folder) -> None:
        write_text(_record_of(job, folder), json.dumps(asdict(self)))


def queue_of(jobs: Iterable[str], folder: Folder, options: SbatchOptions) -> Queue:
    """`options` say where to look for a job whose destination was not recorded."""
    arrays: dict[Path, set[str]] = defaultdict(set)
    for job in jobs:
        arrays[_record_of(job, folder)].add(job)
    sought: dict[Destination, set[str]] = defaultdict(set)
    for record, ids in arrays.items():
        try:
            sought[Destination(**json.loads(note(record)))] |= ids
        except (ValueError, TypeError):
            sought[Destination.of(options)] |= ids
    queue = Queue()
    for destination, ids in sought.items():
        try:
            listed = _jobs_at(destination)
        except CastpathError as error:
            queue.doubts.update(dict.fromkeys(ids, str(error)))
        else:
            queue.held.update(ids & listed)
            queue.ended.update(ids - listed)
    return queue


def site_configuration(clusters: str = "") -> dict[str, str]:
    """The settings in slurm.conf, or none where scontrol will not show them."""
    try:
        shown = _answer("scontrol", *_on(clusters), "show", "config")
    except CastpathError:
        return {}
    return dict(re.findall(r"^(\w+) *= *(\S+)", shown, re.MULTILINE))


def _jobs_at(destination: Destination) -> set[str]:
    clusters, own = destination.clusters, destination.own_cluster
    if own and not clusters and site_configuration().get("ClusterName", own) != own:
        clusters = own  # this login node shares the folder, but belongs to another cluster
    flags = ["--noheader", "--all", "--array", "--format=%i", f"--user={destination.user}", *_on(clusters)]
    return {line.strip() for line in _answer("squeue", *flags).splitlines()}


def _on(clusters: str) -> list[str]:
    return [f"--clusters={clusters}"] if clusters else []


def _answer(program: str, *arguments: str) -> str:
    filters = ("SQUEUE_", "SCONTROL_", "SLURM_CLUSTERS")
    unfiltered = {name: value for name, value in os.environ.items() if not name.startswith(filters)}
    try:
        answer = subprocess.run(
            [program, *arguments],
            capture_output=True,
            text=True,
            errors="replace",
            env=unfiltered,
            timeout=_PATIENCE_S,
            check=False,
        )
    except FileNotFoundError:
        raise CastpathError(f"{program} is not on PATH") from None
    except OSError as error:
        raise CastpathError(f"{program} cannot be run ({error.strerror})") from None
    except subprocess.TimeoutExpired:
        raise CastpathError(f"{program} gave no answer in {_PATIENCE_S} s") from None
    if answer.returncode:
        words = " ".join(answer.stderr.split()) or f"exit status {answer.returncode}"
        raise CastpathError(f"{program} failed ({words})")
    return answer.stdout


def _record_of(job: str, folder: Folder) -> Path:
    return folder.path / "slurm" / f"{job.partition('_')[0]}_queue.json"
