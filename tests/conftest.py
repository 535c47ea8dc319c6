import pytest

from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.catalogue.screening import screen
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.steps import compute_sm
from castpath_cli.support.helper import own_process
from castpath_cli.support.threads import set_threads
from tests.shared_data import real

own_process()  # tests/test_own_pykep.py has the callers that need a helper


@pytest.fixture(autouse=True)
def _default_threads():
    yield
    set_threads(None)


@pytest.fixture(scope="session")
def real_population():
    return read_population(real("belt_101993.csv.gz"), Settings().catalogue)


@pytest.fixture(scope="session")
def real_matrix(real_population):
    """The default mission on the real belt of 101,993 asteroids."""
    return compute_sm(screen(real_population, Settings()))
