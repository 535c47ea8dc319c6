"""For the Makefile: a file for each stage that changes only when that stage's settings do.

Usage: python -m castpath_cli.pipeline.stamps CONFIG FOLDER
"""

import sys
from pathlib import Path

from castpath_cli.mission.config import load_settings
from castpath_cli.pipeline.freshness import fingerprint
from castpath_cli.pipeline.names import TABLES
from castpath_cli.support.errors import CastpathError
from castpath_cli.support.files import write_text


def write_stamps(config: Path, folder: Path) -> None:
    settings = load_settings(config)
    for name, tables in TABLES.items():
        stamp, text = folder / Path(name).stem, fingerprint(settings, tables)
        if not stamp.is_file() or stamp.read_text() != text:
            write_text(stamp, text)


if __name__ == "__main__":
    try:
        write_stamps(Path(sys.argv[1]), Path(sys.argv[2]))
    except CastpathError as error:
        sys.exit(f"Error: {error}")
