from datetime import datetime
from pathlib import Path

import pytest

from castpath_cli.study.plan import read_study
from castpath_cli.study.sbatch import with_defaults
from castpath_cli.support.errors import InputError

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture
def planned(tmp_path):
    def read(text):
        (tmp_path / "s.toml").write_text(text)
        return read_study(tmp_path / "s.toml")

    return read


def test_an_empty_file_is_one_exact_search(planned):
    (task,) = planned("").tasks
    assert (task.number, task.case, task.solver, task.cleaned) == (1, "s", "exact", False)


def test_a_case_overrides_the_top_which_overrides_the_mission(planned, tmp_path):
    (tmp_path / "m.toml").write_text("[tour]\nasteroids = 5\n[aco]\nruns = 3\nants = 7\ntime_limit_s = 9")
    study = planned("""
        mission = "m.toml"
        solver = "aco"
        aco.runs = 4
        grid.aco.iterations = [10, 20]
        case = [{ name = "a" }, { name = "b", aco = { runs = 5, time_limit_s = 2 } }]
    """)
    colonies = [task.settings.aco for task in study.tasks]
    assert [(one.ants, one.runs, one.iterations, one.time_limit_s) for one in colonies] == [
        (7, 4, 10, None),
        (7, 4, 20, None),
        (7, 5, None, 2),
    ]
    assert [task.label for task in study.tasks] == ["a, aco.iterations = 10", "a, aco.iterations = 20", "b"]
    assert {task.settings.tour.asteroids for task in study.tasks} == {5}


def test_an_axis_that_cannot_affect_a_solver_is_dropped(planned):
    tasks = planned('[grid]\nsolver = ["exact", "aco"]\n"aco.seed" = [1, 2]').tasks
    assert [task.point for task in tasks] == [
        {"solver": "exact"},
        {"solver": "aco", "aco.seed": "1"},
        {"solver": "aco", "aco.seed": "2"},
    ]


def test_ranges_include_both_ends(planned):
    tasks = planned("""
        [grid]
        trajectory.launch = { from = 2030-12-30, to = 2031-01-02, step = 1.5 }
        trajectory.swingbys.1.after_days = [790, 810]
        candidates.moid_au = { from = 0.01, to = 0.03, step = 0.01 }
    """).tasks
    assert len({task.key for task in tasks}) == len(tasks) == 18
    assert {task.settings.candidates.moid_au for task in tasks} == {0.01, 0.02, 0.03}
    assert [task.settings.trajectory.launch for task in tasks[::6]] == [
        datetime(2030, 12, 30),
        datetime(2030, 12, 31, 12),
        datetime(2031, 1, 2),
    ]
    assert [task.settings.trajectory.swingbys[0].after_days for task in tasks[:6:3]] == [790, 810]


def test_a_key_follows_the_settings_and_not_the_name(planned):
    keys = [
        planned(f'[[case]]\nname = "{name}"\nsolver = "aco"\n{line}').tasks[0].key
        for name, line in (("a", ""), ("b", "aco.seed = 0"), ("a", "aco.seed = 1"), ("a", "clean = false"))
    ]
    assert keys[0] == keys[1] and len(set(keys)) == 3


def test_a_key_follows_the_table_of_values(planned, tmp_path):
    keys = set()
    for value in (1, 2):
        (tmp_path / "values.csv").write_text(f"id,value\n4,{value}")
        keys.add(planned('exact.value = "values.csv"').tasks[0].key)
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[grid", "not valid TOML"),
        ('solvr = "aco"', "Did you mean solver?"),
        ("[[cases]]\nname = 1", "Did you mean case?"),
        ('solver = "ants"', "solver = 'ants' cannot be used"),
        ("beta = 5", "Move it under [aco]"),
        ("aco.beta = 5", 'Add solver = "aco"'),
        ("grid.refine.top = [1, 2]", "castpath refine"),
        ('case = [{ name = "x", clean = false, cleaning.max_leg_dv_km_s = 1 }]', "case x: cleaning.max_leg"),
        ("source = 3", "source should be a path"),
        ('mission = "absent.toml"', "There is no file"),
        ('exact.value = "absent.csv"', "no table of values"),
        ('[case]\nname = "a"', "double brackets"),
        ("[[case]]", "case 1 has no name"),
        ('case = [{ name = "a" }, { name = "a" }]', "two cases are named a"),
        ('case = [{ name = "a", source = "b" }]', "top level"),
        ("grid = 3", "grid should be a table"),
        ("grid.tour.asteroids = 3", "should list values"),
        ("grid.tour.asteroids = []", "should list values"),
        ("grid.tour.asteroids = [3, 3]", "a value twice"),
        ("grid.tour.asteroids = [3, 0]", "tour.asteroids = 0 cannot be used"),
        ("grid.tour.asteroid = [3]", "Did you mean asteroids?"),
        ("grid.tour.asteroids = { from = 1, to = 3 }", "from, to and step"),
        ("grid.tour.asteroids = { from = 3, to = 1, step = 1 }", "two rising numbers"),
        ("grid.tour.asteroids = { from = 1, to = 3, step = 0 }", "a step above 0"),
        ("grid.tour.asteroids = { from = 1, to = 2030-01-01, step = 1 }", "two rising numbers"),
        ("grid.tour.asteroids = { from = 1, to = inf, step = 1 }", "Raise its step"),
        ("[grid.tour]\nasteroids = {from=1, to=200, step=1}\nmax_dv_km_s = {from=1, to=200, step=1}", "Thin"),
        ("grid.trajectory.swingbys.2.after_days = [5]", "a list of 1"),
        ("grid.trajectory.swingbys.after_days = [5]", "trajectory.swingbys.1.after_days"),
        ("tour.asteroids.most = 3", "not a table"),
        ("tour = 3", "a table of settings"),
        ('aco = 3\ngrid.aco.iterations = [1]\nsolver = "aco"', "not a table"),
        ("slurm = 3", "slurm should be a table"),
        ('slurm.array = "1-3"', "set by castpath"),
        ('slurm.time = "1\\nls"', "one line"),
        ("slurm.cpus_per_task = 0", "1 or more"),
    ],
)
def test_a_bad_study_gets_one_line(planned, text, words):
    with pytest.raises(InputError) as caught:
        planned(text)
    assert words in str(caught.value) and "s.toml" in str(caught.value) and "\n" not in str(caught.value)


def test_the_full_thesis_is_133_core_hours_and_fits_its_jobs():
    study = read_study(CONFIGS / "thesis.toml")
    colonies = [task.settings.aco for task in study.tasks if task.solver == "aco"]
    assert len(colonies) == 8 * 3
    assert round(sum(one.runs * one.time_limit_s for one in colonies) / 3600) == 133
    assert with_defaults(study.sbatch, study.tasks) == {"cpus-per-task": 10, "time": 60 + 60}
    assert with_defaults({}, study.tasks)["time"] == 600 + 60


def test_both_forms_of_the_thesis_have_its_eight_cases():
    published = {  # leg limit, alpha, beta, iota, backtracks, random first colony
        ("2a", None, 1, 1, 0, 0, True),
        ("2b", None, 1, 5, 0, 0, True),
        ("3a", 9, 1, 5, 54, 50, False),
        ("3b", 9, 1, 5, 611, 50, False),
        ("4a", 1, 1, 4, 54, 50, False),
        ("4b", 1, 1, 5, 54, 50, False),
        ("4c", 1, 0, 1, 54, 50, False),
        ("4d", 1, 1, 5, 611, 50, False),
    }
    for name in ("thesis.toml", "thesis_quick.toml"):
        ours = set()
        for task in read_study(CONFIGS / name).tasks[1:]:
            aco, limit = task.settings.aco, task.settings.cleaning.max_leg_dv_km_s
            assert (aco.variant, aco.runs, aco.nu, task.cleaned) == ("classic", 10, 54, limit is not None)
            ours.add(
                (task.case, limit, aco.alpha, aco.beta, aco.iota, aco.max_backtracks, aco.random_first_colony)
            )
        assert ours == published
