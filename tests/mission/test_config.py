from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from castpath_cli.mission.config import applied, load_settings, template
from castpath_cli.mission.settings import Settings
from castpath_cli.route.planning import plan_route
from castpath_cli.support.errors import InputError

SHIPPED = Path(__file__).parents[2] / "configs" / "castaway.toml"
SEEDED = settings(max_examples=300, deadline=None, derandomize=True, database=None)


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "mission.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "mission.toml")

    return from_text


def test_the_shipped_mission_is_the_template_and_states_the_defaults():
    assert SHIPPED.read_text() == template()
    assert load_settings(SHIPPED).model_dump() == Settings().model_dump()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_however_it_was_saved(load, encoding):
    assert load("# été\r\n[tour]\r\nasteroids = 7\r\n", encoding).tour.asteroids == 7


@pytest.mark.parametrize(
    "written", ["2031-01-02", "2031-01-02T00:00:00", '"2031-01-02"', "2031-01-02T00:00:00Z"]
)
def test_dates_may_be_written_in_the_usual_ways(load, written):
    assert load(f"[trajectory]\nlaunch = {written}").trajectory.launch == datetime.fromisoformat("2031-01-02")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[tour]\nasteroid = 3", "unknown setting tour.asteroid. Did you mean asteroids"),
        ("moid_au = 0.1", r"Move it under \[candidates\]"),
        ("[tour]\nasteroids = 0", "tour.asteroids = 0 cannot be used"),
        ("[tour]\nasteroids = true", "cannot be true or false"),
        ("[candidates]\nmoid_au = nan", "finite"),
        ("[candidates]\nencounter = 'near'", "'moid' or 'closest'"),
        ("[trajectory]\nlaunch = 2049-01-01", "1800 to 2049"),
        ("[trajectory]\nlaunch = 2031-01-01T00:00:00+02:00", "no time zone"),
        ("[trajectory]\nswingbys = [{planet = 'mars'}]", r"swingbys\[1\].after_days is missing"),
        ("[aco]\niterations = 5\ntime_limit_s = 1", "Keep one"),
        ("[tour", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named_with_its_cure(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_files_named_in_a_config_are_relative_to_it(load, tmp_path):
    (tmp_path / "ids.txt").write_text("4\n7\n")
    loaded = load("[catalogue]\nids_file = 'ids.txt'\n[exact]\nvalue = 'worth.csv'")
    assert (loaded.catalogue.ids, loaded.exact.value) == (("4", "7"), str(tmp_path / "worth.csv"))


def test_a_flag_that_stops_the_ants_replaces_the_configs(load):
    aco = load("[aco]\niterations = 5").updated(aco={"time_limit_s": 2}).aco.with_defaults()
    assert (aco.iterations, aco.time_limit_s) == (None, 2)


def test_a_later_config_changes_the_search_but_not_the_candidates(load):
    carried = load("[candidates]\nmoid_au = 0.1\n[tour]\nasteroids = 5\n[aco]\nruns = 3")
    merged = applied(load("[exact]\ntop = 9"), carried)
    assert (merged.candidates.moid_au, merged.tour.asteroids, merged.aco.runs, merged.exact.top) == (
        0.1,
        5,
        10,
        9,
    )
    with pytest.raises(InputError, match="Rerun build-catalogue"):
        applied(load("[candidates]\nmoid_au = 0.2"), carried)


KEYS = [(table, key) for table, values in Settings().model_dump().items() for key in values]
SCALARS = st.one_of(
    st.booleans(), st.integers(), st.floats(), st.text(max_size=12), st.dates(), st.datetimes(), st.times()
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=6), inner, max_size=2),
    max_leaves=3,
)
SWINGBYS = st.lists(
    st.fixed_dictionaries(
        {"planet": st.sampled_from(["venus", "earth", "mars", "jupiter"]), "after_days": st.floats(-1, 1500)}
    ),
    max_size=3,
)


def outcome(attempt):
    try:
        return attempt()
    except InputError as error:
        assert str(error).endswith((".", "?"))
        return None


@SEEDED
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_settings_that_can_be_stored_or_a_clear_error(place, value):
    parsed = outcome(lambda: Settings.parse({place[0]: {place[1]: value}}))
    assert (
        parsed is None
        or Settings.model_validate_json(parsed.model_dump_json()).model_dump() == parsed.model_dump()
    )


@SEEDED
@given(st.integers(0, len(template())), st.integers(0, 30), st.binary(max_size=6))
def test_any_damage_to_the_file_gives_settings_or_a_clear_error(tmp_path_factory, place, cut, noise):
    path, text = tmp_path_factory.getbasetemp() / "damaged.toml", template().encode()
    path.write_bytes(text[:place] + noise + text[place + cut :])
    assert isinstance(outcome(lambda: load_settings(path)), Settings | None)


@SEEDED
@given(
    SWINGBYS,
    st.dates(datetime.fromisoformat("1790-01-01").date(), datetime.fromisoformat("2055-01-01").date()),
)
def test_any_chain_of_swingbys_gives_a_reference_or_a_clear_error(swingbys, launch):
    tables = {"trajectory": {"swingbys": swingbys, "launch": launch}}
    reference = outcome(lambda: plan_route(Settings.parse(tables).trajectory))
    assert reference is None or abs(reference.states([*reference.stop_epochs, reference.end])).max() < 1e12
