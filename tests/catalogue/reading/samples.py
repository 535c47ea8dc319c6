"""Made-up asteroids, written in each format from its published layout."""

import datetime
import json
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

GAUSS, AU_KM = 0.01720209895, 149_597_870.7


class Asteroid(NamedTuple):
    id: str
    packed: str
    name: str
    designation: str
    a: float
    e: float
    i: float
    node: float
    peri: float
    M: float
    H: float
    diameter: float
    U: int

    @property
    def number(self):
        return self.id if self.id.isdigit() else ""

    @property
    def elements(self):
        return self[4:10]

    @property
    def full_name(self):
        return f"{self.number:>6} {self.name} ({self.designation})".replace("  (", " (")

    @property
    def q(self):
        return self.a * (1 - self.e)

    @property
    def n(self):
        return math.degrees(GAUSS / self.a**1.5)

    @property
    def perihelion_jd(self):
        return JD - ((self.M + 180) % 360 - 180) / self.n


ASTEROIDS = [
    Asteroid("17", "00017", "Mörike", "A899 CA",
             2.7123451, 0.0812343, 10.51231, 80.21233, 73.61237, 274.41239, 7.5, 91.5, 0),
    Asteroid("100345", "A0345", "Van Aa", "1995 SB12",
             2.3456783, 0.1923457, 3.21347, 137.72341, 353.52343, 11.16341, 15.25, 3.1, 1),
    Asteroid("620061", "~000z", "", "2003 UK",
             3.1415927, 0.2718281, 21.98761, 301.14159, 12.71829, 180.57721, 17.75, 1.2, 2),
    Asteroid("2005 TE170", "K05TH0E", "", "2005 TE170",
             2.2360679, 0.1414213, 1.73205, 244.94897, 264.57513, 316.22777, 18.5, 0.7, 5),
    Asteroid("2015 BZ621", "_FB000n", "", "2015 BZ621",
             2.6457513, 0.3316625, 13.60555, 41.23105, 143.58899, 47.95831, 19.25, 0.5, 9),
    Asteroid("2040 P-L", "PLS2040", "", "2040 P-L",
             2.8284271, 0.0538517, 155.67764, 60.82763, 164.03124, 65.57439, 16.5, 2.2, 3),
]  # fmt: skip
JD, MJD, MJD2000 = 2461200.5, 61200, 9656.0  # 2026-06-09
IDS = [x.id for x in ASTEROIDS]
ELEMENTS = np.array([[MJD2000, *x.elements] for x in ASTEROIDS])
HEADER = "id,epoch,a,e,i,node,peri,M"


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def joined(cells, delimiter=","):
    return delimiter.join(map(str, cells))


def table(header=HEADER, row=lambda x: (x.id, JD, *x.elements), delimiter=","):
    return lines(header.replace(",", delimiter), *(joined(row(x), delimiter) for x in ASTEROIDS))


def detailed_table():
    return table(
        f"{HEADER},H,diameter,U,name", lambda x: (x.id, JD, *x.elements, x.H, x.diameter, x.U, x.name)
    )


def mpcorb():
    rows = [
        f"{x.packed:7} {x.H:5.2f}  0.15 K2669 {x.M:9.5f}  {x.peri:9.5f}  {x.node:9.5f}  {x.i:9.5f}  "
        f"{x.e:9.7f}  0.20000000 {x.a:11.7f}  {x.U}".ljust(166)
        + f"{f'({x.number})' if x.number else '':>8} {x.name or x.designation:19}20260101"
        for x in ASTEROIDS
    ]
    return lines(
        "Some orbits, version 1.2", "", "Des'n H G Epoch M Peri. Node", "-" * 160, *rows[:3], "", *rows[3:]
    )


def mpc_json():
    records = [
        {"Principal_desig": x.designation, "Epoch": JD, "H": x.H, "U": str(x.U), "Other_desigs": ["1950 AA"]}
        | dict(zip(("a", "e", "i", "Node", "Peri", "M"), x.elements, strict=True))
        | ({"Number": f"({x.number})"} if x.number else {})
        | ({"Name": x.name} if x.name else {})
        for x in ASTEROIDS
    ]
    return json.dumps(records, indent=1, ensure_ascii=False)


def sbdb_csv():
    return table(
        '"id","full_name","epoch","a","e","i","om","w","ma","H","spec_B","spec_T"',
        lambda x: ("a0000000", f'"{x.full_name}"', JD, *x.elements, x.H, "Sq" * (x.U == 0), "C" * (x.U < 2)),
    )


def sbdb_json():
    rows = [[x.full_name, str(MJD), *(str(v).lstrip("0") for v in x.elements), x.H] for x in ASTEROIDS]
    fields = ["full_name", "epoch.mjd", "a", "e", "i", "om", "w", "ma", "H"]
    return json.dumps({"signature": {"version": "1.0"}, "fields": fields, "data": rows, "count": len(rows)})


def astorb():
    return lines(
        *(
            f"{x.number:>6} {x.name or x.designation:18} {'A. Computer':15} {x.H:5.2f}  0.15      "
            f"{x.diameter:5.1f} S\0\0\0".ljust(106)
            + f"20260609 {x.M:10.6f} {x.peri:10.6f} {x.node:10.6f}{x.i:10.6f} {x.e:10.8f}{x.a:13.8f} 20260101"
            for x in ASTEROIDS
        )
    )


def _oef(kind, *rows):
    return lines(
        "format  = 'OEF2.0' ! format", f"rectype = '{kind}'", "refsys  = ECLM J2000", "END_OF_HEADER", *rows
    )


def astdys():
    rows = (f"'{x.id.replace(' ', '')}' {MJD}.0 {joined(x.elements, '  ')} {x.H} 0.15 0" for x in ASTEROIDS)
    return _oef("1L", "! Name, epoch, elements", *rows)


def astdys_equinoctial():
    rows = []
    for x in ASTEROIDS:
        node, longitude, tilt = (
            math.radians(x.node),
            math.radians(x.node + x.peri),
            math.tan(math.radians(x.i) / 2),
        )
        values = (
            *(x.a, x.e * math.sin(longitude), x.e * math.cos(longitude)),
            *(tilt * math.sin(node), tilt * math.cos(node), (x.node + x.peri + x.M) % 360),
        )
        rows += [x.id.replace(" ", ""), f" EQU {joined(values, ' ')}", f" MJD {MJD} TDT", f" MAG {x.H} 0.15"]
        rows += ["! RMS 1 2 3", " COV 1E-9 1E-9 1E-9"]
    return _oef("ML", *rows)


def gtoc5():
    rows = (
        joined((f"'{x.full_name.strip()}'", MJD, x.a, x.e, x.i, x.peri, x.node, x.M), "\t") for x in ASTEROIDS
    )
    return lines(
        "#Object\tEpoch\ta\te\ti\tw\tNode\tM", "#name\t(TDB)\t(AU)\t\t(deg)\t(deg)\t(deg)\t(deg)", *rows
    )


def gtoc12():
    header = "  ID   epoch(MJD)  a (AU)   e   i(deg)  LAN(deg)   argperi(deg)  M(deg)"
    return lines(header, *("   " + joined((x.packed, MJD, *x.elements), "   ") for x in ASTEROIDS))


def by_perihelion():
    return table(
        "Designation,Epoch (date),q [au],Eccentricity,Inclination (deg),Omega,omega,Time of perihelion",
        lambda x: (x.packed, "2026-06-09", x.a * (1 - x.e), x.e, x.i, x.node, x.peri, x.perihelion_jd),
    )


def in_km_and_radians():
    return table(
        "asteroid,epoch_mjd2000,a_km,ecc,inc_rad,raan_rad,argp_rad,mean_anomaly_rad",
        lambda x: (x.id, MJD2000, x.a * 149597870.7, x.e, *map(math.radians, x.elements[2:])),
        "\t",
    )


FORMATS = {
    mpcorb: "mpcorb",
    mpc_json: "mpc-json",
    sbdb_csv: "sbdb-csv",
    sbdb_json: "sbdb-json",
    astorb: "astorb",
    astdys: "astdys",
    astdys_equinoctial: "astdys",
    gtoc5: "gtoc",
    gtoc12: "gtoc",
    detailed_table: "table",
    by_perihelion: "table",
    in_km_and_radians: "gtoc",
}


def assert_all_read(population):
    assert population.details["id"].to_pylist() == IDS
    np.testing.assert_allclose(population.elements, ELEMENTS, rtol=0, atol=1e-8)
    assert population.source.skipped == {}


def state(x, mass=1.0):
    """In au and au a day, about a centre of that many solar masses. Worked out without castpath's code."""
    anomaly = mean = math.radians(x.M)
    for _ in range(60):
        anomaly = mean + x.e * math.sin(anomaly)
    cos, sin, minor = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - x.e**2)
    rate = GAUSS * math.sqrt(mass / x.a) / (1 - x.e * cos)
    in_plane = [(x.a * (cos - x.e), x.a * minor * sin, 0), (-rate * sin, rate * minor * cos, 0)]
    return Rotation.from_euler("ZXZ", (x.node, x.i, x.peri), degrees=True).apply(in_plane).ravel()


def sorcha(code="KEP"):
    return table(
        "ObjID,FORMAT,a,e,inc,node,argPeri,ma,epochMJD_TDB", lambda x: (x.id, code, *x.elements, MJD)
    )


def sorcha_cometary(code="COM"):
    return table(
        "ObjID,FORMAT,q,e,inc,node,argPeri,t_p_MJD_TDB,epochMJD_TDB",
        lambda x: (x.id, code, x.q, *x.elements[1:5], x.perihelion_jd - 2400000.5, MJD),
    )


def sorcha_states(code="CART"):
    return table("ObjID,FORMAT,x,y,z,xdot,ydot,zdot,epochMJD_TDB", lambda x: (x.id, code, *state(x), MJD))


def openorb():
    return table(
        "!!OID,FORMAT,q,e,i,node,argperi,t_p,H,t_0,INDEX,N_PAR,MOID,COMPCODE",
        lambda x: (
            x.packed,
            "COM",
            x.q,
            *x.elements[1:5],
            x.perihelion_jd - 2400000.5,
            x.H,
            MJD,
            1,
            6,
            -1,
            "X",
        ),
        " ",
    )


def ssodnet():
    names = ("semi_major_axis", "eccentricity", "inclination", "node_longitude", "periapsis_argument")
    headings = joined(f"orbital_elements.{name}.value" for name in (*names, "mean_anomaly"))
    return table(
        f"sso_id,sso_number,sso_name,proper_elements.proper_eccentricity.value,{headings},"
        "orbital_elements.ref_epoch,spins.period.value",
        lambda x: (
            x.designation.replace(" ", "_"),
            x.number,
            x.name or x.designation,
            0.5,
            *x.elements,
            JD,
            7.5,
        ),
    )


def jpl_elements():
    return lines(
        " Num   Name              Epoch      a          e        i         w        Node        M         H"
        "    Ref",
        " ".join("-" * width for width in (6, 17, 5, 10, 10, 9, 9, 9, 11, 5, 6)),
        *(
            f"{x.number:>6} {x.name or x.designation:17} {MJD} {x.a:10.7f} {x.e:10.8f} {x.i:9.5f} "
            f"{x.peri:9.5f} {x.node:9.5f} {x.M:11.7f} {x.H:5.2f} JPL 7"
            for x in ASTEROIDS
        ),
    )  # fmt: skip


def find_orb(centre=""):
    def row(x):
        day, fraction = divmod(x.perihelion_jd - 2451544.5, 1)
        passage = f"{datetime.date(2000, 1, 1) + datetime.timedelta(day):%Y%m%d}" + f"{fraction:.10f}"[1:]
        angles = " ".join(f"{angle:10.6f}" for angle in x.elements[2:5])
        return f"{x.id:12} {centre:2} {passage} 20260609 {x.q:16.14f} {angles} {x.e:10.8f} {x.H:5.2f}"

    header = "Name        |C |Tp      .          |Te      |q               |i  .      |Om .      |om .      |"
    return lines(header + "e         |H .  ^", *map(row, ASTEROIDS))


def horizons_table(
    x, days=(0,), csv=True, km=False, vectors=False, centre="Sun (10)", frame="Ecliptic of J2000.0"
):
    length, span = (AU_KM, 86400) if km else (1, 1)
    names = "X Y Z VX VY VZ" if vectors else "EC QR IN OM W Tp N MA TA A AD PR"
    rows = []
    for day in days:
        moved = x._replace(M=(x.M + x.n * day) % 360)
        values = (x.e, x.q * length, x.i, x.node, x.peri, x.perihelion_jd, x.n / span, moved.M, 1.0)
        values += (x.a * length, x.a * (1 + x.e) * length, 360 / x.n * span)
        values = state(moved) * length / np.repeat([1, span], 3) if vectors else values
        cells = [
            f"{value:22.15E}" if csv else f" {name:2}={value:22.15E}"
            for name, value in zip(names.split(), values, strict=True)
        ]
        start = f"{JD + day:.9f}{',' if csv else ' ='} A.D. 2026-Jun-09 00:00:00.0000"
        threes = ("".join(cells[at : at + 3]) for at in range(0, len(cells), 3))
        rows += [joined([start, *cells, ""])] if csv else [f"{start} TDB", *threes]
    return lines(
        "*" * 79,
        f"Target body name: {x.full_name.strip():32} {{source: JPL#1}}",
        f"Center body name: {centre:32} {{source: DE441}}",
        "Center-site name: BODY CENTER",
        f"Output units    : {'KM-S' if km else 'AU-D'}, deg, Julian Day Number (Tp)",
        f"Reference frame : {frame}",
        "*" * 79,
        "Initial IAU76/J2000 heliocentric ecliptic osculating elements (au, days, deg.):",
        "  EPOCH=  2458849.5 ! 2020-Jan-01.00 (TDB)   EC= .5   QR= 1.5   TP= 2458240.5",
        "  Equivalent ICRF heliocentric cartesian coordinates (au, au/d):",
        "*" * 79,
        joined(["JDTDB", "Calendar Date (TDB)", *names.split(), ""], ", ") if csv else f"JDTDB\n   {names}",
        "*" * 79,
        "$$SOE",
        *rows,
        "$$EOE",
        "*" * 79,
        "    JDTDB    Julian Day Number, Barycentric Dynamical Time",
    )


def horizons(**layout):
    return "".join(horizons_table(x, **layout) for x in ASTEROIDS)


FORMATS |= dict.fromkeys((sorcha, sorcha_cometary, sorcha_states, openorb, ssodnet, jpl_elements), "table")
FORMATS |= {find_orb: "sof", horizons: "horizons"}
