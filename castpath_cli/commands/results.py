"""analyse, export and verify."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from castpath_cli.commands import options as opt
from castpath_cli.commands.options import flag
from castpath_cli.pipeline.names import ACO, EXACT, FOLDER, REFINED, REPORT
from castpath_cli.support.errors import InputError, suggestion

if TYPE_CHECKING:
    from castpath_cli.search.tours import Tours

Artefact = Annotated[
    Path | None,
    typer.Argument(
        metavar="ARTEFACT.h5", help=f"A file that a stage wrote. {opt.BEST_RESULT}", show_default=False
    ),
]
_FORMATS = ("json", "csv", "oem", "oem-gmat", "spk", "spk-j2000")
_BY_SUFFIX = {".csv": "csv", ".oem": "oem", ".bsp": "spk", ".spk": "spk"}


def analyse(
    tours: opt.ToursFiles = None,
    output: opt.Folder = FOLDER / REPORT,
    bands: Annotated[
        str | None,
        flag(
            "--bands",
            "KM_S,...",
            "Count the tours in bands of delta-v with these edges. "
            "Default: 8,9,12, or with a launcher fractions of the budget.",
        ),
    ] = None,
    log_axis: Annotated[
        bool, typer.Option("--log/--linear", help="The scale of the figure of bands.")
    ] = False,
    figures: Annotated[
        str, typer.Option(metavar="FORMATS", help="The formats of the figure files.")
    ] = "png,svg,pdf",
    max_tours: Annotated[
        int, typer.Option(metavar="N", help="How many tours of each result the page lists.")
    ] = 5000,
    threads: opt.Threads = None,
) -> None:
    """Write a report with figures, in which to compare and choose tours."""
    try:
        edges = None if bands is None else [float(edge) for edge in bands.split(",")]
    except ValueError:
        raise InputError(f"--bands {bands} is not a list of numbers. Write it as 8,9,12.") from None
    from castpath_cli.pipeline.ahead import get_ready_to_draw

    get_ready_to_draw()
    opened = _open_all(tours or opt.solver_outputs(EXACT, ACO, REFINED))
    from castpath_cli.analysis.report import write_report
    from castpath_cli.analysis.results import compared
    from castpath_cli.commands.summary import print_results

    results, formats = compared(opened), [name for name in figures.split(",") if name.strip()]
    page = write_report(results, output, bands=edges, log_axis=log_axis, formats=formats, max_tours=max_tours)
    print_results(results)
    print(f"Report: {page}")


def export(
    artefact: Artefact = None,
    format: Annotated[
        str | None,
        flag(
            "--format",
            "NAME",
            "json, csv, oem, oem-gmat, spk-j2000 or spk. "
            "Default: what the suffix of -o suggests, or else json.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write. Default: standard output."),
    ] = None,
    table: Annotated[
        str | None,
        flag(
            "--table",
            "NAME",
            "Write only one table: candidates, arcs, tours, flybys, swingbys, manoeuvres, destination, "
            "prices, curve, runs or history.",
        ),
    ] = None,
    top: Annotated[
        int | None, flag("--top", "K", "Write only the K cheapest tours, prices or detours.")
    ] = None,
    tour: Annotated[
        int | None, flag("--tour", "RANK", "For an OEM or an SPK: which tour. Default: 1, the cheapest.")
    ] = None,
    threads: opt.Threads = None,
) -> None:
    """Write results as JSON or CSV, or a tour as a CCSDS OEM or a SPICE SPK."""
    from castpath_cli.commands import describe
    from castpath_cli.pipeline.export import export_to
    from castpath_cli.store.artefacts import load
    from castpath_cli.support.files import check_output
    from castpath_cli.support.messages import log

    kind = (format or _BY_SUFFIX.get(output.suffix.lower() if output else "", "json")).lower()
    if kind not in _FORMATS:
        raise InputError(f"There is no export format {format}. {suggestion(kind, _FORMATS)}")
    path = artefact or opt.solver_outputs(EXACT, ACO)[0]
    if output:
        check_output(output, [path])
    content = load(path)[0]
    describe.caveats(content, path)
    export_to(content, output or sys.stdout, kind, table=table, top=top, rank=tour)
    if kind == "spk":
        log.info(
            "This SPK is in ECLIPJ2000, which ANISE misreads as J2000. For ANISE, use --format spk-j2000."
        )


def verify(
    tours: opt.ToursFiles = None,
    top: Annotated[
        int | None, typer.Option(metavar="K", min=1, help="Check only the K cheapest tours. Default: all.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(metavar="KM_S", min=0, help="The greatest difference in delta-v that passes.")
    ] = 1e-6,
    engine: Annotated[
        str | None, flag("--engine", "NAME", "pykep or numpy. Default: pykep, if it is installed.")
    ] = None,
    threads: opt.Threads = None,
) -> None:
    """Check tours by computing them again with independent code."""
    from castpath_cli.analysis.verify import verify_tours
    from castpath_cli.commands import describe
    from castpath_cli.pipeline.stages import open_as
    from castpath_cli.search.tours import Tours

    failed = False
    for path in tours or opt.solver_outputs(EXACT, ACO, REFINED):
        result = open_as(Tours, path)
        describe.caveats(result, path)
        verdict = verify_tours(result, top=top, tolerance_km_s=tolerance, engine=engine)
        describe.verdict(verdict, path)
        failed |= bool(verdict.failed)
    raise typer.Exit(int(failed))


def _open_all(paths: list[Path]) -> "list[tuple[str, Tours]]":
    """Each result with the shortest label that tells it from the others."""
    from castpath_cli.pipeline.stages import open_as
    from castpath_cli.search.tours import Tours

    paths = list(dict.fromkeys(paths))
    choices = (
        [path.stem for path in paths],
        [f"{path.parent.name}/{path.stem}" for path in paths],
        list(map(str, paths)),
    )
    labels = next(labels for labels in choices if len(set(labels)) == len(paths))
    return [(label, open_as(Tours, path)) for label, path in zip(labels, paths, strict=True)]
