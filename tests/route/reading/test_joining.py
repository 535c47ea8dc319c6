"""Burns, jumps, noise and gaps."""

import numpy as np
import pytest

from castpath_cli.astro.constants import DAY, JD_OF_MJD2000
from tests.route.reading.cruises import (
    BURN,
    END,
    START,
    after,
    assert_is_the_cruise,
    before,
    conic,
    cruise,
    errors,
    julian,
    legs,
    lines,
    read,
    refusal,
)
from tests.shared_data import real


def table(epochs, truth=cruise, decimals=9, style=".15e"):
    return lines(julian(epochs, decimals), truth(epochs), style=style)


@pytest.mark.parametrize("step", [0.5, 10, 30, 100, 300])
def test_a_burn_between_rows_is_found_at_its_date(tmp_path, step):
    assert_is_the_cruise(read(tmp_path, table(np.arange(START, END + step / 2, step))))


def test_two_rows_of_one_date(tmp_path):
    text = "".join(lines(julian(epochs), states) for epochs, states in legs())
    assert_is_the_cruise(read(tmp_path, text))
    assert_is_the_cruise(read(tmp_path, "".join(2 * line for line in text.splitlines(keepends=True))))


@pytest.mark.parametrize(("km", "warned"), [(650, False), (900_000, True)])
def test_a_jump_ends_a_segment(tmp_path, km, warned):
    def truth(epochs):
        moved = conic(before(np.array([6150.0]))[0] + [km, 0, 0, 0, 0, 0], epochs - 6150)
        return np.where(epochs[:, None] < 6150, before(epochs), moved)

    epochs = np.sort([*np.arange(START, 6200, 3), 6150 - 30 / DAY, 6150 + 30 / DAY])
    reading = read(tmp_path, table(epochs, truth))
    assert [segment.end for segment in reading.segments] == pytest.approx([6150, 6199], abs=1e-8)
    assert (errors(reading, truth) < [0.05, 1e-6]).all()
    assert any("jumps by 900,000 km on 2016-11-02" in warning for warning in reading.warnings) == warned


@pytest.mark.parametrize(
    ("seconds", "decimals", "style", "km", "km_s"),
    [
        (60, 5, ".15e", 20, 0.002),
        (864.01, 5, ".15e", 20, 0.002),
        (1000, 3, ".15e", 2000, 0.03),
        (60, 9, ".0f", 5000, 2),
        (60, 9, ".2f", 20, 0.02),
        (60, 9, ".6g", 1000, 0.02),
    ],
)
def test_rounding_makes_neither_crumbs_nor_false_velocities(tmp_path, seconds, decimals, style, km, km_s):
    reading = read(tmp_path, table(START + np.arange(3000) * seconds / DAY, before, decimals, style))
    assert len(reading.segments) == 1
    assert (errors(reading, before) < [km, km_s]).all()


def swingby(epochs):
    """A hyperbola about an Earth that coasts, 600 km up."""
    return before(epochs) + conic([7000, 0, 0, 0, 11, 5], epochs - 6150, mu=398_600)


@pytest.mark.parametrize(("decimals", "km"), [(9, 5), (5, 40)])
def test_a_swing_by_is_smooth_motion(tmp_path, decimals, km):
    epochs = 6150 + np.sinh(np.linspace(-6, 6, 101)) * 600 / DAY
    text = "# Centre: Sun\n" + table(
        np.append(epochs, epochs[-1] + 0.2 * np.arange(1, 150)), swingby, decimals
    )
    reading = read(tmp_path, text, start="2016-11-01T20:00:00", end="2016-11-02T04:00:00")
    assert len(reading.segments) == 1
    assert errors(reading, swingby)[0] < km


def test_a_gap_is_refused_only_where_it_matters(tmp_path):
    def truth(epochs):  # two burns hide in the gap
        late = conic(after(np.array([6280.0]))[0] + [0, 0, 0, 0.3, 0.3, -0.4], epochs - 6280)
        return np.where(epochs[:, None] < 6280, cruise(epochs), late)

    text = table(np.append(np.arange(START, 6201, 5), np.arange(6300, END + 1, 5)), truth)
    for dates in ({}, {"start": "2017-01-10"}, {"start": "2017-01-10", "end": "2017-01-20"}):
        message = refusal(tmp_path, text, **dates)
        assert "gap from 2016-12-22 to 2017-04-01" in message and "start and end" in message
    for dates in ({"end": "2016-12-22"}, {"start": "2017-04-01"}):
        assert errors(read(tmp_path, text, **dates), truth)[0] < 0.05


def test_a_burn_on_the_last_row_is_no_crumb(tmp_path):
    (epochs, states), _ = legs()
    text = lines(julian([*epochs, BURN]), [*states, *after(np.array([BURN]))])
    assert len(read(tmp_path, text).segments) == 1


@pytest.mark.parametrize(("name", "jump"), [("rosetta.xyzv", 633), ("galileo-cruise.xyzv", 678)])
def test_flown_cruises(name, jump):
    rows, segments = np.loadtxt(real(f"routes/{name}")), read(real(f"routes/{name}")).segments
    ends = np.array([segment.rows[[0, -1]] for segment in segments])
    steps = np.linalg.norm((ends[1:, 0] - ends[:-1, 1]).reshape(-1, 2, 3), axis=2)
    assert steps[:, 0].max() == pytest.approx(jump, abs=15)
    assert steps[:, 1].max() < 0.05  # so no swing-by is cut
    assert len(segments) < 50
    for segment in segments:
        own = rows[(rows[:, 0] > segment.start + JD_OF_MJD2000) & (rows[:, 0] < segment.end + JD_OF_MJD2000)]
        np.testing.assert_allclose(segment.states(own[:, 0] - JD_OF_MJD2000), own[:, 1:], rtol=0, atol=50)
        middles = segment.states((segment.epochs[1:] + segment.epochs[:-1]) / 2)[:, 3:]
        change = np.linalg.norm(np.diff(segment.rows[:, 3:], axis=0), axis=1)
        assert (np.linalg.norm(middles - segment.rows[1:, 3:], axis=1) < 1.5 * change + 0.002).all()
