"""Signs that readable rows are not what they seem, or not good enough."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa

from castpath_cli.astro.constants import YEAR_DAYS
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.reading import epochs
from castpath_cli.catalogue.reading.headings import ANGLES, SPARES, UNITS
from castpath_cli.catalogue.reading.ledger import Ledger, shown
from castpath_cli.catalogue.reading.numbers import to_numbers
from castpath_cli.catalogue.reading.orbits import MAX_DAYS_FROM_PERIHELION, mean_motion
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

# With fewer decimals than these, rounding moves a belt asteroid by over 0.0001 au within ten years.
LEAST_DECIMALS = {"a": 5, "q": 5, "e": 5, "node": 3, "peri": 3, "M": 3}
OLD_YEARS = 10
OLD_SHARE = 0.05  # every large catalogue has a few orbits that were never brought up to date

Values = dict[str, Floats]

# For each column that the orbit does not need: the other columns that it needs, the share by which the
# producers' constants may make it differ from them, and the share by which it does.
_RELATIONS: dict[str, tuple[set[str], float, Callable[[Values], Floats]]] = {
    "q": ({"a"}, 1e-6, lambda v: v["q"] / (v["a"] * (1 - v["e"])) - 1),
    "aphelion": (set(), 1e-6, lambda v: v["aphelion"] / (_a(v) * (1 + v["e"])) - 1),
    "period": (set(), 1e-5, lambda v: v["period"] * _n(v) / 360 - 1),
    "n": (set(), 1e-5, lambda v: v["n"] / _n(v) - 1),
    "tp": ({"M", "epoch"}, 1e-5, lambda v: (v["M"] - _n(v) * (v["epoch"] - v["tp"])) / 360),
}
_LOOSE_SLACK = 1e-3  # they differ more in the length of the year, and in the mass at the barycentre


def check_rows(sample: pa.Table, sheet: Sheet, options: SourceOptions, ledger: Ledger) -> None:
    """Refuse unmarked radians, and columns that contradict each other. Warn of rounding."""
    columns = {f: sheet.columns[f] for f in ("a", "q", "e", *ANGLES, *SPARES) if f in sheet.columns}
    written = {field: to_numbers(sample[field].combine_chunks(), sheet.decimal)[0] for field in columns}
    angles = np.concatenate([[], *(written[f] for f in ANGLES[1:] if f in columns and not columns[f].unit)])
    angles = angles[np.isfinite(angles)]
    if len(set(angles[angles % 1 != 0])) >= 6 and np.abs(angles).max() <= 2 * np.pi:
        raise InputError(
            f"{ledger.name} has no angle above 2 pi, so they may be radians. State the unit in each heading, "
            "as in node_rad or node_deg, or with --columns node_rad=HEADING and so on."
        )
    with np.errstate(all="ignore"):
        values = {field: written[field] * column.scale for field, column in columns.items()}
        steps = {field: _last_place(written[field]) * column.scale for field, column in columns.items()}
        for field, days in _times(sample, sheet, options).items():  # whole days may be JDs or MJDs
            values[field] = days
            steps[field] = np.maximum(_last_place(days.round(8)), _last_place(days.round(8) + 0.5))
        _check_agreement(values | {"centre": sample["centre"].to_numpy()}, steps, sheet, ledger.name)
        rounded = [
            f"{field} to {decimals}"
            for field, enough in LEAST_DECIMALS.items()
            if field in values and len(sample) and (field != "q" or "a" not in values)
            if (decimals := _decimals(values[field], enough)) is not None
        ]
    if rounded:
        ledger.warn(
            f"The elements are rounded ({', '.join(rounded)} decimals): good for a search, not for flight. "
            "Export them at full precision for final results."
        )


def _times(sample: pa.Table, sheet: Sheet, options: SourceOptions) -> Values:
    """The epochs and the perihelion times, if the table has mean anomalies to compare with them."""
    told = options.epoch_format
    if {"M", "tp"} <= set(sheet.columns) and ("epoch" in sheet.columns or options.epoch) and len(sample):
        with suppress(InputError):  # times that cannot be read are refused where they are needed
            if options.epoch:
                epoch = epochs.read_given_epoch(options.epoch, told)
            else:
                epoch = epochs.read_column(sample["epoch"], "epoch", sheet, "", told)
            tp = epochs.read_passages(sample["tp"], sheet, "", told, epoch.kind).mjd2000
            near = np.abs(epoch.mjd2000 - tp) < MAX_DAYS_FROM_PERIHELION
            return {"epoch": epoch.mjd2000, "tp": np.where(near, tp, np.nan)}
    return {}


def _check_agreement(values: Values, steps: Values, sheet: Sheet, name: str) -> None:
    for field, (needs, _, _) in _RELATIONS.items():
        is_count = field == "n" and not np.nansum(values.get("n", 0) % 1)
        if {field, *needs} <= set(values) and not is_count:
            heading, _, unit, stated = sheet.columns[field]
            scales = UNITS[field].values() if field in ("period", "n") and not unit else [1.0]
            share = min(_share_at_odds(field, values, steps, k, k * stated == YEAR_DAYS) for k in scales)
            if share > 0.5:
                raise InputError(
                    f"{name}: column {shown(heading)}, read as {field}, contradicts the rest of the orbit in "
                    f"{share:.0%} of the rows checked. Correct the headings, the units or the epoch, "
                    f"or pass over it with --columns {shown('ignore=' + heading)}."
                )


def _share_at_odds(field: str, values: Values, steps: Values, scale: float, in_years: bool) -> float:
    """Of the rows in which no change of a step in the last digit of each number could close the gap."""
    _, slack, gap_of = _RELATIONS[field]
    values, steps = values | {field: values[field] * scale}, steps | {field: steps[field] * scale}
    gap = gap_of(values)
    room = sum(np.nan_to_num(np.abs(gap_of(values | {f: values[f] + steps[f]}) - gap)) for f in steps)
    is_loose = np.logical_or(in_years, np.logical_and(values["centre"], field in ("period", "n", "tp")))
    gap = np.abs((gap + 0.5) % 1 - 0.5 if field == "tp" else gap)  # any passage of perihelion will do
    at_odds = (gap > room + np.where(is_loose, _LOOSE_SLACK, slack))[np.isfinite(gap)]
    return float(at_odds.sum() / max(len(at_odds), 1))


def _a(values: Values) -> Floats:
    return values["a"] if "a" in values else values["q"] / (1 - values["e"])


def _n(values: Values) -> Floats:
    return mean_motion(_a(values), values["centre"] != 0)


def _last_place(values: Floats) -> Floats:
    """What the last digit of each number is worth, not counting zeros at its end."""
    places = np.zeros(len(values))
    for decimals in range(15, -9, -1):
        exact = np.isclose(values.round(decimals), values, rtol=1e-14, atol=0)
        places[exact & ((decimals >= 0) | (np.abs(values) >= 10.0 ** (1 - decimals)))] = 10.0**-decimals
    return places


def _decimals(values: Floats, enough: int) -> int | None:
    """How many decimals most of the values have, if that is fewer than `enough`."""
    return next((count for count in range(enough) if np.mean(values.round(count) == values) > 0.75), None)


def check_age(epochs: Floats, mission_epoch: float, ledger: Ledger) -> None:
    far = epochs[np.abs(epochs - mission_epoch) > OLD_YEARS * YEAR_DAYS]
    if len(far) >= OLD_SHARE * len(epochs):
        typical = float(np.median(far))
        side = "old, from over {} years before" if typical < mission_epoch else "from over {} years after"
        ledger.warn(
            f"{len(far):,} of {len(epochs):,} orbits are {side.format(OLD_YEARS)} the mission (typically "
            f"{iso_day(typical)}), and on fixed ellipses asteroids stray about 0.002 au a year. "
            "Use a catalogue nearer to the mission's date."
        )
