import dataclasses
import fcntl
import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from castpath_cli import api
from castpath_cli.scores.matrix import EXPLICIT_TABLE_LIMIT
from castpath_cli.store.artefacts import load, save
from castpath_cli.store.container import FORMAT_VERSION, Origin, require_replaceable
from castpath_cli.store.layout import NAMES as NAMES_IN_FILE
from castpath_cli.store.layout import TOUR_PARTS
from castpath_cli.support.errors import InputError
from tests.cli import castpath
from tests.worlds import small_matrix

HERE = Path(__file__).parent
NAMES = ("catalogue", "sm", "sm_clean", "aco", "exact", "refined")
RELEASED = [
    HERE / f"version_{version}" / f"{name}.h5" for version in range(1, FORMAT_VERSION + 1) for name in NAMES
]
# Other kinds of mission are named as in cruise-exact.h5.
RELEASED += sorted(HERE.glob("version_*/*-*.h5"))


def plain(value):
    """Nested dataclasses and arrays as values that compare exactly, NaN included."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    return value.model_dump() if hasattr(value, "model_dump") else value


def holds(now, then):
    """Whether the JSON `now` has all that `then` had."""
    if isinstance(then, dict):
        return all(
            key in now and holds(now[key], value) for key, value in then.items() if key != "castpath_version"
        )
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-9, abs=1e-7) if isinstance(then, float) else then)


@pytest.fixture(scope="module")
def contents():
    matrix = small_matrix()
    catalogue = dataclasses.replace(matrix.catalogue, names=["", "Šteins 星", *[""] * 15])
    exact = api.run_exact(matrix, value="size")
    made = (
        catalogue,
        matrix,
        api.clean_sm(matrix),
        api.run_aco(matrix, runs=2, iterations=5),
        exact,
        api.refine(exact),
    )
    return dict(zip(NAMES, made, strict=True))


@pytest.mark.parametrize("name", NAMES)
def test_what_is_saved_is_read_back_and_saves_to_the_same_bytes(contents, name, tmp_path):
    origin = Origin("source", str(tmp_path.resolve() / "belt.csv"), "ab" * 32)
    save(contents[name], tmp_path / "first.h5", [origin])
    content, header = load(tmp_path / "first.h5")
    assert plain(content) == plain(contents[name])
    assert header.origins == (origin,)
    save(content, tmp_path / "second.h5", [origin])
    assert (tmp_path / "first.h5").read_bytes() == (tmp_path / "second.h5").read_bytes()


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_artefacts_of_every_format_version_open_whole(path):
    content = api.load(path)
    assert holds(api.export(content), json.loads(path.with_suffix(".json").read_text()))
    if isinstance(content, api.ScoreMatrix):
        exact = api.load(path.with_name(re.sub(r"sm\w*", "exact", path.name)))
        assert api.run_exact(content).dv[0] == pytest.approx(exact.dv[0])
    elif isinstance(content, api.Tours):
        assert api.verify(content).failures == []


@pytest.mark.parametrize("name", ["sm_clean", "exact"])
def test_damage_anywhere_gives_an_error_or_changes_nothing(contents, name, tmp_path):
    path = tmp_path / "damaged.h5"
    save(contents[name], path)
    whole, expected, dice, refused = path.read_bytes(), plain(contents[name]), np.random.default_rng(0), 0
    for place in dice.integers(len(whole), size=250):
        noise = bytes([whole[place] ^ 1 << dice.integers(8)]) if place % 2 else bytes(dice.integers(1, 5000))
        path.write_bytes((whole[:place] + noise + whole[place + len(noise) :])[: len(whole)])
        try:
            assert plain(load(path)[0]) == expected
        except InputError:
            refused += 1
    assert refused > 125


def test_a_chunk_wiped_together_with_its_checksum_is_noticed(contents, tmp_path):
    path = tmp_path / "sm.h5"
    save(contents["sm"], path)
    with h5py.File(path) as file:
        chunk = file["arcs/departure_km_s"].id.get_chunk_info(0)
    with path.open("r+b") as stream:
        stream.seek(chunk.byte_offset)
        stream.write(bytes(chunk.size))
    with pytest.raises(InputError, match="damaged"):
        load(path)


def test_truncated_foreign_and_newer_files_are_told_apart(tmp_path):
    path = tmp_path / "file.h5"
    path.write_bytes(RELEASED[1].read_bytes()[:-1])
    with pytest.raises(InputError, match="is truncated"):
        load(path)
    with h5py.File(path, "w") as file:
        file.attrs["format"] = [1, 2]
    with pytest.raises(InputError, match="another program's HDF5 file"):
        load(path)
    shutil.copy(RELEASED[0], path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(InputError, match="Upgrade castpath"):
        load(path)


def test_every_field_of_every_stored_type_has_a_place_in_the_format():
    elsewhere = {
        "route",
        "screening",
        "source",
        "settings",
        "catalogue",
        "removals",
        "events",
        "segments",
        *TOUR_PARTS,
    }
    for kind, names in NAMES_IN_FILE.items():
        assert {field.name for field in dataclasses.fields(kind)} - elsewhere == set(names)


def test_a_lock_or_another_reader_is_no_damage(tmp_path):
    path = shutil.copy(RELEASED[4], tmp_path / "exact.h5")
    for mode in ("r", "r+"):
        with h5py.File(path, mode):
            assert len(api.load(path))
    with path.open() as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        assert "Claim" in castpath(tmp_path, "info", path, env={"HDF5_USE_FILE_LOCKING": "TRUE"}).stdout


def test_the_explicit_table_adds_up_to_a_tours_total(contents, tmp_path):
    save(contents["sm_clean"], tmp_path / "sm.h5")
    tour = [0, *contents["exact"].indices[0]]
    with h5py.File(tmp_path / "sm.h5") as file:
        pairs, scores = file["table/pairs"][:].tolist(), file["table/scores_km_s"][:]
        total = file["table/first_leg_km_s"][tour[1]] + sum(
            scores[pairs.index(tour[m : m + 2]), tour[m + 2]] for m in range(4)
        )
    cleaned = contents["sm_clean"].cleaned
    assert total == pytest.approx(contents["exact"].dv[0], abs=1e-5)
    assert np.isfinite(scores).sum() == cleaned.triplets_before - sum(
        one.triplets for one in cleaned.removals
    )


def test_a_large_matrix_has_arcs_and_no_table(tmp_path):
    catalogue = api.build_catalogue(candidates={"moid_au": 0.08})
    save(api.compute_sm(catalogue), tmp_path / "sm.h5")
    with h5py.File(tmp_path / "sm.h5") as file:
        assert (catalogue.count > EXPLICIT_TABLE_LIMIT, "arcs" in file, "table" in file) == (
            True,
            True,
            False,
        )


def test_an_artefact_of_any_size_may_be_replaced_whole_or_cut_short_and_no_other_file(tmp_path):
    path = tmp_path / "sm.h5"
    save(api.compute_sm(api.build_catalogue()), path)
    whole = path.read_bytes()
    assert len(whole) > 2**21
    for content in (whole, whole[:-100], whole[: 2**20], RELEASED[1].read_bytes()[:-1]):
        path.write_bytes(content)
        require_replaceable(path)
    with h5py.File(path, "w") as file:
        file["candidates"] = [1, 2]
    with pytest.raises(InputError, match="not one of castpath's"):
        require_replaceable(path)
