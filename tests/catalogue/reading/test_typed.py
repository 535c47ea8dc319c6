"""Parquet, ECSV, VOTable and FITS, written by the libraries that make them."""

import gzip
import io
import random
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy import units as u
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time

from tests.catalogue.reading.samples import ASTEROIDS, ELEMENTS, IDS, JD, assert_all_read, state
from tests.catalogue.reading.test_frames import assert_states, turned
from tests.catalogue.reading.test_properties import assert_sound, damaged, outcome

WRITERS = {"ecsv": "ascii.ecsv", "votable": "votable", "fits": "fits", "parquet": "parquet"}
ORBIT = dict(
    zip(("epoch", "a", "e", "i", "node", "peri", "M"), (ELEMENTS + np.eye(7)[0] * 2451544.5).T, strict=True)
)


@pytest.fixture
def written(tmp_path):
    def written(table, kind, **options):
        table.write(tmp_path / "table", format=WRITERS[kind], overwrite=True, **options)
        return (tmp_path / "table").read_bytes()

    return written


def orbits():
    table = Table(
        {
            "number": MaskedColumn(
                [int(x.number or 0) for x in ASTEROIDS], mask=[not x.number for x in ASTEROIDS]
            )
        }
    )
    table["designation"] = [x.designation for x in ASTEROIDS]
    table.update(ORBIT)
    table["epoch"].unit, table["i"].unit = u.day, u.deg
    table["a"] = (ORBIT["a"] * u.au).to(u.km)
    table["node"] = (ORBIT["node"] * u.deg).to(u.arcsec)
    table["M"] = (ORBIT["M"] * u.deg).to(u.rad)
    table["diameter"] = MaskedColumn([1500.0] * 6, unit=u.m, mask=[True, *[False] * 5])
    return table


def parquet(table, **options):
    sink = io.BytesIO()
    pq.write_table(table, sink, **options)
    return sink.getvalue()


@pytest.mark.parametrize("kind", WRITERS)
def test_stated_units_and_missing_values_hold(read, written, kind):
    data = written(orbits(), kind)
    for population in (read(data, strict=True), read(gzip.compress(data)), read(data, format=kind)):
        assert_all_read(population)
        assert population.source.format == kind
        assert population.details["diameter_km"].to_pylist() == [None, *[1.5] * 5]


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@pytest.mark.parametrize("kind", ["ecsv", "fits", "parquet"])
def test_astropy_times_and_quantities(read, written, kind):
    table = QTable(orbits())
    table["epoch"] = Time([JD] * 6, format="jd", scale="tdb")
    assert_all_read(read(written(table, kind)))


@pytest.mark.parametrize("kind", ["ipac", "mrt"])
def test_text_tables_that_declare_their_units(read, tmp_path, kind):
    orbits().write(tmp_path / "table", format=f"ascii.{kind}", formats=dict.fromkeys(ORBIT, ".12f"))
    population = read((tmp_path / "table").read_bytes())
    assert_all_read(population)
    assert population.details["diameter_km"].to_pylist() == [None, *[1.5] * 5]


def test_ecsv_with_commas_and_a_long_header(read, written):
    table = orbits()
    table.update({f"extra_{n}": np.zeros(6) for n in range(320)})
    assert_all_read(read(written(table, "ecsv", delimiter=",")))


@pytest.mark.parametrize("kind", ["ecsv", "fits", "parquet"])
def test_states_in_the_frame_that_the_metadata_states(read, written, kind):
    states = np.array([turned(state(x)) for x in ASTEROIDS]).T
    table = Table({"id": IDS, "epoch": [JD] * 6}, meta={"FRAME": "ICRF"})
    table.update({x: (column * u.au).to(u.m) for x, column in zip("xyz", states, strict=False)})
    table.update(
        {f"v{x}": (column * u.au / u.day).to(u.km / u.s) for x, column in zip("xyz", states[3:], strict=True)}
    )
    assert_states(read(written(table, kind)), list(map(state, ASTEROIDS)))


def test_a_votable_states_its_frame_in_a_param_or_a_description(read, refusal, written):
    data = written(orbits(), "votable")
    param = b'<PARAM name="center" datatype="char" arraysize="*" value="SSB"/><FIELD'
    assert "barycentre" in read(data.replace(b"<FIELD", param, 1)).source.notes[1]
    table = orbits()
    table["a"].description = "Barycentric semi-major axis"
    assert "--centre" in refusal(written(table, "votable", tabledata_format="binary2"))


def test_a_unit_of_another_kind_is_refused(refusal, written):
    table = orbits()
    table["a"].unit = u.kg
    assert "the unit 'kg' of column 'a'" in refusal(written(table, "ecsv"))


def test_parquet_as_other_libraries_write_it(read):
    table = pa.table(
        {
            "number": [float(x.number or "nan") for x in ASTEROIDS],
            "provid": pa.array([x.designation for x in ASTEROIDS], pa.large_string()).dictionary_encode(),
            "epoch": pa.array([np.datetime64("2026-06-09", "ns")] * 6),
            "orbital_elements": [{"semi_major_axis": {"value": x.a}} for x in ASTEROIDS],
            "spins": [[1.0, 2.0]] * 6,
            **{name: ORBIT[name] for name in ("e", "i", "node", "peri")},
        }
    ).append_column(pa.field("M", pa.float64(), metadata={"unit": "rad"}), [np.radians(ORBIT["M"])])
    assert_all_read(read(parquet(table, row_group_size=4), strict=True))


def test_bad_rows_of_parquet_are_placed(refusal):
    table = pa.table({"id": IDS, **ORBIT, "e": [0.1, 0.1, 0.1, 0.1, 1.5, None]})
    assert "row 5: hyperbolic (e is '1.5')" in refusal(parquet(table, row_group_size=2), strict=True)
    assert "no rows" in refusal(parquet(table[:0]))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_gives_sound_orbits_or_a_plain_error(read, refusal, written, kind):
    data, rng = written(orbits(), kind), random.Random(kind)
    assert f"cannot be read as {kind}" in refusal(data[:300] + b"\n{")
    for _ in range(25):
        if population := outcome(read, damaged(data, rng)):
            assert_sound(population)


def test_text_and_parquet_are_read_without_astropy_or_numba(save):
    code = (
        "import sys, pathlib; from castpath_cli.catalogue.reading.read import *\n"
        "read_population(pathlib.Path(sys.argv[1]), SourceOptions())\n"
        "print(*{'astropy', 'numba', 'scipy', 'yaml'} & set(sys.modules))"
    )
    path = save(parquet(pa.table({"id": IDS, **ORBIT})))
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == ""
