import json
import logging

import numpy as np
import pytest

from castpath_cli.catalogue.reading import unpacking
from castpath_cli.support import threads
from tests.catalogue.reading import samples
from tests.catalogue.reading.samples import ASTEROIDS, FORMATS, JD, MJD, assert_all_read, joined, lines, table


@pytest.mark.parametrize("write", FORMATS)
def test_the_same_orbits_give_the_same_elements_in_every_format(read, write, caplog):
    caplog.set_level(logging.INFO, "castpath")
    population = read(write(), strict=True)
    assert_all_read(population)
    assert population.elements.flags.c_contiguous
    assert population.source.format == FORMATS[write]
    assert population.source.warnings == []
    assert f"Format: {FORMATS[write]}. Epochs: {population.source.epoch_reading}" in caplog.text
    assert_all_read(read(write(), format=FORMATS[write]))


@pytest.mark.parametrize(
    "write", [samples.mpcorb, samples.mpc_json, samples.sbdb_csv, samples.sbdb_json, samples.astorb]
)
def test_names_and_magnitudes_are_kept(read, write):
    details = read(write()).details.to_pydict()
    assert details["name"] == [x.name or None for x in ASTEROIDS]
    assert details["designation"][2:] == [x.designation for x in ASTEROIDS[2:]]
    assert details["h_mag"] == [x.H for x in ASTEROIDS]


def test_sizes_and_spectral_types_are_kept(read):
    details = read(samples.astorb()).details.to_pydict()
    assert details["diameter_km"] == [x.diameter for x in ASTEROIDS]
    assert details["spectral_type"] == ["S"] * 6
    assert read(samples.sbdb_csv()).details["spectral_type"].to_pylist() == ["Sq", "C", *[None] * 4]


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("write", [samples.mpcorb, samples.mpc_json, samples.sbdb_json, samples.sbdb_csv])
def test_rows_and_their_numbers_do_not_depend_on_chunks_or_threads(read, write, count, monkeypatch):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 37)
    monkeypatch.setattr("castpath_cli.catalogue.reading.formats.recognition._HEAD_BYTES", 700)
    monkeypatch.setattr(threads, "_chosen", count)
    assert_all_read(read(write().replace("\n", "\r\n").encode("utf-16")))


def test_line_numbers_hold_across_blocks(refusal, monkeypatch):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 20_011)
    rows = [f'{n},{JD},2.5,0.1,3,40,50,60,"one\r\ntwo"\r\n' for n in range(1, 4001)]
    text = f"{samples.HEADER},name\r\n" + "".join(rows) + f"x,{JD},2.5,1.1,3,40,50,60,\r\n"
    assert "line 8002: hyperbolic" in refusal(text, strict=True)


def test_bad_rows_among_many_good_ones_are_placed(read, caplog):
    rows = [f"{n},{JD},2.5,0.1,3,40,50,60" if n % 3000 else "?" for n in range(2, 7001)]
    population = read(lines(samples.HEADER, *rows))
    assert population.details["id"].to_pylist() == [str(n) for n in range(2, 7001) if n % 3000]
    assert "lines 3000 (1 cell where 8 belong), 6000." in caplog.text


def test_a_wrong_format_option_is_refused(refusal):
    assert "read as mpcorb, has no usable orbit" in refusal(table(), format="mpcorb")
    assert "laid out as mpc-json" in refusal(samples.mpc_json(), format="sbdb-json")
    assert "--columns" in refusal(samples.mpcorb(), columns="a=b")


@pytest.mark.parametrize(
    "damage", [lambda row: row[:100], lambda row: row[:30] + "  " + row[30:], lambda row: row[3:]]
)
@pytest.mark.parametrize("line", [5, 11])
def test_a_cut_or_slipped_fixed_width_row_is_skipped(read, damage, line, caplog):
    rows = samples.mpcorb().splitlines()
    rows[line - 1] = damage(rows[line - 1])
    assert read(lines(*rows)).source.skipped == {"unreadable": 1}
    assert f"line {line} " in caplog.text


def test_headerless_gtoc_needs_its_angle_order(read, refusal):
    text = lines(*(joined((x.packed, MJD, x.a, x.e, x.i, x.peri, x.node, x.M), " ") for x in ASTEROIDS))
    assert "--angle-order" in refusal(text)
    assert_all_read(read(text, angle_order="peri-node"))
    assert read(text, angle_order="node-peri").elements[0, 4] == ASTEROIDS[0].peri


def test_gtoc_11_is_known_by_its_epoch_and_masses(read, refusal):
    text = lines(*(joined((n, 59396, *x.elements, "1.25E+14"), "\t") for n, x in enumerate(ASTEROIDS, 1)))
    population = read(text)
    np.testing.assert_array_equal(population.elements[:, 1:], samples.ELEMENTS[:, 1:])
    assert population.elements[0, 0] == 7852
    assert read("1\t59396\t2.5\n" + text).source.skipped == {"unreadable": 1}
    assert "--angle-order" in refusal(text.replace("59396", "59400"))


def test_the_epoch_follows_from_mean_anomaly_and_perihelion_time(read):
    assert_all_read(read(table("pdes,a,e,i,om,w,ma,tp", lambda x: (x.id, *x.elements, x.perihelion_jd))))


def test_a_perihelion_time_alone_is_the_epoch(read):
    elements = read(table("pdes,a,e,i,om,w,tp", lambda x: (x.id, *x.elements[:5], x.perihelion_jd))).elements
    assert elements[:, 0] == pytest.approx([x.perihelion_jd - 2451544.5 for x in ASTEROIDS])
    assert not elements[:, 6].any()


def test_json_keys_may_come_in_any_order_and_late(read):
    assert_all_read(read(json.dumps(json.loads(samples.sbdb_json()), sort_keys=True)))
    records = json.loads(samples.mpc_json())
    many = [records[3] | {"Principal_desig": f"2010 AB{n}"} for n in range(1, 9000)]
    details = read(json.dumps([*many, records[0]])).details
    assert details["name"].to_pylist() == [None] * len(many) + ["Mörike"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (samples.mpc_json()[:-40], "truncated or damaged JSON"),
        (samples.sbdb_json()[:-1], "it ends too soon"),
        (samples.mpc_json() * 2, "more text follows"),
        ('{"message": "bad query", "code": "400"}', "bad query"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "no records"),
        (samples.astdys().replace("ECLM", "EQUM"), "ECLM J2000"),
        (samples.astdys().replace("END_", "elem = 'CAR'\nEND_"), "KEP or EQU"),
        ("    CK01A010  2001 03 29.1234  0.912345  0.991234  130.1234  283.1234\n", "comets"),
        ("Dear colleague,\nthe orbits will follow.\n", "no known format"),
        (" \n", "empty"),
        (samples.HEADER, "no rows"),
    ],
    ids=range(12),
)
def test_a_file_without_orbits_is_refused_with_its_cause(refusal, text, cause):
    assert cause in refusal(text)
