"""design. Its parameters are named after the settings that they override."""

from typing import Annotated

from castpath_cli.commands import options as opt
from castpath_cli.commands import source_flags as src
from castpath_cli.commands.options import flag
from castpath_cli.commands.solvers import show
from castpath_cli.commands.stages import settings_of
from castpath_cli.pipeline.names import DESIGN, FOLDER


def design(
    source: opt.Source = None,
    config: opt.Config = None,
    output: opt.Output = FOLDER / DESIGN,
    top: Annotated[int | None, flag("--top", "K", "List the K cheapest tours found. Default: 10.")] = None,
    max_similarity: opt.MaxSimilarity = None,
    seed: opt.Seed = None,
    time_limit_s: Annotated[
        float | None, flag("--time-limit", "SECONDS", "How long to search. Default: 60.")
    ] = None,
    rounds: Annotated[
        int | None,
        flag(
            "--rounds",
            "N",
            "Search for N rounds in place of a time, so that the result repeats. "
            "Each round is twice as wide as the last.",
        ),
    ] = None,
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
    """Find the route too: the launch, the swing-bys and the asteroids together."""
    settings = settings_of(locals(), "design", "tour", "launcher", "constraints")
    from castpath_cli.mission.named_files import settings_files
    from castpath_cli.pipeline import stages
    from castpath_cli.pipeline.missions import mission_to_design
    from castpath_cli.support.files import check_output

    check_output(output, settings_files(config, ids_file))
    mission = mission_to_design(settings)
    show(stages.design(stages.Input.locate(source, refresh), mission, output).content, output)
