import numpy as np
import pytest

from castpath_cli.astro import planets, pykep_core
from castpath_cli.astro.constants import FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS
from castpath_cli.support.errors import InputError
from tests.optional import needs_pykep


@pytest.mark.parametrize("name", PLANETS)
@needs_pykep
def test_a_planet_is_within_a_metre_of_pykeps_from_1800_to_2050(name):
    epochs = np.linspace(FIRST_PLANET_EPOCH + 1e-6, LAST_PLANET_EPOCH - 1e-6, 5000)
    error = planets.planet_states(name, epochs) - pykep_core.planet_states(name, epochs)
    assert np.linalg.norm(error[:, :3], axis=1).max() < 1e-3
    assert np.linalg.norm(error[:, 3:], axis=1).max() < 1e-9
    assert planets.planet_mu(name) == pykep_core.planet_mu(name)
    assert planets.planet_radius(name) == pykep_core.planet_radius(name)


@pytest.mark.parametrize("epoch", [FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, np.inf])
def test_a_date_outside_the_table_is_refused(epoch):
    with pytest.raises(InputError, match="1800 to 2049"):
        planets.planet_states("mars", np.array([0.0, epoch]))


def test_no_epochs_give_no_rows():
    assert planets.planet_states("mars", np.array([])).shape == (0, 6)
