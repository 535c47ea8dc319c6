import re
import subprocess
import sys
from dataclasses import replace
from unittest.mock import Mock
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.analysis import report
from castpath_cli.analysis.report import write_report
from castpath_cli.analysis.report_folder import check_report
from castpath_cli.analysis.results import compared
from castpath_cli.pipeline.steps import run_exact
from castpath_cli.support.errors import InputError
from tests.analysis import samples
from tests.folders import contents, plant, plant_unrecorded_report
from tests.worlds import small_matrix

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

FIGURES = {
    *("trajectory", "boxplot", "bands", "convergence", "trade_curve"),
    *("science_front", "prices", "similarity", "diversity", "swaps"),
}


def figures_in(page):
    return set(re.findall(r'id="figure-(\w+)"', page.read_text("utf-8")))


def test_every_figure_is_saved_in_every_format_with_its_notices_and_plain_names(tmp_path):
    results = [
        (r"$\bad{$ <b>", samples.with_active_names(replace(samples.exact(value="size"), partial=True))),
        ("aco", replace(samples.ants(), partial=True)),
    ]
    with matplotlib.rc_context({"text.usetex": True}):  # a user's own settings must not reach the figures
        page = write_report(compared(results), tmp_path)
    assert page == tmp_path / "index.html" and figures_in(page) == FIGURES
    for name in FIGURES:
        png, svg, pdf = ((tmp_path / "figures" / f"{name}.{s}").read_bytes() for s in ("png", "svg", "pdf"))
        assert png.startswith(b"\x89PNG") and pdf.startswith(b"%PDF") and b"/Type3" not in pdf
        assert ElementTree.fromstring(svg).tag.endswith("svg")
        assert b"These asteroids are synthetic" in svg and b"This result is partial" in svg
    assert rb"$\frac{$ 50%" in (tmp_path / "figures" / "swaps.svg").read_bytes()


def test_a_new_report_removes_only_its_own_stale_figures(tmp_path):
    folder = tmp_path / "figures"
    write_report(compared([("exact", samples.exact())]), tmp_path, formats=["pdf"])
    mine = {"convergence.pdf", "trade_curve.pdf", "mine.png", "boxplot.eps"}  # the second was castpath's
    for name in mine:
        (folder / name).write_text("mine")
    page = write_report(
        compared([("exact", samples.as_real(samples.over_budget()))]), tmp_path, formats=["SVG"]
    )
    kept = {*mine, *(f"{name}.svg" for name in figures_in(page))}
    assert {path.name for path in folder.iterdir()} == kept and "trade_curve.svg" in kept
    assert {(folder / name).read_text() for name in mine} == {"mine"}
    text = page.read_text("utf-8")
    assert (
        f"the cheapest costs {samples.exact().optimum:.4f} km/s" in text and "synthetic, not real" not in text
    )


@pytest.mark.parametrize("name", ["index.html", "figures/prices.svg", "figures"])
def test_a_users_file_in_the_way_is_named_and_nothing_changes(tmp_path, name):
    before = plant(tmp_path, name)
    with pytest.raises(InputError, match=re.escape(str(tmp_path / name))):
        api.analyse(samples.exact(), tmp_path)
    assert contents(tmp_path) == before


def test_a_report_that_fails_leaves_the_old_one(tmp_path, monkeypatch):
    write_report(compared([("exact", samples.exact())]), tmp_path, formats=["svg"])
    before = contents(tmp_path)
    monkeypatch.setattr(report, "prepared_page", Mock(return_value=Mock(side_effect=MemoryError)))
    with pytest.raises(MemoryError):
        write_report(compared([("other", samples.exact())]), tmp_path, formats=["svg"])
    assert contents(tmp_path) == before


def test_a_report_of_the_last_release_is_replaced_and_the_users_figures_stay(tmp_path):
    plant_unrecorded_report(tmp_path, "prices.svg", "convergence.png")
    plant(tmp_path, "figures/similarity.pdf")
    page = write_report(compared([("exact", samples.exact())]), tmp_path, formats=["svg"])
    drawn = {f"{name}.svg" for name in figures_in(page)}
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"similarity.pdf", *drawn}
    assert b"<svg" in (tmp_path / "figures/prices.svg").read_bytes()


def test_a_figure_that_may_be_drawn_is_refused_ahead_of_the_work(tmp_path):
    plant(tmp_path, "figures/mine.png")
    check_report(tmp_path)
    plant(tmp_path, "figures/diversity.pdf")
    with pytest.raises(InputError, match=r"diversity\.pdf is not a file that castpath wrote"):
        check_report(tmp_path)


def test_no_candidates(tmp_path):
    page = write_report(compared(samples.no_candidates()), tmp_path)
    assert "There is no tour to show" in page.read_text("utf-8") and not figures_in(page)


def test_one_tour_of_one_asteroid(tmp_path):
    tours = run_exact(small_matrix(1, asteroids=1))
    page = write_report(compared([("exact", tours)]), tmp_path, formats=[], log_axis=True)
    assert figures_in(page) == {"trajectory", "boxplot", "bands", "trade_curve", "prices"}
    assert list(tmp_path.glob("[!.]*")) == [page]


def test_a_million_tours_make_a_small_page_that_says_so(tmp_path):
    tours = samples.only(samples.ants(), np.arange(10**6) * len(samples.ants()) // 10**6)
    text = write_report(compared([("aco", tours)]), tmp_path, formats=[], max_tours=300).read_text("utf-8")
    assert "holds the cheapest 300 of the 1,000,000" in text and len(text) < 2_000_000
    assert f"<td>{(tours.dv <= 8).sum():,}</td>" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"bands": bands}, "rising") for bands in ([], [9, 8], [8, 8], [0, 1], [np.nan], [8, np.inf])),
        ({"formats": ["png", "jpeg"]}, "png, svg, pdf"),
        ({"max_tours": 0}, "Give 1 to"),
        ({"max_tours": report.MOST_TOURS + 1}, "castpath export"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        write_report(compared([("exact", samples.exact())]), tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_no_results_and_a_file_for_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no results"):
        write_report(compared([]), tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        write_report(compared([("exact", samples.exact())]), tmp_path / "file")


def test_a_report_does_not_import_pyplot_which_starts_the_users_window_system(tmp_path):
    code = (
        "import sys; from castpath_cli import api; "
        f"from {samples.__name__} import ants, exact; "
        "api.analyse({'aco': ants(), 'exact': exact()}, sys.argv[1]); "
        "print('matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True, check=True)
    assert done.stdout == "False\n"
