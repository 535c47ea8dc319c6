import io
import re
from dataclasses import replace

import pytest

from castpath_cli import api
from castpath_cli.analysis.results import Result, compared
from castpath_cli.astro.dates import iso_day
from castpath_cli.commands.describe import catalogue_facts, tour_facts
from castpath_cli.commands.results import analyse
from castpath_cli.commands.summary import LISTED_TOURS, print_results
from tests.analysis import samples


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)

    def text(*results, **options):
        print_results(compared(results), **options)
        captured = capsys.readouterr()
        assert captured.err == ""
        return captured.out

    return text


def test_the_comparison_and_the_itinerary(printed):
    ants, exact = samples.ants(), samples.exact()
    text = printed(("aco", ants), ("exact", exact))
    gap = ants.dv[0] - exact.dv[0]
    assert re.search(
        rf"^aco +{len(ants)} +{ants.feasible.sum()} +{ants.dv[0]:.4f} +\+{gap:.4f} .* heuristic", text, re.M
    )
    assert exact.claim in text and exact.catalogue.notice in text
    for order, index in enumerate(exact.indices[0], 1):
        assert re.search(
            rf"{order} +{iso_day(exact.catalogue.epochs[index])} +{exact.catalogue.ids[index]} ", text
        )
    launch, onboard = (
        float(re.search(rf"{name} +([\d.]+)", text)[1]) for name in ("v-infinity", "board delta-v")
    )
    assert launch + onboard == pytest.approx(exact.dv[0], abs=1e-4)
    assert "Mars swing-by" in text and "Mars swing-by" not in printed(("exact", exact), itinerary=False)


def test_partial_truncated_and_warnings_fit_a_terminal_of_80_columns(printed, monkeypatch, caplog):
    monkeypatch.setenv("FORCE_COLOR", "1")
    tours = replace(samples.ants(), partial=True, truncated=True, warnings=["Mind the gap."])
    text = re.sub("\x1b\\[[0-9;]*m", "", printed(("aco.interrupted", tours), ("exact", samples.exact())))
    assert max(map(len, text.splitlines())) <= 80
    for words in ("at least", "This result is partial", f"{tours.dv[0]:.4f}"):
        assert words in text
    assert caplog.messages == ["aco.interrupted: Mind the gap."]


def test_one_result_shows_its_curve_its_front_or_its_diverse_tours(printed):
    curve, text = samples.exact().curve, printed(("exact", samples.exact()), itinerary=False)
    assert all(f"{n}: {dv:.4f}" in text for n, dv in zip(curve.asteroids, curve.dv, strict=True))
    assert "Rank" not in text
    for tours in (samples.exact(value="size"), samples.exact(max_similarity=4)):
        text = printed(("exact", tours), itinerary=False)
        rows = re.findall(r"^ *(\d+) +(\d\.\d{4}) .*(proven|heuristic)", text, re.M)
        assert len(rows) == min(len(tours), LISTED_TOURS) > 1
        for rank, dv, word in rows:
            assert (dv, word == "proven") == (f"{tours.dv[int(rank) - 1]:.4f}", tours.proven[int(rank) - 1])


def test_with_a_launcher_the_figures_are_on_board(printed):
    tours = samples.on_route("resonant, to a planet", 4, max_dv_km_s=400)
    text = printed(("exact", tours))
    assert "Best on board" in text and re.search(rf"^exact .* {tours.onboard[0]:.4f} +0 +proven", text, re.M)
    assert "Least on-board delta-v" in text and f"4: {tours.onboard[0]:.4f}" in text
    assert f"{tours.onboard[0]:.4f} km/s, within the budget of 500" in text
    assert f"{tours.dv[0]:.4f} km/s, within the budget of 400" in text
    assert "Jupiter arrival" in text and "4.000 km2/s2" in text and "Not flown" not in text
    assert ("Best", f"{tours.onboard[0]:.4f} km/s on board, {tours.dv[0]:.4f} in total") in tour_facts(tours)


def test_a_swingby_after_the_last_asteroid_is_said_not_to_be_flown(printed):
    text = printed(("exact", samples.short_of_mars()))
    assert text.count("Mars swing-by") == 1 and re.search("Not flown.*Mars swing-by on 2033-03-03", text)


def test_a_route_is_described_stop_by_stop():
    facts = catalogue_facts(samples.on_route("resonant, to a planet", 4).catalogue)
    assert [label for label, _ in facts[1:6]] == ["Launch", *["Swing-by"] * 3, "Destination"]
    said = dict(facts)
    assert "C3 11.181" in said["Launch"] and "resonant return" in said["Swing-by"]
    assert said["Destination"].startswith("Jupiter 2030-01-09: flown past at 5.55")
    total, onboard, defects = map(float, re.findall(r"\d+\.\d+", said["Route alone"]))
    assert (defects, total - onboard) == pytest.approx((0.214, 2), abs=1e-3)


def test_names_stay_text(printed):
    text = printed(("[/red]\x1b[1m", samples.with_active_names(samples.exact())))
    assert "[bold red]Eros[/]" in text and ":smile:" in text and "[/red] [1m" in text
    assert all(letter.isprintable() or letter == "\n" for letter in text)


def test_an_ascii_log_gets_question_marks(monkeypatch):
    log = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr("sys.stdout", log)
    print_results(compared([("Šteins", samples.exact())]))
    log.flush()
    assert b"?teins" in log.buffer.getvalue()


def test_no_tours(printed):
    assert f"the cheapest costs {samples.exact().optimum:.4f} km/s" in printed(
        ("exact", samples.over_budget())
    )
    text = printed(*samples.no_candidates())
    assert len(re.findall(r"^(exact|aco) +0 +0 +none", text, re.M)) == 2 and "Event" not in text


def test_analyse_flies_the_best_tour_once_for_its_report_and_its_summary(tmp_path, monkeypatch):
    api.save(samples.exact(), tmp_path / "exact.h5")
    flights, fly = [], Result.best_flight.func
    monkeypatch.setattr(Result.best_flight, "func", lambda result: flights.append(result) or fly(result))
    analyse([tmp_path / "exact.h5"], output=tmp_path / "report", figures="")
    assert len(flights) == 1
