"""Bad rows, filters and warnings."""

import pytest

from tests.catalogue.reading import samples
from tests.catalogue.reading.samples import IDS, JD, MJD2000, detailed_table, lines, table

BAD_ROWS = [
    (f"7,{JD},two,0.1,3,40,50,60", "unreadable", "a is 'two'"),
    (f"7,{JD},2.5,0.1,3,40,50,", "unreadable", "M is empty"),
    (f"7,{JD},2.5,0.1,3,40,50", "unreadable", "7 cells where 8 belong"),
    (f"7,{JD},2,5,0.1,3,40,50,60", "unreadable", "9 cells where 8 belong"),
    (f",{JD},2.5,0.1,3,40,50,60", "unreadable", "it has no id"),
    ("7,,2.5,0.1,3,40,50,60", "unreadable", "epoch is empty"),
    (f"7,{JD},-2.5,1.2,3,40,50,60", "hyperbolic", "e is '1.2'"),
    (f"7,{JD},,1.0,3,40,50,", "hyperbolic", "e is '1.0'"),
    (f"7,{JD},2.5,0.1,NaN,40,50,60", "not finite", "i is 'NaN'"),
    (f"7,{JD},1e999,0.1,3,40,50,60", "not finite", "a is '1e999'"),
    (f"7,{JD},2.5,-0.1,3,40,50,60", "out of range", "e is '-0.1'"),
    (f"7,{JD},2.5,0.1,190,40,50,60", "out of range", "i is '190'"),
    ("7,61200,2.5,0.1,3,40,50,60", "out of range", "epoch is '61200'"),
    (f"K05TH0E,{JD},2.5,0.1,3,40,50,60", "repeated id", "id is '2005 TE170'"),
    (f"Total,{JD},7.5,0.3,9,120,150,180", "summing up others", "id is 'Total'"),
    (f"AVERAGE,{JD},2.5,0.1,3,40,50,60", "summing up others", "id is 'AVERAGE'"),
    (f" mean ,{JD},2.5,0.1,3,40,50,60", "summing up others", "id is 'mean'"),
]


@pytest.mark.parametrize(("row", "reason", "example"), BAD_ROWS)
def test_a_bad_row_is_skipped_and_shown_or_is_an_error(read, refusal, caplog, row, reason, example):
    text = table() + lines("", row)
    population = read(text)
    assert population.details["id"].to_pylist() == IDS
    assert (population.elements == samples.ELEMENTS).all()
    assert population.source.skipped == {reason: 1}
    assert f"Skipped 1 row, {reason}: line 9 ({example})." in caplog.text
    assert f"line 9: {reason} ({example})" in refusal(text, strict=True)


def test_bad_rows_are_counted_by_reason(read, caplog):
    population = read(table() + lines(*(row for row, _, _ in BAD_ROWS), f"#8,{JD},2.5,0.1,3,40,50,60"))
    reasons = [reason for _, reason, _ in BAD_ROWS]
    assert population.source.skipped == {"commented out": 1} | {r: reasons.count(r) for r in reasons}
    assert "lines 8 (a is 'two'), 9, 10, 11, 12 and 1 more" in caplog.text


def test_ids_that_differ_only_in_the_middle_are_distinct(read):
    ids = [f"candidate {n} of the survey" for n in (1, 2, 3, 2)]
    population = read(lines(samples.HEADER, *(f"{name},{JD},2.5,0.1,3,40,50,60" for name in ids)))
    assert population.details["id"].to_pylist() == ids[:3]


def test_a_row_outlives_an_unreadable_or_unknown_detail(read):
    population = read(detailed_table().replace(",7.5,91.5,", ",bright,0,").replace(",15.25,", ",99.99,"))
    assert population.details["h_mag"].to_pylist()[:3] == [None, None, 17.75]
    assert population.details["diameter_km"].null_count == 1
    assert population.source.skipped == {}
    assert "line 2 (H is 'bright')" in population.source.warnings[0]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"max_h": 16.5}, [0, 1, 5]),
        ({"min_diameter_km": 3.1}, [0, 1]),
        ({"max_uncertainty": 2}, [0, 1, 2]),
        ({"max_h": 16.5, "max_uncertainty": 2}, [0, 1]),
        ({"ids": ["mörike", "A0345", "2005te170", "PLS2040"]}, [0, 1, 3, 5]),
    ],
)
def test_filters(read, options, kept):
    population = read(detailed_table(), **options)
    assert population.details["id"].to_pylist() == [IDS[index] for index in kept]
    assert (population.elements == samples.ELEMENTS[kept]).all()
    assert sum(population.source.skipped.values()) == len(IDS) - len(kept)


def test_an_unknown_value_does_not_pass_a_filter(read):
    population = read(samples.mpcorb().replace("2.7123451  0", "2.7123451  E"), max_uncertainty=9)
    assert population.source.skipped == {"orbit uncertainty unknown": 1}


@pytest.mark.parametrize("option", ["max_h", "min_diameter_km", "max_uncertainty"])
def test_a_filter_on_a_column_the_source_lacks_is_an_error(refusal, option):
    assert f"Leave out --{option.replace('_', '-')}" in refusal(table(), **{option: 5})


def test_filters_that_leave_nothing_are_an_error(refusal):
    assert "left after --max-h 2" in refusal(detailed_table(), max_h=2)
    assert "none of the asteroids in --ids: '433'" in refusal(table(), ids=[433])


def test_ids_come_from_a_file_and_absent_ones_are_named(read, tmp_path):
    (tmp_path / "ids.csv").write_text(
        "Name;Why\n17;large\n\n1995 SB12;near # by designation\nEros;\n", "utf-16"
    )
    population = read(samples.sbdb_csv(), ids_file=str(tmp_path / "ids.csv"))
    assert population.details["id"].to_pylist() == IDS[:2]
    assert population.source.warnings == ["The catalogue lacks 1 asteroid of --ids: 'Eros'."]


def test_rounded_elements_draw_a_warning(read, caplog):
    text = table(row=lambda x: (x.id, JD, round(x.a, 3), *x.elements[1:5], round(x.M, 2)))
    (warning,) = read(text).source.warnings
    assert "rounded (a to 3, M to 2 decimals)" in warning
    assert warning in caplog.text


def test_old_elements_draw_a_warning(read):
    assert read(table(), mission_epoch=MJD2000 + 3600).source.warnings == []
    (warning,) = read(table(), mission_epoch=MJD2000 + 3700).source.warnings
    assert "6 of 6 orbits are old" in warning
    assert "2026-06-09" in warning
