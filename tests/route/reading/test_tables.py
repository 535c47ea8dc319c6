import gzip
import hashlib

import numpy as np
import pytest

from castpath_cli.astro.constants import AU, DAY
from castpath_cli.route.reading import read as reading_module
from tests.route.reading.cruises import (
    END,
    START,
    assert_is_the_cruise,
    cruise,
    equatorial,
    julian,
    lines,
    read,
    refusal,
    times,
)

EPOCHS = np.arange(START, END + 1, 4)
STATES, JD = cruise(EPOCHS), julian(EPOCHS)
PLAIN = lines(JD, STATES)
IN_AU = STATES / AU * np.repeat([1, DAY], 3)
UTC = times(EPOCHS, "utc")


def numbers(values):
    return [repr(float(value)) for value in values]


LAYOUTS = {
    "bare": PLAIN,
    "backwards": lines(JD[::-1], STATES[::-1]),
    "windows": ("\ufeff" + PLAIN.replace("\n", "\r\n")).encode("utf-16-le"),
    "fortran": PLAIN.replace("e", "D"),
    "decimal commas": "jd;x;y;z;vx;vy;vz\n" + lines(JD, STATES, ";").replace(".", ","),
    "decimal commas and blanks": PLAIN.replace(".", ","),
    "columns by name": "mass,vx,vy,vz,x,y,z,jd\n"
    + "".join(f"9,{','.join(numbers(np.roll(row, 3)))},{jd}\n" for jd, row in zip(JD, STATES, strict=True)),
    "metres in headings": "JD,x (m),y (m),z (m),vx (m/s),vy (m/s),vz (m/s)\n" + lines(JD, STATES * 1e3, ","),
    "a row of units": "jd x y z vx vy vz\nd au au au au/d au/d au/d\n" + lines(JD, IN_AU),
    "comments": "# Frame: ICRF\n# Units: au, au/day\n# Centre: Sun\n" + lines(JD, equatorial(IN_AU)),
    "celestia": "# Creation date: Thu Sep  4 15:55:45 2008 UTC\n# Observer:   SUN (10)\n# Frame: eclipJ2000\n"
    "# Tolerance: 1 m\n#   Time is a TDB Julian date\n#   Position in km\n#   Velocity in km/sec\n" + PLAIN,
    "prose": "# Made 2024-01-01 UTC\n# Barycentric Dynamical Time\n# Axes: heliocentric ecliptic J2000\n"
    + PLAIN,
    "a time scale is no centre": "# Dates are in Barycentric Dynamical Time\n" + PLAIN,
    "mjd": "mjd_tdb x y z vx vy vz\n" + lines(numbers(EPOCHS + 51_544), STATES),
    "mjd2000": "# MJD2000 x y z vx vy vz\n" + lines(numbers(EPOCHS), STATES),
    "et": "et,x,y,z,vx,vy,vz\n" + lines(numbers((EPOCHS - 0.5) * DAY), STATES, ","),
    "utc heading": "time_utc x y z vx vy vz\n" + lines(UTC.iso, STATES),
    "utc by its Z": lines([f"{date}Z" for date in UTC.isot], STATES, ","),
    "tt comment": "# Time scale: TT\n" + lines(times(EPOCHS, "tt").isot, STATES),
    "gmat": "Sat.UTCGregorian   "
    + "   ".join(f"Sat.SunMJ2000Eq.{name}" for name in ("X", "Y", "Z", "VX", "VY", "VZ"))
    + "\n"
    + lines([f"{date:%d %b %Y %H:%M:%S.%f}" for date in UTC.datetime], equatorial(STATES), "   "),
    "gmat's own julian date": "Sat.TAIModJulian "
    + " ".join(f"Sat.SunMJ2000Ec.{name}" for name in ("X", "Y", "Z", "VX", "VY", "VZ"))
    + "\n"
    + lines(numbers(times(EPOCHS, "tai").mjd - 29_999.5), STATES),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_cruise(tmp_path, layout):
    reading = read(tmp_path, LAYOUTS[layout])
    assert_is_the_cruise(reading)
    assert reading.warnings == []


def test_it_says_what_it_read(tmp_path):
    reading = read(tmp_path, LAYOUTS["gmat"])
    assert reading.format == "plain table, about the Sun, EME2000, UTC"
    path = tmp_path / "cruise.txt"
    assert reading.digests == {str(path): hashlib.sha256(path.read_bytes()).hexdigest()}


def test_it_is_cut_to_the_very_dates(tmp_path):
    reading = read(tmp_path, PLAIN, start="2016-10-01T06:00:00", end="2016-12-01")
    (segment,) = reading.segments
    assert (segment.start, segment.end) == (6118.25, 6179)
    np.testing.assert_allclose(segment.rows, cruise(segment.epochs), rtol=1e-9)


def test_start_may_be_the_first_date_of_a_file_in_utc(tmp_path):
    epochs = EPOCHS + 68.2 / DAY
    text = "# Time scale: UTC\n" + lines(times(epochs, "utc").isot, cruise(epochs))
    assert_is_the_cruise(read(tmp_path, text, start="2016-09-13", end="2017-07-10"))


REFUSED = {
    "metres": (lines(JD, STATES * 1e3), "not motion about the Sun"),
    "au": (lines(JD, IN_AU), "not motion about the Sun"),
    "miles": (lines(JD, STATES / 1.609), "not that of the Sun's gravity"),
    "another centre": (lines(JD, STATES - cruise(EPOCHS + 9)), "Check its centre"),
    "columns swapped": (lines(JD, STATES[:, [0, 1, 2, 4, 3, 5]]), "do not match its positions"),
    "no velocities": (lines(JD, STATES[:, :3]), "with velocities"),
    "nameless columns": (lines(JD, np.hstack([STATES, STATES])), "13 columns"),
    "nameless mjd": (lines(numbers(EPOCHS + 51_544), STATES), "not Julian dates"),
    "frame": ("# Frame: ITRF93\n" + PLAIN, "frame, ITRF93, is not known"),
    "frame of date": ("# Heliocentric, ecliptic of date\n" + PLAIN, "frame, of date, is not known"),
    "centre": ("# Center: Vulcan\n" + PLAIN, "centre, Vulcan, is not known"),
    "scale": ("# Time system: TCB\n" + PLAIN, "time scale, TCB, is not known"),
    "cut short": (PLAIN[:-40], "line 76 is not"),
    "not a number": (PLAIN + f"{JD[-1]} nan 1 1 1 1 1\n", "line 77 is not"),
    "first row damaged": (PLAIN.replace("e", "?", 3), "line 1 is not"),
    "a spreadsheet's error": (PLAIN.replace(JD[3], "#DIV/0!"), "it has '#DIV/0!'"),
    "two spacecraft": (PLAIN + PLAIN, "go back from 2017-07-10 to 2016-09-13"),
    "one row": (lines(JD[:1], STATES[:1]), "two dates"),
    "empty": ("", "no rows"),
    "packed": (gzip.compress(PLAIN.encode()), "Unpack it"),
    "after 2049": (lines(julian(EPOCHS + 12_000), STATES), "1800 to 2049"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_named(tmp_path, fault):
    text, words = REFUSED[fault]
    assert words in refusal(tmp_path, text)


@pytest.mark.parametrize("dates", [{"start": "2016-09-12"}, {"start": "2018-01-01"}, {"end": "2017-07-11"}])
def test_dates_outside_the_file(tmp_path, dates):
    assert "runs from 2016-09-13 to 2017-07-10" in refusal(tmp_path, PLAIN, **dates)


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading_module, "MAX_SMALL_FILE_BYTES", len(PLAIN) - 1)
    assert "Write fewer rows" in refusal(tmp_path, PLAIN)


def test_doubtful_tables_are_read_with_a_warning(tmp_path):
    assert "looks equatorial" in read(tmp_path, lines(JD, equatorial(STATES))).warnings[0]
    assert "more digits" in read(tmp_path, lines(JD, STATES, style=".3e")).warnings[0]
