import shutil

import pytest

from tests.cli import SMALL_MISSION, castpath


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A folder in which the bare stages have run in sequence, and what each printed."""
    folder = tmp_path_factory.mktemp("finished")
    (folder / "small.toml").write_text(SMALL_MISSION)
    printed = {"build-catalogue": castpath(folder, "build-catalogue", "-c", "small.toml")}
    for stage in ("compute-sm", "clean-sm", "run-aco", "run-exact", "refine"):
        printed[stage] = castpath(folder, stage)
    printed["analyse"] = castpath(folder, "analyse", "--figures", "svg")
    return folder, printed


@pytest.fixture
def folder(finished, tmp_path):
    """A copy of that folder to change."""
    return shutil.copytree(finished[0], tmp_path / "work")
