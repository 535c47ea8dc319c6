"""One cruise with a burn, and ways to write it. Astropy and SPICE make the conversions."""

import warnings

import numpy as np
import pytest
import spiceypy
from astropy.time import Time
from astropy.utils import iers

from castpath_cli.astro.constants import DAY, JD_OF_MJD2000, MU_SUN
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route.reading.read import read_cruise
from castpath_cli.support.errors import InputError

START, BURN, END = 6100.0, 6230.4, 6400.0  # 2016-09-13 to 2017-07-10, over a leap second
FIRST_STATE = np.array([1.47123456789e8, -2.6123456789e7, 1.23456789e6, 6.123456789, 34.98765432, 1.23456789])
PUSH = np.array([0, 0, 0, 0.2, -0.3, 0.1])


def conic(state, days, mu=MU_SUN):
    return np.array([spiceypy.prop2b(mu, state, day * DAY) for day in days]).reshape(-1, 6)


def before(epochs):
    return conic(FIRST_STATE, epochs - START)


def after(epochs):
    return conic(before(np.array([BURN]))[0] + PUSH, epochs - BURN)


def cruise(epochs):
    return np.where(epochs[:, None] < BURN, before(epochs), after(epochs))


def legs():
    """The epochs and states on each side of the burn."""
    first, second = np.linspace(START, BURN, 40), np.linspace(BURN, END, 50)
    return [(first, before(first)), (second, after(second))]


def equatorial(states):
    return states @ spiceypy.sxform("ECLIPJ2000", "J2000", 0).T


def times(epochs, scale):
    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings(action="ignore"):
        return getattr(Time(JD_OF_MJD2000, epochs, format="jd", scale="tdb", precision=6), scale)


def lines(dates, states, separator=" ", style=".15e"):
    rows = zip(dates, states, strict=True)
    return "".join(separator.join([date, *(format(x, style) for x in state)]) + "\n" for date, state in rows)


def julian(epochs, decimals=9):
    return [f"{epoch + JD_OF_MJD2000:.{decimals}f}" for epoch in epochs]


def oem_segment(epochs, states, scale="tdb", **metadata):
    dates = times(epochs, scale).isot
    metadata = {
        "OBJECT_NAME": "PROBE",
        "OBJECT_ID": "2016-001A",
        "CENTER_NAME": "SUN",
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": scale.upper(),
        "START_TIME": dates[0],
        "STOP_TIME": dates[-1],
        **metadata,
    }
    keys = "".join(f"{key} = {value}\n" for key, value in metadata.items())
    return f"META_START\n{keys}META_STOP\n{lines(dates, equatorial(states))}"


def oem_text(*segments, version="2.0"):
    head = f"CCSDS_OEM_VERS = {version}\nCREATION_DATE = 2020-01-01T00:00:00\nORIGINATOR = TEST\n"
    return "\n".join([head, *segments])


def write_spk(path, *segments):
    """Each segment is a body, its centre, a frame, epochs and ecliptic states."""
    handle = spiceypy.spkopn(str(path), "test", 0)
    for body, centre, frame, epochs, states in segments:
        seconds, turned = (epochs - 0.5) * DAY, states @ spiceypy.sxform("ECLIPJ2000", frame, 0).T
        spiceypy.spkw13(
            handle, body, centre, frame, *seconds[[0, -1]], "arc", 7, len(epochs), turned, seconds
        )
    spiceypy.spkcls(handle)
    return path


def read(path, text=None, **settings):
    """Also checks what every reading promises."""
    if text is not None:
        path = path / "cruise.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    reading = read_cruise(Trajectory(file=str(path), **settings))
    assert [one.end for one in reading.segments[:-1]] == [one.start for one in reading.segments[1:]]
    assert all(len(one.epochs) >= 2 and (np.diff(one.epochs) > 0).all() for one in reading.segments)
    return reading


def refusal(path, text=None, **settings):
    with pytest.raises(InputError) as caught:
        read(path, text, **settings)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def errors(reading, truth=cruise):
    """The largest, in km and km/s, at dates spread over every segment."""
    worst = np.zeros(2)
    for segment in reading.segments:
        epochs = segment.start + np.linspace(0.001, 0.999, 157) * (segment.end - segment.start)
        misses = (segment.states(epochs) - truth(epochs)).reshape(-1, 2, 3)
        worst = np.maximum(worst, np.linalg.norm(misses, axis=2).max(axis=0))
    return worst


def assert_is_the_cruise(reading, km=0.05, km_s=1e-6):
    spans = [(segment.start, segment.end) for segment in reading.segments]
    np.testing.assert_allclose(spans, [(START, BURN), (BURN, END)], rtol=0, atol=1e-4)
    assert (errors(reading) < [km, km_s]).all()
