"""A small catalogue, and a study on it that tests can run in this process or as the real command."""

import csv
import subprocess
import sys
import time
from pathlib import Path

from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.study import conduct
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import outcomes_of
from castpath_cli.study.plan import read_study
from castpath_cli.study.states import stored_result

SMALL = "tour.asteroids = 4\ntour.max_dv_km_s = 12\n"
GRID = """
solver = "aco"
aco = { variant = "classic", runs = 2, iterations = 5 }
grid.aco.seed = [1, 2]
grid.cleaning.max_leg_dv_km_s = [2, 9]
[[case]]
name = "ants"
[[case]]
name = "proof"
solver = "exact"
clean = false
"""
DESIGNS = """
launch_windows = 2
design = { launch_from = 2033-01-01, launch_to = 2035-01-01, planets = [], rounds = 1, top = 6 }
launcher.max_c3_km2_s2 = 45
trajectory.duration_years = 4
grid.design.seed = [1, 2]
"""
ENDLESS = 'solver = "aco"\naco = { variant = "classic", runs = 1, time_limit_s = 300 }\n'


def write_belt(path, asteroids=15_000, seed=3):
    rows = synthetic_belt(asteroids, seed).elements.tolist()
    lines = [
        f"{n},{epoch + 2451544.5},{','.join(map(repr, rest))}" for n, (epoch, *rest) in enumerate(rows, 1)
    ]
    path.write_text("\n".join(["pdes,epoch,a,e,i,om,w,ma", *lines]) + "\n")
    return path


class Bench:
    def __init__(self, home, source, text):
        self.file, self.out, self.source = home / "study.toml", home / "out put", source
        self.write(text)

    def write(self, text):
        self.file.write_text((f"source = '{self.source}'\n" if self.source else "") + SMALL + text)
        self.study = read_study(self.file)
        self.tasks = self.study.tasks
        self.folder = Folder.locate(self.study, self.out, None)

    def run_alone(self, *numbers):
        """In this process; all of the tasks unless some are named."""
        numbers = numbers or range(1, len(self.tasks) + 1)
        return [conduct.run_alone(self.study, self.folder, number).status for number in numbers]

    def states(self):
        return conduct.survey(self.study, self.folder)

    def statuses(self):
        return [state.status for state in self.states()]

    def outcomes(self):
        return outcomes_of(self.states(), self.folder)

    def results(self):
        return [stored_result(task, self.folder) for task in self.tasks]

    def tours(self):
        return [(one.indices.tolist(), one.dv.tolist()) for one in self.results()]

    def stamps(self):
        """These change when a result is written again."""
        return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in self.out.glob("results/*.h5")}

    def logs(self):
        return "".join(path.read_text() for path in sorted(self.out.glob("logs/*.log")))

    def rows(self):
        with self.folder.table.open(newline="", encoding="utf-8") as stream:
            return list(csv.DictReader(stream))

    def start(self, *flags):
        command = [sys.executable, "-m", "castpath_cli", "study", self.file, "-o", self.out, *flags]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def run(self, *flags):
        with self.start(*flags) as process:
            output = process.communicate(timeout=600)
        assert "Traceback" not in output[1]
        return subprocess.CompletedProcess(flags, process.returncode, *output)


def eventually(condition):
    """The deadline only ends a test that hangs. It leaves room to compile the kernels."""
    deadline = time.monotonic() + 240
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def children(pid):
    found = []
    for path in Path("/proc").glob("[0-9]*"):
        if _stat(path.name)[1:2] == [str(pid)]:
            found.append(int(path.name))
    return found


def is_alive(pid):
    return _stat(pid)[:1] not in ([], ["Z"])


def _stat(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []
