"""Where a study keeps what. A file's name holds a digest of all that it depends on, so none is ever stale."""

import json
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from castpath_cli import __version__
from castpath_cli.analysis.report_folder import check_report
from castpath_cli.pipeline.names import REPORT
from castpath_cli.pipeline.stages import Input
from castpath_cli.store.container import Origin
from castpath_cli.study.designs import by_question
from castpath_cli.study.earlier import earlier_results
from castpath_cli.study.plan import Study
from castpath_cli.study.route_files import Notes
from castpath_cli.study.tasks import RouteFile, Task, digest
from castpath_cli.support.files import check_output, write_text
from castpath_cli.support.ownership import OwnedFiles, refuse_to_replace, text_of

_SOURCE_RECORD = Path("shared", "source.json")
_TABLE, _RESULTS = "table.csv", "results"
_UNRECORDED_HEADER = re.compile(
    "task,case,solver,(.*,)?status,launch_vinf_km_s,candidates,tours,feasible,truncated,best_dv_km_s,"
    "gap_km_s,best_tour,verify_error_km_s,file,remark,notice(,ranked_by,best_total_km_s,best_onboard_km_s)?\n"
)


@dataclass(frozen=True)
class Folder:
    path: Path
    source: Input
    earlier: dict[str, Path] = field(default_factory=dict)  # an earlier release's results, by task key

    @classmethod
    def locate(cls, study: Study, path: Path, source: str | None, refresh: bool = False) -> "Folder":
        """`source` overrides the study's."""
        found = Input.locate(source or study.source_address, refresh)
        if found.path:
            origin = found.origin
            name = str(found.path.absolute()) if origin.is_file else origin.name
            found = Input(replace(origin, name=name), found.path.absolute())
        return cls(path, found)

    @classmethod
    def reopen(cls, study: Study, path: Path, source: str | None) -> "Folder":
        """Without `source`, keep the one last used here: that needs no network, nor the file itself."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((path / _SOURCE_RECORD).read_text("utf-8"))
            if source is None and record["study_source"] == study.source:
                return cls(path, Input(Origin(**record["origin"]), record["path"] and Path(record["path"])))
        return cls.locate(study, path, source)

    def as_last_run(self, study: Study) -> "Folder":
        """To look at, not to run in: if an earlier release was the last to run here, its results stand."""
        with suppress(OSError, ValueError, AttributeError):
            if json.loads((self.path / _SOURCE_RECORD).read_text("utf-8")).get("release") != __version__:
                found = earlier_results(study.tasks, self.path / _RESULTS, self.source.origin)
                return replace(self, earlier=found)
        return self

    def create(self, study: Study) -> None:
        self.check_writable(study)
        origin, file = asdict(self.source.origin), self.source.path and str(self.source.path)
        record = {"study_source": study.source, "origin": origin, "path": file, "release": __version__}
        routes = {key: asdict(note) for key, note in study.route_files.items()}
        write_text(self.path / _SOURCE_RECORD, json.dumps(record | {"route_files": routes}))
        (self.path / "logs").mkdir(exist_ok=True)

    def check_writable(self, study: Study) -> None:
        """Refuse if a file that castpath did not write is in the way."""
        routes = {Path(origin.name) for task in study.tasks for origin in (*task.physical, *task.origins)}
        inputs = [study.path, *filter(None, [self.source.path]), *routes]
        check_output(self.table, inputs)
        self.tables.check([_TABLE])
        if merged := by_question(study.tasks):
            for path in self.path.glob("merged*.h5"):
                check_output(path, inputs)
            self.merges.check(merged)
        check_output(record := self.path / _SOURCE_RECORD)
        if record.exists() and not text_of(record).startswith('{"study_source": '):
            refuse_to_replace(record)

        def figure_names() -> list[str]:
            from castpath_cli.study import report  # which imports Matplotlib

            return report.figure_names(study)

        check_report(self.report, figure_names)

    def absolute(self) -> "Folder":
        return replace(self, path=self.path.absolute())

    @property
    def table(self) -> Path:
        return self.path / _TABLE

    @property
    def tables(self) -> OwnedFiles:
        return OwnedFiles(self.path, "tables", _unrecorded_tables)

    @property
    def merges(self) -> OwnedFiles:
        return OwnedFiles(self.path, "merges")

    @property
    def report(self) -> Path:
        return self.path / REPORT

    @property
    def report_record(self) -> Path:
        """Holds a digest of the report's files and of what they were made from."""
        return self.path / "shared" / ".report"

    def stage(self, task: Task, stage: str, suffix: str) -> Path:
        return self.path / "shared" / f"{stage}-{self._of_source(task.stage_keys[stage])}{suffix}"

    def result(self, task: Task) -> Path:
        name = f"{task.solver}-{self._of_source(task.key)}.h5"
        return self.earlier.get(task.key) or self.path / _RESULTS / name

    def log(self, task: Task) -> Path:
        return self.path / "logs" / f"{self.result(task).stem}.log"

    def failure(self, task: Task) -> Path:
        """Holds the cause, in one line."""
        return self.log(task).with_suffix(".failed")

    def job(self, task: Task) -> Path:
        """Holds the id of the Slurm job that the task was last given to."""
        return self.log(task).with_suffix(".job")

    def verdict(self, task: Task) -> Path:
        """Holds the greatest difference that verify found, once the result has passed."""
        return self.result(task).with_suffix(".verified")

    def _of_source(self, key: str) -> str:
        return digest(self.source.origin.sha256, key)


def route_files_of(path: Path) -> Notes:
    """What the routes' files gave when the study in this folder was last run."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        notes = json.loads((path / _SOURCE_RECORD).read_text("utf-8"))["route_files"]
        return {
            key: RouteFile(**note | {"origins": tuple(Origin(**one) for one in note["origins"])})
            for key, note in notes.items()
        }
    return {}


def _unrecorded_tables(folder: Path) -> list[str]:
    return [_TABLE] if _UNRECORDED_HEADER.match(text_of(folder / _TABLE, 2**16)) else []
