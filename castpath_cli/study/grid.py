"""The axes of a grid: a list of values, or a range of numbers or dates, for each dotted key."""

import math
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from castpath_cli.mission.section import calendar_date
from castpath_cli.support.errors import InputError

MOST_TASKS = 20_000
_RANGE = {"from", "to", "step"}


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values of nested tables, under keys such as aco.seed. A range is one value."""
    for key, value in table.items():
        if isinstance(value, Mapping) and not value.keys() & _RANGE:
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def axes_of(grid: Any) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or grid.keys() & _RANGE:
        raise InputError(
            "grid should be a table of settings. Write [grid], then lines like aco.seed = [1, 2]."
        )
    return {key: _values(key, given) for key, given in dotted(grid)}


def shown(value: Any) -> str:
    """A grid's value as a label."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, Mapping):
        return " ".join(map(shown, value.values()))
    return str(value)


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return _range(key, given)
    if not isinstance(given, list) or not given:
        raise InputError(
            f"grid.{key} should list values. Write it as [1, 2, 3] or {{ from = 1, to = 3, step = 1 }}."
        )
    labels = [shown(value) for value in given]
    if len(set(labels)) < len(labels):
        raise InputError(f"grid.{key} lists a value twice. Remove one.")
    return given


def _range(key: str, given: Mapping[str, Any]) -> list[Any]:
    """Both ends are included. Between dates, the step is in days."""
    if given.keys() != _RANGE:
        raise InputError(f"The range grid.{key} has {', '.join(given)}. Give it just from, to and step.")
    first, last, step = given["from"], given["to"], given["step"]
    dated = isinstance(first, date | str)
    try:
        if dated:
            first, last = calendar_date(first), calendar_date(last)
        span = (last - first) / timedelta(days=1) if dated else last - first
        usable = span >= 0 and 0 < step < math.inf and bool not in map(type, given.values())
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            f"The range grid.{key} cannot be used. Give two rising numbers, or dates such as 2030-12-24, "
            "and a step above 0 (in days for dates)."
        )
    if not span / step < MOST_TASKS:
        raise InputError(f"The range grid.{key} has over {MOST_TASKS:,} values. Raise its step.")
    offsets = [place * step for place in range(math.floor(span / step + 1e-9) + 1)]
    return [first + timedelta(days=offset) if dated else round(first + offset, 12) for offset in offsets]
