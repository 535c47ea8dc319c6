"""Screening with the planets' pull: integrate an orbit to each of its approaches to the spacecraft, and
apply the encounter rule there to the ellipse that osculates at the closest point."""

from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, LAST_PLANET_EPOCH
from castpath_cli.astro.dates import iso_day
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.nbody import BATCH, advanced, on_grid, require_known_planets
from castpath_cli.catalogue.encounters import CELL, Track, best_encounters, sample_track
from castpath_cli.catalogue.perturbed_shortlist import Waypoints, least_distances, shortlist, waypoints
from castpath_cli.mission.settings import Screening
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.messages import progress
from castpath_cli.support.threads import for_slices

_ELLIPSE_SLACK_KM = 0.002 * AU  # by which the osculating ellipse may come nearer than the asteroid does
_SAMPLES = 17  # so that each zoom narrows the search eightfold
_ZOOMS = (2, 3, 8)  # for each fit of the ellipse. The last goes from some weeks to a fraction of a second


class Approaches(NamedTuple):
    """An entry for each time that an orbit comes within reach."""

    rows: Ints
    cells: Ints  # (approaches, 2): the range of the track's cells that it lasts for
    osculating: Floats  # at its closest point
    lost: Ints  # the rows that could not be integrated


class Encounters(NamedTuple):
    """An entry for each candidate."""

    rows: Ints
    epochs: Floats
    separations: Floats
    osculating: Floats


def perturbed_encounters(elements: Floats, route: Route, rules: Screening) -> tuple[Encounters, Ints]:
    """The candidates, and the rows that could not be integrated."""
    if route.end >= LAST_PLANET_EPOCH:
        raise InputError(
            "Perturbed dynamics know the planets until the end of 2049, and the mission ends on "
            f'{iso_day(route.end)}. End it sooner, or set dynamics = "kepler".'
        )
    require_known_planets(elements[:, 0])
    track, within_km = sample_track(route), rules.moid_au * AU
    rows = shortlist(elements, track, within_km + _ELLIPSE_SLACK_KM)
    approaches = find_approaches(elements, rows, route, track, within_km)
    return encounters_of(approaches, track, within_km, rules.encounter), approaches.lost


def find_approaches(elements: Floats, rows: Ints, route: Route, track: Track, within_km: float) -> Approaches:
    """Integrate `rows` at full precision."""
    craft = waypoints(track, 1)

    def work(start: int, stop: int) -> Approaches:
        chosen = rows[start:stop]
        states = on_grid(elements[chosen], craft.epochs)
        orbits, nearest, cells = _dips(least_distances(states, craft), within_km + _ELLIPSE_SLACK_KM)
        osculating = _at_closest(states[orbits, nearest], nearest, craft, route)
        return Approaches(chosen[orbits], cells, osculating, chosen[np.isnan(states[:, 0, 0])])

    with progress("Integrating precisely", len(rows)) as advance:
        parts = for_slices(work, len(rows), BATCH, advance) or [work(0, 0)]
    return Approaches(*map(np.concatenate, zip(*parts, strict=True)))


def encounters_of(approaches: Approaches, track: Track, within_km: float, rule: str) -> Encounters:
    """Each orbit's best encounter. An ellipse is screened only for as long as its own approach lasts."""
    epochs, separations = np.zeros(len(approaches.rows)), np.full(len(approaches.rows), np.inf)
    bound = np.flatnonzero(np.isfinite(approaches.osculating).all(axis=1))

    def on_whole_track(start: int, stop: int) -> None:
        chosen = bound[start:stop]
        epochs[chosen], separations[chosen] = best_encounters(
            approaches.osculating[chosen], track, within_km, rule
        )

    # This settles nearly all of them, for the best of the whole is also the best of any part that holds it.
    for_slices(on_whole_track, len(bound), BATCH)
    began = track.epochs[track.first[approaches.cells[:, 0]]]
    ended = track.epochs[track.first[approaches.cells[:, 1] - 1] + CELL]
    for entry in np.flatnonzero(np.isfinite(separations) & ((epochs <= began) | (epochs >= ended))):
        cells = slice(*approaches.cells[entry])
        part = track._replace(first=track.first[cells], screened=track.screened[cells])
        ellipse = approaches.osculating[[entry]]
        epochs[[entry]], separations[[entry]] = best_encounters(ellipse, part, within_km, rule)
    met = np.argsort(separations, kind="stable")[: np.isfinite(separations).sum()]
    rows, firsts = np.unique(approaches.rows[met], return_index=True)
    best = met[firsts]
    return Encounters(rows, epochs[best], separations[best], approaches.osculating[best])


def _dips(distances: Floats, reach_km: float) -> tuple[Ints, Ints, Ints]:
    """Each local minimum within reach: its orbit, its cell, and the range of cells that slope down to it."""
    padded = np.pad(distances, ((0, 0), (1, 1)), constant_values=np.inf)
    before, after, near = padded[:, :-2], padded[:, 2:], distances <= reach_km
    orbits, nearest = np.nonzero(near & (distances < before) & (distances <= after))
    falling, rising = (near & (distances > after))[orbits], (near & (distances >= before))[orbits]
    cell, dip, count = np.arange(distances.shape[1]), nearest[:, None], distances.shape[1]
    first = np.where((cell < dip) & ~falling, cell + 1, 0).max(axis=1)
    last = np.where((cell > dip) & ~rising, cell, count).min(axis=1)
    return orbits, nearest, np.column_stack([first, last])


def _at_closest(states: Floats, cells: Ints, craft: Waypoints, route: Route) -> Floats:
    """The osculating elements at the closest point in or beside `cells`, from `states` at their starts."""
    epochs = craft.epochs[cells]
    low, high = (craft.epochs[np.clip(cells + shift, 0, len(craft.epochs) - 1)] for shift in (-1, 2))
    for zooms in _ZOOMS:  # each ellipse is fitted nearer the answer than the last
        closest = _closest_epochs(osculating_elements(states, epochs), low, high, route, zooms)
        states, epochs = advanced(states, epochs, closest), closest
    return osculating_elements(states, epochs)


def _closest_epochs(ellipses: Floats, low: Floats, high: Floats, route: Route, zooms: int) -> Floats:
    """By sampling, because the least distance may lie at a swing-by's corner or at the mission's ends."""
    each, repeated = np.arange(len(ellipses)), np.repeat(ellipses, _SAMPLES, axis=0)
    for _ in range(zooms):
        epochs = np.linspace(low, high, _SAMPLES, axis=1)
        offsets = states_at(repeated, epochs.ravel()) - route.states(epochs.ravel())
        best = np.linalg.norm(offsets[:, :3], axis=1).reshape(epochs.shape).argmin(axis=1)
        low, high = (epochs[each, np.clip(best + shift, 0, _SAMPLES - 1)] for shift in (-1, 1))
    return (low + high) / 2
