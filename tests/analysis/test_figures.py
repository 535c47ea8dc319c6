from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from castpath_cli.analysis import report
from castpath_cli.analysis.figures import convergence, likeness, smoothness, spread, style, trades, trajectory
from castpath_cli.analysis.results import compared
from castpath_cli.astro.constants import AU
from castpath_cli.astro.kepler import coast
from tests.analysis import samples
from tests.routes import ROUTES
from tests.worlds import changed


@pytest.fixture(autouse=True)
def _style():
    with style.styled():
        yield


def line(axes, label):
    (found,) = (one for one in axes.lines if one.get_label().startswith(label))
    return np.array(found.get_xdata(), float), np.array(found.get_ydata(), float)


def words(plot):
    return [text.get_text() for text in plot.figure.findobj(Text)]


def test_a_band_includes_its_upper_edge():
    assert spread.band_counts(np.array([7, 8, 8.1, 9, 9, 13]), (8, 9, 12)).tolist() == [2, 3, 0, 1]


@pytest.mark.parametrize("log_axis", [False, True])
def test_bars_are_shares_of_the_tours(log_axis):
    dv = samples.ants().dv
    (axes,) = spread.band_plot(compared([("aco", samples.ants())]), (8, 10), log_axis).figure.axes
    shares = [100 * np.mean((low < dv) & (dv <= high)) for low, high in ((0, 8), (8, 10), (10, np.inf))]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(shares)
    assert axes.get_xscale() == ("log" if log_axis else "linear")
    assert axes.get_xlim()[0] < shares[0]


def test_the_box_plot_has_the_feasible_count_the_budget_and_the_optimum():
    plot = spread.box_plot(compared([("_aco", samples.ants()), ("exact", samples.exact())]))
    assert f"{(samples.ants().dv <= samples.BUDGET).sum()} feasible" in words(plot)
    assert line(plot.figure.axes[0], "budget")[0][0] == samples.BUDGET
    assert line(plot.figure.axes[0], "optimum")[0][0] == pytest.approx(samples.exact().optimum)


def test_no_optimum_is_ruled_across_different_problems():
    other = changed(samples.ants(), constraints={"min_gap_days": 1})
    plot = spread.box_plot(compared([("aco", other), ("exact", samples.exact())]))
    assert not any("optimum" in word for word in words(plot))


def test_each_run_is_a_line_of_its_own():
    plot = convergence.convergence_plot(compared([("_aco", samples.ants())]))
    x, y = line(plot.figure.axes[0], "_aco")
    assert y[np.flatnonzero(np.isnan(x)) - 1].tolist() == samples.ants().runs.best_dv.tolist()
    assert "_aco" in words(plot)


def test_similarity_follows_the_weights():
    tours = changed(samples.exact(), similarity={"asteroid_weight": 2, "pair_weight": 0})
    shared = [2 * len({*tours.indices[0]} & {*tour}) for tour in tours.indices]
    results = compared([("exact", tours)])
    assert likeness.matrix_plot(results).figure.axes[0].images[0].get_array()[0].tolist() == shared
    x, y = line(likeness.diversity_plot(results).figure.axes[0], "exact, proven")
    assert (x.tolist(), y.tolist()) == (shared[1:], tours.dv[1:].tolist())


def test_the_front_tells_proven_points_from_the_rest():
    tours = samples.exact(value="size")
    tours = replace(tours, proven=np.arange(len(tours)) == 0)
    (axes,) = trades.front_plot(compared([("front", tours)])).figure.axes
    assert line(axes, "front, proven")[1].tolist() == tours.dv[:1].tolist()
    assert (
        line(axes, "front, heuristic")[0].tolist() == tours.science.values[tours.indices[1:]].sum(1).tolist()
    )


def test_equal_trade_curves_are_drawn_once():
    plot = trades.curve_plot(compared([("one", samples.exact()), ("two", samples.exact())]))
    assert line(plot.figure.axes[0], "one")[1].tolist() == samples.exact().curve.dv.tolist()
    assert "two, proven" not in words(plot)


def test_a_price_off_the_scale_is_not_drawn_within_the_budget():
    prices = samples.exact().prices
    dv = np.append(np.minimum(prices.dv[:-1], prices.dv[0] + 0.01), 90)
    tours = replace(samples.exact(), prices=replace(prices, dv=dv))
    (axes,) = trades.price_plot(compared([("exact", tours)])).figure.axes
    assert samples.BUDGET < line(axes, "above")[1][0] < 90


def test_the_drawn_path_passes_through_the_asteroids():
    tours = samples.exact()
    plot = trajectory.trajectory_plot(compared([("exact", tours)]))
    path = np.column_stack(line(plot.figure.axes[0], "spacecraft"))
    for index in tours.indices[0]:
        assert np.linalg.norm(path - tours.catalogue.states[index, :2] / AU, axis=1).min() < 1e-8
        assert tours.catalogue.ids[index] in words(plot)


@pytest.mark.parametrize("kind", ROUTES)
def test_the_drawn_path_ends_at_the_destination_on_its_orbit(kind):
    tours = samples.on_route(kind, 4)
    plot, route = trajectory.trajectory_plot(compared([("exact", tours)])), tours.catalogue.route
    axes, goal = plot.figure.axes[0], route.destination
    end = (goal.position if goal else tours.catalogue.states[tours.indices[0, -1]])[:2] / AU
    assert np.column_stack(line(axes, "spacecraft"))[-1] == pytest.approx(end, abs=0.007)  # a return's gap
    if goal:
        assert np.ravel(line(axes, "rendezvous" if goal.impulse else "arrival")) == pytest.approx(end)
        orbit = np.column_stack(line(axes, f"{goal.label}'s orbit"))
        for point in coast(goal.body_state, np.array([0, 200, 900]))[:, :2] / AU:
            assert np.linalg.norm(orbit - point, axis=1).min() < 0.02 * np.linalg.norm(point)


def test_with_a_launcher_the_figures_show_on_board_delta_v():
    tours = samples.on_route("coast", 30)
    results = compared([("exact", tours)])
    plots = {name: draw(results) for name, draw in report.plots().items()}
    for name in ("boxplot", "trade_curve", "prices", "diversity", "swaps"):
        labels = [word.lower() for word in words(plots[name]) if "Δv" in word]
        assert labels and all("on-board" in label for label in labels)
    axes = {name: plot.figure.axes[0] for name, plot in plots.items() if plot}
    assert line(axes["trade_curve"], "exact")[1].tolist() == tours.curve.onboard.tolist()
    assert line(axes["diversity"], "exact")[1].tolist() == tours.onboard[1:].tolist()
    assert line(axes["prices"], "in the optimal")[1] == pytest.approx(tours.onboard[0])
    assert f"the tour itself, {tours.onboard[0]:.4f} km/s" in words(plots["swaps"])


def test_the_default_bands_follow_the_ranking():
    onboard = changed(samples.on_route("coast", 30), tour={"max_onboard_dv_km_s": 3})
    assert report.default_bands(compared([("a", onboard)])) == (1, 2, 3, 6)
    assert report.default_bands(compared([("a", samples.exact())])) == (8, 9, 12)


def test_tours_that_cost_nothing_are_drawn():
    results = compared([("exact", samples.free_tours())])
    assert line(spread.box_plot(results).figure.axes[0], "optimum")[0][0] == 0
    assert style.rendered(smoothness.swap_plot(results), [])["svg"]


def test_only_a_tour_that_is_not_optimal_has_a_cheaper_swap():
    second = samples.only(samples.exact(), slice(30, None))
    for tours, expected in ((samples.exact(), False), (second, True)):
        plot = smoothness.swap_plot(compared([("result", tours)]))
        assert ("cheaper than the tour" in words(plot)) == expected
