"""Which events of an itinerary are which, beyond what their kinds say."""

import numpy as np

from castpath_cli.route.events import FLYBY, UNUSED
from castpath_cli.support.arrays import Flags, Floats, Ints


def not_flown(kinds: Ints, epochs: Floats) -> Flags:
    """The swing-bys that a tour forfeits. Other UNUSED events only fill up its row."""
    return (kinds == UNUSED) & np.isfinite(epochs)


def before_flyby(kinds: Ints) -> Flags:
    """On a cruise, a manoeuvre before a fly-by leaves the route, and any other rejoins it."""
    return np.roll(kinds == FLYBY, -1, axis=-1)
