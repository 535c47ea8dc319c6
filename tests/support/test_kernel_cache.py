import pytest

from castpath_cli.support import jit
from castpath_cli.support.kernel_cache import KernelFiles

DAMAGE = {
    "zeroed": lambda data: data[:1000] + bytes(512) + data[1512:],
    "one bit": lambda data: data[:2000] + bytes([data[2000] ^ 1]) + data[2001:],
    "truncated": lambda data: data[: len(data) // 2],
    "empty": lambda data: b"",
}


def doubled(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_kernel_folder", lambda: tmp_path)
    return tmp_path


def compiles(number):
    """Whether a new job has to compile the kernel for this argument."""
    function = jit.kernel(doubled)
    assert function(number) == 2 * number
    return not function.dispatcher.stats.cache_hits


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_damage_costs_one_compilation(folder, damage):
    assert compiles(3)
    assert not compiles(3)
    for path in files(folder):
        path.write_bytes(damage(path.read_bytes()))
    assert compiles(3)
    assert not compiles(3)


def test_the_code_for_one_type_is_never_run_for_another(folder):
    assert compiles(3)
    assert compiles(0.25)
    first, second = files(folder)
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert compiles(3)
    assert compiles(0.25)


def test_a_file_that_cannot_be_replaced_costs_a_compilation_each_time(folder):
    assert compiles(3)
    for path in files(folder):
        path.unlink()
        path.mkdir()
    assert compiles(3)
    assert compiles(3)


def test_jobs_that_share_a_cache_write_no_file_in_common_for_different_code(tmp_path):
    KernelFiles(tmp_path, "kernel").save("integers", "one")
    before = {path: path.read_bytes() for path in files(tmp_path)}
    KernelFiles(tmp_path, "kernel").save("floats", "other")
    assert before == {path: path.read_bytes() for path in before}
    assert [KernelFiles(tmp_path, "kernel").load(key) for key in ("integers", "floats")] == ["one", "other"]
