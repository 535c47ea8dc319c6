"""The ellipse that osculates to a state."""

import numpy as np

from castpath_cli.astro.constants import AU, MU_SUN
from castpath_cli.support.arrays import Floats


def osculating_elements(states: Floats, epochs: Floats) -> Floats:
    """A row of elements for each state. A state that is not bound to the Sun gives a row with NaN."""
    r, v = states[:, :3], states[:, 3:]
    radius, momentum = np.linalg.norm(r, axis=1), np.cross(r, v)
    a = 1 / (2 / radius - np.vecdot(v, v) / MU_SUN)
    node = np.arctan2(momentum[:, 0], -momentum[:, 1])
    i = np.arctan2(np.hypot(momentum[:, 0], momentum[:, 1]), momentum[:, 2])
    to_node = np.column_stack([np.cos(node), np.sin(node), np.zeros_like(node)])
    across = np.cross(momentum / np.linalg.norm(momentum, axis=1)[:, None], to_node)
    with np.errstate(invalid="ignore"):
        e_cos, e_sin = 1 - radius / a, np.vecdot(r, v) / np.sqrt(MU_SUN * a)
        e, eccentric = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)
        true = np.arctan2(np.sqrt(1 - e * e) * np.sin(eccentric), np.cos(eccentric) - e)
    peri = np.arctan2(np.vecdot(r, across), np.vecdot(r, to_node)) - true
    angles = np.degrees([node, peri, eccentric - e_sin]) % 360
    return np.column_stack([epochs, a / AU, e, np.degrees(i), *angles])
