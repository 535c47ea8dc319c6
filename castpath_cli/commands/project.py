"""init and run."""

from pathlib import Path
from typing import Annotated

import typer

from castpath_cli.commands import options as opt
from castpath_cli.commands import source_flags as src
from castpath_cli.commands.stages import settings_of
from castpath_cli.pipeline.names import CATALOGUE, FOLDER, REPORT
from castpath_cli.support.errors import InputError


def init(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")] = Path(
        "mission.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
) -> None:
    """Write a mission file, mission.toml, for you to edit."""
    from castpath_cli.mission.config import template
    from castpath_cli.support.files import check_output, write_text
    from castpath_cli.support.messages import log

    check_output(output)
    if output.exists() and not force:
        raise InputError(f"{output} already exists. Give -o another name, or --force to replace it.")
    write_text(output, template())
    log.info(f"Wrote {output}. Edit it, then: castpath run -c {output}")


def run(
    source: opt.Source = None,
    config: opt.Config = None,
    output: opt.Folder = FOLDER,
    refine: Annotated[
        bool, typer.Option("--refine", help="Also move the dates of the best tours, as refine does.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Redo the stages that are up to date, too.")] = False,
    asteroids: opt.Asteroids = None,
    max_dv_km_s: opt.MaxDv = None,
    max_onboard_dv_km_s: opt.MaxOnboardDv = None,
    max_c3_km2_s2: opt.MaxC3 = None,
    visit: opt.Visit = None,
    avoid: opt.Avoid = None,
    max_flyby_speed_km_s: opt.MaxSpeed = None,
    min_gap_days: opt.MinGap = None,
    max_gap_days: opt.MaxGap = None,
    last_date: opt.LastDate = None,
    min_elongation_deg: opt.MinElongation = None,
    max_phase_deg: opt.MaxPhase = None,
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
    """Find the best tours of a mission, and write a report. Finished stages are kept."""
    settings = settings_of(locals(), "tour", "launcher", "constraints")
    from castpath_cli.commands import describe
    from castpath_cli.commands.summary import print_results
    from castpath_cli.pipeline.run import run_stages
    from castpath_cli.pipeline.run_folder import check_folder
    from castpath_cli.pipeline.stages import Input

    check_folder(output)
    results = run_stages(Input.locate(source, refresh), settings, output, refine, force)
    describe.first_answer(results[0].tours.catalogue, output / CATALOGUE)
    print_results(results)
    print(f"Report: {output / REPORT / 'index.html'}")
