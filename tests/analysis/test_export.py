import csv
import io
import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import spiceypy

from castpath_cli.analysis.export import flights, write_export
from castpath_cli.analysis.names import spreadsheet_text
from castpath_cli.astro.constants import MU_SUN
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.pipeline.steps import clean_sm
from castpath_cli.route.events import MANOEUVRE
from castpath_cli.scores.matrix import pair_index
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.support.errors import InputError
from tests.analysis import samples
from tests.routes import ROUTES
from tests.worlds import brute_force, changed


def text_of(content, format, **options):
    stream = io.StringIO()
    write_export(content, stream, format, **options)
    return stream.getvalue()


def as_json(content, **options):
    return json.loads(text_of(content, "json", **options), parse_constant=pytest.fail)


def as_csv(content, **options):
    rows = list(csv.DictReader(io.StringIO(text_of(content, "csv", **options))))
    assert all(None not in row and None not in row.values() for row in rows)
    return rows


def test_candidates_keep_every_digit():
    catalogue = samples.matrix().catalogue
    rows = as_json(catalogue)["candidates"]
    assert [row["index"] for row in rows] == list(range(1, catalogue.count + 1))
    assert [(row["id"], row["name"]) for row in rows] == list(
        zip(catalogue.ids, catalogue.names, strict=True)
    )[1:]
    assert [row["epoch_mjd2000"] for row in rows] == catalogue.epochs[1:].tolist()
    assert [row["position_km"] for row in rows] == catalogue.states[1:, :3].tolist()
    for row, state in zip(as_csv(catalogue), catalogue.states[1:], strict=True):
        assert [float(row[f"velocity_{axis}_km_s"]) for axis in "xyz"] == state[3:].tolist()
        epoch = to_mjd2000(datetime.fromisoformat(row["date"]))
        assert epoch == pytest.approx(float(row["epoch_mjd2000"]), abs=1e-5)


@pytest.mark.parametrize("sample", [samples.ants, samples.exact, samples.retimed])
def test_a_tours_impulses_add_up_to_its_total(sample):
    tours = sample()
    rows = as_json(tours)["tours"]
    assert [row["dv_total_km_s"] for row in rows] == tours.dv.tolist()
    assert [row["feasible"] for row in rows] == (tours.dv <= samples.BUDGET).tolist()
    assert {row["proven"] for row in rows} == {tours.solver == "exact"}
    for row, indices, epochs in zip(rows, tours.indices, tours.flyby_epochs(), strict=True):
        assert [flyby["id"] for flyby in row["flybys"]] == [tours.catalogue.ids[k] for k in indices]
        assert [flyby["epoch_mjd2000"] for flyby in row["flybys"]] == epochs.tolist()
        onboard = sum(event["dv_km_s"] for event in row["flybys"] + row["swingbys"])
        assert row["dv_launch_km_s"] + onboard == pytest.approx(row["dv_total_km_s"])
        assert row["propellant_kg"] == pytest.approx(1827 * (1 - np.exp(-onboard / 0.00980665 / 320)))


@pytest.mark.parametrize("c3", [None, 4, 400])
@pytest.mark.parametrize("kind", ROUTES)
def test_on_every_route_the_events_add_up_to_both_costs(kind, c3):
    tours = samples.on_route(kind, c3)
    document, goal = as_json(tours), tours.catalogue.route.destination
    cost = "dv_total_km_s" if c3 is None else "dv_onboard_km_s"
    assert (
        document["ranked_by"] == cost.split("_")[1] and document["optimum_km_s"] == document["tours"][0][cost]
    )
    for row, line in zip(document["tours"], as_csv(tours), strict=True):
        launch, excess, end = row["dv_launch_km_s"], row["dv_launch_excess_km_s"], row["destination"]
        onboard = excess + sum(
            one["dv_km_s"] for one in [*row["flybys"], *row["swingbys"], *filter(None, [end])]
        )
        assert (row["dv_onboard_km_s"], row["dv_total_km_s"]) == pytest.approx((onboard, onboard + launch))
        assert row["propellant_kg"] == pytest.approx(1827 * (1 - np.exp(-onboard / 0.00980665 / 320)))
        assert row["launch_c3_km2_s2"] == pytest.approx(c3 if excess else launch**2)
        assert launch**2 <= (c3 or np.inf) and row["manoeuvres"] == []
        assert (end and (end["body"], end["epoch_mjd2000"])) == (goal and (goal.body, goal.epoch))
        assert not end or end["dv_km_s"] == pytest.approx(end["speed_km_s"] * kind.startswith("rendezvous"))
        for field in ("dv_launch_excess_km_s", "launch_c3_km2_s2", "launch_declination_deg"):
            assert float(line[field]) == row[field]
    prices = [row["price_km_s"] for row in document["prices"]]
    assert prices == sorted(prices)
    assert prices == pytest.approx([row[cost] - tours.optimum for row in document["prices"]], abs=1e-9)
    if goal:
        speeds = [float(row["speed_km_s"]) for row in as_csv(tours, table="destination")]
        assert speeds == [row["destination"]["speed_km_s"] for row in document["tours"]]


def test_a_catalogue_gives_its_route_and_the_speed_past_each_candidate():
    tours = samples.on_route("resonant, to a planet", 4)
    route, tour = as_json(tours.catalogue)["route"], as_json(tours)["tours"][0]
    figures = sum(one["dv_km_s"] for one in route["swingbys"]), route["destination"]["speed_km_s"]
    assert (route["launch_c3_km2_s2"], *figures) == pytest.approx((11.181, 0.214, 5.557), abs=1e-3)
    assert route["swingbys"][0].keys() == tour["swingbys"][0].keys()
    assert route["destination"].keys() == tour["destination"].keys()
    catalogue = samples.on_route("direct coast").catalogue
    document, launch = as_json(catalogue), catalogue.route.launch
    declination = spiceypy.recrad(spiceypy.pxform("ECLIPJ2000", "J2000", 0) @ [-6.5, 0, 1])[2]
    assert document["route"]["launch_declination_deg"] == pytest.approx(np.degrees(declination))
    for row in document["candidates"]:
        seconds = (row["epoch_mjd2000"] - launch.epoch) * 86_400
        velocity = spiceypy.prop2b(MU_SUN, np.append(launch.position, launch.outgoing), seconds)[3:]
        assert row["speed_km_s"] == pytest.approx(np.linalg.norm(velocity - row["velocity_km_s"]))


def test_prices_and_the_curve_heed_both_budgets():
    tours = samples.on_route("coast", 30)
    for key, field in (("max_dv_km_s", "dv_total_km_s"), ("max_onboard_dv_km_s", "dv_onboard_km_s")):
        for table in ("prices", "curve"):
            limit = np.median([row[field] for row in as_json(tours)[table]])
            rows = as_json(changed(tours, tour={key: float(limit)}))[table]
            assert [row["feasible"] for row in rows] == [row[field] <= limit for row in rows]
            assert len({row["feasible"] for row in rows}) == 2


def test_results_that_hold_totals_only_are_flown_for_their_on_board_part():
    tours = samples.exact()
    old = replace(tours, onboard=None, prices=replace(tours.prices, onboard=None))
    for table in ("tours", "prices"):
        flown, stored = ([row["dv_onboard_km_s"] for row in as_json(one)[table]] for one in (old, tours))
        assert flown == pytest.approx(stored)


def test_manoeuvres_and_a_missing_launch_are_read_from_the_itinerary(monkeypatch):
    tours = samples.only(samples.exact(), slice(1))
    flight = Trajectories(tours).itineraries(slice(1))
    flight.kinds[0, 0] = MANOEUVRE
    monkeypatch.setattr(Trajectories, "itineraries", lambda *_: flight)
    (row,) = as_json(tours, table="tours")["tours"]
    assert (row["launch_c3_km2_s2"], row["launch_declination_deg"], row["dv_launch_km_s"]) == (None, None, 0)
    epoch, position, dv = flight.epochs[0, 0], flight.positions[0, 0].tolist(), flight.impulses[0, 0]
    assert row["manoeuvres"] == [{"epoch_mjd2000": epoch, "position_km": position, "dv_km_s": dv}]


def test_new_csv_columns_come_after_the_old_ones():
    assert text_of(samples.exact(), "csv").startswith(
        "rank,dv_total_km_s,dv_launch_km_s,dv_onboard_km_s,propellant_kg,feasible,proven,"
        "launch_epoch_mjd2000,id_1,id_2,id_3,id_4,id_5,"
    )


def test_retimed_positions_follow_the_asteroids():
    tours = samples.retimed()
    row = as_json(tours)["tours"][0]
    assert row["dv_fixed_dates_km_s"] == samples.exact().optimum
    for flyby in row["flybys"]:
        state, epoch = tours.catalogue.states[flyby["index"]], tours.catalogue.epochs[flyby["index"]]
        drift = state[3:] * (flyby["epoch_mjd2000"] - epoch) * 86_400
        assert np.linalg.norm(flyby["position_km"] - state[:3] - drift) < 0.01 * np.linalg.norm(drift)


@pytest.mark.parametrize("sample", [samples.ants, samples.retimed])
def test_csv_says_what_json_says(sample):
    nested = as_json(sample())["tours"]
    for row, tour in zip(as_csv(sample()), nested, strict=True):
        assert [row[f"id_{place}"] for place in range(1, 6)] == [flyby["id"] for flyby in tour["flybys"]]
        assert float(row["dv_launch_km_s"]) == tour["dv_launch_km_s"]
    for table in ("flybys", "swingbys"):
        flat = [(int(row["rank"]), float(row["speed_km_s"])) for row in as_csv(sample(), table=table)]
        assert flat == [(tour["rank"], event["speed_km_s"]) for tour in nested for event in tour[table]]


@pytest.mark.parametrize(("format", "table"), [("json", None), ("csv", "tours"), ("csv", "flybys")])
def test_blocks_leave_no_seams(monkeypatch, format, table):
    whole = text_of(samples.ants(), format, table=table)
    monkeypatch.setattr(flights, "BLOCK_EVENTS", 35)
    assert text_of(samples.ants(), format, table=table) == whole


def test_prices_are_the_cheapest_tours_through_each_candidate():
    tours, costs = brute_force(samples.matrix())
    rows = as_json(samples.exact())["prices"]
    assert len(rows) == samples.matrix().count
    assert [row["price_km_s"] for row in rows] == sorted(row["price_km_s"] for row in rows)
    for row in rows:
        assert row["price_km_s"] == pytest.approx(
            costs[(tours == row["index"]).any(1)][0] - costs[0], abs=1e-9
        )
        assert row["id"] in row["ids"]
    assert [row["id"] for row in as_csv(samples.exact(), table="prices", top=7)] == [
        r["id"] for r in rows[:7]
    ]


def test_a_candidate_in_no_tour_has_no_price():
    tours = samples.exact()
    dv, indices = tours.prices.dv.copy(), tours.prices.indices.copy()
    dv[3], indices[3] = np.inf, 0
    tours = replace(tours, prices=replace(tours.prices, dv=dv, indices=indices))
    last, line = as_json(tours)["prices"][-1], as_csv(tours, table="prices")[-1]
    assert (last["index"], last["price_km_s"], last["ids"], last["feasible"]) == (3, None, None, False)
    assert (line["index"], line["price_km_s"], line["id_1"]) == ("3", "", "")


def test_arcs_are_listed_by_pair():
    matrix = clean_sm(changed(samples.matrix(), cleaning={"max_leg_dv_km_s": 1}))
    defect = np.append(np.inf, matrix.defect[1:])
    rows = as_json(replace(matrix, defect=defect))["arcs"]
    assert [pair_index(16, row["from_index"], row["to_index"]) for row in rows] == list(range(len(defect)))
    assert (rows[0]["departure_km_s"], rows[0]["defect_km_s"], rows[0]["usable"]) == ([None] * 3, None, False)
    assert [row["arrival_km_s"] for row in rows[1:]] == matrix.arrival.T[1:].tolist()
    assert [row["usable"] == "true" for row in as_csv(matrix)] == matrix.cleaned.keep.tolist()


def test_science_values_the_curve_and_the_runs():
    front = as_json(samples.exact(value="size"))
    worth = {row["id"]: row["diameter_km"] for row in front["candidates"]}
    for tour in front["tours"]:
        assert tour["science_value"] == pytest.approx(sum(worth[flyby["id"]] for flyby in tour["flybys"]))
    assert "diameter" in front["science"]["basis"]
    curve = {row["asteroids"]: row["dv_total_km_s"] for row in front["curve"]}
    assert curve[5] == pytest.approx(front["optimum_km_s"])
    ants = as_json(samples.ants())
    assert [run["iterations"] for run in ants["runs"]] == [4, 4, 4]
    assert {row["run"]: row["best_dv_km_s"] for row in ants["history"]} == {
        run["run"]: run["best_dv_km_s"] for run in ants["runs"]
    }


def test_exports_say_what_is_synthetic_and_partial():
    tours = replace(samples.ants(), partial=True, truncated=True)
    head = as_json(tours, top=2)
    assert head["partial"] and head["truncated"] and head["notice"] == tours.catalogue.notice != ""
    assert (len(head["tours"]), head["tour_count"]) == (2, len(tours))
    for table in ("tours", "flybys", "candidates", "runs", "history"):
        (notice,) = {row["notice"] for row in as_csv(tours, table=table)}
        assert tours.catalogue.notice in notice and "partial" in notice
    assert {row["notice"] for row in as_csv(samples.as_real(samples.ants()))} == {""}


def test_names_are_exact_in_json_and_inert_in_csv():
    tours = samples.with_active_names(samples.exact())
    assert text_of(tours, "json").isascii()
    assert {row["name"] for row in as_json(tours)["candidates"]} >= set(samples.ACTIVE_NAMES)
    names = {row["name"] for row in as_csv(tours, table="candidates")}
    assert {"'=1+1", " [2J two lines ", 'Šteins, "小行星";\'@A1'} <= names
    assert as_csv(tours)[0]["id_2"] == as_csv(tours, table="flybys")[1]["id"] == "'-2+3"
    assert "'-2+3" in as_csv(tours, table="prices")[0].values()


@pytest.mark.parametrize(
    ("name", "cell"), [("+1", "'+1"), (" =A1", "' =A1"), ("\t@x", "' @x"), ("2004 P-L", "2004 P-L")]
)
def test_only_formulas_are_marked(name, cell):
    assert spreadsheet_text(name) == cell


def test_empty_results_keep_their_columns():
    for tours in (samples.over_budget(), *dict(samples.no_candidates()).values()):
        assert as_json(tours)["tours"] == []
        assert text_of(tours, "csv") == text_of(samples.exact(), "csv").splitlines(keepends=True)[0]
        assert as_csv(tours, table="flybys") == []
    assert as_json(samples.over_budget())["optimum_km_s"] == pytest.approx(samples.exact().optimum)
    empty = samples.small_matrix(0)
    assert as_json(empty)["arcs"] == as_csv(empty) == as_csv(empty.catalogue) == []


@pytest.mark.parametrize(
    ("format", "options", "words"),
    [
        ("jsn", {}, "Did you mean json"),
        ("csv", {"table": "prices"}, "tours, flybys, swingbys, candidates, runs, history"),
        ("json", {"top": 0}, "1 or more"),
        ("csv", {"table": "history", "top": 3}, "Leave out --top"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(format, options, words):
    stream = io.StringIO()
    with pytest.raises(InputError, match=words):
        write_export(samples.ants(), stream, format, **options)
    assert stream.getvalue() == ""


def test_neither_export_nor_the_summary_loads_matplotlib():
    modules = "castpath_cli.analysis.export, castpath_cli.analysis.schedule, castpath_cli.commands.summary"
    code = f"import sys, {modules}; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
