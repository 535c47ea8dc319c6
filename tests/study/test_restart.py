"""A study that has finished is quick to start again, and never shows what is out of date."""

import shutil

import pytest

from castpath_cli.commands.study import study as command
from castpath_cli.pipeline import stages
from castpath_cli.study import report
from tests.folders import contents
from tests.study.bench import GRID


@pytest.fixture
def finished(unbroken, bench):
    study = bench()
    shutil.copytree(unbroken.out, study.out)
    return study


@pytest.fixture
def reports(monkeypatch):
    """The pages that have been written. They have only the first figure, which is quick to draw."""
    pages, real = [], report._render
    monkeypatch.setattr(report, "_FIGURES", {"cases": report._FIGURES["cases"]})
    monkeypatch.setattr(report, "_render", lambda *given: pages.append(real(*given)) or pages[-1])
    return pages


def test_it_loads_no_result_and_draws_nothing(finished, reports, monkeypatch, capsys):
    command(finished.file, finished.out)
    before, printed = contents(finished.out), capsys.readouterr().out
    monkeypatch.setattr(stages, "load", None)
    command(finished.file, finished.out)
    assert len(reports) == 1 and contents(finished.out) == before and capsys.readouterr().out == printed


def test_whatever_changes_is_shown(finished, reports):
    def page():
        command(finished.file, finished.out)
        return (finished.folder.report / "index.html").read_text()

    page()
    (figure := finished.folder.report / "figures" / "cases.png").unlink()
    assert "renamed" not in page() and figure.exists()
    finished.write(GRID.replace("proof", "renamed"))
    assert "renamed" in page()
    shutil.copy(finished.folder.result(finished.tasks[0]), finished.folder.result(finished.tasks[4]))
    page()
    assert len(reports) == 4 and reports[3] != reports[2]
    assert finished.rows()[4]["tours"] == finished.rows()[0]["tours"] != "1"


def test_a_summary_that_is_lost_or_damaged_is_made_again(finished):
    expected = [one.found for one in finished.outcomes()]
    lost, cut, changed, *_ = sorted(finished.out.glob("results/.summaries/*"))
    lost.unlink()
    cut.write_text(cut.read_text()[:50])
    changed.write_text(changed.read_text().replace('"feasible": ', '"feasible": 1'))
    assert [one.found for one in finished.outcomes()] == expected and lost.exists()


def test_a_lower_launch_limit_skips_a_finished_task(finished):
    finished.write("max_launch_vinf_km_s = 4\n" + GRID)
    assert finished.statuses() == ["skipped"] * 5
