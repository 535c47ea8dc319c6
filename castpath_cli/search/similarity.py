"""How alike two tours are: a weight for each asteroid in common, and for each consecutive pair."""

import numpy as np

from castpath_cli.mission.solver_settings import Similarity
from castpath_cli.support.arrays import Floats, Ints


def similarity_matrix(indices: Ints, weights: Similarity) -> Floats:
    """The similarity of every row of `indices` to every other."""
    wide = indices.astype(np.int64)
    pairs = wide[:, :-1] << 32 | wide[:, 1:]
    return weights.asteroid_weight * _shared(wide) + weights.pair_weight * _shared(pairs)


def _shared(items: Ints) -> Floats:
    distinct, columns = np.unique(items, return_inverse=True)
    holds = np.zeros((len(items), len(distinct)))
    np.put_along_axis(holds, columns.reshape(items.shape), 1.0, axis=1)
    return holds @ holds.T


def different_rows(indices: Ints, weights: Similarity, most: float, count: int) -> Ints:
    """Up to `count` rows, in order, each of which is no more alike than `most` to any taken before it."""
    wide = indices.astype(np.int64)
    pairs, rows = wide[:, :-1] << 32 | wide[:, 1:], np.arange(len(wide))
    taken: list[int] = []
    while len(rows) and len(taken) < count:
        taken.append(first := rows[0])
        shared = (np.isin(items[rows[1:]], items[first]).sum(axis=1) for items in (wide, pairs))
        rows = rows[1:][
            weights.asteroid_weight * next(shared) + weights.pair_weight * next(shared) <= most + 1e-9
        ]
    return np.array(taken, np.int64)
