"""Every output, for tours that each have their own route."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.dates import num2date

from castpath_cli.analysis.report import plots
from castpath_cli.analysis.results import compared, same_mission
from castpath_cli.astro.dates import iso_day
from castpath_cli.commands.summary import print_results
from castpath_cli.route.events import SWINGBY, UNUSED
from castpath_cli.search.tours import LaunchCosts
from tests.analysis import samples
from tests.analysis.test_export import as_csv, as_json
from tests.analysis.test_verify_own_routes import designed


@pytest.fixture
def tours():
    return replace(designed(), solver="design")


def test_the_summary_lists_each_launch_and_forfeits_nothing(tours, capsys):
    print_results(compared([("design", tours)]))
    text = capsys.readouterr().out
    assert (tours.chains.kinds == UNUSED).any()
    assert "heuristic" in text and "Not flown" not in text and "catalogue's dates" not in text
    assert all(iso_day(epoch) in text for epoch in tours.chains.epochs[:10, 0])


def test_exports_give_each_tour_its_own_launch_and_swingbys(tours):
    document = as_json(tours)
    rows = document["tours"]
    assert [len(row["swingbys"]) for row in rows] == (tours.chains.kinds == SWINGBY).sum(axis=1).tolist()
    assert not any(row["forfeited_swingbys"] or "dv_fixed_dates_km_s" in row for row in rows)
    assert [float(row["launch_epoch_mjd2000"]) for row in as_csv(tours)] == tours.chains.epochs[:, 0].tolist()
    assert {(row["speed_km_s"], row["separation_km"]) for row in document["candidates"]} == {(None, None)}


def test_cost_is_drawn_against_launch_date(tours):
    met = LaunchCosts(np.array([11_400.5, 11_500.5]), np.array([3.0, 4.0]))
    draw, tours = plots()["launch_dates"], replace(tours, launch_costs=met)
    lines = draw(compared([("design", tours)])).figure.axes[0].lines
    points = np.vstack([line.get_xydata() for line in lines if line.get_linestyle() == "None"])
    epochs, costs = [*tours.chains.epochs[:, 0], *met.epochs], [*tours.cost, *met.onboard]
    wanted = zip(map(iso_day, epochs), costs, strict=True)
    assert sorted((f"{num2date(day):%Y-%m-%d}", cost) for day, cost in points) == sorted(wanted)
    assert draw(compared([("exact", samples.exact())])) is None


def test_designs_that_chose_other_asteroids_are_of_one_mission(tours):
    other = samples.with_catalogue(tours, ids=tours.catalogue.ids[::-1])
    assert same_mission(tours, other) and not same_mission(tours, samples.exact())
