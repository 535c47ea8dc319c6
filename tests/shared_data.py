"""Real catalogues and published answers, which are not part of the project."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("CASTPATH_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


def real(name):
    """The path of a real data file; skips the test where it is absent."""
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"needs the real data file {name}; set CASTPATH_TEST_DATA to its folder")
    return path
