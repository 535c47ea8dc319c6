"""What an export holds: the choice of tables, and the fields that describe the whole."""

import math
from typing import Any, TextIO

from castpath_cli.analysis.export.as_csv import write_csv
from castpath_cli.analysis.export.as_json import write_json
from castpath_cli.analysis.export.tables import tables_of
from castpath_cli.analysis.results import notices_of
from castpath_cli.analysis.wording import shown_settings
from castpath_cli.astro.frames import declination_deg
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import Manoeuvre, Stop
from castpath_cli.route.route import Route
from castpath_cli.scores.matrix import ScoreMatrix
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import Content, catalogue_of
from castpath_cli.support.errors import InputError, suggestion

FORMATS = ("json", "csv")
_INSIDE_TOURS = ("flybys", "swingbys", "manoeuvres", "destination")
_RANKED = ("tours", *_INSIDE_TOURS, "prices")


def write_export(
    content: Content, stream: TextIO, format: str, *, table: str | None = None, top: int | None = None
) -> None:
    """Write `content`, or only its `table`. CSV holds one table: by default, the artefact's main one.

    `top` keeps the cheapest tours, or the cheapest rows if the table chosen is of prices or of a
    cruise's candidates.
    """
    if format not in FORMATS:
        raise InputError(f"Cannot export as {format!r}. {suggestion(format, FORMATS)}")
    if top is not None and top < 1:
        raise InputError(f"Cannot export the top {top}. Give --top 1 or more.")
    by_candidate = table in ("prices", "candidates") or isinstance(content, Catalogue)
    tables = tables_of(content, top, top if by_candidate else None, nested=format == "json")
    if table is not None and table not in tables:
        raise InputError(f"This artefact has no table {table!r}. Give --table one of: {', '.join(tables)}.")
    chosen = table or next(iter(tables))
    priced = chosen == "candidates" and isinstance(catalogue_of(content).route, Cruise)
    if top is not None and chosen not in _RANKED and not priced:
        raise InputError(f"The {chosen} table has no cheapest rows to keep. Leave out --top.")
    if format == "csv":
        notices = notices_of(content) if isinstance(content, Tours) else [catalogue_of(content).notice]
        write_csv(tables[chosen], ". ".join(notices), stream)
    else:
        names = [table] if table else [name for name in reversed(tables) if name not in _INSIDE_TOURS]
        write_json(_description(content), {name: tables[name] for name in names}, stream)


def _description(content: Content) -> dict[str, Any]:
    catalogue = catalogue_of(content)
    fields: dict[str, Any] = {
        "kind": "catalogue",
        "source": catalogue.source.label,
        "synthetic": catalogue.source.synthetic,
        "notice": catalogue.notice,
        "settings": shown_settings(catalogue).model_dump(mode="json"),
        "ranked_by": catalogue.problem.budget.ranked_by,
    }
    if not isinstance(content, Tours) or isinstance(catalogue.route, Cruise):
        fields["route"] = _route(catalogue.route)
    if isinstance(content, ScoreMatrix):
        fields |= {"kind": "score_matrix", "leg_limit_km_s": _finite(content.leg_limit)}
    if isinstance(content, Tours):
        fields |= {
            "kind": "tours",
            "solver": content.solver,
            "claim": content.claim,
            "partial": bool(content.partial),
            "truncated": bool(content.truncated),
            "warnings": list(content.warnings),
            "tour_count": len(content),
            "optimum_km_s": _finite(content.optimum),
            "leg_limit_km_s": _finite(content.leg_limit),
        }
        if content.prices:
            fields["price_ceiling_km_s"] = _finite(content.prices.ceiling)
        if content.science:
            fields["science"] = {"basis": content.science.basis, "unvalued": int(content.science.unvalued)}
    return fields


def _route(route: Route) -> dict[str, Any]:
    """In the form that each tour has. Its C3 is what it needs, whatever the launcher supplies."""
    launch, goal = route.launch, route.destination
    fields: dict[str, Any] = {
        "launch_c3_km2_s2": launch and launch.impulse**2,
        "launch_declination_deg": launch
        and _finite(float(declination_deg(launch.outgoing - launch.body_velocity))),
        "swingbys": [{"planet": swingby.body, **_passage(swingby)} for swingby in route.swingbys],
        "destination": goal and {"body": goal.body, **_passage(goal)},
        "manoeuvres": [
            {"epoch_mjd2000": float(one.epoch), "position_km": one.position.tolist(), "dv_km_s": one.impulse}
            for one in route.events
            if isinstance(one, Manoeuvre)
        ],
    }
    if isinstance(route, Cruise):
        fields |= {
            "format": route.format,
            "start_epoch_mjd2000": float(route.start),
            "end_epoch_mjd2000": float(route.end),
            "windows_mjd2000": route.windows.tolist(),
        }
    return fields


def _passage(stop: Stop) -> dict[str, float]:
    return {"epoch_mjd2000": float(stop.epoch), "dv_km_s": stop.impulse, "speed_km_s": stop.speed}


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None
