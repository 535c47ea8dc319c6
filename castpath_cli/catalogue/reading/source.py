"""From SOURCE, as the user typed it, to a file on this machine."""

from pathlib import Path

from castpath_cli.support.errors import InputError

MPC_URL = "https://minorplanetcenter.net/iau/MPCORB/MPCORB.DAT.gz"


def locate(source: str, refresh: bool = False) -> Path:
    """The local file for a path."""
    path = Path(source).expanduser()
    if not path.is_file():
        raise InputError(f"There is no catalogue at {path}. Check the path.")
    return path


def cached(source: str) -> Path | None:
    path = Path(source).expanduser()
    return path if path.is_file() else None
