"""Where a pair is in the arrays, for kernels."""

import numpy as np

from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel


@inlined
def by_departure(n: int, j: int, k: int) -> int:
    """The place of (j, k) among pairs listed by j, then k."""
    return (j * (2 * n - j - 1) >> 1) + k - 1


@inlined
def by_arrival(j: int, k: int) -> int:
    """The place of (j, k) among pairs listed by k, then j."""
    return (k * (k - 1) >> 1) + j


@inlined
def column(table: Floats, pair: int) -> tuple[float, float, float]:
    return table[0, pair], table[1, pair], table[2, pair]


@inlined
def put_column(table: Floats, pair: int, vector: tuple[float, float, float]) -> None:
    table[0, pair], table[1, pair], table[2, pair] = vector


@inlined
def runs(table: np.ndarray, row: int, first: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The three rows of a vector, from `row` on, for `count` consecutive pairs."""
    end = first + count
    return table[row, first:end], table[row + 1, first:end], table[row + 2, first:end]


@kernel
def list_by_arrival(n: int, table: np.ndarray, start: int, stop: int, relisted: np.ndarray) -> None:
    """Copy the pairs with start < k <= stop from a table by departure to one by arrival."""
    for row in range(len(table)):
        for j in range(stop):
            for k in range(max(start, j) + 1, stop + 1):
                relisted[row, by_arrival(j, k)] = table[row, by_departure(n, j, k)]
