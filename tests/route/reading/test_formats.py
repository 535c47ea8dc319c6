"""OEM, SPK and Horizons, and the centres that they may have."""

import json
import re

import numpy as np
import oem
import pytest
import spiceypy
from astropy.coordinates import get_body_barycentric_posvel
from astropy.utils import iers

from castpath_cli import api
from castpath_cli.analysis import handoff
from castpath_cli.astro.constants import AU, DAY, PLANETS
from castpath_cli.astro.planets import planet_states
from castpath_cli.route.reading import read as reading_module
from castpath_cli.route.reading.centres import centre_named, series_states
from castpath_cli.route.reading.clocks import day_and_seconds, to_tdb
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import Trajectories
from tests.route.reading.cruises import (
    BURN,
    END,
    START,
    after,
    assert_is_the_cruise,
    before,
    conic,
    cruise,
    equatorial,
    errors,
    julian,
    legs,
    oem_segment,
    oem_text,
    read,
    refusal,
    times,
    write_spk,
)
from tests.routes import matrix_on

FIRST, SECOND = legs()
WHOLE = np.linspace(START, END, 151)
OEM = oem_text(oem_segment(*FIRST, "utc"), oem_segment(*SECOND, "utc"))
STARS = "*" * 79


def body(name, epochs):
    """Ecliptic and heliocentric, by Astropy. None is the barycentre."""

    def barycentric(which):
        position, velocity = get_body_barycentric_posvel(which, times(epochs, "tdb"), "builtin")
        return np.vstack([position.xyz.to_value("km"), velocity.xyz.to_value("km/s")]).T

    states = (barycentric(name) if name else 0) - barycentric("sun")
    return states @ spiceypy.sxform("J2000", "ECLIPJ2000", 0).T


def rock(epochs):
    return conic([3e8, 1e8, 1e7, -5, 19, 1], epochs - START)


@pytest.mark.parametrize("scale", ["tdb", "tt", "tai", "utc"])
def test_an_oem_in_each_time_scale(tmp_path, scale):
    reading = read(tmp_path, oem_text(oem_segment(*FIRST, scale), oem_segment(*SECOND, scale)))
    assert_is_the_cruise(reading, km=0.005)
    assert (reading.format, reading.warnings) == (f"OEM, about the Sun, EME2000, {scale.upper()}", [])


def test_a_leap_second_has_its_place():
    dates = ["2016-12-31T23:59:59.5", "2016-366T23:59:60.5Z", "2017-01-01T00:00:00.5"]
    epochs = to_tdb(np.array([day_and_seconds(date) for date in dates]), "UTC")
    np.testing.assert_allclose(np.diff(epochs) * DAY, 1, atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_utc_in_years_to_come_keeps_the_last_leap_second():
    assert to_tdb(np.array([[17_000, 0.0]]), "UTC")[0] == pytest.approx(
        17_000 + 69.184 / DAY, abs=0.002 / DAY
    )


@pytest.mark.parametrize("notation", ["kvn", "xml"])
def test_an_oem_that_another_library_wrote(tmp_path, notation):
    (tmp_path / "ours.oem").write_text(OEM)
    with iers.conf.set_temp("auto_download", False):
        oem.OrbitEphemerisMessage.open(tmp_path / "ours.oem").save_as(
            tmp_path / "theirs", file_format=notation
        )
    assert_is_the_cruise(read(tmp_path / "theirs"))
    if notation == "xml":
        text = (tmp_path / "theirs").read_text()
        combined = f'<ndm xmlns="urn:ccsds:schema:ndmxml">{text[text.index("<oem") :]}</ndm>'
        assert_is_the_cruise(read(tmp_path, combined))
        assert "cut short" in refusal(tmp_path, text[:-200])
        assert "needs km" in refusal(tmp_path, re.sub("<X( [^>]*)?>", '<X units="m">', text))


@pytest.mark.parametrize("version", ["1.0", "2.0", "3.0"])
def test_the_optional_parts_of_an_oem(tmp_path, version):
    """The segments run past the burn, and only their USEABLE times say which holds."""
    burn = str(times(BURN, "tdb").isot)
    first = oem_segment(WHOLE, before(WHOLE), USEABLE_STOP_TIME=burn, REF_FRAME="ICRF")
    second = oem_segment(WHOLE, after(WHOLE), USEABLE_START_TIME=burn, CENTER_NAME="Sun")
    first = re.sub(r"(?m)^(\d.*)$", r"\1 1e-6 -2e-6 0.0", first)
    for date in times(WHOLE, "tdb").datetime:
        second = second.replace(f"{date:%Y-%m-%d}T", f"{date:%Y-%j}T")
    triangle = "".join("1e-3 " * count + "\n" for count in range(1, 7))
    covariance = f"COVARIANCE_START\nEPOCH = {burn}\nCOV_REF_FRAME = RTN\n{triangle}COVARIANCE_STOP\n"
    text = oem_text(first + covariance, "COMMENT a = b\n", second, version=version)
    assert_is_the_cruise(read(tmp_path, text))


def test_several_objects_in_an_oem(tmp_path):
    text = OEM + oem_segment(WHOLE, rock(WHOLE), OBJECT_NAME="STAGE", OBJECT_ID="2016-001B")
    assert "several objects: PROBE, STAGE" in refusal(tmp_path, text)
    assert "one of: PROBE, STAGE" in refusal(tmp_path, text, object="lander")
    assert_is_the_cruise(read(tmp_path, text, object="probe"))
    assert errors(read(tmp_path, text, object="2016-001B"), rock)[0] < 0.01


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("EME2000", "TOD", "frame, TOD, is not known"),
        ("= UTC", "= MET", "time scale, MET, is not known"),
        ("= SUN", "= CERES", "nothing places its centre"),
        ("REF_FRAME", "COMMENT", "has no REF_FRAME"),
        ("VERS = 2.0", "VERS = 4.0", "version 4.0"),
        ("META_STOP", "", "out of place"),
        ("e+08", "e+11", "do not match its positions"),
        ("\n2016-10-", "\n2016-13-", "is not a date and six"),
    ],
)
def test_a_faulty_oem(tmp_path, old, new, words):
    assert words in refusal(tmp_path, OEM.replace(old, new))


def test_an_oem_that_was_cut_short(tmp_path):
    assert "before its STOP_TIME" in read(tmp_path, "\n".join(OEM.split("\n")[:-5])).warnings[0]


@pytest.mark.parametrize("kind", ["oem", "spk"])
def test_a_gap_between_segments(tmp_path, kind):
    path, parts = tmp_path / "cruise", [(WHOLE[:50], before(WHOLE[:50])), (WHOLE[50:], before(WHOLE[50:]))]
    if kind == "spk":
        write_spk(path, *((-5, 10, "J2000", *part) for part in parts))
    else:
        path.write_text(oem_text(*(oem_segment(*part) for part in parts)))
    assert "gap from 2016-12-20 to 2016-12-22" in refusal(path)
    assert read(path, start="2016-12-22").segments[0].start == 6200


@pytest.mark.parametrize(
    ("centre", "name"), [("EARTH", "earth"), ("SOLAR SYSTEM BARYCENTER", None), ("MARS BARYCENTER", "mars")]
)
def test_each_segment_has_its_own_centre(tmp_path, centre, name):
    moved = oem_segment(FIRST[0], FIRST[1] - body(name, FIRST[0]), CENTER_NAME=centre)
    reading = read(tmp_path, oem_text(moved, oem_segment(*SECOND)))
    assert errors(reading)[0] < (200 if name == "mars" else 0.1)  # Mars' series has rough velocities
    assert len(reading.segments) == 2
    assert len(reading.warnings) == 1 and "km out" in reading.warnings[0]


@pytest.mark.parametrize("name", PLANETS)
def test_the_series_place_the_planet_that_is_named(name):
    ours = planet_states(name, WHOLE)
    for spelling in (name, f"{name.upper()} BARYCENTER"):
        misses = series_states(centre_named(spelling), WHOLE) - ours
        assert np.abs(misses[:, :3]).max() < 0.005 * np.linalg.norm(ours[0, :3])


def test_a_kernel_places_the_centre(tmp_path):
    """Ceres goes about the barycentre, and so does the Sun."""
    wide = np.linspace(START - 10, END + 10, 200)
    sun = -body(None, wide)
    kernel = write_spk(
        tmp_path / "rock.bsp", (2_000_001, 0, "J2000", wide, rock(wide) + sun), (10, 0, "J2000", wide, sun)
    )
    parts = [(epochs, states - rock(epochs)) for epochs, states in legs()]
    spk = write_spk(tmp_path / "probe.bsp", *((-5, 2_000_001, "J2000", *part) for part in parts))
    (tmp_path / "probe.oem").write_text(
        oem_text(*(oem_segment(*part, CENTER_NAME="Ceres") for part in parts))
    )
    assert "Add an SPK of that body to kernels" in refusal(spk)
    for path in (spk, tmp_path / "probe.oem"):
        reading = read(path, kernels=[str(kernel)])
        assert_is_the_cruise(reading)
        assert (list(reading.digests), reading.warnings) == ([str(path), str(kernel)], [])
    assert "is no SPK" in refusal(spk, kernels=[str(tmp_path / "probe.oem")])


def test_a_later_segment_of_an_spk_hides_an_earlier(tmp_path):
    segments = (-5, 10, "B1950", WHOLE, before(WHOLE)), (-5, 10, "ECLIPJ2000", *SECOND)
    reading = read(write_spk(tmp_path / "probe.bsp", *segments))
    assert_is_the_cruise(reading)
    assert reading.format == "SPK of body -5, about the Sun, B1950 and ECLIPJ2000, TDB"


def test_a_brief_feature_of_an_spk_is_not_stepped_over(tmp_path):
    def swerving(epochs):
        """100 km aside and back, within a day."""
        states, x = before(epochs), (epochs - 6151.3) / 0.15
        states[:, 2] += 100 * np.exp(-(x**2))
        states[:, 5] -= 100 * np.exp(-(x**2)) * 2 * x / 0.15 / DAY
        return states

    epochs = 6151.3 + np.sinh(np.linspace(-7, 7, 301)) / 20
    reading = read(write_spk(tmp_path / "probe.bsp", (-5, 10, "J2000", epochs, swerving(epochs))))
    near = np.linspace(6150, 6153, 500)
    assert abs(Route((), reading.segments).states(near) - swerving(near))[:, :3].max() < 0.1


def test_a_steady_pull_in_a_short_segment_of_an_spk_is_no_burn(tmp_path):
    epochs = np.linspace(6150, 6152, 9)
    states, seconds, pull = before(epochs), (epochs - 6150) * DAY, 5e-8
    states[:, 2] += pull * seconds**2 / 2
    states[:, 5] += pull * seconds
    (segment,) = read(write_spk(tmp_path / "probe.bsp", (-5, 10, "J2000", epochs, states))).segments
    assert abs(segment.states(epochs) - states)[:, :3].max() < 0.1


def test_an_spk_is_followed_through_a_swing_by_as_spice_reads_it(tmp_path, monkeypatch):
    near = 6150 + np.sinh(np.linspace(-7, 7, 401)) * 600 / DAY
    path = write_spk(
        tmp_path / "probe.bsp",
        (399, 10, "J2000", WHOLE, before(WHOLE)),
        (-5, 399, "J2000", near, conic([7000, 0, 0, 0, 11, 5], near - 6150, mu=398_600)),
    )
    spiceypy.furnsh(str(path))
    try:
        (segment,) = read(path).segments
        assert spiceypy.ktotal("ALL") == 1
        epochs = (near[1:] + near[:-1]) / 2
        true = np.array([spiceypy.spkgeo(-5, (at - 0.5) * DAY, "ECLIPJ2000", 10)[0] for at in epochs])
    finally:
        spiceypy.unload(str(path))
    assert np.linalg.norm((segment.states(epochs) - true)[:, :3], axis=1).max() < 0.1
    monkeypatch.setattr(reading_module, "MOST_ROWS", 20)
    assert "the cruise alone" in refusal(path)


def test_kernels_that_the_caller_loaded_have_no_say(tmp_path):
    loaded = str(write_spk(tmp_path / "loaded.bsp", (-5, 10, "J2000", WHOLE, rock(WHOLE))))
    path = tmp_path / ("é " * 80) / ("deep " * 40) / "probe.bsp"
    path.parent.mkdir(parents=True)
    write_spk(tmp_path / "probe.bsp", *((-5, 10, "J2000", *leg) for leg in legs())).rename(path)
    spiceypy.furnsh(loaded)
    try:
        assert_is_the_cruise(read(path))
        state = spiceypy.spkgeo(-5, (START - 0.5) * DAY, "ECLIPJ2000", 10)[0]
    finally:
        spiceypy.unload(loaded)
    np.testing.assert_allclose(state, rock(WHOLE)[0])


def test_choosing_a_spacecraft_of_an_spk_and_its_faults(tmp_path):
    own = [(-226, 10, "J2000", *leg) for leg in legs()]
    path = write_spk(tmp_path / "two.bsp", *own, (-5, 10, "J2000", WHOLE, rock(WHOLE)))
    assert "several objects: ROSETTA (-226)" in refusal(path)
    assert_is_the_cruise(read(path, object="Rosetta"))
    assert errors(read(path, object=-5), rock)[0] < 0.05
    for size in (20, 1500, 6000):
        assert "SPICE cannot read" in refusal(tmp_path, path.read_bytes()[:size], object=-5)
    assert "tobin" in refusal(tmp_path, "DAFETF NAIF DAF ENCODED TRANSFER FILE\n")


@pytest.mark.parametrize("kind", ["coast", "resonant, to a planet", "resonant return home"])
def test_our_own_exports_read_back(tmp_path, kind):
    tours = api.run_exact(matrix_on(kind), top=1)
    with (tmp_path / "tour.oem").open("w") as stream:
        handoff.write_oem(tours, 0, stream)
    handoff.write_spk(tours, 0, tmp_path / "tour.bsp")
    trip = Trajectories(tours).itineraries(slice(None))
    for name in ("tour.oem", "tour.bsp"):
        segments = read(tmp_path / name).segments
        assert segments[-1].end == pytest.approx(np.nanmax(trip.epochs[0]), abs=1e-9)
        for event, segment in enumerate(segments):
            start, state = trip.epochs[0, event], np.append(trip.positions[0, event], trip.outgoing[0, event])
            assert segment.start == pytest.approx(start, abs=1e-9)
            epochs = np.linspace(segment.start, segment.end, 50)
            np.testing.assert_allclose(segment.states(epochs), conic(state, epochs - start), rtol=0, atol=0.1)


def horizons(
    style="labelled", units="KM-S", frame="Ecliptic of J2000.0", scale="TDB", epochs=WHOLE, path=cruise
):
    states = path(epochs) if "Ecliptic" in frame else equatorial(path(epochs))
    states = (
        states / {"KM-S": 1, "KM-D": np.repeat([1, 1 / DAY], 3), "AU-D": np.repeat([AU, AU / DAY], 3)}[units]
    )
    clock = times(epochs, {"UT": "utc"}.get(scale, scale.lower()))
    jd = julian([(date - np.datetime64("2000")) / np.timedelta64(1, "D") for date in clock.datetime64])
    names, rows = ["X ", "Y ", "Z ", "VX", "VY", "VZ", "LT", "RG", "RR"], []
    for number, date, state in zip(jd, clock.datetime, states, strict=True):
        cells, day = [f"{x: .15E}" for x in (*state, 1, 2, 3)], f"A.D. {date:%Y-%b-%d %H:%M:%S}.0000"
        if style == "labelled":
            cells = [f"{name}={cell}" for name, cell in zip(names, cells, strict=True)]
        if style == "csv":
            rows.append(", ".join([number, day, *cells]) + ",")
        else:
            rows += [f"{number} = {day} {scale} ", *(" " + " ".join(cells[at : at + 3]) for at in (0, 3, 6))]
    legend = f"JD{scale}\n   X     Y     Z\n   VX    VY    VZ\n   LT    RG    RR"
    if style == "csv":
        legend = f"   JD{scale} ,   Calendar Date ({scale}),  {',  '.join(names)},"
    header = [
        "Target body name: Probe (spacecraft) (-5)         {source: probe_merged}",
        "Center body name: Sun (10)                        {source: DE441}",
        "Center-site name: BODY CENTER",
        f"Output units    : {units}",
        "Output type     : GEOMETRIC cartesian states",
        f"Reference frame : {frame}",
    ]
    return "\n".join([STARS, *header, STARS, legend, STARS, "$$SOE", *rows, "$$EOE", STARS, ""])


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"style": "csv", "units": "AU-D", "frame": "ICRF"},
        {"style": "unlabelled", "units": "KM-D", "scale": "UT"},
        {"frame": "ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch"},
        {"frame": "ICRF/J2000.0\nCoordinate systm: Earth Mean Equator and Equinox of Reference Epoch"},
    ],
)
def test_horizons_tables(tmp_path, layout):
    assert_is_the_cruise(read(tmp_path, horizons(**layout)))
    assert_is_the_cruise(read(tmp_path, json.dumps({"result": horizons(**layout)})))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("GEOMETRIC", "ASTROMETRIC", "geometric states"),
        ("BODY CENTER", "Goldstone", "a site, Goldstone"),
        ("Ecliptic of J2000.0", "Ecliptic of B1950.0", "frame, Ecliptic of B1950.0, is not known"),
        ("   VX    VY    VZ\n", "", "type 2 or 3"),
        ("Output units", "", "whole header"),
        ("$$EOE", "", "cut short"),
        ("VZ= 1.", "VZ= ?.", "damaged"),
    ],
)
def test_a_faulty_horizons_table(tmp_path, old, new, words):
    assert words in refusal(tmp_path, horizons().replace(old, new))
