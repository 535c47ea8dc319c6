"""Studies that run design over windows and seeds, and merge the tours."""

from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.pipeline.steps import with_settings
from castpath_cli.search.design import rounds
from castpath_cli.search.design.merge import merged_designs
from castpath_cli.search.similarity import similarity_matrix
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.study.designs import by_question
from castpath_cli.study.merges import write_merges
from castpath_cli.study.outputs import write_results
from castpath_cli.study.plan import read_study
from castpath_cli.study.sbatch import with_defaults
from castpath_cli.support.errors import InputError
from castpath_cli.support.interrupts import Interrupted
from tests.study.bench import DESIGNS, Bench, write_belt


@pytest.fixture(scope="module", autouse=True)
def _narrow():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "FIRST_WIDTH", 250)
        yield


@pytest.fixture(scope="module")
def small_belt(tmp_path_factory):
    return write_belt(tmp_path_factory.mktemp("belt") / "belt.csv", 4000)


@pytest.fixture(scope="module")
def whole(tmp_path_factory, small_belt):
    study = Bench(tmp_path_factory.mktemp("designs"), small_belt, DESIGNS)
    assert study.run_alone() == ["done"] * 4
    return study


def listed(tours):
    names = np.array(tours.catalogue.ids)[tours.indices].tolist()
    return list(zip(tours.cost.tolist(), names, tours.chains.epochs[:, 0].tolist(), strict=True))


def merge(study):
    return write_merges(study.study, study.outcomes(), study.folder)


def wanting(tours, **changes):
    return with_settings(tours, tours.settings.updated(design=changes))


def test_the_example_cuts_four_years_into_windows():
    tasks = read_study(Path(__file__).parents[2] / "configs/launch_years.toml").tasks
    windows = [(task.settings.design.launch_from, task.settings.design.launch_to) for task in tasks[:4]]
    edges = [datetime(year, 1, 1) for year in range(2031, 2036)]
    assert windows == list(pairwise(edges))
    assert len({task.key for task in tasks}) == 8 and by_question(tasks) == {"merged.h5": tasks}
    assert with_defaults({}, tasks)["time"] == 61


def test_design_is_the_solver_of_a_mission_with_that_table(planned, tmp_path):
    (tmp_path / "m.toml").write_text("[design]\ntime_limit_s = 5\n")
    for text in ("[design]", "design.seed = 0", 'mission = "m.toml"\ndesign.rounds = 2', 'solver = "design"'):
        (task,) = planned(text)
        assert (task.solver, task.launcher_c3, task.ranked_by) == ("design", 20, "onboard")
    tasks = planned(
        "launch_windows = 2\ngrid.design.seed = [1, 2]\ngrid.trajectory.launch = [2030-12-14, 2030-12-24]\n"
        'grid.solver = ["design", "exact"]\n'
    )
    assert sorted(task.solver for task in tasks) == ["design"] * 4 + ["exact"] * 2


def test_only_tasks_of_one_question_are_merged(planned):
    tasks = planned(
        "grid = { design.rounds = [1, 2], design.seed = [0, 1], launcher.max_c3_km2_s2 = [9, 20] }"
    )
    questions = by_question(tasks)
    assert {name: [task.launcher_c3 for task in some] for name, some in questions.items()} == {
        "merged.h5": [9] * 4,
        "merged_2.h5": [20] * 4,
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("launch_windows = 3", 'no effect. Add solver = "design"'),
        ('solver = "exact"\ndesign.seed = 1', 'no effect. Add solver = "design"'),
        ("launch_windows = 800\n[design]", "less than a day"),
        ("trajectory.launch = 2031-01-01\n[design]", "design finds the route"),
        ("max_launch_vinf_km_s = 4\n[design]", "design finds the route"),
        ('trajectory.file = "a.oem"\n[design]', "cannot follow a file"),
        ("launch_windows = 700\ngrid.design.seed = { from = 1, to = 30, step = 1 }", "over 20,000 tasks"),
    ],
)
def test_a_faulty_study_is_refused(planned, text, cause):
    with pytest.raises(InputError, match=cause):
        planned(text)


def test_tasks_keep_to_their_windows_and_share_only_the_population(whole):
    assert sorted(path.stem.partition("-")[0] for path in whole.out.glob("shared/[!.]*")) == [
        "population",
        "source",
    ]
    for task, tours in zip(whole.tasks, whole.results(), strict=True):
        launches, freedom = tours.chains.epochs[:, 0], task.problem.freedom
        assert len(tours) and freedom.last_launch - freedom.first_launch == 365
        assert freedom.first_launch <= launches.min() and launches.max() <= freedom.last_launch


def test_the_merge_is_the_cheapest_distinct_tours_and_a_result_like_any_other(whole, tmp_path):
    (merged,) = merge(whole)
    tours, distinct = api.load(merged.path), {}
    for entry in sorted(entry for one in whole.results() for entry in listed(one)):
        distinct.setdefault(tuple(entry[1]), entry)
    assert listed(tours) == list(distinct.values())[:6]
    assert tours.catalogue.count == len(np.unique(tours.indices))
    assert api.verify(tours).failures == []
    refined = api.refine(tours)
    assert refined.cost[0] <= tours.cost[0] + 1e-9 and api.verify(refined).failures == []
    page = write_results(whole.study, whole.outcomes(), whole.folder, [merged]).read_text()
    assert "Cost against launch date" in page and "6 tours from 4 tasks" in page
    assert all(row["best_launch"][:4] == row["launch_window"][:4] for row in whole.rows())


def test_a_merge_drops_repeats_and_keeps_to_the_similarity(whole):
    results = whole.results()
    assert listed(merged_designs([wanting(results[0], top=99)] * 2)) == listed(results[0])
    tours = merged_designs([wanting(one, max_similarity=0, top=50) for one in results])
    assert (
        len(tours) > 1 and not np.triu(similarity_matrix(tours.indices, tours.settings.similarity), 1).any()
    )
    assert tours.warnings[-1].startswith(f"Found {len(tours)} of 50") and api.verify(tours).failures == []


def test_a_merge_under_the_planets_pull_is_confirmed(bench, small_belt):
    study = bench(
        f'candidates.dynamics = "perturbed"\n{DESIGNS.replace("top = 6", "top = 1000")}', small_belt
    )
    assert study.run_alone(1, 2, 3) == ["done"] * 3
    (merged,) = merge(study)
    assert "3 of 4 tasks" in merged.summary and "It lacks 1 task" in merged.tours.warnings[-1]
    assert len(merged.tours) > max(len(one) for one in study.results()[:3])
    assert api.verify(merged.tours).failures == []


def test_tasks_without_a_tour_merge_into_none(bench, small_belt):
    study = bench(f"constraints.max_flyby_speed_km_s = 0.001\n{DESIGNS}", small_belt)
    assert study.run_alone(1, 2) == ["done"] * 2
    (merged,) = merge(study)
    assert len(api.load(merged.path)) == 0 and "No feasible tour" in merged.tours.warnings[0]
    assert (
        "no tour to show" in write_results(study.study, study.outcomes(), study.folder, [merged]).read_text()
    )


def test_a_file_of_the_users_is_not_replaced_by_the_merge(bench, small_belt):
    study = bench(DESIGNS, small_belt)
    study.out.mkdir()
    (study.out / "merged.h5").write_text("mine")
    with pytest.raises(InputError, match="not a file that castpath wrote"):
        study.run_alone(1)


def test_an_interrupted_design_is_saved_and_is_not_done(whole, bench, small_belt, monkeypatch):
    study, real = bench(DESIGNS, small_belt), rounds.Search.run
    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        patch.setattr(
            rounds.Search, "run", lambda self, _: real(self, StoppingRule(2, listen=lambda: lambda: True))
        )
        study.run_alone(1)
    (saved,) = study.stamps()
    assert saved.name.endswith(".interrupted.h5") and study.statuses()[0] == "pending" and merge(study) == []
    assert study.run_alone(1) == ["done"] and not saved.exists()
    assert listed(study.results()[0]) == listed(whole.results()[0])
