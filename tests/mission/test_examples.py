"""The missions in configs/ and in the manual do what they say."""

import re
import tomllib
from pathlib import Path

import pytest

from castpath_cli import api
from castpath_cli.mission.config import settings_from, template
from castpath_cli.mission.problem import budget_of
from castpath_cli.mission.settings import Settings
from castpath_cli.route.events import Destination, End, Launch, Rendezvous, Swingby

ROOT = Path(__file__).parents[2]
MANUAL = ROOT / "docs/missions.md"
EVENTS = {
    "direct_coast": [Launch, End],
    "direct_to_jupiter": [Launch, Destination],
    "rendezvous": [Launch, Swingby, Rendezvous],
    "resonant_return": [Launch, Swingby, Swingby, Swingby, Destination],
    "launcher": [Launch, Swingby, End],
}


@pytest.mark.parametrize("name", EVENTS)
def test_each_shipped_mission_has_a_feasible_tour_that_pykep_confirms(name):
    catalogue = api.build_catalogue(config=ROOT / f"configs/{name}.toml")
    assert [type(event) for event in catalogue.route.events] == EVENTS[name]
    assert any(stop.revolutions for stop in catalogue.route.stops) == (name == "resonant_return")
    tours = api.run_exact(api.compute_sm(catalogue), prices=False)
    assert tours.feasible.tolist() == [True] and tours.budget.ranked_by == "onboard"
    verdict = api.verify(tours)
    assert (verdict.checked, verdict.failures) == (1, [])
    assert f"configs/{name}.toml" in MANUAL.read_text()


def test_each_example_in_the_manual_is_a_mission_within_its_budget():
    examples = re.findall(r"^```toml\n(.*?)^```", MANUAL.read_text(), re.MULTILINE | re.DOTALL)
    assert len(examples) >= len(EVENTS)
    for example in examples:
        settings_from(tables := tomllib.loads(example), MANUAL)
        catalogue = api.build_catalogue(**tables)
        assert catalogue.count and not any("route alone" in line for line in catalogue.source.warnings)


def uncommented(*keys):
    text = template()
    for key in keys:
        text, found = re.subn(rf"^# (?={re.escape(key)}( =|$))", "", text, flags=re.MULTILINE)
        assert found == 1
    return settings_from(tomllib.loads(text), Path("mission.toml"))


def test_the_templates_commented_defaults_are_the_defaults():
    settings = uncommented("launch", "swingbys", "duration_years", "max_dv_km_s")
    assert settings.trajectory.model_dump() == Settings().trajectory.model_dump()
    assert budget_of(settings) == budget_of(Settings())
    stated = uncommented("[launcher]", "max_c3_km2_s2", "max_onboard_dv_km_s")
    assert budget_of(stated) == budget_of(uncommented("[launcher]"))


def test_the_templates_examples_clash_with_no_default():
    assert uncommented("destination").trajectory.duration_years is None
    assert uncommented("launch_vinf_km_s").trajectory.swingbys == ()
    assert uncommented("file", "start", "end", "rejoin", "detour_step_days").trajectory.launch is None
    assert budget_of(uncommented("[launcher]")).max_total == float("inf")
