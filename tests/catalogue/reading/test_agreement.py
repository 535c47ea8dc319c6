"""Columns that the orbit does not need must agree with it, to the precision printed."""

import math

import pytest

from tests.catalogue.reading.samples import ASTEROIDS, AU_KM, HEADER, JD, assert_all_read, table

SPARES = {
    "q": lambda x: x.q,
    "q_km": lambda x: x.q * AU_KM,
    "ad": lambda x: x.a * (1 + x.e),
    "Q": lambda x: x.a * (1 + x.e),
    "per": lambda x: 360 / x.n,
    "per_y": lambda x: 360 / x.n / 365.25,
    "Orbital_period": lambda x: x.a**1.5,
    "n": lambda x: x.n,
    "mean_motion": lambda x: math.radians(x.n) / 86400,
}


def with_column(heading, value):
    return table(f"{HEADER},{heading}", lambda x: (x.id, JD, *x.elements, value(x)))


@pytest.mark.parametrize("heading", SPARES)
def test_a_spare_column_agrees_to_its_last_digit_or_is_refused(read, refusal, heading):
    value = SPARES[heading]
    for digits in (15, 3):
        assert_all_read(read(with_column(heading, lambda x, digits=digits: f"{value(x):.{digits}g}")))
    wrong = with_column(heading, lambda x: value(x) * 1.003)
    assert f"column '{heading}'" in refusal(wrong) and f"'ignore={heading}'" in refusal(wrong)
    assert_all_read(read(wrong, columns=f"ignore={heading}"))


def test_a_small_gap_shows_only_if_enough_digits_are_printed(read, refusal):
    assert "contradicts" in refusal(with_column("q", lambda x: f"{x.q + 2e-5:.7f}"))
    assert_all_read(read(with_column("q", lambda x: f"{x.q + 2e-5:.4f}")))


def test_rounded_elements_agree_with_an_exact_spare(read):
    def row(x):
        return x.id, JD, round(x.a, 2), round(x.e, 2), *x.elements[2:5], round(x.M, 1), x.q, x.perihelion_jd

    assert len(read(table(f"{HEADER},q,tp", row))) == 6


@pytest.mark.parametrize("shift", [lambda x: 0, lambda x: -2400000.5, lambda x: 360 / x.n])
def test_any_passage_of_perihelion_agrees(read, shift):
    assert_all_read(read(with_column("tp", lambda x: x.perihelion_jd + shift(x))))


def test_misreadings_that_only_the_perihelion_time_shows(refusal):
    def by(header, row, **options):
        return refusal(table(f"{header},tp", lambda x: (*row(x), x.perihelion_jd)), **options)

    assert "column 'tp'" in by(HEADER, lambda x: (x.id, JD, *x.elements[:5], math.radians(x.M)))
    assert "column 'tp'" in by(HEADER, lambda x: (x.id, JD, *x.elements[:4], x.M, x.peri))
    assert "column 'tp'" in by("id,a,e,i,om,w,ma", lambda x: (x.id, *x.elements), epoch="2026-06-19")


def test_only_most_rows_refuse_a_table(read, refusal):
    assert_all_read(read(with_column("q", lambda x: x.q + 0.1 * (x in ASTEROIDS[:3]))))
    assert "67% of the rows" in refusal(with_column("q", lambda x: x.q + 0.1 * (x in ASTEROIDS[:4])))


@pytest.mark.parametrize(
    ("heading", "cell"), [("N", 112), ("period (h)", 7.25), ("rot_per", 7.25), ("q", "")]
)
def test_columns_of_other_things_are_not_compared(read, heading, cell):
    assert_all_read(read(with_column(heading, lambda x: cell)))
