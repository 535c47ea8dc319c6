"""How alike the tours of a result are: the similarity matrix, and delta-v against similarity."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from castpath_cli.analysis.figures import style
from castpath_cli.analysis.figures.marks import cost_label, mark_limits, mark_points
from castpath_cli.analysis.figures.style import Plot
from castpath_cli.analysis.results import Result, notices, proven_marks
from castpath_cli.search.similarity import similarity_matrix
from castpath_cli.support.arrays import Floats

MATRIX_TOURS, PLOTTED_TOURS, PANELS = 100, 500, 9


def matrix_plot(results: Sequence[Result]) -> Plot | None:
    several = [result for result in results if len(result.tours) > 1]
    if not (shown := several[:PANELS]):
        return None
    matrices = [_similarities(result, MATRIX_TOURS) for result in shown]
    highest = max(matrix[0, 0] for matrix in matrices) or 1
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = -(-len(shown) // columns)
    figure = style.new_figure(rows * (3.35, 3.3, 2.3)[columns - 1])
    if columns == 1:
        figure.set_figwidth(3.9)
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(len(shown))]
    for axes, result, matrix in zip(panels, shown, matrices, strict=True):
        edge = len(matrix) + 0.5
        image = axes.imshow(matrix, vmin=0, vmax=highest, extent=(0.5, edge, edge, 0.5), interpolation="none")
        axes.set_aspect("auto")  # the layout cannot hold a fixed one; the figure's size keeps it near square
        axes.set(title=style.short(result.label), xlabel="Rank of tour")
        ticks = [1, *(t for t in MaxNLocator(4, integer=True).tick_values(0, edge) if 1 < t < edge)]
        axes.set(xticks=ticks, yticks=ticks)
    for axes in panels[::columns]:
        axes.set_ylabel("Rank of tour")
    figure.colorbar(image, ax=panels, label="Similarity", shrink=0.85 / rows)
    caption = f"Each of the cheapest tours, up to {MATRIX_TOURS}, against every other. {_definition(shown)}"
    if len(several) > PANELS:
        caption += f" Only the first {PANELS} results are drawn."
    return Plot(figure, "Similarity matrix", caption, notices(shown))


def diversity_plot(results: Sequence[Result]) -> Plot | None:
    shown = {series: result for series, result in enumerate(results) if len(result.tours) > 1}
    if not shown:
        return None
    figure = style.new_figure(2.8)
    to_best, to_any = figure.subplots(1, 2, sharex=True, sharey=True)
    for place, (series, result) in enumerate(shown.items()):
        matrix = _similarities(result, PLOTTED_TOURS)
        rest, label = slice(1, len(matrix)), style.short(result.label)
        nudge = 0.02 * matrix[0, 0] * ((place + 0.5) / len(shown) - 0.5)
        for axes, alike in ((to_best, matrix[0]), (to_any, np.tril(matrix, -1).max(axis=1))):
            proven = proven_marks(result.tours)[rest]
            mark_points(axes, alike[rest] + nudge, result.tours.cost[rest], proven, series, label)
    to_best.set(xlabel="Similarity to the result's cheapest tour", ylabel=cost_label(list(shown.values())))
    to_any.set(xlabel="Greatest similarity to any cheaper tour")
    to_best.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    style.log_if_wide(to_best)
    for axes in (to_best, to_any):
        mark_limits(axes, list(shown.values()))
        axes.grid()
    style.legend_below(figure, to_best)
    caption = (
        f"The cheapest tours of each result, up to {PLOTTED_TOURS}, from the second on. Points low on the "
        f"left of a panel are cheap and different. {_definition(list(shown.values()))}"
    )
    if len(shown) > 1:
        caption += " Results are set slightly apart sideways, so that none hides another."
    return Plot(figure, "Delta-v against similarity", caption, notices(list(shown.values())))


def _similarities(result: Result, count: int) -> Floats:
    return similarity_matrix(result.tours.indices[:count], result.tours.settings.similarity)


def _definition(results: Sequence[Result]) -> str:
    weights = results[0].tours.settings.similarity
    if any(result.tours.settings.similarity != weights for result in results):
        return "The results weigh similarity differently, so their scores cannot be compared."
    return (
        f"Two tours score {weights.asteroid_weight:g} for each asteroid they share, and "
        f"{weights.pair_weight:g} for each consecutive pair."
    )
