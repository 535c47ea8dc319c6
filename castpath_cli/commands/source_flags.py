"""The flags of commands that read a catalogue. Each but --refresh overrides its namesake in [catalogue]."""

from functools import partial
from typing import Annotated

from castpath_cli.commands.options import flag

_flag = partial(flag, panel="Catalogue")

Format = Annotated[
    str | None,
    _flag(
        "--format",
        "NAME",
        "mpcorb, mpc-json, sbdb-csv, sbdb-json, astorb, astdys, gtoc, horizons, sof, parquet, ecsv, votable, "
        "fits, ipac, mrt or table. Default: by content.",
    ),
]
EpochFormat = Annotated[
    str | None,
    _flag("--epoch-format", "KIND", "How epochs are written: jd, mjd, mjd2000, date, dmy or mdy."),
]
Epoch = Annotated[
    str | None, _flag("--epoch", "DATE", "The epoch of a table that has no column for it, as a date or a JD.")
]
AngleOrder = Annotated[
    str | None,
    _flag("--angle-order", "ORDER", "node-peri or peri-node, for a GTOC table without a header."),
]
Columns = Annotated[
    str | None,
    _flag(
        "--columns",
        "NAMES",
        "A table's columns in order (id,epoch,a,e,i,node,peri,M), or single ones (node=Omega,ignore=period).",
    ),
]
Centre = Annotated[
    str | None,
    _flag("--centre", "NAME", "sun or barycentre. Default: what the file states, or else the Sun."),
]
Frame = Annotated[
    str | None,
    _flag("--frame", "NAME", "ecliptic or equatorial. Default: what the file states, or else the ecliptic."),
]
Physical = Annotated[
    str | None, _flag("--physical", "FILE", "A second table, of diameters, albedos and spectral types by id.")
]
Strict = Annotated[
    bool | None, _flag("--strict/--no-strict", None, "Stop at a bad row instead of skipping it.")
]
MaxH = Annotated[
    float | None, _flag("--max-h", "MAG", "Keep asteroids of this absolute magnitude or brighter.")
]
MinDiameterKm = Annotated[
    float | None, _flag("--min-diameter-km", "KM", "Keep asteroids at least this wide.")
]
MaxUncertainty = Annotated[
    int | None, _flag("--max-uncertainty", "U", "Keep orbits known this well: 0 (best) to 9.")
]
Ids = Annotated[
    list[str] | None, _flag("--ids", "ID,ID", "Keep only these numbers, designations or names. Repeatable.")
]
IdsFile = Annotated[str | None, _flag("--ids-file", "FILE", "Keep only the asteroids listed in this file.")]
Refresh = Annotated[bool, _flag("--refresh", None, "Download SOURCE again, even if a copy is cached.")]
