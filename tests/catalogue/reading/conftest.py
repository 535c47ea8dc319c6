import pytest

from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name gives nothing away."""

    def save(content):
        path = tmp_path / "orbits"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    def read(content, mission_epoch=None, **options):
        return read_population(
            save(content), SourceOptions.parse(options), mission_epoch_mjd2000=mission_epoch
        )

    return read


@pytest.fixture
def refusal(read):
    """The one-line message with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return refusal
