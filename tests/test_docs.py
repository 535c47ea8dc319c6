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
from tests.cli import printed_by
from tests.tutorials import BLOCK, follow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def is_excerpt(shown, printed):
    """Whether the lines stand so in what was printed. "..." is the rest of a line, or alone any lines."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else re.escape(line).replace(r"\.\.\.", ".*") + r" *\n"
        for line in shown.splitlines()
    )
    return bool(re.search(f"^{pattern}", printed, re.MULTILINE))


def test_an_excerpt_must_keep_its_figures_and_its_order():
    printed = "best 1.5  \nnext 2.5\nlast 3.5\n"
    assert is_excerpt("best 1.5\n...\nlast ...\n", printed)
    assert not any(
        is_excerpt(text, printed) for text in ("best 1.6", "best 1.5\nlast 3.5", "last ...\nbest ...")
    )


@pytest.mark.parametrize("name", ["route", "cruise", "design"])
def test_a_tutorial_runs_and_prints_what_it_shows(name, tmp_path):
    page = ROOT / f"docs/tutorial-{name}.md"
    outputs = follow(page, tmp_path)
    assert len(outputs) >= 3
    for shown, printed in outputs:
        assert is_excerpt(shown, printed), f"{page.name} shows\n{shown}\nbut castpath printed\n{printed}"
    quoted = re.findall(r"\d+\.\d+", BLOCK.sub("", page.read_text()))
    assert set(quoted) <= set(re.findall(r"\d+\.\d+", "".join(shown for shown, _ in outputs)))


def test_the_shipped_cruise_can_be_made_as_its_comment_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    for line in re.findall(r"^# +castpath (.*)", Path("configs/cruise.toml").read_text(), re.MULTILINE):
        printed_by(*shlex.split(line))
    catalogue = api.build_catalogue(config="configs/cruise.toml")
    assert catalogue.count > catalogue.settings.tour.asteroids


def test_the_commands_in_the_manual_are_ones_that_castpath_accepts():
    commands = typer.main.get_command(app).commands
    blocks = [text for page in PAGES for kind, text in BLOCK.findall(page.read_text()) if kind == "sh"]
    lines = re.findall(r"^castpath ([a-z][^>|\n]*)", "".join(blocks).replace("\\\n", ""), re.MULTILINE)
    assert len(lines) > 30
    for name, *arguments in (shlex.split(line, comments=True) for line in lines if "$" not in line):
        assert not commands[name].make_context(name, arguments).args


def test_the_pictures_are_small_and_all_in_use():
    used = {Path(name).name for page in PAGES for name in re.findall(r"!\[.*\]\((.*)\)", page.read_text())}
    sizes = {path.name: path.stat().st_size for path in (ROOT / "docs/pictures").glob("*.png")}
    assert set(sizes) == used and max(sizes.values()) < 30_000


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
        if name.endswith(".png"):
            assert (page.parent / name).is_file()
            continue
        headings = re.findall(r"^#+ (.*)", (page.parent / (name or page.name)).read_text(), re.MULTILINE)
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings),
        ]
