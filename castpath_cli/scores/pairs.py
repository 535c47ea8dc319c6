"""Where a pair is in the arrays, for kernels."""

from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined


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
