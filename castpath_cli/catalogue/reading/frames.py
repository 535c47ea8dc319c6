"""The centre and the frame that a file states, and the way from them to the Sun and the ecliptic."""

import re

import numpy as np

from castpath_cli.astro.elements import osculating_elements
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.catalogue.reading.sheet import Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.errors import InputError

# Elements about the barycentre take the mass of the whole solar system, as in Horizons and Sorcha.
SYSTEM_MASS = 1.00134184  # in solar masses
FOREIGN = "foreign"
CHOICES = {"centre": ("sun", "barycentre"), "frame": ("ecliptic", "equatorial")}  # the first is castpath's

_BODIES = "moon|mercury|venus|earth|mars|jupiter|saturn|uranus|neptune|pluto"
_BARYCENTRE = r"baryc(?!entric (dyn|jul|coordinate time))|(?<![a-z])ssb(?![a-z])|bcrs|@0\b"
_EQUATOR = r"equatorial(?! (rad|diam))|mean equator|equm"
# The first pattern that is found decides. Text that names both choices settles nothing.
_MEANINGS = {
    "centre": [
        (rf"(geo|topo|jovi|planeto)centr|({_BODIES}).baryc|^(?=.*helioc).*({_BARYCENTRE})", FOREIGN),
        (_BARYCENTRE, "barycentre"),
        (r"\b(sun|sol)\b|helio|^(500@|@)?10$", "sun"),
    ],
    "frame": [
        (r"b1950|1950\.0|fk4|(ecliptic|equator|equinox|node) of date|(galactic|invariable) pl", FOREIGN),
        (rf"^(?=.*\becl).*({_EQUATOR})", FOREIGN),
        (r"\becl|2000ec\b", "ecliptic"),
        (rf"{_EQUATOR}|[ib]cr[fs]|eme ?2000|2000eq\b", "equatorial"),
    ],
}
# Sorcha's and OpenOrb's codes for the form of a row, and the columns that each form needs.
_CODE = re.compile(r"(?P<centre>B?)(?P<form>KEP|COM|CAR|COT|DEL|EQU)T?(?P<frame>_?EQ)?", re.I)
_FORMS = {"KEP": {"a", "M"}, "COM": {"q", "tp"}, "CAR": {"x"}}
_KEYED = re.compile(
    r"\W*(?:(?:ref|coord)[a-z]*[ _]?)?(?:(cent(?:er|re|ral))|(frame)|origin|plane|syste?m|sys|equinox)"
    r"(?:[ _]?body)?(?:[ _]?name)?\W*?[:=,;\t]\W*(\w.*)",
    re.I,
)


def _meaning(topic: str, text: str) -> str:
    text = text.strip().lower()[:500]
    return next((meaning for pattern, meaning in _MEANINGS[topic] if re.search(pattern, text)), "")


def says_something(field: str, text: str) -> bool:
    pattern = _CODE.pattern if field == "format" else f"{_BODIES}|3?99"
    return bool(re.fullmatch(pattern, text.strip(), re.I) or (field != "format" and _meaning(field, text)))


def of_cell(field: str, text: str, topic: str, fields: set[str]) -> str:
    """What a cell says of the row's centre or frame: one of CHOICES, FOREIGN, or nothing."""
    if not (text := text.strip()):
        return ""
    if field == "format":
        code = _CODE.fullmatch(text)
        if not code or not _FORMS.get(code["form"].upper(), {FOREIGN}) <= fields:
            return FOREIGN
        return CHOICES[topic][1] if code[topic] else ""
    if field == "equinox":
        return FOREIGN * (topic == "frame" and not re.search("2000|ICR", text, re.I))
    # Alone, J2000 is the equinox of elements, but the equatorial frame of states from SPICE.
    idle = re.fullmatch(r"J?2000(\.0*)?", text, re.I) and "x" not in fields
    known = idle or _meaning("centre", text) or _meaning("frame", text)
    return _meaning(topic, text) or FOREIGN * (field == topic and not known)


def of_preamble(sheet: Sheet, topic: str, options: SourceOptions, name: str) -> str:
    """The centre or the frame of rows that state none. A line such as "frame: ICRF" settles it.

    Running text may mean anything by "barycentric" or "equatorial", so then the user is asked.
    """
    usual, other = CHOICES[topic]
    if told := getattr(options, topic):
        return str(told)
    lines, keyed = sheet.preamble.split("\n"), []
    for found in filter(None, map(_KEYED.match, lines)):
        field = "centre" if found[1] else "frame" if found[2] and "2000" in found[3] else ""
        if said := of_cell(field, found[3], topic, set(sheet.columns)):
            keyed.append((found[0], said))
    doubts = [(line, FOREIGN) for line in lines if _meaning(topic, line) in (other, FOREIGN)]
    if any(said == "ecliptic" for _, said in keyed):  # Horizons adds the ICRF, of which it is the ecliptic
        keyed = [(line, said) for line, said in keyed if said == usual or not re.search("ICR[FS]", line)]
    for line, said in keyed or doubts:
        if said == FOREIGN or (keyed and said != keyed[0][1]):
            raise InputError(
                f"{name} says {shown(line.strip())}, so its {topic} is in doubt. Give --{topic} {usual} or "
                f"--{topic} {other} if either holds, for J2000. Otherwise export it in one of those."
            )
    return keyed[0][1] if keyed else usual


def heliocentric(orbits: Floats, is_state: Flags, barycentric: Flags, equatorial: Flags) -> Floats:
    """Ecliptic elements about the Sun, from rows of an epoch and elements, or an epoch and km and km/s."""
    from castpath_cli.route.reading.blocks import from_equator
    from castpath_cli.route.reading.centres import BARYCENTRE, series_states

    epochs, states = orbits[:, 0], orbits[:, 1:].copy()
    if not is_state.all():
        from castpath_cli.astro.kepler import states_at

        states[~is_state] = states_at(orbits[~is_state], epochs[~is_state])
        states[barycentric & ~is_state, 3:] *= SYSTEM_MASS**0.5
    states[equatorial] = from_equator(states[equatorial])
    states[barycentric] += series_states(BARYCENTRE, epochs[barycentric])
    with np.errstate(all="ignore"):
        return osculating_elements(states, epochs)
