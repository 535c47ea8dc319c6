"""Studies along a cruise from a file, and along an earlier tour."""

import shutil

import pytest

from castpath_cli.pipeline import steps
from castpath_cli.pipeline.missions import mission_of
from castpath_cli.study import conduct
from castpath_cli.study.comparison import comparison_of
from castpath_cli.study.folder import route_files_of
from castpath_cli.study.outcomes import groups_of
from castpath_cli.study.outputs import write_results
from castpath_cli.study.plan import read_study
from castpath_cli.support.errors import InputError
from tests.cruises import write_table

CRUISE = (
    'trajectory.file = "cruise.txt"\ncandidates.moid_au = 0.1\ntour.max_onboard_dv_km_s = 12\nexact.top = 2\n'
)


@pytest.fixture
def cruise(tmp_path):
    return write_table(tmp_path / "cruise.txt")


def test_tasks_along_a_cruise_give_what_the_stages_give(bench, cruise):
    grid = 'grid.trajectory.rejoin = [true, false]\ngrid.solver = ["exact", "aco"]\n'
    study = bench(f"{CRUISE}{grid}verify = true\naco = {{ runs = 1, iterations = 3 }}\n")
    assert study.run_alone(2, 1, 3, 4) == ["done"] * 4 and len(list(study.out.glob("shared/arcs-*"))) == 2
    back, ants, away, _ = study.results()
    mission = mission_of(study.tasks[0].settings)
    matrix = steps.compute_sm(steps.build_catalogue(study.folder.source.read(mission), mission))
    assert len(back) and back.dv.tolist() == steps.run_exact(matrix).dv.tolist()
    assert away.optimum < back.optimum <= ants.cost[0] + 1e-9
    outcomes = study.outcomes()
    page = write_results(study.study, outcomes, study.folder).read_text()
    assert {(row["ranked_by"], row["launch_vinf_km_s"]) for row in study.rows()} == {("onboard", "")}
    assert outcomes[1].found.gap == pytest.approx(ants.cost[0] - back.optimum, abs=1e-6)
    assert "km/s on board" in page and "launcher" not in page and "C3" not in page
    assert "Total" not in comparison_of(groups_of(outcomes)).headings


def test_dates_outside_the_file_are_skipped_under_its_ranking(bench, cruise):
    study = bench(f"{CRUISE}grid.trajectory.start = [2033-01-01, 2049-01-01]\nmax_launch_vinf_km_s = 1\n")
    assert study.run_alone() == ["done", "skipped"] and "cruise.txt" in study.states()[1].reason
    assert [task.ranked_by for task in study.tasks] == ["onboard"] * 2
    assert study.results()[0].catalogue.route.start == pytest.approx(12054)


def test_a_file_that_gives_no_route_stops_the_study(planned, cruise):
    with pytest.raises(InputError, match=r"There is no route file at .*absent\.txt"):
        planned('grid.trajectory.file = ["cruise.txt", "absent.txt"]')
    with pytest.raises(InputError, match="has no launch"):
        planned(f"{CRUISE}grid.trajectory.launch = [2031-01-01, 2031-02-01]")


def test_a_cruise_leaves_the_axes_of_a_planned_route(planned, cruise, caplog):
    tasks = planned(
        "grid.launcher.max_c3_km2_s2 = [16, 25]\ngrid.trajectory.swingbys.1.after_days = [790, 800]\n"
        '[[case]]\nname = "planned"\n[[case]]\nname = "cruise"\ntrajectory.file = "cruise.txt"\n'
        "grid.trajectory.end = [2035-01-01, 2036-01-01]\n"
    )
    assert [task.launcher_c3 for task in tasks] == [16, 16, 25, 25, None, None]
    assert tasks[-1].label == "cruise, trajectory.end = 2036-01-01"
    assert caplog.text.count("[launcher] is ignored") == 1


def test_keys_follow_the_content_of_the_file_and_not_its_name(planned, cruise, tmp_path):
    shutil.copy(cruise, tmp_path / "copy.txt")
    write_table(tmp_path / "finer.txt", step_days=3.0)
    first, copy, finer = planned('grid.trajectory.file = ["cruise.txt", "copy.txt", "finer.txt"]')
    assert (first.key, first.stage_keys) == (copy.key, copy.stage_keys) and first.key != finer.key
    assert [key == finer.stage_keys[stage] for stage, key in first.stage_keys.items()] == [True, False, False]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: write_table(path, step_days=3.0), "has changed since"),
        (lambda path: path.write_text("no route"), "has changed since"),
        (lambda path: path.unlink(), "has gone since"),
    ],
)
def test_a_file_that_changes_or_goes_is_refused_and_loses_nothing(bench, cruise, spoil, cause):
    study = bench(f"{CRUISE}grid.trajectory.end = [2035-01-01, 2036-01-01]\n")
    study.run_alone(1)
    spoil(cruise)
    begun = read_study(study.file, route_files_of(study.out))
    assert begun.tasks == study.tasks
    done, refused = (conduct.run_alone(begun, study.folder, number) for number in (1, 2))
    assert (done.status, refused.status) == ("done", "failed") and f"{cruise} {cause}" in refused.reason
    write_table(cruise)
    assert study.run_alone(2) == ["done"]


def test_tours_as_routes_bring_their_launcher_and_budget(bench, tmp_path):
    first = bench("launcher.max_c3_km2_s2 = 16\ntour.max_onboard_dv_km_s = 7\nexact.top = 3\n")
    first.run_alone()
    (earlier,) = first.results()
    shutil.copy(first.folder.result(first.tasks[0]), tmp_path / "tours.h5")
    study = bench('trajectory.file = "tours.h5"\ngrid.trajectory.tour = [1, 3, 4]\nverify = true\n')
    assert study.run_alone() == ["done", "done", "skipped"] and "no tour 4" in study.states()[2].reason
    assert {(task.launcher_c3, task.problem.budget.limit) for task in study.tasks} == {(16, 7)}
    for outcome, row in zip(study.outcomes(), (0, 2), strict=False):
        assert outcome.best_dv <= earlier.cost[row] + 1e-6 and outcome.launch_vinf > 3
    slow = bench('trajectory.file = "tours.h5"\nmax_launch_vinf_km_s = 1\n')
    assert "above the limit" in slow.states()[0].reason
