"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from castpath_cli.pipeline.names import DESIGN, FOLDER, REFINED
from castpath_cli.support.errors import InputError

if TYPE_CHECKING:
    from castpath_cli.pipeline.stages import Changes


def flag(name: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    """An option that overrides a setting, so that its default is the artefact's or the config's."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def _use_threads(count: int | None) -> None:
    if count is not None:
        from castpath_cli.support.threads import set_threads

        set_threads(count)


BEST_RESULT = "Default: exact.h5 in artefacts/, or else aco.h5, or design.h5 if that is newer."

Threads = Annotated[
    int | None,
    typer.Option(
        "--threads",
        metavar="N",
        callback=_use_threads,
        help="How many threads to use. Default: one for each CPU.",
    ),
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The artefact to write.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write in.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="TOML", help="The mission file. castpath init writes one."),
]
Source = Annotated[
    str | None,
    typer.Argument(
        metavar="SOURCE",
        help="The asteroids' orbits: a file, a URL, or mpc to download the Minor Planet Center's. "
        "Default: a built-in synthetic belt.",
        show_default=False,
    ),
]
Matrix = Annotated[
    Path | None,
    typer.Argument(
        metavar="SM.h5",
        help="A score matrix, cleaned or not. Default: sm.h5 in artefacts/, or for run-aco sm_clean.h5.",
        show_default=False,
    ),
]
ToursFile = Annotated[
    Path | None,
    typer.Argument(metavar="TOURS.h5", help=f"A file of tours. {BEST_RESULT}", show_default=False),
]
ToursFiles = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="TOURS.h5...",
        help="Files of tours. Default: exact.h5, aco.h5, design.h5 and refined.h5 in artefacts/.",
        show_default=False,
    ),
]
Asteroids = Annotated[
    int | None, flag("--asteroids", "L", "How many asteroids a tour passes. Default: the mission's.")
]
MaxDv = Annotated[
    float | None,
    flag("--max-dv", "KM_S", "The most total delta-v, launch included. Default: the mission's."),
]
MaxOnboardDv = Annotated[
    float | None, flag("--max-onboard-dv", "KM_S", "The most delta-v on board. Default: the mission's.")
]
MaxC3 = Annotated[
    float | None,
    flag(
        "--max-c3", "KM2_S2", "The C3 that the launcher supplies. Tours are then ranked by on-board delta-v."
    ),
]
MaxSimilarity = Annotated[
    float | None,
    flag(
        "--max-similarity",
        "S",
        "List tours that differ: no two share more than S asteroids and consecutive pairs, added together.",
    ),
]
Seed = Annotated[int | None, flag("--seed", "N", "The seed of the random numbers. Default: 0.")]

_LIMITS = "Constraints"
Visit = Annotated[
    list[str] | None,
    flag("--visit", "ID", "An asteroid to visit, by number, name or designation. Repeatable.", _LIMITS),
]
Avoid = Annotated[list[str] | None, flag("--avoid", "ID", "An asteroid to leave out. Repeatable.", _LIMITS)]
MaxSpeed = Annotated[float | None, flag("--max-flyby-speed", "KM_S", "The fastest fly-by allowed.", _LIMITS)]
MinGap = Annotated[float | None, flag("--min-gap-days", "DAYS", "The least time between fly-bys.", _LIMITS)]
MaxGap = Annotated[float | None, flag("--max-gap-days", "DAYS", "The most time between fly-bys.", _LIMITS)]
MinElongation = Annotated[
    float | None,
    flag(
        "--min-elongation",
        "DEG",
        "The least angle between a fly-by and the Sun, as seen from Earth.",
        _LIMITS,
    ),
]
MaxPhase = Annotated[
    float | None, flag("--max-phase", "DEG", "The greatest phase angle on approach; 0 is fully lit.", _LIMITS)
]
LastDate = Annotated[
    str | None, flag("--last-date", "DATE", "The last day for a fly-by, such as 2037-06-30.", _LIMITS)
]


def tables_of(flags: dict[str, Any], *tables: str) -> dict[str, dict[str, Any]]:
    """Sort a command's parameters, which are named after their settings, into `tables`."""
    from castpath_cli.mission.settings import Settings

    defaults = Settings()
    return {
        table: {
            key: flags[key]
            for key in type(getattr(defaults, table)).model_fields
            if flags.get(key) not in (None, [])
        }
        for table in tables
    }


def changes_of(flags: dict[str, Any], *tables: str) -> "Changes":
    """What the parameters of a stage after the first ask for, its `config` among them."""
    from castpath_cli.mission.config import load_settings
    from castpath_cli.mission.named_files import settings_files
    from castpath_cli.pipeline.stages import Changes
    from castpath_cli.support.files import check_output

    config = flags["config"]
    check_output(flags["output"], settings_files(config))
    return Changes(load_settings(config) if config else None, tables_of(flags, *tables))


def default_input(name: str) -> Path:
    """The file of that name in the default folder, unless it is stale."""
    from castpath_cli.pipeline.freshness import current

    return current([FOLDER / name])[0]


def solver_outputs(*names: str, stale_too: bool = False) -> list[Path]:
    """Those of `names` that are in the default folder, and are not stale.

    The output of design is among them too: first if it is the newest, and otherwise last.
    """
    found = [FOLDER / name for name in names if (FOLDER / name).exists()]
    if (designed := FOLDER / DESIGN).exists():
        newest = all(
            path.stat().st_mtime <= designed.stat().st_mtime for path in found if path.name != REFINED
        )
        found.insert(0 if newest else len(found), designed)
    if not found:
        raise InputError(
            f"There are no tours in {FOLDER}/. Name a file, or make one with castpath run-exact, "
            "run-aco or design."
        )
    from castpath_cli.pipeline.freshness import current

    return found if stale_too else current(found)
