"""The planets' positions as a table of polynomials, which is some twenty times cheaper than their ellipses.

Time is cut into pieces of eight days, counted from epoch 0, so a planet's position at a date does not depend
on the span of the table. Within a piece each coordinate is a Chebyshev series, right to about a metre.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from castpath_cli.astro.constants import PLANETS
from castpath_cli.astro.planets import planet_states
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import kernel

_PIECE_DAYS = 8.0
_TERMS = 12  # Mercury at perihelion needs them all
_BLOCK = 128  # pieces that are fitted, and remembered, together
_COORDINATES = 3 * len(PLANETS)


class PlanetTable(NamedTuple):
    first_piece: int
    series: Floats  # a row for each piece, in km. Term by term, it has x, y and z of Mercury, Venus and so on


def planet_table(first_epoch: float, last_epoch: float) -> PlanetTable:
    """Beyond the planets' years, their elements are extrapolated."""
    return _joined(*(math.floor(epoch / (_BLOCK * _PIECE_DAYS)) for epoch in (first_epoch, last_epoch)))


@lru_cache(maxsize=4)
def _joined(first_block: int, last_block: int) -> PlanetTable:
    blocks = [_fitted(block) for block in range(first_block, last_block + 1)]
    return PlanetTable(first_block * _BLOCK, np.concatenate(blocks))


@lru_cache(maxsize=128)  # 350 years, in 38 MB
def _fitted(block: int) -> Floats:
    points = chebyshev.chebpts1(_TERMS)
    epochs = _PIECE_DAYS * (block * _BLOCK + np.arange(_BLOCK)[:, None] + (points + 1) / 2)
    positions = np.hstack([planet_states(name, epochs, extrapolate=True)[:, :3] for name in PLANETS])
    fit = np.linalg.inv(chebyshev.chebvander(points, _TERMS - 1))
    return (fit @ positions.reshape(_BLOCK, _TERMS, _COORDINATES)).reshape(_BLOCK, -1)


@kernel
def place_planets(table: PlanetTable, epoch: float, positions: Floats) -> None:
    """Sum the series of the piece that holds `epoch`, by Clenshaw's recurrence."""
    row = min(max(math.floor(epoch / _PIECE_DAYS) - table.first_piece, 0), len(table.series) - 1)
    x, series = 2 * (epoch / _PIECE_DAYS - (table.first_piece + row)) - 1, table.series[row]
    for coordinate in range(_COORDINATES):
        b = b_next = 0.0
        for term in range(1, _TERMS):
            b, b_next = series[(_TERMS - term) * _COORDINATES + coordinate] - b_next + 2 * x * b, b
        positions[coordinate] = series[coordinate] - b_next + x * b
