import pytest

from castpath_cli.study.plan import read_study
from tests.study.bench import GRID, Bench, write_belt


def pytest_configure(config):
    config.addinivalue_line("markers", "slurm: needs the Slurm that .ci/slurm.sh starts")


@pytest.fixture(scope="session")
def belt(tmp_path_factory):
    return write_belt(tmp_path_factory.mktemp("belt") / "belt.csv")


@pytest.fixture
def bench(tmp_path, belt):
    return lambda text=GRID, source=belt: Bench(tmp_path, source, text)


@pytest.fixture
def planned(tmp_path):
    def read(text):
        (tmp_path / "s.toml").write_text(text)
        return read_study(tmp_path / "s.toml").tasks

    return read


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory, belt):
    """GRID, run from end to end in this process."""
    whole = Bench(tmp_path_factory.mktemp("unbroken"), belt, GRID)
    assert whole.run_alone() == ["done"] * 5
    assert len({repr(tours) for tours in whole.tours()}) == 5
    return whole
