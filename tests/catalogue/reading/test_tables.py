"""Tables as people save them, and the headings they give."""

import math
import re

import pytest

from tests.catalogue.reading.samples import (
    ASTEROIDS,
    HEADER,
    JD,
    assert_all_read,
    detailed_table,
    lines,
    table,
)

CLEAN = detailed_table()
TOP, *ROWS = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";")

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip("\n"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": SEMICOLONS.replace(".", ",").replace("2461200", "2.461.200"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "spaces before quotes": CLEAN.replace(",Mörike", ', "Mörike"'),
    "all quoted": lines(*('"' + row.replace(",", '","') + '"' for row in (TOP, *ROWS))),
    "capitals and spaces": lines(TOP.upper().replace(",", " , "), *ROWS),
    "title": lines("Targets for 2031, draft 2", "", "Exported,2026-06-09", TOP, *ROWS),
    "title that lists the columns": lines("# a, e, i, node, peri, M", TOP, *ROWS),
    "commented header": lines(f"# {TOP}", *ROWS),
    "separator line": lines("sep=;") + SEMICOLONS,
    "units row": lines(TOP, ",JD,au,,deg,deg,deg,deg,mag,km,,", *ROWS),
    "blank rows": lines(TOP, "", ROWS[0], "  ", "# a remark", *ROWS[1:], "," * 11, ",,"),
    "rows of separators": lines(TOP, *ROWS, "," * 11),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": lines(TOP, *(f"{row}," for row in ROWS)),
    "reversed": lines(*(",".join(reversed(row.split(","))) for row in (TOP, *ROWS))),
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "whole numbers with a point": CLEAN.replace("\n17,", "\n17.0,"),
    "Markdown": lines(f"|{TOP}|", "|---" * 12 + "|", *(f"|{row}|" for row in ROWS)).replace(",", "|"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, way):
    population = read(SAVED[way], strict=True)
    assert_all_read(population)
    assert population.details.to_pylist() == read(CLEAN).details.to_pylist()
    assert bool(population.source.warnings) == (way == "Windows-1252")


@pytest.mark.parametrize(
    "header",
    [
        "Object ID,JD,Semi-major axis a (AU),Eccentricity (e),Incl.,"
        "Longitude of the ascending node,Arg. of perihelion,M0",
        "name,Epoch (Julian date),sma,ecc,i [°],Ω,ω,Mean anomaly",
        "targetname,epoch_jd_tdb,A,EC,IN,OM,W,MA",
        "des,t0,a,e,i,node,OMEGA,m",
        "id,epoch,a,e,i,omega,w,M",
    ],
)
def test_usual_spellings(read, header):
    assert_all_read(read(table(header)))


def test_a_missing_column_is_named_with_the_option_that_supplies_it(read, refusal):
    text = table("id,epoch,a,e,i,Knoten,peri,M")
    assert re.search("ascending node.*'Knoten'.*--columns node=", refusal(text))
    assert_all_read(read(text, columns="node=knoten"))
    assert "no column 'Knot'" in refusal(text, columns="node=Knot")
    assert "Did you mean node?" in refusal(text, columns="nod=Knoten")


def test_omegas_that_case_does_not_tell_apart_are_not_guessed(refusal):
    assert "--columns node=HEADING,peri=HEADING" in refusal(table("ID,EPOCH,A,E,I,OMEGA,OMEGA,M"))


def test_the_aphelion_is_not_taken_for_the_perihelion(refusal):
    assert "semi-major axis" in refusal(table(HEADER.replace(",a,", ",Q,")))


def test_two_columns_of_one_name_are_refused(refusal):
    assert "two columns for e" in refusal(table(f"{HEADER},e", lambda x: (x.id, JD, *x.elements, 0.5)))


def test_columns_can_be_named_in_order(read, refusal):
    text = table("", lambda x: ("-", *x.elements, x.id, JD))
    assert "--columns" in refusal(text)
    assert_all_read(read(text, columns="-,a,e,i,node,peri,M,id,epoch"))
    assert_all_read(read("c1,c2,c3,c4,c5,c6,c7,c8,c9" + text, columns="-,a,e,i,node,peri,M,id,epoch"))
    assert "8 entries and orbits has 9 columns" in refusal(text, columns=HEADER)


def test_columns_can_be_swapped(read):
    assert_all_read(read(table("id,epoch,a,e,i,peri,node,M"), columns="node=peri,peri=node"))


def test_unmarked_radians_and_unknown_units_are_refused(read, refusal):
    text = table(row=lambda x: (x.id, JD, x.a, x.e, *map(math.radians, x.elements[2:])))
    assert "may be radians" in refusal(text)
    assert_all_read(read(text, columns="i_rad=i,node_rad=node,peri_rad=peri,M_rad=M"))
    assert "'arcmin'" in refusal(table(HEADER.replace(",i,", ",i (arcmin),")))


def test_a_comma_that_could_part_thousands_is_not_guessed(refusal):
    text = table(delimiter="\t").replace(str(ASTEROIDS[1].a), "2,345")
    assert "line 3: unreadable (a is '2,345', with thousands or decimals)" in refusal(text, strict=True)


def test_a_stray_quote_costs_no_other_row(read):
    population = read(CLEAN.replace(",Mörike", ',"Mörike'))
    assert_all_read(population)


@pytest.mark.parametrize(
    ("header", "cells", "details"),
    [
        ("spkid", ["20000433"], {"id": "433"}),
        ("number,name", ["", "2005 TE170"], {"id": "2005 TE170", "designation": "2005 TE170"}),
        ("number,designation", ["433", "I98P00A"], {"id": "433", "designation": "A898 PA"}),
        ("id,name", ["433", "(433) Eros"], {"id": "433", "name": "Eros"}),
        ("id,name", ["7", "433 Eros"], {"id": "7", "name": "433 Eros"}),
        ("name", ["Eros"], {"id": "Eros", "name": "Eros"}),
        ("id,name", ["1", "A\x1b[2J\tB"], {"id": "1", "name": "A [2J B"}),
        ("note", ["x"], {"id": "line 2"}),
    ],
)
def test_the_id_is_the_number_else_the_designation(read, header, cells, details):
    text = lines(f"{header},epoch,a,e,i,om,w,ma", f"{','.join(cells)},{JD},2.5,0.1,3,40,50,60")
    assert read(text).details.to_pylist() == [details]
