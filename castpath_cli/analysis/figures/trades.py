"""What delta-v buys: more asteroids, more science, one asteroid in particular, or another launch date."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import cost_label, mark_limits, mark_points
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.results import SAME_KM_S, Result, notices, proven_marks, science_values
from castpath_cli.astro.constants import YEAR_DAYS
from castpath_cli.astro.dates import to_date
from castpath_cli.route.events import SWINGBY, planet_name
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import counted


def curve_plot(results: Sequence[Result]) -> Plot | None:
    distinct: dict[bytes, tuple[int, Result, Ints, Floats]] = {}  # equal curves would hide one another
    for series, result in enumerate(results):
        if (curve := result.tours.curve) and (known := np.isfinite(curve.dv)).any():
            costs = result.tours.budget.cost(curve.dv, curve.onboard)
            distinct.setdefault(
                costs.round(6).tobytes(), (series, result, curve.asteroids[known], costs[known])
            )
    if not (shown := [result for _, result, _, _ in distinct.values()]):
        return None
    figure, axes = _panel("Asteroids in the tour", cost_label(shown, "least {} Δv"))
    for series, result, lengths, costs in distinct.values():
        axes.plot(lengths, costs, color=style.colour(series), lw=0.8)
        mark_points(axes, lengths, costs, np.ones(len(costs), bool), series, _name(result))
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=(1, 2, 5, 10), integer=True, min_n_ticks=1))
    caption = "The cheapest tour of each length, for these candidates, dates and constraints."
    return _finished(figure, axes, shown, "Trade curve", caption)


def front_plot(results: Sequence[Result]) -> Plot | None:
    shown, bases = [], []
    figure, axes = _panel(
        "Science value of the tour", cost_label([one for one in results if one.tours.science])
    )
    for series, result in enumerate(results):
        tours, values = result.tours, science_values(result.tours)
        if tours.science and values is not None and len(tours):
            axes.plot(values, tours.cost, drawstyle="steps-pre", color=style.colour(series), lw=0.6)
            mark_points(axes, values, tours.cost, proven_marks(tours), series, _name(result))
            bases.append(tours.science.basis)
            shown.append(result)
    caption = " ".join(
        ["Each tour on the front is worth more than every cheaper one found.", *dict.fromkeys(bases)]
    )
    return _finished(figure, axes, shown, "Science front", caption) if shown else None


def price_plot(results: Sequence[Result]) -> Plot | None:
    """For the first result that has prices: several would hide one another."""
    for result in results:
        if (prices := result.tours.prices) and (known := np.isfinite(prices.dv[1:])).any():
            break
    else:
        return None
    catalogue, dv = result.tours.catalogue, result.tours.budget.cost(prices.dv, prices.onboard)[1:]
    years = (catalogue.epochs[1:] - catalogue.route.start) / YEAR_DAYS
    since = "launch" if catalogue.route.launch else "the route's start"
    figure, axes = _panel(
        f"Fly-by of the candidate (years after {since})", cost_label([result], "least {} Δv through it")
    )
    chosen = np.isin(np.arange(1, catalogue.count + 1), prices.indices[0])
    # A few candidates beside a swing-by cost tens of km/s, and would squash the rest.
    top = max(2 * np.quantile(dv[known], 0.95) - dv[known].min() + SAME_KM_S, 1.05 * result.budget)
    for some, sign, shade, label in (
        (~chosen & (dv <= top), ".", style.BLUE, "other candidate"),
        (chosen, "D", style.RED, "in the optimal tour"),
        (known & (dv > top), "^", style.GREY, f"above {top:.2f} km/s"),
    ):
        if some.any():
            axes.plot(years[some], np.minimum(dv[some], top), sign, color=shade, label=label)
    axes.set_title(_name(result))
    caption = "The proven cheapest tour through each candidate. Its price is its height above the optimum."
    if not known.all():
        limit = f" of {prices.ceiling:g} km/s or less" if np.isfinite(prices.ceiling) else ""
        caption += f" Left out, being in no tour{limit}: {counted(int((~known).sum()), 'candidate')}."
    return _finished(figure, axes, [result], "The price of each asteroid", caption)


def launch_plot(results: Sequence[Result]) -> Plot | None:
    """For tours with routes of their own. Each sequence of swing-bys has its own colour and sign."""
    shown = [one for one in results if one.tours.has_own_routes and len(one.tours)]
    if not shown:
        return None
    figure, axes = _panel("Launch date (TDB)", cost_label(shown))
    points: dict[str, list[tuple[float, float]]] = {}
    for tours in (result.tours for result in shown):
        chains, freedom = tours.chains, tours.catalogue.problem.freedom
        assert chains is not None and freedom
        for kinds, bodies, epochs, cost in zip(
            chains.kinds, chains.bodies, chains.epochs, tours.cost, strict=True
        ):
            planets = ", ".join(planet_name(body).title() for body in bodies[kinds == SWINGBY])
            points.setdefault(f"by {planets}" if planets else "direct", []).append((epochs[0], cost))
        if (met := tours.launch_costs) and len(met.epochs):
            label = "cheapest found near that date"
            axes.plot(_days(met.epochs), met.onboard, ".", color=style.GREY, label=label)
        for end in _days([freedom.first_launch, freedom.last_launch]):
            axes.axvline(end, color=style.GREY, ls=":", lw=1.1, label="end of the launch window")
    for series, (label, some) in enumerate(points.items()):
        epochs, costs = np.transpose(some)
        axes.plot(
            _days(epochs), costs, style.marker(series), mec=style.colour(series), mfc="none", label=label
        )
    axes.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=10))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    caption = (
        "Each open sign is a tour that was kept, and each dot is the cheapest that the search came across "
        "near that date. The search spends its time on the dates that promise most, so the others may be "
        "cheaper than they look: to learn what one costs, run design with a narrower launch window."
    )
    return _finished(figure, axes, shown, "Cost against launch date", caption)


def _days(epochs: Sequence[float] | Floats) -> Floats:
    """As Matplotlib counts them."""
    return np.asarray(date2num([to_date(epoch) for epoch in epochs]))


def _name(result: Result) -> str:
    return style.short(result.label)


def _panel(across: str, up: str) -> tuple[Figure, Axes]:
    figure = style.new_figure(3.1)
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=up)
    axes.grid()
    return figure, axes


def _finished(figure: Figure, axes: Axes, results: Sequence[Result], title: str, caption: str) -> Plot:
    mark_limits(axes, results, optimum=False)
    style.legend_below(figure, axes)
    return Plot(figure, title, caption, notices(results))
