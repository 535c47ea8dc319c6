"""The folder of `castpath run` or of make: which of its files are castpath's, and how to delete those.

Usage, for the Makefile: python -m castpath_cli.pipeline.run_folder FOLDER
"""

import re
import sys
from contextlib import suppress
from pathlib import Path

from castpath_cli.analysis.report_folder import check_report, report_files
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import names
from castpath_cli.store.container import reading, require_replaceable
from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.ownership import refuse_to_replace, text_of

_REPORT_STAMP = re.compile(r"\S+ \{.*\}[0-9a-f]{64}\Z")  # a release, the results' digests and the page's
_STAGE_STAMP = re.compile(rf'\{{\}}\Z|\{{"({"|".join(Settings.model_fields)})": \{{')  # tables of settings


def check_folder(folder: Path) -> None:
    """Refuse a folder where a user's file has the name of a part of the report, or of its stamp."""
    check_report(folder / names.REPORT)
    _check_stamps(folder, _REPORT_STAMP)


def check_make_folder(folder: Path) -> None:
    """Make gives each stage its output by name, so the stages cannot tell that nobody chose it."""
    check_report(folder / names.REPORT)
    _check_stamps(folder, _STAGE_STAMP)
    for name in names.TABLES:
        require_replaceable(folder / name)


def clean(folder: Path) -> list[Path]:
    """Delete the stages' artefacts, their stamps and the report. Returns what had to stay."""
    artefacts, report = [folder / name for name in names.TABLES], folder / names.REPORT
    ours = [path for path in artefacts if _is_artefact(path)]
    ours += [path for path, form in _stamps(folder).items() if form.match(text_of(path))]
    for path in ours:
        path.unlink()
    report_files(report).remove()
    for empty in (report, folder / names.STAMPS):
        with suppress(OSError):
            empty.rmdir()
    places = [*artefacts, *sorted(report.rglob("*")), *sorted((folder / names.STAMPS).rglob("*"))]
    return [path for path in places if path.is_file()]


def _stamps(folder: Path) -> dict[Path, re.Pattern[str]]:
    """Where each stamp goes, and how its text begins."""
    stages = {folder / names.STAMPS / Path(name).stem: _STAGE_STAMP for name in names.TABLES}
    return {folder / names.REPORT / names.REPORT_STAMP: _REPORT_STAMP, **stages}


def _check_stamps(folder: Path, kind: re.Pattern[str]) -> None:
    for path, form in _stamps(folder).items():
        if form is kind and path.exists() and not form.match(text_of(path)):
            refuse_to_replace(path)


def _is_artefact(path: Path) -> bool:
    with suppress(InputError), reading(path):
        return True
    return False


if __name__ == "__main__":
    try:
        for kept in clean(Path(sys.argv[1])):
            print(f"Kept {kept}, which is not as castpath wrote it.", file=sys.stderr)
    except (CastpathError, OSError) as error:
        sys.exit(f"Error: {error}")
