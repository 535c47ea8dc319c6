"""No stale result passes for a current one."""

import logging
import os
import re
import shutil
import threading

import pytest

from benchmarks.reading import write_csv
from castpath_cli import api
from castpath_cli.catalogue.synthetic import synthetic_belt
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import run, stages
from castpath_cli.pipeline.missions import Mission
from castpath_cli.pipeline.stages import Changes, Input
from castpath_cli.store import artefacts
from castpath_cli.store.artefacts import load
from castpath_cli.support.files import sha256
from castpath_cli.support.inputs import opened
from castpath_cli.support.locks import locked
from tests.cli import castpath, refusal

SMALL = Settings().updated(tour={"asteroids": 4}, catalogue={"max_h": 14.3}, aco={"runs": 1, "iterations": 5})


@pytest.fixture
def redone(tmp_path, caplog, monkeypatch):
    """Runs the stages in tmp_path, and returns those that were made again."""
    monkeypatch.setattr(run, "_report", lambda *_: None)
    monkeypatch.setattr(logging.getLogger("castpath"), "propagate", True)

    def again():
        caplog.clear()
        with caplog.at_level(logging.INFO, "castpath"):
            run.run_stages(Input.locate(None), SMALL, tmp_path)
        return set(re.findall(r"([\w-]+): making", caplog.text))

    return again


def test_a_result_put_in_place_by_another_chain_is_made_again(tmp_path, redone):
    redone()
    sm, other = tmp_path / "sm.h5", tmp_path / "other.h5"
    stages.clean_sm(sm, other, Changes(flags={"cleaning": {"max_leg_dv_km_s": 0.01}}))
    stages.run_exact(other, tmp_path / "exact.h5", Changes())
    assert redone() == {"run-exact"}
    stages.run_aco(sm, tmp_path / "exact.h5", Changes())
    stages.run_exact(tmp_path / "sm_clean.h5", tmp_path / "aco.h5", Changes())
    assert redone() == {"run-exact", "run-aco"}
    stages.run_exact(sm, tmp_path / "exact.h5", Changes(flags={"spacecraft": {"isp_s": 3000}}))
    shutil.copy(other, sm)
    assert redone() == {"compute-sm", "run-exact"}
    assert redone() == set()


def test_run_replaces_no_file_of_anyone_elses(tmp_path, redone):
    (tmp_path / "aco.h5").write_text("mine")
    with pytest.raises(api.InputError, match=r"aco\.h5 is not one of castpath's"):
        redone()
    assert os.listdir(tmp_path) == ["aco.h5"]


def test_a_second_run_waits_for_the_first(tmp_path, redone, caplog):
    second, told = threading.Thread(target=redone), threading.Event()
    caplog.handler.addFilter(lambda record: "Waiting" not in record.msg or told.set())
    with locked(tmp_path / "run"):
        second.start()
        assert told.wait(60)
        assert not (tmp_path / "catalogue.h5").exists()
    second.join()
    assert (tmp_path / "aco.h5").exists()


def test_a_source_replaced_after_it_was_located_is_named_by_the_bytes_read(tmp_path):
    write_csv(synthetic_belt(3000), tmp_path / "belt.csv")
    source = Input.locate(str(tmp_path / "belt.csv"))
    write_csv(synthetic_belt(4000), tmp_path / "belt.csv")
    stages.build_catalogue(source, Mission(Settings()), tmp_path / "c.h5")
    catalogue, header = load(tmp_path / "c.h5")
    assert (catalogue.source.asteroids, header.origins[0].sha256) == (4000, sha256(tmp_path / "belt.csv"))


def test_an_artefact_replaced_while_it_is_read_is_named_by_the_bytes_read(tmp_path, monkeypatch):
    first = stages.build_catalogue(Input.locate(None), Mission(SMALL), tmp_path / "c.h5")
    api.save(api.build_catalogue(catalogue={"max_h": 13}), tmp_path / "new.h5")
    read = artefacts._get_catalogue

    def replaced_meanwhile(*arguments):
        os.replace(tmp_path / "new.h5", tmp_path / "c.h5")
        return read(*arguments)

    monkeypatch.setattr(artefacts, "_get_catalogue", replaced_meanwhile)
    matrix = stages.compute_sm(tmp_path / "c.h5", tmp_path / "sm.h5")
    assert (matrix.content.count, matrix.origins[1].sha256) == (first.content.count, first.sha256)
    assert matrix.sha256 == sha256(tmp_path / "sm.h5")


def test_a_file_rewritten_in_place_while_it_is_read_is_refused(tmp_path):
    (tmp_path / "a").write_text("one")
    with pytest.raises(api.CastpathError, match="changed while it was being read"), opened(tmp_path / "a"):
        (tmp_path / "a").write_text("other")


def test_default_inputs_are_current_and_other_missions_are_labelled(folder):
    (folder / "small.toml").write_text("[tour]\nasteroids = 3\n[catalogue]\nmax_h = 14\n")
    castpath(folder, "build-catalogue", "-c", "small.toml")
    assert "artefacts/catalogue.h5 has changed" in refusal(folder, "run-aco")
    assert "exact.h5 is stale" in refusal(folder, "export")
    castpath(folder, "compute-sm")
    castpath(folder, "run-exact")
    done = castpath(folder, "analyse", "--figures", "svg")
    assert "refined.h5 is stale" in done.stderr
    assert "refined" not in done.stdout
    both = castpath(folder, "analyse", "artefacts/exact.h5", "artefacts/refined.h5", "--figures", "svg")
    notice = "different missions (mission A: exact; mission B: refined)"
    assert notice in both.stdout
    assert notice in (folder / "artefacts/report/index.html").read_text()
