"""Tours are ranked by their total or by their on-board delta-v. A study never mixes the two in one order."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

TOTAL, ONBOARD = "total", "onboard"


class Ranked(Protocol):
    @property
    def ranked_by(self) -> str: ...


T = TypeVar("T", bound=Ranked)


def by_ranking(items: Iterable[T]) -> dict[str, list[T]]:
    """Those with a launcher come first, because on-board delta-v is the headline."""
    parts: dict[str, list[T]] = {ONBOARD: [], TOTAL: []}
    for item in items:
        parts[item.ranked_by].append(item)
    return {ranking: some for ranking, some in parts.items() if some}
