import numpy as np
import pytest

from benchmarks import reading
from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.mission.source_options import SourceOptions
from tests.catalogue.reading.samples import ELEMENTS, assert_all_read, detailed_table


def test_its_parquet_reads_back(read, tmp_path):
    reading.write_parquet(read(detailed_table()), tmp_path / "belt")
    assert_all_read(read_population(tmp_path / "belt", SourceOptions(strict=True)))


@pytest.mark.parametrize("name", ["belt", "belt.gz"])
@pytest.mark.parametrize(
    ("write", "kind"), [(reading.write_csv, "sbdb-csv"), (reading.write_mpcorb, "mpcorb")]
)
def test_the_files_of_the_benchmark_read_back(read, tmp_path, write, kind, name):
    original = read(detailed_table())
    write(original, tmp_path / name)
    population = read_population(tmp_path / name, SourceOptions(strict=True))
    assert population.source.format == kind
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    np.testing.assert_allclose(population.elements, ELEMENTS, rtol=0, atol=1e-9)
    assert population.details["h_mag"] == original.details["h_mag"]
