"""What the exports and the figures make of a cruise."""

import csv
import io

import numpy as np
import pytest
import spiceypy
from astropy.time import Time
from oem import OrbitEphemerisMessage
from scipy.integrate import solve_ivp

from castpath_cli import api
from castpath_cli.analysis.export import write_export
from castpath_cli.analysis.report import plots
from castpath_cli.analysis.results import Result, compared, notices
from castpath_cli.analysis.schedule import best_schedule
from castpath_cli.astro.constants import DAY, JD_OF_MJD2000, MU_SUN
from castpath_cli.astro.planets import planet_mu, planet_states
from castpath_cli.pipeline.export import export_to
from castpath_cli.route.events import FLYBY, UNUSED
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import Trajectories, states_after
from tests.analysis import samples
from tests.analysis.cruise_tours import cruise_tours
from tests.analysis.test_handoff import loaded
from tests.cruises import cruise_matrix
from tests.route.reading.cruises import read


def table(content, **options):
    stream = io.StringIO()
    write_export(content, stream, "csv", **options)
    return list(csv.DictReader(io.StringIO(stream.getvalue())))


@pytest.mark.parametrize("rejoin", [True, False])
def test_exported_tours_have_no_launch_and_their_impulses_add_up(rejoin):
    tours = cruise_tours(rejoin)
    document = api.export(tours)
    assert document["settings"]["launcher"] == {"max_c3_km2_s2": None}
    assert document["route"]["format"] == tours.catalogue.route.format
    for tour in document["tours"]:
        launch = ("dv_launch_km_s", "launch_c3_km2_s2", "launch_declination_deg", "launch_epoch_mjd2000")
        assert [tour[key] for key in launch] == [0, None, None, None]
        impulses = [event["dv_km_s"] for event in tour["flybys"] + tour["manoeuvres"]]
        assert sum(impulses) == pytest.approx(tour["dv_onboard_km_s"], abs=1e-6)
        assert len(tour["manoeuvres"]) % 2 != rejoin
        swingbys = [one["epoch_mjd2000"] for one in tour["swingbys"] + tour["forfeited_swingbys"]]
        assert swingbys == tours.catalogue.route.stop_epochs.tolist()
    assert any(tour["forfeited_swingbys"] for tour in document["tours"]) != rejoin
    assert [float(row["dv_km_s"]) for row in table(tours, table="manoeuvres", top=2)] == [
        one["dv_km_s"] for tour in document["tours"][:2] for one in tour["manoeuvres"]
    ]
    assert {row["launch_c3_km2_s2"] for row in table(tours)} == {""}


@pytest.mark.parametrize("rejoin", [True, False])
def test_each_exported_detour_is_the_cheapest_tour_of_that_asteroid_alone(rejoin):
    matrix = cruise_matrix(asteroids=1, rejoin=rejoin)
    document = api.export(api.run_exact(matrix, top=9))
    assert len(document["tours"]) == 9
    for tour in document["tours"]:
        row = document["candidates"][tour["flybys"][0]["index"] - 1]
        assert row["detour_dv_km_s"] == pytest.approx(tour["dv_onboard_km_s"], abs=1e-9)
        dates = [one["epoch_mjd2000"] for one in tour["manoeuvres"]] + [None] * (not rejoin)
        assert [row["leave_epoch_mjd2000"], row["rejoin_epoch_mjd2000"]] == dates
        assert (row["rejoin_date"] is None) != rejoin
    cheapest = [tour["flybys"][0]["id"] for tour in document["tours"][:4]]
    assert [row["id"] for row in table(matrix.catalogue, top=4)] == cheapest


def test_the_itinerary_says_where_a_tour_leaves_and_rejoins():
    result = Result("", cruise_tours())
    names = [entry.name for entry in best_schedule(result).entries if not entry.order]
    assert (names[0], names[-1], names.count("Mars swing-by")) == ("The route starts", "The route ends", 2)
    turns = [name for name in names if name.endswith("the route")]
    assert turns == ["Leave the route", "Rejoin the route"] * max(len(turns) // 2, 1)
    assert result.unflown_text == ""


def test_the_figures_draw_the_detours_and_no_swaps():
    results = compared([("exact", cruise_tours())])
    labels = {line.get_label() for line in plots()["trajectory"](results).figure.axes[0].lines}
    assert {"route", "detour"} <= labels and plots()["swaps"](results) is None
    assert "C3" not in " ".join(notices(compared([("a", cruise_tours()), ("b", samples.exact())])))


def tours_past_mars(folder):
    """A cruise that really flies a hyperbola past Mars, integrated by SciPy, and has a burn and a jump."""
    nearest, mu = 12_115.5, planet_mu("mars")

    def rate(epoch, state):
        offset = state[:3] - planet_states("mars", np.array([epoch]))[0, :3]
        pull = (
            -MU_SUN * state[:3] / np.linalg.norm(state[:3]) ** 3 - mu * offset / np.linalg.norm(offset) ** 3
        )
        return np.append(state[3:], pull) * DAY

    def flown(state, epochs):
        return solve_ivp(rate, epochs[[0, -1]], state, "DOP853", epochs, rtol=1e-11, atol=1e-6).y.T

    closest = planet_states("mars", np.array([nearest]))[0] + [0, 0, 4000, 2, -8, 0]
    days = np.append(0, np.geomspace(1e-3, 100, 150))
    earlier, later = nearest - days, nearest + np.append(days, np.arange(105, 400, 5))
    rows, last = flown(closest, later), later[-1] + np.arange(0, 400, 5)
    after_burn = flown(rows[-1] + [500, 0, 0, 0.05, 0, 0], last)
    epochs = np.concatenate([earlier[:0:-1], later, last])
    states = np.vstack([flown(closest, earlier)[:0:-1], rows, after_burn])
    np.savetxt(folder / "mars.txt", np.column_stack([epochs + JD_OF_MJD2000, states]), "%.17g")
    catalogue = api.build_catalogue(trajectory={"file": folder / "mars.txt"})
    assert (len(catalogue.route.segments), len(catalogue.route.swingbys)) == (2, 1)
    return api.run_exact(api.compute_sm(catalogue), asteroids=2, top=2, prices=False)


@pytest.mark.parametrize("kind", ["hyperbola", "re-timed", "no rejoining"])
def test_an_oem_and_an_spk_hold_the_whole_changed_trajectory_and_read_back(kind, tmp_path):
    tours = tours_past_mars(tmp_path) if kind == "hyperbola" else cruise_tours(kind != "no rejoining")
    tours = api.refine(tours, top=2) if kind == "re-timed" else tours
    route, flight = tours.catalogue.route, Trajectories(tours).itineraries(slice(1, 2))
    dates, rng = flight.epochs[flight.kinds != UNUSED], np.random.default_rng(0)
    near = [swingby.epoch + rng.normal(0, 0.02, 30) for swingby in route.swingbys]
    epochs = np.concatenate([rng.uniform(dates[0], dates[-1], 60), *near])
    epochs = epochs[epochs < dates[-1]]
    events = np.searchsorted(dates, epochs) - 1
    truth = [states_after(route, flight, 0, event, epochs[[at]])[0] for at, event in enumerate(events)]

    def assert_follows(states, km, km_s):
        assert (np.linalg.norm((np.array(states) - truth).reshape(-1, 2, 3), axis=2) < [km, km_s]).all()

    for format in ("oem", "spk"):
        export_to(tours, tmp_path / format, format, rank=2)
        back = Route((), read(tmp_path / format).segments)
        assert [back.segments[0].start, back.segments[-1].end] == pytest.approx(dates[[0, -1]], abs=1e-8)
        assert_follows(back.states(epochs), 0.2, 1e-3)
        flybys = flight.kinds == FLYBY
        misses = back.states(flight.epochs[flybys])[:, :3] - flight.positions[flybys]
        assert np.linalg.norm(misses, axis=1).max() < 1
    message, turn = OrbitEphemerisMessage.open(tmp_path / "oem"), spiceypy.sxform("J2000", "ECLIPJ2000", 0)
    times = Time(JD_OF_MJD2000, epochs, format="jd", scale="tdb")
    assert_follows([turn @ message(time).vector for time in times], 0.03, 1.5e-5)
    with loaded(tmp_path / "spk"):
        seconds = (epochs - 0.5) * DAY
        assert_follows(spiceypy.spkezr("-999", seconds, "ECLIPJ2000", "NONE", "SUN")[0], 0.03, 1.5e-5)
