import numpy as np
import pytest

from benchmarks.perturbed import errors_au
from castpath_cli.analysis.verify.engines.by_numpy import planet_states
from castpath_cli.analysis.verify.integration import integrated
from castpath_cli.astro.constants import AU, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.nbody import ROUGH, advanced, integrated_states, on_grid
from castpath_cli.astro.nbody_planets import place_planets, planet_table
from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.support.errors import InputError
from castpath_cli.support.threads import set_threads
from tests.shared_data import real

GRID = np.array([11_000.0, 11_000.5, 11_400.0, 12_000.0])
ORBITS = np.array(
    [
        [10_000, 2.7, 0.1, 10, 80, 70, 200],
        [11_000, 2.2, 0.0, 0, 0, 0, 10],  # circular, in the ecliptic, and on the grid
        [11_700, 2.16, 0.84, 12, 27, 209, 300],  # eccentric, and within the grid
        [12_500, 3.0, 0.3, 160, 5, 100, 40],  # retrograde, and after the grid
        [10_000, 5.2, 0.1, 20, 100, 10, 90],
    ]
)


def by_scipy(elements, epochs):
    orbits = np.repeat(np.arange(len(elements)), len(epochs))
    return integrated(elements, orbits, np.tile(epochs, len(elements))).reshape(len(elements), -1, 6)


def near(planet, offset, epoch=11_200.0):
    epochs = np.array([epoch])
    return osculating_elements(planet_states(planet, epochs) + offset, epochs)


def test_it_agrees_with_another_integrator_to_a_metre():
    states = integrated_states(ORBITS, GRID)
    errors = abs(states - by_scipy(ORBITS, GRID))
    assert errors[..., :3].max() < 1e-3
    assert errors[..., 3:].max() < 1e-9
    on_ellipses = states_at(ORBITS, np.full(len(ORBITS), GRID[2]))
    assert np.linalg.norm(states[:, 2] - on_ellipses, axis=1).min() > 1000


def test_a_close_pass_of_mars_is_followed():
    passing = near("mars", [0, 0, 50_000, 4, 3, 0])
    errors = abs(integrated_states(passing, GRID) - by_scipy(passing, GRID))
    assert errors[..., :3].max() < 0.1


@pytest.mark.parametrize("planet", ["mercury", "earth", "mars"])
def test_a_fast_pass_cannot_hide_between_the_nodes_of_a_long_step(planet):
    passes = np.vstack([near(planet, [0, 0, 1e5, 6, -5, 0], day) for day in 11_136 + np.arange(3, 128, 7.0)])
    start, end = np.full(len(passes), 11_000.0), GRID[2:3]
    orbits = osculating_elements(advanced(states_at(passes, passes[:, 0]), passes[:, 0], start), start)
    true = on_grid(orbits, end)[:, 0, :3]
    missed = np.linalg.norm(true - states_at(orbits, np.repeat(end, len(orbits)))[:, :3], axis=1)
    assert (np.linalg.norm(on_grid(orbits, end, ROUGH)[:, 0, :3] - true, axis=1) < 0.02 * missed).all()


def test_the_table_of_planets_is_right_to_a_metre():
    table, found = planet_table(-1030.0, 1030.0), np.empty(3 * len(PLANETS))
    for epoch in (-1030.0, -1024.0, 0.0, 1030.0, *np.random.default_rng(0).uniform(-1030, 1030, 60)):
        place_planets(table, epoch, found)
        true = np.hstack([planet_states(name, np.array([epoch]))[0, :3] for name in PLANETS])
        assert abs(found - true).max() < 1e-3


def test_an_orbit_gives_the_same_bits_alone_and_among_others():
    orbits = np.vstack([ORBITS, near("mars", [0, 0, 50_000, 4, 3, 0]), synthetic_belt(1100, 2).elements])
    together = on_grid(orbits, GRID)
    for row in (*range(7), 1030, len(orbits) - 1):
        assert np.array_equal(on_grid(orbits[[row]], GRID)[0], together[row])


def test_a_state_that_is_unknown_or_already_there_is_left_as_it_is():
    states = np.vstack([states_at(ORBITS[:1], GRID[:1]), np.full(6, np.nan)])
    assert np.array_equal(advanced(states, GRID[[0, 0]], GRID[[0, 2]]), states, equal_nan=True)
    assert on_grid(ORBITS[:0], GRID).shape == (0, len(GRID), 6)


def test_each_state_can_go_to_its_own_epoch():
    targets = GRID[[0, 1, 2, 3, 2]]
    states = advanced(states_at(ORBITS, ORBITS[:, 0]), ORBITS[:, 0], targets)
    assert abs(states - integrated_states(ORBITS, GRID)[range(5), [0, 1, 2, 3, 2]]).max() < 1e-3


def test_threads_change_nothing():
    elements, results = synthetic_belt(50, 1).elements, []
    for threads in (1, 3):
        set_threads(threads)
        results.append(integrated_states(elements, GRID))
    assert np.array_equal(*results)


def test_an_orbit_that_cannot_be_followed_spoils_no_other():
    moon = near("earth", [20_000, 0, 0, 0, 4.4, 0], 11_000.0)
    states = integrated_states(np.vstack([ORBITS[1], moon]), GRID[:2] + 200)
    assert np.isnan(states[1]).all()
    assert abs(states[0] - integrated_states(ORBITS[1:2], GRID[:2] + 200)[0]).max() < 1e-3


@pytest.mark.parametrize(("limit", "inward"), [(FIRST_PLANET_EPOCH, 1), (LAST_PLANET_EPOCH, -1)])
def test_the_grid_may_pass_the_planets_years_but_an_orbits_epoch_may_not(limit, inward):
    orbit = np.array([[limit + 300 * inward, *ORBITS[0, 1:]]])
    grid = limit + np.array([-60.0, 60.0])
    states, inside = integrated_states(orbit, grid), grid[::inward][1:]
    assert abs(states[:, ::inward][:, 1:] - by_scipy(orbit, inside)).max() < 1e-3
    assert np.linalg.norm(states[0] - states_at(orbit[[0, 0]], grid), axis=1).max() < 0.01 * AU
    orbit[0, 0] = limit - inward
    with pytest.raises(InputError, match="1800 to 2049"):
        integrated_states(orbit, grid)


def test_real_asteroids_arrive_where_the_minor_planet_center_has_them():
    names = ("formats/mpcorb_with_header.dat", "mpc_2026_30000.csv.gz")
    earlier, later = (read_population(real(name), Settings().catalogue) for name in names)
    kepler, perturbed = errors_au(earlier, later)
    assert len(perturbed) > 4500
    assert np.median(kepler) > 0.01
    assert (np.percentile(perturbed, [50, 95, 100]) <= [1e-4, 5e-4, 0.02]).all()
