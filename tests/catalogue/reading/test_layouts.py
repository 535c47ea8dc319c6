"""Tables as other astronomy tools write them: their epochs, their ids and their rows."""

import json
import logging
import math

import pytest

from tests.catalogue.reading import samples
from tests.catalogue.reading.samples import (
    ASTEROIDS,
    HEADER,
    IDS,
    JD,
    MJD,
    MJD2000,
    assert_all_read,
    joined,
    lines,
    table,
)

BY_TP = "id,a,e,i,om,w,tp"


def by_tp(heading, cell):
    return table(f"{BY_TP},{heading}", lambda x: (x.id, *x.elements[:5], x.perihelion_jd, cell))


def ids(population):
    return population.details["id"].to_pylist()


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("epochMJD_TDB", MJD), ("EPOCHJD", JD), ("ref_epoch", JD), ("mjd_tdb", MJD), ("datetime_jd", JD)],
)
def test_an_epoch_beside_perihelion_times_is_used(read, heading, cell):
    assert_all_read(read(by_tp(heading, cell)))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Epoche", JD), ("epoch_of_fit", MJD), ("valid", "2026-06-09"), ("when", JD), ("time", MJD)],
)
def test_a_column_that_may_be_the_epoch_is_asked_about(read, refusal, heading, cell):
    text = by_tp(heading, cell)
    assert f"--columns 'epoch={heading}'" in refusal(text)
    assert_all_read(read(text, columns=f"epoch={heading}"))
    assert not read(text, columns=f"ignore={heading}").elements[:, 6].any()


@pytest.mark.parametrize(
    ("heading", "cell"), [("last_obs", "2026-06-09"), ("soln_date", JD), ("n_used", 612)]
)
def test_other_dates_and_numbers_are_not_asked_about(read, heading, cell):
    assert "taken to be the perihelion times" in read(by_tp(heading, cell)).source.epoch_reading


def test_a_bare_date_does_not_hide_the_epoch(refusal):
    text = table("id,date,a,e,i,om,w,ma,fit_epoch", lambda x: (x.id, "1999-01-01", *x.elements, JD))
    assert "'epoch=fit_epoch'" in refusal(text)


@pytest.mark.parametrize(
    "line", [f"# Epoch: {JD}", f"epoch (MJD) = {MJD}", "Epoch,2026-06-09", f"# epoch: MJD {MJD}"]
)
def test_an_epoch_above_the_table_is_used(read, line):
    assert_all_read(read(lines(line) + by_tp("note", "x")))


def test_a_perihelion_time_and_distance_stand_in_row_by_row(read):
    def row(x):
        a, anomaly = ("", "") if x.U % 2 else (x.a, x.M)
        return x.id, JD, a, x.q, *x.elements[1:5], anomaly, x.perihelion_jd - 2400000.5

    assert_all_read(read(table("pdes,epoch,a,q,e,i,om,w,ma,tp", row), strict=True))


def labelled(header, rows):
    return lines(f"{header},epoch,a,e,i,om,w,ma", *(f"{row},{JD},2.5,0.1,3,40,50,60" for row in rows))


@pytest.mark.parametrize(
    ("header", "rows", "expected", "column"),
    [
        ("id,packed_primary_provisional_designation", ["900001,K05TH0E"], "2005 TE170", "packed_primary"),
        ("id,designation", ["1,2005 TE170", "2,2003 UK"], "2005 TE170", "designation"),
        ("No.,provid", ["41877,2021 AB1"], "2021 AB1", "provid"),
        ("id,name", ["0,433 Eros", "1,4 Vesta"], "433", "name"),
        ("id,designation", ["433,A898 PA", "2003 UK,2003 UK"], "433", "id"),
        ("id,designation", ["620061,2003 UK"], "620061", "id"),
        ("mpcDesignation,ssObjectId", ["2005 TE170,21163607367496773"], "2005 TE170", "mpcDesignation"),
        ("ssObjectId", ["21163607367496773"], "21163607367496773", "ssObjectId"),
        ("id,number,name", ["31,--,Isis", "57,433,Eros"], "Isis", "number"),
        ("id,permid,provid", ["7,433,A898 PA"], "433", "permid"),
    ],
)
def test_a_row_key_is_no_number_and_the_naming_column_is_stated(read, caplog, header, rows, expected, column):
    caplog.set_level(logging.INFO, "castpath")
    assert ids(read(labelled(header, rows)))[0] == expected
    assert f"named by column '{column}" in caplog.text


def test_an_id_that_may_count_the_rows_draws_a_note(read):
    assert "may only count" in read(labelled("id,name", ["1,Isis", "2,Eros"])).source.notes[0]
    assert "may only count" not in read(labelled("id,name", ["1,Ceres", "2,Pallas"])).source.notes[0]


def test_a_key_can_be_made_the_number(read):
    assert ids(read(labelled("id,designation", ["1,2005 TE170"]), columns="number=id")) == ["1"]


@pytest.mark.parametrize("written", ["100.345", "(100.345)", "100 345", "100\u2019345", "100\u00a0345"])
def test_marks_between_the_thousands_of_a_number(read, written):
    text = table(delimiter=";").replace(".", ",").replace("100345", written)
    assert_all_read(read(text))


@pytest.mark.parametrize("vectors", [False, True])
@pytest.mark.parametrize("km", [False, True])
@pytest.mark.parametrize("csv", [False, True])
def test_horizons_in_each_layout(read, csv, km, vectors):
    assert_all_read(read(samples.horizons(csv=csv, km=km, vectors=vectors), strict=True))


def test_horizons_in_json(read):
    assert_all_read(
        read(json.dumps({"signature": {"version": "1.2"}, "result": samples.horizons(csv=False)}))
    )


@pytest.mark.parametrize(("mission", "day"), [(-500, -10), (3, 0), (500, 10)])
def test_of_an_ephemeris_the_epoch_nearest_to_the_mission_is_kept(read, mission, day):
    population = read(samples.horizons(days=(-10, 0, 10)), MJD2000 + mission, strict=True)
    assert ids(population) == IDS
    assert population.elements[:, 0].tolist() == [MJD2000 + day] * 6
    assert population.elements[:, 6] == pytest.approx([x.M + day * x.n for x in ASTEROIDS])
    assert list(population.source.skipped.values()) == [12]


def test_one_orbit_at_several_dates_without_a_name_is_one_asteroid(read):
    x = ASTEROIDS[0]
    rows = (joined((JD + day, x.a + day * 1e-5, *x.elements[1:5], x.M + day * x.n)) for day in (0, 10, 20))
    population = read(lines("jd,a,e,i,om,w,ma", *rows), MJD2000 + 12)
    assert population.elements[:, 0].tolist() == [MJD2000 + 10]
    assert len(read(table("jd,a,e,i,om,w,ma", lambda x: (JD + x.U, *x.elements)))) == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (samples.horizons()[:-200], "cut short"),
        (samples.horizons().replace("Center body", "Some"), "whole header"),
        (samples.horizons() + samples.horizons(km=True), "differ in their columns or units"),
        (samples.horizons(centre="Earth (399)"), "centre is 'Earth (399)'"),
        (samples.horizons(centre="Jupiter Barycenter (5)"), "Jupiter Barycenter"),
        (samples.horizons(frame="Ecliptic of B1950.0"), "B1950"),
        (samples.horizons().replace("Output units", "Output type     : APPARENT\nOutput units"), "APPARENT"),
        (samples.find_orb(centre="3"), "Find_Orb's body 3"),
    ],
    ids=range(8),
)
def test_what_cannot_be_converted_is_refused_for_that_reason(refusal, text, cause):
    assert cause in refusal(text)


def test_find_orb_numbers_the_sun_0(read):
    assert_all_read(read(samples.find_orb(centre="0")))


def test_a_ruled_row_that_has_slipped_is_skipped(read):
    population = read(samples.jpl_elements().replace("Van Aa", "Van der Aa"))
    assert population.source.skipped == {"unreadable": 1} and ids(population) == [IDS[0], *IDS[2:]]


def test_ruled_headings_may_stand_askew(read):
    assert_all_read(read("     " + samples.jpl_elements()))


def test_ruled_columns_keep_names_with_spaces(read):
    assert read(samples.jpl_elements()).details["name"].to_pylist()[:2] == ["Mörike", "Van Aa"]


@pytest.mark.parametrize(
    "remarks",
    [
        "# M in radians; diameter in m",
        "# M: mean anomaly [rad]\n# diameter - effective diameter (m)",
        "Units: a=au, M=rad, diameter=m",
        "# a list of distances in km\n# M (rad), diameter (m), i (see the paper)",
    ],
)
def test_units_in_remarks_above_the_header(read, remarks):
    text = table(f"{HEADER},diameter", lambda x: (x.id, JD, *x.elements[:5], math.radians(x.M), 1500))
    population = read(lines(remarks) + text)
    assert_all_read(population)
    assert set(population.details["diameter_km"].to_pylist()) == {1.5}


def test_one_remark_for_all_the_angles(read):
    text = table(row=lambda x: (x.id, JD, x.a, x.e, *map(math.radians, x.elements[2:])))
    assert_all_read(read("# Angles are in radians.\n" + text))


def test_remarks_among_ruled_rows_are_no_error(read):
    text = samples.jpl_elements()
    assert read(text + lines("# ends", "#" + text.splitlines()[2]), strict=True).source.skipped == {
        "commented out": 1
    }


def test_json_with_a_spare_comma(read):
    assert_all_read(read(samples.sbdb_json()[:-1] + ",}"))


def test_headings_in_capitals(read):
    assert_all_read(read(table("ID,EPOCH,A,E,I,OM,W,MA,Q", lambda x: (x.id, JD, *x.elements, x.q))))
    header, rows = samples.ssodnet().split("\n", 1)
    assert_all_read(read(f"{header.upper()}\n{rows}"))
