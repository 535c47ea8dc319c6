from datetime import datetime

import numpy as np
import pytest
import typer

from castpath_cli.catalogue.population import SYNTHETIC_NOTICE
from castpath_cli.commands.study import study as command
from castpath_cli.study.comparison import comparison_of
from castpath_cli.study.figures.launch_map import launch_map
from castpath_cli.study.outcomes import groups_of
from castpath_cli.study.outputs import write_results
from castpath_cli.support.errors import InputError
from tests.folders import contents, plant, plant_unrecorded_report

UNRECORDED_TABLE = (
    "task,case,solver,aco.seed,status,launch_vinf_km_s,candidates,tours,feasible,truncated,best_dv_km_s,"
    "gap_km_s,best_tour,verify_error_km_s,file,remark,notice\n1,ants,aco,1,pending,4.3,,,,,,,,,,,\n"
)


def test_the_table_and_page_of_the_built_in_belt(bench):
    name = "=1+1 <b>$x$"
    study = bench(
        f'case = [{{ name = "{name}", solver = "aco", aco.variant = "classic", aco.iterations = 2 }}]', None
    )
    study.run_alone()
    stale = study.folder.report / "figures" / "launch_map_2.png"
    plant_unrecorded_report(study.folder.report, stale.name, "cases.svg")
    study.folder.table.write_text(UNRECORDED_TABLE)
    mine = [stale.with_name(name) for name in ("cases2024.png", "cases_2024.png", "swaps_.pdf")]
    for path in mine:
        path.write_text("mine")
    page = write_results(study.study, study.outcomes(), study.folder).read_text()
    (row,), (tours,) = study.rows(), study.results()
    assert ",".join(row) == (
        "task,case,solver,status,launch_vinf_km_s,candidates,tours,feasible,truncated,best_dv_km_s,gap_km_s,"
        "best_tour,verify_error_km_s,file,remark,notice,ranked_by,best_total_km_s,best_onboard_km_s,"
        "best_launch"
    )
    assert (row["case"], row["notice"]) == (f"'{name}", SYNTHETIC_NOTICE)
    assert (int(row["tours"]), int(row["feasible"])) == (len(tours), (tours.dv <= 12).sum())
    assert float(row["launch_vinf_km_s"]) == pytest.approx(4.3215, abs=1e-4)
    assert row["best_tour"].split(", ") == [tours.catalogue.ids[index] for index in tours.indices[0]]
    assert (study.out / row["file"]).is_file()
    assert SYNTHETIC_NOTICE in page and "<b>" not in page and "=1+1 &lt;b&gt;$x$" in page
    figures = list(stale.parent.glob("*.svg"))
    assert {one.stem for one in figures} == {
        "cases",
        "boxplot",
        "bands",
        "convergence",
        "trajectory",
        "swaps",
    }
    assert all("synthetic" in one.read_text() and f'id="figure-{one.stem}"' in page for one in figures)
    assert not stale.exists() and {path.read_text() for path in mine} == {"mine"}


@pytest.mark.parametrize("mode", [{}, {"listing": True}, {"task": 1}])
@pytest.mark.parametrize(
    "name", ["table.csv", "report/index.html", "report/figures/convergence_2.pdf", "shared/source.json"]
)
def test_a_users_file_in_the_way_stops_the_study_before_it_starts(bench, name, mode):
    study = bench()
    before = plant(study.out, name)
    with pytest.raises(InputError, match=f"{name} is not a file that castpath wrote"):
        command(study.file, study.out, **mode)
    assert contents(study.out) == before


def test_a_table_that_the_user_has_added_to_is_kept(bench):
    study = bench()
    for _ in range(2):
        write_results(study.study, study.outcomes(), study.folder)
    study.folder.table.write_text(study.folder.table.read_text() + "my note\n")
    before = contents(study.out)
    with pytest.raises(InputError, match=r"table\.csv has changed since castpath wrote it"):
        write_results(study.study, study.outcomes(), study.folder)
    assert contents(study.out) == before


def test_seeds_make_one_row(unbroken):
    comparison = comparison_of(groups_of(unbroken.outcomes()))
    rows = [dict(zip(comparison.headings, row, strict=True)) for row in comparison.rows]
    assert [(row["Case"], row["cleaning.max_leg_dv_km_s"], row["Tasks"]) for row in rows] == [
        ("ants", "2", "2 done"),
        ("ants", "9", "2 done"),
        ("proof", "", "1 done"),
    ]
    seeds = unbroken.results()[1:4:2]
    best, counts = [one.dv[0] for one in seeds], sorted(one.feasible.sum() for one in seeds)
    assert (rows[1]["Best"], rows[1]["Median"]) == (f"{min(best):.4f}", f"{np.mean(best):.4f}")
    assert rows[1]["Feasible"] == f"{np.mean(counts):g} ({counts[0]}-{counts[1]})"


def test_the_map_puts_each_launch_in_its_cell(bench):
    study = bench("""
        max_launch_vinf_km_s = 6
        grid.trajectory.launch = [2031-01-13, 2030-12-24]
        grid.trajectory.swingbys.1.after_days = [810, 700, 790]
    """)
    assert study.run_alone(1, 2, 3, 4, 5) == ["done", "skipped", "done", "done", "skipped"]
    assert "above the limit of 6" in study.states()[1].reason
    plot = launch_map(study.outcomes(), [])
    axes, optima = plot.figure.axes[0], [one and one.optimum for one in study.results()]
    cells = axes.collections[0].get_array().filled(0).tolist()
    assert cells == [[0, 0], [0, optima[2]], [optima[3], optima[0]]]
    assert {line.get_label(): sorted(line.get_xydata().tolist()) for line in axes.lines} == {
        "skipped: v-infinity above the limit": [[0, 0], [1, 0]],
        "not finished": [[0, 1]],
    }
    assert [label.get_text() for label in axes.get_xticklabels()] == ["2030-12-24", "2031-01-13"]
    assert f"{min(filter(None, optima)):.4f} km/s" in plot.caption


def test_a_refused_launch_is_skipped_and_drawn(bench, capsys):
    study = bench("""
        trajectory.swingbys = [{ planet = "earth", after_days = 366.1 }]
        grid.trajectory.launch = [2031-01-13]
    """)
    command(study.file, study.out)
    (row,) = study.rows()
    assert (row["status"], row["launch_vinf_km_s"]) == (
        "skipped",
        "",
    ) and "resonant return to Earth misses" in row["remark"]
    assert datetime.fromisoformat(row["trajectory.launch"]) == datetime(2031, 1, 13)
    assert "skipped: no route" in (study.folder.report / "figures" / "launch_map.svg").read_text()
    assert "Tasks: 1 skipped" in capsys.readouterr().out


def test_collecting_early_says_so(bench):
    study = bench()
    command(study.file, study.out, listing=True)
    with pytest.raises(typer.Exit) as ending:
        command(study.file, study.out, collect=True)
    assert ending.value.exit_code == 1 and {row["status"] for row in study.rows()} == {"pending"}
    assert "not finished" in (study.folder.report / "index.html").read_text()
