"""Limits on a fly-by's angles, and groups of asteroids, in every search."""

from itertools import combinations

import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.astro.geometry import approach_phase_deg, earth_positions, solar_elongation_deg
from castpath_cli.catalogue.groups import belonging, members_of
from castpath_cli.mission.solver_settings import Group
from castpath_cli.route.events import FLYBY
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.search.similarity import different_rows
from tests.cruises import cruise_matrix
from tests.routes import matrix_on
from tests.search import test_design, test_detours
from tests.search.test_routes import every_tour
from tests.worlds import as_tours, small_matrix

_narrow = test_design._narrow


def angles_of(tours):
    """The elongation and the phase of each fly-by."""
    flights = Trajectories(tours).itineraries(slice(None))
    flyby, shape = flights.kinds == FLYBY, tours.indices.shape
    positions, velocities = (
        flights.positions[flyby],
        (flights.body_velocities[flyby], flights.incoming[flyby]),
    )
    elongations = solar_elongation_deg(positions, flights.epochs[flyby])
    return elongations.reshape(shape), approach_phase_deg(positions, *velocities).reshape(shape)


def groups_for(catalogue):
    """Three that overlap."""
    size = float(np.median(catalogue.diameter_km[1:]))
    return [
        {"name": "large", "min_diameter_km": size, "at_least": 2},
        {"spectral_types": ["c", "X"], "at_least": 1},
        {"ids": catalogue.ids[1::3], "at_least": 1},
    ]


def filling(catalogue, tours):
    size = np.median(catalogue.diameter_km[1:])
    large, dark = catalogue.diameter_km[tours] >= size, np.isin(catalogue.spectral_types, ["C", "X"])[tours]
    return (large.sum(axis=1) >= 2) & dark.any(axis=1) & (tours % 3 == 1).any(axis=1)


def assert_every_search_gives(matrix, limits, tours, costs):
    assert len(tours) > 3
    found = api.run_exact(matrix, top=1000, **limits)
    assert (found.indices.tolist(), found.cost) == (tours.tolist(), pytest.approx(costs))
    through = [costs[(tours == k).any(axis=1)].min(initial=np.inf) for k in range(1, matrix.count + 1)]
    assert found.prices.dv[1:] == pytest.approx(through)
    assert found.curve.dv[found.curve.asteroids == tours.shape[1]] == pytest.approx(costs[:1])
    different = api.run_exact(matrix, top=4, max_similarity=2, **limits)
    assert (
        different.indices.tolist() == tours[different_rows(tours, found.settings.similarity, 2, 4)].tolist()
    )
    worth = matrix.catalogue.diameter_km[tours].sum(axis=1)
    front = worth > np.maximum.accumulate(np.append(0, worth[:-1])) + 1e-9
    assert api.run_exact(matrix, value="size", **limits).indices.tolist() == tours[front].tolist()
    for variant in ("classic", "modern"):
        found = api.run_aco(matrix, variant=variant, runs=3, iterations=60, beta=1, **limits)
        ants = found.indices[found.feasible].tolist()
        assert set() < set(map(tuple, ants)) <= set(map(tuple, tours))
    assert ants[0] == tours[0].tolist()


def test_the_angles_of_simple_cases():
    earth, day = earth_positions(np.array([100.0]))[0], np.full(3, 100.0)
    positions = np.array([2 * earth, -2 * earth, earth + np.array([0, 0, 1e8])])
    assert solar_elongation_deg(positions, day) == pytest.approx([180, 0, 90], abs=1e-3)
    outbound, inbound = np.array([5.0, 20, 0]), np.array([-5.0, 20, 0])
    phases = approach_phase_deg(np.array([3e8, 0, 0]), np.array([0, 20.0, 0]), np.array([outbound, inbound]))
    assert phases == pytest.approx([0, 180])


def test_who_belongs_to_a_group():
    groups = [
        Group(spectral_types="c, b"),
        Group(max_diameter_km=5),
        Group(min_diameter_km=2, spectral_types=["C"]),
    ]
    members = belonging(groups, np.array([1, 5, np.nan, 9, 3]), ["Cb", "CF", "B", "PC", None], None)
    assert members.astype(int).tolist() == [[1, 1, 1, 0, 0], [1, 1, 0, 0, 1], [0, 1, 0, 0, 0]]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["coast", "resonant, to a planet", "rendezvous with an asteroid"])
def test_on_planned_routes_the_searches_are_brute_force(kind, seed):
    matrix = matrix_on(kind, 15, seed)
    tours, costs, *_ = every_tour(matrix, None)
    elongations, phases = angles_of(as_tours(matrix.catalogue, tours, costs))
    angles = {
        "min_elongation_deg": np.quantile(elongations, 0.15) + 0.01,
        "max_phase_deg": np.quantile(phases, 0.8) + 0.01,
    }
    lit = ((elongations >= angles["min_elongation_deg"]) & (phases <= angles["max_phase_deg"])).all(axis=1)
    groups, filled = {"groups": groups_for(matrix.catalogue)}, filling(matrix.catalogue, tours)
    for limits, kept in ((groups, filled), (angles | groups, lit & filled)):
        kept &= costs <= 500
        assert_every_search_gives(matrix, limits, tours[kept], costs[kept])
    for length in (3, 6):
        longer, dv, *_ = every_tour(matrix, None, length)
        curve = api.run_exact(matrix, prices=False, **groups).curve
        assert curve.dv[curve.asteroids == length] == pytest.approx(dv[filling(matrix.catalogue, longer)][:1])


@pytest.mark.parametrize("rejoin", [True, False])
def test_on_a_cruise_the_searches_are_brute_force(rejoin):
    matrix = cruise_matrix(11, 1, rejoin=rejoin, step_days=test_detours.COARSE)
    catalogue, (tours, costs) = matrix.catalogue, test_detours.brute_force(matrix)
    elongations = solar_elongation_deg(catalogue.states[:, :3], catalogue.epochs)
    least = np.sort(elongations[1:])[1] + 0.01
    kept = filling(catalogue, tours) & (elongations[tours] >= least).all(axis=1)
    assert_every_search_gives(
        matrix, {"groups": groups_for(catalogue), "min_elongation_deg": least}, tours[kept], costs[kept]
    )
    phases = angles_of(api.run_exact(matrix, top=1000))[1].max(axis=1)
    most = np.median(phases)
    lit = api.run_exact(matrix, top=1000, max_phase_deg=most)
    assert angles_of(lit)[1].max() <= most + 1e-9
    assert set(map(tuple, tours[phases < most])) <= set(map(tuple, lit.indices))


@pytest.mark.parametrize("which", [0, 1], ids=["elongation", "phase"])
def test_refine_keeps_an_angle_that_free_dates_would_break(which):
    many = api.run_exact(small_matrix(40, asteroids=6), top=30, prices=False)

    def worst(tours):
        return (-angles_of(tours)[0] if which == 0 else angles_of(tours)[1]).max(axis=1)[0]

    singles = (as_tours(many.catalogue, many.indices[[row]], many.dv[[row]]) for row in range(30))
    tour = next(tour for tour in singles if worst(api.refine(tour)) > worst(tour) + 0.01)
    limit = {("min_elongation_deg", "max_phase_deg")[which]: abs(worst(tour) + 1e-6)}
    limited = as_tours(
        tour.catalogue.with_settings(tour.settings.updated(constraints=limit)), tour.indices, tour.dv
    )
    kept = api.refine(limited)
    assert worst(kept) <= worst(tour) + 2e-6
    assert api.refine(tour).dv[0] < kept.dv[0] < tour.dv[0] - 0.01


def test_new_sequences_and_designed_tours_meet_them_too():
    limits = {"min_elongation_deg": 30, "max_phase_deg": 110}
    limits["groups"] = [{"min_diameter_km": 8, "at_least": 2}, {"spectral_types": ["X"], "at_least": 1}]
    exact = api.run_exact(small_matrix(90, asteroids=5), **limits)
    mixed = api.refine(exact, resequence=True, top=10, time_limit_s=0.01)
    for tours in (mixed, test_design.designed(constraints=limits, design={"rounds": 2})):
        elongations, phases = angles_of(tours)
        counts = members_of(tours.catalogue, tours.settings.constraints.groups)[:, tours.indices].sum(axis=2)
        assert (len(tours) > 2, elongations.min() >= 30 - 1e-6, phases.max() <= 110 + 1e-6) == (
            True,
            True,
            True,
        )
        assert (counts >= [[2], [1]]).all()


def test_groups_that_cannot_be_met_say_why():
    matrix = small_matrix()
    rare = [
        {
            "name": "giants",
            "min_diameter_km": float(np.sort(matrix.catalogue.diameter_km[1:])[-2]),
            "at_least": 3,
        }
    ]
    for found in (api.run_exact(matrix, groups=rare), api.run_aco(matrix, groups=rare, runs=1, iterations=5)):
        assert (len(found), "giants needs 3, and has 2 members" in found.warnings[0]) == (0, True)
    with pytest.raises(api.InputError, match="cannot hold 6 of the group"):
        api.run_exact(matrix, groups=[{"min_diameter_km": 0, "at_least": 6}])
    many = [{"ids": list(ids), "at_least": 1} for ids in list(combinations(matrix.catalogue.ids[1:7], 3))[:9]]
    with pytest.raises(api.InputError, match="at most 256, and here it is 512"):
        api.run_exact(matrix, groups=many)
    assert len(api.run_aco(matrix, groups=many, runs=1, iterations=20))


@pytest.mark.parametrize(
    ("limits", "optimum"),
    [
        ({"min_elongation_deg": 15}, 6.4363),
        ({"min_elongation_deg": 15, "max_phase_deg": 120}, 8.1095),
        ({"groups": [{"min_diameter_km": 7, "at_least": 4}]}, 7.3965),
    ],
)
def test_the_published_optima(real_matrix, limits, optimum):
    assert api.run_exact(real_matrix, **limits).dv[0] == pytest.approx(optimum, abs=1e-4)
    assert api.run_aco(real_matrix, runs=4, **limits).dv[0] == pytest.approx(optimum, abs=1e-4)


def test_the_real_belts_optimum_under_the_planets_pull(real_matrix):
    exact = api.run_exact(real_matrix)
    elongations, phases = angles_of(exact)
    assert (round(elongations.min(), 1), (phases > 120).sum()) == (2.0, 6)
    flown = api.refine(exact, perturbed=True)
    assert (flown.dates.dv_kepler[0], flown.dates.dv_before[0]) == pytest.approx((6.2169, 11.05), abs=5e-3)
    assert (flown.dv[0] < 11.05, api.verify(flown).failures) == (True, [])


@pytest.mark.parametrize("kind", ["rendezvous with an asteroid", "cruise", "design"])
def test_any_tours_can_be_flown_again_under_the_planets_pull(kind):
    if kind == "design":
        tours = test_design.direct()
    else:
        tours = api.run_exact(cruise_matrix() if kind == "cruise" else matrix_on(kind), top=3)
    flown = api.refine(tours, top=3, perturbed=True)
    assert flown.settings.candidates.dynamics == "perturbed"
    assert sorted(flown.dates.dv_kepler) == pytest.approx(sorted(tours.dv[:3]))
    assert abs(flown.dv[0] - api.refine(tours, top=3).dv[0]) > 1e-3
    assert api.verify(flown).failures == []
