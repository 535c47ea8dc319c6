import re
from pathlib import Path

import pytest

from castpath_cli import api
from tests.worlds import small_matrix

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text()


def test_the_documented_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    shortlist = api.load("shortlist.h5")
    assert shortlist.indices.shape == (5, 10)
    assert (shortlist.indices == 40).any(axis=1).all()
    assert names["must_see"] in (tmp_path / "report/index.html").read_text()


def test_every_public_name_is_documented():
    assert [name for name in api.__all__ if f"`{name}" not in PAGE] == []


def test_mistakes_are_explained():
    matrix = small_matrix()
    with pytest.raises(api.InputError, match=r"no setting tops\. Did you mean top"):
        api.run_exact(matrix, tops=3)
    with pytest.raises(api.InputError, match="takes ScoreMatrix, not Catalogue"):
        api.run_aco(matrix.catalogue)
    with pytest.raises(api.InputError, match="unknown setting tours"):
        api.build_catalogue(tours={"asteroids": 3})
