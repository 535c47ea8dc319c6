"""The explicit score table, which small score matrices hold for people to read. No solver uses it."""

import h5py
import numpy as np

from castpath_cli.scores.matrix import EXPLICIT_TABLE_LIMIT, ScoreMatrix, pair_index
from castpath_cli.store.container import get, put, put_attributes


def put_table(file: h5py.File, matrix: ScoreMatrix) -> None:
    n = matrix.count
    if matrix.grid or not 0 < n <= EXPLICIT_TABLE_LIMIT:
        return
    pairs = np.column_stack(np.triu_indices(n + 1, 1)).astype(np.int32)
    scores = np.full((len(pairs), n + 1), np.inf, np.float32)
    for j in range(1, n):
        scores[pair_index(n, np.arange(j), j), j + 1 :] = matrix.score_rows(j)
    group = file.create_group("table")
    put_attributes(
        group, about="scores_km_s[row, k] is score(i, j, k), where pairs[row] is (i, j); inf is no move"
    )
    put(group, "pairs", pairs)
    put(group, "scores_km_s", scores)
    first = matrix.first_legs(matrix.catalogue.problem.budget.free_launch)
    put(
        group,
        "first_leg_km_s",
        np.append(np.inf, np.where(matrix.cleaned.keep[:n], first, np.inf) if matrix.cleaned else first),
    )


def check_table(file: h5py.File) -> None:
    if "table" in set(file):
        for name in file["table"]:
            get(file["table"], name)
