"""What configs/ ships does what it says."""

from pathlib import Path

import pytest

from castpath_cli.study import conduct
from castpath_cli.study.folder import Folder
from castpath_cli.study.outcomes import outcomes_of
from castpath_cli.study.plan import read_study
from tests.shared_data import real

CONFIGS = Path(__file__).parents[2] / "configs"
BELTS = pytest.mark.parametrize("source", [None, "belt_101993.csv.gz"])


def _found(name, source, output, chosen=lambda task: True):
    study = read_study(CONFIGS / name)
    folder = Folder.locate(study, output, source and str(real(source)))
    states = [conduct.run_alone(study, folder, task.number) for task in study.tasks if chosen(task)]
    assert {state.status for state in states} == {"done"}
    return [outcome.found for outcome in outcomes_of(states, folder)]


@BELTS
def test_the_matrix_agrees_with_pykep_on_ten_random_sequences(source, tmp_path):
    found = _found("thesis_validation.toml", source, tmp_path)
    assert len({tuple(one.best_ids) for one in found}) == 10
    assert all(len(one.best_ids) == 12 and one.verify_error < 1e-6 for one in found)


@BELTS
def test_the_second_mission_has_feasible_tours_that_pykep_confirms(source, tmp_path):
    (found,) = _found(
        "missions.toml", source, tmp_path, lambda task: task.label == "Venus-Earth-Mars, solver = exact"
    )
    assert found.feasible and len(found.best_ids) == 12 and found.verify_error < 1e-6


def test_the_launch_map_has_100_launches_and_passes_through_castaway(tmp_path):
    tasks = read_study(CONFIGS / "launch_map.toml").tasks
    assert len({task.settings.trajectory for task in tasks}) == 100
    castaway = ["2030-12-24T12:00:00", "800"]
    (found,) = _found(
        "launch_map.toml", "belt_101993.csv.gz", tmp_path, lambda task: [*task.point.values()] == castaway
    )
    assert (found.candidates, round(found.best_dv, 4)) == (194, 6.2169)
