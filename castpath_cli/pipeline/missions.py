"""A mission with its route's file read, if it has one."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.mission.settings import DEFAULT_C3, Settings
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.cruise import Cruise
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import load, row_of_rank
from castpath_cli.store.container import TOURS, Origin
from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import opened
from castpath_cli.support.messages import log

if TYPE_CHECKING:
    from castpath_cli.catalogue.screening import GivenRoute

_OF_A_CRUISE = {"start", "end", "rejoin", "detour_step_days", "object", "kernels"}


@dataclass(frozen=True)
class Mission:
    settings: Settings  # with what the file implies written in
    route: "GivenRoute | None" = None
    origins: tuple[Origin, ...] = ()

    @property
    def start(self) -> float | None:
        launch = self.settings.trajectory.launch
        return self.route.route.start if self.route else to_mjd2000(launch) if launch else None


def mission_of(settings: Settings) -> Mission:
    if settings.trajectory.file is None:
        return Mission(settings)
    path = Path(settings.trajectory.file)
    if not path.is_file():
        raise InputError(f"There is no route file at {path}. Correct file under [trajectory].")
    with opened(path) as file:
        is_artefact = file.stream.read(4) == b"\x89HDF"
    return _along_a_tour(settings, path) if is_artefact else _along_a_cruise(settings, path)


def mission_to_design(settings: Settings) -> Mission:
    """Of the route that the settings describe, only the mission's length is kept."""
    given = settings.trajectory
    if given.file or given.destination:
        raise InputError(
            f"design finds the route, so it cannot follow a {'file' if given.file else 'destination'}. "
            "Remove that from [trajectory], or use build-catalogue. "
            "An asteroid to reach goes under [constraints] visit."
        )
    if ignored := sorted(given.model_dump(exclude_unset=True, exclude_none=True).keys() - {"duration_years"}):
        log.warning(f"design finds the route, so it ignores {' and '.join(ignored)} under [trajectory].")
    c3 = DEFAULT_C3 if settings.launcher.max_c3_km2_s2 is None else None
    route = {
        "trajectory": Trajectory(duration_years=given.duration_years),
        "design": settings.design.with_defaults(),
    }
    return Mission(settings.updated(launcher={"max_c3_km2_s2": c3}).model_copy(update=route))


def _along_a_cruise(settings: Settings, path: Path) -> Mission:
    """A launcher that supplies nothing makes on-board delta-v the cost."""
    from castpath_cli.catalogue.screening import GivenRoute
    from castpath_cli.route.reading.read import read_cruise
    from castpath_cli.route.windows import cruise_of

    wanted = settings.trajectory
    if wanted.tour is not None:
        raise InputError(
            f"{path} is no tours artefact, so it has no tour {wanted.tour}. Remove that setting."
        )
    if settings.launcher.max_c3_km2_s2:
        log.warning("The launch of a route from a file is its owner's, so [launcher] is ignored.")
    reading = read_cruise(wanted)
    cruise = cruise_of(reading.segments, wanted.rejoin, wanted.detour_step_days, reading.format)
    implied = settings.updated(launcher={"max_c3_km2_s2": 0.0}, candidates={"encounter": "closest"})
    origins = tuple(Origin("route", name, digest) for name, digest in reading.digests.items())
    return Mission(implied, GivenRoute(cruise, list(reading.warnings)), origins)


def _along_a_tour(settings: Settings, path: Path) -> Mission:
    from castpath_cli.catalogue.screening import GivenRoute
    from castpath_cli.search.tour_routes import tour_as_route

    tours, header = load(path, [TOURS], digest=True)
    assert isinstance(tours, Tours)
    if idle := settings.trajectory.model_dump(exclude_defaults=True, exclude_none=True).keys() & _OF_A_CRUISE:
        raise InputError(
            f"{path} holds tours, and a tour is flown whole. Remove {min(idle)} from [trajectory]."
        )
    if isinstance(tours.catalogue.route, Cruise):
        raise InputError(
            f"The tours of {path} are detours from a cruise. Export one with --format oem, "
            "and give that as the file."
        )
    theirs, ours = tours.settings, settings
    route, visited = tour_as_route(
        tours, row_of_rank(tours, ours.trajectory.tour, "tour"), ours.candidates.dynamics
    )
    budgets = {
        key: getattr(ours.tour, key) or getattr(theirs.tour, key)
        for key in ("max_dv_km_s", "max_onboard_dv_km_s")
    }
    launcher = theirs.launcher if ours.launcher.max_c3_km2_s2 is None else ours.launcher
    warnings = []
    if theirs.candidates.dynamics != ours.candidates.dynamics:
        warnings.append(
            f'The tour was found with dynamics = "{theirs.candidates.dynamics}", '
            "so its asteroids are now elsewhere "
            "and it will cost more. Set the same under [candidates] to find it again."
        )
    implied = settings.updated(tour=budgets, launcher=launcher.model_dump())
    return Mission(
        implied, GivenRoute(route, warnings, visited), (Origin("route", str(path), header.sha256),)
    )
