"""What the columns of a table are, from the ways people spell their names and units."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from castpath_cli.astro.constants import AU
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.support.errors import InputError, suggestion

_OF_PERIHELION = ("peri", "perihelion", "periapsis", "pericenter", "pericentre", "peric")
# Without case, spaces, punctuation, "of" and "the". Of two columns for one field, the earlier spelling wins.
SPELLINGS = {
    "number": "number num no nr asteroidnumber astnumber mpcnumber",
    "id": "pdes primarydesignation id astid asteroidid objectid objid object asteroid body target identifier",
    "full_name": "fullname readabledesignation",
    "designation": "designation principaldesig principaldesignation provisionaldesignation provdesig "
    "provid desig des desn packeddesignation designationpacked",
    "name": "name asteroidname objectname astname targetname",
    "spkid": "spkid",
    "epoch": "epoch epochosculation osculationepoch osculatingepoch epochpacked t0 date",
    "a": "a sma semimajoraxis semimajor semiaxis",
    "q": "q qr periheliondistance periheliondist periapsisdistance",
    "e": "e ec ecc eccen eccentricity",
    "i": "i in inc incl inclination",
    "node": "om node raan lan ascendingnode ascnode longnode longascnode longascendingnode longitudenode "
    "longitudeascendingnode rightascensionascendingnode bigomega capom",
    "peri": "w peri argp aop ap smallomega "
    + " ".join(f"arg{p} argument{p} {p}argument" for p in _OF_PERIHELION),
    "M": "ma m m0 meananomaly meananom manom meananomalyatepoch",
    "tp": "tp tperi periheliondate " + " ".join(f"time{p} {p}time time{p}passage" for p in _OF_PERIHELION),
    "H": "h absolutemagnitude absmag absolutemag magnitudeh hv",
    "diameter": "diameter diam",
    "albedo": "albedo geometricalbedo pv",
    "spectral_type": "spectraltype spectralclass spectype taxonomy taxonomicclass specb smass",
    "tholen": "spect tholen",
    "U": "conditioncode u uncertainty uncertaintyparameter",
}
_FIELDS = {word: (name, rank) for name, row in SPELLINGS.items() for rank, word in enumerate(row.split())}

ANGLES = ("i", "node", "peri", "M")
ORBIT_FIELDS = ("epoch", "a", "q", "e", *ANGLES, "tp")
_ANGLE_SCALES = {"deg": 1.0, "rad": 180 / math.pi}
_LENGTH_SCALES = {"au": 1.0, "km": 1 / AU, "m": 1e-3 / AU}
_TIME_KINDS = dict.fromkeys(("jd", "mjd", "mjd2000", "date"), 1.0)
SCALES = {
    **dict.fromkeys(ANGLES, _ANGLE_SCALES),
    **dict.fromkeys(("a", "q"), _LENGTH_SCALES),
    **dict.fromkeys(("epoch", "tp"), _TIME_KINDS),
    "diameter": {"km": 1.0, "m": 1e-3},
}
_UNIT_WORDS = {
    word: unit
    for unit, words in {
        "deg": "deg degs degree degrees",
        "rad": "rad rads radian radians",
        "au": "au ua",
        "km": "km",
        "m": "m",
        "jd": "jd jde jed jdtdb jdtt",
        "mjd": "mjd",
        "mjd2000": "mjd2000",
        "date": "date cal iso",
        "": "tdb tt tdt et utc mag j2000 day days",  # these change nothing
    }.items()
    for word in words.split()
}
_NEEDS = {
    ("a", "q"): "the semi-major axis (a, or q)",
    ("e",): "the eccentricity (e)",
    ("i",): "the inclination (i)",
    ("node",): "the ascending node (node or om)",
    ("peri",): "the argument of perihelion (peri or w)",
    ("M", "tp"): "the mean anomaly (M or ma, or the perihelion time tp)",
}


@dataclass(frozen=True)
class Column:
    heading: str
    index: int = 0
    unit: str = ""  # as stated by the file or the format; empty if it is not


def recognise(heading: str) -> tuple[str, int, str] | None:
    """The field that a heading names, the rank of its spelling, and its unit."""
    words = _words(re.sub(r"[(\[].*", "", heading[:100]))
    notes = _words(" ".join(re.findall(r"[(\[](.*)", heading[:100])))
    while words:
        name, rank = _FIELDS.get("".join(words), (None, 0))
        if name:
            return name, rank, _unit(name, notes)
        last = words.pop()
        if not words and _UNIT_WORDS.get(last) in _TIME_KINDS:
            return "epoch", len(_FIELDS), _UNIT_WORDS[last]
        # "Semi-major axis a" says the same thing twice.
        twice = last in _FIELDS and _FIELDS[last][0] == _FIELDS.get("".join(words), "?")[0]
        if last not in _UNIT_WORDS and not twice:
            break
        notes.append(last)
    return None


def is_unit(text: str) -> bool:
    return any(word in _UNIT_WORDS for word in _words(text))


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).replace("Ω", " node ").replace("ω", " peri ").lower()
    for long, short in (("°", " deg"), ("modified julian date", "mjd"), ("julian date", "jd")):
        text = text.replace(long, short)
    return [
        word
        for word in re.findall(r"[^\W_]+", re.sub(r"mjd.2000", "mjd2000", text))
        if word not in ("of", "the")
    ]


def _unit(name: str, notes: Sequence[str]) -> str:
    notes = [word for word in notes if _FIELDS.get(word, "?")[0] != name or word == "date"]
    known = [_UNIT_WORDS[word] for word in notes if _UNIT_WORDS.get(word)]
    unknown = [word for word in notes if word not in _UNIT_WORDS]
    if name not in SCALES:
        return ""
    if SCALES[name] is _TIME_KINDS:
        return next((unit for unit in known if unit in _TIME_KINDS), "")
    return next(iter(known + unknown), "")


def renamed(headings: Sequence[str], choices: Sequence[str]) -> list[str]:
    """The headings after those --columns pairs, such as node=Omega, that apply to them."""
    result = list(headings)
    pairs = [(new.strip(), old.strip()) for new, equals, old in (c.partition("=") for c in choices) if equals]
    taken = {known[0] for new, _ in pairs if (known := recognise(new))}
    taken |= {other for group in _NEEDS if taken & set(group) for other in group}
    for index, heading in enumerate(headings):
        if (known := recognise(heading)) and known[0] in taken:
            result[index] = ""
    for new, old in pairs:
        if (found := _find(headings, old)) is not None:
            stated = re.search(r"[(\[].*", headings[found])
            result[found] = f"{new} {stated[0]}" if stated and not is_unit(new[1:]) else new
    return result


def _find(headings: Sequence[str], wanted: str) -> int | None:
    for same in (str.strip, lambda text: text.strip("# ").lower()):
        if found := [index for index, heading in enumerate(headings) if same(heading) == same(wanted)]:
            return found[0]
    return None


def choose_columns(
    headings: Sequence[str], choices: Sequence[str], name: str, units: Sequence[str] = ()
) -> dict[str, Column]:
    """The column to read for each field. `choices` is --columns; `units` is a row below the header."""
    _check_choices(headings, choices, name)
    in_order = bool(choices) and "=" not in choices[0]
    names = _settle_cases(list(choices) if in_order else renamed(headings, choices))
    best: dict[str, tuple[int, Column]] = {}
    for index, heading in enumerate(names):
        if not (known := recognise(heading)):
            continue
        field, rank, unit = known
        below = units[index] if index < len(units) else ""
        column = Column(headings[index] or heading, index, unit or _unit(field, _words(below)))
        if field in best and best[field][0] == rank and best[field][1].unit == column.unit:
            both = f"{shown(best[field][1].heading)} and {shown(column.heading)}"
            raise InputError(f"{name} has two columns for {field}: {both}. Remove or rename one.")
        if field not in best or rank < best[field][0]:
            best[field] = rank, column
    columns = {field: column for field, (_, column) in best.items()}
    _require_orbit(columns, headings, name)
    return _checked_units(_without_spares(columns), name)


def _check_choices(headings: Sequence[str], choices: Sequence[str], name: str) -> None:
    pairs = [choice.partition("=") for choice in choices if "=" in choice]
    if len(pairs) < len(choices) and (pairs or len(choices) != len(headings)):
        raise InputError(
            f"--columns has {len(choices)} entries and {name} has {len(headings)} columns. Name every column "
            "in order, with - for those to ignore, or give only pairs such as node=Omega."
        )
    for new, _, old in pairs:
        if not recognise(new):
            raise InputError(f"--columns: {shown(new)} is not a known field. {suggestion(new, SPELLINGS)}")
        if _find(headings, old) is None:
            raise InputError(f"--columns: {name} has no column {shown(old)}. Use one of {_listed(headings)}.")


def _settle_cases(names: list[str]) -> list[str]:
    """Decide the headings whose meaning rests on their letter case: Omega and omega, Q and q."""
    stems = [re.split(r"[\W_]", name.strip("# "))[0] for name in names]
    fields = {known[0] for name in names if (known := recognise(name))}
    omegas = sorted((stem, index) for index, stem in enumerate(stems) if stem.lower() == "omega")
    lacking = [field for field in ("node", "peri") if field not in fields]
    if len(omegas) == len(lacking) and (
        len(omegas) == 1 or [s == "omega" for s, _ in omegas] == [False, True]
    ):
        for (stem, index), field in zip(omegas, lacking, strict=True):
            names[index] = names[index].replace(stem, field, 1)
    if "Q" in stems and ("q" in stems or "e" in stems):  # the aphelion distance
        names[stems.index("Q")] = ""
    return names


def _require_orbit(columns: dict[str, Column], headings: Sequence[str], name: str) -> None:
    if missing := [fields for fields in _NEEDS if not any(field in columns for field in fields)]:
        raise InputError(
            f"{name} has no column for {' or '.join(_NEEDS[fields] for fields in missing)} among "
            f"{_listed(headings)}. Add it, or point to it with --columns "
            f"{','.join(fields[0] + '=HEADING' for fields in missing)}."
        )


def _without_spares(columns: dict[str, Column]) -> dict[str, Column]:
    spare = {
        "q": "a" in columns,
        "tp": "M" in columns and "epoch" in columns,
        "spkid": bool({"id", "full_name", "number", "designation"} & set(columns)),
        # JPL's own id, such as a0000433, is no designation.
        "id": "full_name" in columns and "id" in columns and columns["id"].heading.strip().lower() == "id",
    }
    return {field: column for field, column in columns.items() if not spare.get(field)}


def _checked_units(columns: dict[str, Column], name: str) -> dict[str, Column]:
    for field, column in columns.items():
        if column.unit and column.unit not in SCALES[field]:
            usual = next(iter(SCALES[field]))
            raise InputError(
                f"{name}: the unit {shown(column.unit)} of column {shown(column.heading)} is not one of "
                f"{', '.join(SCALES[field])}. Convert it, or give --columns {field}_{usual}=HEADING."
            )
    return {field: replace(column, heading=column.heading.strip("# ")) for field, column in columns.items()}


def _listed(headings: Sequence[str]) -> str:
    named = [shown(heading) for heading in headings if heading]
    return ", ".join(named[:14]) + (" and more" if len(named) > 14 else "") or "the columns named"
