"""build-catalogue, compute-sm and clean-sm."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from castpath_cli.commands import options as opt
from castpath_cli.commands import source_flags as src
from castpath_cli.pipeline.names import CATALOGUE, FOLDER, SM, SM_CLEAN

if TYPE_CHECKING:
    from castpath_cli.mission.settings import Settings


def build_catalogue(
    source: opt.Source = None,
    config: opt.Config = None,
    output: opt.Output = FOLDER / CATALOGUE,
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
    threads: opt.Threads = None,
) -> None:
    """Find the candidates: the asteroids that pass near the route."""
    settings = settings_of(locals())
    from castpath_cli.commands import describe
    from castpath_cli.mission.named_files import settings_files
    from castpath_cli.pipeline import stages
    from castpath_cli.pipeline.missions import mission_of
    from castpath_cli.support.files import check_output

    check_output(output, settings_files(config, ids_file))
    mission = mission_of(settings)
    catalogue = stages.build_catalogue(stages.Input.locate(source, refresh), mission, output).content
    describe.screened(catalogue, output)


def compute_sm(
    catalogue: Annotated[
        Path, typer.Argument(metavar="CATALOGUE.h5", help="What build-catalogue wrote.")
    ] = FOLDER / CATALOGUE,
    output: opt.Output = FOLDER / SM,
    threads: opt.Threads = None,
) -> None:
    """Solve the arc between every pair of candidates: the score matrix."""
    from castpath_cli.commands import describe
    from castpath_cli.pipeline import stages

    matrix = stages.compute_sm(catalogue, output).content
    describe.made(describe.arc_facts(matrix), matrix.catalogue, output)


def clean_sm(
    matrix: opt.Matrix = None,
    output: opt.Output = FOLDER / SM_CLEAN,
    config: opt.Config = None,
    max_leg_dv_km_s: Annotated[
        float | None,
        opt.flag(
            "--max-leg-dv", "KM_S", "Drop the moves that cost this much or more. Default: the tour's budget."
        ),
    ] = None,
    asteroids: opt.Asteroids = None,
    max_dv_km_s: opt.MaxDv = None,
    max_onboard_dv_km_s: opt.MaxOnboardDv = None,
    max_c3_km2_s2: opt.MaxC3 = None,
    threads: opt.Threads = None,
) -> None:
    """Drop the moves that cost too much, or that fit in no full tour."""
    changes = opt.changes_of(locals(), "cleaning", "tour", "launcher")
    from castpath_cli.commands import describe
    from castpath_cli.pipeline import stages

    cleaned = stages.clean_sm(matrix or opt.default_input(SM), output, changes).content
    describe.made(describe.cleaning_facts(cleaned), cleaned.catalogue, output)


def settings_of(flags: dict[str, Any], *tables: str) -> "Settings":
    """The settings that the `config` and the catalogue flags of a command ask for."""
    from castpath_cli.mission.config import load_settings
    from castpath_cli.support.messages import log

    if flags["config"] is None and Path("mission.toml").is_file():
        log.info("Using the default mission. To use the mission.toml here, add -c mission.toml.")
    settings = load_settings(flags["config"]).updated(**opt.tables_of(flags, "catalogue", *tables))
    return settings.model_copy(update={"catalogue": settings.catalogue.with_listed_ids()})
