"""Artefacts in words, as labelled lines on standard output."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from castpath_cli.analysis.names import plain
from castpath_cli.analysis.results import Result, kepler_costs
from castpath_cli.analysis.wording import (
    budget_text,
    candidates_text,
    constraints_text,
    grid_text,
    mission_text,
    own_route_texts,
    shown_settings,
    span_text,
)
from castpath_cli.astro.constants import NO_ARC, SOLVED
from castpath_cli.astro.dates import iso_day
from castpath_cli.astro.frames import declination_deg
from castpath_cli.catalogue.candidates import Catalogue, GridArcs
from castpath_cli.mission.budget import Budget
from castpath_cli.pipeline.freshness import CHANGED, state_of
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import Destination, Launch, Manoeuvre, Rendezvous, Stop
from castpath_cli.route.route import Route
from castpath_cli.scores.matrix import EXPLICIT_TABLE_LIMIT, ScoreMatrix
from castpath_cli.search.advice import what_to_relax
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import Content, catalogue_of
from castpath_cli.store.container import Header
from castpath_cli.support.messages import counted, log
from castpath_cli.support.paths import relative_name

if TYPE_CHECKING:
    from castpath_cli.analysis.verify import Verdict

Facts = list[tuple[str, str]]
_PARTIAL = "partial: its search was interrupted"


def made(facts: Facts, catalogue: Catalogue, output: Path) -> None:
    _print(facts + _note(catalogue))
    _wrote(catalogue, output)


def screened(catalogue: Catalogue, output: Path) -> None:
    _print(catalogue_facts(catalogue) + _note(catalogue))
    _passes(catalogue, output)
    _wrote(catalogue, output)


def first_answer(catalogue: Catalogue, path: Path) -> None:
    """On a cruise: how its file was read, and what it passes."""
    if isinstance(catalogue.route, Cruise):
        _print(catalogue_facts(catalogue))
        _passes(catalogue, path)


def _passes(catalogue: Catalogue, path: Path) -> None:
    if isinstance(catalogue.route, Cruise):
        from castpath_cli.commands.passes import print_passes

        print_passes(catalogue, path)


def _note(catalogue: Catalogue) -> Facts:
    return [("Note", catalogue.notice)] * bool(catalogue.notice)


def _wrote(catalogue: Catalogue, output: Path) -> None:
    if catalogue.count < catalogue.settings.tour.asteroids:
        log.warning(what_to_relax(catalogue, catalogue.problem, np.inf, np.inf))
    log.info(f"Wrote {output}")


def caveats(content: Content, path: Path) -> None:
    if catalogue_of(content).notice:
        log.info(catalogue_of(content).notice)
    if isinstance(content, Tours) and content.partial:
        log.warning(f"{path} is {_PARTIAL}.")


def _source_facts(catalogue: Catalogue) -> Facts:
    source = catalogue.source
    reading = f"{source.format}, epochs as {source.epoch_reading}" if source.epoch_reading else source.format
    facts = [("Source", f"{source.label} ({reading}): {counted(source.asteroids, 'asteroid')}")]
    if source.skipped:
        facts.append(
            ("Left out", "; ".join(f"{count:,} {reason}" for reason, count in source.skipped.items()))
        )
    return facts


def _design_facts(tours: Tours) -> Facts:
    """No one route stands for these tours."""
    return [
        *_source_facts(tours.catalogue),
        ("Design", mission_text(tours)),
        *(
            ("Best route", "launch {}, swing-bys: {}".format(*own_route_texts(tours, row)))
            for row in range(len(tours))[:1]
        ),
        ("Candidates", candidates_text(tours.catalogue, own_routes=True)),
    ]


def catalogue_facts(catalogue: Catalogue) -> Facts:
    facts, route = _source_facts(catalogue), catalogue.route
    if (trajectory := catalogue.settings.trajectory).file:
        facts.append(("Route", _file_text(trajectory.file, trajectory.tour, route)))
    return [
        *facts,
        *(
            _cruise_facts(route)
            if isinstance(route, Cruise)
            else route_facts(route, catalogue.problem.budget)
        ),
        ("Candidates", candidates_text(catalogue)),
    ]


def _file_text(file: str, tour: int | None, route: Route) -> str:
    name = Path(file).name
    return f"{name} ({route.format})" if isinstance(route, Cruise) else f"tour {tour or 1} of {name}"


def _cruise_facts(cruise: Cruise) -> Facts:
    return [
        ("Span", f"{span_text(cruise)}, in {counted(len(cruise.segments), 'segment')}"),
        *(
            ("Swing-by", f"{one.label} {iso_day(one.epoch)}: v-infinity {one.speed:.2f} km/s")
            for one in cruise.swingbys
        ),
        ("Detours", grid_text(cruise)),
    ]


def route_facts(route: Route, budget: Budget) -> Facts:
    """A line for each stop, and what the route costs as it stands."""
    facts = [_stop_fact(stop) for stop in route.stops]
    facts += [("End", iso_day(route.end))] * (route.destination is None)
    if impulses := [event.impulse for event in route.events if isinstance(event, Manoeuvre)]:
        facts.append(("Manoeuvres", f"{len(impulses)}, which add up to {sum(impulses):.4f} km/s"))
    total = sum(stop.impulse for stop in route.stops) + sum(impulses)
    launches = np.array([stop.impulse for stop in route.stops if isinstance(stop, Launch)])
    cost = f"{total:.4f} km/s in total, {total - budget.launcher_share(launches).sum():.4f} on board"
    if len(route.swingbys) > 1:
        cost += f"; its defects add up to {sum(swingby.impulse for swingby in route.swingbys):.4f}"
    return [*facts, ("Route alone", cost)]


def _stop_fact(stop: Stop) -> tuple[str, str]:
    where, leaving = f"{stop.label} {iso_day(stop.epoch)}", stop.outgoing - stop.body_velocity
    if stop.revolutions:
        where += f", a resonant return after {counted(stop.revolutions, 'revolution')}"
    if isinstance(stop, Launch):
        aim = f"C3 {stop.impulse**2:.3f} km2/s2, declination {declination_deg(leaving):.1f} deg"
        return "Launch", f"{where}: v-infinity {stop.impulse:.4f} km/s, {aim}"
    if isinstance(stop, Destination):
        how = "rendezvous, with a burn of" if isinstance(stop, Rendezvous) else "flown past at"
        return "Destination", f"{where}: {how} {stop.speed:.4f} km/s"
    speeds = f"v-infinity {stop.speed:.4f} km/s in and {np.linalg.norm(leaving):.4f} out"
    return "Swing-by", f"{where}: {speeds}, defect {stop.impulse:.4f} km/s"


def arc_facts(matrix: ScoreMatrix) -> Facts:
    if matrix.grid:
        return _detour_arc_facts(matrix, matrix.grid)
    missing = int(np.isinf(matrix.defect).sum())
    table = (
        "stored"
        if matrix.count <= EXPLICIT_TABLE_LIMIT
        else f"left out above {EXPLICIT_TABLE_LIMIT} candidates"
    )
    return [
        ("Arcs", f"{len(matrix.defect) - missing:,} solved, {missing:,} missing"),
        ("Triplets", f"{(matrix.count**3 - matrix.count) // 6:,}; their explicit table is {table}"),
    ]


def _detour_arc_facts(matrix: ScoreMatrix, grid: GridArcs) -> Facts:
    solved, apart = (int((matrix.status[matrix.count :] == status).sum()) for status in (SOLVED, NO_ARC))
    missing = len(matrix.status) - matrix.count - solved - apart
    joined = int(np.isfinite(grid.impulses).sum())
    return [
        ("Arcs", f"between candidates: {solved:,} solved, {missing:,} missing"),
        ("", f"to and from the route: {joined:,} solved, {matrix.missing_grid_arcs():,} missing"),
        *[("", f"pairs with a planet's sphere of influence between them, which need none: {apart:,}")]
        * bool(apart),
    ]


def cleaning_facts(matrix: ScoreMatrix) -> Facts:
    cleaned = matrix.cleaned
    if cleaned is None:
        return [("Cleaned", "no")]
    if matrix.grid:
        impulses = matrix.grid.impulses[np.isfinite(matrix.grid.impulses)]
        kept = int((impulses < cleaned.max_leg_dv_km_s).sum())
        return [
            ("Cleaned", f"for impulses under {cleaned.max_leg_dv_km_s:g} km/s"),
            ("", f"arcs to and from the route that are left: {kept:,} of {len(impulses):,}"),
            ("", "no pair is removed: on a cruise, one asteroid may follow another by way of the route"),
        ]
    removed = [(one.rule, -one.pairs, -one.triplets) for one in cleaned.removals]
    rows = [("before", cleaned.pairs_before, cleaned.triplets_before), *removed]
    rows.append(("kept", sum(row[1] for row in rows), sum(row[2] for row in rows)))
    return [
        (
            "Cleaned",
            f"for {cleaned.asteroids} asteroids and legs under {cleaned.max_leg_dv_km_s:g} km/s, "
            f"with first legs up to {cleaned.max_first_leg_km_s:g}",
        ),
        ("", f"{'rule':<15}{'pairs':>12}{'triplets':>17}"),
        *(("", f"{rule:<15}{pairs:>12,}{triplets:>17,}") for rule, pairs, triplets in rows),
    ]


def tour_facts(tours: Tours) -> Facts:
    result = Result("", tours)
    facts = [
        ("Solver", f"aco ({tours.settings.aco.variant})" if tours.solver == "aco" else tours.solver),
        (
            "Tours",
            f"{result.count_text} distinct, {result.feasible_text} feasible",
        ),
    ]
    if len(tours):
        launched = tours.budget.ranked_by == "onboard" and tours.catalogue.route.launch is not None
        total = f", {tours.dv[0]:.4f} in total" * launched
        facts.append(("Best", f"{result.best_text} {result.unit}{total}"))
        if (before := kepler_costs(tours)) is not None and np.isfinite(before[0]):
            facts.append(("", f"under the planets' pull; on fixed ellipses it cost {before[0]:.4f}"))
    facts += [("State", _PARTIAL)] * tours.partial
    return [*facts, ("Claim", tours.claim), *(("Warning", warning) for warning in tours.warnings)]


def artefact(content: Content, header: Header, path: Path) -> None:
    catalogue = catalogue_of(content)
    designed = content if isinstance(content, Tours) and content.has_own_routes else None
    facts = [
        ("Artefact", str(path)),
        (
            "Kind",
            f"{header.kind}, format version {header.format_version}, by castpath {header.castpath_version}",
        ),
        *(catalogue_facts(catalogue) if designed is None else _design_facts(designed)),
        ("Budget", budget_text(catalogue)),
        *(("Constraints", text) for text in [constraints_text(catalogue.settings.constraints)] if text),
        *(("Warning", warning) for warning in catalogue.source.warnings),
    ]
    if isinstance(content, ScoreMatrix):
        facts += arc_facts(content) + cleaning_facts(content)
    elif isinstance(content, Tours):
        facts += tour_facts(content)
    states = [state_of(origin) for origin in header.origins]
    for place, (origin, state) in enumerate(zip(header.origins, states, strict=True)):
        name = min(relative_name(origin.name), origin.name, key=len) if origin.is_file else origin.name
        detail = f" (sha256 {origin.sha256[:12]}): {state}" if origin.sha256 else ""
        facts.append(("" if place else "Made from", name + detail))
    if CHANGED in states:
        facts.append(("Stale", "an input has changed since. Rerun the stages after it, or castpath run."))
    facts += _note(catalogue)
    settings = shown_settings(catalogue).model_dump(mode="json", exclude_none=True)
    del settings["constraints"]["groups"]  # they are given in words
    if designed is None:
        del settings["design"]
    else:
        settings["trajectory"] = {"duration_years": catalogue.settings.trajectory.duration_years}
        settings["candidates"] = {"dynamics": catalogue.settings.candidates.dynamics}
        del settings["cleaning"]
    for place, (table, values) in enumerate(settings.items()):
        shown = ", ".join(f"{key} = {value}" for key, value in values.items() if value != [])
        if shown and (table not in ("aco", "exact", "refine") or table == getattr(content, "solver", "")):
            facts.append(("" if place else "Settings", f"[{table}] {shown[:400]}"))
    _print(facts)


def verdict(result: "Verdict", path: Path) -> None:
    outcome = f"FAILED, {result.failed:,} of" if result.failed else "verified"
    worst = f"{result.worst_dv_error_km_s * 1e6:.2g} mm/s and {result.worst_position_error_km:.2g} km"
    checked = f"{outcome} {counted(result.checked, 'tour')}"
    print(plain(f"{path}: {checked}. Greatest differences: {worst}. Checked with {result.engine_label}."))
    for failure in result.failures:
        print(f"  {plain(failure)}")


def _print(facts: Facts) -> None:
    for label, text in facts:
        print(f"{label:<11} {plain(text)}")
