"""The ways in which people and programs spell the names and the units of columns."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from castpath_cli.astro.constants import AU, DAY, YEAR_DAYS

_OF_PERIHELION = ("peri", "perihelion", "periapsis", "pericenter", "pericentre", "peric")
# Without case, spaces, punctuation, "of" and "the". Of two columns for one field, the earlier spelling wins.
SPELLINGS = {
    "number": "number num no nr asteroidnumber astnumber mpcnumber ssonumber permid",
    "id": "pdes primarydesignation id astid asteroidid objectid objid object asteroid body target identifier",
    "full_name": "fullname readabledesignation",
    "designation": "designation principaldesig principaldesignation provisionaldesignation provdesig "
    "provid desig des desn packeddesignation designationpacked mpcdesignation "
    "unpackedprimaryprovisionaldesignation packedprimaryprovisionaldesignation",
    "name": "name asteroidname objectname astname targetname ssoname",
    "spkid": "spkid",
    "key": "oid ssoid ssobjectid",
    "epoch": "epoch epochosculation osculationepoch osculatingepoch epochpacked t0 refepoch referenceepoch "
    "date datetimejd",
    "a": "a sma semimajoraxis semimajor semiaxis",
    "q": "q qr periheliondistance periheliondist periapsisdistance",
    "e": "e ec ecc eccen eccentricity",
    "i": "i in inc incl inclination",
    "node": "om node raan lan ascendingnode ascnode longnode longascnode longascendingnode longitudenode "
    "longitudeascendingnode rightascensionascendingnode bigomega capom nodelongitude",
    "peri": "w peri argp aop ap smallomega "
    + " ".join(f"arg{p} argument{p} {p}argument" for p in _OF_PERIHELION),
    "M": "ma m m0 meananomaly meananom manom meananomalyatepoch",
    "tp": "tp tperi periheliondate " + " ".join(f"time{p} {p}time time{p}passage" for p in _OF_PERIHELION),
    **{x: f"{x} r{x} pos{x} {x}pos" for x in "xyz"},
    **{f"v{x}": f"v{x} {x}dot d{x}dt d{x} vel{x} {x}vel" for x in "xyz"},
    "aphelion": "ad aphelion apheliondist apheliondistance apoapsisdistance",
    "period": "per pr orbitalperiod porb period",
    "n": "meanmotion meandailymotion n",
    "format": "format",
    "centre": "centre center centralbody centername refcenter origin",
    "frame": "frame referenceframe refframe refplane referenceplane coordinatesystem",
    "equinox": "equinox",
    "H": "h absolutemagnitude absmag absolutemag magnitudeh hv mpch",
    "diameter": "diameter diam",
    "albedo": "albedo geometricalbedo pv valbedo",
    "spectral_type": "spectraltype spectralclass spectype taxonomy taxonomicclass specb smass taxonomyclass",
    "tholen": "spect tholen",
    "U": "conditioncode u uncertainty uncertaintyparameter uparam",
}
_FIELDS = {word: (name, rank) for name, row in SPELLINGS.items() for rank, word in enumerate(row.split())}

ID_FIELDS = (
    "number",
    "id",
    "full_name",
    "designation",
    "spkid",
    "name",
    "key",
)  # the first with a value wins
ANGLES = ("i", "node", "peri", "M")
STATE = ("x", "y", "z", "vx", "vy", "vz")
ORBIT_FIELDS = ("epoch", "a", "q", "e", *ANGLES, "tp", *STATE)
SPARES = ("aphelion", "period", "n")  # only checked against the orbit
STATEMENTS = ("format", "centre", "frame", "equinox")
PHYSICAL = ("H", "diameter", "albedo", "spectral_type", "tholen")

# What each unit is worth in the first, which is castpath's.
_ANGLES = {"deg": 1.0, "rad": 180 / math.pi}
_LENGTHS = {"au": 1.0, "km": 1 / AU, "m": 1e-3 / AU}
_SPANS = {"d": 1.0, "yr": YEAR_DAYS, "s": 1 / DAY}
_SPEEDS = {f"{x}/{t}": _LENGTHS[x] / _SPANS[t] for x in _LENGTHS for t in _SPANS}
_TIMES = dict.fromkeys(("jd", "mjd", "mjd2000", "date"), 1.0)
UNITS = {
    **dict.fromkeys(ANGLES, _ANGLES),
    **dict.fromkeys(("a", "q", "aphelion", *STATE[:3]), _LENGTHS),
    **dict.fromkeys(STATE[3:], _SPEEDS),
    **dict.fromkeys(("epoch", "tp"), _TIMES),
    "n": {f"{x}/{t}": _ANGLES[x] / _SPANS[t] for x in _ANGLES for t in _SPANS},
    "period": _SPANS,
    "diameter": {"km": 1.0, "m": 1e-3},
}
_UNIT_WORDS = {
    **{word: word for word in (*_ANGLES, *_LENGTHS, *_TIMES)},
    **dict.fromkeys(("degs", "degree", "degrees"), "deg"),
    **dict.fromkeys(("rads", "radian", "radians"), "rad"),
    **dict.fromkeys(("jde", "jed", "jdtdb", "jdtt"), "jd"),
    "ua": "au",
    "cal": "date",
    "iso": "date",
    **dict.fromkeys(("tdb", "tt", "tdt", "et", "utc", "mag", "j2000", "day", "days"), ""),  # change nothing
}
_TIMED = (*STATE[3:], "period", "n")  # only their units may hold these words
_SPAN_WORDS = {
    **dict.fromkeys(("d", "day", "days"), "d"),
    **dict.fromkeys(("y", "yr", "year", "years"), "yr"),
    "s": "s",
    "sec": "s",
    "kms": "km/s",
    "per": "",
    "1": "",
}


class Heading(NamedTuple):
    field: str = ""
    rank: int = 0  # of its spelling
    unit: str = ""


def recognise(heading: str) -> Heading:
    heading = re.sub(r"(?i)^orbital.?elements[\W_]|[\W_]value$", "", heading[:100])  # as SsODNet nests them
    words = _words(re.sub(r"[(\[].*", "", heading))
    notes, suffixes = _words(" ".join(re.findall(r"[(\[](.*)", heading))), list[str]()
    timed = False
    while words:
        name, rank = _FIELDS.get("".join(words), ("", 0))
        if name and (name in _TIMED or not timed):
            return Heading(name, rank, _unit(name, notes + suffixes))
        last = words.pop()
        if not words and not timed and _UNIT_WORDS.get(last) in _TIMES:
            return Heading("epoch", len(_FIELDS), _UNIT_WORDS[last])
        # "Semi-major axis a" says the same thing twice.
        twice = last in _FIELDS and _FIELDS[last][0] == _FIELDS.get("".join(words), "?")[0]
        if last not in _UNIT_WORDS and not twice:
            if last not in _SPAN_WORDS:
                break
            timed = True
        suffixes.insert(0, last)
    return Heading()


def is_unit(text: str) -> bool:
    return any(word in _UNIT_WORDS for word in _words(text))


def unit_of(name: str, text: str) -> str:
    """The unit that `text` states for a field. One with a factor, such as 1000 km, comes back as it is."""
    return text if re.match(r"\d", text) and name in UNITS else _unit(name, _words(text))


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=M?JD)", " ", unicodedata.normalize("NFKC", text))
    text = text.replace("Ω", " node ").replace("ω", " peri ").lower()
    for long, short in (("°", " deg"), ("modified julian date", "mjd"), ("julian date", "jd")):
        text = text.replace(long, short)
    text = re.sub(r"(epoch)(?=m?jd)", r"\1 ", re.sub(r"mjd.2000", "mjd2000", text))
    return [word for word in re.findall(r"[^\W_]+", text) if word not in ("of", "the")]


def _unit(name: str, notes: Sequence[str]) -> str:
    notes = [word for word in notes if _FIELDS.get(word, "?")[0] != name or word == "date"]
    known = [_UNIT_WORDS[word] for word in notes if _UNIT_WORDS.get(word)]
    if name in _TIMED:
        return "/".join(filter(None, (_SPAN_WORDS.get(word, _UNIT_WORDS.get(word, word)) for word in notes)))
    if UNITS.get(name) is _TIMES:
        return next((unit for unit in known if unit in _TIMES), "")
    return next(iter(known + [word for word in notes if word not in _UNIT_WORDS]), "") * (name in UNITS)
