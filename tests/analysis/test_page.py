"""The report's page, in headless Chromium."""

import csv
import os
import shutil
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from castpath_cli.analysis.report import write_report
from castpath_cli.analysis.results import Result, compared
from castpath_cli.analysis.schedule import best_schedule
from castpath_cli.astro.dates import iso_day
from castpath_cli.astro.geometry import earth_positions, solar_elongation_deg
from castpath_cli.route.events import FLYBY, UNUSED
from castpath_cli.search.itinerary import Trajectories, states_after
from castpath_cli.search.similarity import similarity_matrix
from tests.analysis import samples
from tests.analysis.cruise_tours import cruise_tours
from tests.analysis.test_export import as_json
from tests.analysis.test_verify_own_routes import designed
from tests.analysis.test_viewing import reflown, with_uncertainty
from tests.worlds import changed


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        required = os.environ.get("CASTPATH_REQUIRE_TOOLS") == "1"
        (pytest.fail if required else pytest.skip)("needs chromium on PATH")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=flags + ["--no-sandbox"] * (os.geteuid() == 0)
        )


@pytest.fixture(scope="module")
def results():
    tours = {"aco": replace(samples.ants(), partial=True), "exact": samples.exact(), "new": samples.retimed()}
    named = samples.with_active_names(samples.exact()).catalogue
    return {key: samples.with_catalogue(one, ids=named.ids, names=named.names) for key, one in tours.items()}


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    return write_report(compared(list(results.items())), tmp_path_factory.mktemp("report"), formats=[])


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all the tests, and a list of its errors and of the other files that it asks for."""
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda sent: sent.url.endswith("index.html") or problems.append(sent.url))
    return page, problems


@pytest.fixture
def visit(tab):
    """Opens a report. The test fails if the page needs anything else, or a script has an error."""
    page, problems = tab
    problems.clear()

    def opened(path):
        page.set_viewport_size({"width": 1280, "height": 720})
        page.emulate_media(media="screen")
        page.goto(path.as_uri())
        return page

    yield opened
    assert [problem for problem in problems if not str(problem).startswith(("data:", "blob:"))] == []


@pytest.fixture
def page(visit, report):
    return visit(report)


def column(page, table, title):
    titles = page.locator(f"{table} th").all_text_contents()
    place = next(place for place, text in enumerate(titles, 1) if text.startswith(title))
    return page.locator(f"{table} tbody td:nth-child({place})").all_text_contents()


def downloaded(page, table="tour"):
    with page.expect_download() as download:
        page.click(f"#{table}-download")
    with open(download.value.path(), encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def ranks(page):
    return [int(row["rank"]) - 1 for row in downloaded(page)]


def test_it_opens_on_the_cheapest_tour_with_its_figures_and_notices(page, results):
    assert page.inner_text("#first h3") == "new: tour 1 (heuristic)"
    assert f"{results['new'].dv[0]:.4f} km/s" in page.inner_text("#first .totals")
    widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert len(widths) == 9 and min(widths) > 0
    notices = page.locator("main > .notice").all_inner_texts()
    assert notices == [
        results["aco"].catalogue.notice,
        "aco: This result is partial: the search was interrupted.",
    ]


def test_sorting_and_paging(page, results):
    page.select_option("#result", label="aco")
    totals = [f"{dv:.4f}" for dv in results["aco"].dv]
    assert column(page, "#tour-table", "Total") == totals[:10] and page.is_disabled("#tour-previous")
    page.click("#tour-next")
    assert column(page, "#tour-table", "Total") == totals[10:20]
    page.click("#tour-table th:has-text('Total') button")
    assert column(page, "#tour-table", "Total") == totals[::-1][:10]
    page.click("#tour-table th:has-text('Ends') button")
    ends = sorted(iso_day(epoch) for epoch in results["aco"].flyby_epochs()[:, -1])
    assert [row["last_date"] for row in downloaded(page)] == ends


def test_filters(page, results):
    tours = results["aco"]
    flight = Trajectories(tours).itineraries(slice(None))
    fastest = np.where(flight.kinds == 1, flight.speeds, 0).max(axis=1)
    page.select_option("#result", label="aco")
    page.check("#feasible")
    assert ranks(page) == np.flatnonzero(tours.feasible).tolist()
    page.uncheck("#feasible")
    total, speed = tours.dv.mean(), fastest.mean()
    page.fill("#max-total", str(total))
    page.fill("#max-speed", str(speed))
    assert ranks(page) == np.flatnonzero((tours.dv <= total) & (fastest <= speed)).tolist()


def test_search_by_id_or_name_with_and_without(page, results):
    tours = results["aco"]
    catalogue = tours.catalogue
    steins = next(k for k, name in enumerate(catalogue.names) if "teins" in name)
    other = next(k for k in tours.indices[(tours.indices == steins).any(1)][0] if k != steins)
    one, two = ((tours.indices == k).any(axis=1) for k in (steins, other))
    page.select_option("#result", label="aco")
    page.fill("#search", " STEINS")
    assert ranks(page) == np.flatnonzero(one).tolist()
    page.fill("#search", f"steins, {catalogue.ids[other]}")
    assert ranks(page) == np.flatnonzero(one & two).tolist()
    page.fill("#search", "")
    page.fill("#without", catalogue.ids[other])
    assert ranks(page) == np.flatnonzero(~two).tolist()
    page.fill("#search", "2")  # part of many ids, and the whole of none
    assert page.inner_text("#tour-count").startswith("No match (with 2, which names something that is no")


def test_a_tour_that_two_results_found_is_listed_once(page, results):
    fixed = {tuple(tour) for key in ("aco", "exact") for tour in results[key].indices}
    assert len(downloaded(page)) == len(fixed) + len(results["new"])
    page.uncheck("#once")
    assert len(downloaded(page)) == sum(map(len, results.values())) > len(fixed) + len(results["new"])


def test_a_chosen_tour_shows_its_itinerary_and_a_path_through_its_stops(page, results):
    tours = results["exact"]
    flight = Trajectories(tours).itineraries(slice(4, 5))
    page.select_option("#result", label="exact")
    page.locator("#tour-table tbody tr").nth(4).press("Enter")
    assert page.inner_text("#first h3") == "exact: tour 5 (proven)"
    assert column(page, "#first", "Date") == [iso_day(epoch) for epoch in flight.epochs[0]]
    assert column(page, "#first", "Impulse") == [f"{impulse:.4f}" for impulse in flight.impulses[0]]
    points = page.evaluate(
        """[...document.querySelectorAll('#sky .first polyline')]
           .map((arc) => [arc.points[0], [...arc.points].at(-1)].map(({x, y}) => [x, y]))"""
    )
    starts, ends = np.array(points).transpose(1, 0, 2)
    assert np.abs(ends[:-1] - starts[1:]).max() < 0.1  # pixels
    steps = np.diff(flight.positions[0, :, :2], axis=0) * (1, -1)
    scale = np.linalg.norm(ends - starts) / np.linalg.norm(steps)
    np.testing.assert_allclose(ends - starts, scale * steps, atol=0.1)


def test_comparing_two_tours(page, results):
    tours = results["exact"]
    page.select_option("#result", label="exact")
    rows = page.locator("#tour-table tbody tr")
    rows.nth(1).click()
    rows.nth(7).get_by_text("Compare").click()
    score = similarity_matrix(tours.indices[[1, 7]], tours.settings.similarity)[0, 1]
    text = page.inner_text("#likeness")
    assert f"{tours.dv[7] - tours.dv[1]:.4f} km/s more" in text and f"Similarity: {score:g}." in text
    assert page.locator("#second tr.shared").count() == len({*tours.indices[1]} & {*tours.indices[7]})
    assert page.locator("#sky .second circle").count() == 5
    page.click("text=Stop comparing")
    assert page.is_hidden("#second") and page.locator("#sky .second").count() == 0


def test_the_price_table_leads_to_the_tour_through_an_asteroid(page, results):
    prices, ids = results["exact"].prices, results["exact"].catalogue.ids
    listed = [float(row["price_km_s"]) for row in downloaded(page, "price")]
    assert listed == pytest.approx(np.sort(prices.dv[1:] - prices.dv[0]), abs=1e-6)
    dearest = int(prices.dv.argmax())
    page.fill("#price-search", ids[dearest])
    page.click("#price-table tbody tr")
    assert f"the cheapest tour through {ids[dearest]}" in page.inner_text("#first h3")
    assert f"{prices.dv[dearest]:.4f} km/s" in page.inner_text("#first .totals")


def test_names_stay_text_on_the_page_and_in_the_download(page):
    shown = page.text_content("#first") + page.text_content("#price-table")
    for name in samples.ACTIVE_NAMES[:4]:
        assert name in shown
    assert page.evaluate("window.ran") is None and page.locator("img[src=x]").count() == 0
    rows = downloaded(page, "price")
    assert {"'=1+1", 'Šteins, "小行星";\'@A1', samples.ACTIVE_NAMES[-1]} <= {row["name"] for row in rows}
    assert rows[0]["id_2"] == "'-2+3" and "synthetic" in rows[0]["notice"]


@pytest.mark.parametrize(("media", "width"), [("screen", 1280), ("screen", 1024), ("print", 690)])
def test_nothing_is_cut_off_on_a_laptop_or_on_a4(page, media, width):
    page.locator("#tour-table tbody tr").nth(5).get_by_text("Compare").click()
    page.set_viewport_size({"width": width, "height": 720})
    page.emulate_media(media=media)
    edges = page.evaluate(
        "[...document.querySelectorAll('table, img, svg')].map((node) => node.getBoundingClientRect().right)"
    )
    assert max(edges) <= width + 1
    assert page.is_visible("#search") == (media == "screen") and page.is_visible("#second")


def test_a_launcher_and_a_destination(visit, tmp_path):
    tours = samples.on_route("rendezvous with an asteroid", 30)
    page = visit(write_report(compared([("exact", tours)]), tmp_path, formats=[]))
    schedule = best_schedule(Result("", tours))
    assert f"{tours.onboard[0]:.4f} km/s on board" in page.inner_text(".lead")
    assert column(page, "#first", "Event") == [entry.name for entry in schedule.entries]
    assert page.locator("#first .totals dd").all_inner_texts()[:-1] == [
        one for _, one in schedule.totals[:-1]
    ]
    assert all(name in page.text_content("#sky .backdrop") for name in ("Earth", "Mars", "SYN-77"))
    assert "◆\N{NO-BREAK SPACE}rendezvous" in page.inner_text("#views figcaption")
    assert [float(row["dv_onboard_km_s"]) for row in downloaded(page)] == pytest.approx(
        tours.onboard, abs=1e-6
    )
    listed = [float(row["price_km_s"]) for row in downloaded(page, "price")]
    assert listed == pytest.approx(np.sort(tours.prices.onboard[1:] - tours.optimum), abs=1e-6)
    page.fill("#max-total", str(tours.onboard[2:4].mean()))
    assert ranks(page) == [0, 1, 2]


def test_a_swingby_that_is_not_flown_is_named_and_not_drawn(visit, tmp_path):
    page = visit(write_report(compared([("exact", samples.short_of_mars())]), tmp_path, formats=[]))
    assert "after the last asteroid: Mars swing-by on 2033-03-03" in page.inner_text("#first")
    assert "Mars" not in page.text_content("#sky")


@pytest.mark.parametrize("rejoin", [True, False])
def test_a_cruise_is_drawn_with_detours_that_reach_their_events(visit, tmp_path, rejoin):
    tours = cruise_tours(rejoin)
    page, result = visit(write_report(compared([("exact", tours)]), tmp_path, formats=[])), Result("", tours)
    schedule, flight = best_schedule(result), result.best_flight
    assert column(page, "#first", "Event") == [entry.name for entry in schedule.entries]
    assert page.locator("#first .totals dt").all_inner_texts() == ["On-board delta-v", "Propellant"]
    assert "C3" not in page.inner_text("main") and page.locator("#sky .track").count() == 1
    ends = page.evaluate(
        "arcsOf(chosen.first).map((arc) => [arc[0], arc.at(-1)].map((point) => point.slice(0, 3)))"
    )
    off = np.flatnonzero((flight.kinds[0, :-1] == FLYBY) | (flight.kinds[0, 1:] == FLYBY))[: len(ends)]
    assert len(ends) >= 3 and len(ends) == page.locator("#sky .first polyline").count()
    wanted = flight.positions[0, np.column_stack([off, off + 1])] / page.evaluate("DATA.au")
    np.testing.assert_allclose(ends, wanted, rtol=0, atol=2e-3)
    dearest = int(np.where(np.isfinite(tours.prices.dv), tours.prices.dv, 0).argmax())
    page.fill("#price-search", tours.catalogue.ids[dearest])
    page.click("#price-table tbody tr")
    impulses = sum(map(float, column(page, "#first", "Impulse")))
    assert impulses == pytest.approx(tours.prices.dv[dearest], abs=1e-3)


def test_what_a_cruise_passes_sorts_even_with_no_feasible_tour(visit, tmp_path):
    tours = cruise_tours(budget=1e-3)
    page, catalogue = visit(write_report(compared([("exact", tours)]), tmp_path, formats=[])), tours.catalogue
    assert page.is_hidden("#tours") and catalogue.route.format in page.inner_text(".facts")
    costs = [f"{dv:.4f}" for dv in np.sort(catalogue.detour_dv[1:])]
    assert column(page, "#candidate-table", "Detour") == costs
    page.click("#candidate-table th:has-text('Distance') button")
    listed = [float(row["separation_km"]) for row in downloaded(page, "candidate")]
    assert listed == pytest.approx(np.sort(catalogue.separation_km[1:]))
    page.fill("#candidate-search", catalogue.ids[2])
    assert column(page, "#candidate-table", "Leave") == [iso_day(catalogue.detour_dates[2, 0])]


def test_a_page_with_no_tours(visit, tmp_path):
    page = visit(write_report(compared(samples.no_candidates()), tmp_path))
    assert page.is_hidden("#tours") and page.is_hidden("#chosen")
    assert column(page, "#comparison", "Best") == ["none", "none"]


def test_labels_and_warnings_stay_text_and_prices_work_without_a_feasible_tour(visit, tmp_path):
    markup = samples.ACTIVE_NAMES[0]
    tours = replace(samples.over_budget(), claim=markup, warnings=[markup])
    page = visit(write_report(compared([(markup, tours)]), tmp_path, formats=[]))
    assert page.inner_text("#results").count(markup) == 4
    page.click("#price-table tbody tr")
    assert page.inner_text("#first h3").startswith(markup) and "over the budget" in page.inner_text("#first")
    assert page.evaluate("window.ran") is None


def test_geometry_and_groups_filter_and_sort(visit, tmp_path):
    tours = with_uncertainty(samples.exact(), [2, 3])
    size = float(np.median(tours.catalogue.diameter_km[1:]))
    tours = changed(tours, constraints={"groups": [{"name": "large", "min_diameter_km": size}]})
    page, rows = (
        visit(write_report(compared([("exact", tours)]), tmp_path, formats=[])),
        as_json(tours)["tours"],
    )
    elongations, phases, sizes = (
        np.array([[flyby[key] for flyby in row["flybys"]] for row in rows])
        for key in ("solar_elongation_deg", "approach_phase_deg", "diameter_km")
    )
    cautions = best_schedule(Result("", tours)).cautions
    assert page.locator("#first .caution").all_inner_texts()[:-1] == cautions != []
    assert "refine --perturbed" in page.inner_text("#first")
    counts = (sizes >= size).sum(axis=1)
    for field, values, side in (
        ("#min-elongation", elongations.min(axis=1), 1),
        ("#max-phase", phases.max(axis=1), -1),
        ("#group-1", counts, 1),
    ):
        page.fill(field, str(values.mean()))
        assert ranks(page) == np.flatnonzero(side * (values - values.mean()) >= 0).tolist()
        page.fill(field, "")
    page.click("#tour-table th:has-text('Worst phase') button")
    assert phases.max(axis=1)[ranks(page)] == pytest.approx(np.sort(phases.max(axis=1)), abs=1e-3)
    page.click("#tour-table th:has-text('large') button")
    assert counts[ranks(page)].tolist() == sorted(counts)


def test_the_numbers_of_close_flybys_do_not_overlap_in_the_timeline(page):
    boxes = page.evaluate(
        """() => {
          const [first, second] = chosen.first.stops.filter((stop) => stop.body);
          const twin = { ...first, body: second.body };
          const stops = chosen.first.stops.map((stop) => (stop === second ? twin : stop));
          drawTimelines([{ ...chosen.first, stops }]);
          const numbers = [...document.querySelectorAll(".timeline text[class='']")];
          return numbers.slice(0, 2).map((node) => node.getBoundingClientRect().toJSON());
        }"""
    )
    assert boxes[0]["bottom"] <= boxes[1]["top"]


@pytest.mark.parametrize("sample", [samples.exact, cruise_tours, designed])
def test_the_timeline_shades_the_conjunctions(visit, tmp_path, sample):
    tours = sample()
    page, flight = (
        visit(write_report(compared([("a", tours)]), tmp_path, formats=[])),
        Result("", tours).best_flight,
    )
    spells, dates = (
        np.array(page.evaluate("conjunctionsOf(pathOf(chosen.first))")),
        flight.epochs[flight.kinds != UNUSED],
    )
    assert page.locator(".timeline rect").count() == len(spells) > 0
    assert page.locator(".timeline circle").count() == tours.indices.shape[1]
    for event, (start, end) in enumerate(pairwise(dates)):
        epochs = np.arange(start, end, 2)
        positions = states_after(tours.catalogue.route, flight, 0, event, epochs)[:, :3]
        angles = solar_elongation_deg(positions, epochs)
        away = np.linalg.norm(positions - earth_positions(epochs), axis=1) > 3e7
        shaded = ((spells[:, :1] <= epochs) & (epochs <= spells[:, 1:])).any(axis=0)
        assert shaded[away & (angles < 6)].all() and not shaded[angles > 10.5].any()


def test_tours_flown_again_under_the_planets_show_both_costs(visit, tmp_path):
    page = visit(write_report(compared([("refined", reflown())]), tmp_path, formats=[]))
    before = [f"{dv:.4f}" for dv in reflown().dates.dv_kepler]
    assert column(page, "#tour-table", "On fixed ellipses") == before
    assert before[0] in page.inner_text("#first .totals") and "--perturbed" not in page.inner_text("#first")
