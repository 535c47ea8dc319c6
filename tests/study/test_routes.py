"""Studies on every kind of route, with and without a launcher."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import typer

from castpath_cli import api
from castpath_cli.commands.study import study as command
from castpath_cli.pipeline.missions import Mission
from castpath_cli.study import conduct, report
from castpath_cli.study.comparison import comparison_of
from castpath_cli.study.figures.cases import cases_plot
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import groups_of
from castpath_cli.study.outputs import write_results
from castpath_cli.study.plan import read_study
from castpath_cli.support.errors import InputError

JUPITER = 'trajectory = { swingbys = [], destination = { body = "jupiter", after_days = 800 } }\n'
COAST = "trajectory = { launch_vinf_km_s = [-2.33, -6.07, 0], launch = 2031-03-01 }\n"
WIDE = "candidates.moid_au = 0.12\n"
MIXED = """
aco = { runs = 1, iterations = 20, keep = 30 }
grid.solver = ["exact", "aco"]
case = [
    { name = "none" },
    { name = "launcher", grid.launcher.max_c3_km2_s2 = [9, 25] },
]
"""


def maps(study):
    return list(report._launch_maps(report._Findings(study.outcomes(), [], [], study.folder)))


def cells(plot):
    return plot.figure.axes[0].collections[0].get_array().filled(np.nan)


def test_the_two_rankings_are_kept_apart_and_labelled(bench):
    study = bench(MIXED)
    assert study.run_alone() == ["done"] * 6
    page = write_results(study.study, study.outcomes(), study.folder).read_text()
    rows, results = study.rows(), study.results()
    assert [row["ranked_by"] for row in rows] == ["total"] * 2 + ["onboard"] * 4
    for row, tours in zip(rows, results, strict=True):
        total, onboard = (float(row[f"best_{name}_km_s"]) for name in ("total", "onboard"))
        assert (total, onboard) == pytest.approx((tours.dv[0], tours.onboard[0]))
        assert row["best_dv_km_s"] == row[f"best_{row['ranked_by']}_km_s"] and onboard < total - 2.9
    assert f"<strong>{results[3].onboard[0]:.4f} km/s on board</strong>" in page
    assert f"<strong>{results[0].dv[0]:.4f} km/s in total</strong>" in page
    assert page.index("on board</strong>") < page.index("in total</strong>")
    figures = study.folder.report / "figures"
    assert "Least on-board" in (figures / "cases.svg").read_text()
    assert "Least total" in (figures / "cases_2.svg").read_text()
    assert {path.stem for path in figures.glob("*.svg")} <= set(report.figure_names(study.study))
    table = comparison_of(groups_of(study.outcomes()))
    column = table.headings.index("Ranked by")
    assert [row[column] for row in table.rows] == ["total"] * 2 + ["on-board"] * 4


def test_a_gap_is_only_to_the_same_launcher_and_the_same_other_budget(bench):
    study = bench("""
        solver = "aco"
        aco = { variant = "classic", runs = 1, iterations = 1, ants = 3 }
        launcher.max_c3_km2_s2 = 16
        case = [
            { name = "proof", solver = "exact" },
            { name = "same", tour.max_onboard_dv_km_s = 20 },
            { name = "smaller", launcher.max_c3_km2_s2 = 9 },
            { name = "other budget", tour.max_dv_km_s = 30 },
        ]
    """)
    study.run_alone()
    proof, same, *others = (one.found for one in study.outcomes())
    assert same.gap == pytest.approx(study.results()[1].onboard[0] - proof.best_onboard) and same.gap > 0
    assert [(one.tours > 0, one.gap) for one in others] == [(True, None)] * 2


def test_an_optimum_over_the_budget_has_both_its_costs(bench):
    study = bench("launcher.max_c3_km2_s2 = 4\ngrid.tour.max_onboard_dv_km_s = [0.5, 9]")
    study.run_alone(1, 2)
    over, within = (one.found for one in study.outcomes())
    assert (over.tours, within.tours) == (0, 1)
    assert (over.best_dv, over.best_total) == pytest.approx((within.best_onboard, within.best_onboard + 2))
    warned = [any("route alone" in line for line in one.catalogue.source.warnings) for one in study.results()]
    assert warned == [True, False]  # though the two share their catalogue


def test_a_cost_of_nothing_can_be_drawn(bench):
    study = bench(COAST + "launcher.max_c3_km2_s2 = 100\ngrid.tour.asteroids = [1, 3]")
    study.run_alone()
    groups = groups_of(study.outcomes())
    assert groups[0].best_dv == 0 and cases_plot(groups, []).figure.axes[0].get_xscale() == "linear"


def test_each_launcher_has_its_own_map_of_the_time_to_a_destination(bench):
    study = bench(f"""{JUPITER}{WIDE}
        grid.tour.asteroids = [2]
        grid.launcher.max_c3_km2_s2 = [64, 100]
        grid.trajectory.launch = [2031-02-19, 2031-03-01]
        grid.trajectory.destination.after_days = [750, 850]
    """)
    assert study.run_alone() == ["done"] * 8
    optima = np.zeros((2, 2, 2))  # by launcher, row and column
    for one in study.results():
        route, c3 = one.settings.trajectory, one.settings.launcher.max_c3_km2_s2
        optima[int(c3 == 100), int(route.destination.after_days == 850), route.launch.month - 2] = one.optimum
    for plot, c3, expected in zip(maps(study), (64, 100), optima, strict=True):
        axes, bar = plot.figure.axes
        assert cells(plot).tolist() == expected.tolist() and f"C3 {c3} " in axes.get_title()
        assert (axes.get_ylabel(), bar.get_ylabel()) == ("Days from Earth to Jupiter", "On-board Δv (km/s)")


@pytest.mark.parametrize(
    ("text", "label", "rows"),
    [
        ("", "Years of coast", 1),
        ("grid.launcher.max_c3_km2_s2 = [25, 49]", "Launcher's C3 (km²/s²)", 2),
    ],
)
def test_a_direct_launch_is_mapped(bench, text, label, rows):
    study = bench(f"{COAST}grid.trajectory.launch = [2031-02-20, 2031-03-01]\n{text}")
    study.run_alone()
    (plot,) = maps(study)
    assert plot.figure.axes[0].get_ylabel() == label
    assert cells(plot).T.ravel().tolist() == [one.optimum for one in study.results()]
    assert cells(plot).shape == (rows, 2)


def test_a_destination_replaces_the_duration_that_it_inherits(bench, tmp_path):
    (tmp_path / "m.toml").write_text("trajectory.duration_years = 6")
    cases = '[[case]]\nname = "coast"\n[[case]]\nname = "goal"\n' + JUPITER
    for top, years in (("", 7), ('mission = "m.toml"\n', 6), ("trajectory.duration_years = 5\n", 5)):
        assert [task.settings.trajectory.duration_years for task in bench(top + cases).tasks] == [years, None]
    with pytest.raises(InputError, match="no duration_years"):
        bench(cases + "grid.trajectory.duration_years = [5]")


def test_an_empty_launcher_table_means_what_it_does_in_a_mission(bench):
    assert [bench(text).tasks[0].settings.launcher.max_c3_km2_s2 for text in ("", "[launcher]")] == [None, 20]


TO_AN_ASTEROID = """
catalogue.max_h = 14.5
max_launch_vinf_km_s = 40
trajectory = { swingbys = [], destination = { body = "SYN-77", after_days = 1 } }
grid.trajectory.destination.after_days = [30, 700]
"""


@pytest.mark.parametrize("prepared", [False, True])
def test_a_destination_may_be_an_asteroid_that_the_filters_leave_out(bench, prepared):
    study = bench(TO_AN_ASTEROID, None)
    assert study.statuses() == ["pending"] * 2
    if prepared:
        assert [state.status for state in conduct.prepare(study.study, study.folder)] == [
            "skipped",
            "pending",
        ]
    assert study.run_alone() == ["skipped", "done"] and study.results()[0] is None
    population = study.folder.source.read(Mission(study.tasks[1].settings))
    assert "SYN-77" not in population.details["id"].to_pylist()
    route = study.results()[1].catalogue.route
    fast, flown = (one.launch_vinf for one in study.outcomes())
    assert route.destination.body == "SYN-77" and fast > 40 > flown == route.launch.impulse


def test_an_unknown_destination_stops_the_study_before_it_starts(bench):
    study = bench(TO_AN_ASTEROID.replace("SYN-77", "Vulcan"), None)
    with pytest.raises(InputError, match="Vulcan is no planet"):
        command(study.file, study.out)
    assert not list(study.out.glob("results/*.h5"))
    assert study.run_alone(1) == ["failed"]


def test_the_last_releases_results_are_collected_and_a_run_starts_afresh(tmp_path, capsys):
    kept, out = Path(__file__).parent / "release_0_1_0", tmp_path / "out"
    shutil.copytree(kept, out)
    (out / "logs").mkdir()
    before = (out / "table.csv").read_text().splitlines()
    command(out / "study.toml", out, collect=True)
    after = (out / "table.csv").read_text().splitlines()
    assert len(before) == 3 and all(new.startswith(f"{old},") for old, new in zip(before, after, strict=True))
    assert "earlier release" in (out / "report/index.html").read_text()

    (out / "other.toml").write_text((out / "study.toml").read_text() + "[launcher]\n")
    command(out / "other.toml", out, status=True)
    assert "Tasks: 2 pending" in capsys.readouterr().out

    with pytest.raises(typer.Exit):
        command(out / "study.toml", out, task=1)
    study = read_study(out / "study.toml")
    folder = Folder.reopen(study, out, None).as_last_run(study)
    assert [state.status for state in conduct.survey(study, folder)] == ["done", "pending"]
    (old,) = kept.glob("results/exact-*.h5")
    assert api.load(folder.result(study.tasks[0])).dv == pytest.approx(api.load(old).dv)
    assert (out / "results" / old.name).read_bytes() == old.read_bytes()
