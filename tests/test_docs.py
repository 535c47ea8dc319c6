"""The manual says what the program does."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from castpath_cli import api
from castpath_cli.commands.main import app
from castpath_cli.mission.settings import Settings
from castpath_cli.study.plan import read_study
from tests.cli import castpath, exported

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_worked_example_runs_and_gives_its_figures(tmp_path):
    page = (ROOT / "docs/example.md").read_text()
    for line in re.findall(r"^castpath (.*)", page, re.MULTILINE):
        castpath(tmp_path, *shlex.split(line))
    exact = exported(tmp_path, "artefacts/exact.h5")
    price = next(row["price_km_s"] for row in exact["prices"] if row["id"] == "SYN-92989")
    assert f"There are {len(exact['candidates'])} candidates" in page
    assert f"the cheapest tour costs {exact['optimum_km_s']:.4f}" in page
    assert f"costs {price:.2f} km/s more" in page
    assert len(exported(tmp_path, "artefacts/refined.h5")["tours"]) == 5


def test_the_example_of_a_cruise_runs_and_gives_its_figures(tmp_path):
    page = (ROOT / "docs/cruises.md").read_text()
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    lines = re.findall(r"^castpath (.*)", page, re.MULTILINE)
    printed = "".join(castpath(tmp_path, *shlex.split(line)).stdout for line in lines)
    shown = re.search(r"^```text\n(.*?)^```", page, re.M | re.S)[1]
    assert set(shown.splitlines()) <= {line.rstrip() for line in printed.splitlines()}
    exact, refined = (api.load(tmp_path / f"artefacts/{name}.h5") for name in ("exact", "refined"))
    assert f"costs {exact.optimum:.4f} km/s" in page and f"to {refined.dv[0]:.2f} km/s" in page
    assert exact.optimum < exact.catalogue.detour_dv[exact.indices[0]].sum()


def test_every_setting_and_flag_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    keys = [
        key for table, values in Settings().model_dump().items() if table != "catalogue" for key in values
    ]
    flags = [
        param.opts for command in typer.main.get_command(app).commands.values() for param in command.params
    ]
    assert [key for key in keys if f"`{key}`" not in manual] == []
    assert [
        names for names in flags if names[0].startswith("-") and not any(name in manual for name in names)
    ] == []


def test_the_examples_of_studies_are_studies(tmp_path):
    counts = []
    for text in re.findall(r"^```toml\n(.*?)^```", (ROOT / "docs/studies.md").read_text(), re.M | re.S):
        (tmp_path / "study.toml").write_text(text)
        counts.append(len(read_study(tmp_path / "study.toml").tasks))
    assert counts[0] == 13 and len(counts) > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (name or page.name)).read_text(), re.MULTILINE)
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings),
        ]
