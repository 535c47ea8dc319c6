"""For the Makefile: a file for each stage that changes only when that stage's settings do.

Usage: python -m castpath_cli.pipeline.stamps FOLDER CONFIG SOURCE
"""

import sys
from pathlib import Path

from castpath_cli.mission.config import load_settings
from castpath_cli.pipeline import names
from castpath_cli.pipeline.freshness import fingerprint
from castpath_cli.pipeline.run_folder import check_make_folder
from castpath_cli.pipeline.stages import physical_files, value_table
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.files import sha256, write_text


def write_stamps(folder: Path, config: Path, source: str) -> None:
    check_make_folder(folder.parent)
    settings = load_settings(config)
    files = [Path(name) for name in (settings.trajectory.file, *settings.trajectory.kernels) if name]
    source += "".join(sha256(path) for path in files + physical_files(settings) if path.is_file())
    extras = {names.CATALOGUE: source, names.EXACT: "".join(table.sha256 for table in value_table(settings))}
    for name, tables in names.TABLES.items():
        stamp, text = folder / Path(name).stem, fingerprint(settings, tables) + extras.get(name, "")
        if not stamp.is_file() or stamp.read_text("utf-8") != text:
            write_text(stamp, text)


if __name__ == "__main__":
    try:
        write_stamps(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
    except CastpathError as error:
        sys.exit(f"Error: {error}")
