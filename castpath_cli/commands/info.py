"""info: what an artefact holds, or how a catalogue would be read."""

import io
from pathlib import Path
from typing import Annotated

import typer

from castpath_cli.commands import options as opt
from castpath_cli.commands import source_flags as src
from castpath_cli.commands.stages import settings_of
from castpath_cli.pipeline.names import ACO, EXACT
from castpath_cli.support.errors import InputError


def info(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help=f"A file that a stage wrote, or a catalogue: a file, a URL or mpc. {opt.BEST_RESULT}",
            show_default=False,
        ),
    ] = None,
    config: opt.Config = None,
    format: src.Format = None,
    epoch_format: src.EpochFormat = None,
    epoch: src.Epoch = None,
    angle_order: src.AngleOrder = None,
    columns: src.Columns = None,
    centre: src.Centre = None,
    frame: src.Frame = None,
    physical: src.Physical = None,
    strict: src.Strict = None,
    max_h: src.MaxH = None,
    min_diameter_km: src.MinDiameterKm = None,
    max_uncertainty: src.MaxUncertainty = None,
    ids: src.Ids = None,
    ids_file: src.IdsFile = None,
    refresh: src.Refresh = False,
) -> None:
    """Show what a stage's file holds and whether it is stale, or how a catalogue would be read."""
    flags = dict(locals())
    if file and not _is_artefact(Path(file)):
        from castpath_cli.commands.describe_source import describe_source

        return describe_source(file, settings_of(flags), refresh)
    from castpath_cli.commands import describe
    from castpath_cli.store.artefacts import load

    path = Path(file) if file else opt.solver_outputs(EXACT, ACO, stale_too=True)[0]
    if config or opt.tables_of(flags, "catalogue")["catalogue"]:
        raise InputError(f"{path} carries its own settings. Leave out the options, or give a catalogue.")
    describe.artefact(*load(path), path)


def _is_artefact(path: Path) -> bool:
    """One that is damaged or missing is known by its name."""
    if path.suffix.lower() in (".h5", ".hdf5"):
        return True
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as stream:
            return stream.read(4) == b"\x89HDF"
    except (OSError, ValueError):
        return False
