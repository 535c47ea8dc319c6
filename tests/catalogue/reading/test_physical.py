"""A second table of sizes, albedos and spectral types."""

import hashlib

import pyarrow as pa
import pytest

from tests.catalogue.reading import samples
from tests.catalogue.reading.samples import IDS, assert_all_read
from tests.catalogue.reading.test_typed import parquet

SIZES = "id,diameter,albedo,spectral_type\n100345,4.5,0.25,S\nK05TH0E,0.75,,\n433,16.8,0.2,S\n"


@pytest.fixture
def second(tmp_path):
    def second(content):
        (tmp_path / "sizes").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "sizes"

    return second


@pytest.mark.parametrize(
    "content",
    [
        SIZES,
        "Sizes, 2026\n\n" + SIZES.replace(",", ";").replace(".", ",").replace("100345", "100.345") + ";;;\n",
        "Name\tDiam\tpV\ttaxonomy\n\t(m)\t\t\nvan aa\t4500\t0.25\tS\n2005 TE170\t750\t\t\nEros\t1\t1\tS\n",
        "id,designation,diameter,albedo,spec_B\n1,A0345,4.5,0.25,S\n2,2005 TE170,0.75,,\n3,2020 AB,1,1,S\n",
        '[{"Number": "(100345)", "diameter": 4.5, "albedo": 0.25, "spec_T": "S"}, {"Number": 9}, '
        '{"Principal_desig": "2005 TE170", "diameter": 0.75}]',
        parquet(
            pa.table(
                {
                    "sso_number": [100345, None, 433],
                    "sso_name": ["Van Aa", "2005 TE170", "Eros"],
                    "diameter.value": [4.5, 0.75, 16.8],
                    "albedo.value": [0.25, None, 0.2],
                    "taxonomy.class": ["S", None, "S"],
                }
            )
        ),
    ],
    ids=range(6),
)
def test_values_are_added_by_number_designation_or_name(read, second, content):
    path = second(content)
    population = read(samples.mpcorb(), physical=path, strict=True)
    assert_all_read(population)
    details = population.details.to_pydict()
    assert details["diameter_km"] == [None, 4.5, None, 0.75, None, None]
    assert (details["albedo"][1], details["spectral_type"][:2]) == (0.25, [None, "S"])
    assert "sizes: 2 of its 3 rows matched" in population.source.notes[-1]
    assert population.source.physical_sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_its_values_replace_the_catalogues_and_pass_the_filters(read, second):
    population = read(samples.detailed_table(), physical=second(SIZES), min_diameter_km=4)
    assert population.details["id"].to_pylist() == IDS[:2]
    assert population.details["diameter_km"].to_pylist() == [91.5, 4.5]


def test_a_bad_value_costs_only_itself_unless_strict(read, refusal, second):
    path = second(SIZES.replace("0.25", "dark"))
    population = read(samples.mpcorb(), physical=path)
    assert population.details["diameter_km"][1].as_py() == 4.5
    assert "line 2 (albedo is 'dark')" in population.source.warnings[0]
    assert "sizes, line 2" in refusal(samples.mpcorb(), physical=path, strict=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,diameter\n433,16.8\n", "none of the asteroids of orbits"),
        ("id,name,colour\n17,x,red\n", "one of diameter, albedo"),
        ("diameter,albedo\n1,0.1\n", "a column of asteroids"),
        ("17,4.5\n", "id, diameter, albedo"),
        ("id,diameter\n", "no usable rows"),
    ],
)
def test_a_table_that_adds_nothing_is_an_error(refusal, second, content, cause):
    assert cause in refusal(samples.mpcorb(), physical=second(content))


def test_a_missing_table_is_an_error(refusal):
    assert "Cannot read absent.csv" in refusal(samples.mpcorb(), physical="absent.csv")
