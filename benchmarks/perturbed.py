"""What `dynamics = "perturbed"` costs, how right it is, and what it changes.

python -m benchmarks.perturbed [SOURCE] [--no-loss] [--passers N] [--margins N] [--against LATER]
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Belts, show
from castpath_cli import api
from castpath_cli.analysis.verify import verify_tours
from castpath_cli.astro.constants import AU, DAY, MU_SUN, YEAR_DAYS
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.lambert import branches
from castpath_cli.astro.nbody import advanced, integrated_states
from castpath_cli.astro.planets import planet_states
from castpath_cli.astro.vectors import as_vector
from castpath_cli.catalogue.bodies import on_ellipses
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.encounters import sample_track
from castpath_cli.catalogue.perturbed import encounters_of, find_approaches, perturbed_encounters
from castpath_cli.catalogue.perturbed_drift import drift_au_a_year
from castpath_cli.catalogue.perturbed_shortlist import rough_margin_au, rough_states
from castpath_cli.catalogue.population import Population
from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.catalogue.screening import screen
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm, run_exact
from castpath_cli.route.planning import plan_route
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.tours import Dates, Tours
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.threads import thread_count

KEPLER = Settings().updated(exact={"top": 1000, "prices": False})
PERTURBED = KEPLER.updated(candidates={"dynamics": "perturbed"})

MISSIONS = {
    "the default mission": "",
    "a second mission": """[trajectory]
launch = 2029-01-10T00:00:00
swingbys = [{ planet = "mars", after_days = 760 }]
duration_years = 8
""",
}
SOURCE_EPOCH = 9656.0  # of the orbits that are made here


def against(belts: Belts, earlier: Path) -> None:
    """`build-catalogue` on the large belt, by the source tree `earlier` and by this one.

    Nothing but compiled kernels is kept between runs, so the second mission gains nothing from the first.
    """
    versions: dict[str, dict[str, str]] = {"earlier": {"PYTHONPATH": str(earlier)}, "now": {}}
    config = belts.folder / "perturbed.toml"

    def build(source: Path, version: str) -> float:
        command: list[object] = ["build-catalogue", source, "-c", config, "-o", f"perturbed-{version}.h5"]
        return belts.castpath(command, **versions[version])[0][0]

    for number, (mission, trajectory) in enumerate(MISSIONS.items()):
        config.write_text(f'{trajectory}[candidates]\ndynamics = "perturbed"\n')
        for version in versions if number == 0 else ():
            build(belts.written(5000), version)  # compiles
        before, after = (build(belts.large_file, version) for version in versions)
        show(
            f"perturbed, {mission}", f"{before:.1f} s, now {after:.1f} s: {before / after:.1f} times as fast"
        )
        old, new = (api.load(belts.folder / f"perturbed-{version}.h5") for version in versions)
        assert isinstance(old, Candidates) and isinstance(new, Candidates)
        show("  its candidates", _agreement(old, new))


def _agreement(old: Candidates, new: Candidates) -> str:
    if old.ids != new.ids:
        return f"DIFFER: {old.count:,}, now {new.count:,}, {len(set(old.ids[1:]) & set(new.ids)):,} in both"
    seconds = abs(old.epochs - new.epochs).max() * DAY
    metres = np.linalg.norm((old.states - new.states)[:, :3], axis=1).max() * 1e3
    return f"the same {new.count:,}, within {seconds:.1g} s and {metres:,.0f} m"


def compare_tours(population: Population) -> None:
    started, cpu = time.perf_counter(), time.process_time()
    catalogue = screen(population, PERTURBED)
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    print(f"Perturbed screening: {seconds:.1f} s on {thread_count()} threads ({cpu:.1f} s of CPU)")
    fixed, moved = run_exact(compute_sm(screen(population, KEPLER))), run_exact(compute_sm(catalogue))
    both = set(fixed.catalogue.ids[1:]) & set(catalogue.ids)
    print(f"Candidates: {fixed.catalogue.count} kepler, {catalogue.count} perturbed, {len(both)} in both")
    if not len(fixed) or not len(moved):
        print("There is no feasible tour to compare.")
        return
    old, new = ({tours.catalogue.ids[k] for k in tours.indices[0]} for tours in (fixed, moved))
    print(f"Best tour: {fixed.dv[0]:.4f} km/s kepler, {moved.dv[0]:.4f} perturbed, in both: {len(old & new)}")
    real = Trajectories(_integrated(fixed)).itineraries(slice(1))
    offsets = (
        np.linalg.norm(real.positions - Trajectories(fixed).itineraries(slice(1)).positions, axis=2) / AU
    )
    offsets = np.sort(offsets[0])[-len(old) :]  # the planets stay put
    print(
        f"The kepler tour, perturbed: asteroids a median {np.median(offsets):.4f} au away, at most "
        f"{offsets.max():.4f}; {len(old & both)} still candidates; {real.impulses.sum():.4f} km/s"
    )
    off_ellipses = _integrated(moved)
    gap = abs(off_ellipses.dv - moved.dv)
    print(f"Ellipses against integrated paths: {gap[0] * 1e6:.2g} mm/s, {gap.max() * 1e6:.0f} at most")
    for label, tours in (("osculating ellipses", moved), ("integrated paths", off_ellipses)):
        verdict = verify_tours(tours)
        print(
            f"verify on {label}, {verdict.checked} tours: {verdict.worst_dv_error_km_s * 1e6:.1g} mm/s, "
            f"{verdict.worst_position_error_km * 1e3:.2f} m"
        )


def _integrated(tours: Tours) -> Tours:
    """The same tours at the same dates, flown as re-timed ones are: through the integrated asteroids."""
    dates = Dates(tours.flyby_epochs(), tours.stop_epochs(), tours.dv)
    catalogue = replace(tours.catalogue, settings=PERTURBED, screening=PERTURBED.candidates)
    tours = replace(tours, catalogue=catalogue, dates=dates)
    impulses = Trajectories(tours).itineraries(slice(None)).impulses
    return replace(tours, dv=impulses.sum(axis=1), onboard=impulses[:, 1:].sum(axis=1))


def planet_passers(count: int, seed: int = 0) -> Floats:
    """The hardest orbits to screen: each passes a planet, and later the spacecraft at about `moid_au`.

    An arc from the planet to the spacecraft is integrated backwards from its end. So it misses the planet by
    what the planets' pull changes on the way, which is mostly from 0.001 to 0.1 au.
    """
    route, dice = plan_route(PERTURBED.trajectory), np.random.default_rng(seed)
    meetings, states = dice.uniform(route.start, route.end, count), np.full((count, 6), np.nan)
    passes, offsets = dice.uniform(SOURCE_EPOCH, meetings - 100), dice.normal(size=(count, 3))
    for row, craft in enumerate(route.states(meetings)):
        name = ("mercury", "venus", "earth", "mars", "jupiter")[row % 5]
        planet, seconds = as_vector(planet_states(name, passes[[row]])[0]), (meetings - passes)[row] * DAY
        arcs = branches(planet, as_vector(craft), seconds, MU_SUN)[1]
        branch = dice.integers(len(arcs))
        aside = np.cross(offsets[row], arcs[branch, 3:6] - craft[3:])
        aside *= PERTURBED.candidates.moid_au * AU * dice.uniform(0.8, 1.05) / np.linalg.norm(aside)
        end = craft[:3] + aside
        if branch < len(arcs := branches(planet, as_vector(end), seconds, MU_SUN)[1]):
            states[row] = *end, *arcs[branch, 3:6]
    epochs = np.full(count, SOURCE_EPOCH)
    elements = osculating_elements(advanced(states, meetings, epochs), epochs)
    return elements[np.isfinite(elements).all(axis=1)]


def compare_with_integrating_all(elements: Floats) -> bool:
    """Whether the shortlist loses nothing under either rule."""
    reference = plan_route(PERTURBED.trajectory)
    track, within_km, same = sample_track(reference), PERTURBED.candidates.moid_au * AU, True
    approaches = find_approaches(elements, np.arange(len(elements)), reference, track, within_km)
    for rule in ("moid", "closest"):
        rules = PERTURBED.updated(candidates={"encounter": rule}).candidates
        every = encounters_of(approaches, track, within_km, rule).rows
        found = perturbed_encounters(elements, reference, rules)[0].rows
        print(f"{rule}: {len(every)} candidates integrating all, {len(np.setdiff1d(every, found))} lost")
        same &= np.array_equal(every, found)
    return same


def margins_used(elements: Floats) -> tuple[float, float]:
    """The largest share of its margin that any orbit uses in 25 years, in each pass of the shortlist."""
    epochs = np.median(elements[:, 0]) + YEAR_DAYS * np.arange(0.5, 25, 0.5)
    years, true = abs(epochs - elements[:, :1]) / YEAR_DAYS, integrated_states(elements, epochs)
    drift, error = (
        np.linalg.norm((states - true)[..., :3], axis=2) / AU
        for states in (on_ellipses(elements, epochs), rough_states(elements, epochs))
    )
    allowed = years * drift_au_a_year(elements, years.max(axis=1))[:, None]
    return np.nanmax(drift / allowed), np.nanmax(error / rough_margin_au(years))


def errors_au(earlier: Population, later: Population) -> tuple[Floats, Floats]:
    """Kepler's and the integrator's error at the later epoch, for shared orbits with a of 1.8 to 3.3 au."""
    old_ids, new_ids = (np.array(population.details["id"].to_pylist()) for population in (earlier, later))
    _, old_rows, new_rows = np.intersect1d(old_ids, new_ids, return_indices=True)
    old, new, epoch = earlier.elements[old_rows], later.elements[new_rows], np.median(later.elements[:, 0])
    chosen = (old[:, 1] >= 1.8) & (old[:, 1] <= 3.3) & (new[:, 0] == epoch)
    truth, epochs = states_at(new[chosen], new[chosen, 0]), np.array([epoch])
    kepler, perturbed = (
        np.linalg.norm((carry(old[chosen], epochs)[:, 0] - truth)[:, :3], axis=1) / AU
        for carry in (on_ellipses, integrated_states)
    )
    return kepler, perturbed


def compare_with_later(earlier: Population, later: Population) -> None:
    for label, errors in zip(("kepler", "perturbed"), errors_au(earlier, later), strict=True):
        if not len(errors):
            raise CastpathError("The two catalogues share no main-belt asteroid. Give --against another.")
        median, most, worst = np.percentile(errors, [50, 95, 100])
        print(f"{label}, {len(errors)} orbits: median {median:.1e} au, 95% {most:.1e}, worst {worst:.1e}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, help="a catalogue; by default the built-in belt")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--no-loss", action="store_true", help="integrate every orbit, and compare (slow)")
    instead.add_argument("--passers", type=int, metavar="N", help="the same, on N that pass a planet")
    instead.add_argument("--margins", type=int, metavar="N", help="try the shortlist's margins on N orbits")
    instead.add_argument("--against", type=Path, metavar="LATER", help="carry SOURCE to a later catalogue")
    options = parser.parse_args()
    if options.passers:
        elements = planet_passers(options.passers)
        print(f"{len(elements):,} orbits that pass a planet")
        print(f"Most of the rough integration's margin used: {margins_used(elements)[1]:.0%}")
        return 0 if compare_with_integrating_all(elements) else 1
    population = read_population(options.source, KEPLER.catalogue) if options.source else synthetic_belt()
    print(f"{population.source.label}: {len(population):,} orbits")
    if options.no_loss:
        return 0 if compare_with_integrating_all(population.elements) else 1
    if options.margins:
        rows = np.random.default_rng(0).permutation(len(population))[: options.margins]
        drift, rough = margins_used(population.elements[rows])
        print(f"Most of a margin used: {drift:.0%} on the ellipse, {rough:.0%} in the rough integration")
    elif options.against:
        compare_with_later(population, read_population(options.against, KEPLER.catalogue))
    else:
        compare_tours(population)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except CastpathError as error:
        sys.exit(str(error))
