"""Files as their producers publish them."""

from dataclasses import replace

import numpy as np
import pytest

from castpath_cli.catalogue.reading.read import read_population
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError
from tests.catalogue.reading.samples import ASTEROIDS, state
from tests.catalogue.reading.test_frames import SYSTEM_MASS, assert_states, sun, turned
from tests.shared_data import real


def read_real(name):
    return read_population(real(name), SourceOptions())


@pytest.mark.parametrize(
    ("name", "kind", "count", "skipped"),
    [
        ("belt_101993.csv.gz", "sbdb-csv", 101_993, 0),
        ("gtoc11.txt.xz", "gtoc", 83_453, 0),
        ("mpc_2026_30000.csv.gz", "sbdb-csv", 30_000, 0),
        ("formats/astdys_1_ceres.eq0", "astdys", 1, 0),
        ("formats/astdys_kep_1line.cat", "astdys", 20, 0),
        ("formats/astorb_5000.dat", "astorb", 5000, 0),
        ("formats/astorb_unnumbered.dat", "astorb", 12, 0),
        ("formats/gtoc12_planets.txt", "gtoc", 3, 0),
        ("formats/gtoc5_ast_ephem.txt", "gtoc", 7075, 0),
        ("formats/mpcorb_extended_numbered_mini.json", "mpc-json", 3, 0),
        ("formats/mpcorb_extended_unnumbered.json", "mpc-json", 804, 0),
        ("formats/mpcorb_noheader_daily.dat", "mpcorb", 930, 0),
        ("formats/mpcorb_with_header.dat", "mpcorb", 4998, 0),
        ("formats/sbdb_api_asteroids.json", "sbdb-json", 32, 0),
        ("formats/sbdb_api_bright.json", "sbdb-json", 7098, 1),
        ("formats/sbdb_csv_atira.csv", "sbdb-csv", 38, 0),
        ("formats/sbdb_csv_lowprec_pha.csv", "sbdb-csv", 2463, 0),
    ],
)
def test_every_row_is_read(name, kind, count, skipped):
    source = read_real(name).source
    assert (source.format, source.asteroids, sum(source.skipped.values())) == (kind, count, skipped)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mpc_CometEls.txt", "comets"),
        ("sbdb_csv_no_epoch.csv", "no epoch"),
        ("sbdb_csv_comets_no_a_ma.csv", "hyperbolic"),
    ],
)
def test_files_without_asteroid_orbits_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read_population(real(f"formats/{name}"), SourceOptions(), "the file")


@pytest.mark.parametrize("name", ["mpcorb_noheader_daily.dat", "mpcorb_tilde_and_extended_packed.txt"])
def test_unpacked_ids_are_those_the_mpc_prints(name):
    rows = real(f"formats/{name}").read_text().splitlines()
    printed = [row[166:174].strip(" ()") or row[175:194].strip() for row in rows]
    assert read_real(f"formats/{name}").details["id"].to_pylist() == printed


@pytest.mark.parametrize(
    "name", ["astorb_5000.dat", "astdys_kep_1line.cat", "astdys_1_ceres.eq0", "sbdb_api_bright.json"]
)
def test_producers_agree_on_ceres(name):
    """Their epochs differ by up to 37 years, over which the planets move the elements a little."""
    ours, mpc = (read_real(f"formats/{file}").elements[0] for file in (name, "mpcorb_with_header.dat"))
    assert (np.abs(ours - mpc)[1:6] < [0.01, 0.01, 0.1, 1, 2]).all()
    drift = ours[6] - mpc[6] - (ours[0] - mpc[0]) * 0.9856 / mpc[1] ** 1.5
    assert abs((drift + 180) % 360 - 180) < 5


ISIS = [9656, 2.4448243, 0.2220266, 8.50335, 84.14515, 237.61696, 154.35787]
NUMBERED = ["42", "1536", "1631", "2078", "2109", "2496", "2577", "2644"]
DESIGNATED = [f"1999 AB{number}" for number in range(1, 9)]
OTHER_TOOLS = {
    **dict.fromkeys(
        ("sorcha_kep.csv", "sorcha_com.csv", "oorb.des", "jpl_elements_numbr.txt", "ssobft.csv"), NUMBERED
    ),
    **dict.fromkeys(("mpc_orbits.csv", "rubin_mpc_orbits.csv", "rubin_dp1.csv"), DESIGNATED),
    **dict.fromkeys(("horizons_csv.txt", "horizons_default.txt", "findorb.sof"), NUMBERED[:1]),
    "astropy_units.ecsv": NUMBERED[:4],
    "thousands_in_id.csv": ["42", "1631"],
    "sbdb_blank_ma.csv": ["42", "2002 PD153"],
}


@pytest.mark.parametrize("name", OTHER_TOOLS)
def test_the_tables_of_other_tools_give_isis(name):
    population = read_population(
        real(f"misread/{name}"), SourceOptions(strict=True), mission_epoch_mjd2000=9000
    )
    assert population.details["id"].to_pylist() == OTHER_TOOLS[name]
    assert population.elements[0] == pytest.approx(ISIS, abs=1e-6)


def test_their_units_centres_and_frames_hold():
    assert read_real("misread/astropy_units.ecsv").details["diameter_km"][0].as_py() == 111
    assert read_real("misread/sorcha_cart.csv").details["id"].to_pylist() == ["T1", "T2"]
    isis = ASTEROIDS[0]._replace(**dict(zip(("a", "e", "i", "node", "peri", "M"), ISIS[1:], strict=True)))
    assert_states(
        read_real("misread/horizons_ssb_icrf.txt"), [turned(state(isis, SYSTEM_MASS), True) - sun()]
    )
    later, ours = isis._replace(M=isis.M * SYSTEM_MASS**0.5), read_real("misread/sorcha_bcom.csv")
    assert_states(replace(ours, elements=ours.elements[:1]), [state(later, SYSTEM_MASS) - sun()])
