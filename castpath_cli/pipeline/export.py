"""Send an artefact's content to the writer of a format, and to a file or a stream."""

from pathlib import Path
from typing import TextIO

from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import Content, row_of_rank
from castpath_cli.support.errors import InputError
from castpath_cli.support.files import replacing


def export_to(
    content: Content,
    target: Path | TextIO,
    format: str,
    *,
    table: str | None = None,
    top: int | None = None,
    rank: int | None = None,
) -> None:
    if format in ("spk", "spk-j2000"):
        if not isinstance(target, Path):
            raise InputError("An SPK is a binary file. Give it a name, as in -o tour.bsp.")
        from castpath_cli.analysis.handoff import write_spk

        write_spk(*_one_tour(content, rank), target, j2000=format == "spk-j2000")
    elif isinstance(target, Path):
        with replacing(target) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
            export_to(content, stream, format, table=table, top=top, rank=rank)
    elif format in ("oem", "oem-gmat"):
        from castpath_cli.analysis.handoff import write_oem

        write_oem(*_one_tour(content, rank), target, gmat=format == "oem-gmat")
    elif rank is not None:
        raise InputError(f"--tour chooses the tour of an oem or spk export. For {format}, use --top.")
    else:
        from castpath_cli.analysis.export import write_export

        write_export(content, target, format, table=table, top=top)


def _one_tour(content: Content, rank: int | None) -> tuple[Tours, int]:
    if not isinstance(content, Tours):
        raise InputError(
            "Only a tour has a trajectory to export. Give a file made by run-exact, run-aco or refine."
        )
    return content, row_of_rank(content, rank, "--tour")
