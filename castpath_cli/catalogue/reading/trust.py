"""Signs that readable rows are not what they seem, or not good enough."""

import numpy as np
import pyarrow as pa

from castpath_cli.astro.constants import YEAR_DAYS
from castpath_cli.astro.dates import iso_day
from castpath_cli.catalogue.reading.ledger import Ledger
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

# With fewer decimals than these, rounding moves a belt asteroid by over 0.0001 au within ten years.
LEAST_DECIMALS = {"a": 5, "q": 5, "e": 5, "node": 3, "peri": 3, "M": 3}
OLD_YEARS = 10
OLD_SHARE = 0.05  # every large catalogue has a few orbits that were never brought up to date


def check_rows(rows: pa.Table, sheet: Sheet, ledger: Ledger) -> None:
    """Refuse unmarked radians; warn of rounding."""
    step = max(len(rows) // 2000, 1)
    sample = pa.Table.from_batches(
        [batch.take(np.arange(0, len(batch), step)) for batch in rows.to_batches()]
    )
    values = {field: sample[field].to_numpy() for field in LEAST_DECIMALS if field in sample.column_names}
    unmarked = [field for field in ("node", "peri", "M") if field in values and not sheet.columns[field].unit]
    angles = np.concatenate([[], *(values[field] for field in unmarked)])
    if len(set(angles[angles % 1 != 0])) >= 6 and np.abs(angles).max() <= 2 * np.pi:
        raise InputError(
            f"{ledger.name} has no angle above 2 pi, so they may be radians. State the unit in each heading, "
            "as in node_rad or node_deg, or with --columns node_rad=HEADING and so on."
        )
    rounded = [
        f"{field} to {decimals}"
        for field, column in values.items()
        if (decimals := _decimals(column, LEAST_DECIMALS[field])) is not None
    ]
    if rounded:
        ledger.warn(
            f"The elements are rounded ({', '.join(rounded)} decimals): good for a search, not for flight. "
            "Export them at full precision for final results."
        )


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
