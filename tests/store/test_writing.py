import hashlib
import resource

import numpy as np
import pytest

from castpath_cli.store.container import put
from castpath_cli.store.writing import write_hdf5
from castpath_cli.support.errors import CastpathError

NUMBERS = np.random.default_rng(0).random(400_000)


def fill(file):
    put(file, "plain", NUMBERS, compress=False)
    put(file, "packed", NUMBERS)
    for name in range(300):
        put(file, str(name), np.arange(name))


def test_a_disk_that_fills_at_any_point_leaves_the_earlier_file_and_a_working_hdf5(tmp_path):
    path, usual = tmp_path / "a.h5", resource.getrlimit(resource.RLIMIT_FSIZE)
    digest, size = write_hdf5(path, fill), path.stat().st_size
    for room in (0, 10, 1000, size // 4, 3 * size // 4, size - 20_000, size - 1):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        try:
            with pytest.raises(CastpathError, match="Free some space"):
                write_hdf5(path, fill)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert list(tmp_path.iterdir()) == [path]
        assert hashlib.sha256(path.read_bytes()).hexdigest() == digest
    assert write_hdf5(path, fill) == digest
