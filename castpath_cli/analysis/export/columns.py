"""Arrow columns from NumPy arrays. Numbers that are unknown or infinite become null."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from castpath_cli.support.arrays import Flags, Floats, Ints

Block = dict[str, pa.Array]
Table = Iterator[Block]  # always at least one block, so that an empty table has its columns


def blocks(count: int, size: int) -> Iterator[slice]:
    return (slice(start, min(start + size, count)) for start in range(0, max(count, 1), size))


def numbers(values: Floats) -> pa.Array:
    flat = np.ravel(values)
    return pa.array(flat, mask=~np.isfinite(flat))


def vectors(values: Floats) -> pa.Array:
    return pa.FixedSizeListArray.from_arrays(numbers(values), 3)


def texts(values: Sequence[str]) -> pa.Array:
    return pa.array(values, pa.string())


def looked_up(values: pa.Array, indices: Ints) -> pa.Array:
    """`values[indices]`, held so that each distinct value is formatted once."""
    return pa.DictionaryArray.from_arrays(np.ravel(indices).astype(np.int32), values)


def dates(epochs: Floats) -> pa.Array:
    """ISO dates and times, to the second."""
    if not (known := np.isfinite(epochs)).all():
        return optional(dates(epochs[known]), np.ravel(known))
    seconds = np.rint(np.ravel(epochs) * 86_400).astype("timedelta64[s]")
    distinct, places = np.unique(np.datetime64("2000-01-01") + seconds, return_inverse=True)
    return looked_up(pa.array(np.datetime_as_string(distinct), pa.string()), places)


def records(block: Block) -> pa.Array:
    return pa.StructArray.from_arrays(list(block.values()), list(block))


def optional(items: pa.Array, present: Flags) -> pa.Array:
    """The next of `items` wherever `present` holds, and null elsewhere."""
    return items.take(pa.array(np.cumsum(present) - 1, mask=~present))


def grouped(items: pa.Array, counts: Ints) -> pa.Array:
    """A list for each of `counts`, of that many consecutive `items`."""
    return pa.ListArray.from_arrays(np.append(0, np.cumsum(counts)).astype(np.int32), items)
