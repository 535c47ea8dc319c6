"""Find the ids that occur more than once, without putting every one of them in a hash table."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from castpath_cli.support.arrays import Flags

_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def repeated(ids: pa.ChunkedArray) -> Flags:
    """Which of the ids, none of them null, equal an earlier one."""
    result = np.zeros(len(ids), bool)
    if not len(ids):
        return result
    prints = np.concatenate([_fingerprints(chunk) for chunk in ids.chunks if len(chunk)])
    ordered = np.sort(prints)
    suspects = np.flatnonzero(np.isin(prints, ordered[1:][ordered[1:] == ordered[:-1]]))
    if len(suspects):
        codes = ids.take(suspects).combine_chunks().dictionary_encode().indices.to_numpy()
        result[np.delete(suspects, np.unique(codes, return_index=True)[1])] = True
    return result


def _fingerprints(texts: pa.Array) -> NDArray[np.uint64]:
    """A number made of the first and last eight bytes of each text. Equal texts get equal numbers."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset)
    padded = data.to_pybytes() + bytes(8)
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))  # one that starts at every byte
    lengths = np.minimum(np.diff(bounds), 8)
    first, last = (words[starts] & _MASKS[lengths] for starts in (bounds[:-1], bounds[1:] - lengths))
    return (first ^ (first >> np.uint64(29))) * _MIXER + last
