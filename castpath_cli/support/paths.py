"""Paths as text that holds on every system."""

import os
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from castpath_cli.support.system import WINDOWS


def relative_name(path: str | Path, folder: str | Path = os.curdir) -> str:
    """The way from `folder` to `path`, with the forward slashes that every system reads.

    No way leads from one of Windows's drives to another, so there it is the whole path.
    """
    try:
        name = os.path.relpath(path, folder)
    except ValueError:
        name = os.path.abspath(path)
    return name.replace(os.path.sep, "/")


def quoted(argument: str | Path) -> str:
    """As it must be typed in this system's shell."""
    return subprocess.list2cmdline([argument]) if WINDOWS else shlex.quote(str(argument))


def nearest_existing(path: Path) -> Path | None:
    """The closest parent that exists. There is none on a drive that Windows does not have."""
    return next((parent for parent in path.absolute().parents if os.path.exists(parent)), None)


@contextmanager
def scratch_file() -> Iterator[Path]:
    """A name that no other file has, in a temporary folder that is deleted afterwards."""
    with tempfile.TemporaryDirectory(prefix="castpath-") as folder:
        yield Path(folder, Path(folder).name)


@contextmanager
def name_for_spice(path: Path) -> Iterator[str]:
    """A name by which SPICE can open a `scratch_file`, within this context.

    SPICE is given names in UTF-8, and on Windows opens them as if they were in the local code page. The
    temporary folder is under the user's name, so where that has an accent, the file is opened from within.
    """
    if WINDOWS and not str(path).isascii():
        with chdir(path.parent):
            yield path.name
    else:
        yield str(path)
