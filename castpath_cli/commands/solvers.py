"""run-aco, run-exact and refine. Their parameters are named after the settings that they override."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from castpath_cli.commands import options as opt
from castpath_cli.commands.options import flag
from castpath_cli.pipeline.names import ACO, EXACT, FOLDER, REFINED, SM, SM_CLEAN

if TYPE_CHECKING:
    from castpath_cli.search.tours import Tours

_COLONY, _CLASSIC = "Colony", "Classic variant"


def run_aco(
    matrix: opt.Matrix = None,
    output: opt.Output = FOLDER / ACO,
    config: opt.Config = None,
    variant: Annotated[
        str | None, flag("--variant", "NAME", "modern (the default), or classic for the published algorithm.")
    ] = None,
    seed: opt.Seed = None,
    runs: Annotated[
        int | None, flag("--runs", "N", "How many independent runs to make. Default: 10.")
    ] = None,
    iterations: Annotated[
        int | None,
        flag("--iterations", "N", "The iterations of each run. Default: 2000, or 100 for classic."),
    ] = None,
    time_limit_s: Annotated[
        float | None, flag("--time-limit", "SECONDS", "The time for each run, in place of --iterations.")
    ] = None,
    keep: Annotated[int | None, flag("--keep", "N", "The most tours to keep. Default: 100000.")] = None,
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
    ants: Annotated[
        int | None,
        flag("--ants", "N", "The ants in each iteration. Default: 25, or 50 for classic.", _COLONY),
    ] = None,
    alpha: Annotated[
        float | None,
        flag("--alpha", "X", "How strongly ants follow the trail, as an exponent. Default: 1.", _COLONY),
    ] = None,
    beta: Annotated[
        float | None,
        flag(
            "--beta",
            "X",
            "How strongly ants prefer cheap moves, as an exponent. Default: 2, or 5 for classic.",
            _COLONY,
        ),
    ] = None,
    rho: Annotated[
        float | None,
        flag(
            "--rho",
            "X",
            "The share of the trail that evaporates in an iteration. Default: 0.02, or 0.5 for classic.",
            _COLONY,
        ),
    ] = None,
    nu: Annotated[
        float | None, flag("--nu", "X", "The weight of delta-v in an ant's choice. Default: 54.", _CLASSIC)
    ] = None,
    iota: Annotated[
        float | None,
        flag("--iota", "X", "The weight of the reward for skipping few candidates. Default: 54.", _CLASSIC),
    ] = None,
    score_scale_km_s: Annotated[
        float | None,
        flag(
            "--score-scale",
            "KM_S",
            "A move's delta-v is divided by this before it is weighed. Default: 9.",
            _CLASSIC,
        ),
    ] = None,
    total_scale_km_s: Annotated[
        float | None,
        flag(
            "--total-scale",
            "KM_S",
            "A tour's delta-v is divided by this when it lays its trail. Default: 108.",
            _CLASSIC,
        ),
    ] = None,
    max_backtracks: Annotated[
        int | None,
        flag(
            "--max-backtracks", "N", "How often an ant may step back from a dead end. Default: 50.", _CLASSIC
        ),
    ] = None,
    random_first_colony: Annotated[
        bool | None,
        flag(
            "--random-first-colony/--no-random-first-colony",
            None,
            "In the first iteration, give every open move the same chance.",
            _CLASSIC,
        ),
    ] = None,
    threads: opt.Threads = None,
) -> None:
    """Find many feasible tours with ant colonies."""
    changes = opt.changes_of(locals(), "aco", "tour", "launcher", "constraints")
    from castpath_cli.pipeline import stages

    show(stages.run_aco(matrix or opt.default_input(SM_CLEAN), output, changes).content, output)


def run_exact(
    matrix: opt.Matrix = None,
    output: opt.Output = FOLDER / EXACT,
    config: opt.Config = None,
    top: Annotated[int | None, flag("--top", "K", "List the K cheapest feasible tours. Default: 1.")] = None,
    max_similarity: opt.MaxSimilarity = None,
    value: Annotated[
        str | None,
        flag(
            "--value",
            "size|FILE",
            "List the tours that give the most science for their delta-v. An asteroid's value is its "
            "diameter, or comes from a table of ids and values.",
        ),
    ] = None,
    prices: Annotated[
        bool | None,
        flag("--prices/--no-prices", None, "Find the cheapest tour through each candidate. Default: on."),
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
    threads: opt.Threads = None,
) -> None:
    """Find the cheapest tours, with a proof."""
    changes = opt.changes_of(locals(), "exact", "tour", "launcher", "constraints")
    from castpath_cli.pipeline import stages

    show(stages.run_exact(matrix or opt.default_input(SM), output, changes).content, output)


def refine(
    tours: opt.ToursFile = None,
    output: opt.Output = FOLDER / REFINED,
    config: opt.Config = None,
    top: Annotated[int | None, flag("--top", "K", "Re-time the K cheapest tours. Default: 100.")] = None,
    launch_window_days: Annotated[
        float | None, flag("--launch-window", "DAYS", "Let the launch move this far either way.")
    ] = None,
    swingby_window_days: Annotated[
        float | None, flag("--swingby-window", "DAYS", "Let each swing-by move this far either way.")
    ] = None,
    destination_window_days: Annotated[
        float | None, flag("--destination-window", "DAYS", "Let the arrival move this far either way.")
    ] = None,
    perturbed: Annotated[
        bool | None, flag("--perturbed/--no-perturbed", None, "Fly the tours again under the planets' pull.")
    ] = None,
    resequence: Annotated[
        bool | None,
        flag("--resequence/--no-resequence", None, "Try other asteroids as well as other dates."),
    ] = None,
    time_limit_s: Annotated[
        float | None, flag("--time-limit", "SECONDS", "How long --resequence searches. Default: 45.")
    ] = None,
    seed: opt.Seed = None,
    threads: opt.Threads = None,
) -> None:
    """Move the dates of the best tours, to lower their delta-v."""
    changes = opt.changes_of(locals(), "refine")
    from castpath_cli.pipeline import stages

    show(stages.refine(tours or opt.solver_outputs(EXACT, ACO)[0], output, changes).content, output)


def show(tours: "Tours", output: Path) -> None:
    from castpath_cli.analysis.results import compared
    from castpath_cli.commands.summary import print_results
    from castpath_cli.support.messages import log

    print_results(compared([(output.stem, tours)]))
    log.info(f"Wrote {output}")
