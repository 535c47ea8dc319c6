"""States, and elements about the barycentre or the equator, against a conversion made here."""

import erfa
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.catalogue.reading import samples
from tests.catalogue.reading.samples import ASTEROIDS, AU_KM, JD, MJD, assert_all_read, lines, state, table

TO_EQUATOR = Rotation.from_euler("x", 84381.448 / 3600, degrees=True)
SYSTEM_MASS = 1.3289051882e11 / 1.3271244004e11
STATES = "id,epoch,x,y,z,vx,vy,vz"


def turned(vectors, inverse=False):
    return TO_EQUATOR.apply(np.reshape(vectors, (2, 3)), inverse).ravel()


def sun():
    """Its ecliptic state about the barycentre."""
    about_sun, about_barycentre = erfa.epv00(JD, 0)
    return turned([about_barycentre[part] - about_sun[part] for part in "pv"], inverse=True)


def assert_states(population, expected):
    """To 15 km and 2 cm/s, where the Sun is a million km and 12 m/s from the barycentre."""
    found = [
        state(ASTEROIDS[0]._replace(**dict(zip(("a", "e", "i", "node", "peri", "M"), row[1:], strict=True))))
        for row in population.elements
    ]
    assert (np.abs(np.subtract(found, expected)) < np.repeat([1e-7, 1e-8], 3)).all()


@pytest.mark.parametrize(
    ("header", "length", "speed"),
    [
        (STATES, 1, 1),
        ("id,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s", AU_KM, AU_KM / 86400),
        ("id,epoch,X (m),Y (m),Z (m),dx/dt [m s-1],dy/dt [m/s],dz/dt (m per s)", AU_KM * 1e3, AU_KM / 86.4),
        ("id,epoch,rx,ry,rz,x_dot (au/yr),y_dot (au/yr),z_dot (AU/year)", 1, 365.25),
    ],
)
def test_states_in_any_stated_unit(read, header, length, speed):
    assert_all_read(read(table(header, lambda x: (x.id, JD, *state(x) * np.repeat([length, speed], 3)))))


@pytest.mark.parametrize(("length", "speed"), [(AU_KM, AU_KM / 86400), (1, AU_KM / 86400), (1, 1 / 86400)])
def test_states_in_units_that_are_not_stated_are_refused(refusal, length, speed):
    text = table(STATES, lambda x: (x.id, JD, *state(x) * np.repeat([length, speed], 3)))
    assert "state any unit" in refusal(text)


def test_a_state_that_escapes_is_skipped(read):
    text = table(STATES, lambda x: (x.id, JD, *state(x))) + f"9,{JD},1,0,0,0,0.03,0\n8,{JD},0,0,0,0,0,0\n"
    assert read(text).source.skipped == {"hyperbolic": 2}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (samples.sorcha("BKEP"), {}),
        (samples.horizons(centre="Solar System Barycenter (0)"), {}),
        ("# Center: SSB\n" + table(), {}),
        ("origin = solar system barycentre\n" + table(), {}),
        (table(f"{samples.HEADER},center", lambda x: (x.id, JD, *x.elements, "500@0")), {}),
        (table(f"{samples.HEADER},frame", lambda x: (x.id, JD, *x.elements, "barycentric ecliptic")), {}),
        (table(), {"centre": "barycenter"}),
    ],
    ids=range(7),
)
def test_barycentric_elements_are_converted(read, text, options):
    population = read(text, **options)
    assert_states(population, [state(x, SYSTEM_MASS) - sun() for x in ASTEROIDS])
    assert "Converted 6 rows from the barycentre to the Sun." in population.source.notes


def test_barycentric_perihelion_times_count_the_mass_of_the_planets(read):
    moved = [x._replace(M=(JD - x.perihelion_jd) * x.n * SYSTEM_MASS**0.5) for x in ASTEROIDS]
    assert_states(read(samples.sorcha_cometary("BCOM")), [state(x, SYSTEM_MASS) - sun() for x in moved])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (samples.horizons(frame="ICRF"), {}),
        (samples.horizons(frame="ICRF/J2000.0\nCoordinate systm: Earth Mean Equator and Equinox"), {}),
        ("# reference frame: EME2000\n" + table(), {}),
        ("# These are equatorial elements\n" + table(), {"frame": "equatorial"}),
    ],
    ids=range(4),
)
def test_equatorial_elements_are_converted(read, text, options):
    assert_states(read(text, **options), [turned(state(x), inverse=True) for x in ASTEROIDS])


def test_each_row_has_its_own_form_centre_and_frame(read):
    codes = dict(zip(ASTEROIDS, ("KEP", "COM", "CART", "BCART", "BCART_EQ", "CAREQ"), strict=True))

    def row(x):
        code = codes[x]
        if "CAR" not in code:
            size, time = ((x.a, ""), (x.M, "")) if code == "KEP" else (("", x.q), ("", x.perihelion_jd))
            return x.id, code, MJD, *size, *x.elements[1:5], *time, *[""] * 6
        vectors = state(x) + sun() * code.startswith("B")
        return x.id, code, MJD, *[""] * 8, *(turned(vectors) if code.endswith("EQ") else vectors)

    text = table("ObjID,FORMAT,epochMJD_TDB,a,q,e,inc,node,argPeri,ma,tp,x,y,z,xdot,ydot,zdot", row)
    assert_states(read(text, strict=True), list(map(state, ASTEROIDS)))


@pytest.mark.parametrize("code", ["KEP", "CAR", "COT", "GEO"])
def test_a_row_in_a_form_that_the_columns_do_not_have_is_skipped(read, code):
    population = read(samples.openorb().replace("COM ", f"{code} ", 1))
    assert population.source.skipped == {"in another frame or form": 1}


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("# Barycentric osculating elements", "--centre"),
        ("Geocentric orbits", "--centre"),
        ("# center: Earth", "--centre"),
        ("# center: Sun\n# origin: SSB", "--centre"),
        ("# elements in the ICRF", "--frame"),
        ("# frame: ecliptic, rotated from equatorial", "--frame"),
        ("# Ecliptic and equinox B1950", "--frame"),
    ],
)
def test_a_preamble_that_leaves_doubt_is_asked_about(read, refusal, line, option):
    text = lines(line) + table()
    assert option in refusal(text)
    assert_all_read(read(text, centre="sun", frame="ecliptic"))


@pytest.mark.parametrize(
    "text",
    [
        "# Heliocentric ecliptic J2000 (ICRF); epochs in Barycentric Dynamical Time\n" + table(),
        "Near-Earth objects such as 1950 DA, with equatorial diameters\nMinor Planet Center: 2026\n"
        + table(),
        "# frame: J2000\n# origin: JPL\n" + table(),
        table(
            f"{samples.HEADER},origin,format,equinox", lambda x: (x.id, JD, *x.elements, "MPC", "v2", "J2000")
        ),
        samples.horizons(
            frame="ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch"
        ),
    ],
    ids=range(5),
)
def test_words_that_state_no_other_frame_change_nothing(read, text):
    assert_all_read(read(text))


def test_j2000_alone_does_not_settle_the_frame_of_states(read, refusal):
    in_a_column = table(f"{STATES},frame", lambda x: (x.id, JD, *state(x), "J2000"))
    for text in (in_a_column, "# frame: J2000\n" + table(STATES, lambda x: (x.id, JD, *state(x)))):
        assert "--frame" in refusal(text)
        assert_all_read(read(text, frame="ecliptic"))


def test_a_heading_that_names_the_barycentre_is_asked_about(refusal):
    text = table(STATES.replace(",x,", ",x_barycentric,"), lambda x: (x.id, JD, *state(x)))
    assert "--centre" in refusal(text, columns="x=x_barycentric")
