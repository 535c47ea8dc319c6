"""Which column to read for each field: by its heading, by --columns, and in doubt by what it holds."""

import bisect
import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from castpath_cli.catalogue.designations import parse_label
from castpath_cli.catalogue.reading import frames
from castpath_cli.catalogue.reading.epochs import looks_like_epochs
from castpath_cli.catalogue.reading.headings import (
    ANGLES,
    ORBIT_FIELDS,
    SPARES,
    SPELLINGS,
    STATE,
    STATEMENTS,
    UNITS,
    is_unit,
    recognise,
    unit_of,
)
from castpath_cli.catalogue.reading.ledger import shown
from castpath_cli.catalogue.reading.sheet import Column, Columns, Sheet
from castpath_cli.mission.source_options import SourceOptions
from castpath_cli.support.errors import InputError, suggestion

_NEEDS = {
    ("a", "q"): "the semi-major axis (a, or q)",
    ("e",): "the eccentricity (e)",
    ("i",): "the inclination (i)",
    ("node",): "the ascending node (node or om)",
    ("peri",): "the argument of perihelion (peri or w)",
    ("M", "tp"): "the mean anomaly (M or ma, or the perihelion time tp)",
}
_IGNORE = ("ignore", "-")
_MAY_BE_KEY = re.compile(r"((obj|object)[ _]?)?id|n[or]\.?", re.I)
# Each of these numbers had been given by the end of that year, so no lower one has a later designation.
_NUMBERED_BY = {2000: 1978, 5000: 1992, 10_000: 1999, 100_000: 2005, 500_000: 2018}
_EPOCH_LIKE = re.compile(r"epo(ch|qu|ca)|m?jd|^\W*(t|te|time|datetime)\W*$", re.I)
_OTHER_DATE = re.compile(r"obs|arc|soln|disc|updat|creat|first|last|peri|^tp", re.I)


def choose_columns(sheet: Sheet, choices: Sequence[str], name: str, wanted: Collection[str]) -> Columns:
    """The columns for those of the fields `wanted` that the sheet has. `choices` is --columns."""
    headings = [sheet.aliases.get(heading, heading) for heading in sheet.headings]
    _check_choices(headings, choices, name)
    names = _settle_cases(list(choices) if choices and "=" not in choices[0] else renamed(headings, choices))
    columns, ranks = Columns(), dict[str, int]()
    for index, (field, rank, unit) in enumerate(map(recognise, names)):
        if field not in wanted:
            continue
        unit = unit or unit_of(field, "".join(sheet.units[index : index + 1]))
        heading = sheet.headings[index].strip("# ") or names[index]
        vital = field not in (*SPARES, *STATEMENTS, "key") and (field not in STATE or "e" not in ranks)
        if ranks.get(field) == rank and columns[field].unit == unit and vital:
            both = f"{shown(columns[field].heading)} and {shown(heading)}"
            raise InputError(f"{name} has two columns for {field}: {both}. Remove or rename one.")
        if rank < ranks.get(field, rank + 1):
            columns[field], ranks[field] = Column(heading, index, unit), rank
    unused = {f for f in SPARES if f in columns and columns[f].unit not in ("", *UNITS[f])}
    unused |= set(STATE) if set(STATE) - set(columns) else set()
    unused |= {"spkid"} if {"id", "full_name", "number", "designation"} & set(columns) else set()
    return {f: _with_scale(f, column, sheet, name) for f, column in columns.items() if f not in unused}


def renamed(headings: Sequence[str], choices: Sequence[str]) -> list[str]:
    """The headings after those --columns pairs, such as node=Omega, that apply to them."""
    pairs = [(new.strip(), old.strip()) for new, equals, old in (c.partition("=") for c in choices) if equals]
    taken = {recognise(new).field for new, _ in pairs} - {""}
    taken |= {other for group in _NEEDS if taken & set(group) for other in group}
    result = ["" if taken and recognise(heading).field in taken else heading for heading in headings]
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


def _check_choices(headings: Sequence[str], choices: Sequence[str], name: str) -> None:
    pairs = [choice.partition("=") for choice in choices if "=" in choice]
    if len(pairs) < len(choices) and (pairs or len(choices) != len(headings)):
        raise InputError(
            f"--columns has {len(choices)} entries and {name} has {len(headings)} columns. Name every column "
            "in order, with - for those to ignore, or give only pairs such as node=Omega."
        )
    for new, _, old in pairs:
        if not recognise(new).field and new.strip() not in _IGNORE:
            raise InputError(f"--columns: {shown(new)} is not a known field. {suggestion(new, SPELLINGS)}")
        if _find(headings, old) is None:
            raise InputError(f"--columns: {name} has no column {shown(old)}. Use one of {listed(headings)}.")


def _settle_cases(names: list[str]) -> list[str]:
    """Decide the headings whose meaning rests on their letter case: Omega and omega, Q and q."""
    stems = [re.split(r"[\W_]", name.strip("# "))[0] for name in names]
    fields = {recognise(name).field for name in names}
    omegas = sorted((stem, index) for index, stem in enumerate(stems) if stem.lower() == "omega")
    lacking = [field for field in ("node", "peri") if field not in fields]
    if len(omegas) == len(lacking) and [s == "omega" for s, _ in omegas] in ([False], [True], [False, True]):
        for (stem, index), field in zip(omegas, lacking, strict=True):
            names[index] = names[index].replace(stem, field, 1)
    if "Q" in stems and ("q" in stems or "e" in stems):
        at = stems.index("Q")  # among capitals it may be either distance, and is left out
        names[at] = "" if "".join(stems).isupper() else names[at].replace("Q", "aphelion", 1)
    return names


def _with_scale(field: str, column: Column, sheet: Sheet, name: str) -> Column:
    known = UNITS.get(field, {})
    unit = column.unit or sheet.usual_units.get(field) or _unit_in_preamble(field, column.heading, sheet)
    if not unit or unit in known:
        return column._replace(unit=unit, scale=known.get(unit, 1.0))
    from astropy.units import Unit

    usual, stated = next(iter(known)), "".join(sheet.units[column.position : column.position + 1])
    with suppress(ValueError):
        return column._replace(unit=stated, scale=Unit(stated.strip("()[]")).to(usual))
    raise InputError(
        f"{name}: the unit {shown(unit)} of column {shown(column.heading)} is not one of "
        f"{', '.join(known)}. Convert it, or give --columns {field}_{usual.replace('/', '_')}=HEADING."
    )


def _unit_in_preamble(field: str, heading: str, sheet: Sheet) -> str:
    """As in "M: mean anomaly [rad]", "diameter in m" or "angles in radians"."""
    if field not in UNITS or not sheet.preamble:
        return ""
    names = re.escape(heading) + "|[Aa]ngles" * (field in ANGLES)
    lead, unit = r"(?: *[:=-][^,;:=\n]*?| *(?:are |is )?)", r"(?:\bin |[(\[:=] *)([\w/]+)[)\]. ]*(?=[,;]|$)"
    clause = rf"(?m)(?:^|[,;:])[^\w\n]*(?:{names})\b{lead}{unit}"
    stated = (unit_of(field, word) for word in re.findall(clause, sheet.preamble))
    return next((unit for unit in stated if unit in UNITS[field]), "")


def orbit_columns(sheet: Sheet, options: SourceOptions, name: str) -> Columns:
    columns = choose_columns(sheet, options.columns, name, SPELLINGS)
    if missing := [fields for fields in _NEEDS if not any(field in columns for field in fields)]:
        if "x" not in columns:
            raise InputError(
                f"{name} has no column for {' or '.join(_NEEDS[fields] for fields in missing)} among "
                f"{listed(sheet.headings)}. Add it, or point to it with --columns "
                f"{','.join(fields[0] + '=HEADING' for fields in missing)}. A state needs {', '.join(STATE)}."
            )
        columns = {f: c for f, c in columns.items() if f not in SPARES and not any(f in n for n in _NEEDS)}
    # These two headings have other uses too, such as the source of an orbit.
    loose = {
        f: c for f, c in columns.items() if c.heading.lower() in ("format", "origin") and f in STATEMENTS
    }
    for field, cells in sheet.peek(loose).items():
        if not any(frames.says_something(field, text or "") for text in cells.to_pylist()):
            del columns[field]
    # A heading such as x_barycentric bears on the centre as a remark would.
    sheet.preamble += "".join(f"\n({c.heading})" for f, c in columns.items() if f in ORBIT_FIELDS)
    return without_row_keys(sheet, columns, options.columns)


def without_row_keys(sheet: Sheet, columns: Columns, choices: Sequence[str] = ()) -> Columns:
    """Leave out a column called id, or the like, if other columns show that it is no asteroid's number."""
    chosen = {recognise(choice.partition("=")[0]).field for choice in choices}
    for field in [field for field in ("id", "number") if field in columns and field not in chosen]:
        heading = columns[field].heading
        labels = {f: columns[f] for f in ("number", "full_name", "designation", "name") if f in columns}
        if labels.keys() - {field} and _MAY_BE_KEY.fullmatch(heading):
            cells = {
                f: texts.to_pylist() for f, texts in sheet.peek(labels | {field: columns[field]}).items()
            }
            keys = [(key or "").strip() for key in cells.pop(field)]
            # JPL's export and the MPC's database have keys of their own under this heading.
            known = "full_name" in labels or any("primary_provisional" in h for h in sheet.headings)
            if (known and heading.lower() == "id") or any(_belie(f, cells[f], keys) for f in cells):
                del columns[field]
            elif keys[:2] == ["1", "2"] and "name" in cells and "ceres" not in str(cells["name"][0]).lower():
                sheet.note = f"Column {shown(heading)} may only count the rows, since its 1 is not Ceres."
    return columns


def _belie(field: str, labels: list[str | None], keys: list[str]) -> bool:
    """Whether many labels cannot belong to the asteroids that have `keys` for their numbers."""
    limits, years, count = list(_NUMBERED_BY), list(_NUMBERED_BY.values()), 0
    are_numbers = field == "number" or keys[:1] in (["0"], ["1"])  # else "433 Eros" may be just a name
    for key, label in zip(keys, labels, strict=True):
        if label and re.fullmatch(r"[0-9]{1,9}", key):
            number, _, designation = parse_label(label)
            place, year = bisect.bisect(limits, int(key)), re.match(r"\d{4}(?= \w\w)", designation or "")
            too_late = bool(year and place < len(years) and int(year[0]) > years[place])
            count += too_late or (are_numbers and number.isdigit() and number not in ("0", key.lstrip("0")))
    return 4 * count > len(keys)


def require_epoch(sheet: Sheet, options: SourceOptions, name: str) -> None:
    """Refuse before any row is read. A column that may hold the epochs is not passed over in silence."""
    epoch = sheet.columns.get("epoch")
    if options.epoch is not None and epoch:
        raise InputError(f"{name} has epochs of its own. Leave out --epoch.")
    settled = any(
        "=" not in choice or recognise(choice.partition("=")[0])[0] == "epoch" for choice in options.columns
    )
    if options.epoch is not None or (epoch and (settled or epoch.heading.lower() != "date")):
        return
    named = {_find(sheet.headings, choice.partition("=")[2]) for choice in options.columns}
    unused = {
        heading: Column(heading, index)
        for index, heading in enumerate([] if settled else sheet.headings[:200])
        if index not in named and not recognise(heading).field and not _OTHER_DATE.search(heading)
    }
    for heading, cells in sheet.peek(unused).items():
        if _EPOCH_LIKE.search(heading) or (not epoch and looks_like_epochs(cells, sheet.decimal)):
            raise InputError(
                f"{name}: column {shown(heading)} may hold the epoch of the orbits. If it does, give "
                f"--columns {shown('epoch=' + heading)}. If not, give --columns {shown('ignore=' + heading)}."
            )
    if not epoch and "tp" not in sheet.columns:
        raise InputError(
            f"{name} has no epoch column, so its orbits belong to no date. Add one, "
            "point to it with --columns epoch=HEADING, or give the date with --epoch."
        )


def listed(headings: Sequence[str]) -> str:
    named = [shown(heading) for heading in headings if heading]
    return ", ".join(named[:14]) + (" and more" if len(named) > 14 else "") or "the columns named"
