"""Random numbers inside kernels: SplitMix64, whose whole state is one word that the run owns."""

import numpy as np

from castpath_cli.support.arrays import Ints
from castpath_cli.support.jit import inlined


def rng_for(seed: int, run: int) -> Ints:
    return np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)


@inlined
def mixed(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def uniform(rng: Ints) -> float:
    """In [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(mixed(rng[0]) >> np.uint64(11)) / 2.0**53


@inlined
def below(rng: Ints, count: int) -> int:
    return int(uniform(rng) * count)
